"""Which rows of a table a trace describes."""

from typing import Any

import numpy as np

from skgof._columns.column import as_labels, as_numbers
from skgof._columns.grid import MISSING, WRONG_TYPE
from skgof._columns.labels import spelled
from skgof._monitor.baseline import Baseline
from skgof._monitor.checks.relation.cells import TieCells
from skgof._monitor.checks.relation.check import unusual_cells
from skgof._monitor.columns import Excerpt, FittedColumn
from skgof._monitor.live.digest import decimal_places
from skgof._monitor.live.sketches import label_code, mix_in
from skgof._monitor.saving.labels import decode_label
from skgof._monitor.tracing import traces
from skgof._monitor.tracing.traces import Trace
from skgof._render import wording
from skgof._typing import Booleans, Floats


def resolved(trace: Trace, baseline: Baseline, name: str | None) -> Trace:
    """Turn a lost tie into the cells that the fitted reference has for it, if it has any."""
    if trace["kind"] != "untied":
        return trace
    watch = baseline.watches.get(name or "", {}).get("relation")
    cells = watch.cells if watch else None
    if not isinstance(cells, TieCells):
        return traces.nowhere(
            f"its tie to {wording.label(trace['partner'])} was too weak in the fitted history to "
            "show in single rows"
        )
    pairs = [(tie.first.name, tie.second.name) for tie in cells.ties]
    at = pairs.index(pair) if (pair := (name, trace["partner"])) in pairs else 0
    return traces.in_cells(unusual_cells(cells, at), "relation")


def marks(trace: Trace, baseline: Baseline, name: str | None, excerpt: Excerpt) -> Booleans:
    """Mark the rows that a trace describes, where that depends on each row alone."""
    if (kind := trace["kind"]) == "all":
        return np.ones(excerpt.n_rows, dtype=bool)
    assert name is not None
    column = baseline.columns[name]
    if kind == "cells":
        own = baseline.watches[name][trace["check"]].cells if trace["check"] else None
        found = np.atleast_2d((own or column).locate(excerpt))
        return np.any(np.searchsorted(np.ravel(trace["runs"]), found, "right") % 2 == 1, axis=0)
    if kind in ("missing", "present", "wrong type"):
        cell = column.counts.size + (WRONG_TYPE if kind == "wrong type" else MISSING)
        return np.asarray((column.locate(excerpt) == cell) != (kind == "present"))
    if kind == "among":
        wanted = {spelled(decode_label(label)) for label in trace["labels"]}
        labels = as_labels(excerpt.column(name))
        is_marked = [(spelled(label) in wanted) != trace["outside"] for label in labels.labels]
        return labels.lookup(np.array(is_marked, dtype=bool), False)
    values = _numbers(column, excerpt)
    if kind == "last digit":
        places = decimal_places(values[None], np.full(values.size, trace["magnitude"]))
        return np.asarray(places[:, trace["places"]].any(axis=1))
    lower, upper = trace["ends"]
    inside = values >= (-np.inf if lower is None else lower)
    inside &= values <= (np.inf if upper is None else upper)
    return ~inside & ~np.isnan(values) if trace["outside"] else inside


def row_hashes(baseline: Baseline, excerpt: Excerpt) -> Any:
    """Return a number for each row that copies of it share, in the columns that are compared."""
    hashes = np.zeros(excerpt.n_rows, dtype=np.uint64)
    for name in baseline.references:
        if (column := baseline.columns[name]).kind == "labels":
            labels = as_labels(excerpt.column(name))
            values = labels.lookup(np.array(list(map(label_code, labels.labels))), np.nan)
        else:
            values = _numbers(column, excerpt)
        mix_in(hashes, values)
    return hashes


def _numbers(column: FittedColumn, excerpt: Excerpt) -> Floats:
    return as_numbers(excerpt.column(column.name), getattr(column.reference, "unit", None))[0]
