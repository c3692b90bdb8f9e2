"""Which window each row of a table is in."""

from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np

from skgof import _words
from skgof._columns.column import Labels, Numbers, as_labels
from skgof._columns.table import Table, read_column, read_series
from skgof._monitor.clock import Period, read_clock
from skgof._parameters import check_count
from skgof._typing import Booleans, Integers, Label

# An end window is partial below this share of the lower quartile of its neighbours' rows.
_PARTIAL = 0.9
_NEIGHBOURS = 8


@dataclass(frozen=True, eq=False)
class Windows:
    """Each row's window, or -1 where its time is missing, and the windows' labels in order.

    `keys` order windows from different pieces of one table. They are None where only the order
    of the rows does.
    """

    of_row: Integers
    labels: list[Label]
    keys: list[Any] | None = None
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


def check_window(time: Any, window: Any, groups: Any) -> int | Period | None:
    """Check that the parameters name one way to form windows, and return the length if any."""
    if groups is not None and (time is not None or window is not None):
        raise ValueError(
            f"Windows were given twice: by groups, and by time={time!r}, window={window!r}. Give "
            "only one. If a search's groups are meant for its splitter, call "
            "set_fit_request(groups=False)."
        )
    if window is None:
        return None
    if isinstance(window, Integral) and not isinstance(window, np.timedelta64):
        return check_count("window", window)
    period = Period.parse(window)
    if time is None:
        raise ValueError(
            f"window={window!r} is a length of time, so it needs time=, the name of the column "
            "with the times. Or give window as a number of rows."
        )
    return period


def find_windows(
    table: Table, time: str | None, length: int | Period | None, groups: Any, zone: str | None
) -> Windows | None:
    """Place the rows, or return None if no windows were asked for. Days are those of `zone`."""
    if groups is not None:
        series = read_series(groups)
        if series.shape != (table.n_rows,):
            raise ValueError(
                f"groups must have one label for each of X's {table.n_rows:,} rows; got the shape "
                f"{series.shape}. Pass the window of each row."
            )
        return _by_label(series, "groups")
    if time is None:
        return (
            _by_count(np.arange(table.n_rows), table.n_rows, length)
            if isinstance(length, int)
            else None
        )
    if time not in table.series:
        raise ValueError(
            f"X lacks the time column {time!r}; it has {_words.names(table.names, most=10)}. "
            "Restore the column, or name another with time=."
        )
    series = table.series[time]
    if length is None:
        return _by_label(series, time)
    if isinstance(length, Period):
        return _by_period(series, time, length, zone)
    column = read_column(series)
    times = column.values if isinstance(column, Numbers) else read_clock(series, time).instants
    known = np.flatnonzero(~np.isnan(times))
    return _by_count(known[np.argsort(times[known], kind="stable")], table.n_rows, length)


def _by_count(ordered_rows: Integers, n_rows: int, length: int) -> Windows:
    of_row = np.full(n_rows, -1)
    of_row[ordered_rows] = np.arange(ordered_rows.size) // length
    return Windows(of_row, list(range(-(-ordered_rows.size // length))))


def _by_period(series: Any, name: str, period: Period, zone: str | None) -> Windows:
    clock = read_clock(series, name).in_zone(zone)
    starts = period.starts(clock)
    offset = clock.offset if period.repeats_at_clock_change else None
    keys = starts if offset is None else starts - offset
    known = np.flatnonzero(~np.isnan(keys))
    distinct, first, index = np.unique(keys[known], return_index=True, return_inverse=True)
    of_row = np.full(keys.size, -1)
    of_row[known] = index
    labels: list[Label] = [
        period.label(starts[row], None if offset is None else offset[row]) for row in known[first]
    ]
    return Windows(of_row, labels, distinct.tolist(), zone or clock.zone)


def _by_label(series: Any, name: str) -> Windows:
    """Numbers, times and ISO dates are put in order; other labels stay in the order of the rows."""
    column = read_column(series)
    if isinstance(column, Numbers) and column.unit == "time":
        clock = read_clock(series, name)
        period = Period(seconds=1 if np.nanmax(clock.wall % 86_400, initial=0) else 86_400)
        return _by_period(series, name, period, None)
    column = as_labels(column)
    used, first = np.unique(column.codes, return_index=True)
    order = used[np.argsort(first)]
    order = order[order >= 0]
    labels = [column.labels[code] for code in order]
    sortable = all(not isinstance(label, str) for label in labels) or all(
        isinstance(label, str) and label[:4].isdigit() and len(label) == len(str(labels[0]))
        for label in labels
    )
    if sortable:
        order = order[sorted(range(order.size), key=labels.__getitem__)]
        labels = [column.labels[code] for code in order]
    position = np.full(len(column.labels), -1)
    position[order] = np.arange(order.size)
    return Windows(column.lookup(position, -1), labels, labels if sortable else None)
