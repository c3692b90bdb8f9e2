"""Arrow streams give what the whole table gives, and a used one gives an error."""

import errno
import gc
import io
import subprocess
import sys
import tempfile
import weakref
from copy import copy

import duckdb
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.dataset as ds
import pytest
from hypothesis import given
from hypothesis import strategies as st

from skgof import AnomalyDetector, DriftGuard, DriftMonitor, LiveMonitor, TrimmedKSDriftDetector
from skgof._columns.beyond_memory import batches
from tests.monitor.orders import (
    FITTED_DAYS,
    assert_same_fit,
    by_window,
    fixed,
    live,
    orders,
    verdicts,
)

needs_polars_streams = pytest.mark.skipif(
    not hasattr(pl, "scan_arrow_c_stream"), reason="this polars reads no stream in batches"
)
RNG = np.random.default_rng(0)
PLAIN = pa.table({"x": RNG.normal(size=600), "k": RNG.choice(["a", "b"], 600)})
MONITOR = DriftMonitor().fit(PLAIN)


class Stream:
    """Has the Arrow stream interface, and nothing else."""

    def __init__(self, source):
        self._source = source

    def __arrow_c_stream__(self, requested_schema=None):
        return self._source.__arrow_c_stream__(requested_schema)


def failing(table, n_batches=4):
    def some():
        yield from table.to_batches(100)[:n_batches]
        raise ConnectionError("the server went away")

    return pa.RecordBatchReader.from_batches(table.schema, some())


@pytest.fixture(autouse=True)
def small_chunks(monkeypatch):
    monkeypatch.setattr(batches, "_VALUES_AT_ONCE", 500)


@pytest.fixture
def database():
    with duckdb.connect(config={"threads": 1}) as connection:
        connection.execute("SET TimeZone = 'UTC'").fetchall()
        yield connection


@pytest.fixture
def spools(monkeypatch, tmp_path):
    """The temporary files that were opened, all in `tmp_path`."""
    opened, open_file = [], tempfile.TemporaryFile

    def recorded(**options):
        opened.append(open_file(**options))
        return opened[-1]

    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    monkeypatch.setattr(tempfile, "TemporaryFile", recorded)
    return opened


@pytest.fixture(scope="module")
def tables():
    return orders(0, FITTED_DAYS), orders(FITTED_DAYS, 2, broken=True)


@pytest.fixture(scope="module")
def in_memory(tables):
    return fixed(tables[0])


@pytest.fixture(
    params=["duckdb", pytest.param("polars", marks=[needs_polars_streams, pytest.mark.slow])]
)
def query(request, database, monkeypatch):
    """Make a real query of a table, to be read by pyarrow or by polars."""
    monkeypatch.setattr(batches, "_VALUES_AT_ONCE", 10 * 1000)
    if request.param == "polars":
        monkeypatch.setattr("skgof._columns.beyond_memory.streams._library", lambda: pl)
    return lambda table: database.from_arrow(table).filter("weight > -100")


def test_a_query_gives_what_its_table_gives(query, tables, in_memory, monkeypatch):
    reference, batch = tables
    monitor = fixed(query(reference))
    assert_same_fit(monitor, in_memory, batch)
    monkeypatch.setattr(batches, "_VALUES_AT_ONCE", 10 * 100)
    report, expected = monitor.test(query(batch)), in_memory.test(batch)
    assert "price" in report.drifted_columns
    assert verdicts(report) == verdicts(expected)
    assert by_window(monitor.timeline(query(batch))) == by_window(in_memory.timeline(batch))
    np.testing.assert_array_equal(report.rows(query(batch), "price"), expected.rows(batch, "price"))


@pytest.mark.slow
def test_a_live_monitor_follows_a_query(query, tables, monkeypatch):
    reference, batch = tables
    monitor, expected = live(query(reference)), live(reference)
    assert_same_fit(monitor, expected, batch)
    monkeypatch.setattr(batches, "_VALUES_AT_ONCE", 10 * 100)
    assert verdicts(monitor.test(query(batch))) == verdicts(expected.test(batch))
    assert by_window(monitor.update(query(batch))) == by_window(expected.update(batch))
    assert "price" in [incident.column for incident in monitor.incidents_]


SOURCES = {
    "reader": lambda table: table.to_reader(70),
    "bare interface": lambda table: Stream(table.to_reader(7)),
    "dataset": ds.dataset,
    "scanner": lambda table: ds.dataset(table).scanner(batch_size=90),
    "batches": lambda table: iter(table.to_batches(70)),
    "pandas chunks": lambda table: (batch.to_pandas() for batch in table.to_batches(250)),
    "polars batches": lambda table: pl.from_arrow(table).lazy().collect_batches(chunk_size=250),
    "tuples": lambda table: table.to_pandas().itertuples(index=False),
}


@pytest.mark.parametrize("source", SOURCES.values(), ids=SOURCES)
def test_each_source_fits_and_counts(source):
    assert_same_fit(DriftMonitor().fit(source(PLAIN)), MONITOR, PLAIN)
    assert MONITOR.count(source(PLAIN)) == MONITOR.count(PLAIN)


def test_runs_of_rows_span_the_batches():
    found, expected = (MONITOR.timeline(X, window=190) for X in (PLAIN.to_reader(70), PLAIN))
    assert by_window(found) == by_window(expected)


def test_a_dataset_keeps_its_folders_and_its_filter_and_needs_no_copy(tmp_path, spools):
    ds.write_dataset(
        PLAIN, tmp_path, format="parquet", partitioning=["k"], partitioning_flavor="hive"
    )
    dataset = ds.dataset(tmp_path, partitioning="hive").filter(pc.field("x") > 0)
    whole = dataset.to_table()
    assert whole.num_rows < 400
    assert_same_fit(DriftMonitor().fit(dataset), DriftMonitor().fit(whole), PLAIN)
    assert not spools


@pytest.mark.skipif(int(pa.__version__.split(".")[0]) < 18, reason="it has few kernels for views")
def test_the_views_of_text_that_polars_sends():
    words = PLAIN["k"].to_pylist()
    frame = pl.DataFrame({"k": words, "s": [{"k": w} for w in words], "l": [[w] for w in words]})
    frame = frame.with_columns(c=pl.col("k").cast(pl.Categorical))
    assert pa.table(Stream(frame))["k"].type == pa.string_view()
    assert_same_fit(DriftMonitor().fit(Stream(frame)), DriftMonitor().fit(frame), frame)


@given(st.lists(st.integers(0, 600), max_size=6))
def test_chunks_have_all_rows_in_order_and_one_size(cuts):
    edges = [0, *sorted(cuts), 600]
    (whole,) = PLAIN.to_batches()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(batches, "_VALUES_AT_ONCE", 2 * 250)
        chunks = list(batches.in_chunks(map(whole.slice, edges[:-1], np.diff(edges).tolist())))
    assert [chunk.num_rows for chunk in chunks] == [250, 250, 100]
    assert pa.concat_tables(chunks) == PLAIN


def test_a_chunk_is_freed_without_waiting_for_the_garbage_collector():
    given, n_alive = [], []

    class Chunks:
        def __iter__(self):
            for _ in range(3):
                n_alive.append(sum(reference() is not None for reference in given))
                x = PLAIN["x"].to_numpy()[:100].copy()
                given.append(weakref.ref(x))
                yield {"x": x, "box": [{"size": at % 3} for at in range(100)]}

    gc.disable()
    try:
        DriftMonitor(checks="all", window=15).fit(Chunks()).test(Chunks())
    finally:
        gc.enable()
    assert max(n_alive) == 1


def test_long_cells_make_short_chunks(monkeypatch):
    monkeypatch.setattr(batches, "_BYTES_AT_ONCE", 10_000)
    chunks = batches.in_chunks(pa.table({"text": ["x" * 996] * 30}).to_batches(4))
    assert [chunk.num_rows for chunk in chunks] == [10, 10, 10]


def test_a_sample_of_many_pieces_is_that_of_one(monkeypatch):
    monkeypatch.setattr("skgof._monitor.fitting.sampling._SAMPLE_ROWS", 100)
    expected = DriftMonitor().fit([PLAIN])
    monkeypatch.setattr("skgof._monitor.fitting.sampling._MOST_PIECES", 2)
    assert_same_fit(
        DriftMonitor().fit([PLAIN[at : at + 60] for at in range(0, 600, 60)]), expected, PLAIN
    )


@pytest.mark.parametrize("name", ["reader", "bare interface", "batches", "pandas chunks"])
def test_a_stream_that_we_have_read_is_refused(name):
    stream = SOURCES[name](PLAIN)
    MONITOR.count(stream)
    for call in (MONITOR.count, MONITOR.test, DriftMonitor().fit):
        with pytest.raises(ValueError, match="an earlier call has read"):
            call(stream)


def test_a_stream_that_another_has_read_is_no_empty_window():
    monitor, reader = LiveMonitor(window=100).fit(PLAIN), PLAIN.to_reader()
    reader.read_all()
    before = copy(monitor)
    for call in (MONITOR.count, monitor.update, monitor.update):
        with pytest.raises(ValueError, match=r"read already.*pass \[\]"):
            call(reader)
    assert monitor._engine is before._engine


def test_a_stream_that_a_failed_call_left_half_read_is_refused():
    reader = PLAIN.to_reader(70)
    with pytest.raises(ValueError, match="lacks the time column"):
        MONITOR.timeline(reader, time="when")
    with pytest.raises(ValueError, match="has read a part"):
        MONITOR.count(reader)


def test_a_bad_parameter_uses_up_nothing():
    reader = PLAIN.to_reader(70)
    with pytest.raises(ValueError, match="contamination"):
        DriftMonitor(contamination=2).fit(reader)
    assert MONITOR.count(reader).n_rows == 600


def test_what_starts_anew_can_be_read_again_and_can_be_empty(database):
    relation = database.from_arrow(PLAIN)
    for source in (relation, Stream(PLAIN), ds.dataset(PLAIN)):
        assert MONITOR.count(source) == MONITOR.count(source) == MONITOR.count(PLAIN)
    for source in (relation.filter("x > 9"), ds.dataset(PLAIN).filter(pc.field("x") > 9)):
        assert MONITOR.count(source) == MONITOR.count(PLAIN[:0])


def test_fit_runs_a_query_once(database):
    monitor = DriftMonitor().fit(
        database.sql("FROM (SELECT random() x FROM range(900)) WHERE x < 0.5")
    )
    counts = monitor._references["x"].counts
    # Each row is then on a knot, where a second run's rows would fall between them.
    assert counts[1:-2:2].sum() == counts.sum() == monitor.summary().n_reference


def test_a_failure_releases_the_query(database):
    with pytest.raises(ValueError, match="lacks the time column") as kept:
        MONITOR.timeline(database.sql("SELECT random() x FROM range(3000000)"), time="when")
    assert kept.tb
    assert database.sql("SELECT 1").fetchall() == [(1,)]


def test_a_source_that_changes_between_readings_is_refused():
    class Growing:
        n_rows = 300

        def __iter__(self):
            self.n_rows += 10
            yield PLAIN[: self.n_rows]

    with pytest.raises(ValueError, match="changed while it was being read"):
        DriftMonitor().fit(Growing())


def test_the_copy_is_gone_after_success_and_after_failure(spools, tmp_path):
    DriftMonitor().fit(PLAIN.to_reader(70))
    with pytest.raises(ConnectionError, match="went away"):
        DriftMonitor().fit(failing(PLAIN))
    with pytest.raises(ValueError, match="nowhere"):
        LiveMonitor(time="nowhere").fit(PLAIN.to_reader(70))
    with pytest.raises(TypeError, match="cannot be pickled"):
        DriftMonitor().fit(iter([pd.DataFrame({"x": [lambda: 0]})]))
    assert [file.closed for file in spools] == [True] * 4
    assert not list(tmp_path.iterdir())


def test_a_full_disk_is_explained(monkeypatch):
    class Full(io.BytesIO):
        def write(self, content):
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(tempfile, "TemporaryFile", lambda **_: Full())
    with pytest.raises(OSError, match=r"No space left on device\. Set TMPDIR"):
        DriftMonitor().fit(PLAIN.to_reader())


def test_the_anomaly_detector_takes_streams():
    detector, expected = (
        AnomalyDetector(random_state=0).fit(X) for X in (PLAIN.to_reader(70), PLAIN)
    )
    np.testing.assert_allclose(
        detector.score_samples(PLAIN.to_reader(70)), expected.score_samples(PLAIN)
    )


def test_what_needs_a_table_refuses_a_stream_and_leaves_it_unread(database):
    reader, guard = PLAIN.to_reader(), DriftGuard(accumulate=10).fit(PLAIN)
    remedies = {
        "read_all": reader,
        r"pyarrow.table\(X\)": Stream(reader),
        "to_table": ds.dataset(PLAIN),
        "_arrow_table": database.from_arrow(PLAIN),
    }
    for remedy, X in remedies.items():
        for call in (
            MONITOR.predict,
            guard.transform,
            DriftGuard().fit,
            TrimmedKSDriftDetector().fit,
        ):
            with pytest.raises(TypeError, match=remedy):
                call(X)
    assert reader.read_all() == PLAIN
    with pytest.raises(TypeError, match=r"connection\.sql"):
        MONITOR.test(database.execute("SELECT 1 AS x"))


def test_without_a_library_the_error_names_one_and_the_stream_is_left(monkeypatch):
    stream = Stream(PLAIN.to_reader())
    with monkeypatch.context() as patch:
        patch.setitem(sys.modules, "pyarrow", None)
        patch.setitem(sys.modules, "polars", None)
        with pytest.raises(ImportError, match="pip install -U pyarrow"):
            MONITOR.count(stream)
    assert MONITOR.count(stream).n_rows == 600


@pytest.mark.slow
@pytest.mark.parametrize(
    "absent", [pytest.param(["pyarrow", "pandas"], marks=needs_polars_streams), ["polars"]], ids=str
)
def test_either_library_is_enough(absent):
    program = f"""if True:
        import sys
        sys.modules.update(dict.fromkeys({absent}))
        import duckdb, skgof
        rows = duckdb.sql("SELECT sin(i) x, 'k' || i % 3 k, i // 100 t FROM range(3000) r(i)")
        monitor = skgof.LiveMonitor(time="t").fit(rows)
        print(monitor.test(rows.filter("t = 29").select("x + 1 AS x, k")).drifted_columns)
    """
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert done.stdout == "['x']\n", done.stderr


@pytest.mark.slow
def test_a_cursor_of_adbc():
    sqlite = pytest.importorskip("adbc_driver_sqlite.dbapi")
    with sqlite.connect() as connection, connection.cursor() as cursor:
        cursor.adbc_ingest("plain", PLAIN)
        cursor.execute("SELECT * FROM plain")
        with pytest.raises(TypeError, match="fetch_arrow_table"):
            MONITOR.predict(cursor)
        assert_same_fit(DriftMonitor().fit(cursor), MONITOR, PLAIN)
        with pytest.raises(ValueError, match="no unread result"):
            MONITOR.count(cursor)
        cursor.execute("SELECT * FROM plain")
        cursor.fetchone()
        with pytest.raises(ValueError, match="no unread result"):
            MONITOR.count(cursor)
        cursor.execute("SELECT * FROM plain WHERE x > 9")
        assert MONITOR.count(cursor).n_rows == 0


@pytest.mark.slow
def test_a_delta_table(tmp_path):
    deltalake = pytest.importorskip("deltalake")
    deltalake.write_deltalake(tmp_path, PLAIN[:50])
    deltalake.write_deltalake(tmp_path, PLAIN, mode="overwrite")
    table = deltalake.DeltaTable(tmp_path)
    assert_same_fit(DriftMonitor().fit(table), MONITOR, PLAIN)
    assert MONITOR.count(table) == MONITOR.count(PLAIN)


def test_an_interval_is_a_duration():
    waits = pa.array([(1, 2, 3 * 10**9), None, (0, 0, 0)] * 20, pa.month_day_nano_interval())
    monitor = DriftMonitor().fit(pa.table({"wait": waits}))
    assert monitor.summary().columns["wait"].read_as == "durations"
    same = pd.to_timedelta([32 * 86_400 + 3, None, 0] * 20, unit="s")
    assert monitor.count({"wait": same}) == monitor.count(pa.table({"wait": waits}))


@pytest.mark.parametrize(
    ("source", "remedy"),
    [("orders.parquet", "Read the file first"), ([pl.LazyFrame({"x": [1]})], "polars.concat")],
)
def test_what_is_nearly_a_source_gets_its_own_remedy(source, remedy):
    with pytest.raises(ValueError, match=remedy):
        DriftMonitor().fit(source)
