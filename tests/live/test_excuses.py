"""What looks like a fault and is none, and the real faults that look the same."""

import numpy as np
import pandas as pd
import pytest

from tests.live.shop import FITTED, day, days, fit, masked, told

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
