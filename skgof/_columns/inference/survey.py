"""Counts of a column's cells by what they look like. They add, so every row has its say."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import time
from typing import Any

import narwhals.stable.v2 as nw
import numpy as np

from skgof._columns.cells import SEQUENCES, Cells, Objects, Text, is_vector, object_label
from skgof._columns.column import Labels, Numbers
from skgof._columns.inference.dates import PLAIN_ISO, STARTS_AS_DAY, OrderEvidence, order_evidence
from skgof._columns.inference.numbers import (
    NUMBER_LIKE,
    MarkEvidence,
    mark_evidence,
    parse_dressed,
    unread,
)
from skgof._columns.series import as_column
from skgof._columns.strings import BLANKS, IS_MISSING_WORD, MISSING_WORD, Strings
from skgof._typing import Floats, Integers

MOST_WORDS, MOST_VALUES, MOST_LISTS = 100, 1000, 200
_PADDED = rf"^[{BLANKS}]*[+-]?0[0-9]+(?:\.[0-9]*)?[{BLANKS}]*$"
_UNTIDY = f"^[{BLANKS}]|[{BLANKS}]$|[\r\ufeff\u0300-\u036f\u1161-\u11ff\u3099\u309a]"
# Text that fails this is a plain word, as nearly every label and identifier is.
_MAY_BE_MORE = (
    f"^(?:{NUMBER_LIKE}|[{BLANKS}]*(?:{STARTS_AS_DAY}|(?i:true|false|{MISSING_WORD})[{BLANKS}]*$))"
)
_GLANCE = 100


@dataclass
class Survey:
    """One column. A missing cell is in no count but `n_rows`."""

    n_rows: int = 0
    # Numbers, and among them those of a numeric type, those written with more than digits, a
    # sign and a point, and those with a leading zero.
    n_numbers: int = 0
    n_true_numbers: int = 0
    n_dressed: int = 0
    n_padded: int = 0
    # Other text and objects, and among them true and false. `dates` counts those that are dates.
    n_words: int = 0
    n_booleans: int = 0
    n_missing_words: int = 0
    n_times: int = 0
    n_durations: int = 0
    n_categories: int = 0
    n_structs: int = 0
    n_lists: int = 0
    has_fractions: bool = False
    has_finite: bool = False
    has_times_of_day: bool = False
    is_untidy: bool = False
    is_untyped: bool = False
    is_half: bool = False
    marks: MarkEvidence = field(default_factory=MarkEvidence)
    dates: OrderEvidence = field(default_factory=OrderEvidence)
    # The first distinct words and some distinct numbers; the first lists' labels, and their
    # lengths as vectors, or else 0.
    words: list[str] = field(default_factory=list)
    values: Floats = field(default_factory=lambda: np.empty(0))
    lists: list[tuple[str, int]] = field(default_factory=list)
    problem: str | None = None

    def __add__(self, other: "Survey") -> "Survey":
        total, others = dict(vars(self)), vars(other)
        for name, mine in total.items():
            theirs = others[name]
            if name == "values":
                if mine.size or theirs.size:
                    total[name] = np.union1d(mine, theirs)[:MOST_VALUES]
            elif mine is None or type(mine) in (bool, str):
                total[name] = mine or theirs
            else:
                total[name] = mine + theirs
        total["words"] = list(dict.fromkeys(total["words"]))[:MOST_WORDS]
        total["lists"] = total["lists"][:MOST_LISTS]
        return Survey(**total)

    @property
    def n_values(self) -> int:
        """The cells that are not missing."""
        nested = self.n_structs + self.n_lists
        return self.n_numbers + self.n_words + self.n_times + self.n_durations + nested


def survey_cells(cells: Cells) -> Survey:
    """Survey some cells of one column."""
    if isinstance(cells, Numbers):
        return _of_numbers(cells)
    if isinstance(cells, Labels):
        return _of_labels(cells)
    return _of_text(cells) if isinstance(cells, Text) else _of_objects(cells)


def is_untidy(cells: Cells, survey: Survey) -> bool:
    """Say whether any text has outer blanks, or anything else that `tidy` would change."""
    if not isinstance(cells, Text):
        return False
    n_bare = survey.n_numbers - survey.n_dressed
    if cells.codes is None and cells.strings.are_empty(survey.n_rows - n_bare):
        return False
    return cells.strings.any_matches(_UNTIDY)


def coded_if_words(cells: Cells) -> Cells:
    """Return text that opens with words as its distinct strings, which are quicker to read."""
    if not isinstance(cells, Text) or cells.codes is not None:
        return cells
    return cells.distinct() if np.isnan(cells.strings.head(_GLANCE).floats()).all() else cells


def _of_numbers(column: Numbers) -> Survey:
    values = column.values
    if values.dtype.kind == "f" and (is_missing := np.isnan(values)).any():
        values = values[~is_missing]
    survey = Survey(n_rows=column.values.size, is_half=values.dtype == np.float16)
    if column.unit == "time":
        survey.n_times = values.size
    elif column.unit:
        survey.n_durations = values.size
    else:
        survey.n_numbers = survey.n_true_numbers = values.size
        _note_values(survey, values)
    return survey


def _note_values(survey: Survey, values: Floats) -> None:
    # The first values mostly settle both.
    parts = (values[:_GLANCE], values)
    survey.has_finite = any(np.isfinite(part).any() for part in parts)
    if values.dtype.kind == "f":
        survey.has_fractions = any(np.any(part != np.floor(part)) for part in parts)
    # The distinct values of text may decide its kind, so they must not depend on the rows' order.
    distinct = np.unique(values[: 2 * MOST_VALUES])
    if distinct.size < MOST_VALUES and not survey.n_true_numbers:
        distinct = np.unique(values)
    survey.values = distinct[:MOST_VALUES].astype(np.float64)


def _of_labels(column: Labels) -> Survey:
    text, tally = Text.of(column), column.tally()
    survey = _of_text(text)
    if text.strings.to_list() is not column.labels:
        others = [at for at, label in enumerate(column.labels) if not isinstance(label, str)]
        is_flag = np.array([isinstance(column.labels[at], bool) for at in others])
        n_flags, n_numbers = int(tally[others][is_flag].sum()), int(tally[others][~is_flag].sum())
        typed = Survey(
            n_numbers=n_numbers, n_true_numbers=n_numbers, n_words=n_flags, n_booleans=n_flags
        )
        numbers = [column.labels[at] for at in np.array(others)[~is_flag].tolist()]
        # An integer may be too large for a float.
        _note_values(typed, np.array(numbers, object).clip(-1e308, 1e308).astype(np.float64))
        survey += typed
    if column.declared:
        survey.n_categories = int(tally.sum())
    return survey


def _of_text(text: Text) -> Survey:
    """Pick out the commonest forms with one pattern each, and look closer only at the rest."""
    strings, weights = text.strings, text.weights()
    if text.codes is None:
        return Survey(n_rows=len(strings)) + _looked_at_closely(strings, weights)
    survey = Survey(n_rows=text.codes.size)
    if strings.head(_GLANCE).any_matches(PLAIN_ISO):
        is_iso = strings.matches(PLAIN_ISO)
        survey += _of_words(strings, weights * is_iso)
        survey.dates = OrderEvidence(survey.n_words)
        strings, weights = strings[~is_iso], weights[~is_iso]
    is_more = strings.matches(_MAY_BE_MORE)
    survey += _of_words(strings, weights * ~is_more)
    return survey + _looked_at_closely(strings[is_more], weights[is_more])


def _of_words(strings: Strings, weights: Integers) -> Survey:
    words = strings[np.flatnonzero(weights)[:MOST_WORDS]].stripped()
    return Survey(n_words=int(weights.sum()), words=words.to_list())


def _looked_at_closely(strings: Strings, weights: Integers) -> Survey:
    survey, values = Survey(), strings.floats()
    if (rest := unread(strings, values)).size:
        codes, distinct = strings[rest].coded()
        rows = np.bincount(codes, weights[rest]).astype(np.int64)
        values[rest] = _add_other_text(survey, distinct, rows)[codes]
    is_number = ~np.isnan(values) & (weights > 0)
    if is_number.any():
        survey.n_numbers = int(weights[is_number].sum())
        _note_values(survey, values[is_number])
        if strings.any_matches(_PADDED):
            survey.n_padded = int(weights[strings.matches(_PADDED)].sum())
        if rest.size or not weights.all():
            strings, weights = strings[is_number], weights[is_number]
        survey.marks = mark_evidence(strings, weights)
    return survey


def _add_other_text(survey: Survey, distinct: Strings, rows: Integers) -> Floats:
    """Count the cells that are no bare numbers, and return those that are numbers all the same."""
    trimmed = distinct.stripped()
    numbers, is_missing = parse_dressed(trimmed, "."), trimmed.matches(IS_MISSING_WORD)
    survey.n_dressed = int(rows[~np.isnan(numbers)].sum())
    survey.n_missing_words = int(rows[is_missing][trimmed[is_missing].lengths() > 0].sum())
    is_word = np.isnan(numbers) & ~is_missing & (rows > 0)
    if is_word.any():
        words, rows = trimmed[is_word], rows[is_word]
        survey.n_words = int(rows.sum())
        survey.n_booleans = int(rows[words.matches("(?i)^(?:true|false)$")].sum())
        survey.words = words.head(MOST_WORDS).to_list()
        survey.dates = order_evidence(words, rows)
    return numbers


def _of_objects(cells: Objects) -> Survey:
    series = cells.series
    if isinstance(series, nw.Series) and series.dtype in (nw.Struct, nw.List, nw.Array):
        present = np.flatnonzero(~cells.missing())
        if cells.is_struct:
            return Survey(n_rows=len(series), n_structs=present.size)
        first = Objects(series[present[:MOST_LISTS]]).values() if present.size else []
        return Survey(n_rows=len(series), n_lists=present.size, lists=_described(first))
    values = cells.values()
    lists = [value for value in values if isinstance(value, SEQUENCES)]
    n_structs = sum(isinstance(value, Mapping) for value in values)
    n_clock_times = sum(isinstance(value, time) for value in values)
    rest = (None if isinstance(v, (*SEQUENCES, Mapping, time)) else v for v in values)
    nested = Survey(
        n_structs=n_structs, n_lists=len(lists), n_durations=n_clock_times, lists=_described(lists)
    )
    nested.has_times_of_day = bool(n_clock_times)
    return nested + survey_cells(as_column(Objects(np.fromiter(rest, object, len(values)))))


def _described(lists: list[Any]) -> list[tuple[str, int]]:
    return [(object_label(v), len(v) if is_vector(v) else 0) for v in lists[:MOST_LISTS]]
