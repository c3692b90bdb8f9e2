"""Choosing a reference's segments, and counting each in each window, in one more pass."""

from collections.abc import Callable, Mapping
from functools import partial, reduce
from typing import Any, TypeAlias

import numpy as np
import scipy  # which loads `sparse` on first use, so that only segments wait for it

from skgof._columns.grid import MISSING
from skgof._columns.inference.schema import Schema, TypedTable
from skgof._columns.labels import MAX_LABELS, LabelReference
from skgof._columns.partitions import Partitions
from skgof._columns.table import Rows, Table
from skgof._monitor.baseline import Baseline
from skgof._monitor.checks.check import OwnCells, Watch
from skgof._monitor.columns import Excerpt, FittedColumn
from skgof._monitor.segments import (
    POOLED,
    UNLABELLED,
    CellsKey,
    cells_key,
    narrowed,
    segment_of,
    watches_by_cells,
    with_segments_of,
)
from skgof._monitor.windows.by_window import fold_by_window
from skgof._monitor.windows.rule import WindowRule
from skgof._render import wording
from skgof._typing import Integers, Label

MOST_SEGMENTS = 100
_FEWEST_ROWS, _FEWEST_PER_WINDOW = 50, 10
_ROWS_AT_ONCE = 2**20
_REMEDY = "Segment by a column of a few large groups, such as a region."

# Sparse matrices with a row for each segment: dense ones for all windows would not fit in memory.
Tallies: TypeAlias = dict[CellsKey, Any]


def require_segments(column: FittedColumn) -> LabelReference:
    """Refuse a column whose labels cannot be segments."""
    name, labels = wording.label(column.name), column.reference
    if not isinstance(labels, LabelReference):
        raise ValueError(f"segments names {name}, which is {column.reason}. {_REMEDY}")
    if labels.kept_from > 1 or 2 * labels.n_singletons > labels.counts.sum():
        raise ValueError(
            f"segments names {name}, which has {labels.n_distinct:,} labels, as an identifier "
            f"would. It may have {MAX_LABELS:,}, of which {MOST_SEGMENTS} are tested. {_REMEDY}"
        )
    return labels


def _members(column: FittedColumn, n_windows: int) -> dict[Label, list[int]]:
    """Return the cells of each segment. Those too small to show anything alone are pooled."""
    labels, counts = require_segments(column), column.counts
    fewest = max(_FEWEST_ROWS, _FEWEST_PER_WINDOW * n_windows)
    names = {**dict(enumerate(labels.labels)), counts.size + MISSING: UNLABELLED}
    ranked = np.argsort(-counts, kind="stable")[: np.count_nonzero(counts)].tolist()
    alone = [cell for cell in ranked[:MOST_SEGMENTS] if counts[cell] >= fewest]
    if not alone:
        raise ValueError(
            f"No label of {wording.label(column.name)} has the {fewest:,} rows that a segment "
            f"needs: {_FEWEST_ROWS} in all, and {_FEWEST_PER_WINDOW} in each window. {_REMEDY}"
        )
    members: dict[Label, list[int]] = {}
    for cell in ranked:
        members.setdefault(names[cell] if cell in alone else POOLED, []).append(cell)
    return members


def add_segments(
    baseline: Baseline,
    rows: TypedTable | Partitions,
    sample: TypedTable,
    schema: Schema,
    rule: WindowRule | None,
    n_windows: int,
) -> tuple[Baseline, Callable[[Label, Watch], Integers]]:
    """Return the baseline with its segments, and what gives their watches' counts by window.

    `sample` has the rows on which the checks laid their cells.
    """
    column, located = baseline.segment_column, watches_by_cells(baseline)
    assert column is not None
    if not located:
        raise ValueError(f"X has no column to monitor but {wording.label(column.name)}.")
    members = _members(column, n_windows)
    tally = partial(_tally, column, list(members.values()), located)
    windows, rest = _by_window(rows, schema, rule, tally)
    total = reduce(_add, [*windows, *rest])
    own_cells = _own_cells(column, list(members.values()), located, Excerpt(sample))
    segments = {}
    for at, (label, cells) in enumerate(members.items()):
        counts = {key: _dense(tallies[[at]])[0] for key, tallies in total.items()}
        segments[label] = segment_of(baseline, cells, counts, own_cells[at])
    stacked = {
        key: scipy.sparse.vstack([w[key] for w in windows], "csr") for key in total if windows
    }

    def window_counts(label: Label, watch: Watch) -> Integers:
        key = cells_key(watch)
        counts = _dense(stacked[key][list(segments).index(label) :: len(segments)])
        if watch.cells:
            return counts
        places = narrowed(baseline.columns[key[0]], segments[label].counts[key])[1]
        merged = np.zeros((len(counts), watch.counts.size), dtype=np.int64)
        occupied = np.flatnonzero(segments[label].counts[key])
        merged[:, places[occupied]] = counts[:, occupied]
        return merged

    return with_segments_of(baseline, segments), window_counts


def _own_cells(
    column: FittedColumn,
    members: list[list[int]],
    located: Mapping[CellsKey, Watch | FittedColumn],
    sample: Excerpt,
) -> list[dict[CellsKey, OwnCells]]:
    """Return, for each segment, the cells of the checks that have their own."""
    own = {
        key: (w.check, w.cells) for key, w in located.items() if isinstance(w, Watch) and w.cells
    }
    if not own:
        return [{} for _ in members]
    cell_of_row = column.locate(sample)
    return [
        {key: check.cells_in_segment(cells, sample, rows) for key, (check, cells) in own.items()}
        for rows in (np.flatnonzero(np.isin(cell_of_row, each)) for each in members)
    ]


def _dense(matrix: Any) -> Integers:
    return np.asarray(matrix.toarray(), dtype=np.int64)


def _by_window(
    rows: TypedTable | Partitions,
    schema: Schema,
    rule: WindowRule | None,
    tally: Callable[[TypedTable, Rows], Tallies],
) -> tuple[list[Tallies], list[Tallies]]:
    """Return the tallies of the windows, and those of rows in none."""
    if not isinstance(rows, Partitions):
        if rule is None:
            starts = range(0, rows.n_rows, _ROWS_AT_ONCE)
            return [], [tally(rows, slice(at, at + _ROWS_AT_ONCE)) for at in starts]
        windows, table = rule.place(rows), rows.keeping()
        outside = np.flatnonzero(windows.of_row < 0)
        rest = [tally(table, outside)] if outside.size else []
        return [tally(table, own) for own in windows.rows()], rest
    if rule is None:
        return [], [rows.fold(partial(_tally_piece, schema, tally), _add) or {}]
    found = fold_by_window(rows, rule, tally, _add, schema.read_own)
    return found.results, [found.without_window or {}]


def _tally(
    column: FittedColumn,
    members: list[list[int]],
    located: Mapping[CellsKey, Watch | FittedColumn],
    table: TypedTable,
    rows: Rows,
) -> Tallies:
    segment_of_cell = np.zeros(column.counts.size, dtype=np.int64)
    for at, cells in enumerate(members):
        segment_of_cell[cells] = at
    segments, tallies = segment_of_cell[column.locate(Excerpt(table, rows))], {}
    for key, each in located.items():
        locator: Any = each.cells if isinstance(each, Watch) else each
        cells = locator.locate(Excerpt(table, rows))
        places = np.broadcast_to(segments, cells.shape).ravel(), cells.ravel()
        ones = np.ones(cells.size, dtype=np.int64)
        shape = len(members), each.counts.size
        tallies[key] = scipy.sparse.csr_array((ones, places), shape).copy()
    return tallies


def _tally_piece(
    schema: Schema, tally: Callable[[TypedTable, Rows], Tallies], table: Table, first_row: int
) -> Tallies:
    return tally(schema.read_own(table), None) if table.n_rows else {}


def _add(first: Tallies, second: Tallies) -> Tallies:
    if not (first and second):
        return first or second
    return {key: counts + second[key] for key, counts in first.items()}
