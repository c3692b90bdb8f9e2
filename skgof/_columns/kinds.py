"""Whether a reference column holds numbers or labels, and whether it is worth monitoring."""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from skgof._columns.column import Column, Labels, Numbers, as_numbers, parse_number
from skgof._typing import Booleans, Integers

# Above this share of numbers, the words in a column are strays and not labels.
_MOSTLY = 0.9
# With fewer rows or values than this, a measurement cannot be told from an identifier or a code.
_ENOUGH = 20
_LEADING_ZERO = re.compile(r"\s*[+-]?0\d")
_DATE = re.compile(r"(19|20)\d\d[-/]\d\d?[-/]\d\d?(?!\d)|\d\d?[-/.]\d\d?[-/.](19|20)\d\d(?!\d)")
_NAMES_AN_ID = re.compile(r"(?i:(^|[\W_])(id|key|uuid))$|[a-z]Id$")
_TIMESTAMP = "a timestamp: every later batch would lie beyond the reference"


def holds_numbers(column: Column) -> bool:
    """Say whether a column is numeric, allowing for stray words and for numbers stored as text."""
    if isinstance(column, Numbers):
        # Infinities alone give no range to compare with, but they do make labels.
        return bool(np.isfinite(column.values).any() or not np.isinf(column.values).any())
    tally = column.tally()
    if not tally.sum():
        return True
    if column.declared:
        return False
    is_number = np.array([not isinstance(label, str | bool) for label in column.labels])
    return _mostly(is_number, tally) or _spells_measurements(column)


def _mostly(is_number: Booleans, tally: Integers) -> bool:
    """By rows; or by distinct values, since one placeholder may fill many rows."""
    by_value = is_number.size > _ENOUGH and is_number.mean() > _MOSTLY
    return bool(by_value or tally[is_number].sum() > _MOSTLY * tally.sum())


def _spells_measurements(column: Labels) -> bool:
    """Text of digits is a code, unless decimals or a stray word show why numbers became text."""
    if len(column.labels) <= _ENOUGH:
        return False
    parsed = [parse_number(label) for label in column.labels]
    if not _mostly(np.array([value is not None for value in parsed]), column.tally()):
        return False
    if any(_LEADING_ZERO.match(str(label)) for label in column.labels):
        return False
    return any(value is None or not value.is_integer() for value in parsed)


def reason_to_skip(name: str, column: Column, *, numeric: bool) -> str | None:
    """Say why every batch would differ from this column, or return None if it would not."""
    if isinstance(column, Numbers):
        if column.unit == "time":
            return _TIMESTAMP
        # Integers stay integers: floats would merge large identifiers.
        return _reason_to_skip_numbers(name, column.values[np.isfinite(column.values)])
    if numeric:
        values = as_numbers(column)[0]
        return _reason_to_skip_numbers(name, values[np.isfinite(values)])
    tally = column.tally()
    is_date = [isinstance(label, str) and bool(_DATE.match(label)) for label in column.labels]
    if tally[is_date].sum() > _MOSTLY * tally.sum():
        return _TIMESTAMP
    if tally.sum() >= _ENOUGH and np.sum(tally == 1) > _MOSTLY * tally.sum():
        return "an identifier or free text: nearly every value occurs once"
    return None


def _reason_to_skip_numbers(name: str, values: NDArray[Any]) -> str | None:
    if values.size < _ENOUGH:
        return None
    first, last = float(values[0]), float(values[-1])
    only_rises = values[0] < values[-1] and bool(np.all(values[1:] >= values[:-1]))
    # Seconds, or their thousandths and so on, since 1970, for the years 2001 to 2096.
    if only_rises and any(1e9 <= first / 1e3**k <= last / 1e3**k < 4e9 for k in range(4)):
        return _TIMESTAMP
    # From 2**64 on every float is whole, and none came from an integer column.
    if values.dtype.kind == "f" and (
        np.any(values != np.floor(values)) or float(np.abs(values).max()) >= 2**64
    ):
        return None
    is_day = only_rises and 19e6 < first <= last < 21e6
    if is_day and np.all((values % 100 <= 31) & (values // 100 % 100 <= 12)):
        return _TIMESTAMP
    ordered = np.sort(values)
    repeats = ordered[1:] == ordered[:-1]
    hardly_repeats, names_an_id = repeats.mean() < 1 - _MOSTLY, _NAMES_AN_ID.search(name)
    if only_rises and (hardly_repeats or (names_an_id and np.sum(~repeats) > _ENOUGH)):
        return "an identifier or a counter: whole numbers that only rise"
    # As with birthdays, this many pairs of draws would have been equal in the middle half alone.
    low, high = values.size // 4, 3 * values.size // 4
    expected_repeats = (high - low) ** 2 / (2 * max(int(ordered[high]) - int(ordered[low]), 1))
    if hardly_repeats and (names_an_id or expected_repeats > 10 * (1 + repeats[low:high].sum())):
        return "an identifier: whole numbers that do not repeat"
    return None
