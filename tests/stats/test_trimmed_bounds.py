"""The interval and one-sided bounds, the confidence and credibility bounds, the normal region."""

import itertools

import numpy as np
import pytest
from scipy import stats

from skgof.stats import (
    contamination_index,
    credibility_bounds,
    credibility_index,
    dominated_contamination_bound,
    interval_bound,
    normal_tolerance_region,
    trimmed_ks_bounds,
    trimmed_ks_distance,
    trimmed_ks_test,
)
from tests.support import assert_rate_at_least, assert_rate_at_most

NORMAL, UNIFORM = stats.norm(), stats.uniform()


@pytest.mark.parametrize(("family", "longest"), [("all", 30), ("short", 15)])
def test_full_families_equal_the_papers_formula(rng, family, longest):
    x = rng.beta(4, 1, size=30)
    ends = [0, *np.sort(x), 1]
    pairs = [(i, j) for i, j in itertools.combinations(range(32), 2) if j - i <= longest]
    assert len(pairs) == (63 * longest - longest**2) / 2
    first, last = np.array(pairs).T
    limits = stats.beta.ppf(1 - 0.05 / len(pairs), last - first, 31 - last + first)
    expected = 1 - np.min(limits / (np.take(ends, last) - np.take(ends, first)))
    assert expected > 0
    assert interval_bound(x, UNIFORM, family=family) == pytest.approx(expected)


@pytest.mark.slow
@pytest.mark.parametrize("trim", ["batch", "both"])
@pytest.mark.parametrize("share", [0, 0.1])
@pytest.mark.parametrize(("m", "n"), [(None, 300), (100, 100), (200, 5000)])
@pytest.mark.parametrize("law", [NORMAL, stats.poisson(3)], ids=["continuous", "tied"])
def test_interval_bound_covers(rng, law, m, n, share, trim):
    def overshoots():
        x = np.where(rng.random(n) < share, 50, law.rvs(n, random_state=rng))
        return interval_bound(x, law.rvs(m, random_state=rng) if m else law, trim=trim) > share

    assert_rate_at_most([overshoots() for _ in range(300)], 0.05)


def test_simulated_calibration_is_sharper_and_uses_its_whole_level(rng):
    options = {"calibration": "simulated", "n_resamples": 19, "random_state": rng}
    options |= {"significance": 0.2, "family": "all"}
    alarms = [interval_bound(rng.random(12), UNIFORM, **options) > 0 for _ in range(500)]
    assert_rate_at_most(alarms, 0.2)
    assert_rate_at_least(alarms, 0.2)
    x = rng.normal(1, size=200)
    for reference, trim in itertools.product((NORMAL, rng.normal(size=200)), ("batch", "both")):
        simulated = interval_bound(x, reference, trim=trim, calibration="simulated", random_state=0)
        assert simulated > interval_bound(x, reference, trim=trim) > 0


def test_intervals_win_in_the_tails_and_the_tk_index_in_the_centre(rng):
    def mean_bounds(scale, share):
        samples = rng.normal(size=(30, 1000)) * np.where(np.arange(1000) < 1000 * share, scale, 1)
        return [
            np.mean([contamination_index(x, NORMAL, method=method) for x in samples])
            for method in ("intervals", "kolmogorov")
        ]

    intervals, kolmogorov = mean_bounds(10, 0.1)
    assert 0.045 < intervals < 0.1
    assert kolmogorov < 0.02
    intervals, kolmogorov = mean_bounds(0, 0.2)
    assert intervals < kolmogorov < 0.2


def test_interval_bound_sees_gains_and_losses_against_a_sample(rng):
    reference, x = rng.normal(size=(2, 20_000))
    x[:2000] = np.inf
    assert 0.08 < interval_bound(x, reference) < 0.1
    assert 0.08 < interval_bound(x, reference, trim="both") < 0.1


def test_full_family_is_refused_for_large_samples():
    with pytest.raises(ValueError, match='family="sparse"'):
        interval_bound(np.arange(3000), NORMAL, family="all")


@pytest.mark.parametrize("bounding", ["constant", "linear", "standard"])
@pytest.mark.parametrize("m", [None, pytest.param(2000, marks=pytest.mark.slow)])
def test_one_sided_bound_covers_and_is_near_the_truth(rng, bounding, m):
    def bound():
        x = rng.normal(size=200) - 8 * (np.arange(200) < 60)
        reference = rng.normal(size=m) if m else NORMAL
        options = {"bounding": bounding, "n_resamples": 199, "random_state": rng}
        return dominated_contamination_bound(x, reference, **options)

    bounds = np.array([bound() for _ in range(100)])
    assert_rate_at_most(bounds > 0.3, 0.05)
    # Against a sample, the linear margin multiplies the reference's own error past any use.
    assert bounds.mean() > 0.15 or (m and bounding == "linear")


@pytest.mark.parametrize("bounding", ["constant", "linear", "standard"])
def test_one_sided_bound_has_exactly_its_level_on_clean_data(rng, bounding):
    options = {"significance": 0.2, "bounding": bounding, "n_resamples": 24, "random_state": rng}
    alarms = [
        dominated_contamination_bound(rng.random(8), UNIFORM, **options) > 0 for _ in range(400)
    ]
    assert_rate_at_most(alarms, 0.2)
    assert_rate_at_least(alarms, 0.2)


def test_one_sided_bound_mirrors_and_is_blind_to_the_other_side(rng):
    x = rng.normal(size=1000) + 4 * (np.arange(1000) < 200)
    upper = dominated_contamination_bound(x, NORMAL, side="upper")
    assert upper == pytest.approx(dominated_contamination_bound(-x, NORMAL, side="lower"))
    assert upper > 0.14
    assert dominated_contamination_bound(x, NORMAL, side="lower") == 0


def test_confidence_bounds_follow_the_papers_equations(rng):
    x = rng.normal(0.5, size=2500)
    distance, scale = trimmed_ks_distance(x, NORMAL, 0.1), 50 * 0.9
    expected = (distance - 1.3580986 / scale, distance + 1.6448536 / 2 / scale)
    assert trimmed_ks_bounds(x, NORMAL, contamination=0.1) == pytest.approx(expected)


@pytest.mark.parametrize("m", [None, 1000])
def test_confidence_bounds_cover(rng, m):
    def bounds():
        reference = rng.normal(size=m) if m else NORMAL
        return trimmed_ks_bounds(rng.normal(0.5, size=1000), reference, contamination=0.1)

    lower, upper = np.array([bounds() for _ in range(200)]).T
    assert_rate_at_most(lower > 0.157333, 0.05)
    assert_rate_at_most(upper < 0.157333, 0.05)


def test_credibility_bounds_of_the_papers_table_3():
    bounds = credibility_bounds(0.0477, contamination=0.05, significance=0.05 / (0.999 * np.e**2))
    assert np.round(bounds).tolist() == [359, 1385]
    assert credibility_bounds(0.0) == (np.inf, np.inf)
    assert credibility_bounds(0.01, n_reference=100) == (np.inf, np.inf)


@pytest.mark.parametrize("rate", [0.2, 0.5, 0.9])
@pytest.mark.parametrize("m", [None, 2000])
def test_credibility_bounds_enclose_the_size_with_that_rejection_rate(rng, rate, m):
    distance = trimmed_ks_distance(stats.norm(0.3), NORMAL, 0.05)
    lower, upper = credibility_bounds(distance, rejection_rate=rate, n_reference=m)

    def rejections(n):
        x = rng.normal(0.3, size=(150, round(n)))
        return [
            trimmed_ks_test(row, rng.normal(size=m) if m else NORMAL).pvalue <= 0.05 for row in x
        ]

    assert_rate_at_most(rejections(lower), rate)
    assert_rate_at_least(rejections(upper), rate)


@pytest.mark.parametrize("m", [None, pytest.param(3000, marks=pytest.mark.slow)])
def test_subsamples_of_the_credibility_index_are_rejected_half_the_time(rng, m):
    x, reference = rng.normal(0.4, size=2000), rng.normal(size=m) if m else NORMAL
    size = credibility_index(x, reference, n_resamples=400, random_state=0)
    subsamples = (rng.choice(x, int(size), replace=False) for _ in range(300))
    rejected = [trimmed_ks_test(subsample, reference).pvalue <= 0.05 for subsample in subsamples]
    assert_rate_at_most(rejected, 0.55)
    assert_rate_at_least(rejected, 0.45)
    assert credibility_index(x - 0.4, reference) == np.inf


def test_normal_region_holds_the_laws_whose_density_dominates(rng):
    region = normal_tolerance_region(stats.norm(10, 2), 0.1)
    means, stds = rng.uniform(9.6, 10.4, 300), rng.uniform(1.95, 2.3, 300)
    grid = np.linspace(-400, 400, 8001)[:, None]
    log_ratio = stats.norm.logpdf(grid, means, stds) - stats.norm.logpdf(grid, 10, 2)
    expected = log_ratio.min(axis=0) >= np.log(0.9)
    assert 30 < expected.sum() < 270
    np.testing.assert_array_equal(region.contains(means, stds), expected)


def test_normal_regions_outline_is_where_the_distance_leaves_zero():
    means, stds = normal_tolerance_region(stats.Normal(mu=0, sigma=1), 0.1).boundary(5)
    assert (means[0], stds[0]) == pytest.approx((means[-1], stds[-1]))
    assert means[1] == pytest.approx(-means[3])
    assert trimmed_ks_distance(stats.norm(means[1], stds[1]), NORMAL, 0.1) < 1e-9
    assert trimmed_ks_distance(stats.norm(1.2 * means[1], stds[1]), NORMAL, 0.1) > 1e-4


def test_normal_region_of_a_sample_and_of_other_laws():
    region = normal_tolerance_region([1e300, 2e300, 3e300])
    assert (region.mean, region.std) == pytest.approx((2e300, 1e300))
    with pytest.raises(ValueError, match="must be a normal"):
        normal_tolerance_region(stats.t(30))
    with pytest.raises(ValueError, match="must vary"):
        normal_tolerance_region([1, 1])
