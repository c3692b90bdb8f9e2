"""A table has one reading, whether it comes through the command, pandas or polars."""

import json
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from skgof import DriftMonitor, load
from skgof._monitor.engine import Engine
from tests.cli.mixed_columns import N_ROWS, mixed_table
from tests.cli.support import write

pytestmark = pytest.mark.filterwarnings("ignore::skgof.CalibrationWarning")

WRITERS = {
    ("csv", "pandas"): lambda table, path: table.to_pandas().to_csv(path, index=False),
    ("csv", "polars"): lambda table, path: pl.from_arrow(table).write_csv(path),
    ("jsonl", "pandas"): lambda table, path: table.to_pandas().to_json(
        path, orient="records", lines=True, date_format="iso"
    ),
    ("jsonl", "polars"): lambda table, path: pl.from_arrow(table).write_ndjson(path),
    ("parquet", "pandas"): lambda table, path: table.to_pandas().to_parquet(path),
    ("parquet", "polars"): lambda table, path: pl.from_arrow(table).write_parquet(path),
}
# Told to keep what the file holds: left alone, they make a number of 007, and pandas a null of NA.
READERS = {
    "csv": [
        partial(pd.read_csv, dtype={"zip": str}, keep_default_na=False, na_values=[""]),
        partial(pl.read_csv, schema_overrides={"zip": pl.String}),
    ],
    "jsonl": [
        partial(pd.read_json, lines=True, dtype=False, precise_float=True),
        pl.read_ndjson,
        lambda path: list(map(json.loads, Path(path).read_text("utf-8").splitlines())),
    ],
    "parquet": [pd.read_parquet, pl.read_parquet],
}
SEEDS = [0, 1, 2, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(3, 12))]


def kinds_of(monitor):
    return {name: column.read_as for name, column in monitor.summary().columns.items()}


def own_counts(monitor):
    columns = monitor._engine.baseline.columns
    return {name: column.counts.tolist() for name, column in columns.items() if column.reference}


def cells(counts):
    return {name: column.cells.tolist() for name, column in counts._columns.items()}


@pytest.fixture
def checked(skgof, monkeypatch):
    """Check a file by the command, and return its report and the counts behind that."""
    seen, count = [], Engine.count
    monkeypatch.setattr(Engine, "count", lambda *given: seen.append(count(*given)) or seen[-1])

    def check(monitor, path):
        monitor.save("saved.json")
        return skgof("check", "saved.json", path, "--json", "-").json, cells(seen[-1])

    return check


def fitted(skgof, *arguments):
    outcome = skgof("fit", *arguments, "-o", "fitted.json")
    assert outcome.status == 0, outcome.err
    return load("fitted.json")


@pytest.mark.parametrize(("form", "writer"), WRITERS)
@pytest.mark.parametrize("seed", SEEDS)
def test_a_mixed_table_has_one_reading(skgof, checked, small_chunks, seed, form, writer):
    (table, kinds), path = mixed_table(seed, form), f"table.{form}"
    WRITERS[form, writer](table, path)
    by_command = fitted(skgof, path)
    assert kinds_of(by_command) == kinds
    for X in [table, *(read(path) for read in READERS[form])]:
        in_python = DriftMonitor().fit(X)
        assert kinds_of(in_python) == kinds
        assert own_counts(in_python) == own_counts(by_command)
        assert cells(by_command.count(X)) == own_counts(by_command)
        report, counts = checked(in_python, path)
        assert (report["drift"], counts) == (False, own_counts(in_python))
        assert not by_command.test(X).drift

    small_chunks(1500)
    assert own_counts(fitted(skgof, path)) == own_counts(by_command)
    assert checked(by_command, path)[1] == own_counts(by_command)


@pytest.mark.parametrize("convert", [lambda t: t, pa.Table.to_pandas, pl.from_arrow])
@pytest.mark.parametrize("seed", SEEDS)
def test_counts_add_however_the_rows_are_split(seed, convert):
    table, kinds = mixed_table(seed, "parquet")
    cuts = [0, 1, *np.sort(np.random.default_rng(seed).integers(1, N_ROWS, 5)).tolist(), N_ROWS]
    pieces = [convert(table[cuts[at] : cuts[at + 1]]) for at in range(len(cuts) - 1)]
    whole, in_pieces = DriftMonitor().fit(table), DriftMonitor().fit(pieces)
    assert (kinds_of(in_pieces), own_counts(in_pieces)) == (kinds, own_counts(whole))
    assert cells(sum(map(whole.count, pieces))) == own_counts(whole)


@pytest.mark.filterwarnings("ignore::skgof.ReadingWarning")
@pytest.mark.parametrize("n_bytes", [700, 2**20])
@pytest.mark.parametrize("form", ["csv", "jsonl"])
@pytest.mark.parametrize("seed", SEEDS)
def test_rows_read_and_passed_over_are_the_rows_written(checked, small_chunks, seed, form, n_bytes):
    rng, (table, _), path = np.random.default_rng(seed), mixed_table(seed, form), f"table.{form}"
    WRITERS[form, "pandas"](table, path)
    lines = Path(path).read_text("utf-8").splitlines()
    others = [""] if form == "jsonl" else ["", lines[0], "," * (table.num_columns - 1), "# paused"]
    n_others = int(rng.integers(1, 9))
    for _ in range(n_others):
        lines.insert(rng.integers(3, len(lines)), others[rng.integers(len(others))])
    small_chunks(n_bytes)
    monitor = DriftMonitor().fit(table)
    report, counts = checked(monitor, write(path, "\n".join(lines) + "\n"))
    assert report["n_batch"] == N_ROWS
    assert sum(entry["count"] for entry in report["passed_over"]) == n_others
    assert counts == own_counts(monitor)


@pytest.mark.parametrize("read", [pd.read_csv, pl.read_csv])
def test_what_a_reader_does_to_codes_and_na_is_no_drift(skgof, checked, read):
    path = write("a.csv", "zip,part\n" + "01234,NA\n90210,EU\n00501,AS\n" * 60)
    by_command = fitted(skgof, path)
    assert cells(by_command.count(read(path))) == own_counts(by_command)
    assert not checked(DriftMonitor().fit(read(path)), path)[0]["drift"]
    stripped = write("b.csv", "zip,part\n" + "1234,NA\n90210,EU\n501,AS\n" * 60)
    assert checked(by_command, stripped)[0]["drifted_columns"] == ["zip"]
    assert by_command.test(read(write("c.csv", "zip,part\n" + "7,NA\n" * 99))).drift


def test_na_that_pandas_has_merged_with_missing_values_is_named(skgof):
    path = write("a.csv", "k,part\n" + "1,NA\n2,EU\n3,\n" * 60)
    with pytest.warns(UserWarning, match="'NA', which pandas reads as missing.*keep_default_na"):
        fitted(skgof, path).test(pd.read_csv(path))


@pytest.mark.parametrize("name", [None, "row"])
@pytest.mark.parametrize("form", ["csv", "parquet"])
def test_a_pandas_index_is_no_drift_on_either_side(skgof, checked, rng, form, name):
    index = pd.Index(rng.integers(40, size=200), name=name)
    frame, path = pd.DataFrame({"x": rng.integers(9, size=200)}, index), f"a.{form}"
    getattr(frame, f"to_{form}")(path)
    by_command = fitted(skgof, path)
    for X in [frame, getattr(pd, f"read_{form}")(path), getattr(pl, f"read_{form}")(path)]:
        in_python = DriftMonitor().fit(X)
        assert set(own_counts(in_python)) - {name} == {"x"}
        assert not checked(in_python, path)[0]["drift"]
        assert cells(by_command.count(X)) == own_counts(by_command)


def test_unnamed_and_repeated_columns(skgof, checked):
    path = write("a.csv", "n,,k,n,\n" + "1,a,x,2,\n2,b,y,3,\n" * 50)
    frame = pd.read_csv(path).rename(columns={"n.1": "n"})
    by_command, in_python = fitted(skgof, path, "--ignore", "n"), DriftMonitor(ignore=["n"])
    assert own_counts(in_python.fit(frame)) == own_counts(by_command)
    assert list(own_counts(by_command)) == ["Unnamed: 1", "k"]
    assert checked(in_python, path)[1] == cells(by_command.count(frame))


@pytest.mark.parametrize(("form", "writer"), [key for key in WRITERS if key != ("csv", "polars")])
def test_durations_are_read_back_from_text(checked, rng, form, writer):
    waits = pd.to_timedelta(rng.integers(-100, 400_000, 100) / 2, "s")
    table = pa.table({"wait": waits, "clock": (pd.Timestamp("2024") + waits.round("s")).time})
    WRITERS[form, writer](table, f"a.{form}")
    monitor = DriftMonitor().fit(table)
    assert checked(monitor, f"a.{form}")[1] == own_counts(monitor)


@pytest.mark.parametrize(
    ("cell", "options"), [("1,250", ["--decimal", ","]), ("1", ["--decimal", ","]), ("1,25", [])]
)
def test_a_saved_monitor_keeps_the_decimal_mark(skgof, checked, cell, options):
    monitor = fitted(skgof, write("a.csv", "k;v\n" + f"a;{cell}\nb;2\n" * 50), *options)
    expected = cells(monitor.count({"k": ["a"], "v": [1.5]}))
    assert checked(monitor, write("b.csv", "k;v\na;1,500\n"))[1] == expected
    assert cells(monitor.count({"k": ["a"], "v": ["1,500"]})) == expected


@pytest.mark.parametrize(
    ("cell", "options"),
    [("01/13/2024", []), *((day, ["--date-order", "mdy"]) for day in ("01/02/2024", "2024-01-02"))],
)
def test_a_saved_monitor_keeps_the_order_of_dates(skgof, cell, options):
    monitor = fitted(skgof, write("a.csv", "d,v\n" + f"{cell},1\n" * 50), *options)
    batch, windows = write("b.csv", "d,v\n03/04/2024,1\n"), ["--time", "d", "--window", "1d"]
    timeline = skgof("timeline", "fitted.json", batch, *windows, "--json", "-").json
    in_python = monitor.timeline(pd.read_csv(batch), time="d", window="1d")
    assert timeline["windows"] == list(in_python.windows) == ["2024-03-04"]


@pytest.mark.parametrize("name", ["v", "größe"])
@pytest.mark.parametrize("values", [[1, 2, ""], [1, "1", 2.5], [True, "x"], ["1", "2"]])
def test_json_keeps_the_types_of_a_mixed_column(skgof, name, values):
    records = [{name: value} for value in values * 40]
    by_command = fitted(skgof, write("a.jsonl", "\n".join(map(json.dumps, records))))
    assert by_command.summary().columns == DriftMonitor().fit(records).summary().columns
    assert kinds_of(by_command) == {name: "numbers" if len(values) == 3 else "labels"}


def test_an_accent_stored_apart_is_the_same_label(checked):
    monitor, batch = DriftMonitor().fit({"k": ["Z\u00fcrich"] * 50}), [{"k": "Zu\u0308rich"}] * 50
    path = write("a.jsonl", "\n".join(map(json.dumps, batch)))
    assert checked(monitor, path)[1] == cells(monitor.count(batch)) == own_counts(monitor)


def test_a_line_end_within_a_label_is_the_same_in_a_file_and_in_python(skgof):
    table = pd.DataFrame({"k": ["1 High St\r\nLeeds", "Rome"] * 50})
    table.to_csv("a.csv", index=False)
    skgof("fit", "a.csv", "-o", "m.json")
    assert cells(load("m.json").count(table)) == own_counts(load("m.json"))


def test_a_list_nested_too_deeply_is_one_label(skgof):
    path = write("a.jsonl", f'{{"v": {"[" * 600}{"]" * 600}}}\n' * 3)
    assert own_counts(fitted(skgof, path)) == {"v": [3, 0, 0]}
