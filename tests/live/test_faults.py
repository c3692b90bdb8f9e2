"""Each kind of fault opens one incident, on the right column, with a sentence that is true."""

import re

import numpy as np
import pandas as pd
import pytest

from skgof import LiveMonitor
from tests.live.shop import FITTED, date, day, days, fit, heavier, masked, told


def shuffled(column):
    return lambda rows: rows.assign(**{column: np.random.default_rng(0).permutation(rows[column])})


FAULTS = {
    "nulls": (masked("price", 0.3), "price", "missing"),
    "default": (masked("weight", 0.2, 10.0), "weight", "spike"),
    "new label": (masked("city", 0.2, "Kyiv"), "city", "unseen"),
    "few absurd values": (masked("weight", 0.02, 1e6), "weight", "far"),
    "shift": (lambda rows: heavier(rows, 0.7), "weight", "distribution"),
    "rounding": (lambda rows: rows.assign(price=rows["price"].round(1)), "price", "precision"),
    "absent column": (lambda rows: rows.drop(columns="tax"), "tax", "schema"),
    "cut load": (lambda rows: rows[:200], None, "volume"),
    "double load": (lambda rows: pd.concat([rows, rows]), None, "volume"),
}


def test_an_ordinary_day_is_quiet(monitor):
    report = monitor.test(day(FITTED))
    assert (report.drift, report.incidents, report.window) == (False, [], date(FITTED))
    assert {report.columns[name].status for name in ("price", "tax", "weight", "city")} == {"ok"}


@pytest.mark.parametrize("name", FAULTS)
def test_one_cause_is_one_incident(monitor, name):
    fault, column, check = FAULTS[name]
    report = monitor.test(fault(day(FITTED)))
    assert told(report) == [(column, check, "new")]
    assert report.drift
    assert report.drifted_columns == ([column] if column else [])
    assert report.incidents[0].since == date(FITTED)


def test_a_bad_join_is_one_incident_that_names_both_columns(monitor):
    (incident,) = monitor.test(shuffled("tax")(day(FITTED))).incidents
    assert incident.check == "relation"
    assert "'tax'" in incident.message
    assert "'price'" in incident.message


def test_a_stale_feed_names_the_day_that_it_repeats(monitor):
    stale = day(FITTED - 7)
    stale["time"] += pd.Timedelta(days=7)
    (incident,) = monitor.test(stale).incidents
    assert (incident.column, incident.check) == (None, "replay")
    assert date(FITTED - 7) in incident.message


def test_a_table_that_is_naturally_constant_is_no_replay():
    def stock(number):
        return {"day": [number] * 50, "shelf": np.arange(50) % 7, "kind": ["a", "b"] * 25}

    monitor = LiveMonitor(time="day").fit(stock(0))
    assert not any(monitor.update(stock(number)).drift for number in range(1, 15))


def test_the_volume_sentence_quotes_the_same_weekdays(monitor):
    mondays = [len(day(FITTED - 7 * weeks)) for weeks in (1, 2, 3, 4)]
    (incident,) = monitor.test(day(FITTED)[::3]).incidents
    n_rows = len(day(FITTED)[::3])
    assert incident.message == (
        f"{n_rows} rows; the last four Mondays had {min(mondays)} to {max(mondays)}."
    )


def test_a_weekend_s_volume_is_a_fault_only_on_a_weekday(monitor):
    assert not monitor.update(days(FITTED, FITTED + 5)).drift
    assert not monitor.test(day(FITTED + 5)).drift
    assert told(monitor.test(day(FITTED + 5, scale=3))) == [(None, "volume", "new")]


def test_a_shift_s_sentence_quotes_the_real_medians(monitor):
    batch = heavier(day(FITTED))
    (incident,) = monitor.test(batch).incidents
    medians = [day(FITTED - back)["weight"].median() for back in (1, 2, 3, 4)]
    quoted = [float(number) for number in re.findall(r"\d+(?:\.\d+)?", incident.message)]
    expected = [batch["weight"].median(), min(medians), max(medians)]
    assert quoted == pytest.approx(expected, abs=0.05)


def test_a_sentence_finds_a_quantile_that_moved_where_the_median_is_tied():
    def rain(number, wet):
        rng = np.random.default_rng(number)
        return {"day": [number] * 500, "mm": rng.exponential(size=500) * (rng.random(500) < wet)}

    monitor = LiveMonitor(time="day", checks=None).fit([rain(n, 0.25) for n in range(30)])
    (incident,) = monitor.test(rain(30, 0.45)).incidents
    assert "has risen" in incident.message
    assert "median is 0;" not in incident.message


def test_a_trend_is_followed_far_beyond_the_fitted_range_and_stays_visible():
    def trending(number):
        return heavier(day(number), 0.2 * number)

    monitor = fit(pd.concat(map(trending, range(28))))
    timeline = monitor.update(pd.concat(map(trending, range(28, 70))))
    assert not timeline.drift
    slide = timeline.reports[-1].since_fit
    assert slide.columns["weight"].moved_share > 0.8
    assert slide.columns["price"].status != "drift"
    assert told(monitor.test(heavier(trending(70), 1.5))) == [("weight", "distribution", "new")]


def test_only_the_chosen_checks_run():
    monitor = fit(days(0, 21), checks=["replay"])
    assert not monitor.test(day(21)[::3]).drift
    assert monitor.test(masked("price", 0.3)(day(21))).drift


def test_an_allowance_that_is_given_replaces_the_learned_one():
    monitor = fit(days(0, 21), allowances={"price": {"missing": 0.4}})
    assert monitor.allowances_["price"]["missing"] == pytest.approx(0.4)
    assert not monitor.test(masked("price", 0.3)(day(21))).drift
    assert monitor.test(masked("price", 0.6)(day(21))).drift


def test_text_is_watched_through_its_summaries():
    def notes(number, words):
        rng = np.random.default_rng(number)
        text = [" ".join(f"w{x}" for x in rng.integers(10**4, size=words)) for _ in range(200)]
        return {"day": [number] * 200, "note": text, "x": rng.normal(size=200)}

    monitor = LiveMonitor(time="day").fit([notes(number, 12) for number in range(15)])
    assert not monitor.test(notes(15, 12)).drift
    assert monitor.test(notes(15, 4)).drifted_columns == ["note"]


def test_frequent_outages_do_not_hide_the_next_in_an_unruly_column():
    rng = np.random.default_rng(0)
    outages = (30 + np.cumsum(rng.integers(2, 6, 14))).tolist()

    def unruly(number):
        rows = day(number)
        share = 0.7 if number in outages else 0.1 * rng.random() ** 3
        column = ["price", "weight"][number % 2]
        return rows.assign(**{column: rows[column].mask(rng.random(len(rows)) < share)})

    monitor = fit(pd.concat(map(unruly, range(30))), patience=None)
    timeline = monitor.update(pd.concat(map(unruly, range(30, outages[-1] + 1))))
    opened = {i.since for i in timeline.incidents if i.check == "missing"}
    assert opened >= set(map(date, outages))


@pytest.mark.parametrize("value", [np.inf, -np.inf, 1.7e308])
def test_the_largest_numbers_are_worded_as_they_are(monitor, value):
    report = monitor.test(day(FITTED).assign(weight=value))
    assert report.drifted_columns == ["weight"]
    assert "e+300" not in " ".join(map(str, report.columns["weight"].findings))


def test_a_column_of_nearly_all_zeros_scores_low_on_ordinary_days():
    def with_refunds(rows):
        rng = np.random.default_rng(len(rows))
        is_refund = rng.random(len(rows)) < 0.04 * rng.random()
        return rows.assign(refund=is_refund * rng.integers(1, 50, len(rows)))

    timeline = fit(days(0, 28, with_refunds)).timeline(days(28, 35, with_refunds))
    assert max(report.columns["refund"].bounds["distribution"] for report in timeline) <= 0.15
