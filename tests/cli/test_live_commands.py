"""The commands around `watch`, and what `check` and `timeline` do with a saved monitor."""

import json

import polars as pl
import pytest

from skgof import DriftMonitor, LiveMonitor, load
from tests.cli.feed import day, incidents, stored, watched, write_day, write_monitor
from tests.cli.support import write

DAILY = ["--time", "day", "--window", "1d"]


@pytest.fixture
def fitted():
    return write_monitor()


@pytest.fixture
def past():
    return write("past.csv", pl.concat(map(day, range(4))).write_csv())


def test_fit_takes_the_live_monitors_settings(skgof, past):
    options = "--memory 9 --patience none --checks volume,far --allowance Price:missing=30%"
    run = skgof("fit", past, "--live", *DAILY, *options.split(), "-o", "m.json")
    assert run.status == 0
    assert "from 480 rows in 4 windows" in run.out
    assert "With so few windows" in run.out
    expected = LiveMonitor(time="day", window="1d", memory=9, patience=None)
    expected.set_params(checks=["volume", "far"], allowances={"price": {"missing": 0.3}})
    assert load("m.json").get_params() == expected.get_params()
    assert load("m.json").allowances_ == expected.fit(pl.read_csv(past)).allowances_


@pytest.mark.parametrize("kind", [["--live"], []])
def test_fit_does_not_erase_a_history_unasked(skgof, fitted, past, kind):
    fit = ["fit", past, *kind, "-o", "m.json"]
    assert skgof(*fit).status == 0  # nothing has been watched
    write_monitor()
    skgof("watch", "m.json", write_day(24))
    before = stored()
    assert "the history of 1 watched window" in skgof(*fit).error
    assert stored() == before
    write("m.json", before[:-99])
    assert "may hold a history" in skgof(*fit).error
    assert skgof(*fit, "--overwrite").status == 0
    assert isinstance(load("m.json"), LiveMonitor if kind else DriftMonitor)


def test_accept_makes_a_change_normal(skgof, fitted):
    gate = ["--fail-on", "open"]
    assert skgof("watch", "m.json", write_day(24, broken=True), *gate).status == 1
    before = stored()
    other = skgof("accept", "m.json", "city", "--table")
    assert other.out.splitlines() == [
        "Nothing to accept: no incident is open for 'city' and the table.",
        "Still open: 'price'.",
    ]
    assert stored() == before
    run = skgof("accept", "m.json", "PRICE")
    assert run.status == 0
    assert run.out.startswith("Accepted, since 2024-01-25: 'price' is missing in 75%")
    assert skgof("watch", "m.json", "24.csv", *gate).status == 0
    assert [incident.state for incident in load("m.json").incidents_] == ["accepted"]
    assert skgof("accept", "m.json").out == "Nothing to accept: no incident is open.\n"


@pytest.mark.parametrize("which", [[], ["--table"]])
def test_accept_the_tables_own_incident(skgof, fitted, which):
    assert skgof("watch", "m.json", write("few.csv", day(24).head(40).write_csv())).status == 1
    assert "40 rows" in skgof("accept", "m.json", *which).out
    assert [i.state for i in load("m.json").incidents_ if i.column is None] == ["accepted"]


def test_accept_a_segments_incident(skgof):
    past = write("past.csv", pl.concat(map(day, range(12))).write_csv())
    assert skgof("fit", past, "--live", *DAILY, "--segments", "city", "-o", "m.json").status == 0
    rows = day(12).with_columns(price=pl.when(pl.col("city") != "B").then("price"))
    run = skgof("watch", "m.json", write("b.csv", rows.write_csv()), "--json")
    assert [(i["column"], i["segment"]) for i in run.json["incidents"]] == [("price", "B")]
    message = run.json["incidents"][0]["message"]
    assert skgof("accept", "m.json").out == f"Accepted, since 2024-01-13: {message}\n"
    assert skgof("watch", "m.json", "b.csv", "--fail-on", "open").status == 0


def test_accept_the_change_in_a_muted_column(skgof, fitted):
    skgof("mute", "m.json", "price")
    skgof("watch", "m.json", write_day(24, broken=True))
    assert skgof("accept", "m.json", "price").out.startswith("Accepted a change")


def test_mute_and_unmute(skgof, fitted):
    run = skgof("mute", "m.json", "price,city", "--windows", "5")
    assert (run.status, run.out) == (0, "Muted 'price' and 'city' for 5 days.\n")
    assert skgof("watch", "m.json", write_day(24, broken=True), "--fail-on", "open").status == 0
    assert load("m.json").muted_ == {"price": 4, "city": 4}
    assert skgof("unmute", "m.json", "price").out == "Unmuted 'price'.\n"
    assert skgof("unmute", "m.json", "price").out == "Not muted to begin with: 'price'.\n"
    assert skgof("watch", "m.json", write_day(25, broken=True), "--fail-on", "open").status == 1
    skgof("mute", "m.json", "price")
    assert skgof("watch", "m.json", "25.csv", "--fail-on", "open").status == 0
    assert load("m.json").muted_ == {"price": None, "city": 3}


def test_history_is_the_estimators_and_never_fails_for_an_incident(skgof, fitted):
    skgof("watch", "m.json", write_day(24, broken=True))
    run = skgof("history", "m.json", "--json", "--title", "Prices")
    assert run.status == 0
    assert run.json == json.loads(load("m.json").history().to_json()) | {"title": "Prices"}
    assert "'price' is missing in 75%" in skgof("history", "m.json").out


@pytest.mark.parametrize("command", ["check", "timeline"])
def test_a_live_monitor_judges_by_its_recent_past_and_learns_nothing(skgof, fitted, command):
    monitor, rows = load("m.json"), day(24, broken=True)
    expected = monitor.test(rows) if command == "check" else monitor.timeline(rows)
    run = skgof(command, "m.json", write_day(24, broken=True), "--json", "-")
    assert (run.status, incidents(run)) == (1, [("price", "missing", "new")])
    assert run.json == json.loads(expected.to_json())
    assert skgof(command, "m.json", write("e.csv", "")).status == 1
    assert (stored(), watched()) == (fitted, [])


@pytest.mark.parametrize("command", ["check", "timeline"])
@pytest.mark.parametrize("kind", ["live", "fixed"])
def test_ignore_and_allowance_with_a_saved_monitor(skgof, fitted, past, command, kind):
    if kind == "fixed":
        skgof("fit", past, *DAILY, "-o", "m.json")
    before, file = stored(), write_day(24, broken=True)

    def report(*options):
        run = skgof(command, "m.json", file, "--json", "-", *options)
        assert run.json["drift"] == bool(run.status)
        return run.json if command == "check" else run.json["reports"][0]

    plain, ignoring = report(), report("--ignore", "Price")
    assert plain["drift"]
    assert (ignoring["drift"], ignoring["incidents"]) == (False, [])
    assert ignoring["columns"]["price"]["status"] == "skipped"
    assert ignoring["columns"]["city"] == plain["columns"]["city"]
    assert report("--ignore", "city")["drifted_columns"] == ["price"]
    assert not report("--allowance", "price=100%")["drift"]
    narrow = report("--allowance", "price:missing=0.3")
    assert (narrow["drift"], narrow["columns"]["price"]["allowances"]["missing"]) == (True, 0.3)
    assert stored() == before


def test_an_allowance_and_a_title_with_a_reference_table(skgof, past):
    rows = day(24, broken=True).rename({"price": "a:b=c"})
    write(past, pl.read_csv(past).rename({"price": "a:b=c"}).write_csv())
    check = ["check", past, write("b.csv", rows.write_csv()), "--json", "-"]
    assert skgof(*check).status == 1
    run = skgof(*check, "--allowance", "a:b=c=90%", "--title", "Shop")
    assert (run.status, run.json["title"]) == (0, "Shop")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("fit past.csv -o new.json --memory 9", "Only a live monitor has --memory"),
        ("fit past.csv -o new.json --live --memory 1", "--memory must"),
        ("fit past.csv -o new.json --live --patience 0", "not a number of windows"),
        ("accept m.json prize", "Did you mean 'price'?"),
        ("mute m.json day", "does not watch 'day'"),
        ("mute m.json", "required: COLUMN"),
        ("history fixed.json", "has a fixed reference"),
        ("watch fixed.json past.csv", "has a fixed reference"),
        ("history m.json --json m.json", "is also an input"),
        ("timeline m.json past.csv --window 1w", "too late for --window"),
        ("check m.json past.csv --ignore price,city,weight", "leaves no column"),
        ("check m.json past.csv --ignore prize", "Did you mean 'price'?"),
        ("check m.json past.csv --allowance price=20", "not a column and a share"),
        ("check m.json past.csv --allowance price:mising=1%", "'missing'"),
        ("check m.json past.csv --allowance price=1% --allowance price:spike=1%", "Choose one"),
    ],
)
def test_errors(skgof, fitted, past, arguments, message):
    if "fixed.json" in arguments:
        skgof("fit", past, "-o", "fixed.json")
    assert message in skgof(*arguments.split()).error
    assert stored() == fitted
