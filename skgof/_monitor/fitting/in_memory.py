"""Counting a reference that is one table in memory."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TypeAlias

from skgof._columns.inference.schema import TypedTable
from skgof._monitor.checks.check import OwnCells, Watch, count_cells
from skgof._monitor.columns import Excerpt, FittedColumn
from skgof._monitor.fitting.allowances import count_by_window
from skgof._monitor.windows.rule import WindowRule
from skgof._typing import Integers

# The name of a column, and that of a check.
Key: TypeAlias = tuple[str, str]


@dataclass(frozen=True, eq=False)
class WindowCounts:
    """Each window's rows, and on demand a watch's counts in each window."""

    sizes: Integers
    of_watch: Callable[[Watch], Integers]
    zone: str | None


@dataclass(frozen=True, eq=False)
class CountedReferenceTable:
    """A reference of which every row has been counted, in the checks' `own` cells too."""

    columns: Mapping[str, FittedColumn]
    own: Mapping[Key, Integers]
    windows: WindowCounts | None


def count_table(
    table: TypedTable,
    columns: Mapping[str, FittedColumn],
    cells: Mapping[Key, OwnCells],
    rule: WindowRule | None,
) -> CountedReferenceTable:
    """Add the checks' own cells and the windows to the columns, which are counted already."""
    own = {key: count_cells(each, Excerpt(table)) for key, each in cells.items()}
    if rule is None:
        return CountedReferenceTable(columns, own, None)
    windows = rule.place(table)
    sizes = windows.sizes()

    def window_counts(watch: Watch) -> Integers:
        located = (watch.cells or watch.column).locate(Excerpt(table))
        # Rows without a time, at -1, go to a window of their own in front.
        return count_by_window(located, watch.counts.size, windows.of_row + 1, sizes.size + 1)[1:]

    return CountedReferenceTable(columns, own, WindowCounts(sizes, window_counts, windows.zone))
