"""Which windows a batch covers, where it is judged as a whole."""

from dataclasses import replace

import numpy as np

from skgof._columns.counts import Coverage
from skgof._columns.inference.schema import TypedTable
from skgof._columns.origin import refusing_doubts
from skgof._monitor.reporting.report import DriftReport
from skgof._monitor.windows.rule import WindowRule

# Parsing every time of a large batch could take many times as long as testing it.
_MOST_ROWS = 1000
_SEVERAL = "The rows of several windows were judged as one. A timeline judges each."


def coverage_of(table: TypedTable, rule: WindowRule | None) -> Coverage:
    """Look at rows from the first to the last. The verdict does not rest on their times."""
    if rule is None or rule.counts_rows or not table.n_rows:
        return Coverage()
    rows = np.linspace(0, table.n_rows - 1, _MOST_ROWS).astype(np.int64)
    try:
        with refusing_doubts():
            windows = rule.place_by_time(table, rows if table.n_rows > _MOST_ROWS else None)
    except ValueError:
        return Coverage(is_known=False)
    return Coverage(frozenset(windows.labels[:2]))


def with_coverage(report: DriftReport, coverage: Coverage) -> DriftReport:
    """Name a report's window, or note that it has several."""
    if not (coverage.is_known and coverage.windows):
        return report
    first, *others = coverage.windows
    return (
        replace(report, notes=[*report.notes, _SEVERAL])
        if others
        else replace(report, window=first)
    )
