"""The detector: its contract, its noise for each column, and awkward tables."""

import json
import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy import stats
from sklearn.base import clone

from skgof import CalibrationWarning, ContaminatedShiftDetector
from skgof.stats import NoiseMoments, NoiseSample, contaminated_shift_test
from tests.stats.noise.models import MODELS, NULLS, draw
from tests.support import assert_passes_sklearn_checks, assert_rate_at_most


def detect(reference, batch, *noises, **parameters):
    detector = ContaminatedShiftDetector(*noises, random_state=0, **parameters)
    return detector.fit(reference).test(batch)


def column(values):
    return np.asarray(values)[:, None]


@pytest.fixture
def sensors():
    """Four columns whose signals hold still, each with another form of noise in the batch."""
    rng, n = np.random.default_rng(0), 1000
    reference, batch = ({name: rng.gamma(9, size=n) for name in "abcd"} for _ in range(2))
    batch["a"] += rng.normal(1, 2, n)
    batch["b"] += rng.exponential(2, n)
    batch["c"] += rng.laplace(-2, 1, n)
    batch["d"] *= rng.lognormal(0.3, 0.2, n)
    parameters = {
        "batch_noise": {
            "d": stats.lognorm(0.2, scale=np.exp(0.3)),
            "a": stats.Normal(mu=1, sigma=2),
            "b": NoiseMoments(raw=[2, 8, 48]),
            "c": NoiseSample(rng.laplace(-2, 1, 500)),
        },
        "multiplicative": [False, False, False, True],
    }
    return reference, batch, parameters


@pytest.mark.parametrize("noise", [None, stats.norm(0, 1e-3)])
def test_sklearn_checks(noise):
    assert_passes_sklearn_checks(ContaminatedShiftDetector(noise, n_resamples=19))


def test_each_column_has_its_own_noise(sensors):
    reference, batch, parameters = sensors
    assert detect(reference, batch).drifted_columns == list("abcd")
    quiet = detect(reference, batch, **parameters)
    assert not quiet.drift
    calibrations = quiet.to_frame()["calibration"].tolist()
    assert calibrations == ["added-noise", "resampled", "resampled", "added-noise"]
    for name in "abcd":
        result = detect(reference, {**batch, name: batch[name] + 1.5}, **parameters)
        assert result.drifted_columns == [name]
        assert "differs most in its mean" in str(result)
        assert json.loads(result.to_json())["columns"][name]["moment"] == "mean"


@pytest.mark.slow
def test_frames_order_clones_and_workers_change_nothing(sensors):
    reference, batch, parameters = sensors
    detector = ContaminatedShiftDetector(random_state=0, **parameters).fit(reference)
    expected = detector.test(batch)
    assert detector.score(batch) == expected.pvalue
    assert detector.test(pd.DataFrame(batch)[list("dcba")]) == expected
    assert pickle.loads(pickle.dumps(detector)).test(pl.DataFrame(batch)) == expected
    assert clone(detector).set_params(n_jobs=2).fit(pl.DataFrame(reference)).test(batch) == expected


def test_a_column_gets_the_functions_result():
    x, y = draw("MOD1", np.random.default_rng(0), 150, 200)
    z, w = MODELS["MOD1"][1::2]
    expected = contaminated_shift_test(x, y, x_noise=z, y_noise=w, calibration="chi2")
    assert detect(column(y), column(x), w, z, calibration="chi2").columns["x0"] == expected


@pytest.mark.parametrize("random_state", [None, np.random.default_rng(0)])
def test_a_fitted_detector_repeats_itself_and_keeps_its_own_rows(random_state):
    reference, batch = np.random.default_rng(0).normal(0, 3, (2, 100, 1))
    detector = ContaminatedShiftDetector(stats.laplace(), random_state=random_state).fit(reference)
    state, first = pickle.dumps(detector), detector.test(batch)
    reference += 100
    assert detector.test(batch) == first
    assert pickle.dumps(detector) == state


def test_a_new_sensor_needs_no_refit():
    reference, batch, noise = np.random.default_rng(0).normal(size=(3, 500, 1))
    detector = ContaminatedShiftDetector(random_state=0).fit(reference)
    assert detector.test(batch + noise).drift
    assert not detector.set_params(batch_noise=stats.norm()).test(batch + noise).drift


def test_only_suspect_columns_get_the_resamples_that_many_columns_need():
    reference, batch = np.random.default_rng(0).normal(size=(2, 60, 100))
    batch[:, 7] += 2
    result = detect(reference, batch)
    assert result.drifted_columns == ["x7"]
    counts = [result.n_resamples for result in result.columns.values()]
    assert counts[7] == 9999
    assert counts.count(999) >= 93
    assert detect(reference[:, :8], batch[:, :8], n_resamples=1).drifted_columns == ["x7"]


def test_many_columns_put_the_resampled_level_in_doubt_with_one_warning():
    reference, batch = np.random.default_rng(0).normal(0, 3, (2, 200, 20))
    with pytest.warns(
        CalibrationWarning, match="'x0'.* 15 more: False alarms.*than 2,000"
    ) as caught:
        result = detect(reference, batch, NoiseMoments(central=[0.01, 0]), n_resamples=99)
    assert [warning.filename for warning in caught] == [__file__]
    assert "False alarms may be too frequent" in str(result)


def test_oversized_noise_names_its_column():
    table = dict(zip("ab", np.random.default_rng(0).normal(size=(2, 200)), strict=True))
    with pytest.warns(
        CalibrationWarning, match=r"In 'b': reference_noise\['b'\] has a standard dev"
    ):
        detect(table, table, {"a": None, "b": stats.norm(0, 5)})


def test_pairs_show_a_shift_that_separate_samples_hide():
    rng = np.random.default_rng(0)
    reference = rng.normal(0, 10, (200, 1))
    batch = reference + rng.normal(0.2, 0.3, (200, 1))
    assert detect(reference, batch, None, stats.norm(0, 0.3), paired=True).drift
    assert not detect(reference, batch, None, stats.norm(0, 0.3)).drift


@pytest.mark.parametrize("paired", [False, True])
@pytest.mark.parametrize("kind", ["constant", "tied", "continuous"])
def test_float32_and_jitter_are_no_drift(kind, paired):
    rng = np.random.default_rng(0)
    values = {"constant": [0.1], "tied": [0.1, 0.3, 0.7], "continuous": rng.normal(size=900)}[kind]
    reference = column(rng.choice(values, 1000))
    assert detect(reference, reference, paired=paired).pvalue == 1
    assert not detect(reference, reference.astype(np.float32), paired=paired).drift
    assert not detect(reference.astype(np.float32), reference, paired=paired).drift
    if kind != "continuous":
        assert not detect(reference, reference + 1e-9 * rng.random((1000, 1)), paired=paired).drift


def test_constant_columns():
    reference, odd = np.full((1000, 1), 0.1), np.full((1000, 1), 0.1, dtype=np.float32)
    odd[0] = 5
    assert detect(reference, reference[:50] + 1).drift
    assert not detect(reference, odd).drift


@pytest.mark.parametrize(("offset", "scale"), [(0, 1e300), (0, 1e-300), (1e9, 1e-3)])
def test_extreme_magnitudes_keep_the_verdict(offset, scale):
    reference, batch = np.random.default_rng(0).normal(size=(2, 300, 2))
    batch[:, 1] *= 1.5
    result = detect(offset + scale * reference, offset + scale * batch)
    assert result.drifted_columns == ["x1"]
    assert result.columns["x1"].moment == "standard deviation"


@pytest.mark.parametrize("n_rows", [1, 8])
def test_tiny_batches_hold_the_level_and_say_how_little_they_show(n_rows):
    rng, noise = np.random.default_rng(n_rows), stats.expon()
    results = [
        ContaminatedShiftDetector(None, noise, n_resamples=99, random_state=rng)
        .fit(rng.lognormal(size=(100, 1)))
        .test(rng.lognormal(size=(n_rows, 1)) + rng.exponential(size=(n_rows, 1)))
        for _ in range(120)
    ]
    assert_rate_at_most([result.drift for result in results], 0.05)
    assert "only a large shift can be shown" in str(results[0])
    four = rng.normal(size=(4, 1))
    assert "With 4 pairs, no shift can be shown" in str(detect(four, four + 9, paired=True))


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"batch_noise": [0, 4]}, "batch_noise must be None.*a bare list"),
        ({"batch_noise": [0, 4, 0]}, "batch_noise must be None.*a bare list"),
        ({"batch_noise": np.arange(50)}, "a bare ndarray"),
        ({"batch_noise": {"a": [0, 4, 0], "b": None}}, r"batch_noise\['a'\] must be None"),
        ({"reference_noise": [None, stats.cauchy()]}, r"reference_noise\['b'\] must have finite"),
        ({"reference_noise": [None]}, "one entry for each"),
        ({"reference_noise": {"c": None}}, "one entry for each"),
        ({"multiplicative": True}, "Column 'b' must be positive"),
        ({"multiplicative": "a"}, "multiplicative must be True or False"),
        ({"calibration": None}, "calibration must be one of"),
        ({"significance": 5}, "significance must be"),
        ({"random_state": -1}, "random_state must be"),
    ],
)
def test_fit_refuses_bad_parameters(parameters, message):
    with pytest.raises(ValueError, match=message):
        ContaminatedShiftDetector(**parameters).fit({"a": [1, 2, 3], "b": [0, 1, 2]})


@pytest.mark.parametrize(
    ("batch", "message"),
    [
        ([1, 2], "the reference's 3 rows when paired=True; got 2"),
        ([1, 2, -1], "Column 'a' must be positive"),
        ([1, 2, np.nan], "column 'a' holds NaN.*DriftMonitor"),
        (["p", "q", "r"], "column 'a' holds text"),
    ],
)
def test_bad_batches_are_refused(batch, message):
    with pytest.raises(ValueError, match=message):
        detect({"a": [1, 2, 3]}, {"a": batch}, paired=True, multiplicative=True)


@pytest.mark.slow
@pytest.mark.parametrize("paired", [False, True])
def test_default_level_over_20_columns(paired):
    rng, models = np.random.default_rng(20), NULLS * 5
    detector = ContaminatedShiftDetector(
        [MODELS[model][3] for model in models],
        [MODELS[model][1] for model in models],
        paired=paired,
        n_resamples=99,
        random_state=rng,
    )
    samples = [draw(model, rng, (200, 100), (200, 100), dependent=paired) for model in models]
    batches, references = np.stack(samples, axis=-1)
    alarms = [detector.fit(r).test(b).drift for b, r in zip(batches, references, strict=True)]
    assert_rate_at_most(alarms, 0.05)


@pytest.mark.parametrize("kind", ["as drawn", "sorted", "sorted ties"])
def test_one_seed_is_no_bias_on_every_batch(kind):
    """This seed's own first draw of 100 noise values has a mean far from zero."""
    rng, noise = np.random.default_rng(0), stats.laplace(0, 2)
    signal = stats.binom(4, 0.5) if kind == "sorted ties" else stats.norm()
    reference = signal.rvs(2000, random_state=rng) + noise.rvs(2000, random_state=rng)
    detector = ContaminatedShiftDetector(noise, random_state=33, n_resamples=99)
    detector.fit(column(reference))
    batches = signal.rvs((25, 100), random_state=rng)
    batches = batches if kind == "as drawn" else np.sort(batches)
    assert_rate_at_most([detector.test(column(batch)).drift for batch in batches], 0.05)


@pytest.mark.parametrize("origin", [0, 1e6])
def test_a_small_move_of_a_tie_is_not_taken_for_rounding(origin):
    x, y = np.random.default_rng(0).normal(size=(2, 200, 1))
    assert detect(np.zeros((200, 1)) + origin, np.full((200, 1), 0.05) + origin).pvalue == 0.001
    assert detect(y.round() / 3 + origin, y.round() / 3 + 0.02 + origin, paired=True).drift
    assert detect(origin + (y > 2) * x / 99, origin + np.where(y > 2, x / 99, 0.04)).drift
