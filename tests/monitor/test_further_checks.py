import importlib.util
import json
import pickle
import sys

import numpy as np
import pandas as pd
import pytest

import skgof
from benchmarks import further_checks as bench
from skgof import DriftMonitor
from skgof._columns.table import read_table
from skgof._monitor.checks.check import count_cells
from skgof._monitor.columns import Excerpt
from skgof._monitor.fitting.allowances import joint_allowances
from tests.support import assert_rate_at_least, assert_rate_at_most, shared_file

FAULTY = {"wild": "far", "loss": "rare", "x0": "relation"}


def table(rng, n, *, broken=False):
    columns = {name: x.round(1) for name, x in bench.correlated(rng, n, 4).items()}
    columns["band"] = np.array(list("abcdefghij"))[(columns["x1"] * 2 + 5).clip(0, 9).astype(int)]
    columns["wild"] = rng.integers(-8, 9, n) / 10
    columns["loss"] = np.where(rng.random(n) < 0.04, rng.integers(1, 9, n) * 1.1, 0.1)
    if broken:
        columns["wild"][::100], columns["loss"][:] = 1e6, 0.1
        columns["x0"] = rng.permutation(columns["x0"])
    return pd.DataFrame(columns)


@pytest.fixture(scope="module")
def case():
    rng = np.random.default_rng(0)
    reference, batch = table(rng, 6000), table(rng, 3000, broken=True)
    return reference, DriftMonitor(checks="all", window=300).fit(reference), batch


def bounds(report):
    return {name: column.bounds for name, column in report.columns.items()}


def test_each_fault_is_blamed_on_its_column_in_every_output(case):
    _, monitor, batch = case
    report = monitor.test(batch)
    assert {n: report.columns[n].findings[0].check for n in report.drifted_columns} == FAULTY
    columns = json.loads(json.dumps(report.to_dict(), allow_nan=False))["columns"]
    for name, check in FAULTY.items():
        assert columns[name]["bounds"][check] > columns[name]["allowances"][check]
        assert f'column="{name}",check="{check}"' in report.to_prometheus()
    for output in (" ".join(str(report).split()), report.to_html()):
        assert all(words in output for words in ("far out of range", "nearly always", "come loose"))


def test_counts_add_whatever_the_pieces(case):
    _, monitor, batch = case
    pieces = [batch[:1], batch[1:700], batch[:0], batch[700:]]
    assert sum(map(monitor.count, pieces)) == monitor.count(batch)
    windows = monitor.timeline(batch, window=1500)
    assert [bounds(r) for r in windows] == [
        bounds(monitor.test(batch[k:][:1500])) for k in (0, 1500)
    ]


def test_a_batch_that_is_counted_in_slices_gives_the_same_counts(case, monkeypatch):
    _, monitor, batch = case
    whole = monitor.count(batch)
    monkeypatch.setattr("skgof._monitor.baseline._VALUES_AT_ONCE", 1024)
    assert monitor.count(batch) == whole


def test_the_quick_tally_equals_a_count_of_located_rows(case):
    _, monitor, batch = case
    baseline, batch = monitor._engine.baseline, batch.mask(batch.index.to_series() % 7 == 0, axis=0)
    excerpt = Excerpt(baseline.schema.read(read_table(batch)))
    for watch in (watch for name in baseline.watches for watch in baseline.own_watches(name)):
        slow = np.bincount(watch.cells.locate(excerpt).ravel(), minlength=watch.cells.n_cells)
        np.testing.assert_array_equal(count_cells(watch.cells, excerpt), slow)


def test_float32_and_jitter_change_no_count_in_own_cells(case, rng):
    _, monitor, batch = case
    numbers = batch.select_dtypes("number")
    for changed in (numbers.astype(np.float32), numbers + rng.normal(0, 1e-9, numbers.shape)):
        counts = [monitor.count(rows)._columns for rows in (batch, batch.assign(**changed))]
        np.testing.assert_equal(*({name: c.own for name, c in each.items()} for each in counts))


def test_every_table_library_gives_the_same_bounds(case, make_frame):
    _, monitor, batch = case
    columns = {name: batch[name].to_numpy() for name in batch}
    assert bounds(monitor.test(make_frame(columns))) == bounds(monitor.test(batch))


def test_a_reference_in_partitions_saved_or_pickled_judges_alike(case, tmp_path):
    reference, monitor, batch = case
    monitor.save(tmp_path / "monitor.json")
    for twin in (
        skgof.load(tmp_path / "monitor.json"),
        pickle.loads(pickle.dumps(monitor)),
        DriftMonitor(checks="all", window=300).fit([reference[:1000], reference[1000:]]),
    ):
        assert twin.test(batch).to_dict() == monitor.test(batch).to_dict()
    assert (tmp_path / "monitor.json").stat().st_size < 40_000


def test_a_burst_in_a_fine_check_does_not_blind_the_others():
    # Three of forty windows each have a burst of their own, which sets the common margin.
    found = np.zeros((40, 4))
    found[[0, 1, 2], [0, 1, 2]] = 0.02
    allowances = joint_allowances(found, 0.0, 0.05, np.array([0.01, 0.01, 0.01, 1]))
    assert allowances[3] == pytest.approx(0.01)
    assert allowances[:3].min() > 0.02


@pytest.mark.parametrize("n_windows", [19, 40, 100])
def test_an_exchangeable_window_holds_the_level_among_fine_and_coarse_checks(rng, n_windows):
    scales = np.repeat([1, 0.01], 10)

    def alarms():
        found = rng.beta(2, 20, (n_windows + 1, 20))
        found[:, 10:] *= rng.random((n_windows + 1, 10)) < 0.01
        return np.any(found[0] > joint_allowances(found[1:], 0.05 * scales, 0.05, scales))

    assert_rate_at_most([alarms() for _ in range(1500)], 0.05)


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name in bench.FAULTS if "sigma 3" not in name])
def test_power(rng, name):
    assert_rate_at_least(list(bench.catches(rng, name, 100)), 0.9)


@pytest.mark.slow
@pytest.mark.parametrize("m", [100, 1000])
def test_a_hundred_columns_hold_the_level(rng, m):
    assert_rate_at_most(bench.false_alarms(rng, bench.mixed, m, 10_000, 100), 0.05)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:Series.dt.dayofyear is deprecated")  # the scenarios use it
@pytest.mark.parametrize(("name", "least_caught"), [("bike", 0.9), ("flights", 0.95)])
def test_real_tables_by_window(name, least_caught, monkeypatch):
    spec = importlib.util.spec_from_file_location("scenarios", shared_file("bench/scenarios.py"))
    scenarios = importlib.util.module_from_spec(spec)
    monkeypatch.setitem(sys.modules, "scenarios", scenarios)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    spec.loader.exec_module(scenarios)

    def fit(trial):
        monitor = DriftMonitor(checks="all").fit(trial.reference, groups=trial.windows)
        return lambda rows: set(monitor.test(rows).drifted_columns)

    rates = scenarios.rates(
        fit, scenarios.trials(getattr(scenarios, name)(), "windowed", range(30))
    )
    print(name, rates)
    assert rates["crashes"] == 0
    assert rates["false_alarms"] <= 0.07
    assert rates["catches"] >= least_caught
