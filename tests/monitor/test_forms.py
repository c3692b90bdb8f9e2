"""Arrow's forms, records, structs and sparse matrices count as the plain table does."""

import tracemalloc
from collections import namedtuple
from dataclasses import make_dataclass

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.compute as pc
import pytest
from scipy import sparse

from skgof import DriftMonitor
from skgof._columns.sparse import sparse_columns

Pair, Row = namedtuple("Pair", "k x"), make_dataclass("Row", ["k", "x"])


def records(frame):
    return frame.to_dict("records")


def structs(frame):
    return pa.RecordBatch.from_pandas(frame).to_struct_array()


FORMS = {
    "batch": pa.RecordBatch.from_pandas,
    "batches": lambda frame: pa.table(frame).to_batches(70),
    "structs": structs,
    "chunked structs": lambda frame: pa.chunked_array([structs(frame)[:9], structs(frame)[9:]]),
    "polars structs": lambda frame: pl.from_pandas(frame).to_struct(),
    "runs": lambda frame: pa.table({n: pc.run_end_encode(pa.array(frame[n])) for n in frame}),
    "records": records,
    "array of records": lambda frame: np.array(records(frame)),
    "named tuples": lambda frame: [Pair(**record) for record in records(frame)],
    "dataclasses": lambda frame: [Row(**record) for record in records(frame)],
    "rows": lambda frame: [row for _, row in frame.iterrows()],
}
STREAMS = {
    "reader": lambda frame: pa.table(frame).to_reader(70),
    "records": lambda frame: iter(records(frame)),
    "tuples": lambda frame: frame.itertuples(index=False),
    "pages": lambda frame: [[], records(frame)[:9], [], records(frame)[9:]],
}


@pytest.fixture
def frame(rng):
    return pd.DataFrame({"x": rng.normal(size=200), "k": rng.choice(["a", "b"], 200)})


@pytest.mark.parametrize("form", FORMS)
def test_a_form_is_matched_by_name(frame, form):
    monitor, reordered = DriftMonitor().fit(frame), FORMS[form](frame[["k", "x"]])
    assert monitor.count(reordered) == monitor.count(frame)
    assert DriftMonitor().fit(reordered).summary().columns == monitor.summary().columns
    np.testing.assert_allclose(monitor.score_samples(reordered), monitor.score_samples(frame))


@pytest.mark.parametrize("form", STREAMS)
def test_a_stream_is_matched_by_name(frame, form):
    monitor = DriftMonitor().fit(frame)
    assert monitor.count(STREAMS[form](frame[["k", "x"]])) == monitor.count(frame)


def test_an_arrow_stream_is_not_used_up_by_what_needs_a_table(frame):
    reader = STREAMS["reader"](frame)
    with pytest.raises(TypeError, match="read_all"):
        DriftMonitor().fit(frame).predict(reader)
    assert reader.read_all().num_rows == 200


def test_a_short_first_record_does_not_shift_the_positions(frame):
    monitor, rows = DriftMonitor().fit(frame.to_numpy()), [{"k": "a"}, {"x": 0.5, "k": "b"}]
    assert monitor.count(rows) == monitor.count(np.array([[None, "a"], [0.5, "b"]]))


def test_a_key_that_records_often_lack_is_missing_and_not_absent():
    monitor = DriftMonitor().fit(
        [{"k": "a", "u": {"n": 1}}, {"k": "a", "u": {"n": 1}, "v": 2}] * 99
    )
    assert not monitor.test([{"k": "a", "u": {"n": 1}}]).drift
    report = monitor.test([{"u": {"m": 1}}] * 200)
    found = {name: report.columns[name].findings[0].check for name in report.drifted_columns}
    assert found == {"k": "schema", "u.n": "schema", "v": "missing"}


def test_positions_count_columns_that_share_a_name(rng):
    frame = pd.DataFrame(rng.normal(size=(50, 4)), columns=["a", "a", "b", "c"])
    assert list(DriftMonitor(columns=[2]).fit(frame).allowances_) == ["b"]


@pytest.mark.parametrize(
    ("parameters", "read_as"),
    [
        ({}, {"u.a": "numbers", "u.b.c": "numbers", "x": "numbers"}),
        ({"ignore": ["u"]}, {"x": "numbers"}),
        ({"ignore": ["u.b"]}, {"u.a": "numbers", "x": "numbers"}),
        ({"columns": ["u.b"], "categorical": ["u"]}, {"u.b.c": "labels"}),
        ({"columns": ["x"], "categorical": ["u.a"], "ignore": ["u.b.c"]}, {"x": "numbers"}),
    ],
)
def test_parameters_name_a_struct_or_a_field(make_frame, parameters, read_as):
    users = np.array([{"a": row % 3, "b": {"c": row % 2}} for row in range(60)])
    summary = DriftMonitor(**parameters).fit(make_frame({"u": users, "x": [1] * 60})).summary()
    assert {n: c.read_as for n, c in summary.columns.items() if c.allowances} == read_as


def test_the_allowance_of_a_struct_is_that_of_its_fields():
    monitor = DriftMonitor(allowances={"u": 0.3}).fit([{"u": {"a": 1, "b": 2}, "x": 3}] * 9)
    missing = {name: checks["missing"] for name, checks in monitor.allowances_.items()}
    assert missing == {"u.a": 0.3, "u.b": 0.3, "x": 0.05}


def test_a_map_is_one_label_to_arrow_and_to_polars():
    maps = pa.array([[("a", 1)], [("a", 2), ("b", 3)]] * 30, pa.map_(pa.string(), pa.int64()))
    table = pa.table({"m": maps})
    monitor = DriftMonitor().fit(pl.from_arrow(table))
    assert monitor.summary().columns == DriftMonitor().fit(table).summary().columns


def as_pandas_sparse(dense):
    return (
        pd.DataFrame(dense).add_prefix("x").astype(pd.SparseDtype(dense.dtype, dense.dtype.type(0)))
    )


@pytest.mark.filterwarnings("ignore::scipy.sparse.SparseEfficiencyWarning")
@pytest.mark.parametrize("dtype", [float, np.float32, int, bool])
@pytest.mark.parametrize(
    "make",
    [
        *(getattr(sparse, f"{f}_array") for f in ("csr", "coo", "lil", "dok", "dia", "bsr")),
        sparse.csc_matrix,
        as_pandas_sparse,
    ],
)
def test_a_sparse_matrix_gives_what_the_dense_one_does(rng, make, dtype):
    values = rng.normal(size=(2, 300, 5)) * 50
    reference, batch = (values * (rng.random(values.shape) < [0, 0.02, 0.3, 0.7, 1])).astype(dtype)
    monitors = [DriftMonitor(resolution=32).fit(X) for X in (reference, make(reference))]
    results = [
        (m.count(X), m.score_samples(X).tolist(), m.timeline(X, window=100).reports[1].to_dict())
        for m, X in zip(monitors, (batch, make(batch)), strict=True)
    ]
    assert results[0] == results[1]
    assert monitors[0].offset_ == monitors[1].offset_


def test_rows_of_a_sparse_column_may_repeat_and_come_in_any_order(rng):
    dense = rng.normal(size=60) * (rng.random(60) < 0.2)
    (series,) = sparse_columns(sparse.csr_array(dense[:, None]))
    drawn = rng.integers(60, size=90)
    for rows in (drawn, np.sort(drawn), drawn[:3], drawn[:0], slice(7, 50)):
        np.testing.assert_array_equal(series[rows], dense[rows])


@pytest.mark.parametrize("dtype", [float, pytest.param(bool, marks=pytest.mark.slow)])
def test_a_sparse_matrix_is_never_dense_as_a_whole(rng, dtype):
    n_rows, n_columns = 40_000, 200
    ones = (np.ones(n_rows, dtype), (np.arange(n_rows), rng.integers(n_columns, size=n_rows)))
    X, monitor = sparse.csr_array(ones), DriftMonitor(window=2000)
    tracemalloc.start()
    monitor.fit(X).test(X), monitor.timeline(X), monitor.predict(X)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 * n_rows * n_columns / 5
