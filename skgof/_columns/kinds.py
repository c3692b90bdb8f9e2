"""Whether a reference column holds numbers or labels, and whether it is worth monitoring."""

import re

import numpy as np

from skgof._columns.column import Column, Labels, Numbers, as_numbers, parse_number
from skgof._typing import Floats

# Above this share of numbers, the words in a column are strays and not labels.
_MOSTLY = 0.9
# With fewer rows or values than this, a measurement cannot be told from an identifier or a code.
_ENOUGH = 20
_LEADING_ZERO = re.compile(r"\s*[+-]?0\d")
_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d")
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
    if tally[is_number].sum() > _MOSTLY * tally.sum():
        return True
    return _spells_measurements(column)


def _spells_measurements(column: Labels) -> bool:
    """Text of digits is a code, unless decimals or a stray word show why numbers became text."""
    if len(column.labels) <= _ENOUGH:
        return False
    parsed = [parse_number(label) for label in column.labels]
    tally = column.tally()
    if tally[[value is not None for value in parsed]].sum() <= _MOSTLY * tally.sum():
        return False
    if any(_LEADING_ZERO.match(str(label)) for label in column.labels):
        return False
    return any(value is None or not value.is_integer() for value in parsed)


def reason_to_skip(name: str, column: Column, *, numeric: bool) -> str | None:
    """Say why every batch would differ from this column, or return None if it would not."""
    if isinstance(column, Numbers) and column.unit == "time":
        return _TIMESTAMP
    if numeric:
        values = as_numbers(column)[0]
        return _reason_to_skip_numbers(name, values[np.isfinite(values)])
    if not isinstance(column, Labels):
        return None
    if all(isinstance(label, str) and _ISO_DATE.match(label) for label in column.labels):
        return _TIMESTAMP
    tally = column.tally()
    if tally.sum() >= _ENOUGH and np.sum(tally == 1) > _MOSTLY * tally.sum():
        return "an identifier or free text: nearly every value occurs once"
    return None


def _reason_to_skip_numbers(name: str, values: Floats) -> str | None:
    if values.size < _ENOUGH:
        return None
    only_rises = values[0] < values[-1] and bool(np.all(values[1:] >= values[:-1]))
    # Seconds, or their thousandths and so on, since 1970, for the years 2001 to 2096.
    if only_rises and any(1e9 <= values[0] / 1e3**k <= values[-1] / 1e3**k < 4e9 for k in range(4)):
        return _TIMESTAMP
    # From 2**63 on every float is whole, and none came from an integer column.
    if np.any(values != np.floor(values)) or np.abs(values).max() >= 2**63:
        return None
    ordered = np.sort(values)
    if np.any(ordered[1:] == ordered[:-1]):
        return None
    if only_rises:
        return "an identifier or a counter: whole numbers that only rise"
    # As with birthdays, this many pairs of draws would have been equal in the middle half alone.
    half_width = ordered[3 * values.size // 4] - ordered[values.size // 4]
    expected_repeats = (values.size / 2) ** 2 / (2 * half_width)
    if expected_repeats > 10 or _NAMES_AN_ID.search(name):
        return "an identifier: whole numbers that never repeat"
    return None
