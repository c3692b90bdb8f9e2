"""Whether a reference column is one from which every batch would differ."""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from skgof._columns.column import Column, Labels
from skgof._columns.inference import dates
from skgof._typing import Floats

TIMESTAMP = "a timestamp: every later batch would lie beyond the reference"
VECTORS = "vectors, such as embeddings, of which hardly two are equal"
_MOSTLY = 0.9
# With fewer rows or values than this, a measurement cannot be told from an identifier or a code.
_ENOUGH = 20
_STARTS_AS_DATE = re.compile(
    r"(19|20)\d\d[-/]\d\d?[-/]\d\d?(?!\d)|\d\d?[-/.]\d\d?[-/.](19|20)\d\d(?!\d)"
)
_WORD = re.compile(r"[A-Z]{2,}s(?![a-z])|[A-Z]+(?![a-z])|[A-Z]?[a-z]+")
_ID_WORDS = {"id", "ids", "uid", "uuid", "guid", "identifier"}
_LAST_ID_WORDS = {"key", "pk", "fk", "no", "nr", "number", "index", "idx"}
# Run together, as in "userid", the ending names an identifier unless the word is one of these.
_ENDS_IN_ID = re.compile(
    r"(paid|laid|said|acid|grid|valid|fluid|liquid|solid|lipid|humid|rapid|hybrid|void|covid"
    r"|centroid|steroid|thyroid|android|pyramid|medicaid|(^|max|min|best|top|high|low|last)bid"
    r"|^(a|k|l|m|sk|ar|ra)id)$"
)
_TIME_WORDS = {"ts", "dt", "at", "on", "t", "day", "when", "utc"}
_TIME_STEMS = re.compile(r"time|date|stamp|epoch|unix|created|updated|modified|expir")
# The seconds since 1970 at the start of 2005 and of 2040, and in an hour and in three years.
_RECENT, _HOUR, _YEARS = (1.1e9, 2.2e9), 3600, 1e8


def reason_to_skip(name: str, column: Column, *, is_lists: bool = False) -> str | None:
    """Say why every batch would differ from this column, or return None if it would not."""
    if not isinstance(column, Labels):
        # Integers stay integers: floats would merge large identifiers.
        values = column.values[np.isfinite(column.values)]
        return None if column.unit or values.size < _ENOUGH else _among_numbers(name, values)
    tally = column.tally()
    is_date = [
        isinstance(text, str) and bool(_STARTS_AS_DATE.match(text)) for text in column.labels
    ]
    if tally[is_date].sum() > _MOSTLY * tally.sum():
        return TIMESTAMP
    if tally.sum() >= _ENOUGH and np.sum(tally == 1) > _MOSTLY * tally.sum():
        kind = "lists" if is_lists else "an identifier or free text"
        return f"{kind}: nearly every value occurs once"
    return None


def _words(name: str) -> list[str]:
    return [word.lower() for word in _WORD.findall(name)] or [""]


def names_an_identifier(name: str) -> bool:
    """Say whether a column's name says that it identifies something, in any spelling.

    >>> [names_an_identifier(n) for n in ("UserID", "id_user", "customerid", "amount_paid")]
    [True, True, True, False]
    """
    words = _words(name)
    is_run_together = words[-1].endswith("id") and not _ENDS_IN_ID.search(words[-1])
    return is_run_together or words[-1] in _LAST_ID_WORDS or not _ID_WORDS.isdisjoint(words)


def _among_numbers(name: str, values: NDArray[Any]) -> str | None:
    rises = bool(values[0] < values[-1] and np.all(values[1:] >= values[:-1]))
    falls = bool(values[0] > values[-1] and np.all(values[1:] <= values[:-1]))
    if values.max() >= 19e6 and _are_times(name, values.astype(np.float64), rises or falls):
        return TIMESTAMP
    # From 2**64 on every float is whole, and none came from an integer column.
    if values.dtype.kind == "f" and (
        np.any(values != np.floor(values)) or float(np.abs(values).max()) >= 2**64
    ):
        return None
    ordered = np.sort(values)
    repeats = ordered[1:] == ordered[:-1]
    hardly_repeats = repeats.mean() < 1 - _MOSTLY
    is_named = names_an_identifier(name) and np.sum(~repeats) >= _ENOUGH - 1
    if (rises and hardly_repeats) or ((rises or falls) and is_named and np.sum(~repeats) > _ENOUGH):
        return f"an identifier or a counter: whole numbers that only {'rise' if rises else 'fall'}"
    # As with birthdays, this many pairs of draws would have been equal in the middle half alone.
    low, high = values.size // 4, 3 * values.size // 4
    expected_repeats = (high - low) ** 2 / (2 * max(int(ordered[high]) - int(ordered[low]), 1))
    if hardly_repeats and (is_named or expected_repeats > 10 * (1 + repeats[low:high].sum())):
        return "an identifier: whole numbers that do not repeat"
    return None


def _are_times(name: str, values: Floats, is_sorted: bool) -> bool:
    """Tell 20240131 and Unix times from amounts of that size. A few may be placeholders."""
    words = _words(name)
    is_named = words[-1] in _TIME_WORDS or bool(_TIME_STEMS.search(name.lower()))
    days = dates.from_day_digits(values)
    if np.mean(np.isnan(days)) < 1 - _MOSTLY:
        return is_named or bool(np.nanmin(days) < np.nanmax(days))
    seconds = dates.from_unix(values)
    seconds = seconds[~np.isnan(seconds)]
    if seconds.size <= _MOSTLY * values.size:
        return False
    if is_sorted and seconds.size == values.size:
        return True
    first, lower, upper, last = np.quantile(seconds, [0.01, 0.25, 0.75, 0.99])
    if is_named:
        # A duration in nanoseconds may be named like a time too, but has many smaller values.
        return bool(last < _RECENT[1] and (seconds.size == values.size or first > _RECENT[0]))
    if not (_RECENT[0] < first and first + _HOUR < last < _RECENT[1]):
        return False
    # Amounts are seldom all whole minutes, and they thin out towards their ends where times stop.
    are_minutes = bool(np.all(seconds % 60 == 0))
    trend = abs(np.corrcoef(seconds, np.arange(seconds.size))[0, 1])
    is_flat = upper - lower > 0.38 * (last - first)
    return are_minutes or bool(trend > _MOSTLY or (is_flat and last - first < _YEARS))
