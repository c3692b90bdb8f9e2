"""Each segment's own baseline, made of its rows' counts in the whole reference's cells."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from skgof._columns.grid import MISSING, WRONG_TYPE, Grid
from skgof._columns.labels import LabelReference
from skgof._columns.references import SampleReference
from skgof._monitor.baseline import Baseline, Segment
from skgof._monitor.checks.check import OwnCells, Watch
from skgof._monitor.columns import FittedColumn
from skgof._typing import Integers, Label

# The name of a column, and of a check with cells of its own or else "".
CellsKey = tuple[str, str]
POOLED, UNLABELLED = "(small segments)", "(missing)"


def cells_key(watch: Watch) -> CellsKey:
    """Say which cells a watch counts in."""
    return watch.column.name, watch.check.name if watch.cells else ""


def watches_by_cells(baseline: Baseline) -> dict[CellsKey, Watch | FittedColumn]:
    """Return what locates rows in each set of cells that the segments are counted in."""
    names = [name for name in baseline.watches if not baseline.columns[name].has_segments]
    own = {cells_key(watch): watch for name in names for watch in baseline.own_watches(name)}
    return {**{(name, ""): baseline.columns[name] for name in names}, **own}


def segment_of(
    whole: Baseline,
    members: list[int],
    counts: Mapping[CellsKey, Integers],
    cells: Mapping[CellsKey, OwnCells],
) -> Segment:
    """Build the segment of the rows in these cells of the segment column. It has no allowances.

    `cells` replace a check's own, where a segment's differ from the whole's.
    """
    columns, watches = {}, {}
    for name, column in whole.columns.items():
        if (name, "") not in counts:
            reason = "the segment column" if column.has_segments else column.reason
            columns[name] = FittedColumn(name, column.reading, None, reason)
            continue
        columns[name] = own = narrowed(column, counts[name, ""])[0]
        watches[name] = {
            check: Watch(w.check, own, counts[name, check], cells.get((name, check), w.cells))
            if w.cells
            else Watch(w.check, own, own.counts)
            for check, w in whole.watches[name].items()
            if w.cells or w.check.takes(own)
        }
    n_rows = int(next(iter(counts.values())).sum())
    baseline = Baseline(
        whole.header, columns, watches, n_rows, whole.contamination, whole.significance
    )
    return Segment(members, counts, baseline)


def narrowed(column: FittedColumn, counts: Integers) -> tuple[FittedColumn, Integers]:
    """Keep the knots or labels that some rows reach. Also return where each old cell goes."""
    reference, places = column.reference, np.arange(counts.size)
    assert reference is not None
    if isinstance(reference, SampleReference):
        inner = counts[:WRONG_TYPE]
        is_kept = (inner[:-2:2] + inner[1::2] + inner[2::2]) > 0
        # A kept knot starts a cell, and so does the gap after it.
        starts = np.concatenate([[False], np.repeat(is_kept, 2), [True, True]])
        places = np.cumsum(starts)
        grid = Grid(reference.grid.knots[is_kept], reference.grid.reach[is_kept])
        reference = replace(reference, grid=grid)
    elif isinstance(reference, LabelReference) and reference.kept_from == 1:
        kept = np.argsort(-counts[:WRONG_TYPE], kind="stable")[: np.count_nonzero(counts[:-2])]
        places = np.full(counts.size, kept.size)
        places[kept], places[MISSING] = np.arange(kept.size), kept.size + 1
        labels = tuple(reference.labels[cell] for cell in kept.tolist())
        reference = LabelReference(labels, counts, 1, kept.size, int(np.sum(counts[kept] == 1)))
    merged = np.bincount(places, counts).astype(np.int64)
    return replace(column, reference=replace(reference, counts=merged)), places


def with_segments_of(whole: Baseline, segments: Mapping[Label, Segment]) -> Baseline:
    """Return a baseline that has these segments, and shares its chance of a false alarm."""
    n_parts = 1 + len(segments)
    parts = {
        label: replace(s, baseline=replace(s.baseline, n_parts=n_parts, time_zone=whole.time_zone))
        for label, s in segments.items()
    }
    return replace(whole, segments=parts, n_parts=n_parts)
