"""Outputs harm no input and no log, and leave nothing behind."""

import errno
import gzip
import io
import json
import os
import signal
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import polars as pl
import pytest

from skgof import DriftMonitor, load
from skgof._cli.main import main
from tests.cli.support import SAMPLES, write

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs links, signals and /dev")
ROWS = "x\n" + "1.5\n2.5\n" * 20
CHECK = ["check", "r.csv", "t"]


@pytest.fixture(autouse=True)
def _tables(_in_empty_folder):
    write("r.csv", ROWS)
    write("t/a.csv", ROWS)
    write("log", "old\n")


@contextmanager
def redirected(name, path, mode="a"):
    """As a shell would do it."""
    descriptor = ["stdin", "stdout", "stderr"].index(name)
    kept = os.dup(descriptor)
    try:
        with open(path, mode) as file, pytest.MonkeyPatch.context() as patch:
            os.dup2(file.fileno(), descriptor)
            patch.setattr(sys, name, file)
            yield
    finally:
        os.dup2(kept, descriptor)
        os.close(kept)


@pytest.mark.parametrize("path", ["/dev/{name}", "/dev/fd/{number}", "link", "log", "twin"])
@pytest.mark.parametrize(("number", "name"), [(1, "stdout"), (2, "stderr")])
def test_a_log_is_added_to(path, number, name):
    os.symlink(f"/dev/{name}", "link")
    os.link("log", "twin")
    path = path.format(name=name, number=number)
    report = DriftMonitor().fit({"x": [1.0, 2.0]}).test({"x": [1.0]})
    with redirected(name, "log"):
        assert main([*CHECK, "--json", path]) == 0
        print("between", file=getattr(sys, name))
        metrics = report.to_prometheus(path)
    first, last = Path("log").read_text().split("between\n")
    assert first.startswith("old\n")
    assert json.loads(first.removeprefix("old\n"))["drift"] is False
    assert last == metrics


def test_another_descriptor(skgof):
    with open("log", "a") as log, open("log") as reading:
        assert "not open for writing" in skgof(*CHECK, f"--json=/dev/fd/{reading.fileno()}").error
        assert skgof(*CHECK, f"--json=/dev/fd/{log.fileno()}").status == 0
    assert Path("log").read_text().startswith("old\n{")


def test_a_monitor_on_standard_output_is_whole():
    with redirected("stdout", "m.json", "w"):
        assert main(["fit", "r.csv", "-o", "/dev/stdout"]) == 0
    assert not load("m.json").test({"x": [1.5, 2.5]}).drift


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("t --json twin", "also an input"),
        ("t --json link", "also an input"),
        ("t --json t/new.csv", "later run"),
        ("t --json alias/new.jsonl", "later run"),
        ("t/a* --html t/a.html", "later run"),
        ("t/** --json t/new.json", "later run"),
        ("t --json out --html ./out", "also given to --json"),
        ("t --json - --html /dev/stdout", "also given to --json"),
        ("t --json new/", "is a folder"),
    ],
)
def test_harmful_outputs_are_refused(skgof, arguments, message):
    os.link("r.csv", "twin")
    os.symlink("t/a.csv", "link")
    os.symlink("t", "alias")
    assert message in skgof("check", "r.csv", *arguments.split()).error
    assert os.listdir("t") == ["a.csv"]


def test_a_report_may_lie_beside_inputs_that_it_cannot_be_taken_for(skgof):
    for _ in range(2):
        run = skgof(*CHECK, "--json", "t/report.json", "--html", "t/report.html")
        assert "40 rows against 40" in run.out


def test_redirections_onto_an_input_are_refused(skgof):
    with redirected("stdin", "t/a.csv", "r"):
        assert "also an input" in skgof("check", "r.csv", "-", "--json", "t/a.csv").error
    with redirected("stdout", "t/a.csv"):
        assert "Standard output goes to t/a.csv" in skgof(*CHECK).error
    with redirected("stderr", "t/a.csv"):
        run = skgof(*CHECK)
    assert (run.status, "Standard error goes to t/a.csv" in run.out) == (2, True)
    assert Path("t/a.csv").read_text() == ROWS


def test_closed_streams(skgof, monkeypatch):
    def without(name, *arguments):
        with monkeypatch.context() as patch:
            patch.setattr(sys, name, None)
            return skgof(*arguments)

    assert "but that is closed" in without("stdin", "check", "r.csv", "-").error
    assert "Standard output is closed" in without("stdout", *CHECK).error
    assert without("stderr", *CHECK, "--progress").out.startswith("No drift")


def test_a_full_temporary_folder_is_named(skgof, monkeypatch):
    class Full(io.BytesIO):
        def write(self, data):
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(tempfile, "TemporaryFile", Full)
    error = skgof("check", "r.csv", "-", stdin=ROWS.encode()).error
    assert "copy of standard input" in error
    assert "No space left on device. Make room there, or set TMPDIR" in error


def test_copies_go_and_handlers_come_back_in_any_thread(monkeypatch):
    pl.read_csv("r.csv").write_parquet("r.parquet")
    arguments = ["fit", write("r.gz", gzip.compress(Path("r.parquet").read_bytes())), "-o", "m"]
    os.mkdir("tmp")
    monkeypatch.setattr(tempfile, "tempdir", "tmp")
    before = signal.getsignal(signal.SIGTERM), signal.getsignal(signal.SIGHUP)
    with ThreadPoolExecutor() as pool:
        assert main(arguments) == pool.submit(main, arguments).result() == 0
    assert (signal.getsignal(signal.SIGTERM), signal.getsignal(signal.SIGHUP)) == before
    assert os.listdir("tmp") == []


@pytest.mark.parametrize("name", ["SIGTERM", "SIGHUP"])
def test_a_signal_takes_copies_and_drafts_with_it(name):
    script = f"""
import os, pathlib, signal
from skgof._files import temporary, write_atomically
signal.signal(signal.{name}, signal.SIG_DFL)
os.fsync = lambda descriptor: signal.raise_signal(signal.{name})
with temporary(pathlib.Path("copies")):
    os.makedirs("copies/content")
    write_atomically("log", "new")
"""
    environment = {**os.environ, "PYTHONPATH": str(SAMPLES.parents[1])}
    run = subprocess.run([sys.executable, "-c", script], env=environment)
    assert run.returncode == -getattr(signal, name)
    assert (sorted(os.listdir()), Path("log").read_text()) == (["log", "r.csv", "t"], "old\n")


@pytest.mark.parametrize(
    ("command", "option"), [("check", "--json"), ("check", "--html"), ("rows", "--csv")]
)
def test_an_option_without_a_path_does_not_take_the_first_file_of_the_batch(skgof, command, option):
    first, second = write("days/1.csv", ROWS), write("days/2.csv", ROWS)
    assert f"put {option} last" in skgof(command, "r.csv", option, first, second).error
    assert Path(first).read_text() == ROWS
    for _ in range(2):  # its own output may be replaced, whatever it is called
        assert skgof(command, "r.csv", second, option, "days/out.csv").status == 0


def test_a_report_beside_a_batch_in_json_is_replaced(skgof):
    batch = write("batch.json", '{"x": 1.5}\n{"x": 2.5}\n' * 20)
    for command in ("check", "rows", "check"):
        assert skgof(command, "r.csv", batch, "--json", "report.json").status == 0
