"""The column that places each row in a window: its times, or else the windows' names."""

from typing import Any

import numpy as np

from skgof._columns.cells import Objects, Text
from skgof._columns.clock import Clock, clock_of_typed, mixed_zones, with_offsets
from skgof._columns.column import Labels, Numbers, as_labels
from skgof._columns.inference.conventions import Conventions
from skgof._columns.inference.dates import parse_moments
from skgof._columns.inference.lineup import cells_of
from skgof._columns.inference.stamps import from_day_digits, from_unix
from skgof._columns.inference.survey import survey_cells
from skgof._columns.origin import doubt_times
from skgof._columns.series import as_column
from skgof._columns.strings import IS_MISSING_WORD, MISSING_WORDS, ListStrings, tidy
from skgof._render import wording
from skgof._typing import Floats


def read_clock(series: Any, name: str, conventions: Conventions) -> Clock:
    """Read dates and times: typed, as text, as 20130208 or as Unix times."""
    origin, cells = conventions.origin, cells_of(series, conventions.origin)
    where = f"{origin.name}: the time" if origin else "The time"
    where += f" column {wording.label(name)}"
    if isinstance(cells, Numbers) and cells.unit == "time":
        return clock_of_typed(series, cells.values, name)
    if isinstance(cells, Numbers):
        wall = _from_digits(np.full(cells.values.size, np.nan) if cells.unit else cells.values)
        is_unread = np.isnan(wall) & ~np.isnan(cells.values)
        if 2 * is_unread.sum() > np.sum(~np.isnan(cells.values)):
            raise ValueError(
                f"{where} holds plain numbers, of unknown unit. Convert it to dates or times, or "
                "leave out window= to take its values as window labels."
            )
        _warn_of_strays(where, as_labels(cells[is_unread]).labels[:1])
        return Clock(wall, is_unix=_are_unix(cells.values, wall))

    if not isinstance(cells, Text):
        labels = as_labels(as_column(cells) if isinstance(cells, Objects) else cells)
        cells = Text(ListStrings(list(map(str, labels.labels))), labels.codes)
    text = cells.distinct()
    trimmed, rows = text.strings.stripped(), text.weights()
    wall, offset = parse_moments(trimmed, conventions.date_order(name, trimmed))
    is_unix = False
    if (is_unread := np.isnan(wall)).any():
        numbers = trimmed[is_unread].floats()
        wall[is_unread] = _from_digits(numbers)
        is_unix = bool(is_unread.all()) and _are_unix(numbers, wall)
        is_unread = np.isnan(wall) & ~trimmed.matches(IS_MISSING_WORD) & (rows > 0)
    unread = trimmed[np.flatnonzero(is_unread)[:1]].to_list()
    if rows[is_unread].sum() > rows[~np.isnan(wall)].sum():
        raise ValueError(
            f"{where} holds {wording.label(unread[0])}, which is not a time or a date. Write it as "
            "2013-02-08 or 2013-02-08T17:30, or leave out window= to take each value as the name "
            "of a window."
        )
    _warn_of_strays(where, unread)
    clock = with_offsets(text.by_row(wall, np.nan), text.by_row(offset, np.nan), name)
    if origin and not np.isnan(wall).all():
        is_zoned = clock.offset is not None
        if origin.shared.setdefault(("is zoned", name), is_zoned) != is_zoned:
            raise mixed_zones(name)
    is_utc = clock.offset is not None and trimmed[~np.isnan(wall)].matches("(?i)(Z|UTC|GMT)$").all()
    return Clock(clock.wall, clock.offset, "UTC" if is_utc else None, is_unix)


def _from_digits(numbers: Any) -> Floats:
    numbers = numbers.astype(np.float64)
    days = from_day_digits(numbers)
    return np.where(np.isnan(days), from_unix(numbers), days)


def _are_unix(numbers: Any, wall: Floats) -> bool:
    """Digits such as 20130208 are what a wall clock showed."""
    first = numbers[~np.isnan(wall)][:1].astype(np.float64)
    return bool(np.isnan(from_day_digits(first)).any())


def _warn_of_strays(where: str, strays: list[Any]) -> None:
    if strays:
        doubt_times(
            f"{where} holds {wording.label(strays[0])}, which is not a date or a time. Such rows "
            "are in no window."
        )


def window_names(series: Any, name: str, conventions: Conventions) -> Clock | Labels | Numbers:
    """Read a column whose distinct values are the windows. A file's text may stand for times."""
    origin, cells = conventions.origin, cells_of(series, conventions.origin)
    if isinstance(cells, Numbers) and cells.unit == "time":
        return read_clock(series, name, conventions)
    if origin is None or isinstance(cells, Numbers):
        column = as_column(cells)
        return column.without_blank() if isinstance(column, Labels) else column
    survey = survey_cells(cells)
    if 2 * survey.dates.n_dates > survey.n_values or ("is zoned", name) in origin.shared:
        return read_clock(series, name, conventions)
    labels = as_labels(as_column(cells)).renamed(_name_or_missing)
    # As numbers, the weeks 9 and 10 come in order. As text, they would not.
    if not (survey.n_words or survey.n_dressed or origin.is_typed):
        return Numbers(labels.lookup(Text.of(labels).strings.floats(), np.nan))
    return labels


def _name_or_missing(label: Any) -> Any:
    if not isinstance(label, str):
        return label
    return None if tidy(label).lower() in MISSING_WORDS else tidy(label)
