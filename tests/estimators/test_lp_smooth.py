import json
import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest
from joblib import parallel_config
from numpy.testing import assert_allclose
from scipy import stats
from sklearn.base import clone

from skgof import LPSmoothDriftDetector
from skgof.stats import lp_smooth_test
from tests.support import assert_passes_sklearn_checks, assert_rate_at_least, assert_rate_at_most


def tables(n=600, seed=0):
    reference, batch = np.random.default_rng(seed).normal(size=(2, n, 3))
    return pd.DataFrame(reference, columns=list("abc")), pd.DataFrame(batch, columns=list("abc"))


def detector(**options):
    return LPSmoothDriftDetector(**{"random_state": 0, "n_resamples": 99} | options)


def test_passes_sklearn_checks():
    assert_passes_sklearn_checks(detector(significance=0.2))


def test_says_which_column_changed_and_how():
    reference, batch = tables()
    batch["b"] -= 0.5
    fitted = detector().fit(reference)
    result = fitted.test(batch[["c", "b", "a"]])
    assert result.drifted_columns == ["b"]
    assert "lower location" in str(result)
    assert result.columns["b"].significance == pytest.approx(0.05 / 3)
    assert_allclose(
        result.columns["b"].coefficients, lp_smooth_test(batch["b"], reference["b"]).coefficients
    )
    assert list(result.to_frame("pandas")["interpretation"])[1].startswith("lower location")
    assert json.loads(result.to_json())["columns"]["b"]["ranges"][0]["side"] == "above"
    assert result == fitted.test(pl.DataFrame(batch.to_dict("list")))


def test_takes_laws_beside_samples():
    reference, batch = tables()
    batch["a"] = 1 + 2 * batch["a"]
    batch["c"] *= 0.7
    laws = {"a": stats.Normal(mu=1, sigma=2), "b": None, "c": stats.norm()}
    result = clone(detector(reference=laws)).fit(reference).test(batch)
    assert result.drifted_columns == ["c"]
    assert [column.n_reference for column in result.columns.values()] == [None, 600, None]
    with pytest.raises(ValueError, match="with its parameters set"):
        detector(reference=stats.norm).fit(reference)


def test_one_batch_always_gets_one_result():
    reference, batch = tables()
    for seed in (None, np.random.default_rng(0)):
        fitted = detector(random_state=seed, selection="aic", n_resamples=600).fit(reference)
        before, result = pickle.dumps(fitted), fitted.test(batch)
        assert pickle.dumps(fitted) == before
        with parallel_config("threading"):
            assert fitted.set_params(n_jobs=2).test(batch) == result


def test_an_alarm_is_possible_among_many_columns():
    reference, batch = np.random.default_rng(0).normal(size=(2, 100, 100))
    batch[:, 7] += 2
    result = detector().fit(reference).test(batch)
    assert result.drifted_columns == ["x7"]
    assert result.columns["x7"].n_resamples == 9999


def test_missing_values_are_named_as_such():
    reference, batch = tables()
    batch.loc[:239, "a"] = np.nan
    batch["b"] = reference["b"] = np.nan
    result = detector().fit(reference).test(batch)
    assert result.drifted_columns == ["a"]
    assert result.columns["a"].summary() == "more missing values (40%, not 0%)"
    assert "NaN" not in result.to_json()
    assert detector().fit(batch).test(reference).columns["a"].summary().startswith("fewer missing")
    assert detector(reference=stats.norm()).fit(reference).test(batch).columns["a"].n_outside == 240


@pytest.mark.parametrize(
    "change",
    [
        lambda x: x.astype(np.float32),
        lambda x: x + np.random.default_rng(0).normal(scale=1e-9, size=x.shape),
    ],
)
def test_ties_survive_float32_and_jitter(change):
    rng = np.random.default_rng(0)
    reference, batch = np.where(rng.random((2, 2000, 2)) < 0.7, 0.1, rng.normal(size=(2, 2000, 2)))
    fitted = detector().fit(reference)
    assert fitted.test(change(batch)).pvalue == fitted.test(batch).pvalue > 0.05


@pytest.mark.parametrize(("scale", "shift"), [(1e300, 0), (1e-300, 0), (1e-2, 1e9)])
def test_units_change_no_verdict(scale, shift):
    reference, batch = tables()
    batch["c"] *= 1.5
    result = detector().fit(reference * scale + shift).test(batch * scale + shift)
    assert result.drifted_columns == ["c"]
    assert result.columns["c"].summary().startswith("wider spread")


def test_a_table_against_itself_and_one_row_raise_no_alarm():
    reference, batch = tables()
    fitted = detector().fit(reference)
    assert fitted.score(reference) == 1
    assert not fitted.test(batch[:1]).drift


@pytest.mark.parametrize("option", [{"max_terms": 0}, {"selection": "x"}, {"n_resamples": 1.5}])
def test_a_bad_parameter_is_named_in_fit(option):
    with pytest.raises(ValueError, match=f"{next(iter(option))} must be"):
        detector(**option).fit(tables()[0])


@pytest.mark.slow
@pytest.mark.parametrize(("n", "m"), [(50, 5000), (300, 300), (5000, 50)])
def test_the_level_holds_over_twenty_columns(n, m):
    rng, alarms = np.random.default_rng(0), []
    for _ in range(250):
        rows = rng.normal(size=(n + m, 20))
        rows[:, :2] = rng.poisson(3, size=(n + m, 2))
        fitted = detector(significance=0.1, random_state=rng).fit(rows[n:])
        alarms.append(fitted.test(rows[:n]).drift)
    assert_rate_at_most(alarms, 0.1)
    assert_rate_at_least(alarms, 0.08)


def test_the_level_holds_where_true_values_crowd_a_tie():
    rng, by_function, by_detector = np.random.default_rng(0), [], []
    for seed in range(80):
        rows = np.where(rng.random(1010) < 0.3, 0, rng.gamma(0.02, size=1010))
        result = lp_smooth_test(rows[10:], rows[:10], n_resamples=99, random_state=seed)
        by_function.append(result.pvalue <= 0.05)
        fitted = detector(random_state=seed).fit(rows[:10, None])
        by_detector.append(fitted.test(rows[10:, None]).pvalue <= 0.05)
    assert_rate_at_most(by_function, 0.05)
    assert_rate_at_most(by_detector, 0.05)


def test_float32_is_forgiven_at_the_atoms_of_a_law():
    law, batch = stats.rv_discrete(values=([0.1, 0.7], [0.5, 0.5])), np.float32([[0.1], [0.7]] * 9)
    assert detector(reference=law).fit(batch).test(batch).pvalue == 1


def test_float32_is_forgiven_at_the_end_of_a_support():
    batch = np.append(1.0000001, np.linspace(0.05, 0.95, 40))[:, None]
    assert not detector(reference=stats.uniform()).fit(batch).test(batch).drifted_columns
