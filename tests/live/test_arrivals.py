"""Windows that come late, twice, in part, out of order or never."""

from datetime import UTC, datetime

import numpy as np
import pandas as pd
import pytest

from skgof import LiveMonitor
from tests.live.shop import FITTED, date, day, days, fit, masked, noon, saved, states, told

NULLS = masked("price", 0.3)


def sizes(monitor):
    return {report.window: report.n_batch for report in monitor.history()}


def test_a_rerun_gives_the_same_answer_and_changes_nothing(monitor, tmp_path):
    batch = pd.concat([day(FITTED), NULLS(day(FITTED + 1))])
    first = monitor.update(batch)
    state = saved(monitor, tmp_path)
    again = monitor.update(batch.sample(frac=1, random_state=0))
    assert told(again) == told(first) == [("price", "missing", "new")]
    assert saved(monitor, tmp_path) == state


def test_the_sign_of_a_zero_or_a_nan_makes_no_other_row(monitor):
    rows = day(FITTED)
    rows.loc[rows.index[:2], "price"] = 0.0, np.nan
    monitor.update(rows)
    rows.loc[rows.index[:2], "price"] = -0.0, -np.nan
    other_batch = pd.concat([rows, day(FITTED + 1)])
    assert monitor.update(other_batch).repeated_windows == [date(FITTED)]


def test_an_export_that_overlaps_the_last_counts_no_row_twice(monitor):
    timeline = monitor.update(days(FITTED - 2, FITTED + 1))
    assert timeline.repeated_windows == [date(FITTED - 2), date(FITTED - 1)]
    assert sizes(monitor) == {date(n): len(day(n)) for n in range(FITTED + 1)}


def test_a_corrected_window_leaves_what_the_right_rows_would_have(monitor):
    monitor.update(pd.concat([NULLS(day(FITTED)), days(FITTED + 1, FITTED + 3)]))
    monitor.update(day(FITTED))
    straight = fit()
    straight.update(days(FITTED, FITTED + 3))
    assert monitor.incidents_ == []
    assert monitor.test(day(FITTED + 3)) == straight.test(day(FITTED + 3))


def test_windows_that_never_came_are_one_incident_until_they_do(monitor):
    timeline = monitor.update(day(FITTED + 2))
    assert [report.n_batch for report in timeline] == [0, 0, len(day(FITTED + 2))]
    assert states(timeline) == ["new", "ongoing", "recovered"]
    assert timeline.incidents[0].message.startswith("No rows came; the last four Mondays had")
    monitor.update(day(FITTED + 1))
    monitor.update(day(FITTED))
    assert monitor.incidents_ == []
    assert sizes(monitor) == {date(n): len(day(n)) for n in range(FITTED + 3)}


def test_a_feed_that_rests_at_weekends_is_quiet_then():
    def weekdays(start, stop):
        return pd.concat([day(n) for n in range(start, stop) if n % 7 < 5])

    monitor = fit(weekdays(0, 42))
    assert not monitor.update(weekdays(42, 57)).drift
    assert told(monitor.update(day(58))) == [(None, "volume", "recovered")]


def test_an_empty_batch_is_a_volume_incident_and_its_rerun_is_not_another(monitor):
    for _ in range(2):
        assert told(monitor.update(day(FITTED)[:0])) == [(None, "volume", "new")]
        assert monitor.n_windows_ == FITTED + 1
    assert not monitor.update(day(FITTED)).drift


def test_it_is_said_when_the_rest_of_a_window_replaces_its_start(monitor):
    rows = day(FITTED)
    is_early = rows["time"].dt.hour < 6
    monitor.update(rows[is_early])
    assert "from later in it" in " ".join(monitor.update(rows[~is_early]).notes)
    assert "replaced" not in " ".join(monitor.update(rows).notes)


def test_a_frame_made_of_no_records_is_an_empty_batch(monitor):
    assert told(monitor.update(pd.DataFrame([]))) == [(None, "volume", "new")]


def test_a_window_that_is_still_filling_is_no_incident(monitor):
    rows = day(FITTED)
    morning = rows[rows["time"].dt.hour < 12]
    timeline = monitor.update(morning, now=noon(FITTED))
    assert (timeline.drift, timeline.partial_windows) == (False, [date(FITTED)])
    assert not monitor.update(rows, now=noon(FITTED + 1)).drift
    assert sizes(monitor)[date(FITTED)] == len(rows)


def test_a_window_that_never_filled_is_judged_when_the_next_comes(monitor):
    monitor.update(day(FITTED)[:150], now=noon(FITTED))
    assert states(monitor.update(day(FITTED + 1), now=noon(FITTED + 2))) == ["new", "recovered"]


def test_an_export_that_ends_within_a_day_is_still_filling(monitor):
    assert not monitor.update(pd.concat([days(FITTED, FITTED + 3), day(FITTED + 3)[:150]])).drift


def test_late_rows_do_not_take_the_place_of_their_whole_window(monitor):
    timeline = monitor.update(pd.concat([day(FITTED - 1)[-5:], day(FITTED)]))
    assert [entry.count for entry in timeline.passed_over] == [5]
    assert date(FITTED - 1) in timeline.passed_over[0].reason
    assert sizes(monitor)[date(FITTED - 1)] == len(day(FITTED - 1))


@pytest.mark.parametrize("stray", ["1970-01-01", "2200-01-01", None])
def test_a_few_rows_with_a_wrong_time_are_counted_and_make_no_window(monitor, stray):
    rows = day(FITTED)
    rows.loc[:2, "time"] = pd.Timestamp(stray)
    timeline = monitor.update(rows)
    assert (timeline.windows, timeline.drift) == ([date(FITTED)], False)
    assert [entry.count for entry in timeline.passed_over] == [3]


def test_a_window_too_old_to_replace_is_refused_with_the_reason():
    monitor = fit(days(0, 30), memory=5)
    with pytest.raises(ValueError, match=r"is older than .* fit again"):
        monitor.update(NULLS(day(3)))


def test_a_failed_update_changes_nothing(monitor, tmp_path):
    def dying():
        yield days(FITTED, FITTED + 2)
        raise OSError("the connection dropped")

    state = saved(monitor, tmp_path)
    with pytest.raises(OSError, match="dropped"):
        monitor.update(dying())
    with pytest.raises(ValueError, match="'time'"):
        monitor.update(day(FITTED).drop(columns="time"))
    assert saved(monitor, tmp_path) == state


def test_without_a_time_each_call_is_a_window_and_the_same_rows_are_stale():
    def rows(number):
        return day(7 * number).drop(columns="time")

    monitor = LiveMonitor()
    for number in range(12):
        monitor.partial_fit(rows(number))
    assert (monitor.n_windows_, monitor.incidents_) == (12, [])
    assert told(monitor.update(rows(11))) == [(None, "replay", "new")]


def test_runs_of_rows_are_windows():
    rows = days(0, 20).drop(columns="time")
    monitor = LiveMonitor(window=300).fit(rows[:6000])
    timeline = monitor.update(rows[6000:6900])
    assert ([report.n_batch for report in timeline], timeline.drift) == ([300] * 3, False)


def test_days_follow_the_reference_s_zone_through_a_change_of_the_clocks():
    def local(rows):
        times = rows["time"].dt.tz_localize("Europe/Oslo", nonexistent="shift_forward")
        return rows.assign(time=times)

    monitor = fit(days(63, 88, local))
    batch = days(88, 93, local)
    timeline = monitor.update(batch.assign(time=batch["time"].dt.tz_convert("UTC")))
    assert [report.n_batch for report in timeline] == [len(day(n)) for n in range(88, 93)]
    assert not timeline.drift


@pytest.mark.parametrize("small", [[0, 1, 2], [1, 2, 3]])
def test_days_of_a_trickle_are_windows_and_not_strays(monitor, small):
    feed = [day(FITTED + n)[:: 40 if n in small else 1] for n in range(4)]
    timeline = monitor.update(pd.concat(feed))
    assert [report.n_batch for report in timeline] == list(map(len, feed))
    assert told(timeline)[0][:2] == (None, "volume")


def test_a_window_that_is_replaced_by_fewer_rows_says_so(monitor):
    rows = day(FITTED - 1)
    (note,) = monitor.update(rows[-3:]).notes
    assert f"had {len(rows)} rows, and is replaced by 3." in note
    (note,) = monitor.update(rows).notes
    assert f"the incident of '{date(FITTED - 1)}' on the table is withdrawn" in note
    assert monitor.update(day(FITTED)).notes == []


def test_an_early_silence_does_not_blunt_the_volume():
    monitor = fit(days(0, 4))
    monitor.update(days(7, 10))
    assert told(monitor.test(day(10)[::50])) == [(None, "volume", "new")]


def test_a_long_silence_leaves_the_short_loads_after_it_their_whole_patience():
    monitor = fit(days(0, 21), patience=2)
    timeline = monitor.update(days(29, 35, lambda rows: rows[::4]))
    assert states(timeline) == ["new", *["ongoing"] * 9, "accepted", "", "", ""]


def test_now_may_be_a_pandas_timestamp_and_nothing_vaguer():
    def rows(number):
        return {"t": [datetime(2024, 1, 1 + number)] * 50, "x": np.arange(50.0) + number / 99}

    monitor = LiveMonitor(time="t", window="1d").fit([rows(number) for number in range(5)])
    now = datetime(2024, 1, 6, 12, tzinfo=UTC)
    assert monitor.test(rows(5), now=pd.Timestamp(now)) == monitor.test(rows(5), now=now)
    for vague in ("2024-01-06", now.date(), pd.NaT):
        with pytest.raises(ValueError, match="now must be None or a datetime"):
            monitor.update(rows(5), now=vague)


def test_a_load_dated_far_ahead_is_refused_and_makes_no_window_late(monitor):
    now, ahead = noon(FITTED + 1), day(FITTED + 365)
    with pytest.raises(ValueError, match="lies in the future"):
        monitor.update(ahead, now=now)
    timeline = monitor.update(pd.concat([day(FITTED), ahead]), now=now)
    assert (timeline.windows, told(timeline)) == ([date(FITTED)], [])
    assert [entry.count for entry in timeline.passed_over] == [len(ahead)]


def test_a_row_from_a_fast_clock_does_not_close_a_window_that_is_filling(monitor):
    timeline = monitor.update(pd.concat([day(FITTED)[:200], day(FITTED + 1)[:1]]), now=noon(FITTED))
    assert (timeline.partial_windows, told(timeline)) == ([date(FITTED)], [])
    assert [entry.count for entry in timeline.passed_over] == [1]


def test_a_dead_feed_does_not_recover_when_it_would_have_rested():
    monitor = fit(pd.concat([day(n) for n in range(29) if n % 7 < 5]))
    assert states(monitor.update(day(53))) == ["new", *["ongoing"] * 23, "recovered"]
    (incident,) = monitor.incidents_
    assert (incident.since, incident.length) == (date(29), 24)


def test_an_empty_batch_each_morning_is_one_incident_that_goes_on(monitor):
    for number, state in enumerate(["new", "ongoing", "ongoing"], start=FITTED):
        for _ in range(2):
            timeline = monitor.update([], now=noon(number + 1))
            assert (timeline.windows, states(timeline)) == ([date(number)], [state])


@pytest.mark.parametrize("start", ["2025-04-05 12:00", "2025-10-04 12:00"])
def test_no_row_is_lost_where_the_clocks_change_by_half_an_hour(rng, start):
    times = pd.date_range(start, periods=20 * 60, freq="min", tz="Australia/Lord_Howe")
    rows = pd.DataFrame({"time": times, "price": rng.normal(size=times.size)})
    monitor = LiveMonitor(time="time", window="1h").fit(rows[:600])
    monitor.update(rows[600:])
    assert sum(sizes(monitor).values()) == len(rows)


def test_monday_s_empty_batch_is_not_taken_for_the_weekend_s_rest():
    monitor = fit(pd.concat([day(n) for n in range(26) if n % 7 < 5]))
    assert not monitor.timeline([], now=noon(27)).drift
    (incident,) = monitor.update([], now=noon(29)).incidents
    assert (incident.since, incident.state) == (date(28), "new")
