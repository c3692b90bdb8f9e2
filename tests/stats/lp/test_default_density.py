"""The density with no start, on columns as they come."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import integrate, stats

from skgof.stats import lp_density
from skgof.stats._lp.histogram import _spans
from skgof.stats._lp.segments import Segments, all_segments, segment_masses, smoothed
from tests.support import FLUKE

N = 1500


def mixed(rng, share, value, others):
    return np.where(rng.random(N) < share, value, others)


COLUMNS = {
    "one zero": lambda rng: np.append(0, rng.lognormal(0, 2, N - 1)),
    "negative": lambda rng: -rng.lognormal(0, 2, N),
    "both signs": lambda rng: rng.lognormal(0, 3, N) * rng.choice([-1, 1], N),
    "share": lambda rng: rng.beta(0.3, 0.3, N),
    "far modes": lambda rng: rng.normal(size=N) + mixed(rng, 0.3, 100, 0),
    "outlier": lambda rng: np.append(1e300, rng.normal(size=N - 1)),
    "power law": lambda rng: rng.zipf(1.5, N),
    "delays": lambda rng: np.rint(mixed(rng, 0.3, rng.lognormal(3, 1, N), rng.normal(-4, 3, N))),
    "wide whole": lambda rng: np.rint(rng.lognormal(10, 2, N) * rng.choice([-1, 1], N)),
    "microseconds": lambda rng: 1.7e15 + rng.integers(10**9, size=N),
    "whole, one huge": lambda rng: np.append(2.0**63, rng.integers(10**6, size=N - 1)),
    "heaped": lambda rng: np.rint(rng.normal(70, 15, N) / (step := mixed(rng, 0.5, 5, 1))) * step,
    "capped": lambda rng: np.clip(rng.normal(size=N), -1, 1.5),
    "inner atom": lambda rng: mixed(rng, 0.2, 0.37, rng.normal(size=N)),
    "rounded": lambda rng: np.rint(rng.gamma(4, 2, N)) * 0.0298,
}


@pytest.mark.parametrize("name", COLUMNS)
def test_draws_look_like_the_column_and_rows_score_finite(name):
    x, fresh = (COLUMNS[name](np.random.default_rng(seed)).astype(float) for seed in (0, 1))
    density = lp_density(x)
    draws = density.sample(20_000, 0)
    assert np.isfinite(density.logpdf(np.append(x, fresh))).all()
    assert x.min() <= draws.min() <= draws.max() <= x.max()
    assert np.array_equal(draws, np.rint(draws)) == np.array_equal(x, np.rint(x))
    for limit in np.quantile(x, [0.01, 0.1, 0.3, 0.5, 0.7, 0.9, 0.99], method="lower"):
        share = np.mean(draws <= limit)
        assert stats.binomtest(int(np.sum(x <= limit)), N, share).pvalue > FLUKE
        # Draws leave out the density's mass beyond the range, which is a few rows' worth.
        assert share == pytest.approx(density.cdf(limit), abs=3 / N + 4 * np.sqrt(0.25 / 20_000))
    distinct, counts = np.unique(x, return_counts=True)
    for value, count in zip(distinct[counts > 0.03 * N], counts[counts > 0.03 * N], strict=True):
        assert stats.binomtest(int(count), N, np.mean(draws == value)).pvalue > FLUKE


@pytest.mark.parametrize("name", ["delays", "heaped"])
def test_whole_numbers_have_masses_that_add_up_to_the_cdf(name):
    density = lp_density(COLUMNS[name](np.random.default_rng(0)))
    values = np.arange(-2000.0, 100_000)
    running = np.cumsum(density.pdf(values))
    assert running[-1] == pytest.approx(1, abs=1e-5)
    assert_allclose(density.cdf(values + 0.5), running, atol=1e-6)
    assert density.pdf(70.5) == 0


def test_a_histogram_start_is_a_true_law_and_close_to_the_truth():
    rng = np.random.default_rng(0)
    x, fresh = COLUMNS["far modes"](rng), COLUMNS["far modes"](rng)
    density, grid = lp_density(x), np.linspace(-50, 250, 300_001)
    running = integrate.cumulative_trapezoid(density.pdf(grid), grid, initial=0)
    assert_allclose(density.cdf(grid[::1000]), running[::1000], atol=5e-4)
    levels = np.array([1e-7, 1e-4, 0.3, 0.9, 1 - 1e-6])
    assert_allclose(density.start.cdf(density.start.ppf(levels)), levels, rtol=1e-8)
    truth = np.log(0.7 * stats.norm.pdf(fresh) + 0.3 * stats.norm.pdf(fresh - 100))
    assert np.mean(truth - density.logpdf(fresh)) < 0.04
    assert np.mean(np.abs(density.sample(20_000, 0) - 50) < 40) < 2 / N


@pytest.mark.parametrize(("value", "rows"), [(0, 1), (-999, 2), (-999, 8), (7.25, 25), (1e9, 300)])
def test_an_atom_has_exactly_its_share(value, rows):
    x = np.random.default_rng(0).gamma(3, 2, 2000)
    x[:rows] = value
    density = lp_density(x)
    assert density.pdf(value) == pytest.approx(rows / 2000)
    assert np.diff(density.cdf([value - 1e-6, value]))[0] == pytest.approx(rows / 2000, abs=1e-6)
    draws = density.sample(40_000, 0)
    assert stats.binomtest(int(np.sum(draws == value)), 40_000, rows / 2000).pvalue > FLUKE
    assert draws[draws != value].min() > 0


def test_an_atom_among_whole_numbers_is_not_counted_twice():
    rng = np.random.default_rng(0)
    x = mixed(rng, 0.05, 500, rng.integers(400, 600, N))
    assert lp_density(x).pdf(500) == pytest.approx(np.mean(x == 500))


def test_many_codes_are_drawn_as_seen_but_a_new_one_has_a_score():
    x = np.append(np.random.default_rng(0).choice(np.arange(0, 400, 10), N), [55, 77])
    density = lp_density(x)
    assert set(density.sample(30_000, 0)) == set(x)
    assert -np.inf < density.logpdf(33) < density.logpdf(55) < density.logpdf(50)


def test_levels_that_only_rounding_sets_apart_are_one():
    x = np.repeat([0.0, 0.3, 0.1 + 0.2, 1.0, 2.5], [20, 10, 40, 20, 10])
    assert_allclose(lp_density(x).pdf([0, 0.3, 0.1 + 0.2]), [0.2, 0.5, 0.5])


def test_a_fraction_among_wide_whole_amounts_scores_as_its_neighbour():
    density = lp_density(np.rint(np.random.default_rng(0).lognormal(10, 1, 300)))
    assert density.logpdf(20_000.25) == density.logpdf(20_000) > -12


def test_the_density_keeps_the_sign_and_falls_with_the_distance():
    density = lp_density(np.random.default_rng(0).random(200))
    assert density.cdf(-1e-9) == 0
    logs = density.logpdf([-1e300, -10, -0.1, 0.5])
    assert np.all(np.diff(logs) > 0)
    assert -np.inf < logs[0] < logs[2] < -18


@pytest.mark.parametrize("correction", ["gajek", "devroye-gyorfi", "neyman", "barton"])
def test_every_form_scores_its_training_rows(correction):
    x = COLUMNS["far modes"](np.random.default_rng(0))[:300]
    density = lp_density(x, correction=correction, selection="none")
    assert density.is_bona_fide
    assert density.logpdf(x).min() > -9


NUMBERS = st.one_of(st.floats(allow_nan=False, allow_infinity=False), st.integers(-3, 30))


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.lists(st.tuples(NUMBERS, st.sampled_from([1, 1, 2, 30])), min_size=1, max_size=12))
def test_any_few_values_give_finite_scores_and_draws_in_range(pairs):
    values, counts = zip(*pairs, strict=True)
    x = np.repeat(np.array(values, dtype=float), counts)
    density = lp_density(x)
    draws = density.sample(200, 0)
    assert np.isfinite(density.logpdf(x)).all()
    assert x.min() <= draws.min() <= draws.max() <= x.max()
    assert_array_equal(lp_density(x[::-1]).sample(200, 0), draws)


def test_smoothing_is_the_weighted_mean_over_every_cut():
    edges, counts = np.array([0, 0.5, 2, 2.1, 3, 7, 8]), np.array([3.0, 9, 4, 0, 2, 6])
    segments = all_segments(edges, counts)
    masses = segment_masses(segments, edges)
    number = {pair: i for i, pair in enumerate(zip(segments.first, segments.last, strict=True))}
    expected, total = np.zeros(6), 0.0
    for is_cut in itertools.product([False, True], repeat=5):
        ends = [0, *np.flatnonzero(is_cut) + 1, 6]
        parts = [number[pair] for pair in itertools.pairwise(ends)]
        weight = np.exp(np.sum(segments.log_likelihood[parts] - 1.5))
        expected, total = expected + weight * masses[parts].sum(axis=0), total + weight
    result = smoothed(edges, counts, cost=1.5)
    assert_allclose(result.masses, expected / expected.sum(), atol=1e-4)
    assert result.evidence == pytest.approx(np.log(total))


def test_a_segment_recovers_an_exponential():
    edges = np.linspace(0, 1, 41)
    counts = 1e6 * np.diff(stats.truncexpon(3, scale=1 / 3).cdf(edges))
    whole = Segments(*(field[39:40] for field in all_segments(edges, counts)))
    assert whole.tilt[0] == pytest.approx(-3, rel=0.02)
    assert_allclose(segment_masses(whole, edges)[0], counts, rtol=0.03)


def test_two_gaps_are_each_their_own_usual_one():
    spans = _spans(np.array([-8.0, 0.0, 1.0]), is_whole=False)
    assert spans.tolist() == [[-12, -4], [-4, 0.5], [0.5, 1.5]]
