import importlib.util
import sys

import numpy as np
import pytest
from scipy.signal import lfilter

from skgof import DriftMonitor
from skgof._columns.table import read_table
from skgof._monitor.fitting.allowances import count_by_window, joint_allowances, left_out_bounds
from tests.support import assert_rate_at_least, assert_rate_at_most, shared_file


def test_count_arithmetic_equals_a_refit_without_each_window(rng):
    window = np.repeat(np.arange(6), 400)
    table = {
        "x": (rng.normal(size=2400) + window**2 / 4).round(1),
        "c": np.where(rng.random(2400) < 0.4, window + 10, rng.integers(3, size=2400)).astype(str),
    }
    table["x"][(window == 2) & (rng.random(2400) < 0.5)] = np.nan
    options = {"resolution": None, "allowances": {"x": 1, "c": 1}}
    baseline = DriftMonitor(**options).fit(table)._engine.baseline
    for name, reference in baseline.references.items():
        cells = reference.locate(read_table(table).column(name))
        counts = count_by_window(cells, reference.counts.size, window, 6)
        bounds = left_out_bounds(list(baseline.watches[name].values()), counts, baseline.error)
        assert bounds[:, 2].max() > 0.2
        for w in range(6):
            rest, held_out = (
                {k: v[(window == w) == side] for k, v in table.items()} for side in (0, 1)
            )
            refit = DriftMonitor(**options).fit(rest).test(held_out).columns[name].bounds
            np.testing.assert_allclose(bounds[w], list(refit.values()), atol=1e-12)


def slow_joint_allowances(bounds, contamination, significance):
    n, roots = len(bounds), np.sqrt(bounds)
    n_top = max(round(significance * n), 1)

    def mark_and_unit(rows):
        rows = np.sort(rows, axis=0)
        mark = rows[-n_top:].mean(axis=0)
        return mark, 1 + mark - rows[(n - 1) // 2]

    scores = []
    for w in range(n):
        mark, unit = mark_and_unit(np.delete(roots, w, axis=0))
        scores.append(((roots[w] - mark) / unit)[bounds[w] > contamination].max())
    mark, unit = mark_and_unit(roots)
    margin = np.quantile(scores, 1 - significance, method="weibull")
    return np.maximum(np.clip(mark + margin * unit, 0, 1) ** 2, contamination)


@pytest.mark.parametrize("n_windows", [2, 3, 19, 74, 200])
def test_joint_allowances_equal_their_slow_twin(rng, n_windows):
    bounds = rng.beta([0.2, 1, 3, 0.1], [9, 9, 9, 1], (n_windows, 4)).round(2)
    bounds[:, 2] = bounds[:, 2] / 2 + 0.06
    expected = slow_joint_allowances(bounds, 0.05, 0.05)
    np.testing.assert_allclose(joint_allowances(bounds, 0.05, 0.05), expected)


BOUNDS = {
    "one check": lambda rng, n: rng.beta(2, 8, (n, 1)),
    "many checks": lambda rng, n: rng.beta(rng.uniform(0.2, 3, 60), 20, (n, 60)),
    "rare bursts": lambda rng, n: rng.random((n, 20)) * (rng.random((n, 20)) < 0.02),
    "common cause": lambda rng, n: rng.beta(1, 6, (n, 1)) * rng.random((n, 20)),
}


@pytest.mark.slow
@pytest.mark.parametrize("shape", BOUNDS)
@pytest.mark.parametrize("n_windows", [9, 19, 30, 100])
def test_an_exchangeable_window_alarms_at_the_level(rng, shape, n_windows):
    def alarms():
        new, *old = BOUNDS[shape](rng, n_windows + 1)
        return np.any(new > joint_allowances(np.array(old), 0.05, 0.05))

    outcomes, level = [alarms() for _ in range(1500)], max(0.05, 1 / (n_windows + 1))
    assert_rate_at_most(outcomes, level)
    assert_rate_at_least(outcomes, 0.7 * level)


def test_allowances_are_never_below_the_contamination(rng):
    assert joint_allowances(np.zeros((30, 3)), 0.1, 0.05).tolist() == [0.1] * 3
    assert joint_allowances(rng.random((30, 3)) ** 9, 0.3, 0.5).min() >= 0.3
    assert joint_allowances(np.ones((30, 3)), 0.1, 0.05).tolist() == [1] * 3


@pytest.mark.slow
def test_autoregressive_columns_stay_quiet(rng):
    alarms = []
    for _ in range(100):
        X = lfilter([1], [1, -0.9], rng.normal(size=(112 * 200, 5)), axis=0)[400:]
        monitor = DriftMonitor(window=200).fit(X[:20_000])
        alarms += [report.drift for report in monitor.timeline(X[20_000:])]
    assert_rate_at_most(alarms, 0.05)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:Series.dt.dayofyear is deprecated")  # the scenarios use it
@pytest.mark.parametrize(
    ("table", "regime", "n_seeds", "least_caught"),
    [
        ("bike", "shuffled", 10, 0.95),
        ("flights", "shuffled", 10, 0.95),
        ("bike", "windowed", 30, 0.9),
        ("flights", "windowed", 30, 0.95),
    ],
)
def test_real_tables_with_injected_faults(table, regime, n_seeds, least_caught, monkeypatch):
    spec = importlib.util.spec_from_file_location("scenarios", shared_file("bench/scenarios.py"))
    scenarios = importlib.util.module_from_spec(spec)
    monkeypatch.setitem(sys.modules, "scenarios", scenarios)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    spec.loader.exec_module(scenarios)

    def fit(trial):
        monitor = DriftMonitor().fit(trial.reference, groups=trial.windows)
        return lambda rows: set(monitor.test(rows).drifted_columns)

    rates = scenarios.rates(
        fit, scenarios.trials(getattr(scenarios, table)(), regime, range(n_seeds))
    )
    assert rates["crashes"] == 0
    assert rates["false_alarms"] <= (0.05 if regime == "shuffled" else 0.07)
    assert rates["catches"] >= least_caught
