"""Tables in pieces give what the whole table gives."""

import itertools

import dask
import dask.dataframe as dd
import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from skgof import DriftMonitor
from skgof._monitor.fitting import in_partitions

N = 6000


def table(seed, *, broken=False):
    rng = np.random.default_rng(seed)
    rows = pd.DataFrame(
        {
            "t": pd.date_range("2024-01-01", periods=N, freq="6min"),
            "x": rng.normal(size=N) + np.repeat(rng.normal(0, 0.3, 25), 240),
            "n": np.where(rng.random(N) < 0.1, np.nan, rng.poisson(3, N)),
            "c": np.where(rng.random(N) < 0.1, None, rng.zipf(2, N).astype(str)),
        }
    )
    rows.loc[5::600, "t"] = pd.NaT
    if broken:
        rows.loc[2000:4000, ["x", "c"]] = -999.0, "new"
    return rows


def split(rows, cuts=(1, 1, 700, 2500, 5999)):
    return [rows[start:stop] for start, stop in itertools.pairwise([0, *sorted(cuts), N])]


def verdicts(report):
    """All but the wording, which rests on a bounded summary."""
    return {name: (c.status, c.bounds, c.tk_index, c.profile) for name, c in report.columns.items()}


REFERENCE, BATCH = table(0), table(1, broken=True)
MONITOR = DriftMonitor(time="t", window="1d").fit(REFERENCE)
SOURCES = {
    "chunks": split,
    "lazy": lambda rows: pl.from_pandas(rows).lazy(),
    "dask": lambda rows: dd.from_pandas(rows, npartitions=11),
}


@pytest.fixture(params=SOURCES)
def partition(request, monkeypatch):
    monkeypatch.setattr("skgof._columns.beyond_memory.batches._VALUES_AT_ONCE", 4 * 700)
    with dask.config.set(scheduler="synchronous"):
        yield SOURCES[request.param]


def test_test_and_timeline(partition):
    assert MONITOR.count(partition(BATCH)) == MONITOR.count(BATCH)
    report = MONITOR.test(partition(BATCH))
    assert verdicts(report) == verdicts(MONITOR.test(BATCH))
    assert "mostly at -999" in report.columns["x"].findings[0].message
    timeline, expected = MONITOR.timeline(partition(BATCH)), MONITOR.timeline(BATCH)
    assert (timeline.windows, timeline.runs, timeline.notes) == (
        expected.windows,
        expected.runs,
        expected.notes,
    )
    assert list(map(verdicts, timeline)) == list(map(verdicts, expected))


@settings(max_examples=10)
@given(st.lists(st.integers(0, N), max_size=5))
def test_any_split_of_an_iterator(cuts):
    assert verdicts(MONITOR.test(iter(split(BATCH, cuts)))) == verdicts(MONITOR.test(BATCH))
    options = {"time": None, "window": 2500}
    by_rows = DriftMonitor(ignore=["x", "c"]).fit(REFERENCE)
    found, expected = (by_rows.timeline(X, **options) for X in (iter(split(BATCH, cuts)), BATCH))
    assert list(map(verdicts, found)) == list(map(verdicts, expected))


@pytest.mark.parametrize(
    "options", [{"time": "t", "window": "1d"}, {"window": 240}, {"contamination": 0.5}], ids=str
)
def test_fit_on_few_rows_equals_the_fit_in_memory(partition, options):
    expected, monitor = (DriftMonitor(**options).fit(X) for X in (REFERENCE, partition(REFERENCE)))
    assert monitor.test(BATCH) == expected.test(BATCH)
    assert (monitor.offset_, monitor.n_windows_) == (expected.offset_, expected.n_windows_)


def test_fit_samples_its_knots_but_counts_every_row(partition, monkeypatch):
    monkeypatch.setattr("skgof._monitor.fitting.sampling._SAMPLE_ROWS", 500)
    monitor = DriftMonitor(time="t", window="1d").fit(partition(REFERENCE))
    knots = monitor._references["x"].grid.knots
    assert (knots[0], knots[-1]) == (REFERENCE["x"].min(), REFERENCE["x"].max())
    assert knots.size <= 502
    for name, counts in monitor.count(REFERENCE)._columns.items():
        np.testing.assert_array_equal(counts.cells, monitor._references[name].counts)
    assert monitor._references["c"].labels == MONITOR._references["c"].labels
    assert monitor.allowances_["x"] == pytest.approx(MONITOR.allowances_["x"], abs=0.02)
    other_split = DriftMonitor(time="t", window="1d").fit(split(REFERENCE, [3000]))
    assert other_split.test(BATCH) == monitor.test(BATCH)


def test_many_labels_fit_as_in_memory_and_no_window_keeps_them_all(rng, monkeypatch):
    rows = REFERENCE.assign(c=[f"user {k}" for k in rng.integers(2000, size=N)])
    found, fold_by_window = [], in_partitions.fold_by_window

    def recorded(*arguments):
        found.append(fold_by_window(*arguments))
        return found[-1]

    monkeypatch.setattr(in_partitions, "fold_by_window", recorded)
    expected, monitor = (DriftMonitor(time="t", window="1d").fit(X) for X in (rows, split(rows)))
    assert monitor.test(BATCH) == expected.test(BATCH)
    assert monitor.summary() == expected.summary()
    assert {window["c"].shape for window in found[0].results} == {
        monitor._references["c"].counts.shape
    }


def test_chunks_that_a_reader_typed_differently(rng):
    values = rng.normal(size=400)
    chunks = [{"v": [None] * 5}, {"v": values[:200]}, {"v": [*map(str, values[200:]), "oops"]}]
    whole = {"v": [*[None] * 5, *values, "oops"]}
    assert DriftMonitor().fit(chunks).test(whole) == DriftMonitor().fit(whole).test(whole)


def test_chunks_of_arrays(rng):
    X = rng.normal(size=(900, 2))
    monitor = DriftMonitor().fit(np.split(X, 3))
    assert monitor.count(np.split(X, 9)) == DriftMonitor().fit(X).count(X)


def test_what_partitions_cannot_do_is_refused():
    chunks = split(REFERENCE)
    for call, message in [
        (lambda: DriftMonitor().fit(chunks, groups=np.zeros(N)), "name it with time="),
        (lambda: DriftMonitor(time="t", window=100).fit(chunks), "would sort the whole table"),
        (
            lambda: DriftMonitor().fit([chunks[0], chunks[3].drop(columns="x")]),
            r"only some have \['x'\]",
        ),
        (lambda: DriftMonitor().fit([REFERENCE[:0]]), "empty"),
        (lambda: MONITOR.test(iter([])), "empty"),
        (lambda: MONITOR.test(pl.from_pandas(BATCH[:0]).lazy()), "empty"),
        (lambda: MONITOR.timeline([]), "no row"),
    ]:
        with pytest.raises(ValueError, match=message):
            call()
    with pytest.raises(TypeError, match="Collect or compute"):
        MONITOR.predict(pl.from_pandas(BATCH).lazy())
