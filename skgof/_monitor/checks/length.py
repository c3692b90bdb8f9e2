"""Text or lists got shorter or longer."""

import math
import re
from collections.abc import Mapping
from functools import partial
from typing import Any

import narwhals.stable.v2 as nw
import numpy as np

from skgof._columns.cells import Text
from skgof._columns.column import as_labels
from skgof._columns.curves import ValueRange
from skgof._columns.grid import Grid
from skgof._columns.inference.skipping import TIMESTAMP
from skgof._columns.lists import NO_LIST, NO_VALUE
from skgof._columns.series import as_column
from skgof._columns.strings import ListStrings
from skgof._monitor.checks.summaries.aspects import Faults, Measure, decode_grid, encode_grid
from skgof._monitor.checks.summaries.summary import Summary, SummaryCheck, labels_say_little
from skgof._monitor.columns import Excerpt, FittedColumn
from skgof._render import wording
from skgof._typing import Floats, Integers

_KNOTS, _SAMPLE_ROWS, _ROWS_SEARCHED = 64, 20_000, 1000
_DIGITS = "[0-9]+"
_MOSTLY = 0.9
# Shuffled numbers are a counter if they fill at least this share of their range.
_DENSE = 0.05
_ADVICE = ("look for truncation or a placeholder", "look for padding or a new format")
_LIST_ADVICE = ("look for a limit or a failed join", "look for added or repeated members")


class LengthCheck(SummaryCheck):
    """The characters of text, or the members of a list, where the values are too many to count."""

    name = "length"

    def takes(self, column: FittedColumn) -> bool:
        is_sized = column.reading.kind in ("labels", "lists") and column.reason != TIMESTAMP
        return is_sized and labels_say_little(column)

    def lay_cells(self, columns: Mapping[str, FittedColumn], sample: Excerpt) -> dict[str, Summary]:
        return {
            name: (ListLength if column.reading.kind == "lists" else TextLength).of(name, sample)
            for name, column in columns.items()
        }

    def load_cells(self, saved: dict[str, Any], column: FittedColumn) -> Summary:
        grids = map(decode_grid, saved["grids"])
        return (ListLength if column.reading.kind == "lists" else TextLength)(column.name, *grids)


class ListLength(Summary):
    """The length of lists, and the values that are no lists."""

    _FORMS = Faults("values", "lists", [("values that are no lists", "look for a changed type")])

    def __init__(self, name: str, grid: Grid) -> None:
        self.name, self.grid = name, grid
        lengths = Measure(grid, "lists", "lists of {}", partial(_sized, "member"), _LIST_ADVICE)
        self.aspects = [(lengths, 3), (self._FORMS, 1)]

    @classmethod
    def of(cls, name: str, sample: Excerpt) -> Summary:
        lengths = sample.with_values(name, _SAMPLE_ROWS).lists(name).lengths
        return cls(name, Grid.of_sample(lengths[lengths >= 0].astype(np.float64), _KNOTS))

    def cells_by_aspect(self, excerpt: Excerpt) -> list[Integers]:
        lengths = excerpt.lists(self.name).lengths
        return [
            self.grid.locate(np.where(lengths >= 0, lengths, np.nan)),
            self._FORMS.locate(lengths != NO_VALUE, lengths == NO_LIST),
        ]

    def to_dict(self) -> dict[str, Any]:
        return {"grids": [encode_grid(self.grid)]}


class TextLength(Summary):
    """The length of text.

    A counter gets longer by design. Where the text has one, `grid` only marks the shortest text,
    and `around_numbers` is for the length with each number as one character.
    """

    rows_at_once = 2**18

    def __init__(self, name: str, grid: Grid, around_numbers: Grid | None = None) -> None:
        self.name, self.grids = name, [grid, *filter(None, [around_numbers])]
        caption, only = partial(_sized, "character"), "below" if around_numbers else None
        measures = [Measure(grid, "values", "values of {}", caption, _ADVICE, only)]
        if around_numbers:
            subject = "values of {} (a number counts as one)"
            measures.append(Measure(around_numbers, "values", subject, caption, _ADVICE))
        self.aspects = [(measure, 1) for measure in measures]

    @classmethod
    def of(cls, name: str, sample: Excerpt) -> Summary:
        drawn = sample.with_values(name, _SAMPLE_ROWS)
        grid = Grid.of_sample(_lengths(drawn, name), _KNOTS)
        if not _has_counter(drawn.with_values(name, _ROWS_SEARCHED), name, sample.n_rows):
            return cls(name, grid)
        shortest = Grid.exact(np.nanmin(_lengths(sample, name), keepdims=True))
        return cls(name, shortest, Grid.of_sample(_lengths_around_numbers(drawn, name), _KNOTS))

    def cells_by_aspect(self, excerpt: Excerpt) -> list[Integers]:
        measures = zip(self.grids, (_lengths, _lengths_around_numbers), strict=False)
        return [grid.locate(measure(excerpt, self.name)) for grid, measure in measures]

    def to_dict(self) -> dict[str, Any]:
        return {"grids": list(map(encode_grid, self.grids))}


def _text(excerpt: Excerpt, name: str) -> Text:
    cells = excerpt.table.cells(name, excerpt.rows)
    if not isinstance(cells, Text):
        labels = as_labels(as_column(cells))
        cells = Text(ListStrings(list(map(str, labels.labels))), labels.codes)
    is_trimmed = excerpt.table.readings[name].trims
    return Text(cells.strings.stripped(), cells.codes) if is_trimmed else cells


def _lengths(excerpt: Excerpt, name: str) -> Floats:
    series = excerpt.table.series[name]
    # Text of a text type knows its lengths, without the hashing that makes labels of it.
    is_typed = isinstance(series, nw.Series) and series.dtype == nw.String
    is_typed = is_typed and str(getattr(series.to_native(), "dtype", "")) != "object"
    if is_typed and not excerpt.table.readings[name].trims:
        series = series if excerpt.rows is None else series[excerpt.rows]
        lengths = series.str.len_chars().fill_null(0).to_numpy().astype(np.int64)
    else:
        text = _text(excerpt, name)
        lengths = text.by_row(text.strings.lengths(), 0)
    return np.where(excerpt.missing(name), np.nan, lengths)


def _lengths_around_numbers(excerpt: Excerpt, name: str) -> Floats:
    text = _text(excerpt, name)
    lengths = text.by_row(text.strings.replaced(_DIGITS, "0").lengths(), 0)
    return np.where(excerpt.missing(name), np.nan, lengths)


def _has_counter(drawn: Excerpt, name: str, n_rows: int) -> bool:
    """Say whether the first or the last number in the text counts up, in order or shuffled."""
    text = _text(drawn, name)
    strings = text.by_row(np.array(text.strings.to_list(), dtype=object), "")
    found = [runs for string in strings if (runs := re.findall(_DIGITS, string))]
    if len(found) <= max(_MOSTLY * len(strings), 1):
        return False
    for end in (0, -1):
        numbers = np.array([float(runs[end][:300]) for runs in found])
        steps = np.diff(numbers)
        is_ordered = max(np.mean(steps > 0), np.mean(steps < 0)) > _MOSTLY
        is_distinct = np.unique(numbers).size > numbers.size / 2
        if is_ordered or (is_distinct and _DENSE * np.ptp(numbers) < n_rows):
            return True
    return False


def _sized(unit: str, span: ValueRange) -> str:
    """Word a range of whole numbers: "2 to 5 members"."""
    least = 0 if math.isinf(span.lower) else int(span.lower) + (not span.includes_lower)
    if math.isinf(span.upper):
        return f"{least:,} or more {unit}s"
    most = int(span.upper) - (not span.includes_upper)
    start = "" if least >= most else f"{least:,} to " if least else "at most "
    return start + wording.counted(most, unit)
