"""`skgof watch`: its verdicts, its exit status, and what it records."""

import gzip
import json
import os
from datetime import UTC, datetime, timedelta
from pathlib import Path

import polars as pl
import pytest

from skgof import LiveMonitor, load
from skgof._monitor.live.tally import empty_counts
from skgof._monitor.saving.monitors import load_monitor
from tests.cli.feed import day, incidents, label, stored, watched, write_day, write_monitor
from tests.cli.support import write


@pytest.fixture
def fitted():
    return write_monitor()


@pytest.fixture
def watch(skgof, fitted):
    return lambda *arguments, **how: skgof("watch", "m.json", *arguments, **how)


@pytest.mark.parametrize(("fail_on", "statuses"), [("new", [0, 1, 0, 0]), ("open", [0, 1, 1, 0])])
def test_an_incident_opens_goes_on_and_ends(watch, fail_on, statuses):
    files = [write_day(number, broken=number in (25, 26)) for number in range(24, 28)]
    runs = [watch(file, "--fail-on", fail_on, "--json") for file in files]
    assert [run.status for run in runs] == statuses
    states = ("new", "ongoing", "recovered")
    assert list(map(incidents, runs)) == [[], *([("price", "missing", s)] for s in states)]
    assert watched() == [120] * 4


def test_it_answers_and_records_as_the_estimator_does(watch):
    monitor = load("m.json")
    timeline = monitor.update(pl.concat([day(24), day(25, broken=True)]))
    run = watch(write_day(24), write_day(25, broken=True), "--json")
    assert run.json == json.loads(timeline.to_json())
    monitor.save("expected.json")
    assert stored() == stored("expected.json")


def test_a_rerun_gives_the_same_answer_and_changes_nothing(watch):
    file = write_day(25, broken=True)
    first = watch(write_day(24), file)
    assert (first.status, first.err) == (1, "")
    assert "'price' is missing in 75% of rows" in first.out
    before = os.stat("m.json")
    again = watch(write_day(24), file)
    assert (again.status, again.out) == (1, first.out)
    assert "recorded before" in again.err
    after = os.stat("m.json")
    assert (after.st_ino, after.st_mtime_ns) == (before.st_ino, before.st_mtime_ns)


def test_the_rerun_of_an_old_batch(watch):
    quiet, broken = write_day(24), write_day(25, broken=True)
    assert [watch(file).status for file in (quiet, broken)] == [0, 1]
    run = watch(quiet, "--fail-on", "open")
    assert run.status == 1
    assert f"open since {label(25)}" in run.err
    assert watch(write_day(26), "--fail-on", "open").status == 0
    before = stored()
    assert [watch(file).status for file in (quiet, broken)] == [0, 1]
    assert watch(broken, "--fail-on", "open").status == 1
    assert stored() == before


def test_a_corrected_window_replaces_the_broken_one(watch):
    assert watch(write_day(24, broken=True)).status == 1
    assert watch(write_day(24), "--fail-on", "open").status == 0
    assert watched() == [120]


def test_a_dry_run_says_the_same_and_records_nothing(watch, fitted):
    dry = watch(write_day(24, broken=True), "--dry-run")
    assert stored() == fitted
    real = watch("24.csv")
    assert (dry.status, dry.out) == (real.status, real.out) == (1, real.out)


def test_a_backfill_equals_a_run_for_each_file(skgof, watch):
    write_monitor("each.json")
    for number in range(24, 28):
        skgof("watch", "each.json", write_day(number, "past", broken=number == 25))
    run = watch("past", "--progress", "--json")
    assert run.status == 1
    assert "100%" in run.err
    assert "judging 4 windows" in run.err
    assert load("m.json").history().to_dict() == load("each.json").history().to_dict()


@pytest.mark.parametrize("timed", [True, False])
def test_a_folder_that_grows_fails_only_for_what_is_new(watch, timed):
    write_monitor(timed=timed)
    statuses = []
    for number in range(24, 27):
        write_day(number, "in", broken=number == 25, timed=timed)
        first, again = watch("in", "--json"), watch("in", "--json")
        assert (again.status, again.out) == (first.status, first.out)
        assert len(first.json["repeated_windows"]) == number - 24
        statuses.append(first.status)
    assert (statuses, watched()) == ([0, 1, 0], [120] * 3)


@pytest.mark.slow
@pytest.mark.parametrize("timed", [True, False])
def test_a_folder_that_is_longer_than_the_history(skgof, monkeypatch, timed):
    monkeypatch.setattr("skgof._monitor.live.rules._HISTORY", 9)
    windows = {"time": "day", "window": "1d"} if timed else {}
    LiveMonitor(memory=3, **windows).fit(day(0, timed=timed)).save("m.json")
    for number in range(1, 14):
        rows = day(number, timed=timed)
        write(f"in/{number}.csv", (rows.drop("city") if number == 13 else rows).write_csv())
    assert skgof("watch", "m.json", "in").status == 1
    before = stored()
    again = skgof("watch", "m.json", "in", "--json")
    assert (again.status, stored()) == (1, before)
    (entry,) = again.json["passed_over"]
    assert "older than" in entry["reason"]


def test_a_day_that_never_came(watch):
    run = watch(write_day(25), "--json")
    assert (run.status, incidents(run)) == (1, [(None, "volume", "recovered")])
    assert watched() == [0, 120]


def _write_workbook(name):
    day(0).clear().write_excel(name)
    return name


def _write_parquet(name):
    day(0).clear().write_parquet(name)
    return name


EMPTY = {
    "header": lambda: write("e.csv", "day,price,city\n"),
    "header without a line end": lambda: write("e.csv", "\ufeffDay;Price;City"),
    "no bytes": lambda: write("e.csv", ""),
    "no records": lambda: write("e.jsonl", "\n"),
    "no array": lambda: write("e.json", "[]\n"),
    "compressed": lambda: write("e.csv.gz", gzip.compress(b"")),
    "parquet": lambda: _write_parquet("e.parquet"),
    "workbook": lambda: _write_workbook("e.xlsx"),
    "parts": lambda: (
        write("e/part-0.csv", "") and write("e/part-1.csv", "day,price,city\n") and "e"
    ),
}


@pytest.mark.parametrize("form", EMPTY)
def test_an_empty_batch_is_a_volume_incident(watch, form):
    run = watch(EMPTY[form](), "--json")
    assert (run.status, incidents(run)) == (1, [(None, "volume", "new")])
    assert run.json["windows"] == [label(24)]


@pytest.mark.parametrize("timed", [True, False])
def test_empty_batches_are_told_apart(watch, timed):
    write_monitor(timed=timed)
    files = [write("a.csv", ""), write("b.csv", ""), write_day(26, timed=timed)]
    assert [watch(file).status for file in files] == [1, 0, 0]
    assert watch("a.csv").status == 1
    assert watched() == [0, 0, 120]


@pytest.mark.parametrize("timed", [True, False])
def test_an_empty_stream_is_new_after_other_rows(watch, timed):
    write_monitor(timed=timed)
    contents = [b"", b"", day(25, timed=timed).write_csv().encode(), b""]
    assert [watch("-", stdin=content).status for content in contents] == [1, 1, 0, 1]
    assert watched() == [0, 120, 0]


@pytest.mark.parametrize(
    ("names", "rows"),
    [
        (["2024-01-25.csv", "2024-01-26.csv", "2024-01-27.csv"], [120, 0, 0]),
        (["d=20240125/part-0.csv", "d=20240126/part-0.csv"], [120, 0]),
        (["2024-01-25-east.csv", "2024-01-25-west.csv"], [120]),
        (["2024-01-25_01.csv", "2024-01-25_02.csv"], [120]),
        (["0.csv", "1.csv"], [120]),
    ],
)
def test_an_empty_file_at_the_end_of_a_folder_is_a_window_if_its_name_says_so(watch, names, rows):
    for name, content in zip(names, [day(24).write_csv(), "day,price\n", ""], strict=False):
        write(f"in/{name}", content)
    first, again = watch("in"), watch("in")
    assert (first.status, watched()) == (int(0 in rows), rows)
    assert (again.status, again.out) == (first.status, first.out)


@pytest.mark.parametrize("came_before", [True, False])
def test_an_empty_file_named_for_a_day_without_rows_is_about_that_day(watch, came_before):
    if came_before:
        watch(write(f"{label(24)}.csv", ""))
    watch(write_day(25))
    run = watch(write(f"{label(24)}.csv", "day,price\n"), "--json")
    assert (run.json["windows"], watched()) == ([label(24)], [0, 120])


def test_an_empty_file_named_for_a_later_day_is_about_that_day(watch):
    run = watch(write(f"{label(26)}.csv", ""), "--json")
    assert (run.status, run.json["windows"][-1], watched()) == (1, label(26), [0, 0, 0])


def test_a_retry_with_a_new_empty_file_does_not_run_ahead_of_the_clock():
    write_monitor()
    engine = load_monitor("m.json")
    morning_after = datetime.fromisoformat(label(25)).replace(tzinfo=UTC) + timedelta(hours=12)
    first, retry = (empty_counts(engine.fixed.baseline, name) for name in "ab")
    engine, _ = engine.update(first, morning_after)
    again, timeline = engine.update(retry, morning_after)
    assert again is engine
    assert [incident.state for incident in timeline.incidents] == ["new"]


def test_without_times_the_file_tells_a_rerun_from_a_stale_feed(watch):
    write_monitor(timed=False)
    file = write_day(24, timed=False)
    assert [watch(file).status, watch(file).status, watched()] == [0, 0, [120]]
    os.utime(file, (1e9, 1e9))
    assert incidents(watch(file, "--json")) == [(None, "replay", "new")]


def test_a_batch_id_does_so_too(watch):
    write_monitor(timed=False)
    rows = day(24, timed=False).write_csv().encode()
    runs = [watch("-", "--batch-id", name, stdin=rows) for name in ("mon", "mon", "tue")]
    assert ([run.status for run in runs], watched()) == ([0, 0, 1], [120, 120])


def test_without_times_the_parts_of_a_table_are_one_window(watch):
    write_monitor(timed=False)
    for number, names in enumerate([("part-0", "part-1"), ("part.0", "part.1"), "ab"], 24):
        for name, rows in zip(names, day(number, timed=False).iter_slices(60), strict=True):
            write(f"{'own' if name in 'ab' else 'in'}/{number}/{name}.csv", rows.write_csv())
    assert watch("in").status == watch("own", "--batch-id", "x").status == 0
    assert watched() == [120] * 3


def test_the_page_and_the_metrics_show_the_present_state(skgof, watch):
    watch(write_day(24))
    watch(write_day(25, broken=True))
    title = "<b>Prices</b> \x1b[2J"
    run = watch("24.csv", "--html", "a.html", "--prometheus", "a.prom", "--title", title)
    assert run.status == 0
    assert "<b>Prices</b>" in run.out
    assert "\x1b" not in run.out
    page = Path("a.html").read_text("utf-8")
    assert "is missing in 75% of rows" in page
    assert "&lt;b&gt;Prices" in page
    assert "<b>Prices" not in page
    metrics = Path("a.prom").read_text().splitlines()
    assert "skgof_drift 1" in metrics
    assert set(skgof("history", "m.json", "--prometheus").out.splitlines()) <= set(metrics)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("m.json gone.csv", "no file or folder 'gone.csv'"),
        ("m.json untimed.csv", "no row with a time in 'day'"),
        ("m.json 24.csv cut.csv.gz", "cut short"),
        ("m.json failed.csv", "starts with 'Internal Server Error'"),
        ("m.json m.json", "m.json is a saved monitor"),
        ("m.json 24.csv --html m.json", "is also an input"),
        ("m.json 24.csv --html no/a.html", "there is no folder no"),
        ("m.json 24.csv --prometheus a.prom --label 1=x", "label"),
        ("m.json 24.csv --fail-on old", "invalid choice"),
        ("m.json 24.csv --wait soon", "not a number of seconds"),
        ("gone.json 24.csv", "There is no monitor 'gone.json'"),
        ("- 24.csv", "MONITOR is the path"),
        ("24.csv m.json", "24.csv is not a saved monitor"),
        ("cut.json 24.csv", "cut.json is not a whole saved monitor"),
        ("m.json.gz 24.csv", "m.json.gz is compressed"),
    ],
)
def test_an_error_changes_nothing(skgof, fitted, arguments, message):
    write("untimed.csv", day(24, timed=False).write_csv())
    write("cut.csv.gz", gzip.compress(day(25).write_csv().encode())[:-30])
    write("failed.csv", "Internal Server Error\n")
    write("cut.json", fitted[:5000])
    write("m.json.gz", gzip.compress(fitted, 1))
    write_day(24, broken=True)
    files = sorted(os.listdir())
    assert message in skgof("watch", *arguments.split()).error
    assert (stored(), sorted(os.listdir())) == (fitted, files)
