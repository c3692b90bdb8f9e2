import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from skgof.stats import crossing_probability, local_level, local_levels_test
from skgof.stats._local_levels.binomial_tails import BinomialTails
from skgof.stats._local_levels.testing import compare
from tests.support import assert_rate_at_least, assert_rate_at_most

ALTERNATIVES = st.sampled_from(["two-sided", "less", "greater"])


def smallest(high, low, alternative):
    high, low = high.min(axis=-1), low.min(axis=-1)
    both = np.minimum(2 * np.minimum(high, low), 1)
    return {"greater": high, "less": low, "two-sided": both}[alternative]


@given(st.integers(0, 10**6), st.integers(1, 80), ALTERNATIVES)
def test_statistic_is_the_smallest_pvalue_of_an_order_statistic(seed, n, alternative):
    x = np.sort(np.random.default_rng(seed).normal(0.2, size=n))
    order, uniform = stats.beta(np.arange(1, n + 1), np.arange(n, 0, -1)), stats.norm.cdf(x)
    statistic = smallest(order.cdf(uniform), order.sf(uniform), alternative)
    tail = statistic / (2 if alternative == "two-sided" else 1)
    lower = None if alternative == "less" else order.ppf(tail)
    upper = None if alternative == "greater" else order.isf(tail)
    result = local_levels_test(x[::-1], stats.Normal(), alternative=alternative)
    assert result.statistic == pytest.approx(statistic, rel=1e-9)
    assert result.pvalue == pytest.approx(crossing_probability(lower, upper), rel=1e-7)
    assert result.local_level == local_level(n, alternative=alternative)
    assert result.approximation is None


@given(st.integers(0, 10**6), st.sampled_from([1, 5, 1000, 10**6]), st.floats(1e-9, 0.9))
def test_screening_changes_no_tail(seed, n, tail):
    rng = np.random.default_rng(seed)
    shares = np.append(rng.random(200) ** rng.integers(1, 9), [0, 1])
    counts = rng.binomial(n, shares)
    tails, expected = BinomialTails(counts, n, shares), stats.binom.sf(counts - 1, n, shares)
    assert tails.smallest()[0] == pytest.approx(expected.min())
    np.testing.assert_array_equal(tails.at_most(tail), expected <= tail)


@pytest.mark.parametrize("offset", [0.01, 0.5, 0.99])
def test_screening_finds_the_smallest_among_evenly_spaced_values(offset):
    counts = np.arange(1, 2001)
    shares = (counts - offset) / 2000
    expected = stats.binom.sf(counts - 1, 2000, shares)
    tail, _, index = BinomialTails(counts, 2000, shares).smallest()
    assert (tail, index) == (pytest.approx(expected.min()), expected.argmin())


@pytest.mark.parametrize("alternative", ["two-sided", "less", "greater"])
@pytest.mark.parametrize(
    ("law", "atoms"),
    [
        (stats.binom(3, 0.3), np.arange(4)),
        (stats.binom(3, 0.5, loc=0.5), np.arange(4) + 0.5),
        (stats.rv_discrete(values=([-2, 0.1, 0.25], [0.6, 0.39, 0.01])), np.array([-2, 0.1, 0.25])),
        (stats.poisson(0.05), np.arange(8)),
        (stats.yulesimon(200), np.arange(1, 10)),
    ],
)
def test_discrete_pvalue_equals_full_enumeration(law, atoms, alternative):
    n = 5
    samples = np.array(list(itertools.combinations_with_replacement(atoms, n)))
    counts = (samples[:, :, None] == atoms).sum(axis=1)
    chances = stats.multinomial(n, law.pmf(atoms) / law.pmf(atoms).sum()).pmf(counts)
    below = counts.cumsum(axis=1)
    high = stats.binom.sf(below - 1, n, law.cdf(atoms))
    statistics = smallest(high, stats.binom.sf(n - below - 1, n, law.sf(atoms)), alternative)
    for i in np.argsort(-chances)[:24]:
        result = local_levels_test(samples[i], law, alternative=alternative)
        expected = chances[statistics <= statistics[i] * (1 + 1e-9)].sum()
        assert (result.statistic, result.pvalue) == pytest.approx((statistics[i], expected), 1e-5)
        assert result.approximation is None
    assert chances[statistics <= result.local_level].sum() <= 0.05


LAWS = [stats.norm(3, 2), stats.expon(), stats.poisson(4), stats.geom(0.2), stats.bernoulli(0.3)]


@given(st.integers(0, 10**6), st.sampled_from(LAWS), ALTERNATIVES, st.floats(0.01, 0.9))
def test_pvalue_band_ranges_and_quantiles_agree(seed, law, alternative, significance):
    rng = np.random.default_rng(seed)
    n = rng.integers(1, 60)
    x = law.ppf(rng.beta(*rng.uniform(0.7, 1.4, 2), n))
    comparison = compare(x, law, alternative, None)
    result = comparison.result(significance)
    points = np.concatenate([x, x - 1e-9, np.linspace(x.min() - 5, x.max() + 5, 500)])
    counts, shares = (x[:, None] <= points).sum(axis=0), law.cdf(points)
    tail = result.local_level / (2 if alternative == "two-sided" else 1) * (1 + 1e-9)
    above = (stats.binom.sf(counts - 1, n, shares) <= tail) & (alternative != "less")
    below = (stats.binom.cdf(counts, n, shares) <= tail) & (alternative != "greater")
    band = result.band
    difference = band.batch - band.reference
    for side, expected, outside in (
        ("above", above, difference > band.upper),
        ("below", below, difference < band.lower),
    ):
        ranges = [r for r in result.ranges if r.side == side]
        assert [any(r.lower <= v < r.upper for r in ranges) for v in points] == expected.tolist()
        assert outside.any() == bool(ranges)
    _, batch, lower, upper = comparison.quantile_band(result.local_level)
    leaves = ((batch < lower) | (batch > upper)).any()
    assert bool(result.ranges) == leaves == (result.pvalue <= significance)


@pytest.mark.parametrize("runs", [100, pytest.param(2000, marks=pytest.mark.slow)])
@pytest.mark.parametrize("law", [stats.t(3), stats.poisson(3)])
def test_level_holds_and_is_spent(law, runs):
    samples = law.rvs((runs, 150), random_state=np.random.default_rng(runs))
    pvalues = np.array([compare(x, law, "two-sided", None).pvalue()[0] for x in samples])
    for level in (0.05, 0.3):
        assert_rate_at_most(pvalues <= level, level)
        assert_rate_at_least(pvalues <= level, 0.85 * level)


def test_both_far_tails_keep_their_digits():
    x = np.append(stats.norm.ppf(np.linspace(0.02, 0.98, 49)), 12)
    high, low = local_levels_test(x, stats.norm()), local_levels_test(-x, stats.norm())
    assert high.statistic == pytest.approx(100 * stats.norm.sf(12), rel=1e-9, abs=0)
    assert high.pvalue == pytest.approx(low.pvalue, rel=1e-9, abs=0)
    assert high.statistic < high.pvalue < 50 * high.statistic
    assert (high.statistic_location, high.statistic_sign) == (12, -1)
    assert high.summary().startswith("too many values of 12 or more: 1 of 50 rows")


@pytest.mark.parametrize("law", [stats.expon(), stats.poisson(1)])
@pytest.mark.parametrize("impossible", [-1, -np.inf, np.inf])
def test_one_impossible_value_refutes_a_law(law, impossible):
    result = local_levels_test([impossible, 1, 2], law)
    assert result.pvalue == 0
    assert result.statistic_location == impossible
    assert [r.side for r in result.ranges] == ["above" if impossible < 0 else "below"]
    assert "1 of 3 rows" in result.summary()


def test_a_large_batch_states_its_approximation_and_keeps_a_small_band():
    x = np.random.default_rng(0).normal(size=100_000)
    x[:30] = 5
    result = local_levels_test(x, stats.norm(), alternative="greater")
    assert "extrapolated" in result.approximation
    assert result.band.values.size < 1200
    assert not result.ranges
    assert local_levels_test(x, stats.norm()).ranges[-1].upper == 5


def test_a_law_with_too_many_atoms_gets_the_continuous_null():
    x = np.random.default_rng(0).integers(10**9, size=50)
    result = local_levels_test(x, stats.randint(0, 10**9))
    assert "conservative" in result.approximation
    assert result.pvalue == pytest.approx(local_levels_test(x, stats.uniform(0, 1e9)).pvalue, 1e-5)


def test_a_law_with_one_atom():
    assert local_levels_test([0, 0], stats.bernoulli(0)).pvalue == 1
    assert local_levels_test([0, 1], stats.bernoulli(0)).pvalue == 0


@pytest.mark.parametrize("law", [stats.beta(0.2, 0.2), stats.gamma(0.2, loc=1)])
def test_the_level_holds_where_values_round_onto_an_end(law):
    rows = law.rvs((40, 1000), random_state=0)
    assert (rows == 1).any(axis=1).sum() > 10
    assert_rate_at_most([local_levels_test(x, law).pvalue <= 0.05 for x in rows], 0.05)


def test_an_end_without_a_pole_has_next_to_no_mass():
    result = local_levels_test([0.2, 0.5, 1.0], stats.uniform())
    assert result.statistic == pytest.approx(2 * 3 * 2.0**-53, rel=1e-6, abs=0)
