"""What text, pages, frames and metrics say of a live monitor's reports and timelines."""

import copy
import re
from datetime import UTC, datetime

import numpy as np
import pytest

from skgof import LiveMonitor
from skgof._render.prometheus import LIVE_METRICS, METRICS
from skgof._render.text import timeline_text
from tests.render import cases, live_cases
from tests.render.document import Document
from tests.render.live_cases import day, monitor
from tests.render.test_agreement import banner, flat
from tests.render.test_prometheus import scraped
from tests.render.test_users_text import has_only_printable_lines, structure


def told(result):
    """The text, and the words of the page."""
    return flat(result), Document(result.to_html()).text


def fixed_report():
    return cases.timeline_with({"x": [1]}, 2)[1]


def test_what_is_open_comes_before_what_has_ended():
    history = live_cases.history()
    weight, gap, shop, again = history.incidents
    assert [i.state for i in history.incidents] == ["recovered", "recovered", "ongoing", "new"]
    for words in told(history):
        places = [words.index(incident.message) for incident in (again, shop, gap)]
        assert places == sorted(places)
        assert words.rindex(weight.message) > places[-1]
        assert "2 open incidents, 1 new" in words
        assert "31 days, 2024-01-01 to 2024-01-31: 6,000 rows, 200 in the last." in words
    assert f"Since 2024-01-30 (2 days): {shop.message}" in flat(history)
    assert f"2024-01-25, recovered after 2 days: {weight.message}" in flat(history)
    assert banner(history) == "drift"


def test_no_score_is_called_a_bound_and_no_alarm_is_put_down_to_chance():
    history = live_cases.history()
    for result in (history, live_cases.broken_day()):
        for words in told(result):
            assert not re.search("At least|chance|in the reference|lower confidence", words)
    assert history.concerns == []
    assert not any(run.beyond_chance for runs in history.runs.values() for run in runs)
    assert not {("timeline_concerns",), ("timeline_expected_alarms",)} & set(
        scraped(history.to_prometheus())
    )


def test_a_window_that_never_came_is_an_incident_of_the_table():
    report = live_cases.history()["2024-01-28"]
    for words in told(report):
        assert "1 new incident" in words
        assert "Day 2024-01-28: no rows." in words
        assert "No rows came" in words
    values = scraped(report.to_prometheus())
    assert values["drift",] == values["table_drift",] == values["open_incidents",] == 1
    assert values["table_check_bound", "volume"] > values["table_check_allowance", "volume"]
    assert values["drifted_columns",] == values["column_drift", "price"] == 0
    for backend in ("pandas", "polars"):
        frame = report.to_frame(backend)
        assert list(frame["drift"]) == [False] * 4 + [True]
        assert (list(frame["check"])[-1], list(frame["incident"])[-1]) == ("volume", "new")


def test_a_timelines_frame_agrees_with_each_windows_verdict():
    history = live_cases.history()
    frame = history.to_frame("pandas")
    assert frame.groupby("window")["drift"].any().tolist() == [r.drift for r in history]
    own = frame[frame["column"] == "weight"].dropna(subset="incident")
    assert own["incident"].tolist() == ["new", "ongoing", "recovered", "new"]
    assert own["since"].tolist() == ["2024-01-25"] * 3 + ["2024-01-31"]
    assert history.to_frame("polars").shape == frame.shape


def test_a_window_that_is_filling_is_no_all_clear():
    timeline = live_cases.filling()
    assert all("has not been judged" in w and "still filling" in w for w in told(timeline))
    assert banner(timeline) == "caution"
    values = scraped(timeline.to_prometheus())
    assert values["last_window_judged",] == values["drift",] == 0


def test_a_columns_alert_holds_through_a_window_that_does_not_judge_it():
    live = monitor(day(24, weight=np.nan))
    timeline = live.update(day(25, n_rows=30), now=datetime(2024, 1, 26, 3))
    assert scraped(timeline.to_prometheus())["column_drift", "weight"] == 1
    assert banner(timeline) == "drift"


@pytest.mark.parametrize(("act", "word"), [("accept", "accepted after"), ("mute", "but muted")])
def test_an_incident_is_not_open_once_it_is_accepted_or_muted(act, word):
    history = getattr(copy.copy(live_cases.troubled()), act)(["shop", "weight"]).history()
    assert history.reports[-1].drift
    assert all("No open incident" in w and "by itself" not in w for w in told(history))
    assert word in flat(history)
    assert banner(history) == "ok"
    values = scraped(history.to_prometheus())
    assert values["drift",] == values["open_incidents",] == values["column_drift", "shop"] == 0
    assert (("column_muted", "shop") in values) == (act == "mute")


def test_a_muted_column_that_breaks_is_shown_without_an_incident():
    live = monitor().mute("weight", 3)
    report = live.update(day(24, weight=np.nan))
    for words in told(report):
        assert "No open incident" in words
        assert "'weight' is missing in 100% of rows" in words
        assert "inside the allowance" not in words
    assert all("'weight' (for 2 more days)" in words for words in told(live.history()))
    assert len(Document(live.history().to_html()).of_class("quiet-mark")) >= 2


def test_an_incident_that_outlasts_patience_is_told_apart():
    live = monitor(*(day(number, shop="z") for number in range(24, 28)))
    history = live.history()
    assert [incident.state for incident in history.incidents] == ["accepted"]
    assert all("the change in 'shop' was accepted by itself" in w for w in told(history))
    assert banner(history) == "caution"
    live.update(day(28, shop="z"))
    assert all("accepted by itself" in words for words in told(live.history()))
    assert banner(live.history()) == "ok"


def test_a_slide_from_the_fitted_reference_is_told_and_opens_nothing():
    timeline = monitor().update([day(24), day(25)])
    share = timeline.reports[-1].since_fit.columns["price"].moved_share
    for result in (timeline, timeline.reports[-1]):
        for words in told(result):
            assert f"far from the fitted reference: 'price' (at least {int(100 * share)}%)" in words
        assert banner(result) == "ok"
        assert scraped(result.to_prometheus())["column_moved_since_fit", "price"] == share


def test_the_metrics_give_the_time_of_the_last_window():
    values = scraped(live_cases.history().to_prometheus())
    start = datetime(2024, 1, 31, tzinfo=UTC).timestamp()
    assert values["last_window_start_timestamp_seconds",] == start
    assert values["last_window_end_timestamp_seconds",] == start + 86_400
    assert (values["open_incidents",], values["new_incidents",]) == (2, 1)
    assert "timestamp" not in live_cases.awkward_history().to_prometheus()


def test_the_docs_list_exactly_the_live_metrics():
    docs = (cases.ROOT / "docs/formats.md").read_text(encoding="utf-8").split("### Live metrics")[1]
    history = copy.copy(live_cases.troubled()).mute("price").history()
    written = {key[0] for key in scraped(history.to_prometheus())} - set(METRICS)
    assert set(re.findall(r"^\| `skgof_(\w+)`", docs, re.MULTILINE)) == written == set(LIVE_METRICS)


@pytest.mark.parametrize("case", [fixed_report, live_cases.broken_day, live_cases.history])
def test_a_title_heads_the_text_and_the_page(case):
    titled = case().with_title("Fares <b>\n")
    assert str(titled).split("\n")[0] == r"Fares <b>\n"
    assert Document(titled.to_html()).text.count(r"Fares <b>\n") == 2
    assert titled.to_dict()["title"] == "Fares <b>\n"
    with pytest.raises(TypeError, match="title must be text"):
        titled.with_title(3)


def test_a_report_from_a_fixed_monitors_timeline_names_its_window():
    assert fixed_report().window == 1
    assert all("Window 1: 100 rows against" in words for words in told(fixed_report()))


def test_users_text_stays_text():
    awkward = live_cases.awkward_history()
    plain = live_cases.with_texts([f"x{n}" for n in range(len(cases.AWKWARD) + 2)], "a", "title")
    for result, twin in ((awkward, plain), (awkward.reports[-1], plain.reports[-1])):
        html, metrics = result.to_html(), result.to_prometheus()
        assert structure(html) == structure(twin.to_html())
        assert len(scraped(metrics)) == len(scraped(twin.to_prometheus()))
        assert has_only_printable_lines(html + metrics + str(result))
        assert set(cases.AWKWARD.values()) <= set(Document(html).texts)
    coloured = timeline_text(awkward.to_dict(), colour=True)
    assert re.sub(r"\x1b\[[\d;]+m", "", coloured) == str(awkward) != coloured


def test_a_history_of_one_window_that_nothing_judged_has_every_output():
    history = LiveMonitor().fit({"x": cases.spread(100)}).history()
    assert all("No open incident" in words for words in told(history))
    assert scraped(history.to_prometheus())["drift",] == 0
    assert len(history.to_frame()) == 1
