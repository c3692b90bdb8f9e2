"""From a reference table to a baseline."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from skgof._columns.references import CountedReference
from skgof._columns.schema import Skipped, fit_reference
from skgof._columns.table import Table
from skgof._estimators.columnwise import in_threads
from skgof._monitor.allowances import (
    check_overrides,
    count_by_window,
    flat_allowances,
    learn_allowances,
)
from skgof._monitor.baseline import Baseline
from skgof._monitor.windows import WindowRule, partial_windows
from skgof._render import wording
from skgof._typing import Integers


@dataclass(frozen=True)
class Selection:
    """The monitor's parameters that name columns, resolved against a table."""

    columns: list[str] | None
    ignore: list[str]
    categorical: list[str]
    time: str | None

    def reason_to_skip(self, name: str) -> str | None:
        if name == self.time:
            return "the time column"
        if name in self.ignore:
            return "listed in ignore"
        return "not listed in columns" if self.columns and name not in self.columns else None


@dataclass(frozen=True, eq=False)
class WindowCounts:
    """Each window's rows, and on demand a column's counts in each window."""

    sizes: Integers
    of_column: Callable[[str], Integers]
    zone: str | None


@dataclass(frozen=True, eq=False)
class CountedTable:
    """A reference of which every row has been counted."""

    columns: Mapping[str, CountedReference | Skipped]
    n_rows: int
    windows: WindowCounts | None


def fit_columns(
    table: Table, selection: Selection, resolution: int | None, n_jobs: int | None
) -> dict[str, CountedReference | Skipped]:
    """Type and count each column, or say why it is skipped. At least one must be left."""

    def fit_column(name: str) -> CountedReference | Skipped:
        if reason := selection.reason_to_skip(name):
            return Skipped(reason)
        return fit_reference(
            name,
            table.column(name),
            resolution=resolution,
            categorical=name in selection.categorical,
            required=selection.columns is not None,
        )

    columns = dict(zip(table.names, in_threads(fit_column, zip(table.names), n_jobs), strict=True))
    skipped = [
        f"{wording.label(n)} is {c.reason}" for n, c in columns.items() if isinstance(c, Skipped)
    ]
    if len(skipped) == len(columns):
        raise ValueError(
            f"X has no column to monitor: {'; '.join(skipped[:5])}. "
            "List a column in columns= to monitor it anyway."
        )
    return columns


def count_table(
    table: Table, columns: Mapping[str, CountedReference | Skipped], rule: WindowRule | None
) -> CountedTable:
    """Add the windows to the columns of a table in memory, which are counted already."""
    if rule is None:
        return CountedTable(columns, table.n_rows, None)
    windows = rule.place(table)
    sizes = windows.sizes()

    def window_counts(name: str) -> Integers:
        reference = columns[name]
        assert not isinstance(reference, Skipped)
        # Rows without a time, at -1, go to a window of their own in front.
        return count_by_window(reference, table.column(name), windows.of_row + 1, sizes.size + 1)[
            1:
        ]

    return CountedTable(columns, table.n_rows, WindowCounts(sizes, window_counts, windows.zone))


def fit_baseline(
    counted: CountedTable, contamination: float, significance: float, overrides: Any
) -> Baseline:
    """Set the allowances. Rows outside the complete windows still belong to the reference."""
    baseline = Baseline(counted.columns, counted.n_rows, contamination, significance)
    overrides = check_overrides(overrides, list(baseline.references))
    baseline.allowances = flat_allowances(baseline)
    if windows := counted.windows:
        if windows.sizes.size > 1 and np.median(windows.sizes) < 2:
            raise ValueError(
                f"Most of the {windows.sizes.size:,} windows hold a single row. Give a longer one, "
                'as in time="date", window="1d". Without window=, each distinct time is a window.'
            )
        complete = ~partial_windows(windows.sizes)
        baseline.allowances, baseline.windows = learn_allowances(
            baseline, windows.sizes[complete], lambda name: windows.of_column(name)[complete]
        )
        baseline.time_zone = windows.zone
    for name, checks in overrides.items():
        baseline.allowances[name].update(checks)
    return baseline
