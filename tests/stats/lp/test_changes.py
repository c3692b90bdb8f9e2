import numpy as np
import pytest
from scipy import stats

from skgof.stats import lp_smooth_test
from skgof.stats._lp.changes import Outline, clear_changes
from tests.support import assert_rate_at_most

R = np.random.default_rng
X = R(0).normal(size=300)


def words(x, reference):
    return lp_smooth_test(x, reference, n_resamples=99, random_state=0).interpretation


@pytest.mark.parametrize("reference", [stats.norm(), R(1).normal(size=10_000)])
@pytest.mark.parametrize(
    ("x", "expected"),
    [
        (X + 2, "higher location"),
        (X + 3, "higher location"),
        (X[:100] + 4, "higher location"),
        (X - 50, "lower location"),
        (np.append(X + 3, [-1e300, np.inf]), "higher location"),
        (X * 3, "wider spread"),
        (X * 0.5, "narrower spread"),
        (X * 0.01, "narrower spread"),
        (X * 2 + 6, "higher location and wider spread"),
        (R(2).gamma(2, size=2000) / 1.3 + 3, "higher location and more right skew"),
        (R(2).standard_t(2, size=3000) * 0.75 - 3, "lower location and heavier tails"),
    ],
)
def test_the_words_name_the_change_and_nothing_else(x, expected, reference):
    assert words(x, reference) == expected


def test_multiplying_positive_values_is_spread_first():
    x = R(0).gamma(4, size=500)
    assert words(2 * x, stats.gamma(4)) == "wider spread and higher location"


def test_what_a_fit_has_matched_is_not_named():
    assert words(R(0).standard_t(2, size=1000), stats.norm) == "heavier tails"


@pytest.mark.parametrize("law", [stats.norm(), stats.expon(), stats.cauchy(), stats.poisson(3)])
def test_a_shift_seldom_reads_as_more(law):
    rows = np.sort(law.rvs((100, 2, 200), random_state=0))
    found = [clear_changes(Outline.of_ordered(a + 5.0), Outline.of_ordered(b)) for a, b in rows]
    assert all(changes[0] == 1 for changes in found)
    assert_rate_at_most([len(changes) > 1 for changes in found], 0.01)
