"""What looks like a fault and is none, and the real faults that look the same."""

import numpy as np
import pandas as pd
import pytest

from tests.live.shop import FITTED, MONDAY, date, day, days, fit, masked, told

PARTS = {
    "month": lambda time: time.dt.month,
    "month as text": lambda time: time.dt.strftime("%m"),
    "name of the month": lambda time: time.dt.month_name(),
    "day of the month": lambda time: time.dt.day,
    "year and month": lambda time: 100 * time.dt.year + time.dt.month,
}


@pytest.fixture(scope="module")
def dated():
    def with_parts(rows):
        return rows.assign(**{name: part(rows["time"]) for name, part in PARTS.items()})

    return fit(days(5, 29, with_parts)), with_parts


def test_the_turn_of_a_month_is_no_incident_in_columns_that_tell_the_date(dated):
    monitor, with_parts = dated
    assert told(monitor.timeline(days(29, 35, with_parts))) == []


@pytest.mark.parametrize("fault", [masked("month", 0.4), masked("month", 1.0, 7)])
def test_a_column_that_stops_telling_the_date_is_an_incident(dated, fault):
    monitor, with_parts = dated
    assert [column for column, *_ in told(monitor.test(fault(with_parts(day(29)))))] == ["month"]


def test_a_constant_that_changes_is_no_month():
    monitor = fit(days(5, 29, lambda rows: rows.assign(version=1)))
    assert told(monitor.timeline(days(29, 33, lambda rows: rows.assign(version=1)))) == []
    assert monitor.test(day(29).assign(version=2)).drifted_columns == ["version"]


@pytest.mark.parametrize(
    "fault",
    [
        lambda rows: rows.drop(columns=["price", "tax", "weight"]),
        lambda rows: rows.assign(price=np.nan, tax=np.nan, weight=np.nan),
        lambda rows: rows.assign(price=20.0, tax=4.0, weight=rows["weight"].round()),
    ],
)
def test_rows_that_have_lost_their_values_are_no_duplicates(monitor, fault):
    columns = {column for column, *_ in told(monitor.test(fault(day(FITTED))))}
    assert columns == {"price", "tax", "weight"}


def test_a_double_load_shows_where_rows_are_alike_and_the_volume_swings():
    def bookings(number):
        rng = np.random.default_rng(number)
        rows = day(number)[: rng.integers(20, 150)]
        return rows.loc[rows.index.repeat(rng.geometric(rng.uniform(0.3, 1), len(rows)))]

    monitor = fit(pd.concat(map(bookings, range(FITTED))))
    (incident,) = monitor.test(pd.concat([bookings(FITTED)] * 2)).incidents
    assert "as if loaded twice" in incident.message


def coarse(rows):
    """Only the price tells these rows apart."""
    return rows[["time", "price", "city"]].assign(items=np.arange(len(rows)) % 40)


@pytest.mark.parametrize("fault", [masked("price", 1.0), lambda rows: rows.round({"price": -1})])
def test_an_accepted_loss_of_detail_makes_no_duplicates_and_hides_no_double_load(fault):
    monitor = fit(days(21, FITTED, coarse))
    monitor.update(fault(coarse(day(FITTED))))
    monitor.accept("price")
    assert told(monitor.update(fault(days(FITTED + 1, FITTED + 5, coarse)))) == []
    twice = pd.concat([fault(coarse(day(FITTED + 5)))] * 2)
    assert told(monitor.test(twice)) == [(None, "volume", "new")]


@pytest.mark.slow
@pytest.mark.parametrize(
    "fault", [masked("price", 1.0), lambda rows: rows.assign(price=rows["price"] * 100)]
)
def test_even_a_gross_habit_is_expected_after_three_weeks_and_only_then(fault):
    def on_sundays(rows):
        return fault(coarse(rows)) if rows["time"].iloc[0].weekday() == 6 else coarse(rows)

    monitor = fit(days(0, FITTED, coarse))
    monitor.update(days(FITTED, FITTED + 43, on_sundays))
    assert [i.since for i in monitor.incidents_] == [date(FITTED + n) for n in (6, 13, 20)]
    assert monitor.test(fault(coarse(day(FITTED + 43)))).drifted_columns == ["price"]


RATES = (1.08 + np.random.default_rng(0).normal(0, 0.004, 60).cumsum()).round(4)
WEATHER = np.random.default_rng(1).choice(["sun", "rain", "snow"], 60)


def with_daily_values(rows):
    number = (rows["time"].iloc[0] - MONDAY).days
    daily = {"rate": RATES[number], "run": f"run-{number}", "weather": WEATHER[number]}
    return rows[["time", "price"]].assign(**daily)


@pytest.fixture(scope="module")
def daily():
    return fit(days(0, 28, with_daily_values))


def test_columns_with_one_value_a_day_may_change_every_day(daily):
    assert told(daily.timeline(days(28, 45, with_daily_values))) == []


@pytest.mark.parametrize(
    ("column", "share", "value"),
    [
        ("rate", 1.0, 108.0),
        ("rate", 1.0, 0.0),
        ("rate", 0.3, -1.0),
        ("rate", 1.0, np.nan),
        ("weather", 1.0, "unknown"),
        ("run", 1.0, None),
    ],
)
def test_columns_with_one_value_a_day_can_still_break(daily, column, share, value):
    broken = masked(column, share, value)(with_daily_values(day(28)))
    assert daily.test(broken).drifted_columns == [column]


@pytest.mark.parametrize("seed", range(4))
def test_a_daily_label_that_turns_to_garbage_stays_an_incident(seed):
    weather = np.random.default_rng(seed).choice(["sun", "rain", "snow"], 30)
    monitor = fit(pd.concat([day(n, 0.2)[["time"]].assign(sky=weather[n]) for n in range(30)]))
    broken = pd.concat([day(n, 0.2)[["time"]].assign(sky="ERR") for n in range(30, 33)])
    assert [report.drifted_columns for report in monitor.update(broken)] == [["sky"]] * 3


def test_a_retired_column_does_not_excuse_copies(monitor):
    monitor.update(day(FITTED).drop(columns="city"))
    monitor.accept("city").update(days(FITTED + 1, FITTED + 4).drop(columns="city"))
    rows = day(FITTED + 4, 0.8).drop(columns="city")
    (incident,) = monitor.test(pd.concat([rows, rows[::4]])).incidents
    assert incident.message.startswith("Copies")


@pytest.mark.parametrize("has_stood_still", [False, True])
def test_a_slowly_changing_table_that_freezes_is_stale_unless_it_has_before(rng, has_stood_still):
    snapshots, plan = [], rng.lognormal(3, 0.7, 400).round(2)
    for number in range(26):
        changes = (rng.random(400) < 0.1) & (number > 0) & (not has_stood_still or number != 15)
        plan = np.where(changes, rng.lognormal(3, 0.7, 400).round(2), plan)
        snapshots.append(pd.DataFrame({"time": pd.Timestamp(date(number)), "plan": plan}))
    monitor = fit(pd.concat(snapshots[:12]), patience=1)
    monitor.update(pd.concat(snapshots[12:]))
    assert not monitor.incidents_
    frozen = monitor.test(snapshots[-1].assign(time=pd.Timestamp(date(26))))
    assert told(frozen) == ([] if has_stood_still else [(None, "replay", "new")])
