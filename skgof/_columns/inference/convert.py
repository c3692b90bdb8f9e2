"""Cells as the column that a reading says they are."""

import re
from datetime import time
from typing import Any

import numpy as np
from numpy.typing import NDArray

from skgof._columns.cells import OBJECT_TYPES, Cells, Objects, Text, object_label
from skgof._columns.column import Column, Labels, Numbers, as_labels, as_numbers
from skgof._columns.inference.conventions import Conventions
from skgof._columns.inference.dates import parse_moments
from skgof._columns.inference.durations import parse_durations
from skgof._columns.inference.lineup import without_sentinels
from skgof._columns.inference.numbers import parse_numbers, unread
from skgof._columns.inference.reading import UNITS, Reading
from skgof._columns.lists import Lists
from skgof._columns.series import as_column
from skgof._columns.strings import BOOLEANS, IS_MISSING_WORD, MISSING_WORDS, tidy
from skgof._render import wording
from skgof._typing import Floats, Label

_WHOLE = re.compile(r"[+-]?(0|[1-9][0-9]{0,99})(\.0*)?")
_DECIMAL = re.compile(r"[+-]?(0|[1-9][0-9]*)?([.,][0-9]+)?(?<=[0-9])([eE][+-]?[0-9]+)?")


def plain_value(text: str) -> Label:
    """Return the number or boolean that text spells, or else the text. 007 is a code.

    >>> [plain_value(text) for text in ("3.0", "0,5", "TRUE", "007")]
    [3, 0.5, True, '007']
    """
    if _WHOLE.fullmatch(text):
        return int(text.partition(".")[0])
    if _DECIMAL.fullmatch(text):
        return float(text.replace(",", "."))
    return BOOLEANS.get(text.lower(), text)


def converted(cells: Cells, name: str, reading: Reading, conventions: Conventions) -> Column:
    """Read some cells of the column `name`."""
    if reading.is_literal and conventions.origin is None:
        return _as_it_stands(cells)
    if reading.kind in UNITS:
        column = _measured(cells, name, reading, conventions)
        if reading.is_half:
            with np.errstate(over="ignore"):
                return Numbers(column.values.astype(np.float16), column.unit, column.strays)
        return column
    labels = as_column(cells)
    if isinstance(labels, Numbers):
        return labels
    if reading.kind in ("booleans", "codes") and any(isinstance(x, str) for x in labels.labels):
        return labels.renamed(_value_or_missing)
    if reading.trims:
        labels = labels.renamed(lambda label: tidy(label) if isinstance(label, str) else label)
    return labels.without_blank()


def _as_it_stands(cells: Cells) -> Column:
    if isinstance(cells, Text):
        return cells.labels(keep_blank=True)
    return as_column(cells, lambda value: str(value) if isinstance(value, OBJECT_TYPES) else value)


def _value_or_missing(label: Label) -> Label | None:
    if not isinstance(label, str):
        return label
    return None if (text := tidy(label)).lower() in MISSING_WORDS else plain_value(text)


def _measured(cells: Cells, name: str, reading: Reading, conventions: Conventions) -> Numbers:
    unit = UNITS[reading.kind]
    if isinstance(cells, Objects):
        cells = as_column(cells, _since_midnight if unit == "duration" else object_label)
    if isinstance(cells, Numbers):
        if cells.unit == unit:
            return cells
        missing = np.full(cells.values.size, np.nan)
        return Numbers(missing, unit, None if np.isnan(cells.values).all() else as_labels(cells))
    text = cells if isinstance(cells, Text) else Text.of(cells)
    if unit is None:
        mark = conventions.decimal_mark(name, text)
        values = parse_numbers(text.strings, mark, plain_money=reading.is_literal)
    else:
        text = text.distinct()
        values = _seconds(text, name, reading, conventions)
    strays = _strays(text, values, flags_are_numbers=unit is None)
    by_row = text.by_row(values, np.nan)
    if isinstance(cells, Labels) and not all(isinstance(x, str) for x in cells.labels):
        typed = cells.renamed(lambda label: None if isinstance(label, str) else label)
        numbers, is_foreign = as_numbers(typed, unit)
        by_row = np.where(typed.codes >= 0, numbers, by_row)
        if is_foreign is not None:
            is_stray = is_foreign if strays is None else is_foreign | (strays.codes >= 0)
            strays = Labels(np.where(is_stray, cells.codes, -1), cells.labels)
    if unit is None:
        by_row = without_sentinels(by_row, conventions.origin, mark)
    return Numbers(_exact(by_row, cells), unit, strays)


def _since_midnight(value: Any) -> Any:
    if not isinstance(value, time):
        return object_label(value)
    seconds = value.hour * 3600 + value.minute * 60 + value.second
    return np.timedelta64(seconds * 10**6 + value.microsecond, "us")


def _seconds(text: Text, name: str, reading: Reading, conventions: Conventions) -> Floats:
    trimmed, origin = text.strings.stripped(), conventions.origin
    if reading.kind == "times":
        wall, offset = parse_moments(trimmed, conventions.date_order(name, trimmed))
        return wall - np.nan_to_num(offset)
    seconds = parse_durations(trimmed)
    if reading.kind == "times of day":
        return seconds
    # Without a unit, 1:30 may be hours and minutes, or minutes and seconds.
    seconds[~trimmed.matches("day|P|:.*:")] = np.nan
    is_unread = np.isnan(seconds).all() and not trimmed.matches(IS_MISSING_WORD).all()
    if origin and not origin.is_typed and is_unread:
        raise ValueError(
            f"{origin.name}: {wording.label(name)} holds durations in the reference, and only "
            "Parquet has a type for them. Write them as 2 days 03:04:05 or PT4M5S, or as seconds "
            "on both sides."
        )
    return seconds


def _strays(text: Text, values: Floats, *, flags_are_numbers: bool) -> Labels | None:
    """Return the words among `values`, having put 1 and 0 in it for true and false."""
    if not (rest := unread(text.strings, values)).size:
        return None
    codes, distinct = text.strings[rest].stripped().coded()
    is_word = ~distinct.matches(IS_MISSING_WORD)
    if not is_word.any():
        return None
    words = distinct.to_list()
    if flags_are_numbers:
        flags = np.array([BOOLEANS.get(word.lower(), np.nan) for word in words], dtype=np.float64)
        values[rest], is_word = flags[codes], is_word & np.isnan(flags)
    word_of_string = np.full(values.size, -1)
    word_of_string[rest] = np.where(is_word[codes], codes, -1)
    return Labels(text.by_row(word_of_string, -1), list(words))


def _exact(values: Floats, cells: Cells) -> NDArray[Any]:
    """Keep long integers as integers, since floats would make neighbouring identifiers equal."""
    if not (values.size and 2**53 < values[0] < 2**63 and isinstance(cells, Text)):
        return values
    if values.max() < 2**63 and cells.strings.matches("^[0-9]+$").all():
        return cells.by_row(np.array(list(map(int, cells.strings.to_list())), np.int64), 0)
    return values


def as_vectors(lists: Lists, width: int) -> NDArray[np.float32]:
    """Return a row for each cell; all NaN unless the cell is a list of this length.

    A member that is no number is NaN.
    """
    fits = lists.lengths == width
    vectors = np.full((fits.size, width), np.nan, np.float32)
    if fits.any():
        members = lists.members
        values = members.values if isinstance(members, Numbers) else as_numbers(members)[0]
        if values.size > fits.sum() * width:
            values = values[fits[lists.rows]]
        with np.errstate(over="ignore"):
            vectors[fits] = values.reshape(-1, width)
    return vectors
