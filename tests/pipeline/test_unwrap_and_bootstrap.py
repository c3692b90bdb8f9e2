import numpy as np
import pytest
from sklearn.exceptions import NotFittedError
from sklearn.frozen import FrozenEstimator
from sklearn.linear_model import Ridge
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import StandardScaler

from skgof import DriftGuard, DriftMonitor, TrimmedKSDriftDetector, bootstrap_score, check_drift

REFERENCE, BATCH = np.random.default_rng(0).normal(100, 10, size=(2, 1000, 2))
BROKEN = BATCH + np.array([0, 10])


def scaled(*steps):
    return make_pipeline(StandardScaler(), *steps)


@pytest.mark.parametrize(
    "estimator",
    [
        DriftMonitor(),
        DriftGuard(on_drift="raise"),
        make_pipeline(TrimmedKSDriftDetector()),
        scaled(DriftMonitor()),
        scaled(DriftGuard(on_drift="raise"), Ridge()),
        scaled(scaled(DriftGuard(), StandardScaler()), Ridge()),
        make_pipeline(DriftGuard(on_drift="raise"), scaled(), TrimmedKSDriftDetector()),
        Pipeline([("a", "passthrough"), ("b", scaled()), ("c", None), ("d", DriftMonitor())]),
        GridSearchCV(scaled(DriftMonitor()), {"driftmonitor__contamination": [0.05]}, cv=2),
        scaled(GridSearchCV(DriftMonitor(), {"contamination": [0.05]}, cv=2)),
        FrozenEstimator(scaled(DriftMonitor()).fit(REFERENCE)),
        make_pipeline(FrozenEstimator(scaled().fit(REFERENCE)), DriftMonitor()),
    ],
)
def test_check_drift_applies_the_steps_before_the_detector(estimator):
    estimator.fit(REFERENCE, REFERENCE[:, 0])
    assert not check_drift(estimator, BATCH).drift
    assert check_drift(estimator, BROKEN).drifted_columns == ["x1"]


def test_check_drift_says_what_is_lacking():
    with pytest.raises(TypeError, match="Pipeline without one"):
        check_drift(scaled(Ridge()).fit(REFERENCE, REFERENCE[:, 0]), BATCH)
    search = GridSearchCV(DriftMonitor(), {"contamination": [0.05]}, cv=2, refit=False)
    for unfitted in (search, scaled(DriftMonitor()), DriftGuard()):
        with pytest.raises(NotFittedError):
            check_drift(unfitted, BATCH)
    with pytest.raises(ValueError, match="refit=False"):
        check_drift(search.fit(REFERENCE), BATCH)


@pytest.mark.slow
def test_bootstrap_is_the_same_for_any_workers_and_any_table(make_frame):
    reference, batch = ({"a": X[:, 0], "b": X[:, 1]} for X in (REFERENCE, BROKEN))
    monitor = DriftMonitor().fit(reference)
    expected = bootstrap_score(monitor, BROKEN, n_resamples=20, random_state=0)
    assert (
        bootstrap_score(monitor, make_frame(batch), n_resamples=20, random_state=0, n_jobs=2)
        == expected
    )
    assert expected.score == monitor.score(batch)
    assert expected.confidence_interval.lower < expected.mean < expected.confidence_interval.upper


def test_bootstrap_spread_is_the_binomial_one_and_blocks_widen_it(rng, capsys):
    reference, batch = rng.normal(size=(20_000, 1)), rng.normal(size=(2000, 1))
    batch[:600] += 20
    pipeline = scaled(TrimmedKSDriftDetector()).fit(reference)
    options = {"method": "contamination_score", "n_resamples": 200, "random_state": 0}
    spread = bootstrap_score(pipeline, batch, verbose=1, **options)
    assert "200 of 200" in capsys.readouterr().err
    assert spread.standard_error == pytest.approx(np.sqrt(0.3 * 0.7 / 2000), rel=0.2)
    blocks = bootstrap_score(pipeline, batch, block_size=100, **options)
    assert blocks.standard_error > 5 * spread.standard_error


@pytest.mark.parametrize(
    "options",
    [{"method": "predict"}, {"method": "nothing"}, {"block_size": 1000}, {"n_resamples": 1}],
)
def test_bad_bootstrap_options_are_named(options):
    with pytest.raises(ValueError, match=f"{next(iter(options))} must be"):
        bootstrap_score(DriftMonitor().fit(REFERENCE), BATCH, **options)
