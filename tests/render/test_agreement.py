"""Text, pages, frames and metrics tell one story, and it is the JSON's."""

import dataclasses
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from skgof import DriftMonitor
from skgof._passed_over import PassedOver
from skgof._render.text import paragraph, report_text, timeline_text
from tests.render import cases
from tests.render.document import Document
from tests.render.test_prometheus import scraped

RED, GREEN = "\x1b[1;31m", "\x1b[32m"


def flat(result):
    return " ".join(str(result).split())


def banner(result):
    return Document(result.to_html()).of_class("verdict")[0]["class"].split()[1]


def test_the_text_tells_of_changed_columns_after_the_alarms(rng):
    reference = {f"x{number}": rng.normal(size=16_000) for number in range(30)}
    batch = {name: values + 0.12 for name, values in reference.items()}
    batch["x0"] = np.full(16_000, np.nan)
    batch["x29"] = np.where(np.arange(16_000) % 100, reference["x29"], -999)
    report = DriftMonitor().fit(reference).test(batch)
    alarm, sentinel = (report.columns[name].findings[0].message for name in ("x0", "x29"))
    text = flat(report)
    assert "mostly at -999" in sentinel
    assert text.index(alarm) < text.index("inside the allowance") < text.index(sentinel)
    assert "and 9 more changed columns" in text


def test_a_timeline_tells_of_a_sentinel_that_raised_no_alarm(rng):
    values = rng.normal(size=15_000)
    batch = np.where(np.arange(15_000) // 200 == 30, -999, values)
    timeline = DriftMonitor().fit({"x": values}).timeline({"x": batch}, window=5000)
    assert not timeline.drift
    assert "mostly at -999" in flat(timeline)


def test_every_output_gives_the_one_moved_share(rng):
    def labels(*counts):
        return {"c": rng.permutation(np.repeat(list("abcd"), counts))}

    monitor, batch = (
        DriftMonitor().fit(labels(13000, 3000, 8000, 8000)),
        labels(4900, 1050, 1500, 1550),
    )
    report, timeline = monitor.test(batch), monitor.timeline(batch, groups=np.zeros(9000))
    column = report.columns["c"]
    assert column.findings[0].bound < column.moved_share - 0.01
    share = f"{int(100 * column.moved_share)}%"
    for result in (report, timeline):
        assert re.search(f" {share} 5% spike, distribution", flat(result))
        page = Document(result.to_html()).text
        assert f"≥{share} moved, 5% allowed" in page
        assert set(re.findall(r"[Aa]t least (\S+%)", flat(result) + page)) == {share}
        assert scraped(result.to_prometheus())["column_moved_share", "c"] == column.moved_share
        assert result.to_frame()["moved_share"].tolist() == [column.moved_share]


def test_a_forgiven_larger_bound_does_not_contradict_an_alarm():
    values = cases.spread(10_000)
    monitor = DriftMonitor(allowances={"x": {"distribution": 0.6}}).fit({"x": values})
    report = monitor.test({"x": np.where(np.arange(10_000) % 8, values**3, np.nan)})
    bounds = report.columns["x"].bounds
    most, missing = (f"{int(100 * bounds[check])}%" for check in ("distribution", "missing"))
    rows = f"x drift {most} the larger of: {missing} 5% missing (alarm) {most} 60% distribution"
    assert rows in flat(report)
    assert f"≥{most} moved; missing: ≥{missing}, 5% allowed" in Document(report.to_html()).text


@given(st.text(" a'\"\\", min_size=1, max_size=30), st.integers(0, 50))
def test_no_line_breaks_inside_a_quoted_text(label, n_words):
    lines = paragraph(f"the reference's {'x ' * n_words}({label!r}, {label!r}) fill it.", "- ")
    assert sum(line.count(repr(label)) for line in lines) == 2
    assert max(map(len, lines)) <= 100


def test_outer_spaces_of_names_and_labels_show():
    monitor = DriftMonitor().fit({"kind ": ["a", "b"] * 100})
    report = monitor.test({"kind ": [" a", "<b>  "] * 100})
    assert str(report).splitlines()[4].startswith("'kind '  drift")
    page = Document(report.to_html())
    assert len(page.of_class("padded")) == 3
    assert "'<b> '" in page.text


@pytest.fixture(scope="module")
def with_id():
    return {"id": cases.texts([f"k{number}" for number in range(900)]), "x": cases.spread(900)}


def test_a_null_identifier_is_never_under_a_green_banner(with_id):
    monitor = DriftMonitor().fit(with_id)
    assert banner(monitor.test(with_id)) == "ok"
    broken = {**with_id, "id": np.where(np.arange(900) // 300 == 1, None, with_id["id"])}
    report, timeline = monitor.test(broken), monitor.timeline(broken, window=300)
    for result, as_text, share in ((report, report_text, 33), (timeline, timeline_text, 100)):
        note = f"missing values rose from 0% to {share}% of rows"
        assert (result.drift, banner(result)) == (False, "caution")
        assert GREEN not in as_text(result.to_dict(), colour=True)
        assert "'id' needs a look" in str(result).splitlines()[0]
        assert note in flat(result)
        assert note in Document(result.to_html()).text.split("Columns")[0]
        assert note in "".join(result.to_frame()["notes"].dropna())
    assert scraped(report.to_prometheus())["cautioned_columns",] == 1


def test_a_column_of_summaries_says_what_it_is(with_id):
    report = DriftMonitor(checks="all").fit(with_id).test(with_id)
    assert re.search(r"^id +ok .*\(summaries only\)", str(report), re.MULTILINE)
    assert "Only the summaries below are checked" in Document(report.to_html()).text


@pytest.mark.parametrize(("count", "expected"), [(2, "ok"), (10, "caution"), (5000, "caution")])
def test_many_rows_passed_over_cloud_the_verdict(count, expected):
    report = DriftMonitor().fit({"x": cases.spread(500)}).test({"x": cases.spread(150)})
    passed_over = [
        PassedOver(unit="row", count=count, reason="broken"),
        PassedOver(unit="row", count=1, reason="a title", side="reference"),
        PassedOver(unit="file", count=3, reason="hidden"),
    ]
    report = dataclasses.replace(report, passed_over=passed_over)
    assert banner(report) == expected
    assert ("passed over" in str(report).splitlines()[0]) == (expected == "caution")
    values = scraped(report.to_prometheus())
    assert (values["passed_over_rows",], values["passed_over_files",]) == (count, 3)


def test_a_timeline_counts_its_rows_without_a_time():
    table = {"x": cases.spread(400), "t": [1, 2, 3, None] * 100}
    timeline = DriftMonitor().fit({"x": cases.spread(500)}).timeline(table, time="t")
    assert "But 25% of the batch's rows were passed over" in str(timeline)
    assert scraped(timeline.to_prometheus())["passed_over_rows",] == 100


def slightly_missing(windows, share=0.2):
    """Sixty windows, of which some alarm narrowly."""
    groups, values = np.repeat(np.arange(60), 200), np.tile(cases.spread(200), 60)
    gone = np.isin(groups, windows) & (np.arange(groups.size) % 200 < 200 * share)
    monitor = DriftMonitor().fit({"x": cases.spread(2000)})
    return monitor.timeline({"x": np.where(gone, np.nan, values)}, groups=groups)


def test_alarms_that_chance_explains_are_no_emergency():
    timeline = slightly_missing([3, 20, 41, 50])
    assert (timeline.drift, timeline.n_alarms, timeline.concerns) == (True, 4, [])
    assert banner(timeline) == "chance"
    for text in (str(timeline), Document(timeline.to_html()).text):
        assert text.startswith("No more alarms than chance explains: 4 of 60 windows")
    assert RED not in timeline_text(timeline.to_dict(), colour=True)


@pytest.mark.parametrize(
    ("windows", "share", "concern"),
    [
        ([59], 0.2, "The last window, 59, has drift in"),
        ([7, 8, 9], 0.2, "A run of alarms is too long for chance: 'x', up to 3 in a row."),
        ([7], 0.5, "An alarm is far beyond its allowance: 'x', in the window 7."),
        (range(0, 50, 7), 0.2, "More windows alarmed than chance explains."),
    ],
)
def test_what_chance_does_not_explain_stands_out(windows, share, concern):
    timeline = slightly_missing(windows, share)
    assert [found[: len(concern)] for found in timeline.concerns] == [concern]
    assert banner(timeline) == "drift"
    assert concern in flat(timeline)
    assert concern in Document(timeline.to_html()).text
    assert timeline_text(timeline.to_dict(), colour=True).startswith(RED)


def test_a_column_that_one_chunk_lacks_or_adds_shows_in_the_timeline():
    values = cases.spread(200)
    chunks = [{"x": values, "y": values} for _ in range(40)]
    chunks[5] = {"x": values, "z": values}
    timeline = DriftMonitor().fit(chunks[0]).timeline(chunks, window=200)
    assert timeline.concerns == ["A column is absent: 'y', in the window 5."]
    assert banner(timeline) == "drift"
