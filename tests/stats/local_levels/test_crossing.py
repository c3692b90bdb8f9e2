import json
import math

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from skgof.stats import crossing_probability
from skgof.stats._local_levels.crossing import equal_levels_crossing, order_quantiles
from tests.support import shared_file


def steck(lower, upper):
    """One less Steck's determinant for staying in a rising band, in 400 digits."""
    with mpmath.workdps(400):
        lower, upper = ([mpmath.mpf(bound) for bound in side] for side in (lower, upper))
        minors = [mpmath.mpf(1)]
        for k in range(len(lower)):
            terms = (
                (-1) ** (k - i)
                * math.comb(k + 1, i)
                * max(upper[i] - lower[k], 0) ** (k + 1 - i)
                * minors[i]
                for i in range(k + 1)
            )
            minors.append(mpmath.fsum(terms))
        return float(1 - minors[-1])


def close(expected, rel):
    return pytest.approx(expected, rel=rel, abs=0)


def test_agrees_with_qqconf():
    oracle = json.loads(shared_file("oracles/crossing_probabilities.json").read_text())
    for band in oracle["bands"]:
        found = crossing_probability(band["lower"], band["upper"])
        assert found == pytest.approx(band["global_level"], abs=1e-12)
    for case in oracle["equal_local_level"]:
        for sides, name in ((1, "one_sided"), (2, "two_sided")):
            found = equal_levels_crossing(case["n"], case["local_level"], sides)
            assert found == pytest.approx(case[name], abs=1e-11)


@pytest.mark.parametrize("n", [1, 7, 50])
@pytest.mark.parametrize("tail", [1e-3, 1e-14, 1e-32, 1e-100])
def test_keeps_its_relative_accuracy_far_into_the_tail(n, tail):
    lower = order_quantiles(n, tail)
    # An upper bound too near 1 for a float is left open, so that the rest decide the answer.
    upper = np.where(lower[::-1] > 1e-12, 1 - lower[::-1], 1.0)
    assert crossing_probability(lower) == close(steck(lower, np.ones(n)), 1e-10)
    assert crossing_probability(lower, upper) == close(steck(lower, upper), 1e-10)
    assert crossing_probability(None, upper) == close(steck(np.zeros(n), upper), 1e-10)
    with mpmath.workdps(400):
        exact_upper = [1 - mpmath.mpf(bound) for bound in lower[::-1]]
    assert equal_levels_crossing(n, 2 * tail, 2) == close(steck(lower, exact_upper), 1e-10)


@pytest.mark.parametrize("level", [0.3, 1e-30, 1e-250])
def test_a_straight_line_is_crossed_with_its_slope_by_daniels_theorem(level):
    n = 3000
    assert crossing_probability(level * np.arange(1, n + 1) / n) == close(level, 1e-9)


@pytest.mark.parametrize(("n", "distance"), [(50, 0.15), (2000, 0.02), (2000, 0.13)])
def test_agrees_with_the_laws_of_kolmogorov_and_smirnov(n, distance):
    lower = np.maximum(np.arange(1, n + 1) / n - distance, 0)
    assert crossing_probability(lower) == close(stats.ksone.sf(distance, n), 1e-9)
    both = crossing_probability(lower, 1 - lower[::-1])
    assert both == close(stats.kstwo.sf(distance, n), 1e-5)


@pytest.mark.parametrize("bound", [0.3, 0.49, 0.5, 0.51])
def test_one_bound_is_a_beta_tail(bound):
    lower = np.zeros(4001)
    lower[2000] = bound
    assert crossing_probability(lower) == close(stats.beta.cdf(bound, 2001, 2001), 1e-9)


BOUNDS = st.sampled_from([0.0, 0.25, 0.5, 1.0]) | st.floats(1e-9, 1 - 1e-9)


@given(st.lists(st.tuples(BOUNDS, BOUNDS), min_size=1, max_size=8), st.booleans())
def test_any_band_agrees_with_the_determinant(pairs, rising):
    lower, upper = np.sort(pairs, axis=1).T
    if rising:
        lower, upper = np.sort(lower), np.sort(upper)
    expected = steck(np.maximum.accumulate(lower), np.minimum.accumulate(upper[::-1])[::-1])
    assert crossing_probability(lower, upper) == close(expected, 1e-11)


@pytest.mark.parametrize(
    ("lower", "upper", "message"),
    [
        (None, None, "at least one side"),
        ([], None, "lower must be one column"),
        ([0.1, np.nan], None, "lower must not hold NaN"),
        ([-0.1, 0.5], None, "from 0 to 1; got -0.1"),
        ([0.1], [0.5, 0.6], "one length; got 1 and 2"),
        ([0.1, 0.7], [0.5, 0.6], "0.7 and 0.6 at index 1"),
    ],
)
def test_refuses_what_is_no_band(lower, upper, message):
    with pytest.raises(ValueError, match=message):
        crossing_probability(lower, upper)
