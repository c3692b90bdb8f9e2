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
from skgof._columns.inference.numbers import mark_evidence, parse_numbers
from skgof._columns.inference.survey import is_untidy, survey_cells
from skgof._columns.strings import IS_MISSING_WORD, ListStrings, PolarsStrings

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
        "untidy": is_untidy(Text(strings)),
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
    with mock.patch("skgof._columns.strings._FEW", 0):
        in_polars = by_every_rule(PolarsStrings(pl.Series(cells)))
    np.testing.assert_equal(in_polars, by_every_rule(ListStrings(cells)))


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
