"""Incidents open once, stay open and end; and what `accept`, `mute` and `patience` do to them."""

import numpy as np
import pandas as pd
import pytest

from skgof import LiveMonitor
from tests.live.shop import FITTED, date, day, days, fit, heavier, masked, states, told

NULLS = masked("price", 0.3)


def renamed(rows):
    return rows.assign(city=rows["city"].replace("Oslo", "OSL"))


def without_tax(rows):
    return rows.drop(columns="tax")


@pytest.mark.parametrize("fault", [NULLS, heavier, renamed, lambda rows: rows[::4]])
def test_an_outage_opens_once_stays_open_and_ends(monitor, fault):
    feed = pd.concat([days(FITTED, FITTED + 5, fault), days(FITTED + 5, FITTED + 8)])
    timeline = monitor.update(feed)
    assert states(timeline) == ["new", *["ongoing"] * 4, "recovered", "", ""]
    assert [report.drift for report in timeline] == [True] * 5 + [False] * 3
    (incident,) = monitor.incidents_
    assert (incident.since, incident.length, incident.state) == (date(FITTED), 5, "recovered")
    assert states(monitor.update(fault(day(FITTED + 8)))) == ["new"]


def test_patience_accepts_a_lasting_change_and_says_so():
    monitor = fit(patience=3)
    timeline = monitor.update(days(FITTED, FITTED + 7, heavier))
    assert states(timeline) == ["new", "ongoing", "ongoing", "accepted", "", "", ""]
    assert not timeline.reports[3].drift
    assert "accepted by itself" in " ".join(timeline.reports[3].notes)


def test_the_repair_of_an_outage_that_outlasted_patience_is_no_new_incident():
    monitor = fit(patience=2)
    monitor.update(days(FITTED, FITTED + 6, heavier))
    assert states(monitor.update(days(FITTED + 6, FITTED + 9))) == ["recovered", "", ""]


def test_without_patience_an_incident_outlasts_the_memory():
    monitor = fit(days(0, 21), patience=None, memory=10)
    assert states(monitor.update(days(21, 70, heavier))) == ["new"] + ["ongoing"] * 48
    assert states(monitor.update(day(70))) == ["recovered"]


def test_an_absent_column_waits_for_accept():
    monitor = fit(patience=2)
    assert states(monitor.update(days(FITTED, FITTED + 5, without_tax)))[-1] == "ongoing"
    assert not monitor.accept("tax").update(days(FITTED + 5, FITTED + 8, without_tax)).drift
    assert not monitor.update(day(FITTED + 8)).drift
    assert told(monitor.test(without_tax(day(FITTED + 9)))) == [("tax", "schema", "new")]


def test_a_renamed_label_leaves_the_monitor_as_sharp_as_before(monitor):
    before = monitor.allowances_["city"]
    assert told(monitor.update(renamed(day(FITTED)))) == [("city", "unseen", "new")]
    assert [incident.state for incident in monitor.accept().incidents_] == ["accepted"]
    for number in range(FITTED + 1, FITTED + 5):
        stranger = masked("city", 0.15, "Kyiv")(renamed(day(number)))
        assert told(monitor.test(stranger)) == [("city", "unseen", "new")]
        assert not monitor.update(renamed(day(number))).drift
    assert monitor.allowances_["city"]["unseen"] < 2 * before["unseen"]


def test_a_new_unit_leaves_the_monitor_as_sharp_as_before(monitor):
    def in_grams(rows):
        return rows.assign(weight=(rows["weight"] * 1000).round())

    assert monitor.update(in_grams(day(FITTED))).drift
    assert not monitor.accept("weight").update(days(FITTED + 1, FITTED + 4, in_grams)).drift
    assert monitor.test(in_grams(heavier(day(FITTED + 4), 1.0))).drifted_columns == ["weight"]
    assert told(monitor.test(day(FITTED + 4)))[0][::2] == ("weight", "new")


def test_an_accepted_change_does_not_come_back_as_its_partner_s(monitor):
    def untaxed(rows):
        return rows.assign(tax=0.0)

    assert monitor.update(untaxed(day(FITTED))).drifted_columns == ["tax"]
    assert not monitor.accept().update(days(FITTED + 1, FITTED + 6, untaxed)).drift


def test_accept_takes_only_the_named_columns(monitor):
    monitor.update(NULLS(heavier(day(FITTED))))
    report = monitor.accept(["weight"]).test(NULLS(heavier(day(FITTED + 1))))
    assert told(report) == [("price", "missing", "ongoing")]


def test_a_new_volume_can_be_accepted(monitor):
    assert told(monitor.update(day(FITTED, scale=3))) == [(None, "volume", "new")]
    monitor.accept()
    assert not any(monitor.update(day(n, scale=3)).drift for n in range(FITTED + 1, FITTED + 9))


def test_a_muted_column_opens_nothing_and_learns_no_fault(monitor):
    monitor.mute("price", windows=2)
    assert monitor.muted_ == {"price": 2}
    timeline = monitor.update(days(FITTED, FITTED + 4, NULLS))
    assert states(timeline) == ["", "", "new", "ongoing"]
    assert timeline.reports[0].columns["price"].status == "changed"
    assert monitor.muted_ == {}


def test_muting_silences_an_open_incident_and_no_other(monitor):
    monitor.update(NULLS(day(FITTED)))
    timeline = monitor.mute(["price"]).update(NULLS(heavier(day(FITTED + 1))))
    assert told(timeline) == [("weight", "distribution", "new")]
    report = monitor.unmute("price").test(NULLS(day(FITTED + 2)))
    assert ("price", "missing", "ongoing") in told(report)


@pytest.mark.parametrize("method", ["accept", "mute", "unmute"])
def test_an_unknown_column_is_refused(monitor, method):
    with pytest.raises(ValueError, match="prise"):
        getattr(monitor, method)("prise")


def test_a_cold_start_says_its_rate_catches_a_break_and_tightens():
    monitor = fit(days(0, 3))
    assert monitor.significance_ == pytest.approx(0.25)
    assert "25%" in " ".join(monitor.test(day(3)).notes)
    assert monitor.test(NULLS(day(3))).drifted_columns == ["price"]
    early = monitor.allowances_["weight"]["distribution"]
    monitor.update(days(3, 30))
    assert monitor.significance_ == 0.05
    assert monitor.allowances_["weight"]["distribution"] < early


@pytest.mark.slow
@pytest.mark.parametrize("bad", [[0], [1, 2], [10, 20, 30], [FITTED - 1]])
def test_bad_days_in_the_history_do_not_blunt_it(bad):
    def wrecked(rows):
        return masked("price", 0.9)(heavier(rows, 50))

    monitor = fit(pd.concat([wrecked(day(n)) if n in bad else day(n) for n in range(FITTED)]))
    assert monitor.incidents_ == []
    assert not monitor.test(day(FITTED)).drift
    assert set(monitor.test(NULLS(heavier(day(FITTED), 2))).drifted_columns) == {"price", "weight"}


def test_a_fault_that_comes_again_and_again_is_caught_each_time(monitor):
    is_bad = np.arange(60) % 10 == 0
    feed = pd.concat(
        [(NULLS if b else pd.DataFrame)(day(FITTED + n)) for n, b in enumerate(is_bad)]
    )
    assert [report.drift for report in monitor.update(feed)] == is_bad.tolist()


def closed_at_weekends(rows):
    is_weekend = rows["time"].dt.day_of_week > 4
    return rows.assign(city=rows["city"].mask(is_weekend & (rows["city"] == "Oslo"), "Pune"))


def test_what_every_weekend_of_the_history_had_is_expected_at_weekends_only():
    monitor = fit(days(0, 28, closed_at_weekends))
    assert not monitor.update(days(28, 43, closed_at_weekends)).drift
    assert monitor.test(day(43).replace({"city": {"Oslo": "Pune"}})).drifted_columns == ["city"]


@pytest.mark.parametrize(("patience", "n_incidents"), [(7, 3), (None, 4)])
@pytest.mark.slow
def test_a_new_weekly_habit_is_learned_in_three_weeks_unless_the_user_decides(
    patience, n_incidents
):
    monitor = fit(days(0, 21), patience=patience)
    timeline = monitor.update(days(21, 50, closed_at_weekends))
    assert len(monitor.incidents_) == n_incidents
    notes = " ".join(note for report in timeline for note in report.notes)
    assert ("three cycles in a row" in notes) == (patience is not None)


@pytest.mark.parametrize(
    ("first", "check"), [(NULLS, "missing"), (lambda r: r.drop(columns="price"), "schema")]
)
def test_a_repair_that_brings_another_fault_is_another_incident(monitor, first, check):
    def in_cents(rows):
        return rows.assign(price=rows["price"] * 100)

    monitor.update(days(FITTED, FITTED + 7, first))
    timeline = monitor.update(days(FITTED + 7, FITTED + 10, in_cents))
    assert states(timeline) == ["recovered new", "ongoing", "ongoing"]
    assert told(monitor.history()) == [
        ("price", check, "recovered"),
        ("price", "distribution", "ongoing"),
    ]


def test_muted_windows_use_up_no_patience():
    monitor = fit(days(0, 21), patience=2).mute("price", windows=4)
    timeline = monitor.update(days(21, 28, NULLS))
    assert states(timeline) == ["", "", "", "", "new", "ongoing", "accepted"]


@pytest.mark.parametrize("n_rows", [300, 20_000])
def test_after_one_table_without_times_the_first_broken_batch_is_caught(n_rows):
    rng = np.random.default_rng(0)
    monitor = LiveMonitor().fit(rng.normal(size=(n_rows, 3)))
    assert not any(monitor.test(rng.normal(size=(n, 3))).drift for n in [10, 30, 300] * 5)
    batch = rng.normal(size=(300, 3))
    assert monitor.test(batch + np.array([2, 0, 0])).drifted_columns == ["x0"]
    assert monitor.test(batch * [1, 10, 1]).drifted_columns == ["x1"]


@pytest.mark.parametrize(("load", "by"), [(lambda r: r[::2], 3), (lambda r: pd.concat([r, r]), 1)])
def test_a_shift_that_a_bad_load_cannot_explain_is_its_own_incident(monitor, load, by):
    report = monitor.test(load(heavier(day(FITTED), by)))
    assert told(report) == [("weight", "distribution", "new"), (None, "volume", "new")]


def test_a_shift_that_lost_rows_explain_is_no_second_incident(monitor):
    report = monitor.test(day(FITTED).query("weight > 10"))
    assert [incident.column for incident in report.incidents] == [None]


@pytest.mark.parametrize(
    "change",
    [
        lambda rows, done: heavier(rows, 5 * done),
        lambda rows, done: masked("weight", 0.9 * done)(rows),
        lambda rows, done: masked("city", done, "Kyiv")(rows),
    ],
)
@pytest.mark.slow
def test_a_change_that_came_in_stages_is_accepted_as_it_ended(monitor, change):
    monitor.update(pd.concat([change(day(FITTED + n), (n + 1) / 3) for n in range(3)]))
    monitor.accept()
    assert not monitor.update(days(FITTED + 3, FITTED + 6, lambda rows: change(rows, 1))).drift
    assert monitor.test(change(day(FITTED + 7), 2 / 3)).drift


def test_an_old_step_in_the_history_is_normal_even_without_patience():
    monitor = fit(pd.concat([days(0, 14), days(14, 28, heavier)]), patience=None)
    assert not monitor.test(heavier(day(28))).drift


@pytest.mark.slow
def test_a_column_that_rests_on_sundays_is_quiet_on_the_other_days():
    def rested(rows):
        return rows.assign(weight=rows["weight"] * (rows["time"].dt.day_of_week < 6))

    assert not fit(days(0, 30, rested)).update(days(30, 38, rested)).drift


@pytest.mark.parametrize("fault", [NULLS, heavier])
def test_an_outage_in_a_cold_start_stays_open(fault):
    feed = pd.concat([days(2, 4, fault), day(4)])
    assert states(fit(days(0, 2)).update(feed)) == ["new", "ongoing", "recovered"]


@pytest.mark.parametrize("bad", [0, 1, 4])
@pytest.mark.slow
def test_a_bad_day_in_a_short_history_does_not_blunt_it(bad):
    monitor = fit(
        pd.concat([NULLS(heavier(day(n), 50)) if n == bad else day(n) for n in range(10)])
    )
    assert not monitor.test(day(10)).drift
    assert set(monitor.test(NULLS(heavier(day(10)))).drifted_columns) == {"price", "weight"}


@pytest.mark.parametrize(
    ("meant", "other"),
    [
        (lambda rows: pd.concat([rows, day(FITTED, 2)]), lambda rows: rows[::50]),
        (heavier, lambda rows: heavier(rows, -3)),
    ],
)
def test_an_acceptance_outlives_a_small_correction_but_not_another_fault(monitor, meant, other):
    monitor.update(meant(day(FITTED)))
    monitor.accept()
    monitor.update(meant(day(FITTED))[5:])
    assert [incident.state for incident in monitor.incidents_] == ["accepted"]
    monitor.update(other(day(FITTED)))
    assert [incident.state for incident in monitor.incidents_] == ["new"]


def test_a_fault_that_grows_far_worse_has_its_patience_anew():
    monitor = fit(patience=3)
    monitor.update(days(FITTED, FITTED + 3, masked("price", 0.2)))
    timeline = monitor.update(days(FITTED + 3, FITTED + 7, masked("price", 1.0)))
    assert states(timeline) == ["ongoing", "ongoing", "ongoing", "accepted"]


def test_the_repair_of_two_faults_in_a_row_is_no_third_incident():
    monitor = fit(patience=2)
    monitor.update(days(FITTED, FITTED + 4, heavier))
    monitor.update(masked("weight", 1.0)(day(FITTED + 4)))
    assert not monitor.update(days(FITTED + 5, FITTED + 7)).drift
    assert [incident.state for incident in monitor.incidents_] == ["recovered"] * 2


def test_a_muted_column_opens_nothing_in_a_window_that_is_loaded_again(monitor):
    monitor.update(days(FITTED, FITTED + 2))
    monitor.mute("price")
    assert not monitor.test(NULLS(day(FITTED + 1))).drift
    assert not monitor.update(NULLS(day(FITTED + 1))).drift
    assert monitor.muted_ == {"price": None}
    assert states(monitor.unmute("price").update(NULLS(day(FITTED + 2)))) == ["new"]


@pytest.mark.parametrize("fault", [heavier, masked("price", 1.0)])
def test_a_repair_within_a_window_ends_with_the_first_sound_one(fault):
    monitor, rows = fit(patience=2), day(FITTED + 4)
    monitor.update(days(FITTED, FITTED + 4, fault))
    monitor.update(pd.concat([fault(rows[:300]), rows[300:]]))
    assert not monitor.update(days(FITTED + 5, FITTED + 9)).drift
    assert states(monitor.update(fault(day(FITTED + 9)))) == ["new"]


def test_a_habit_that_outlasts_patience_is_learned_too():
    def on_weekdays(rows):
        return rows.assign(is_staffed=(rows["time"].dt.day_of_week < 4) & (rows["weight"] > 8.7))

    monitor = fit(days(4, FITTED, on_weekdays), patience=2)
    assert told(monitor.update(days(FITTED, FITTED + 14, on_weekdays))) == []


def test_a_mute_in_a_reloaded_window_ends_with_unmute(monitor):
    monitor.update(days(FITTED, FITTED + 2))
    assert not monitor.mute("price").update(NULLS(day(FITTED + 1))).drift
    assert monitor.unmute("price").update(masked("price", 1.0)(day(FITTED + 1))).drift


def test_a_mute_leaves_what_was_told_in_the_history(monitor):
    monitor.update(pd.concat([day(FITTED), NULLS(day(FITTED + 1)), day(FITTED + 2)]))
    monitor.mute("price").update(day(FITTED)[1:])
    assert told(monitor.history()) == [("price", "missing", "recovered")]
