import itertools
import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from skgof import LPSmoothDensity
from tests.support import FLUKE, assert_passes_sklearn_checks


def normal_scores(n=1000, seed=0):
    correlation = [[1, 0.9, -0.6], [0.9, 1, -0.5], [-0.6, -0.5, 1]]
    rng = np.random.default_rng(seed)
    # Centred, so that a standard normal start needs no correction.
    return stats.zscore(rng.multivariate_normal(np.zeros(3), correlation, n, method="cholesky")).T


def tied():
    a, b, c = normal_scores()
    return np.column_stack([np.exp(a), b > 1, np.maximum(b, 0), np.rint(c), c > 0])


def copies():
    a = normal_scores()[0]
    return np.column_stack([a, a, -np.exp(a), a > 0, a > 0])


def one_hot():
    rng = np.random.default_rng(0)
    labels = rng.integers(3, size=1000)
    return np.column_stack([np.eye(3)[labels], labels + rng.normal(size=1000)])


@pytest.mark.slow
def test_passes_sklearn_checks():
    assert_passes_sklearn_checks(LPSmoothDensity(copula=True))


@pytest.mark.parametrize("make", [tied, copies, one_hot])
def test_draws_keep_the_rank_correlations_and_each_columns_law(make):
    X = make()
    model = LPSmoothDensity(copula=True).fit(X)
    draws = model.sample(20_000, random_state=0)
    assert_allclose(stats.spearmanr(draws).statistic, stats.spearmanr(X).statistic, atol=0.05)
    for column, density in zip(draws.T, model.densities_.values(), strict=True):
        alone = density.sample(20_000, random_state=1)
        assert stats.ks_2samp(column, alone, method="asymp").pvalue > FLUKE
    assert np.isfinite(model.score_samples(X)).all()
    assert_array_equal(pickle.loads(pickle.dumps(model)).sample(20_000, random_state=0), draws)


def test_the_correlation_behind_ties_is_recovered():
    a, b, _ = normal_scores(20_000)
    model = LPSmoothDensity(copula=True).fit(np.column_stack([a > 0.5, b > -0.2]))
    assert model.correlation_[0, 1] == pytest.approx(0.9, abs=0.02)
    assert model.checkerboard_share_ == 0


def test_normal_starts_give_the_multivariate_normal_density():
    X = normal_scores().T
    model = LPSmoothDensity(stats.norm(), max_terms=1, copula=True).fit(X)
    assert not any(density.selected_terms for density in model.densities_.values())
    expected = stats.multivariate_normal(cov=model.correlation_).logpdf(X)
    assert_allclose(model.score_samples(X), expected, atol=1e-8)
    assert_allclose(model.correlation_, np.corrcoef(X.T), atol=0.03)
    assert model.score(X) == pytest.approx(expected.mean(), abs=0.01)


def test_a_tied_value_is_scored_by_its_chance_given_the_others():
    a, b, _ = normal_scores()
    X = np.column_stack([b > 1, a])
    model = LPSmoothDensity([None, stats.norm()], max_terms=1, copula=True).fit(X)
    r, cut = model.correlation_[0, 1], stats.norm.ppf(np.mean(b <= 1))
    beyond = (r * a - cut) / np.sqrt(1 - r**2)
    expected = stats.norm.logpdf(a) + stats.norm.logcdf(np.where(b > 1, beyond, -beyond))
    assert_allclose(model.score_samples(X), expected, atol=1e-6)


@pytest.mark.parametrize("is_one_hot", [False, True])
def test_the_masses_of_tied_rows_add_to_one_and_match_the_draws(is_one_hot):
    X = one_hot()[:, :3] if is_one_hot else (normal_scores().T > [0, 0.5, -0.5]).astype(float)
    model = LPSmoothDensity(copula=True).fit(X)
    assert (model.checkerboard_share_ > 0) == is_one_hot
    rows = np.array(list(itertools.product([0.0, 1.0], repeat=3)))
    masses = np.exp(model.score_samples(rows))
    assert masses.sum() == pytest.approx(1)
    codes = model.sample(50_000, random_state=0) @ [4, 2, 1]
    assert_allclose(masses, np.bincount(codes.astype(int), minlength=8) / 50_000, atol=0.02)


def test_an_odd_combination_of_ordinary_values_scores_lowest():
    a, b, _ = normal_scores(400)
    X = pd.DataFrame({"a": a, "b": np.exp(b), "constant": 3.0})
    model = LPSmoothDensity(copula=True).fit(X)
    odd = pd.DataFrame({"constant": [3.0], "b": [np.exp(-1.5)], "a": [1.5]})
    assert model.score_samples(odd)[0] < model.score_samples(X).min()
    assert_allclose(model.score_samples(X[7:8]), model.score_samples(X)[7])
    assert_array_equal(model.correlation_[2], [0, 0, 1])
    far = pd.DataFrame({"a": [1e300, 0], "b": [-1e300, 1], "constant": [3, 4]})
    assert_array_equal(np.isfinite(model.score_samples(far)), [True, False])
    assert np.isfinite(model.score(far))


def test_a_power_law_start_is_joined_without_summing_its_tail():
    x = np.sort(stats.zipf(1.4).rvs(500, random_state=0))
    X = np.column_stack([x, np.sort(normal_scores(500)[0])])
    model = LPSmoothDensity([stats.zipf(1.4), stats.norm], copula=True).fit(X)
    draws = model.sample(5000, random_state=0)
    assert stats.spearmanr(draws)[0] == pytest.approx(stats.spearmanr(X)[0], abs=0.05)


def test_correlations_out_of_reach_are_named():
    flags = (np.arange(200) < 20).astype(float)
    X = pd.DataFrame({"level": flags, "rank": flags})
    with pytest.warns(UserWarning, match=r"of 'level' and 'rank' will be off by 0\.[1-9]"):
        LPSmoothDensity([None, stats.norm], copula=True).fit(X)


def test_bad_options_are_refused():
    with pytest.raises(ValueError, match="copula must be True or False"):
        LPSmoothDensity(copula="t").fit([[1.0], [2.0]])
    X = np.random.default_rng(0).beta(1, 9, size=(500, 2))
    with pytest.raises(ValueError, match=r"negative in places.*no copula.*gajek"):
        LPSmoothDensity(stats.uniform(), max_terms=1, correction="barton", copula=True).fit(X)
