"""The bars of a profile, and their layout."""

import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from skgof import DriftMonitor
from skgof._render.charts import chart
from tests.render import cases

RNG = np.random.default_rng(0)


def drawn(reference, batch, **settings):
    monitor = DriftMonitor(columns=["x"], **settings).fit({"x": reference})
    return chart(monitor.test({"x": batch}).columns["x"].to_dict()["profile"])


@pytest.mark.parametrize(
    ("values", "remark"),
    [
        (RNG.normal(100, 30, 4000).round(), "the end bars hold the tails"),
        (RNG.gamma(9, size=4000).round(1), "the end bars hold the tails"),
        (RNG.lognormal(0, 2, 4000).round(1), "logarithmic axis"),
        (RNG.zipf(1.8, 4000).clip(max=9999), "logarithmic axis"),
    ],
)
def test_each_bar_holds_the_rows_that_its_caption_names(values, remark):
    batch = values[values > np.quantile(values, 0.3)]
    picture = drawn(values, batch)
    assert picture.remark == remark
    assert len(picture.histogram) > 10
    for bar in picture.histogram:
        ends = [float(end) for end in re.split(" to (?:below )?", bar.caption)]
        for side, share in ((values, bar.reference), (batch, bar.batch)):
            below = side < ends[-1] if "below" in bar.caption else side <= ends[-1]
            assert share == pytest.approx(np.mean((side >= ends[0]) & below))


def test_ticks_are_round_and_stand_where_they_say():
    values = RNG.normal(size=20_000)
    picture = drawn(values, values)
    assert [tick.text for tick in picture.ticks] == ["-2", "-1", "0", "1", "2"]
    for tick in picture.ticks:
        left = picture.histogram[: round(tick.place / 100 * len(picture.histogram))]
        share = np.mean(values < float(tick.text))
        assert sum(bar.reference for bar in left) == pytest.approx(share, abs=0.005)


def test_even_integers_draw_no_comb():
    values = RNG.permutation(np.tile(np.arange(70), 20))
    assert len({bar.reference for bar in drawn(values, values).histogram}) == 1


def test_an_imputed_value_is_not_drawn_as_its_neighbour():
    rows = drawn(np.tile([0.0, 1.0], 500), np.tile([0, 0.5, 0.5, 1], 100)).rows
    assert [(row.caption, row.reference, row.batch, row.moved) for row in rows] == [
        ("0", 0.5, 0.25, False),
        ("between 0 and 1", 0.0, 0.5, True),
        ("1", 0.5, 0.25, False),
    ]


def test_a_rare_label_that_grew_gets_a_marked_row():
    labels = [f"city {number}" for number in range(40)]
    reference = RNG.permutation(cases.texts(labels[:-1] * 50 + labels[-1:] * 5))
    rows = drawn(reference, cases.texts(labels * 10 + labels[-1:] * 300)).rows
    assert [(row.caption, row.batch) for row in rows if row.moved] == [("city 39", 310 / 700)]
    assert (len(rows), rows[-1].caption, rows[-1].batch) == (11, "all other labels", 300 / 700)


@pytest.mark.filterwarnings("ignore::skgof.CalibrationWarning")
@given(
    st.lists(st.floats(), min_size=1, max_size=60, unique=True),
    st.sampled_from([0, 30, 20_000]),
    st.sampled_from([8, 1024]),
)
def test_any_numbers_are_drawn_with_every_row_once(values, n_ties, resolution):
    reference = np.random.default_rng(0).permutation(values + values[:1] * n_ties)
    picture = drawn(reference, [*values[::2], 0.5, None], resolution=resolution)
    bars = picture.histogram + picture.rows
    assert sum(bar.reference for bar in bars) == pytest.approx(1)
    assert sum(bar.batch for bar in bars) == pytest.approx(1)
    assert all(max(bar.reference, bar.batch) <= picture.top for bar in picture.histogram)
    assert all(0 < tick.place < 100 for tick in picture.ticks)
