import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import integrate, optimize, stats

from skgof.stats import lp_density, lp_scores, lp_smoothing_criterion
from skgof.stats._lp.forms import gajek
from tests.support import FLUKE

BONA_FIDE = ["gajek", "devroye-gyorfi", "neyman"]
SKEWED = np.random.default_rng(0).gamma(4, 0.25, size=400) - 1
COUNTS = np.random.default_rng(0).binomial(15, 0.5, size=200)


def test_the_fixtures_need_a_correction():
    for x, start in ((SKEWED, stats.norm()), (COUNTS, stats.poisson(7.5))):
        barton = lp_density(x, start, correction="barton")
        assert not barton.is_bona_fide
        assert barton.pdf(x.min() - 2) < 0 or barton.pdf(x.max() + 5) < 0
        for method in (barton.sample, barton.cdf):
            with pytest.raises(ValueError, match=r"negative in places.*gajek"):
                method(1)


@pytest.mark.parametrize("correction", BONA_FIDE)
def test_a_continuous_density_its_cdf_and_its_samples_agree(correction):
    density = lp_density(SKEWED, stats.norm(), correction=correction)
    grid = np.linspace(-9, 9, 200_001)
    running = integrate.cumulative_trapezoid(density.pdf(grid), grid, initial=0)
    assert running[-1] == pytest.approx(1, abs=1e-7)
    assert_allclose(density.cdf(grid[::500]), running[::500], atol=1e-7)
    assert_allclose(np.exp(density.logpdf(grid[::500])), density.pdf(grid[::500]))
    assert stats.kstest(density.sample(50_000, 0), density.cdf).pvalue > FLUKE
    assert stats.kstest(SKEWED, density.cdf).statistic < 0.06


@pytest.mark.parametrize("correction", BONA_FIDE)
@pytest.mark.parametrize(
    ("x", "start", "values"),
    [
        (COUNTS, stats.poisson(7.5), np.arange(80)),
        (COUNTS * 300, stats.geom(1 / 2500), np.arange(100_000)),
        (COUNTS, np.arange(16.0), np.arange(16)),
    ],
    ids=["lattice", "pooled", "sample"],
)
def test_a_discrete_density_its_cdf_and_its_samples_agree(x, start, values, correction):
    density = lp_density(x, start, correction=correction, max_terms=4)
    running = np.cumsum(density.pdf(values))
    assert running[-1] == pytest.approx(1, abs=1e-9)
    assert_allclose(density.cdf(values + 0.5), running, atol=1e-9)
    draws = np.sort(density.sample(50_000, 0))
    gap = np.abs(np.searchsorted(draws, values, "right") / draws.size - running).max()
    assert gap < stats.kstwo.isf(FLUKE, draws.size)
    assert np.all(density.pdf(draws) > 0)


def test_sampling_is_exact_within_a_panel():
    # So steep that the panels' upper bounds alone would give a wider law.
    density = lp_density([0.5], stats.uniform(), max_terms=50, selection="none")
    inside = np.abs(density.sample(200_000, 0) - 0.5) < 0.0123
    expected = np.diff(density.cdf([0.5 - 0.0123, 0.5 + 0.0123]))[0]
    assert stats.binomtest(int(inside.sum()), inside.size, expected).pvalue > FLUKE


def test_a_power_law_is_sampled_far_into_its_tail():
    law = stats.zipf(1.4)
    density = lp_density([1, 2, 4, 100], law, max_terms=1)
    assert not density.selected_terms
    draws = density.sample(20_000, 0)
    for limit in (1, 100, 200_000):
        assert stats.binomtest(int(np.sum(draws > limit)), 20_000, law.sf(limit)).pvalue > FLUKE


@settings(max_examples=25)
@given(st.lists(st.floats(0, 1), min_size=1, max_size=6), st.integers(1, 20))
def test_even_a_few_values_give_true_densities(x, max_terms):
    u = (np.arange(100_000) + 0.5) / 100_000
    for correction in BONA_FIDE[:2]:
        density = lp_density(x, stats.uniform(), max_terms=max_terms, correction=correction)
        assert density.comparison_density(u).mean() == pytest.approx(1, abs=1e-4)


def test_neymans_form_has_the_selected_coefficients():
    density = lp_density(SKEWED, stats.norm(), correction="neyman")
    u = (np.arange(200_000) + 0.5) / 200_000
    means = density.comparison_density(u) @ lp_scores(u, stats.uniform()) / u.size
    kept = np.array(density.selected_terms) - 1
    assert_allclose(means[kept], density.coefficients[kept], atol=1e-7)


def test_neymans_form_refuses_what_no_density_can_match():
    with pytest.raises(ValueError, match=r"neyman.*no solution"):
        lp_density([0.3, 0.3, 0.7], stats.uniform(), correction="neyman", selection="none")


def test_gajeks_constant_on_a_grid_matches_a_root_finder():
    rng = np.random.default_rng(0)
    weights, heights = rng.dirichlet(np.ones(30)), rng.normal(size=(20, 30))
    heights += 1 - (heights @ weights)[:, None]
    for row, corrected in zip(heights, gajek(heights, weights), strict=True):
        constant = optimize.brentq(lambda k, r=row: weights @ np.maximum(r - k, 0) - 1, -1, 9)
        assert_allclose(corrected, np.maximum(row - constant, 0), atol=1e-10)


def test_all_terms_of_a_discrete_law_give_back_the_sample():
    x = np.repeat([0, 1, 3], [10, 30, 60])
    density = lp_density(x, stats.binom(3, 0.5), selection="none")
    assert_allclose(density.pdf([0, 1, 2, 3, 4, 0.5]), [0.1, 0.3, 0, 0.6, 0, 0], atol=1e-12)


@pytest.mark.parametrize(
    ("law", "expected"),
    [
        (stats.norm(5, 2), {"norm", "gamma", "lognorm"}),
        (stats.lognorm(1), {"lognorm"}),
        (stats.uniform(3, 1), {"uniform"}),
        (stats.cauchy(), {"t"}),
        (stats.poisson(0.5), {"poisson", "nbinom"}),
        (stats.nbinom(2, 0.1), {"nbinom"}),
        (stats.randint(2000, 2020), {"randint"}),
    ],
)
def test_the_default_start_suits_the_data(law, expected):
    density = lp_density(law.rvs(3000, random_state=0))
    assert density.start.dist.name in expected
    levels = law.ppf([0.1, 0.3, 0.5, 0.7, 0.9])
    assert_allclose(density.cdf(levels), law.cdf(levels), atol=0.04)


@pytest.mark.parametrize(("scale", "shift"), [(1e300, 0), (1e-300, 0), (1e-3, 1e9)])
def test_the_default_start_follows_the_units(scale, shift):
    x = np.random.default_rng(0).laplace(size=500)
    moved = x * scale + shift
    assert_allclose(lp_density(moved).cdf(moved), lp_density(x).cdf(x), atol=1e-3)


def test_the_default_start_does_not_collapse_onto_a_sentinel():
    rng = np.random.default_rng(0)
    x = np.where(rng.random(2000) < 0.85, 0.0, rng.normal(size=2000))
    assert np.mean(np.abs(lp_density(x).sample(5000, 0)) > 0.3) > 0.05


@pytest.mark.parametrize("correction", [*BONA_FIDE, "barton"])
def test_constant_and_two_point_data_keep_their_values(correction):
    assert_array_equal(lp_density([2.5] * 9, correction=correction).sample(5), [2.5] * 5)
    density = lp_density([0.1] * 30 + [0.7] * 10, correction=correction)
    assert_allclose(density.pdf(np.float32([0.1, 0.7, 0.4])), [0.75, 0.25, 0])


@pytest.mark.parametrize("family", [stats.uniform, stats.expon, stats.pareto])
def test_a_fitted_support_covers_its_own_data(family):
    for seed in range(10):
        x = np.random.default_rng(seed).gamma(2, size=30) / 3 + 0.1
        assert np.isfinite(lp_density(x, family, max_terms=1, correction="neyman").logpdf(x)).all()


def test_bad_input_is_named():
    with pytest.raises(ValueError, match=r"support.*1 outside it, such as -2\.0"):
        lp_density([1.0, -2.0], stats.expon())
    with pytest.raises(ValueError, match="u must hold quantile levels"):
        lp_density(SKEWED).comparison_density([0.5, 3])
    with pytest.raises(ValueError, match="x must not hold NaN"):
        lp_density(SKEWED).pdf([np.nan])


def test_the_criterion_is_unbiased_for_the_gain_in_mean_squared_error():
    # Every sample of 5 from a law on 4 values, with its probability.
    values, truth, start = np.arange(4), np.array([0.1, 0.5, 0.1, 0.3]), stats.binom(3, 0.5)
    scores, target = lp_scores(values, start), truth @ np.exp(values)
    gain, estimate = np.zeros(4), np.zeros(4)
    for x in map(np.array, itertools.combinations_with_replacement(values, 5)):
        chance = stats.multinomial.pmf(np.bincount(x, minlength=4), 5, truth)
        estimate += chance * lp_smoothing_criterion(x, start, np.exp)
        for m in range(4):
            barton = start.pmf(values) * (1 + scores[:, :m] @ scores[x, :m].mean(axis=0))
            errors = np.exp(x).mean() - target, barton @ np.exp(values) - target
            gain[m] += chance * (errors[0] ** 2 - errors[1] ** 2)
    assert np.abs(gain[:3]).min() > 0.1
    assert_allclose(estimate, gain, atol=1e-10)


def test_the_criterion_is_zero_once_the_terms_hold_the_function():
    x = np.random.default_rng(0).beta(2, 3, size=100)
    gains = lp_smoothing_criterion(x, stats.uniform(), np.square, max_terms=4)
    assert_allclose(gains[2:], 0, atol=1e-12)
    assert gains[0] == pytest.approx(2 * np.var(x**2, ddof=1) / 100 - (np.mean(x**2) - 1 / 3) ** 2)
    with pytest.raises(ValueError, match="function must return one finite number"):
        lp_smoothing_criterion(x, stats.uniform(), np.sum)
