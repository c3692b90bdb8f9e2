"""A baseline's segments as JSON's types, and back."""

from typing import Any

import numpy as np

from skgof._monitor.baseline import Baseline
from skgof._monitor.checks.check import OwnCells
from skgof._monitor.saving.file import require
from skgof._monitor.saving.labels import decode_label, encode_label
from skgof._monitor.segments import CellsKey, segment_of, watches_by_cells, with_segments_of
from skgof._parameters import is_number


def encode_segments(baseline: Baseline) -> list[dict[str, Any]]:
    """Each one's counts are in the order of `watches_by_cells`."""
    return [
        {
            "label": encode_label(label),
            "members": segment.members,
            "counts": [segment.counts[key].tolist() for key in watches_by_cells(baseline)],
            "own_cells": _encode_cells(segment.baseline, baseline),
            "allowances": segment.baseline.allowances,
        }
        for label, segment in baseline.segments.items()
    ]


def _encode_cells(part: Baseline, whole: Baseline) -> dict[str, dict[str, Any]]:
    """Only those that differ from the whole's."""
    saved: dict[str, dict[str, Any]] = {}
    for name, watches in part.watches.items():
        for check, watch in watches.items():
            if watch.cells and watch.cells is not whole.watches[name][check].cells:
                saved.setdefault(name, {})[check] = watch.cells.to_dict()
    return saved


def _decode_cells(saved: dict[str, dict[str, Any]], whole: Baseline) -> dict[CellsKey, OwnCells]:
    cells = {}
    for name, checks in saved.items():
        for check, entry in checks.items():
            watch = whole.watches[name][check]
            cells[name, check] = own = watch.check.load_cells(entry, watch.column)
            require(own.n_cells == watch.counts.size, "a segment's cells do not fit")
    return cells


def decode_segments(saved: list[dict[str, Any]], baseline: Baseline) -> Baseline:
    """Return a baseline with its saved segments, and check that they make sense."""
    located, segments = watches_by_cells(baseline), {}
    assert baseline.segment_column is not None
    cells = range(baseline.segment_column.counts.size)
    for entry in saved:
        arrays = (np.array(counts, dtype=np.int64) for counts in entry["counts"])
        counts = dict(zip(located, arrays, strict=True))
        fit = (c.shape == located[key].counts.shape and c.min() >= 0 for key, c in counts.items())
        require(all(fit) and all(c in cells for c in entry["members"]), "a segment does not fit")
        own_cells = _decode_cells(entry["own_cells"], baseline)
        segment = segment_of(baseline, entry["members"], counts, own_cells)
        for name, watches in segment.baseline.watches.items():
            shares = {check: entry["allowances"][name][check] for check in watches}
            require(all(is_number(s) and 0 <= s <= 1 for s in shares.values()), "a bad allowance")
            segment.baseline.allowances[name] = {c: float(s) for c, s in shares.items()}
        segments[decode_label(entry["label"])] = segment
    require(segments, "its segments are gone")
    return with_segments_of(baseline, segments)
