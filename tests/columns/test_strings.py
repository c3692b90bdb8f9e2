"""Each rule gives one answer on a list of strings and on a polars Series."""

from dataclasses import asdict
from unittest import mock

import numpy as np
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from skgof._columns.cells import Text
from skgof._columns.inference.dates import ORDERS, order_evidence, parse_moments
from skgof._columns.inference.durations import parse_durations
from skgof._columns.inference.numbers import (
    _weighed,
    _weighed_by_every_rule,
    mark_evidence,
    parse_dressed,
    parse_numbers,
)
from skgof._columns.inference.survey import _UNTIDY, is_untidy, survey_cells
from skgof._columns.strings import IS_MISSING_CELL, IS_MISSING_WORD, ListStrings, PolarsStrings

_WORDS = """0 1 12 007 234 1,234 1.234 1.234,5 . , - + ( ) % $ € USD kr. e e5 inf nan NA true ' _
2024-03-01 01/02/2024 13.02.24 1-Mar-24 T10:30 :15 Z +05:30 PM PT4M days x é"""
PIECES = [*_WORDS.split(), *" \n\t\r\x1c\u00a0\u2009\u2212\uff11\u0663\u00b2\u0301\ufeff"]
CELLS = st.lists(
    st.lists(st.sampled_from(PIECES), max_size=4).map("".join), min_size=1, max_size=25
)


def by_every_rule(strings):
    ones, trimmed = np.ones(len(strings), np.int64), strings.stripped()
    codes, distinct = strings.coded()
    return {
        "coded": (codes, distinct.to_list()),
        "text": (trimmed.to_list(), strings.normalized().to_list(), strings.lengths()),
        "missing": strings.matches(IS_MISSING_WORD),
        "untidy": is_untidy(Text(strings), survey_cells(Text(strings))),
        "numbers": [parse_numbers(strings, m, plain_money=p) for m in ".," for p in (False, True)],
        "marks": asdict(mark_evidence(strings, ones)),
        "orders": asdict(order_evidence(trimmed, ones)),
        "moments": [parse_moments(trimmed, order) for order in ORDERS],
        "durations": parse_durations(trimmed),
        "survey": asdict(survey_cells(Text(strings))),
    }


@settings(max_examples=60, deadline=None, derandomize=True)
@given(CELLS)
def test_lists_and_polars_agree(cells):
    in_lists = by_every_rule(ListStrings(cells))
    series = pl.Series([c or (None if i % 3 else "") for i, c in enumerate(cells)], dtype=pl.String)
    np.testing.assert_equal(by_every_rule(PolarsStrings(series)), in_lists)
    with mock.patch.multiple("skgof._columns.strings", _FEW=0, SHORT=0):
        np.testing.assert_equal(by_every_rule(PolarsStrings(series)), in_lists)


NUMBERS = ["0", "-12", "007", "1234", "1.5", "1.234", "0.250", "-3.25", "1e3", "", ""]


@settings(max_examples=150, deadline=None, derandomize=True)
@given(CELLS | st.lists(st.sampled_from(NUMBERS), min_size=1, max_size=6))
def test_the_short_cuts_for_plain_cells_change_nothing(cells):
    strings, ones = ListStrings(cells), np.ones(len(cells), np.int64)
    survey, values = survey_cells(Text(strings)), parse_numbers(strings, ".")
    np.testing.assert_equal(values, parse_dressed(strings, "."))
    assert survey.marks == mark_evidence(strings[~np.isnan(values)], ones[~np.isnan(values)])
    assert is_untidy(Text(strings), survey) == strings.matches(_UNTIDY).any()
    assert _weighed(strings, ones) == _weighed_by_every_rule(strings, ones)
    is_missing = strings.stripped().matches(IS_MISSING_WORD)
    np.testing.assert_equal(strings.matches(IS_MISSING_CELL), is_missing)


@settings(max_examples=200, deadline=None, derandomize=True)
@given(CELLS)
def test_the_short_cuts_of_a_survey_change_no_count(cells):
    text = Text(ListStrings(cells))
    quick, slow = (asdict(survey_cells(each)) for each in (text.distinct(), text))
    assert set(quick.pop("words")) == set(slow.pop("words"))
    np.testing.assert_equal(quick, slow)


@pytest.mark.parametrize("cell", ["10\u00b2", "12\u00b9", "\u2460", "1_000", "12 kg", "u12"])
def test_a_power_or_a_footnote_is_no_digit(cell):
    assert np.isnan(parse_numbers(ListStrings([cell]), ".")).all()
