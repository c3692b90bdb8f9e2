"""On one real local Spark, bound to loopback, whose Python workers are processes of their own."""

import os
import shutil
import socket
import sys
from datetime import date, datetime, timedelta
from functools import reduce
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pyarrow as pa
import pytest
from pyarrow import parquet

import skgof
from skgof import AnomalyDetector, DriftGuard, DriftMonitor, ReadingWarning, TrimmedKSDriftDetector
from tests.monitor.orders import (
    FITTED_DAYS,
    assert_same_fit,
    by_window,
    fixed,
    live,
    orders,
    verdicts,
)

pytestmark = [
    pytest.mark.slow,
    # Starting Spark takes long, so all of these run in one process.
    pytest.mark.xdist_group("spark"),
    pytest.mark.filterwarnings("ignore:::pyspark"),
    # pyspark leaves the socket of each `collect` to the garbage collector.
    pytest.mark.filterwarnings("ignore:unclosed.*socket:ResourceWarning"),
]

ZONE = "America/New_York"  # its clocks change within the reference
SETTINGS = {
    "spark.driver.host": "127.0.0.1",
    "spark.driver.bindAddress": "127.0.0.1",
    "spark.ui.enabled": "false",
    "spark.ui.showConsoleProgress": "false",
    "spark.sql.session.timeZone": ZONE,
    "spark.sql.shuffle.partitions": "2",
    "spark.sql.execution.arrow.maxRecordsPerBatch": "500",
    # Short queries do not repay Java's slower compiler.
    "spark.driver.extraJavaOptions": "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC",
}


@pytest.fixture(scope="module")
def connect_port():
    with socket.socket() as free:
        free.bind(("127.0.0.1", 0))
        return free.getsockname()[1]


@pytest.fixture(scope="module")
def spark(tmp_path_factory, connect_port):
    if not os.environ.get("SKGOF_REQUIRE_SPARK"):
        pytest.importorskip("pyspark")
        if not (shutil.which("java") or os.environ.get("JAVA_HOME")):
            pytest.skip("Spark needs Java 17 or later")
    from pyspark.sql import SparkSession

    settings = SETTINGS | {"spark.sql.warehouse.dir": str(tmp_path_factory.mktemp("warehouse"))}
    if find_spec("grpc"):
        settings["spark.plugins"] = "org.apache.spark.sql.connect.SparkConnectPlugin"
        settings["spark.connect.grpc.binding.address"] = "127.0.0.1"
        settings["spark.connect.grpc.binding.port"] = str(connect_port)
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SPARK_LOCAL_IP", "127.0.0.1")
        patch.setenv("PYSPARK_PYTHON", sys.executable)
        # One task at a time, of which each has two attempts.
        with (
            SparkSession.builder.master("local[1,2]").config(map=settings).getOrCreate() as session
        ):
            session.sparkContext.setLogLevel("OFF")
            yield session


@pytest.fixture(scope="module")
def on_spark(spark, tmp_path_factory):
    def frame_of(table):
        """Two partitions of rows, after an empty one."""
        folder, cut = tmp_path_factory.mktemp("table"), len(table) // 3
        for name, rows in enumerate([table[:0], table[:cut], table[cut:]]):
            parquet.write_table(rows, folder / str(name))
        first = spark.read.parquet(str(folder / "0"))
        rest = (spark.read.schema(first.schema).parquet(str(folder / name)) for name in "12")
        return reduce(type(first).union, rest, first)

    return frame_of


@pytest.fixture(scope="module")
def tables():
    return orders(0, FITTED_DAYS, zone=ZONE), orders(FITTED_DAYS, 3, broken=True, zone=ZONE)


@pytest.fixture(scope="module")
def plain(spark):
    frame = spark.range(900, numPartitions=3).selectExpr("sin(id) AS x", "id % 7 AS k")
    table = frame.toArrow()
    return frame, table, DriftMonitor().fit(table)


def n_cached(spark):
    return spark.sparkContext._jsc.getPersistentRDDs().size()


def test_a_monitor_gives_what_it_gives_in_memory(on_spark, tables):
    reference, batch = tables
    frame, expected = on_spark(batch), fixed(reference)
    sizes = frame.selectExpr("spark_partition_id() AS p").groupBy("p").count().collect()
    assert dict(sizes) == {1: 120, 2: 240}
    assert expected.count(frame) == expected.count(batch)
    report = expected.test(frame)
    assert "price" in report.drifted_columns
    assert verdicts(report) == verdicts(expected.test(batch))
    assert by_window(expected.timeline(frame)) == by_window(expected.timeline(batch))
    np.testing.assert_array_equal(report.rows(frame, "price"), report.rows(batch, "price"))


def test_a_live_monitor_and_its_fixed_one_fit_and_update_as_in_memory(spark, on_spark, tables):
    reference, batch = tables
    monitor, expected = live(on_spark(reference)), live(reference)
    assert n_cached(spark) == 0
    assert_same_fit(monitor, expected, batch)
    found, wanted = monitor.update(on_spark(batch)), expected.update(batch)
    assert by_window(found) == by_window(wanted)
    assert verdicts(found.reports[1].since_fit) == verdicts(wanted.reports[1].since_fit)
    assert "price" in [incident.column for incident in monitor.incidents_]


def test_days_are_those_of_the_sessions_zone_and_times_without_one_stay(spark, plain):
    monitor = plain[2]
    frame = spark.range(24, numPartitions=1).selectExpr(
        "sin(id) AS x",
        "timestamp_seconds(1704067200 + 3600 * id) AS zoned",
        "TIMESTAMP_NTZ '2024-01-01 00:00:00' + make_dt_interval(0, id) AS wall",
    )
    spark.conf.set("spark.sql.session.timeZone", "GMT+8")
    try:
        own = sorted(frame.selectExpr("string(date(zoned)) AS d").groupBy("d").count().collect())
        zoned, wall = (monitor.timeline(frame, time=t, window="1d") for t in ("zoned", "wall"))
    finally:
        spark.conf.set("spark.sql.session.timeZone", ZONE)
    assert [(r.window, r.n_batch) for r in zoned] == own == [("2024-01-01", 16), ("2024-01-02", 8)]
    assert [(r.window, r.n_batch) for r in wall] == [("2024-01-01", 24)]


def test_odd_names_and_types(spark):
    from pyspark.ml.functions import array_to_vector
    from pyspark.sql.functions import col, expr, when

    steps = range(60)
    columns = [
        ("a.b", "id % 4", [i % 4 for i in steps]),
        ("A.B", "id % 5", [i % 5 for i in steps]),
        ("tick`s", "float(id / 8)", pa.array([i / 8 for i in steps], pa.float32())),
        ("twice", "1", [1] * 60),
        ("twice", "2", [2] * 60),
        (
            "map",
            "map('k', id % 3)",
            pa.array([[("k", i % 3)] for i in steps], pa.map_("str", "i8")),
        ),
        ("void", "NULL", [None] * 60),
        ("bytes", "binary(string(id % 2))", [b"%d" % (i % 2) for i in steps]),
        ("day", "DATE '2024-01-01' + int(id)", [date(2024, 1, 1) + timedelta(i) for i in steps]),
        ("wall", "TIMESTAMP_NTZ '2024-01-01'", [datetime(2024, 1, 1)] * 60),
        ("wait", "make_dt_interval(id % 6)", [timedelta(i % 6) for i in steps]),
        ("months", "make_ym_interval(1, int(id % 3))", [12 + i % 3 for i in steps]),
        ("variant", "parse_json(concat('[', id % 2, ']'))", [f"[{i % 2}]" for i in steps]),
        ("features", "array(id / 4, id / 2)", [None, *([i / 4, i / 2] for i in steps[1:])]),
    ]
    names, expressions, values = zip(*columns, strict=True)
    features = when(col("id") > 0, array_to_vector(expr(expressions[-1])))
    frame = spark.range(60, numPartitions=1).select(*map(expr, expressions[:-1]), features)
    frame, table = frame.toDF(*names), pa.table(list(values), names=names)
    monitor = DriftMonitor(checks="all", ignore=["twice"]).fit(table)
    assert monitor.count(frame) == monitor.count(table)


def test_a_task_that_fails_is_retried_and_counted_once(plain, tmp_path):
    frame, table, monitor = plain
    marker = str(tmp_path / "failed")

    def fail_once(batches):
        from pyspark import TaskContext

        for batch in batches:
            yield batch
            if TaskContext.get().partitionId() == 1 and not os.path.exists(marker):
                Path(marker).touch()
                raise OSError("a disk failed in the middle of the partition")

    assert monitor.count(frame.mapInArrow(fail_once, frame.schema)) == monitor.count(table)
    assert Path(marker).exists()


def test_runs_of_rows_follow_a_sort_through_both_rounds_of_merging(spark, plain, monkeypatch):
    frame, table, monitor = plain
    monkeypatch.setattr("skgof._columns.beyond_memory.on_spark._FAN_IN", 2)
    ordered = frame.repartitionByRange(5, "x").sortWithinPartitions("x")
    found, expected = (monitor.timeline(X, window=250) for X in (ordered, table.sort_by("x")))
    assert by_window(found) == by_window(expected)
    assert n_cached(spark) == 0


def test_fit_runs_a_query_once(spark):
    def draw(batches):
        for _ in batches:
            values = np.random.default_rng().random(300)
            yield pa.record_batch({"x": values[values < 0.5]})

    monitor = DriftMonitor().fit(spark.range(2, numPartitions=2).mapInArrow(draw, "x double"))
    counts = monitor._references["x"].counts
    # Each row is then on a knot, where a second run's rows would fall between them.
    assert counts[1:-2:2].sum() == counts.sum() == monitor.summary().n_reference


def test_errors_and_warnings_reach_the_driver_and_leave_only_the_users_cache(spark, plain):
    frame, _, monitor = plain
    own = frame.selectExpr("x", "k AS x").cache()
    for X in (frame.selectExpr("x", "-k AS x"), own):
        with pytest.raises(ValueError, match=r"^X has more than one column named 'x'"):
            DriftMonitor().fit(X)
    assert n_cached(spark) == 1
    own.unpersist()
    dated = frame.selectExpr("x", "if(x > 0.999, 'soon', '2024-01-01') AS t").coalesce(1)
    with pytest.raises(ReadingWarning, match="soon"):  # here a warning is an error
        monitor.timeline(dated, time="t", window="1d")
    with pytest.raises(ValueError, match=r"^X lacks the time column"):
        monitor.timeline(frame, time="t", window="1d")


def test_a_frame_without_rows(plain):
    frame, table, monitor = plain
    assert monitor.count(frame.where("x > 1")) == monitor.count(table[:0])


def test_executors_with_another_version_are_refused(plain, monkeypatch):
    frame, _, monitor = plain
    monkeypatch.setattr(skgof, "__version__", "0.0.1")
    with pytest.raises(ImportError, match=r"executors need the driver's skgof, 0\.0\.1"):
        monitor.count(frame)


def test_pandas_on_spark(spark, plain):
    # It imports only beside the releases of pandas that it knows.
    pytest.importorskip("pyspark.pandas", exc_type=ImportError)
    frame, table, monitor = plain
    spark.conf.set("spark.sql.ansi.enabled", "false")  # as Spark 4.0 demands for it
    try:
        counts = monitor.count(frame.selectExpr("x AS i", "*").pandas_api("i"))
    finally:
        spark.conf.unset("spark.sql.ansi.enabled")
    assert counts == monitor.count(table)


def test_the_anomaly_detector_scores_the_rows_in_order(plain, monkeypatch):
    monkeypatch.setattr("skgof._columns.beyond_memory.on_spark._FAN_IN", 2)
    frame, table, _ = plain
    detector = AnomalyDetector(random_state=0).fit(table)
    np.testing.assert_allclose(detector.score_samples(frame), detector.score_samples(table))


def test_what_cannot_take_a_frame_says_so(spark, plain):
    frame, table, monitor = plain
    guard = DriftGuard(accumulate=10).fit(table)
    for call in (monitor.predict, guard.transform, DriftGuard().fit, TrimmedKSDriftDetector().fit):
        with pytest.raises(TypeError, match="toPandas"):
            call(frame)
    with pytest.raises(TypeError, match="foreachBatch"):
        monitor.test(spark.readStream.format("rate").load())


def test_through_spark_connect(spark, connect_port, plain):
    pytest.importorskip("grpc")
    from pyspark.sql.connect.session import SparkSession

    _, table, monitor = plain
    with SparkSession.builder.remote(f"sc://127.0.0.1:{connect_port}").create() as remote:
        frame = remote.range(900, numPartitions=2).selectExpr("sin(id) AS x", "id % 7 AS k")
        assert_same_fit(DriftMonitor().fit(frame), monitor, table)
    assert n_cached(spark) == 0
