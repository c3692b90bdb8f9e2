"""`check_drift` and the guard inside scikit-learn's wrappers."""

from concurrent.futures import ThreadPoolExecutor

import joblib
import numpy as np
import pandas as pd
import pytest
from sklearn import config_context, ensemble, multiclass, multioutput
from sklearn.calibration import CalibratedClassifierCV
from sklearn.compose import ColumnTransformer, TransformedTargetRegressor
from sklearn.exceptions import NotFittedError
from sklearn.experimental import enable_halving_search_cv  # noqa: F401
from sklearn.feature_selection import RFE
from sklearn.frozen import FrozenEstimator
from sklearn.linear_model import LogisticRegression, Ridge
from sklearn.model_selection import (
    FixedThresholdClassifier,
    GridSearchCV,
    GroupKFold,
    HalvingGridSearchCV,
    TunedThresholdClassifierCV,
)
from sklearn.pipeline import make_pipeline, make_union
from sklearn.preprocessing import FunctionTransformer, StandardScaler
from sklearn.semi_supervised import SelfTrainingClassifier

from skgof import DriftError, DriftGuard, DriftMonitor, TrimmedKSDriftDetector, check_drift

X, BATCH = (
    pd.DataFrame(rows, columns=list("abc"))
    for rows in np.random.default_rng(0).normal(100, 10, size=(2, 600, 3))
)
BROKEN = BATCH.assign(b=BATCH["b"] + 30)
TWO = (X["b"] > 100).to_numpy(int)
THREE, BOTH = np.digitize(X["b"], [95, 105]), np.column_stack([TWO, 1 - TWO])


def guard():
    return DriftGuard(on_drift="raise")


def guarded(model=LogisticRegression):
    return make_pipeline(StandardScaler(), guard(), model())


def named(value):
    return type(value).__name__ if hasattr(value, "fit") else ""


@pytest.mark.parametrize(
    ("model", "y"),
    [
        (TunedThresholdClassifierCV(guarded(), cv=2, thresholds=3, store_cv_results=True), TWO),
        (TunedThresholdClassifierCV(guarded(), cv=0.3, thresholds=3, refit=False), TWO),
        (FixedThresholdClassifier(guarded()), TWO),
        (CalibratedClassifierCV(guarded(), cv=2, ensemble=False), TWO),
        (CalibratedClassifierCV(FrozenEstimator(guarded().fit(X, TWO)), cv=2), TWO),
        (TransformedTargetRegressor(guarded(Ridge)), TWO),
        (HalvingGridSearchCV(guarded(Ridge), {"ridge__alpha": [1]}, cv=2), TWO),
        (multiclass.OneVsRestClassifier(guarded()), THREE),
        (multioutput.MultiOutputRegressor(guarded(Ridge)), BOTH),
        (multioutput.ClassifierChain(guarded()), BOTH),
        (ensemble.VotingRegressor([("a", Ridge()), ("b", guarded(Ridge)), ("c", "drop")]), TWO),
        (ensemble.StackingClassifier([("a", guarded()), ("b", guarded())], cv=2), TWO),
        (SelfTrainingClassifier(guarded(), max_iter=1), np.where(np.arange(600) % 9, TWO, -1)),
        (make_pipeline(StandardScaler(), make_union("passthrough", guard()), Ridge()), TWO),
        (make_pipeline(guard(), TunedThresholdClassifierCV(LogisticRegression(), cv=2)), TWO),
        (
            make_pipeline(guard(), ensemble.BaggingRegressor(guarded(Ridge), 2, bootstrap=False)),
            TWO,
        ),
    ],
    ids=named,
)
def test_the_one_detector_in_a_wrapper_is_reached(model, y):
    model.fit(X, y)
    with pytest.raises(DriftError) as raised:
        model.predict(BROKEN)
    assert check_drift(model, BROKEN) == raised.value.result
    assert raised.value.result.drifted_columns in (["b"], ["x1"])
    assert not check_drift(model, BATCH).drift


@pytest.mark.parametrize(
    "model",
    [
        RFE(guarded(Ridge), n_features_to_select=1, importance_getter="named_steps.ridge.coef_"),
        ensemble.StackingRegressor([("a", Ridge())], guarded(Ridge), cv=2),
    ],
    ids=named,
)
def test_a_wrapper_that_transforms_is_applied(model):
    assert check_drift(model.fit(X, TWO), BROKEN).drifted_columns == ["x0"]
    assert not check_drift(model, BATCH.assign(a=BATCH["a"][::-1].to_numpy())).drift


@pytest.mark.parametrize(
    "columns", [["b"], [1], slice(1, 2), slice("b", "b"), [False, True, False], lambda X: ["b"]]
)
def test_a_column_transformer_gives_the_guard_its_own_columns(columns):
    parts = [("unused", guard(), []), ("guard", guard(), columns), ("rest", "passthrough", ["a"])]
    model = ColumnTransformer(parts).fit(X)
    assert check_drift(model, BROKEN[["b", "c", "a"]]).drifted_columns == ["b"]
    assert not check_drift(model, BATCH.assign(c=0)[["b", "c", "a"]]).drift


def test_a_wrapper_that_strips_names_still_checks_them():
    model = multioutput.ClassifierChain(guarded()).fit(X, BOTH)
    with pytest.raises(ValueError, match="same order"):
        check_drift(model, BATCH[["c", "b", "a"]])


@pytest.mark.parametrize(
    ("model", "cause"),
    [
        (CalibratedClassifierCV(guarded(), cv=2), "CV holds 2 detectors.*ensemble=False"),
        (ensemble.BaggingRegressor(guarded(Ridge), 2), "inside BaggingRegressor"),
        (multiclass.OneVsOneClassifier(guarded()), "inside OneVsOneClassifier"),
        (ColumnTransformer([("a", guard(), [0]), ("b", guard(), [1])]), "its own columns"),
        (make_union(guard(), DriftGuard(DriftMonitor(0.2))), r"transformer_list\[0\]"),
        (TunedThresholdClassifierCV(LogisticRegression(), cv=2), "CV without one"),
        (GridSearchCV(Ridge(), {"alpha": [1]}, cv=2, refit=False), "CV without one"),
    ],
    ids=named,
)
def test_a_refusal_names_its_cause(model, cause):
    with pytest.raises(TypeError, match=cause):
        check_drift(model.fit(X, TWO), BATCH)


def test_only_a_fixed_threshold_needs_no_fit_of_its_own():
    assert check_drift(FixedThresholdClassifier(guarded().fit(X, TWO)), BROKEN).drift
    for wrapper in (FixedThresholdClassifier, TunedThresholdClassifierCV, CalibratedClassifierCV):
        with pytest.raises(NotFittedError):
            check_drift(wrapper(guarded()), BROKEN)


def test_a_cached_pipeline(tmp_path):
    for _ in range(2):
        model = make_pipeline(guard(), StandardScaler(), guard(), Ridge(), memory=str(tmp_path))
        model.set_output(transform="pandas").fit(X, TWO)
        assert check_drift(model, BROKEN).drifted_columns == ["b"]


@pytest.mark.parametrize("backend", ["threading", pytest.param("loky", marks=pytest.mark.slow)])
def test_guards_are_quiet_in_workers_and_left_as_they_were(backend):
    union = make_union(FrozenEstimator(guard().fit(X[["b"]])), guard(), n_jobs=2)
    parts = [("a", guard(), ["b"]), ("b", union, ["b"])]
    with joblib.parallel_config(backend):
        model = make_pipeline(ColumnTransformer(parts, n_jobs=2), guard()).fit(X)
        before = joblib.hash(model)
        assert check_drift(model, BROKEN).drifted_columns == ["x0", "x1", "x2"]
        assert joblib.hash(model) == before
        with pytest.raises(DriftError):
            model[0].transform(BROKEN)


def test_another_thread_is_guarded_meanwhile():
    first, outcomes = guard().fit(X), []

    def serve_meanwhile(rows):
        with ThreadPoolExecutor(1) as pool:
            outcomes.append(type(pool.submit(first.transform, BROKEN).exception()))
        return first.transform(rows)

    steps = FrozenEstimator(first), FunctionTransformer(serve_meanwhile), guard()
    model = make_pipeline(*steps).fit(X)
    outcomes.clear()
    assert check_drift(model, BROKEN).drift
    assert outcomes == [DriftError]


@pytest.mark.parametrize("asks", [None, "monitor", "guard"])
def test_a_frozen_monitor_keeps_its_windows_whatever_the_groups(asks):
    day = np.arange(600) // 20
    with config_context(enable_metadata_routing=True):
        monitor = DriftMonitor().set_fit_request(groups=asks == "monitor" or None)
        step = DriftGuard(FrozenEstimator(monitor.fit(X, groups=day)))
        model = make_pipeline(step.set_fit_request(groups=asks == "guard" or None), Ridge())
        search = GridSearchCV(model, {"ridge__alpha": [1]}, cv=GroupKFold(2), error_score="raise")
        assert search.fit(X, TWO, groups=day // 3).best_estimator_[0].detector_.n_windows_ == 30
    assert step.fit(X, groups=day // 3).detector_.n_windows_ == 30


def test_a_detector_without_windows_leaves_groups_to_the_splitter():
    with config_context(enable_metadata_routing=True):
        model = make_pipeline(DriftGuard(TrimmedKSDriftDetector()), Ridge())
        search = GridSearchCV(model, {"ridge__alpha": [1]}, cv=GroupKFold(2), error_score="raise")
        assert check_drift(search.fit(X, TWO, groups=np.arange(600) // 20), BROKEN).drift
