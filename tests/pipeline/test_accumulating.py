import copy
import gc
import logging
import os
import pickle
import sys
import weakref
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta
from types import SimpleNamespace

import joblib
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse
from sklearn.base import BaseEstimator, clone
from sklearn.frozen import FrozenEstimator
from sklearn.linear_model import Ridge
from sklearn.pipeline import make_pipeline

from skgof import (
    DriftError,
    DriftGuard,
    DriftMonitor,
    DriftWarning,
    LiveMonitor,
    TrimmedKSDriftDetector,
    check_drift,
)
from skgof._pipeline import accumulator, totals
from skgof._pipeline.forms import with_rows
from tests.conftest import FRAMES
from tests.support import assert_passes_sklearn_checks

X = np.random.default_rng(7).normal(size=(3000, 2))
FROZEN = FrozenEstimator(DriftMonitor().fit(X))


def fitted(detector=FROZEN, reference=X, **parameters):
    """Return a guard, the results of all its windows, and those that it acted on."""
    windows, alarms = [], []
    parameters = {"on_window": windows.append, "on_drift": alarms.append, **parameters}
    return DriftGuard(detector, **parameters).fit(reference), windows, alarms


def send(guard, table, n_rows, size=1):
    for at in range(0, n_rows, size):
        guard.transform(with_rows(table, np.arange(at, min(at + size, n_rows))))


@pytest.fixture
def clock(monkeypatch):
    clock = SimpleNamespace(now=0.0, monotonic=lambda: clock.now)
    monkeypatch.setattr(accumulator, "time", clock)
    return clock


@pytest.mark.slow
def test_sklearn_checks():
    assert_passes_sklearn_checks(DriftGuard(accumulate=50, on_drift="log"))


def test_broken_rows_sent_ten_at_a_time_are_reported():
    guard, windows, alarms = fitted(accumulate=500)
    send(guard, X, 500, size=10)
    send(guard, X * [1, 0], 2000, size=10)
    assert [report.n_batch for report in windows] == [500] * 5
    assert [report.drifted_columns for report in alarms] == [["x1"]] * 4
    assert guard.flush() is None


@settings(max_examples=25)
@given(st.lists(st.sampled_from([1, 2, 40, 9000]), min_size=1, max_size=8), st.integers(1, 100))
def test_each_row_is_in_one_window(sizes, length):
    counts, rows = [], np.random.default_rng(1).normal(size=(sum(sizes), 2))
    guard, windows, _ = fitted(accumulate=length, on_counts=counts.append)
    expected = [0]
    for request in np.split(rows, np.cumsum(sizes)[:-1]):
        guard.transform(request)
        expected[-1] += len(request)
        expected += [0] * (expected[-1] >= length)
    guard.flush()
    assert [window.n_rows for window in counts] == [n for n in expected if n]
    assert sum(counts) == FROZEN.count(rows)
    assert not windows


@pytest.mark.parametrize(
    "form",
    [
        *FRAMES.values(),
        lambda data: pd.DataFrame(data).to_dict("records"),
        lambda data: pd.DataFrame(data).to_numpy(),
        lambda data: pd.DataFrame(data).astype({"city": "category"}),
        lambda data: pd.DataFrame(data).to_records(index=False),
        lambda data: pa.RecordBatch.from_pandas(pd.DataFrame(data)),
        lambda data: sparse.csr_array(np.column_stack([data["count"], data["count"] > 2])),
    ],
)
def test_a_window_of_small_requests_is_the_batch_of_their_rows(form, rng):
    def table(n_rows, shift):
        price = np.where(rng.random(n_rows) < 0.1, np.nan, rng.normal(shift, size=n_rows))
        city = rng.choice(["Oslo", "Rome", "Lima"][: 2 + shift], n_rows).astype(object)
        return form({"price": price, "city": city, "count": rng.poisson(2 + 3 * shift, n_rows)})

    guard, _, _ = fitted(None, table(500, 0), accumulate=1000, on_error="raise")
    send(guard, batch := table(90, 1), 90, size=4)
    report = guard.flush()
    assert report.drift
    assert report == guard.detector_.test(batch)


def test_requests_may_differ_in_form_order_and_type(rng):
    table = pd.DataFrame({"a": rng.integers(9, size=500), "b": rng.choice(["u", "v"], 500)})
    guard, _, _ = fitted(None, table, accumulate=1000, on_error="raise")
    for request in (
        table[:1],
        table[1:2][["b", "a"]],
        table[2:3].astype({"a": float}),
        pl.DataFrame(table[3:4].to_dict("list")),
        table[4:5].to_dict("records"),
        table[5:6].to_numpy().tolist(),
    ):
        passed = guard.transform(request)
        assert list(getattr(passed, "columns", "ab")) == ["a", "b"]
    assert guard.flush() == guard.detector_.test(table[:6])
    with pytest.raises(ValueError, match="lacks 1 column"):
        guard.transform(table[:1][["a"]])


@pytest.mark.parametrize("form", ["array", "frame", "records", "columns"])
def test_the_caller_may_reuse_its_buffer(form):
    guard, _, _ = fitted(accumulate=1000)
    array = X[:1].copy()
    frame, records = pd.DataFrame(array, copy=False), [{}]
    requests = {"array": array, "frame": frame, "records": records}
    for row in X[:50]:
        array[0] = row
        records[0].update(a=row[0], b=row[1])
        guard.transform(requests.get(form, {"a": array[:, 0], "b": array[:, 1]}))
    assert guard.flush() == FROZEN.test(X[:50])


def test_threads_lose_no_row_and_count_none_twice():
    counts, interval = [], sys.getswitchinterval()
    guard, _, _ = fitted(accumulate=70, on_counts=counts.append)
    sys.setswitchinterval(1e-5)
    try:
        with ThreadPoolExecutor(8) as pool:
            list(pool.map(lambda at: guard.transform(X[[at]]) if at >= 0 else guard.flush(), [
                step for at in range(3000) for step in ([at] if at % 500 else [at, -1])
            ]))  # fmt: skip
    finally:
        sys.setswitchinterval(interval)
    guard.flush()
    assert sum(counts) == FROZEN.count(X)
    assert max(window.n_rows for window in counts) == 70


@pytest.mark.parametrize("period", ["1h", timedelta(hours=1), np.timedelta64(60, "m")])
def test_a_period_closes_at_the_first_request_after_it(clock, period):
    guard, windows, _ = fitted(accumulate=period)
    for clock.now, n_rows in [(5, 40), (3604, 2), (3605, 7), (7300, 30), (10_804, 1), (50_000, 3)]:
        guard.transform(X[:n_rows])
    # The second period had fewer than `min_samples` rows, and ran on.
    assert [report.n_batch for report in windows] == [42, 38]
    assert guard.flush().n_batch == 3


def test_waiting_requests_are_bounded(clock, monkeypatch):
    held, original = [], accumulator.alike
    monkeypatch.setattr(accumulator, "alike", lambda r: held.append(len(r)) or original(r))
    guard, _, _ = fitted(accumulate="1d")
    for row in X[:, None]:
        guard.transform(row)
    large = weakref.ref(guard.transform(np.tile(X, (4, 1))))
    assert held == [1024, 1024, 953]
    assert large() is None
    assert guard.flush().n_batch == 15_000


def test_copies_start_empty_and_the_guard_does_not_change():
    guard = DriftGuard(accumulate=100).fit(X)
    before = joblib.hash(guard)
    send(guard, X, 60)
    assert joblib.hash(guard) == before
    copies = pickle.loads(pickle.dumps(guard)), copy.deepcopy(guard), clone(guard).fit(X)
    assert [other.flush() for other in copies] == [None] * 3
    assert guard.flush().n_batch == 60
    send(guard, X, 5)
    assert guard.fit(X).flush() is None
    send(guard, X, 5)
    gone = weakref.ref(guard.detector_)
    del guard
    gc.collect()
    assert gone() is None


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork")
def test_a_forked_worker_starts_empty():
    guard, _, _ = fitted(accumulate=100)
    send(guard, X, 60)
    if not (child := os.fork()):
        os._exit(0 if guard.flush() is None else 1)
    assert os.waitpid(child, 0)[1] == 0
    assert guard.flush().n_batch == 60


def test_a_guard_from_before_accumulate_still_works():
    guard = DriftGuard(on_drift="raise").fit(X)
    for name in ("accumulate", "on_window", "on_counts", "on_error"):
        delattr(guard, name)
    with pytest.raises(DriftError):
        pickle.loads(pickle.dumps(guard)).transform(X + 5)


def test_fitting_and_check_drift_add_no_rows():
    model = make_pipeline(DriftGuard(accumulate=10_000), DriftGuard(), Ridge()).fit(X, X[:, 0])
    check_drift(model, X)
    assert model[0].flush() is None


class Fussy(DriftMonitor):
    def count(self, X):
        if (X > 100).any():
            raise RuntimeError("too large")
        return super().count(X)


def test_a_request_that_cannot_be_counted_takes_no_other_with_it(caplog):
    rows = X[:100].copy()
    rows[37] = 1000
    guard, windows, _ = fitted(Fussy(), accumulate=100)
    send(guard, rows, 100)
    assert [(r.n_batch, r.passed_over[0].count) for r in windows] == [(99, 1)]
    assert caplog.record_tuples == [
        ("skgof", logging.ERROR, "DriftGuard could not test 1 row: too large")
    ]
    with pytest.raises(RuntimeError, match="too large"):
        send(guard.set_params(on_error="raise"), rows, 100)
    assert len(windows) == 2


def test_a_failing_callable_fails_a_request_only_if_asked(caplog):
    guard, _, alarms = fitted(accumulate=100, on_window=lambda report: 1 / 0)
    guard.transform(X[:100] + 5)
    assert len(alarms) == 1
    assert "on_window failed: division by zero" in caplog.text
    with pytest.raises(ZeroDivisionError):
        guard.set_params(on_error="raise").transform(X[:100] + 5)
    assert len(alarms) == 2


def test_raising_and_warning_come_from_the_request_that_closes_the_window():
    guard, windows, _ = fitted(accumulate=100, on_drift="raise")
    guard.transform(X[:99] + 5)
    with pytest.raises(DriftError):
        guard.transform(X[:1])
    with pytest.warns(DriftWarning):
        guard.set_params(on_drift="warn").transform(X[:100] + 5)
    assert [report.n_batch for report in windows] == [100, 100]


def test_a_callable_may_use_the_guard():
    guard, windows, _ = fitted(accumulate=100)
    guard.set_params(on_drift=lambda report: (guard.transform(X[:3]), guard.flush()))
    guard.transform(X[:100] + 5)
    assert [report.n_batch for report in windows] == [100, 3]


def test_a_detector_without_counts_gets_the_rows():
    guard, windows, _ = fitted(TrimmedKSDriftDetector(), accumulate=300, on_error="raise")
    send(guard, X + np.array([0, 1]), 300, size=7)
    assert windows[0].to_dict() == guard.detector_.test(X[:300] + np.array([0, 1])).to_dict()


class Keeper(BaseEstimator):
    def fit(self, X, y=None):
        return self

    def test(self, X):
        return SimpleNamespace(drift=False, rows=X)


def test_too_many_rows_are_sampled_evenly(monkeypatch):
    monkeypatch.setattr(totals, "_MOST_ROWS", 1000)
    guard, _, _ = fitted(Keeper(), accumulate=10**6)
    send(guard, np.arange(200_000.0).reshape(-1, 2) // 2, 100_000, size=10_000)
    kept = guard.flush().rows[:, 0]
    assert np.unique(kept).size == 1000
    assert np.bincount(kept.astype(int) // 25_000) == pytest.approx([250] * 4, abs=55)


def test_a_live_monitor_is_updated_and_only_a_new_incident_is_acted_on(rng):
    guard, windows, alarms = fitted(LiveMonitor(window=150), accumulate=150)
    for scale in (1, 0, 0, 1):
        send(guard, rng.normal(size=(150, 2)) * [1, scale], 150, size=10)
    assert guard.detector_.n_windows_ == 24
    states = [[incident.state for incident in report.incidents] for report in windows]
    assert states == [[], ["new"], ["ongoing"], ["recovered"]]
    assert alarms == [windows[1]]
    assert pickle.loads(pickle.dumps(guard.set_params(on_window=None))).detector_.n_windows_ == 24


@pytest.mark.parametrize("is_index", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_a_day_that_spans_several_windows_keeps_all_its_rows(rng, is_index):
    def days(first, n_days):
        day = pd.Timestamp("2020-01-01") + pd.to_timedelta(np.arange(n_days) + first, "D")
        table = pd.DataFrame({"day": day.repeat(300), "a": rng.normal(size=300 * n_days)})
        return table.set_index("day") if is_index else table

    live = LiveMonitor(time="day", window="1d")
    guard, windows, alarms = fitted(live, days(0, 20), accumulate=120, on_error="raise")
    send(guard, days(20, 2), 600, size=20)
    assert not alarms
    send(guard, days(22, 1).assign(a=0.0), 300, size=20)
    guard.flush()
    assert [report.n_batch for report in guard.detector_.history().reports[-3:]] == [300] * 3
    assert [report.n_batch for report in windows].count(300) == 3
    assert [report.drifted_columns for report in alarms] == [["a"]]


def test_the_day_on_which_a_guard_starts_may_be_short(rng):
    def days(sizes, first):
        day = pd.date_range(first, periods=len(sizes)).repeat(sizes)
        return pd.DataFrame({"day": day, "a": rng.normal(size=len(day))})

    live, history = LiveMonitor(time="day", window="1d"), days([300] * 20, "2020-01-01")
    guard, _, alarms = fitted(live, history, accumulate=100, on_error="raise")
    send(guard, days([40, 300, 300, 40, 320], "2020-01-21"), 1000, size=20)
    assert [report.window for report in alarms] == ["2020-01-24"]


def test_volume_is_news_after_a_period_but_not_after_a_flush(clock, rng):
    live = LiveMonitor().fit(X[:300])
    for _ in range(20):
        live.update(rng.normal(size=(300, 2)))
    for flushes in (True, False):
        guard, windows, alarms = fitted(FrozenEstimator(copy.copy(live)), accumulate="1h")
        guard.transform(X[-40:])
        clock.now += 3600
        guard.flush() if flushes else guard.transform(X[:1])
        assert [incident.check for incident in windows[0].incidents] == ["volume"]
        assert len(alarms) == (not flushes)


def test_requests_that_come_twice_are_news(rng):
    guard, _, alarms = fitted(LiveMonitor(window=200), accumulate=200)
    send(guard, rng.normal(size=(100, 2)).repeat(2, axis=0), 200, size=10)
    assert [incident.check for incident in alarms[0].incidents] == ["volume"]


def test_the_counts_of_several_workers_add():
    inbox, saved = [], pickle.dumps(DriftGuard(accumulate=100).fit(X))
    for part in np.split(X + np.array([1, 0]), 3):
        worker = pickle.loads(saved).set_params(on_counts=lambda c: inbox.append(pickle.dumps(c)))
        send(worker, part, 1000, size=30)
        worker.flush()
    monitor = pickle.loads(saved).detector_
    assert monitor.test(sum(map(pickle.loads, inbox))) == monitor.test(X + np.array([1, 0]))


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        *(({"accumulate": bad}, "accumulate must be") for bad in (0, True, 2.5, "1000", "soon")),
        ({"on_window": print}, "accumulate must be set"),
        ({"accumulate": 9, "on_counts": "log"}, "on_counts must be"),
        ({"accumulate": 9, "on_error": "warn"}, "on_error must be"),
        ({"accumulate": 9, "on_counts": print, "detector": Keeper()}, "Only their counts add"),
    ],
)
def test_bad_parameters_are_named(parameters, message):
    with pytest.raises(ValueError, match=message):
        DriftGuard(**parameters).fit(X)
