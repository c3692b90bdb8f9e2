"""The monitor as an estimator and as a file: what it takes, and that nothing else matters."""

import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import skgof
from skgof import LiveMonitor
from tests.live.shop import FITTED, day, days, fit, heavier, masked, saved, told
from tests.support import assert_passes_sklearn_checks

SAVED = Path(__file__).parents[1] / "monitor/data/format_2_live.json"


def eventful(number):
    """Nulls for two days, then a lasting shift and a day that never comes."""
    rows = masked("price", 0.3)(day(number)) if number in (15, 16) else day(number)
    rows = heavier(rows) if number >= 18 else rows
    return rows[:0] if number == 24 else rows


@pytest.mark.filterwarnings("ignore::skgof.CalibrationWarning")
def test_it_passes_scikit_learn_s_checks():
    assert_passes_sklearn_checks(LiveMonitor())


def test_one_window_at_a_time_through_a_file_equals_one_update(tmp_path):
    whole, stepped = (fit(days(0, 14), memory=6, patience=3) for _ in range(2))
    feed = [rows for rows in map(eventful, range(14, 30)) if len(rows)]
    reports = []
    for rows in feed:
        stepped.save(tmp_path / "monitor.json")
        stepped = skgof.load(tmp_path / "monitor.json")
        reports += stepped.update(rows).reports
    timeline = whole.update(pd.concat(feed))
    assert {"recovered", "accepted"} <= {incident.state for incident in timeline.incidents}
    assert [report.to_dict() for report in reports] == [report.to_dict() for report in timeline]
    assert stepped.history().to_dict() == whole.history().to_dict()
    assert stepped.allowances_ == whole.allowances_


def test_a_file_and_a_pickle_keep_incidents_acceptances_and_mutes(monitor, tmp_path):
    monitor.update(masked("price", 0.3)(heavier(day(FITTED))))
    monitor.accept("weight").mute("city", 5).save(tmp_path / "monitor.json")
    for twin in (skgof.load(tmp_path / "monitor.json"), pickle.loads(pickle.dumps(monitor))):
        assert type(twin) is LiveMonitor
        assert twin.get_params() == monitor.get_params()
        assert (twin.incidents_, twin.muted_) == (monitor.incidents_, {"city": 5})
        assert twin.test(day(FITTED + 1)) == monitor.test(day(FITTED + 1))


def test_a_live_monitor_of_format_2_opens_whole():
    monitor = skgof.load(SAVED)
    assert told(monitor.history()) == [
        ("price", "missing", "recovered"),
        ("weight", "distribution", "ongoing"),
    ]
    assert (monitor.n_windows_, monitor.muted_) == (20, {"tax": None})
    assert told(monitor.test(eventful(20))) == [("weight", "distribution", "ongoing")]
    assert told(monitor.test(day(20))) == [("weight", "distribution", "recovered")]


def test_test_and_timeline_learn_nothing(monitor, tmp_path):
    state, batch = saved(monitor, tmp_path), heavier(day(FITTED))
    report, dry = monitor.test(batch), monitor.timeline(batch)
    assert saved(monitor, tmp_path) == state
    assert report == dry.reports[0] == monitor.update(batch).reports[0]


FORMS = {
    "polars": lambda rows: pl.from_pandas(rows),
    "lazy": lambda rows: pl.from_pandas(rows).lazy(),
    "arrow": lambda rows: pa.Table.from_pandas(rows, preserve_index=False),
    "generator": lambda rows: (rows[start : start + 170] for start in range(0, len(rows), 170)),
    "other column order": lambda rows: rows[rows.columns[::-1]],
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_a_batch_gives_the_same_timeline(monitor, form):
    batch = days(FITTED, FITTED + 2, heavier)
    assert monitor.timeline(FORMS[form](batch)) == monitor.timeline(batch)


@pytest.mark.slow
def test_a_dask_frame_gives_the_same_timeline(monitor):
    frames = pytest.importorskip("dask.dataframe")
    batch = days(FITTED, FITTED + 2, heavier)
    assert monitor.timeline(frames.from_pandas(batch, npartitions=3)) == monitor.timeline(batch)


@settings(max_examples=8, deadline=None, derandomize=True, database=None)
@given(seed=st.integers(0, 99), n_parts=st.integers(2, 5), scale=st.sampled_from([0.1, 1, 15]))
def test_counts_add_however_the_rows_are_dealt(six_weeks, seed, n_parts, scale):
    batch = pd.concat([day(FITTED, scale), day(FITTED + 1, scale)])
    owners = np.random.default_rng(seed).integers(n_parts, size=len(batch))
    first, *others = (six_weeks.count(batch[owners == part]) for part in range(n_parts))
    counts = sum((pickle.loads(pickle.dumps(part)) for part in others), first)
    assert counts.n_rows == len(batch)
    assert six_weeks.timeline(counts) == six_weeks.timeline(batch)


def test_counts_outlive_an_update_but_not_a_fit(monitor):
    counts = monitor.count(day(FITTED + 1))
    monitor.update(day(FITTED))
    assert monitor.test(counts) == monitor.test(day(FITTED + 1))
    with pytest.raises(ValueError, match="count"):
        fit(days(7, 14)).update(counts)


def test_threads_change_nothing():
    one, two = (fit(days(0, 10), n_jobs=n_jobs) for n_jobs in (None, 2))
    assert one.update(heavier(day(10))) == two.update(heavier(day(10)))


@pytest.mark.slow
def test_the_file_stops_growing_with_age_and_rows(tmp_path):
    def feed(start, stop, n_rows=50):
        numbers = np.repeat(np.arange(start, stop), n_rows)
        return {"day": numbers, "x": np.random.default_rng(start).normal(size=numbers.size)}

    monitor = LiveMonitor(time="day", memory=7, checks=None).fit(feed(0, 410))
    full = len(saved(monitor, tmp_path))
    monitor.update(feed(410, 500))
    assert monitor.n_windows_ == 400
    assert len(saved(monitor, tmp_path)) < 1.05 * full
    small, large = (LiveMonitor(time="day").fit(feed(0, 10, n)) for n in (2000, 200_000))
    assert len(saved(large, tmp_path)) < 1.25 * len(saved(small, tmp_path))


@pytest.mark.parametrize(
    "parameters", [{"memory": 1}, {"patience": 0}, {"checks": ["volumn"]}, {"significance": 2}]
)
def test_a_bad_parameter_is_refused_by_name(parameters):
    with pytest.raises(ValueError, match=next(iter(parameters))):
        fit(days(0, 3), **parameters)
