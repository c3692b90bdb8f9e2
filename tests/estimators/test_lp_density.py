import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import GridSearchCV

from skgof import LPSmoothDensity
from skgof.stats import lp_density
from tests.support import FLUKE, assert_passes_sklearn_checks


def table(n=1000):
    rng = np.random.default_rng(0)
    return pd.DataFrame({"size": rng.gumbel(size=n), "count": rng.binomial(12, 0.5, size=n)})


def test_passes_sklearn_checks():
    assert_passes_sklearn_checks(LPSmoothDensity())


def test_a_row_is_scored_by_its_columns_densities():
    X = table()
    model = LPSmoothDensity({"count": stats.poisson, "size": stats.norm}).fit(X)
    size, count = lp_density(X["size"], stats.norm), lp_density(X["count"], stats.poisson)
    expected = size.logpdf(X["size"]) + count.logpdf(X["count"])
    assert_allclose(model.score_samples(X[["count", "size"]]), expected)
    assert_allclose(model.cdf(X)[:, 1], count.cdf(X["count"]))
    assert_allclose(model.comparison_density([0.1, 0.5])[:, 0], size.comparison_density([0.1, 0.5]))
    assert model.score(X[expected > -6]) == pytest.approx(expected[expected > -6].mean(), abs=0.003)


def test_samples_follow_the_cdf_with_independent_columns():
    x = np.random.default_rng(0).gumbel(size=1000)
    model = LPSmoothDensity(stats.norm).fit(np.column_stack([x, x]))
    draws = model.sample(20_000, random_state=0)
    assert stats.kstest(model.cdf(draws).ravel(), "uniform").pvalue > FLUKE
    assert stats.spearmanr(draws).pvalue > FLUKE
    assert_array_equal(pickle.loads(pickle.dumps(model)).sample(20_000, random_state=0), draws)


def test_a_search_works_where_the_density_is_zero():
    X = np.random.default_rng(0).beta(2, 8, size=(600, 1))
    X[::200] = [[0.99], [0.8], [0.9]]
    model = LPSmoothDensity(stats.uniform(), max_terms=2).fit(X)
    assert np.isneginf(model.score_samples(X)).any()
    grid = {"max_terms": [1, 8], "correction": ["gajek", "barton"]}
    search = GridSearchCV(model, grid, cv=3).fit(X)
    assert np.isfinite(search.cv_results_["mean_test_score"]).all()
    assert search.best_params_["max_terms"] == 8


def test_the_score_is_the_log_of_a_true_density_even_for_bartons_form():
    X = np.random.default_rng(0).beta(1, 9, size=(5000, 1))
    model = LPSmoothDensity(stats.uniform(), max_terms=1, correction="barton").fit(X)
    densities = [np.exp(model.score([[x]])) for x in (np.arange(200) + 0.5) / 200]
    assert np.mean(densities) == pytest.approx(1, abs=1e-3)


def test_values_outside_the_support():
    model = LPSmoothDensity(stats.expon()).fit([[0.5], [1.0], [2.0]])
    assert model.score_samples([[-1.0]])[0] == -np.inf
    assert -np.inf < model.score([[-1e300]]) < model.score([[-1.0]]) < model.score([[1.0]])
    with pytest.raises(ValueError, match="column 'x0' must lie in the support"):
        model.fit([[-1.0]])


def test_constant_and_two_point_columns():
    X = np.column_stack([np.full(40, 7.5), np.arange(40) < 10])
    model = LPSmoothDensity().fit(X)
    assert_allclose(np.exp(model.score_samples([[7.5, 0], [7.5, 1], [7, 1]])), [0.75, 0.25, 0])
    assert set(map(tuple, model.sample(200, random_state=0))) == {(7.5, 0), (7.5, 1)}
    assert np.isfinite(model.score([[7, 2]]))
    with pytest.raises(ValueError, match="could not be fitted to column 'x0'"):
        LPSmoothDensity(stats.norm).fit(X)


def test_known_parameters_and_new_style_starts_survive_a_clone():
    X = table()
    model = LPSmoothDensity(
        [stats.Normal(mu=1, sigma=2), stats.binom], known_params=[None, {"n": 12}]
    )
    densities = clone(model).fit(X).densities_
    assert densities["size"].start.mean() == 1
    assert densities["count"].start.mean() == pytest.approx(X["count"].mean())


@pytest.mark.parametrize("option", [{"correction": "x"}, {"start": "norm"}, {"max_terms": -1}])
def test_a_bad_parameter_is_named(option):
    with pytest.raises(ValueError, match=f"{next(iter(option))} must be"):
        LPSmoothDensity(**option).fit(table(20))


def test_sampling_needs_a_fit():
    with pytest.raises(NotFittedError):
        LPSmoothDensity().sample()


def test_a_zero_inflated_column_keeps_its_atom():
    R = np.random.default_rng
    X = np.where(R(0).random(500) < 0.5, 0, abs(R(1).normal(size=500)))[:, None]
    model, share = LPSmoothDensity().fit(X), np.mean(X == 0)
    assert np.isfinite(model.score_samples(X)).all()
    assert_allclose(model.score_samples([[0.0]]), np.log(share))
    points = np.array([[-1], [0], [0.1], [1], [9]])
    assert_allclose(model.cdf(points)[:, 0], np.mean(points >= X.T, axis=1), atol=0.03)
    draws = model.sample(5000, random_state=0)
    assert stats.binomtest(int(np.sum(draws == 0)), 5000, share).pvalue > FLUKE
    grid = np.arange(0.0005, 20, 0.001)[:, None]
    assert_allclose(np.exp(model.score_samples(grid)).sum() / 1000, 1 - share, atol=1e-3)


def test_a_sentinel_among_counts_keeps_its_share():
    rng = np.random.default_rng(0)
    X = np.where(rng.random(1000) < 0.3, -1, rng.poisson(100, 1000))[:, None]
    model, values = LPSmoothDensity().fit(X), np.arange(-5, 400)[:, None]
    masses = np.exp(model.score_samples(values))
    assert_allclose([masses[4], masses.sum()], [np.mean(X == -1), 1])
    assert_allclose(model.cdf(values)[:, 0], np.cumsum(masses), atol=1e-8)


@pytest.mark.parametrize("codes", [[200, 404, 500], [0, 1, 2, 3, 99], range(0, 400, 10)])
def test_codes_are_sampled_as_they_were_seen(codes):
    X = np.random.default_rng(0).choice(codes, size=(600, 1))
    model = LPSmoothDensity().fit(X)
    assert set(model.sample(3000, random_state=0)[:, 0]) == set(codes)
    assert_allclose(np.exp(model.score_samples(X[:1])), np.mean(X[0] == X))
