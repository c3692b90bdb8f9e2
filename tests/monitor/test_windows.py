import datetime as dt
import json
import warnings
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import polars as pl
import pytest

from skgof import CalibrationWarning, DriftMonitor
from skgof._monitor.reporting.timeline import longest_chance_run
from tests.support import assert_rate_at_most


def daily(rng, n_days, rows=96, start="2024-01-01"):
    """Each day has a level of its own, so that rows are not independent."""
    n = n_days * rows
    return pd.DataFrame(
        {
            "t": pd.date_range(start, periods=n, freq=pd.Timedelta(days=1) / rows),
            "x": rng.normal(size=n) + np.repeat(rng.normal(0, 0.5, n_days), rows),
            "c": rng.choice(["a", "b"], n),
        }
    )


def window_sizes(times, window, make=pd.DataFrame, monitor=None):
    table = make({"t": times, "x": np.zeros(len(times))})
    timeline = (monitor or DriftMonitor().fit({"x": np.zeros(10)})).timeline(
        table, time="t", window=window
    )
    return {label: report.n_batch for label, report in zip(timeline.windows, timeline, strict=True)}


def test_every_form_of_windows_learns_the_same_allowances(rng):
    table = daily(rng, 40)
    day, values = table["t"].dt.floor("D"), table.drop(columns="t")
    monitor = DriftMonitor(time="t", window="1d").fit(table)
    assert monitor.n_windows_ == 40
    assert monitor.allowances_["x"]["distribution"] > 0.15
    assert monitor.allowances_["x"]["missing"] == 0.05
    assert monitor.test(table[:96]).columns["t"].reason == "the time column"
    without_times = monitor.test(values[:96]).to_dict()
    assert without_times | {"window": "2024-01-01"} == monitor.test(table[:96]).to_dict()
    shuffled = table.sample(frac=1, random_state=0)
    others = [
        DriftMonitor(time="t", window="1d").fit(shuffled),
        DriftMonitor(time="t", window="1D").fit(pl.from_pandas(table)),
        DriftMonitor(time=0, window=dt.timedelta(hours=24)).fit(table.astype({"t": str})),
        DriftMonitor(time="t", window=np.timedelta64(1, "D")).fit(table.assign(t=day.dt.date)),
        DriftMonitor(time="t", window=96).fit(shuffled),
        DriftMonitor(time="t").fit(table.assign(t=day)),
        DriftMonitor(time="t").fit(table.assign(t=day.dt.strftime("%d %b"))),
        DriftMonitor(window=96).fit(values),
        DriftMonitor().fit(values, groups=day),
        DriftMonitor().fit(values, groups=day.dt.day_of_year.tolist()),
        DriftMonitor().fit(values, groups=table["t"].dt.to_period("D")),
    ]
    assert all(other.allowances_ == monitor.allowances_ for other in others)


def test_calendar_windows():
    times = pd.date_range("2023-12-30", "2024-04-02")
    assert window_sizes(times[:12], "1w") == {"2023-12-25": 2, "2024-01-01": 7, "2024-01-08": 3}
    assert list(window_sizes(times, "1mo").values()) == [2, 31, 29, 31, 2]
    assert window_sizes(times, "1q") == {"2023-10-01": 2, "2024-01-01": 91, "2024-04-01": 2}
    assert window_sizes(times, "1y") == {"2023-01-01": 2, "2024-01-01": 93}
    early = pd.date_range("1969-12-31 11:00", periods=14, freq="h")
    assert window_sizes(early, "12h") == {
        "1969-12-31T00:00": 1,
        "1969-12-31T12:00": 12,
        "1970-01-01T00:00": 1,
    }


SPELLINGS = {
    "pandas": (lambda times: times, pd.DataFrame),
    "polars": (lambda times: times, lambda data: pl.from_pandas(pd.DataFrame(data))),
    "categories": (lambda times: pd.Categorical(times), pd.DataFrame),
    "text": (lambda times: [time.isoformat() for time in times], dict),
    "objects": (lambda times: list(times.to_pydatetime()), dict),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_days_follow_the_local_clock_through_its_changes(spelling):
    spell, make = SPELLINGS[spelling]
    zone = ZoneInfo("America/New_York")
    spring = pd.date_range("2024-03-09", "2024-03-11 23:00", freq="h", tz=zone)
    autumn = pd.date_range("2024-11-03", "2024-11-03 23:00", freq="h", tz=zone)
    days = window_sizes(spell(spring.append(autumn)), "1d", make)
    assert days == {"2024-03-09": 24, "2024-03-10": 23, "2024-03-11": 24, "2024-11-03": 25}
    hours = window_sizes(spell(autumn[:4]), "1h", make)
    assert list(hours)[1:3] == ["2024-11-03T01:00-04:00", "2024-11-03T01:00-05:00"]
    assert list(window_sizes(spell(autumn), "6h", make).values()) == [7, 6, 6, 6]


@pytest.mark.parametrize(
    "zone", ["Asia/Kolkata", "America/New_York", dt.timezone(dt.timedelta(hours=-9))]
)
def test_a_batch_in_another_zone_is_cut_at_the_references_midnight(rng, zone):
    table = daily(rng, 25)
    table["t"] = table["t"].dt.tz_localize(zone)
    monitor = DriftMonitor(time="t", window="1d").fit(table)
    assert monitor.timeline(table.assign(t=table["t"].dt.tz_convert("UTC"))) == monitor.timeline(
        table
    )


def test_gaps_missing_times_and_partial_ends(rng):
    table = daily(rng, 40)
    table = table[~table["t"].dt.day.isin([10, 11])][70:-60]
    table.loc[table.index[500::100], "t"] = pd.NaT
    n_without_time = table["t"].isna().sum()
    monitor = DriftMonitor(time="t", window="1d").fit(table)
    assert monitor.n_windows_ == 40 - 2 - 2
    timeline = monitor.timeline(table)
    assert timeline.partial_windows == ["2024-01-01", "2024-02-09"]
    assert sum(report.n_batch for report in timeline) == len(table) - n_without_time
    assert timeline.reports[0].n_reference == len(table)
    assert f"for want of a time: {n_without_time} rows" in str(timeline)


def test_a_partial_window_does_not_widen_the_allowances(rng):
    table = daily(rng, 25, rows=480)
    table["x"] = rng.normal(size=len(table)) + 3 * (table["t"].dt.hour >= 18)
    monitor = DriftMonitor(time="t", window="1d").fit(table[360:])
    assert monitor.allowances_["x"]["distribution"] == 0.05


def test_too_few_windows_warn_with_the_rate_that_can_be_had(rng):
    with pytest.warns(
        CalibrationWarning, match=r"9 reference windows .* 0\.100.* needs 19"
    ) as caught:
        monitor = DriftMonitor(time="t", window="1d").fit(daily(rng, 9))
    assert [warning.filename for warning in caught] == [__file__]
    assert "alarms with a chance of up to 10%" in monitor.test(daily(rng, 1)).notes[-1]
    assert monitor.timeline(daily(rng, 10)).expected_alarms == pytest.approx(1)
    assert DriftMonitor(time="t", window="1d").fit(daily(rng, 19)).n_windows_ == 19
    with pytest.warns(CalibrationWarning, match="no allowance could be learned"):
        assert DriftMonitor(time="t", window="1y").fit(daily(rng, 9)).n_windows_ == 0


def test_the_report_admits_blunt_checks_and_odd_batch_sizes(rng):
    table = daily(rng, 30, rows=240)
    table["x"] += 5 * np.sin(table["t"].dt.day)
    monitor = DriftMonitor(time="t", window="1d").fit(table)
    assert "'x': The distribution check allows" in str(monitor.test(table[:240]))
    twins = table.assign(y=-table["x"])
    text = str(DriftMonitor(time="t", window="1d").fit(twins).test(twins[:240]))
    assert (text.count("can hardly fire"), text.count("Likewise")) == (1, 1)
    assert "can hardly fire" in monitor.test(table[:240]).columns["x"].notes[0]
    far = [
        any("far from the window size" in note for note in monitor.test(table[:n]).notes)
        for n in (50, 240, 2400)
    ]
    assert far == [True, False, True]


def test_dependent_rows_without_windows_warn_once(rng):
    table = daily(rng, 40, rows=480).drop(columns="t").assign(y=lambda t: -t["x"])
    with pytest.warns(CalibrationWarning, match="window=") as caught:
        DriftMonitor().fit(table)
    assert [warning.filename for warning in caught] == [__file__]
    with warnings.catch_warnings(action="error"):
        DriftMonitor(0).fit(table.sample(frac=1, random_state=0))


@pytest.mark.parametrize(
    ("parameters", "groups", "message"),
    [
        ({"window": "1d"}, None, "needs time="),
        ({"time": "t", "window": "1 fortnight"}, None, "window must be a length of time"),
        ({"time": "t", "window": "1M"}, None, "window must be a length of time"),
        ({"time": "t", "window": "0d"}, None, "window must be a length of time"),
        ({"window": 0}, None, "window must be a whole number of at least 1"),
        ({"window": 2.5}, None, "window must be"),
        ({"time": "when"}, None, "time must be .* got 'when'"),
        ({"time": np.arange(192)}, None, "as groups"),
        ({"time": "x", "window": "1d"}, None, "'x' holds plain numbers"),
        ({"time": "c", "window": "1d"}, None, "'c' holds '.', which is not a time"),
        ({"time": "t"}, None, "windows hold a single row"),
        ({"window": 5}, range(192), "given twice"),
        ({}, [1, 2], "one label for each of X's 192 rows"),
    ],
)
def test_bad_windows_are_named(rng, parameters, groups, message):
    with pytest.raises(ValueError, match=message):
        DriftMonitor(**parameters).fit(daily(rng, 2), groups=groups)


def test_timeline_gives_first_alarms_and_runs_and_what_chance_explains(rng):
    table = daily(rng, 60).assign(x=lambda t: rng.normal(size=len(t)))
    monitor = DriftMonitor(time="t", window="1d").fit(table)
    later = daily(rng, 30, start="2024-04-01").assign(x=lambda t: rng.normal(size=len(t)))
    day = later["t"].dt.day
    later.loc[day.between(10, 15) | (day == 20), "x"] = np.nan
    later.loc[day == 3, "c"] = "z"
    timeline = monitor.timeline(later.sample(frac=1, random_state=0))
    assert (len(timeline), timeline.n_alarms, timeline.expected_alarms) == (30, 8, 1.5)
    assert timeline.first_alarm == {"x": "2024-04-10", "c": "2024-04-03"}
    runs = [(run.start, run.end, run.length, run.beyond_chance) for run in timeline.runs["x"]]
    assert runs == [("2024-04-10", "2024-04-15", 6, True), ("2024-04-20", "2024-04-20", 1, False)]
    assert timeline["2024-04-03"] == monitor.test(later[day == 3])
    assert "Alarms in 8 of 30 windows; chance alone would give about 1.5." in str(timeline)
    frame = timeline.to_frame()
    assert (len(frame), frame["drift"].sum()) == (90, 8)
    assert json.loads(timeline.to_json())["reports"][2] == timeline.reports[2].to_dict()


def test_window_labels_are_put_in_their_own_order(rng):
    monitor = DriftMonitor().fit({"x": np.zeros(10)})
    months = pd.Categorical(["Mar", "Jan", "Feb"], ["Jan", "Feb", "Mar"], ordered=True)
    for groups, expected in [
        (["week 10", "week 9", "week 11"], ["week 9", "week 10", "week 11"]),
        (["2024-10", "2025-1", "2024-9"], ["2024-9", "2024-10", "2025-1"]),
        (["31/01", "01/02", "02/02"], ["31/01", "01/02", "02/02"]),
        (pd.Series(months), ["Jan", "Feb", "Mar"]),
    ]:
        assert monitor.timeline({"x": np.zeros(3)}, groups=groups).windows == expected


def test_timeline_needs_windows_and_takes_its_own(rng):
    table = daily(rng, 20)
    monitor = DriftMonitor().fit(table[["x"]], groups=table["t"].dt.day)
    with pytest.raises(ValueError, match="needs windows"):
        monitor.timeline(table)
    by_day = monitor.timeline(table[["t", "x"]], time="t", window="1d")
    assert list(by_day.reports[0].columns) == ["x"]
    assert monitor.timeline(table, window=1000).windows == [0, 1]
    assert monitor.timeline(table[:4], groups=["b", "b", "a", "a"]).windows == ["b", "a"]
    assert monitor.timeline(table[:4], groups=[10, 10, 9, 9]).windows == [9, 10]
    with pytest.raises(ValueError, match="lacks the time column 'when'"):
        monitor.timeline(table, time="when")


@pytest.mark.parametrize("n_windows", [2, 10, 52, 365, 2000])
def test_chance_rarely_gives_a_run_that_is_marked(rng, n_windows):
    alarms, longest = (
        rng.random((3000, n_windows)) < 0.05,
        longest_chance_run(n_windows, 0.05, 0.05),
    )

    def has_run(length):
        return (
            np.lib.stride_tricks.sliding_window_view(alarms, length, axis=1).all(axis=2).any(axis=1)
        )

    assert_rate_at_most(has_run(longest + 1), 0.05)
    assert has_run(longest).mean() > 0.04


@pytest.fixture(scope="module")
def by_day():
    return DriftMonitor(time="t", window="1d").fit(daily(np.random.default_rng(0), 30))


@pytest.mark.parametrize("n_rows", [96, 1440])
def test_a_batch_names_its_window_however_its_rows_come(by_day, rng, n_rows):
    batch = daily(rng, 1, n_rows, start="2024-03-05")
    pieces = [batch[:0], batch[:50], batch[50:]]
    forms = [batch.set_index("t"), pl.from_pandas(batch), batch.astype({"t": str})]
    for X in (*forms, batch.to_dict("list"), pieces, sum(map(by_day.count, pieces))):
        assert by_day.test(X).window == "2024-03-05"
    assert f"Window 2024-03-05: {n_rows:,} rows" in str(by_day.test(batch))


def test_a_batch_of_several_windows_says_so(by_day, rng):
    batch = daily(rng, 2, 1440, start="2024-03-05")
    for X in (batch[:1441], [batch[1440:], batch[:1440]]):
        report = by_day.test(X)
        assert report.window is None
        assert "several windows" in report.notes[-1]


def test_doubtful_times_cost_a_report_its_window_and_nothing_else(by_day, rng):
    batch = daily(rng, 1, start="2024-03-05")
    stray = batch.assign(t=["soon", *batch["t"].astype(str)[1:]])
    for X in (stray, [stray[:9], stray[9:]], batch.assign(t=1.5), batch.drop(columns="t")):
        report = by_day.test(X)
        assert report.window is None
        assert report == by_day.test(batch)


def test_a_timeline_contains_its_labels_and_its_reports(by_day, rng):
    timeline = by_day.timeline(daily(rng, 2))
    assert "2024-01-02" in timeline
    assert timeline["2024-01-02"] in timeline
    assert "2024-01-03" not in timeline
