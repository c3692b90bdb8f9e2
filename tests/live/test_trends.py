"""Columns and volumes that never stand still."""

import pandas as pd
import pytest

from tests.live.shop import day, days, fit, heavier, states


def climbing(rows, pace=1.0):
    return heavier(rows, pace * rows["time"].dt.day_of_year)


@pytest.fixture(scope="module")
def climber():
    return fit(days(0, 40, climbing), columns=["weight"])


@pytest.mark.parametrize("step", [-3, 3])
def test_a_step_is_caught_on_a_steep_trend(climber, step):
    assert not climber.test(climbing(day(40))).drift
    assert climber.test(heavier(climbing(day(40)), step)).drifted_columns == ["weight"]


def test_a_trend_that_goes_on_through_an_outage_is_found_again(climber):
    outage = days(40, 46, climbing).assign(weight=float("nan"))
    timeline = climber.timeline(pd.concat([outage, days(46, 49, climbing)]))
    assert states(timeline) == ["new", *["ongoing"] * 5, "recovered", "", ""]


def test_a_shift_at_the_edge_of_a_trend_is_not_called_a_narrowing(climber):
    for step in (1, 1.5, 2, 2.5, 3, 5):
        for incident in climber.test(heavier(climbing(day(40)), step)).incidents:
            assert "has risen" in incident.message


def test_a_volume_that_only_the_trend_makes_odd_says_what_was_due():
    monitor = fit(
        pd.concat([day(7 * n, 1.05**n / 2).assign(time=day(n)["time"][0]) for n in range(30)])
    )
    rows = day(0, 1.05**16 / 2).assign(time=day(30)["time"][0])
    (incident,) = monitor.test(rows).incidents
    due = incident.message.split("about ")[1].removesuffix(" were due.")
    assert int(due.replace(",", "")) == pytest.approx(300 * 1.05**30, rel=0.15)
