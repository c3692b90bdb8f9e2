import json
import pickle

import joblib
import numpy as np
import pandas as pd
import pytest
from scipy import stats
from sklearn.base import clone
from sklearn.compose import ColumnTransformer
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import GridSearchCV, PredefinedSplit

from skgof import DriftMonitor, TrimmedKSDriftDetector
from skgof._estimators.results import holm
from skgof.stats import optimal_trimming, trimmed_ks_test
from tests.support import assert_passes_sklearn_checks, assert_rate_at_most


def test_sklearn_checks():
    assert_passes_sklearn_checks(TrimmedKSDriftDetector())


@pytest.mark.parametrize("trim", ["batch", "both"])
@pytest.mark.parametrize("law", [None, stats.norm()])
def test_columns_hold_what_the_function_returns(rng, law, trim):
    reference, batch = rng.normal(size=(3000, 2)), rng.normal([0, 0.5], size=(500, 2))
    options = {"contamination": 0.1, "tolerance": 0.01, "trim": trim}
    result = (
        TrimmedKSDriftDetector(reference=law, resolution=None, **options).fit(reference).test(batch)
    )
    for j, column in enumerate(result.columns.values()):
        expected = trimmed_ks_test(
            batch[:, j], law or reference[:, j], significance=0.025, **options
        )
        assert column.to_dict() == pytest.approx(expected.to_dict())
    assert result.pvalue == min(1, 2 * result.columns["x1"].pvalue)
    assert result.drift == (result.pvalue <= 0.05)


def test_few_knots_lose_little_and_never_overstate(rng):
    reference, batch = rng.normal(size=(50_000, 1)), rng.normal(0.3, size=(5000, 1))
    coarse, exact = (
        TrimmedKSDriftDetector(resolution=size).fit(reference).test(batch).columns["x0"].statistic
        for size in (1024, None)
    )
    assert exact - 0.002 < coarse <= exact


def test_holm():
    adjusted = holm(np.array([0.04, 0.01, 0.03, 0.5]))
    np.testing.assert_allclose(adjusted, [0.09, 0.04, 0.09, 0.5])


@pytest.mark.slow
@pytest.mark.parametrize("tied", [False, True])
@pytest.mark.parametrize("at", [50, 0])
@pytest.mark.parametrize(("m", "n"), [(100, 100), (5000, 50), (200, 5000)])
@pytest.mark.parametrize(("n_columns", "runs"), [(1, 600), (100, 40)])
def test_level_with_contamination_at_its_allowance(rng, n_columns, runs, m, n, at, tied):
    def alarms():
        reference, batch = (rng.normal(size=(size, n_columns)) for size in (m, n))
        batch[rng.random(batch.shape) < 0.05] = at
        reference, batch = (reference.round(), batch.round()) if tied else (reference, batch)
        return TrimmedKSDriftDetector().fit(reference).test(batch).drift

    assert_rate_at_most([alarms() for _ in range(runs)], 0.05)


def test_a_tenth_moved_far_is_measured_named_and_trimmed(rng, make_frame):
    reference, batch = rng.normal(size=(2, 2, 10_000))
    batch[1, :1000] += 6
    detector = TrimmedKSDriftDetector(0.1).fit(make_frame({"a": reference[0], "b": reference[1]}))
    batch = make_frame({"b": batch[1], "extra": batch[0], "a": batch[0]})
    assert 0.07 < detector.contamination_score(batch) < 0.11
    weights = detector.trimming_weights(batch)
    np.testing.assert_allclose(weights.mean(axis=0), 0.9)
    assert weights[:1000, 1].mean() < 0.15
    assert not detector.test(batch).drift
    result = detector.set_params(contamination=0.05).test(batch)
    assert result.drifted_columns == ["b"]
    assert "Drift in 'b'" in str(result)
    assert "'extra'" in str(result)
    assert json.loads(result.to_json())["columns"]["b"]["n_reference"] == 10_000
    for backend in ("pandas", "polars"):
        assert list(result.to_frame(backend)["drift"]) == [False, True]


def test_weights_against_a_law_are_the_optimal_trimming(rng):
    x = rng.normal(0.3, size=(200, 1))
    weights = TrimmedKSDriftDetector(0.2, reference=stats.norm()).fit(x).trimming_weights(x)
    np.testing.assert_allclose(weights[:, 0], optimal_trimming(x, stats.norm(), 0.2).weights)


def test_score_is_the_quantile_loss(rng):
    reference, batch = rng.normal(size=(2, 2000, 1))
    batch[:400] += 6
    index = TrimmedKSDriftDetector().fit(reference).contamination_score(batch)
    scores = [TrimmedKSDriftDetector(c).fit(reference).score(batch) for c in (0, 0.1, 0.5)]
    assert scores == pytest.approx([-index, 0.1 - index, (index - 0.5) / 19])


@pytest.mark.parametrize("estimator", [TrimmedKSDriftDetector(), DriftMonitor()], ids=repr)
@pytest.mark.parametrize("share", [0, 0.1])
def test_search_picks_the_true_contamination(rng, estimator, share):
    X, fold = rng.normal(size=(40_000, 2)), np.repeat([-1, 0, 1, 2], 10_000)
    X[(fold >= 0) & (rng.random(40_000) < share)] += 6
    folds = [(np.arange(10_000), test) for _, test in PredefinedSplit(fold).split()]
    search = GridSearchCV(estimator, {"contamination": [0, 0.05, 0.1, 0.2]}, cv=folds, refit=False)
    assert search.fit(X).best_params_ == {"contamination": share}


def test_transform_is_the_mid_rank_or_the_mid_distribution(rng):
    detector = TrimmedKSDriftDetector().fit([[1], [2], [2], [4]])
    places = detector.transform([[-np.inf], [0], [1], [2], [3], [4], [9], [np.nan]])[:, 0]
    np.testing.assert_allclose(places, [0, 0, 0.125, 0.5, 0.75, 0.875, 1, np.nan])
    reference, batch = rng.normal(size=(50_000, 1)), rng.normal(size=(200, 1))
    places = TrimmedKSDriftDetector().fit(reference).transform(batch)
    np.testing.assert_allclose(places[:, 0], np.mean(reference < batch.T, axis=0), atol=5e-4)
    laws = {"x1": stats.bernoulli(0.5), "x0": stats.norm()}
    known = TrimmedKSDriftDetector(reference=laws).fit([[0, 0]])
    np.testing.assert_allclose(known.transform([[0, 1]]), [[0.5, 0.75]])


def test_a_new_style_law_survives_clone_pickle_and_a_search_in_workers(rng):
    law, X = stats.Normal(mu=10, sigma=2), rng.normal(10, 2, size=(600, 1))
    detector = TrimmedKSDriftDetector(0, reference=law)
    assert not clone(detector).fit(X).test(X).drift
    assert not pickle.loads(pickle.dumps(detector.fit(X))).test(X).drift
    search = GridSearchCV(detector, {"reference": [stats.Normal(), law]}, cv=2, n_jobs=2).fit(X)
    assert (search.best_index_, search.best_score_) == (1, 0)


def test_column_transformer_and_set_output(rng):
    frame = pd.DataFrame({"a": rng.normal(size=100), "b": rng.normal(size=100), "c": "word"})
    steps = ColumnTransformer([("place", TrimmedKSDriftDetector(), ["b", "a"])])
    places = steps.set_output(transform="pandas").fit_transform(frame)
    np.testing.assert_allclose(places["place__a"], (frame["a"].rank() - 0.5) / 100)
    detector = TrimmedKSDriftDetector().set_output(transform="pandas").fit(frame[["a", "b"]])
    np.testing.assert_allclose(detector.transform(frame[["b", "a"]])["a"], places["place__a"])


def test_missing_and_infinite_values_are_counted(rng):
    reference, batch = rng.normal(size=(2, 2000, 1))
    detector = TrimmedKSDriftDetector().fit(reference)
    for value in (np.nan, np.inf):
        assert not detector.test(np.where(np.arange(2000)[:, None] < 20, value, batch)).drift
        assert detector.test(np.where(np.arange(2000)[:, None] < 600, value, batch)).drift
        assert detector.test(np.full((100, 1), value)).drift


@pytest.mark.parametrize(
    "values", [["a", "b", "c"], [1.0, "oops", 2.0], pd.date_range("2020", periods=3)], ids=str
)
def test_other_types_are_refused_by_name(values):
    good, bad = pd.DataFrame({"v": [1.0, 2.0, 3.0]}), pd.DataFrame({"v": values})
    fitted = TrimmedKSDriftDetector().fit(good)
    for method in (TrimmedKSDriftDetector().fit, fitted.test, fitted.predict, fitted.transform):
        with pytest.raises(ValueError, match=r"column 'v'.*DriftMonitor"):
            method(bad)


@pytest.mark.parametrize(
    "parameters",
    [
        {"contamination": 1},
        {"significance": 0},
        {"tolerance": -0.1},
        {"trim": "none"},
        {"resolution": 1},
        {"n_jobs": 0},
        {"reference": [stats.norm()]},
        {"reference": {"x0": stats.norm(), "y": None}},
        {"reference": stats.norm},
        {"reference": np.zeros(5)},
    ],
    ids=lambda parameters: next(iter(parameters)),
)
def test_bad_parameters_are_named(parameters):
    with pytest.raises(ValueError, match=f"{next(iter(parameters))} must"):
        TrimmedKSDriftDetector(**parameters).fit(np.eye(2))


def test_unfitted_absent_and_unchanged(rng):
    X = pd.DataFrame(rng.normal(size=(100, 2)), columns=["a", "b"])
    with pytest.raises(NotFittedError):
        TrimmedKSDriftDetector().test(X)
    detector = TrimmedKSDriftDetector(n_jobs=2).fit(X)
    with pytest.raises(ValueError, match=r"lacks 1 column .* 'b'"):
        detector.test(X[["a"]])
    before = joblib.hash(detector)
    assert detector.test(X + 1) == TrimmedKSDriftDetector().fit(X).test(X + 1)
    assert joblib.hash(detector) == before
