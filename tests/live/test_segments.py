"""A live monitor's segments: one cause is still one incident, and it says where."""

import copy

import numpy as np
import pandas as pd
import pytest

import skgof
from skgof import LiveMonitor
from tests.support import assert_rate_at_most

FITTED = 22


def day(number, n_regions=4):
    rng, region = np.random.default_rng(number), np.repeat(np.arange(n_regions), 150)
    names = np.array([f"r{at}" for at in range(n_regions)])[region]
    return pd.DataFrame({"day": number, "region": names, "amount": rng.normal(region)})


def shifted(rows, *regions):
    return rows.assign(amount=rows["amount"] + 2 * rows["region"].isin(regions))


def told(result):
    return [(i.segment, i.column, i.state) for i in result.incidents]


@pytest.fixture(scope="module")
def fitted():
    return LiveMonitor(time="day", segments="region").fit(pd.concat(map(day, range(FITTED))))


@pytest.fixture
def monitor(fitted):
    return copy.copy(fitted)


def test_a_fault_in_one_segment_is_one_incident_there(monitor, tmp_path):
    (report,) = monitor.update(shifted(day(FITTED), "r1"))
    assert told(report) == [("r1", "amount", "new")]
    assert report.incidents[0].message.startswith("Where 'region' is 'r1': 'amount' has risen")
    assert [label for label, own in report.segments.items() if own.drift] == ["r1"]
    for output in (repr(report), report.to_html(), monitor.history().to_html()):
        assert "r1" in output
    assert 'skgof_segment_drift{segment="r1"} 1' in monitor.history().to_prometheus()
    assert report.since_fit.segments["r1"].drift
    monitor.save(tmp_path / "monitor.json")
    monitor = skgof.load(tmp_path / "monitor.json")
    assert told(monitor.update(shifted(day(FITTED + 1), "r1"))) == [("r1", "amount", "ongoing")]
    assert told(monitor.update(day(FITTED + 2))) == [("r1", "amount", "recovered")]
    assert told(monitor.history()) == [("r1", "amount", "recovered")]


def test_a_fault_in_every_segment_is_one_incident_of_the_table(monitor):
    assert told(monitor.update(shifted(day(FITTED), "r0", "r1", "r2", "r3"))) == [
        (None, "amount", "new")
    ]
    assert told(monitor.update(day(FITTED + 1))) == [(None, "amount", "recovered")]
    assert told(monitor.update(day(FITTED + 2)[:0])) == [(None, None, "new")]


def test_a_vanished_segment_is_one_incident_that_names_it(monitor):
    rows = day(FITTED)
    (incident,) = monitor.test(rows[rows["region"] != "r2"]).incidents
    assert (incident.segment, incident.check) == ("r2", "volume")


def test_an_accepted_absence_is_not_missed_again_until_the_segment_has_come_back(monitor):
    after_an_outage = copy.copy(monitor).partial_fit(day(FITTED)[:0]).accept()
    assert ("r3", None, "new") in told(after_an_outage.update(day(FITTED + 1, 3)))
    monitor.update(day(FITTED, 3))
    monitor.accept()
    assert told(monitor.update([day(FITTED + 1, 3), day(FITTED + 2, 3)])) == []
    monitor.partial_fit(day(FITTED + 3)).accept()
    assert monitor.test(day(FITTED + 4, 3)).drift


def test_a_small_new_segment_is_an_incident_until_it_is_accepted(monitor):
    def with_newcomer(number):
        return pd.concat([day(number), day(number + 99)[:25].assign(day=number, region="Mars")])

    (incident,) = monitor.update(with_newcomer(FITTED)).incidents
    assert (incident.column, incident.check) == ("region", "segments")
    assert "'Mars'" in incident.message
    assert not monitor.accept().update(with_newcomer(FITTED + 1)).drift


def test_accept_mute_and_a_correction_reach_the_segments(monitor):
    monitor.update(shifted(day(FITTED), "r1"))
    following = shifted(day(FITTED + 1), "r1")
    assert not copy.copy(monitor).accept("amount").test(following).drift
    assert not copy.copy(monitor).mute("amount").test(following).drift
    monitor.update(day(FITTED + 1))
    monitor.update(day(FITTED))
    assert monitor.incidents_ == []


def test_counts_add(monitor):
    rows = shifted(day(FITTED), "r3")
    counts = monitor.count(rows[:200]) + monitor.count(rows[200:])
    assert monitor.test(counts) == monitor.test(rows)


@pytest.mark.slow
def test_the_rate_of_new_incidents_holds_over_all_segments():
    monitor = LiveMonitor(time="day", segments="region").fit([day(n, 10) for n in range(30)])
    timeline = monitor.update([day(n, 10) for n in range(30, 130)])
    assert_rate_at_most([any(i.state == "new" for i in r.incidents) for r in timeline], 0.05)


def test_a_fault_that_only_the_largest_segment_can_show_is_still_the_tables():
    def uneven(number):
        rng, region = np.random.default_rng(number), np.repeat(np.arange(13), [600] + [15] * 12)
        return pd.DataFrame({"day": number, "region": region, "amount": rng.normal(size=780)})

    monitor = LiveMonitor(time="day", segments="region").fit(pd.concat(map(uneven, range(10))))
    rows = uneven(10)
    rows.loc[::4, "amount"] = np.nan
    report = monitor.test(rows)
    assert report.segments[0].drift
    assert sum(own.drift for own in report.segments.values()) <= 6
    assert told(report) == [(None, "amount", "new")]
    rows = uneven(10)
    rows.loc[:599:3, "amount"] = np.nan
    assert told(monitor.test(rows)) == [(0, "amount", "new")]


@pytest.mark.slow
def test_a_bad_join_in_every_segment_is_one_incident_whichever_column_each_blames():
    def tied(number):
        rows = day(number).assign(amount=np.random.default_rng([number, 1]).normal(size=600))
        return rows.assign(price=rows["amount"] + np.random.default_rng(number).normal(0, 0.5, 600))

    monitor = LiveMonitor(time="day", segments="region").fit(pd.concat(map(tied, range(FITTED))))
    disagree = []
    for number in range(FITTED, FITTED + 8):
        rows = tied(number).assign(day=FITTED)
        report = monitor.test(rows.assign(price=rows["price"].to_numpy()[::-1]))
        (incident,) = report.incidents
        assert (incident.segment, incident.check) == (None, "relation")
        disagree += [
            i.column != incident.column for s in report.segments.values() for i in s.incidents
        ]
    assert any(disagree)


def test_a_fault_that_spreads_to_all_segments_is_one_more_incident(monitor):
    monitor.update(shifted(day(FITTED), "r1"))
    for number, state in enumerate(["new", "ongoing"], start=FITTED + 1):
        (report,) = monitor.update(shifted(day(number), "r0", "r1", "r2", "r3"))
        assert told(report) == [(None, "amount", state), ("r1", "amount", "ongoing")]
    assert not monitor.update(day(FITTED + 3)).drift
