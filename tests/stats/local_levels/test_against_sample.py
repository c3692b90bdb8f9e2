import itertools
import json
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from skgof.stats import local_levels_test
from skgof.stats._local_levels.testing import compare
from tests.support import assert_rate_at_least, assert_rate_at_most

ALTERNATIVES = st.sampled_from(["two-sided", "less", "greater"])
TINY_SAMPLES = st.lists(st.integers(0, 9), min_size=1, max_size=6)


def smallest_tails(counts, ranks, n, total, alternative):
    law = stats.hypergeom(total, n, ranks)
    high = law.sf(counts - 1).min(axis=-1, initial=1)
    low = law.cdf(counts).min(axis=-1, initial=1)
    both = np.minimum(2 * np.minimum(high, low), 1)
    return {"greater": high, "less": low, "two-sided": both}[alternative]


def enumerated(x, reference, alternative, points):
    """The statistic and its p-value over every way to split the pooled rows."""
    pooled = np.concatenate([x, reference])
    is_below = pooled[:, None] <= points
    splits = np.array(list(itertools.combinations(range(pooled.size), len(x))))
    counts, ranks = is_below[splits].sum(axis=1), is_below.sum(axis=0)
    statistics = smallest_tails(counts, ranks, len(x), pooled.size, alternative)
    return statistics[0], np.mean(statistics <= statistics[0] * (1 + 1e-10))


@given(TINY_SAMPLES, TINY_SAMPLES, ALTERNATIVES, st.booleans(), st.sampled_from([None, 3]))
def test_pvalue_equals_full_enumeration(x, reference, alternative, untie, resolution):
    if untie:
        x, reference = x + np.arange(len(x)) / 16, reference - np.arange(1, len(reference) + 1) / 17
    result = local_levels_test(x, reference, alternative=alternative, resolution=resolution)
    points = result.band.values if resolution else np.union1d(x, reference)
    expected = enumerated(x, reference, alternative, points)
    assert (result.statistic, result.pvalue) == pytest.approx(expected, rel=1e-10)


def test_samples_that_do_not_overlap_have_the_pvalue_of_one_split():
    result = local_levels_test(np.arange(50), 100 + np.arange(60), alternative="greater")
    assert result.pvalue == pytest.approx(1 / math.comb(110, 50), rel=1e-9, abs=0)
    assert result.approximation is None
    result = local_levels_test(np.arange(150), 200 + np.arange(150), alternative="greater")
    assert 1 / math.comb(300, 150) < result.pvalue < 1e-80
    assert "upper bound" in result.approximation


@pytest.mark.parametrize("shift", [0, 0.1])
def test_two_values_give_fishers_exact_test(shift):
    rng = np.random.default_rng(0)
    x, reference = rng.random(3000) < 0.3 + shift, rng.random(200_000) < 0.3
    table = [np.bincount(x), np.bincount(reference)]
    for alternative in ("less", "greater"):
        expected = stats.fisher_exact(table, alternative=alternative).pvalue
        found = local_levels_test(x, reference, alternative=alternative).pvalue
        assert found == pytest.approx(expected, rel=1e-7, abs=0)


@given(st.integers(0, 10**6), ALTERNATIVES, st.sampled_from([0, 1, 9]), st.floats(0.001, 0.9))
def test_pvalue_band_ranges_and_quantiles_agree(seed, alternative, decimals, significance):
    rng = np.random.default_rng(seed)
    x = rng.normal(rng.normal(0, 0.4), size=rng.integers(1, 60)).round(decimals)
    reference = rng.normal(size=rng.integers(1, 60)).round(decimals)
    comparison = compare(x, reference, alternative, 40)
    result = comparison.result(significance)
    band = result.band
    np.testing.assert_allclose(band.batch, stats.ecdf(x).cdf.evaluate(band.values))
    np.testing.assert_allclose(band.reference, stats.ecdf(reference).cdf.evaluate(band.values))
    difference = band.batch - band.reference
    for side, outside in (("above", difference > band.upper), ("below", difference < band.lower)):
        ranges = [r for r in result.ranges if r.side == side]
        covered = [any(r.lower <= v < r.upper for r in ranges) for v in band.values]
        assert covered == outside.tolist()
    _, batch, lower, upper = comparison.quantile_band(result.local_level)
    leaves = ((batch < lower) | (batch > upper)).any()
    assert bool(result.ranges) == leaves == (result.pvalue <= significance)
    assert comparison.crossing(result.local_level)[0] <= significance


@given(st.integers(0, 10**6))
def test_pvalue_depends_on_ranks_alone_and_mirrors(seed):
    rng = np.random.default_rng(seed)
    x, reference = rng.normal(0.3, size=25).round(1), rng.normal(size=40).round(1)
    expected = pytest.approx(compare(x, reference, "less", None).pvalue()[0])
    assert compare(1e300 * x[::-1], 1e300 * reference, "less", None).pvalue()[0] == expected
    assert compare(-x, -reference, "greater", None).pvalue()[0] == expected
    assert compare(reference, x, "greater", None).pvalue()[0] == expected


DRAWS = {
    "continuous": lambda rng, size: rng.normal(size=size),
    "counts": lambda rng, size: rng.poisson(3, size),
    "sentinel": lambda rng, size: np.where(rng.random(size) < 0.7, 0, rng.normal(size=size)),
}


@pytest.mark.slow
@pytest.mark.parametrize("kind", DRAWS)
@pytest.mark.parametrize(("n", "m"), [(100, 100), (50, 5000), (200, 5000), (5000, 50)])
def test_level_holds(n, m, kind):
    rng, draw, runs = np.random.default_rng(0), DRAWS[kind], 500
    pvalues = np.array(
        [compare(draw(rng, n), draw(rng, m), "two-sided", 1024).pvalue()[0] for _ in range(runs)]
    )
    for level in (0.05, 0.3):
        assert_rate_at_most(pvalues <= level, level)
        assert_rate_at_least(pvalues <= level, 0.7 * level)


def test_finds_two_percent_moved_by_five_sd_and_says_where():
    rng, found = np.random.default_rng(0), []
    for _ in range(50):
        x = rng.normal(size=1000) + 5 * (np.arange(1000) < 20)
        result = local_levels_test(x, rng.normal(size=5000))
        found.append(any(r.side == "below" and r.lower < 4 < r.upper for r in result.ranges))
    assert_rate_at_least(found, 0.9)


def test_alternative_has_scipys_meaning():
    smaller, reference = np.random.default_rng(0).normal([[-1], [0]], size=(2, 100))
    for alternative in ("less", "greater"):
        ours = local_levels_test(smaller, reference, alternative=alternative)
        scipys = stats.ks_2samp(smaller, reference, alternative=alternative)
        assert (ours.pvalue < 0.01) == (scipys.pvalue < 0.01) == (alternative == "greater")
        assert ours.statistic_sign == scipys.statistic_sign


def test_one_value_on_both_sides_is_no_evidence():
    result = local_levels_test([3, 3], [3.0] * 5)
    assert (result.pvalue, result.statistic_location, result.ranges) == (1, None, [])
    assert result.summary() == "the batch stays inside the band"


def test_infinities_are_extreme_values_and_json_stays_strict():
    reference = np.arange(200.0)
    result = local_levels_test([np.inf] * 20 + [*reference[::2]], reference, alternative="less")
    assert result.summary().startswith("too many values equal to infinity: 20 of 120 rows")
    assert json.loads(result.to_json())["ranges"][-1]["upper"] is None


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"x": []}, "x must be one column"),
        ({"x": [1, np.nan]}, "x must not hold NaN"),
        ({"reference": ["a"]}, "reference must hold real numbers"),
        ({"reference": stats.norm}, "its parameters set"),
        ({"alternative": "up"}, "alternative must be one of"),
        ({"significance": 0}, "significance must be above 0"),
        ({"resolution": 1}, "resolution must be a whole number"),
    ],
)
def test_refuses_bad_input(arguments, message):
    with pytest.raises(ValueError, match=message):
        local_levels_test(**{"x": [1, 2], "reference": [1, 2]} | arguments)
