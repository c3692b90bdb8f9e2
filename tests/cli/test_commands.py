"""The commands as a user runs them."""

import gzip
import json
import os
import re
import subprocess
import sys
import tomllib
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pytest

from skgof import DriftMonitor, load
from tests.cli.support import SAMPLES, write

ROOT = SAMPLES.parents[1]
REFERENCE, BATCH = SAMPLES / "reference.csv", SAMPLES / "batch.csv"
DAILY = ["--time", "date", "--window", "1d"]
STORM = ["air_time", "arr_delay", "dep_delay"]
posix = pytest.mark.skipif(os.name != "posix", reason="needs pipes, terminals or a shell")


def plain(result):
    return json.loads(result.to_json())


def python(*arguments, **options):
    environment = {**os.environ, "PYTHONPATH": str(ROOT), **options.pop("env", {})}
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | options
    return subprocess.run([sys.executable, *arguments], env=environment, **options)


@pytest.fixture(scope="module")
def daily():
    return DriftMonitor(time="date", window="1d").fit(pd.read_csv(REFERENCE))


@pytest.fixture
def monitor(daily):
    daily.save("monitor.json")
    return "monitor.json"


def test_the_sample_files_show_the_storm_without_a_warning(skgof):
    run = skgof("check", REFERENCE, BATCH)
    assert (run.status, run.err) == (1, "")
    expected = DriftMonitor().fit(pd.read_csv(REFERENCE)).test(pd.read_csv(BATCH))
    assert run.out == f"{expected}\n"
    assert sorted(expected.drifted_columns) == STORM


def test_no_drift_exits_with_0(skgof, monitor):
    run = skgof("check", monitor, REFERENCE)
    assert (run.status, run.err) == (0, "")
    assert run.out.startswith("No drift in 7 columns.")


def test_fit_saves_what_python_would(skgof, daily):
    run = skgof("fit", REFERENCE, "-o", "m.json", *DAILY)
    assert run.status == 0
    assert re.search(r"origin +labels +0% +[\d.]+% +'EWR', 'JFK' and 'LGA'", run.out)
    assert re.search(r"distance +numbers +0% +[\d.]+% +80 to 4983", run.out)
    assert load("m.json").allowances_ == daily.allowances_
    assert skgof("check", "m.json", BATCH, "--json", "-").json == plain(
        daily.test(pd.read_csv(BATCH))
    )


def test_the_options_reach_the_monitor(skgof):
    options = ["--contamination", "20%", "--significance", "0.01", "--ignore", "dest"]
    options += ["--columns", "Origin, distance", "--columns", "dest", "--categorical", "distance"]
    assert skgof("fit", REFERENCE, "-o", "m.json", *options).status == 0
    report = load("m.json").test(pd.read_csv(REFERENCE))
    assert (report.contamination, report.significance, report.drift) == (0.2, 0.01, False)
    kinds = {name: column.kind for name, column in report.columns.items() if column.kind}
    assert kinds == {"origin": "labels", "distance": "labels"}


def test_timeline(skgof, monitor, daily):
    expected = plain(daily.timeline(pd.read_csv(BATCH)))
    assert expected["windows"] == ["2013-02-08", "2013-02-09"]
    assert skgof("timeline", monitor, BATCH, "--json", "-").json == expected
    assert skgof("timeline", REFERENCE, BATCH, *DAILY, "--json", "-").json == expected
    american = write("us.csv", re.sub(r"2013-(..)-(..)", r"\1/\2/2013", BATCH.read_text()))
    assert "--date-order" in skgof("timeline", monitor, american).error
    assert skgof("timeline", monitor, american, "--date-order=mdy", "--json=-").json == expected
    # A single batch has no use for its dates.
    assert skgof("check", monitor, american).status == 1
    run = skgof("timeline", monitor, BATCH, "--window", "1w")
    assert (run.status, run.out.split(";")[0]) == (1, "Alarms in 1 of 1 window")


@pytest.mark.parametrize(
    "options", [{"window": 100}, {"time": "date"}, {"time": "date", "window": 100}], ids=str
)
def test_other_windows_in_chunks(skgof, small_chunks, options):
    small_chunks(4000)
    monitor = DriftMonitor(ignore=["date"]).fit(pd.read_csv(REFERENCE))
    monitor.save("m.json")
    arguments = [f"--{name}={value}" for name, value in options.items()]
    found = skgof("timeline", "m.json", BATCH, *arguments, "--json", "-").json
    expected = plain(monitor.timeline(pd.read_csv(BATCH), **options))
    assert (found["windows"], found["runs"]) == (expected["windows"], expected["runs"])


def test_a_reference_too_large_to_keep_is_read_again(skgof, small_chunks, monkeypatch, daily):
    small_chunks(40_000)
    monkeypatch.setattr("skgof._cli.reading.dataset._KEPT_BYTES", 0)
    piped = gzip.compress(REFERENCE.read_bytes())
    assert skgof("fit", "-", "-o", "m.json", *DAILY, stdin=piped).status == 0
    assert load("m.json").test(pd.read_csv(BATCH)) == daily.test(pd.read_csv(BATCH))


def test_standard_input(skgof, monitor):
    expected = skgof("check", monitor, BATCH)
    assert skgof("check", monitor, "-", stdin=BATCH.read_bytes()) == expected
    assert skgof("check", monitor, "-", stdin=pd.read_csv(BATCH).to_parquet()) == expected
    assert skgof("check", "-", BATCH, stdin=Path(monitor).read_bytes()) == expected
    assert "standard input is empty" in skgof("check", monitor, "-", stdin=b"").error


def test_an_endless_line_is_refused_without_reading_it_all(skgof, monitor):
    assert "16 MiB" in skgof("check", monitor, "-", stdin=b"x" * 2**26).error
    assert sys.stdin.buffer.tell() < 2**25


def test_a_monitor_past_the_limit(skgof, monitor):
    os.truncate(monitor, 2**28 + 1)
    assert "over 256 MiB" in skgof("check", monitor, BATCH).error


def test_labels_past_the_limit_are_pooled(skgof, rng):
    labels = np.repeat([f"shop {i}" for i in range(1500)], [4] * 900 + [2] * 600)
    write("shops.csv", "shop\n" + "\n".join(rng.permutation(labels)))
    assert "1,497 more" in skgof("fit", "shops.csv", "-o", "m.json").out
    assert len(load("m.json")._references["shop"].labels) == 900


def test_a_monitor_from_python_keeps_its_types(skgof, rng):
    frame = pd.DataFrame(
        {
            "zip": rng.choice(["01234", "12345"], 500),
            "code": pd.Categorical(rng.choice([1, 2, 3], 500)),
            "flag": rng.random(500) < 0.5,
            "region": rng.choice(["NA", "EU"], 500),
            "size": rng.choice([0.1, 0.2, 0.3], 500).astype("float32"),
            "day": pd.Timestamp("2024-01-01") + pd.to_timedelta(rng.integers(30, size=500), "D"),
        }
    )
    monitor = DriftMonitor(columns=list(frame)).fit(frame)
    monitor.save("m.json")
    frame.to_csv("a.csv", sep=";", decimal=",", date_format="%d.%m.%Y")
    frame.assign(flag=frame["flag"] * 1, code=frame["code"].astype(float)).to_parquet("b.parquet")
    frame.to_json("c.jsonl", orient="records", lines=True, date_format="iso")
    frame.to_excel("d.xlsx", engine="xlsxwriter")
    for name in ("a.csv", "b.parquet", "c.jsonl", "d.xlsx"):
        assert skgof("check", "m.json", name, "--json", "-").json == plain(monitor.test(frame))


def test_a_monitor_fitted_on_an_array_goes_by_position(skgof, rng):
    X = rng.normal([0, 5], size=(300, 2))
    DriftMonitor().fit(X).save("m.json")
    pd.DataFrame(X, columns=["b", "a"]).to_csv("x.csv", sep=";", decimal=",")
    assert skgof("check", "m.json", "x.csv").status == 0
    assert "fitted on 2 without names" in skgof("check", "m.json", BATCH).error


def test_parquet_types_in_a_reference(skgof, rng):
    steps = rng.integers(30, size=200).tolist()
    frame = pl.DataFrame(
        {
            "wait": [timedelta(seconds=step) for step in steps],
            "day": [date(2024, 1, 1 + step) for step in steps],
            "grade": pl.Series([f"{step}.5" for step in steps], dtype=pl.Categorical),
            "nothing": [None] * 200,
        }
    )
    frame.write_parquet("a.parquet")
    expected = plain(DriftMonitor().fit(frame).test(frame))
    assert skgof("check", "a.parquet", "a.parquet", "--json", "-").json == expected
    assert "only Parquet" in skgof("check", "a.parquet", write("b.csv", "wait\n0:05\n")).error


@pytest.mark.parametrize("value", [timedelta(days=1), date(2024, 1, 1), True, [1], b"x"], ids=str)
def test_a_column_of_another_type_is_drift_and_no_error(skgof, monitor, value):
    retyped = {name: pl.Series([value] * 323) for name in ("origin", "distance")}
    pl.read_csv(BATCH).with_columns(**retyped).write_parquet("b.parquet")
    drifted = skgof("check", monitor, "b.parquet", "--json", "-").json["drifted_columns"]
    assert sorted(drifted) == sorted([*STORM, *retyped])


def test_strays_and_changed_columns_are_reported(skgof, monitor):
    batch = pd.read_csv(REFERENCE).drop(columns="dest").assign(gate="A")
    batch["distance"] = batch["distance"].astype(object).mask(batch.index == 3, "far")
    batch.to_csv("b.csv")
    report = skgof("check", monitor, "b.csv", "--json", "-").json
    assert report["drifted_columns"] == ["dest"]
    assert report["columns"]["dest"]["findings"][0]["check"] == "schema"
    assert report["columns"]["gate"]["reason"] == "not in the reference"
    assert report["columns"]["distance"]["kind"] == "numbers"
    assert "'far'" in report["columns"]["distance"]["notes"][0]


@pytest.mark.parametrize("command", ["check", "timeline"])
def test_outputs(skgof, monitor, daily, command):
    result = (daily.test if command == "check" else daily.timeline)(pd.read_csv(BATCH))
    run = skgof(command, monitor, BATCH, "--json=a.json", "--html=a.html", "--prometheus=a.prom")
    assert (run.status, run.out) == (1, f"{result}\n")
    assert json.loads(Path("a.json").read_text()) == plain(result)
    assert Path("a.html").read_text("utf-8") == result.to_html()
    assert Path("a.prom").read_text("utf-8") == result.to_prometheus()
    run = skgof(command, monitor, BATCH, "--prometheus", "-", "--label", "model=a=b")
    assert run.out == result.to_prometheus(labels={"model": "a=b"})
    assert sorted(os.listdir()) == ["a.html", "a.json", "a.prom", "monitor.json"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("check monitor.json", "required: BATCH. See `skgof check --help`"),
        ("chek", "invalid choice"),
        ("check monitor.json gone.csv", "no file or folder 'gone.csv'"),
        ("check monitor.json *.tsv", "No file matches"),
        ("check monitor.json s3://bucket/b.csv", "is an address"),
        ("check monitor.json empty", "holds no CSV"),
        ("check - -", "not both"),
        ("check monitor.json monitor.json", "monitor.json is a saved monitor"),
        ("check cut.json b.csv", "cut.json is not a whole saved monitor"),
        ("check report.json b.csv", "report.json is not a saved monitor"),
        ("check monitor.json b.csv --columns dest", "too late for --columns"),
        ("check monitor.json b.csv --json b.csv", "--json b.csv is also an input"),
        ("check monitor.json b.csv --json - --html -", "also given to --json"),
        ("check monitor.json b.csv --html no/a.html", "there is no folder no"),
        ("check monitor.json b.csv --html empty", "is a folder"),
        ("check monitor.json b.csv --encoding rot13", "not an encoding"),
        ("check monitor.json b.csv --header-line 0", "not a line number"),
        ("check monitor.json b.csv --separator ab", "not one character"),
        ("check monitor.json b.csv --label fares", "not a label such as"),
        ("check monitor.json b.csv --json m.json --prometheus - --label a-b=c", "got 'a-b'"),
        ("check monitor.json logs/time=1", "'logs/time=1'"),
        ("timeline b.csv b.csv", "A timeline needs windows. Pass --time"),
        ("timeline monitor.json b.csv --time day", "b.csv has no column 'day' for --time"),
        ("fit monitor.json -o m.json", "is a saved monitor"),
        ("fit b.csv -o -", "needs the path of a file"),
        ("fit b.csv -o m.json --ignore dset", "Did you mean 'dest'?"),
        ("fit b.csv -o m.json --contamination 5", "--contamination must be at least 0 and below 1"),
        ("fit b.csv -o m.json --significance x", "not a share"),
        ("fit b.csv -o m.json --window 1d", "so it needs --time"),
        ("fit b.csv -o m.json --time date --window daily", "--window must be a length of time"),
        ("fit b.csv -o m.json --columns dest --ignore dest", "The table has no column to monitor"),
    ],
)
def test_an_error_is_one_line_and_exits_with_2(skgof, monitor, arguments, message):
    write("b.csv", BATCH.read_bytes())
    write("cut.json", Path(monitor).read_bytes()[:500])
    skgof("check", monitor, "b.csv", "--json", "report.json")
    Path("empty").mkdir()
    run = skgof(*arguments.split())
    assert message in run.error
    assert run.err.count("\n") == 1
    assert not Path("m.json").exists()


@pytest.mark.parametrize(
    "fault", [KeyError("x"), MemoryError(), KeyboardInterrupt(), SystemExit(1)]
)
def test_an_unexpected_fault_is_never_taken_for_drift(skgof, monitor, monkeypatch, fault):
    def fail(*arguments):
        raise fault

    monkeypatch.setattr("skgof._monitor.engine.Engine.test", fail)
    write("a.json", "the last good report")
    run = skgof("check", monitor, BATCH, "--json", "a.json")
    assert (run.status, run.out) == (2, "")
    assert "Traceback" not in run.err
    assert Path("a.json").read_text() == "the last good report"


def test_a_missing_extra_gives_the_install_command(skgof, monkeypatch):
    monkeypatch.setitem(sys.modules, "polars", None)
    assert 'pip install "skgof[cli]"' in skgof("check", REFERENCE, BATCH).error


def test_warnings_come_once_on_standard_error(skgof):
    write("a.csv", BATCH.read_text().replace("JFK", "JFÉ").encode("cp1252"))
    run = skgof("check", "a.csv", "a.csv", "--json", "-", *DAILY)
    assert run.json["drift"] is False
    assert [line[:24] for line in run.err.splitlines()] == [
        "skgof: warning: a.csv is",
        "skgof: warning: With 2 r",
    ]


def test_users_text_cannot_steer_the_terminal(skgof):
    name = "\x1b[2J\nfake"
    write("a.csv", f'"{name}",b\n' + f'"{name}x",1\n' * 50)
    write("b.csv", f'"{name}",b\n' + f'"{name}y",1\n' * 50)
    runs = [skgof("check", "a.csv", "b.csv"), skgof("fit", "a.csv", "-o", "m.json")]
    for run in [*runs, skgof("check", "a.csv", name)]:
        assert "\\x1b[2J\\nfake" in run.out + run.err
        assert "\x1b" not in run.out + run.err


def test_colour_only_on_a_terminal(skgof, monitor, monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.delenv("NO_COLOR", raising=False)
    assert "\x1b" not in skgof("check", monitor, BATCH).out
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    assert skgof("check", monitor, BATCH).out.startswith("\x1b[1;31mDrift")
    monkeypatch.setenv("NO_COLOR", "1")
    assert "\x1b" not in skgof("check", monitor, BATCH).out


def test_progress_goes_to_standard_error(skgof, monitor, monkeypatch):
    monkeypatch.setattr("skgof._cli.terminal._PATIENCE_SECONDS", 0)
    quiet, asked = skgof("check", monitor, BATCH), skgof("check", monitor, BATCH, "--progress")
    assert (quiet.out, quiet.err) == (asked.out, "")
    assert "batch.csv: 100%" in asked.err
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    assert "batch.csv:" in skgof("check", monitor, BATCH).err
    assert skgof("check", monitor, BATCH, "--no-progress").err == ""


def test_help_imports_nothing_slow():
    run = python("-X", "importtime", "-m", "skgof", "check", "--help", text=True)
    assert run.returncode == 0
    assert "--prometheus" in run.stdout
    assert "argparse" in run.stderr
    assert not re.search("numpy|polars|sklearn|scipy|tqdm", run.stderr)


def test_version_and_no_command(skgof):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    assert project["scripts"] == {"skgof": "skgof._cli.main:main"}
    assert re.fullmatch(r"skgof \d\S+\n", skgof("--version").out)
    run = skgof()
    assert (run.status, run.out, run.err[:12]) == (2, "", "usage: skgof")


def test_an_ascii_locale_does_not_cost_the_report():
    write("a.csv", "Größe\n1\n2\n")
    run = python("-m", "skgof", "check", "a.csv", "a.csv", env={"PYTHONIOENCODING": "ascii"})
    assert (run.returncode, run.stderr) == (0, b"")
    assert rb"Gr\xf6\xdfe" in run.stdout


@posix
@pytest.mark.slow
def test_a_closed_pipe_keeps_the_verdict(monitor):
    reading, writing = os.pipe()
    os.close(reading)
    piped = {"input": BATCH.read_bytes(), "stdout": writing}
    run = python("-m", "skgof", "check", monitor, "/dev/stdin", **piped)
    os.close(writing)
    assert (run.returncode, run.stderr) == (1, b"")
