"""The distance-to-boundary test: the paper's figures, its level, and its arithmetic."""

import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from skgof.stats import boundary_test
from skgof.stats._boundary.outside import log_chance_beyond
from skgof.supports import Ball, Box, Polytope, Shell, estimate_support
from tests.support import FLUKE, assert_rate_at_least, assert_rate_at_most


def cube(d):
    return Box(np.zeros(d), 1)


def inliers(rng, shape):
    X, side = rng.uniform(size=shape), 0.5 ** (1 / shape[-1])
    return np.where(rng.uniform(size=(*shape[:-1], 1)) < 0.2, 0.5 + side * (X - 0.5), X)


def copula(rng, shape):
    return stats.norm.cdf((rng.normal(size=shape) + rng.normal(size=(*shape[:-1], 1))) / 2**0.5)


# From Tables 1, 2, 3 and 5 of Berrendero, Cuevas and Vázquez-Grande (2006), each of 10,000 runs.
@pytest.mark.parametrize(
    ("draw", "n", "d", "alternative", "printed"),
    [
        (lambda rng, shape: rng.uniform(size=shape), 25, 2, "two-sided", 0.0508),
        (lambda rng, shape: rng.uniform(size=shape), 50, 20, "deeper", 0.05),
        (lambda rng, shape: rng.beta(1.3, 1.3, shape), 50, 5, "two-sided", 0.7536),
        (lambda rng, shape: rng.beta(0.8, 0.8, shape), 100, 2, "shallower", 0.6705),
        (copula, 100, 5, "two-sided", 0.5518),
        (inliers, 100, 20, "two-sided", 0.4356),
    ],
)
@pytest.mark.parametrize("runs", [150, pytest.param(3000, marks=pytest.mark.slow)])
def test_cells_of_the_papers_tables(draw, n, d, alternative, printed, runs):
    samples, support = draw(np.random.default_rng(0), (runs, n, d)), cube(d)
    rejected = [boundary_test(X, support, alternative=alternative).pvalue <= 0.05 for X in samples]
    error = 2 * np.sqrt(printed * (1 - printed) / 10_000)
    assert_rate_at_least(rejected, printed - error)
    assert_rate_at_most(rejected, printed + error)


def test_statistic_and_pvalue_from_the_definition():
    X = np.random.default_rng(0).uniform(size=(30, 3))
    levels = np.sort([1 - (1 - 2 * min(*row, *(1 - row))) ** 3 for row in X])
    shallower = np.max(np.arange(1, 31) / 30 - levels)
    deeper = np.max(levels - np.arange(30) / 30)
    for alternative, distance, law in [
        ("shallower", shallower, stats.ksone),
        ("deeper", deeper, stats.ksone),
        ("two-sided", max(shallower, deeper), stats.kstwo),
    ]:
        result = boundary_test(X, cube(3), alternative=alternative)
        assert (result.statistic, result.pvalue) == pytest.approx((distance, law.sf(distance, 30)))


def test_a_fitted_box_leaves_out_only_the_extreme_values():
    X = np.random.default_rng(0).uniform(size=(8, 12))
    scaled = (X - X.min(axis=0)) / np.ptp(X, axis=0)
    rows = [[value for value in row if 0 < value < 1] for row in scaled]
    levels = [1 - (1 - 2 * min(min(row), 1 - max(row))) ** len(row) for row in rows]
    assert boundary_test(X).pvalue == pytest.approx(stats.kstest(levels, "uniform").pvalue)


GIVEN = {
    "ball": Ball([1, 2, 3], 2),
    "unequal box": Box([0, 0, 0], [1, 2, 7]),
    "triangle": Polytope.from_vertices([[0, 0], [4, 0], [0, 3]]),
    "long polytope": Polytope.from_vertices([[0, 0], [10, 0], [11, 1], [0.5, 1.5]]),
    "ball shell": Shell(Ball([0, 0, 0]), 0.6),
    "cube shell": Shell(cube(2), 0.5),
}


@pytest.mark.parametrize("name", GIVEN)
@pytest.mark.parametrize("runs", [80, pytest.param(1500, marks=pytest.mark.slow)])
def test_level_on_given_supports(name, runs):
    support = GIVEN[name]
    samples = support.sample(runs * 150, 0).reshape(runs, 150, -1)
    results = [
        boundary_test(X, support, n_null_rows=500, random_state=seed)
        for seed, X in enumerate(samples, 1)
    ]
    assert results[0].null_law == ("closed-form" if support.has_closed_form else "simulated")
    pvalues = np.array([result.pvalue for result in results])
    assert_rate_at_most(pvalues <= 0.05, 0.05)
    assert_rate_at_most(pvalues <= 0.5, 0.5)
    assert_rate_at_least(pvalues <= 0.5, 0.45)


@pytest.mark.parametrize(("n", "d"), [(5, 2), (100, 2), (25, 20), (20, 1000)])
@pytest.mark.parametrize("runs", [100, pytest.param(1500, marks=pytest.mark.slow)])
def test_pvalues_on_a_fitted_box_are_uniform(n, d, runs):
    rng = np.random.default_rng(0)
    pvalues = [boundary_test(rng.uniform(size=(n, d))).pvalue for _ in range(runs)]
    assert stats.kstest(pvalues, "uniform").pvalue > FLUKE


@pytest.mark.slow
@pytest.mark.parametrize("alternative", ["two-sided", "deeper", "shallower"])
@pytest.mark.parametrize(("n_batch", "n_null_rows"), [(1, 3), (8, 8), (60, 70)])
def test_a_simulated_null_holds_with_few_draws(alternative, n_batch, n_null_rows):
    support, options = GIVEN["cube shell"], {"alternative": alternative, "n_null_rows": n_null_rows}
    samples = support.sample(500 * n_batch, 0).reshape(500, n_batch, 2)
    results = [
        boundary_test(X, support, random_state=i, **options) for i, X in enumerate(samples, 1)
    ]
    assert_rate_at_most([result.pvalue <= 0.1 for result in results], 0.1)


def test_each_side_sees_only_its_own_departure():
    rng = np.random.default_rng(0)
    for shape, seen, unseen in [(2, "deeper", "shallower"), (0.5, "shallower", "deeper")]:
        X = rng.beta(shape, shape, (600, 2))
        for support in (cube(2), "box", "hull", "balls"):
            options = {"n_null_rows": 2000, "random_state": 0}
            assert boundary_test(X, support, alternative=seen, **options).pvalue < 1e-3
            assert boundary_test(X, support, alternative=unseen, **options).pvalue > 0.1
            assert boundary_test(X, support, **options).direction == seen


def test_crown_uniform_laws_go_unseen():
    samples = np.sqrt(np.random.default_rng(0).uniform(size=(100, 500, 2)))
    assert_rate_at_most([boundary_test(X, cube(2)).pvalue <= 0.05 for X in samples], 0.05)


@pytest.mark.parametrize("alternative", ["two-sided", "deeper", "shallower"])
def test_rows_outside_a_given_support_refute_the_null(alternative):
    X = cube(2).sample(200, 0)
    X[:3, 0] = 1.01
    result = boundary_test(X, cube(2), alternative=alternative)
    assert (result.pvalue, result.n_outside) == (0, 3)
    assert result.summary() == "3 of 200 rows outside the support"
    assert json.loads(result.to_json())["n_outside"] == 3


@pytest.mark.parametrize("support", ["box", "hull", "balls"])
def test_values_clipped_onto_an_estimated_boundary_are_not_overlooked(support):
    X = cube(2).sample(600, 0)
    clipped = np.clip(X, 0.1, 0.9)
    options = {"n_null_rows": 2000, "random_state": 0}
    if support != "balls":  # there every row along an edge holds up the boundary
        assert boundary_test(clipped, support, **options).pvalue < 1e-6
    fitted = estimate_support(X, support)
    batch = np.clip(cube(2).sample(600, 1) * 1.4 - 0.2, fitted.lower, fitted.upper)
    assert boundary_test(batch, fitted, **options).pvalue < 1e-6


@given(st.integers(1, 40), st.integers(2, 40), st.data())
def test_chance_beyond_is_the_beta_binomial_tail(n, m, data):
    gaps, count = data.draw(st.integers(1, m)), data.draw(st.integers(0, n))
    slow = stats.betabinom.pmf(np.arange(count, n + 1), n, gaps, m + 1 - gaps).sum()
    assert np.exp(log_chance_beyond(count, n, m, gaps)) == pytest.approx(slow, rel=1e-9)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"alternative": "less"}, "alternative must be"),
        ({"support": "sphere"}, "support must be"),
        ({"support": [[0, 1], [0, 1]]}, "support must be"),
        ({"support": cube(3)}, "2 columns.*3 dimensions"),
        ({"n_null_rows": 0}, "n_null_rows"),
        ({"random_state": "x"}, "random_state"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(ValueError, match=message):
        boundary_test(cube(2).sample(20, 0), **options)
