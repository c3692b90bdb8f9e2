"""Simulated level and power."""

import numpy as np
import pytest
from scipy import stats

from skgof.stats import NoiseSample, contaminated_shift_test
from tests.stats.noise.models import NULLS, alarms, draw, noises
from tests.support import assert_rate_at_least, assert_rate_at_most

SIZES = [(n, n, paired) for n in (30, 50, 100, 200) for paired in (False, True)]
SIZES += [(1000, 100, False), (100, 1000, False)]


def model_alarms(model, n, m, runs, *, paired=False, **options):
    rng = np.random.default_rng([n, m, paired, *model.encode()])
    xs, ys = draw(model, rng, (runs, n), (runs, m), dependent=paired and model in NULLS)
    return alarms(xs, ys, rng, paired=paired, **noises(model), **options)


@pytest.mark.parametrize(("model", "paired"), [("MOD1", False), ("MOD4", True)])
def test_default_level_in_small_samples(model, paired):
    assert_rate_at_most(model_alarms(model, 30, 30, 200, paired=paired), 0.05)


def test_default_power_briefly():
    assert_rate_at_least(model_alarms("A11", 100, 100, 150), 0.45)


def test_the_test_as_printed_does_not_hold_its_level():
    printed = model_alarms("MOD1", 100, 100, 40, paired=True, calibration="chi2", max_order=10)
    assert sum(printed) > stats.binom.isf(1e-4, 40, 0.05)


@pytest.mark.parametrize("noise", [stats.norm(0, 1), stats.expon(0, 1), "sample"])
@pytest.mark.parametrize("noisy", ["x", "y"])
def test_added_noise_makes_the_sides_alike(noise, noisy):
    rng = np.random.default_rng(0)
    law, other = stats.expon(0, 1) if noise == "sample" else noise, stats.norm(3, 0.5)
    pvalues = []
    for _ in range(20):
        signal = rng.uniform(size=(2, 2500))
        a = signal[0] + law.rvs(2500, random_state=rng)
        b = signal[1] + other.rvs(2500, random_state=rng)
        given = NoiseSample(law.rvs(2500, random_state=rng)) if noise == "sample" else law
        (x, x_noise), (y, y_noise) = [(a, given), (b, other)][:: 1 if noisy == "x" else -1]
        result = contaminated_shift_test(
            x, y, x_noise=x_noise, y_noise=y_noise, max_order=4, n_resamples=19, random_state=rng
        )
        pvalues.append(result.pvalue)
    assert_rate_at_most(np.array(pvalues) <= 0.05, 0.05)


@pytest.mark.slow
@pytest.mark.parametrize("model", NULLS)
def test_default_level(model):
    cells = [model_alarms(model, n, m, 300, paired=p, n_resamples=39) for n, m, p in SIZES]
    for cell in cells:
        assert_rate_at_most(cell, 0.05)
    # Together the cells can show a small excess, and that the test is not needlessly timid.
    assert_rate_at_most(np.concatenate(cells), 0.05)
    assert_rate_at_least(np.concatenate(cells), 0.05)


@pytest.mark.slow
@pytest.mark.parametrize("model", NULLS)
def test_resampled_level_from_100_rows(model):
    cells = [
        model_alarms(model, n, m, 400, paired=paired, calibration="resampled")
        for n, m, paired in SIZES
        if min(n, m) == 100
    ]
    for cell in [*cells, np.concatenate(cells)]:
        assert_rate_at_most(cell, 0.075)


@pytest.mark.slow
@pytest.mark.parametrize("paired", [False, True])
@pytest.mark.parametrize(
    ("calibration", "model", "power"),
    [
        ("auto", "A11", 0.45),
        ("auto", "A21", 0.7),
        ("resampled", "A11", 0.6),
        ("resampled", "A21", 0.8),
    ],
)
def test_power(calibration, model, power, paired):
    options = {"paired": paired, "calibration": calibration, "n_resamples": 399}
    assert_rate_at_least(model_alarms(model, 100, 100, 400, **options), power)


@pytest.mark.slow
@pytest.mark.parametrize("calibration", ["added-noise", "resampled"])
@pytest.mark.parametrize("paired", [False, True])
def test_level_where_the_limit_is_used(paired, calibration):
    assert_rate_at_most(
        model_alarms("MOD1", 2100, 2100, 500, paired=paired, calibration=calibration), 0.05
    )


@pytest.mark.slow
def test_level_for_pairs_that_share_a_law_but_are_not_exchangeable():
    rng, noise = np.random.default_rng(0), stats.laplace(0, 0.1)
    xs = rng.uniform(size=(1000, 100))
    ys = (xs + 0.2) % 1 + noise.rvs(xs.shape, random_state=rng)
    assert_rate_at_most(alarms(xs, ys, rng, y_noise=noise, paired=True), 0.075)


@pytest.mark.slow
@pytest.mark.parametrize("paired", [False, True])
def test_a_noise_samples_error_is_counted(paired):
    rng, counted = np.random.default_rng(1), []
    for _ in range(600):
        x, y = rng.normal(size=(2, 600))
        sample = NoiseSample(rng.normal(0, 2, 100))
        # The sample's mean errs by twice as much as the data's, so ignoring it would alarm often.
        result = contaminated_shift_test(
            x + rng.normal(0, 2, 600),
            y,
            x_noise=sample,
            paired=paired,
            calibration="resampled",
            n_resamples=99,
            random_state=rng,
        )
        counted.append(result.pvalue <= 0.05)
    assert_rate_at_most(counted, 0.075)
