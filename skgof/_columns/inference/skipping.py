"""Whether a reference column is one from which every batch would differ."""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from skgof._columns.column import Column, Labels
from skgof._columns.inference import stamps
from skgof._columns.inference.hints import identifier_hint, ticks_per_second, time_hint
from skgof._typing import Floats, Integers

TIMESTAMP = "a timestamp: every later batch would lie beyond the reference"
VECTORS = "vectors, such as embeddings, of which hardly two are equal"
_DISTINCT = "an identifier: whole numbers that do not repeat"
_MOSTLY = 0.9
# With fewer rows or values than this, a measurement cannot be told from an identifier or a code.
_ENOUGH = 20
_GLANCE = 200
_STARTS_AS_DATE = re.compile(
    r"(19|20)\d\d[-/]\d\d?[-/]\d\d?(?!\d)|\d\d?[-/.]\d\d?[-/.](19|20)\d\d(?!\d)"
)
_LONG_DIGITS = re.compile(r"[1-9][0-9]{7,18}")
# The seconds since 1970 in 1980, in 2005 and in 2040, and in a minute and in three years.
_LONG_AGO, _RECENT, _MINUTE, _YEARS = 3e8, (1.1e9, 2.2e9), 60, 1e8


def reason_to_skip(name: str, column: Column, *, is_lists: bool = False) -> str | None:
    """Say why every batch would differ from this column, or return None if it would not."""
    if not isinstance(column, Labels):
        # Integers stay integers: floats would merge large identifiers.
        is_finite = np.isfinite(column.values)
        values = column.values if is_finite.all() else column.values[is_finite]
        return None if column.unit or values.size < _ENOUGH else _among_numbers(name, values)
    tally = column.tally()
    if _mostly_match(_STARTS_AS_DATE, column, tally) or _spells_unix_times(name, column, tally):
        return TIMESTAMP
    if tally.sum() >= _ENOUGH and np.sum(tally == 1) > _MOSTLY * tally.sum():
        kind = "lists" if is_lists else "an identifier or free text"
        return f"{kind}: nearly every value occurs once"
    return None


def _mostly_match(pattern: re.Pattern[str], column: Labels, tally: Integers) -> bool:
    may_differ = (1 - _MOSTLY) * tally.sum()
    for label, n_rows in zip(column.labels, tally.tolist(), strict=True):
        if not (isinstance(label, str) and pattern.match(label)):
            may_differ -= n_rows
            if may_differ <= 0:
                return False
    return bool(may_differ > 0)


def _spells_unix_times(name: str, column: Labels, tally: Integers) -> bool:
    """JSON often has its long integers in quotes. Without the name, they may be codes."""
    if time_hint(name) not in ("stamp", "time") or not _mostly_match(_LONG_DIGITS, column, tally):
        return False
    numbers = [float(x) if _LONG_DIGITS.fullmatch(str(x)) else 0.0 for x in column.labels]
    return _are_times(name, np.repeat(numbers, tally), "neither")


def _direction(values: NDArray[Any]) -> str:
    """Return "rise" or "fall" for values that only do that, or else "neither"."""
    rising = values if values[0] < values[-1] else values[::-1]
    parts = (rising[:_GLANCE], rising)
    if values[0] == values[-1] or not all(np.all(part[1:] >= part[:-1]) for part in parts):
        return "neither"
    return "rise" if rising is values else "fall"


def _among_numbers(name: str, values: NDArray[Any]) -> str | None:
    direction, largest = _direction(values), float(values.max())
    if largest >= stamps.FIRST_DAY_DIGITS and _are_times(name, values.astype(float), direction):
        return TIMESTAMP
    is_float = values.dtype.kind == "f"
    if is_float and any(np.any(part != np.floor(part)) for part in (values[:_GLANCE], values)):
        return None
    # From 2**64 on every float is whole, and none came from an integer column.
    if is_float and max(largest, -float(values.min())) >= 2**64:
        return None
    # A missing value has made floats of long identifiers, and neighbours equal.
    if is_float and largest > 2**53 and identifier_hint(name) == "surely":
        return "an identifier: whole numbers too long for floats to tell apart"
    n_possible = int(values.max()) - int(values.min()) + 1
    if direction == "neither" and n_possible < _MOSTLY * values.size:
        return None
    return _among_whole_numbers(name, np.sort(values), direction)


def _among_whole_numbers(name: str, ordered: NDArray[Any], direction: str) -> str | None:
    repeats = ordered[1:] == ordered[:-1]
    hardly_repeats, n_steps = repeats.mean() < 1 - _MOSTLY, np.sum(~repeats)
    hint = identifier_hint(name)
    is_named = hint == "surely" or (hint == "perhaps" and _look_issued(ordered))
    is_named_counter = direction != "neither" and is_named and n_steps > _ENOUGH
    if is_named_counter or (direction == "rise" and hardly_repeats):
        return f"an identifier or a counter: whole numbers that only {direction}"
    # As with birthdays, this many pairs of draws would have been equal in the middle half alone.
    low, high = ordered.size // 4, 3 * ordered.size // 4
    expected_repeats = (high - low) ** 2 / (2 * max(int(ordered[high]) - int(ordered[low]), 1))
    are_too_distinct = expected_repeats > 10 * (1 + repeats[low:high].sum())
    return _DISTINCT if hardly_repeats and (is_named or are_too_distinct) else None


def _look_issued(ordered: NDArray[Any]) -> bool:
    """Numbers that are handed out are long, and fill their range or have one length."""
    first, last = int(ordered[ordered.size // 20]), int(ordered[-1 - ordered.size // 20])
    has_one_length = first >= 10**5 and len(str(first)) == len(str(last))
    return last >= 1000 and (has_one_length or _is_flat(ordered.astype(float)))


def _is_flat(values: Floats) -> bool:
    """Measurements thin out towards their ends, where times and identifiers just stop."""
    first, lower, upper, last = np.quantile(values, [0.01, 0.25, 0.75, 0.99])
    return bool(upper - lower > 0.38 * (last - first))


def _are_times(name: str, values: Floats, direction: str) -> bool:
    """Tell 20240131 and Unix times from amounts of that size. A few may be placeholders."""
    hint = time_hint(name)
    is_named = hint in ("stamp", "time")
    if is_named:
        values = values[values > 0]  # 0 and -1 stand for "never"
    days = stamps.from_day_digits(values)
    if np.mean(np.isnan(days)) < 1 - _MOSTLY:
        return is_named or (hint is None and bool(np.nanmin(days) < np.nanmax(days)))
    seconds = stamps.from_unix(values, _LONG_AGO if hint == "stamp" else stamps.UNIX_SECONDS[0])
    is_time = ~np.isnan(seconds)
    if is_time.mean() <= _MOSTLY:
        return False
    if direction == "rise" and is_time.all():
        return True
    # A second and a half is 1.5e9 in `wait_ns`, which would be a time only in seconds.
    ticks = ticks_per_second(name)
    if hint == "measure" or (ticks and np.median(values) < ticks * _LONG_AGO):
        return False
    first, last = np.quantile(seconds[is_time], [0.01, 0.99])
    if is_named:
        return bool(last < _RECENT[1] and (is_time.all() or first > _RECENT[0]))
    is_recent = _RECENT[0] < first and first + _MINUTE < last < _RECENT[1]
    return bool(is_recent) and _spread_like_times(seconds[is_time], last - first)


def _spread_like_times(seconds: Floats, span: float) -> bool:
    # Round amounts are whole minutes too, if they are multiples of 3,000.
    if np.all(seconds % 60 == 0) and not np.all(seconds % 1000 == 0):
        return True
    trend = abs(np.corrcoef(seconds, np.arange(seconds.size))[0, 1])
    return bool(trend > _MOSTLY or (_is_flat(seconds) and span < _YEARS))
