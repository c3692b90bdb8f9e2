"""Which window each row of a table is in."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from numbers import Integral
from typing import Any

import narwhals.stable.v2 as nw
import numpy as np

from skgof._columns.clock import Clock
from skgof._columns.column import Labels, Numbers, as_labels
from skgof._columns.inference.schema import TypedTable
from skgof._columns.series import read_series
from skgof._monitor.windows.period import Period, moment_label
from skgof._parameters import check_count
from skgof._typing import Booleans, Floats, Integers, Label

# An end window is partial below this share of the lower quartile of its neighbours' rows.
_PARTIAL = 0.9
_NEIGHBOURS = 8


@dataclass(frozen=True, eq=False)
class Windows:
    """Each row's window, or -1 where its time is missing, and the windows' labels in order.

    `keys` identify the windows across the pieces of one table.
    """

    of_row: Integers
    labels: list[Label]
    keys: list[Any]
    zone: str | None = None

    def sizes(self) -> Integers:
        """Return the rows in each window."""
        return Labels(self.of_row, self.labels).tally()

    def rows(self) -> list[Integers]:
        """Return the positions of each window's rows."""
        order = np.argsort(self.of_row, kind="stable")
        return np.split(order, np.searchsorted(self.of_row[order], np.arange(len(self.labels))))[1:]


def partial_windows(sizes: Integers) -> Booleans:
    """Mark the first and the last window where the table starts or ends in the middle of them."""
    partial = np.zeros(sizes.size, dtype=bool)
    if sizes.size > 2:
        inner = sizes[1:-1]
        partial[0] = sizes[0] < _PARTIAL * np.quantile(inner[:_NEIGHBOURS], 0.25)
        partial[-1] = sizes[-1] < _PARTIAL * np.quantile(inner[-_NEIGHBOURS:], 0.25)
    return partial


@dataclass(frozen=True, eq=False)
class WindowRule:
    """One way to form windows. Calendar windows are those of `zone`, or else of the times' own.

    `ranks` has each row's place in the order of time, for a table that comes in pieces.
    """

    time: str | None
    length: int | Period | None
    groups: Any = None
    zone: str | None = None
    ranks: Integers | None = None

    @property
    def counts_rows(self) -> bool:
        return isinstance(self.length, int)

    @property
    def sorts_rows(self) -> bool:
        """Whether a row's window depends on the times of all others."""
        return self.time is not None and self.counts_rows and self.ranks is None

    def require_local(self) -> None:
        """Raise unless a piece of a table can be placed without seeing the others."""
        if self.groups is not None:
            raise ValueError(
                "groups cannot be lined up with a table that comes in partitions. "
                "Put the window labels in a column, and name it with time=."
            )
        if self.sorts_rows:
            raise ValueError(
                "time= with a row count would sort the whole table, which comes in partitions. "
                'Give window as a period, such as "1d", or sort the table and leave time= out.'
            )

    def place(self, table: TypedTable, first_row: int = 0) -> Windows:
        """Place the rows of a table, or of a piece that starts at `first_row`."""
        if self.groups is not None:
            series = read_series(self.groups)
            if series.shape != (table.n_rows,):
                raise ValueError(
                    f"groups must have one label for each of X's {table.n_rows:,} rows; got the "
                    f"shape {series.shape}. Pass the window of each row."
                )
            return _by_label(table, series, "groups")
        if isinstance(self.length, int):
            if self.time is None:
                ranks = first_row + np.arange(table.n_rows)
            elif self.ranks is None:
                ranks = ranks_in_time(self.sort_keys(table))
            else:
                ranks = self.ranks[first_row : first_row + table.n_rows]
            return _by_count(ranks, self.length)
        return self.place_by_time(table)

    def place_by_time(self, table: TypedTable, rows: Integers | None = None) -> Windows:
        """Place all rows, or some, where a row's own time or label tells its window."""
        assert not isinstance(self.length, int)
        series, name = table.time_series(self.time), self.time or "index"
        if series is None:
            raise needs_time()
        series = series if rows is None else series[rows]
        if self.length is None:
            return _by_label(table, series, name)
        return _by_period(table.clock(series, name).in_zone(self.zone), self.length)

    def sort_keys(self, table: TypedTable) -> Any:
        """Return numbers that put the rows in the order of time."""
        assert self.time is not None
        series = table.time_series(self.time)
        names = table.window_names(series, self.time)
        if isinstance(names, Numbers):
            return names.values
        return (names if isinstance(names, Clock) else table.clock(series, self.time)).instants


def needs_time() -> ValueError:
    """Return the error for windows of a length of time, where nothing gives the rows' times."""
    return ValueError(
        "The window is a length of time, so it needs time=, the name of the column with the "
        "times. Or give window as a number of rows."
    )


def ranks_in_time(keys: Any) -> Integers:
    """Return each row's place in the order of its key, or -1 where that is missing."""
    known, ranks = np.flatnonzero(~np.isnan(keys)), np.full(keys.size, -1)
    ranks[known[np.argsort(keys[known], kind="stable")]] = np.arange(known.size)
    return ranks


def window_rule(time: str | None, window: Any, groups: Any, zone: str | None) -> WindowRule | None:
    """Check that the parameters name one way to form windows. Return None if they name none."""
    if groups is not None and (time is not None or window is not None):
        raise ValueError(
            f"Windows were given twice: by groups, and by time={time!r}, window={window!r}. Give "
            "only one. If a search's groups are meant for its splitter, call "
            "set_fit_request(groups=False)."
        )
    if window is None:
        return None if time is None and groups is None else WindowRule(time, None, groups)
    if isinstance(window, Integral) and not isinstance(window, np.timedelta64):
        return WindowRule(time, check_count("window", window))
    return WindowRule(time, Period.parse(window), zone=zone)


def window_order(keys: list[Any]) -> list[int]:
    """Sort numbers, and text like "week 9" or "2024-03"; leave the rest in the rows' order."""
    positions = list(range(len(keys)))
    if not any(isinstance(key, str) for key in keys):
        return sorted(positions, key=keys.__getitem__)
    digits = [re.findall(r"\d+", str(key)) for key in keys]
    are_alike = len({re.sub(r"\d+", "0", str(key)) for key in keys}) == 1
    # Of several numbers, only a year in front says which matters most.
    if are_alike and all(len(numbers) <= 1 or len(numbers[0]) == 4 for numbers in digits):
        positions.sort(key=lambda position: list(map(int, digits[position])))
    return positions


def _by_count(ranks: Integers, length: int) -> Windows:
    numbers, of_row = np.unique(np.append(ranks // length, -1), return_inverse=True)
    return Windows(of_row[:-1] - 1, numbers[1:].tolist(), numbers[1:].tolist())


def _by_period(clock: Clock, period: Period) -> Windows:
    offset = clock.offset if period.repeats_at_clock_change else None
    return _by_start(period.starts(clock), offset, period.label, clock.zone_or_offsets())


def _by_start(
    starts: Floats,
    offset: Floats | None,
    label: Callable[[float, float | None], str],
    zone: str | None,
) -> Windows:
    keys = starts if offset is None else starts - offset
    if keys.size and keys.min() == keys.max():  # one window, as most batches are, needs no sort
        name = label(starts[0], None if offset is None else offset[0])
        return Windows(np.zeros(keys.size, dtype=np.int64), [name], [float(keys[0])], zone)
    known = np.flatnonzero(~np.isnan(keys))
    distinct, first, index = np.unique(keys[known], return_index=True, return_inverse=True)
    of_row = np.full(keys.size, -1)
    of_row[known] = index
    labels: list[Label] = [
        label(starts[row], None if offset is None else offset[row]) for row in known[first]
    ]
    return Windows(of_row, labels, distinct.tolist(), zone)


def _by_label(table: TypedTable, series: Any, name: str) -> Windows:
    column = table.window_names(series, name)
    if isinstance(column, Clock):
        return _by_start(column.wall, column.offset, moment_label, column.zone)
    column = as_labels(column)
    used, first = np.unique(column.codes, return_index=True)
    codes = [code for code in used[np.argsort(first)].tolist() if code >= 0]
    keys: list[Any] = [column.labels[code] for code in codes]
    if isinstance(dtype := getattr(series, "dtype", None), nw.Enum):  # categories with an order
        ranks = {str(category): rank for rank, category in enumerate(dtype.categories)}
        keys = [ranks.get(str(key), key) for key in keys]
    order = window_order(keys)
    position = np.full(len(column.labels), -1)
    position[[codes[at] for at in order]] = np.arange(len(codes))
    labels = [column.labels[codes[at]] for at in order]
    return Windows(column.lookup(position, -1), labels, [keys[at] for at in order])
