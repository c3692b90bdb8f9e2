import dataclasses
import re

import numpy as np
import pytest

from skgof import DriftMonitor
from skgof._monitor.reporting.timeline import build_timeline
from skgof._render.html import timeline_html
from tests.render import cases
from tests.render.document import Document


def in_order(text, *pieces):
    return re.search(".*".join(map(re.escape, pieces)), text) is not None


def test_the_verdict_comes_first_then_the_columns_worst_first():
    report = cases.storm()
    text = Document(report.to_html()).text
    sentences = [report.columns[name].findings[0].message for name in report.drifted_columns]
    assert text.startswith("Drift in 3 of 7 columns")
    assert in_order(text, "137 rows against 56,965", *sentences, "ok carrier", "skipped date")


def test_a_quiet_page_says_so_and_keeps_the_warning_about_few_rows():
    report = DriftMonitor().fit({"x": cases.spread(1000)}).test({"x": [0.2, 0.5]})
    text = Document(report.to_html()).text
    assert text.startswith("No drift in 1 column")
    assert in_order(text, report.notes[0], "Columns")


def test_a_column_shows_its_bound_rounded_down_beside_its_allowance():
    values = cases.spread(1000)
    report = (
        DriftMonitor(0.1).fit({"x": values}).test({"x": np.where(values < 0.5, np.nan, values)})
    )
    bound = report.columns["x"].findings[0].bound
    page = Document(report.to_html())
    assert f"≥{int(100 * bound)}% moved, 10% allowed" in page.text
    styles = (page.of_class(mark)[-1]["style"] for mark in ("fill", "limit"))
    fill, limit = (float(re.search(r"[\d.]+", style)[0]) for style in styles)
    assert fill / limit == pytest.approx(bound / 0.1, rel=0.01)


def test_the_moved_range_is_marked_on_the_histogram():
    values = cases.spread(3000, 0, 29.99).astype(int)
    batch = np.concatenate([values, np.tile([10, 11, 12], 700)])
    page = Document(DriftMonitor().fit({"x": values}).test({"x": batch}).to_html())
    (band,) = page.of_class("band")
    assert (band["x"], band["width"]) == ("100", "30")
    assert "11: 3.3% → 16%" in page.texts


def test_infinities_get_a_marked_row_and_no_broken_coordinate():
    values = cases.spread(1000)
    report = DriftMonitor().fit({"x": values}).test({"x": np.where(values < 0.3, np.inf, values)})
    page = Document(report.to_html())
    assert "above 1 0% → 30%" in page.text
    assert len(page.of_class("moved")) == 2  # the legend's key, and that row
    for document in (page, Document(cases.awkward_timeline().to_html())):
        geometry = [a.get(key, "") for _, a in document.elements for key in ("d", "style", "x")]
        assert not re.search("nan|inf|None", " ".join(geometry))


@pytest.mark.parametrize("case", [cases.storm, cases.year])
def test_the_file_is_the_returned_page(case, tmp_path):
    html = case().to_html(tmp_path / "page.html")
    assert html.startswith("<!DOCTYPE html>")
    assert (tmp_path / "page.html").read_text(encoding="utf-8") == html == case().to_html()
    with pytest.raises(FileNotFoundError, match="absent"):
        case().to_html(tmp_path / "absent" / "page.html")


@pytest.mark.parametrize("case", [cases.storm, cases.year])
def test_a_notebook_gets_the_same_content_without_a_document_around_it(case):
    page, cell = Document(case().to_html()), Document(case()._repr_html_())
    assert page.text.endswith(cell.text)
    assert not {"html", "head", "body", "meta", "link"} & {tag for tag, _ in cell.elements}


def test_a_timeline_shows_the_map_the_runs_and_each_column_in_its_worst_window():
    timeline = cases.year()
    worst = cases.storm().columns["dep_delay"].findings[0].message
    assert in_order(
        Document(timeline.to_html()).text,
        f"Alarms in {timeline.n_alarms} of 365 windows",
        "The last window, 2013-12-31, has no drift.",
        "Columns by window",
        "2013-02-08 to 2013-02-09",
        "Each column in its worst window",
        "2013-02-09, 137 rows",
        worst,
    )


def test_leaving_out_unused_profiles_does_not_change_a_timeline_page():
    assert cases.year().to_html() == timeline_html(cases.year().to_dict())


def test_a_timeline_tells_of_long_runs_and_of_drift_in_the_last_window():
    text = Document(cases.timeline_with({"a": range(4, 10), "b": []}, 10).to_html()).text
    assert "1 run is longer" in text
    assert "The last window, 9, has drift in a." in text
    assert "4 to 9 6 in a row, beyond chance" in text


def test_a_quiet_timeline_says_when_its_windows_are_too_small_to_show_much():
    monitor = DriftMonitor().fit({"x": cases.spread(1000)})
    timeline = monitor.timeline({"x": cases.spread(12)}, groups=[0] * 5 + [1] * 3 + [2] * 4)
    text = Document(timeline.to_html()).text
    assert text.startswith("No alarm in 3 windows")
    assert "Window 1 (and likewise 2 more): Only 3 rows" in text


def test_links_stay_within_their_own_timeline():
    ids = []
    for timeline in (cases.year(), cases.timeline_with({"a": [1]}, 3)):
        page = Document(timeline._repr_html_())
        ids.append({a["id"] for _, a in page.elements if "id" in a})
        assert {a["href"][1:] for tag, a in page.elements if tag == "a"} == ids[-1]
    assert ids[0].isdisjoint(ids[1])


def test_a_hundred_drifted_columns_take_under_two_megabytes():
    html = cases.wide().to_html()
    assert len(Document(html).of_class("histogram")) == 100
    assert len(html.encode()) < 2e6


def test_a_very_wide_table_says_what_it_leaves_out():
    column = cases.wide().columns["customer_feature_0"]
    columns = {f"x{number}": column for number in range(1200)}
    report = dataclasses.replace(cases.wide(), columns=columns, drifted_columns=list(columns))
    page = Document(report.to_html())
    assert (len(page.of_class("column")), len(page.of_class("histogram"))) == (1000, 150)
    assert "And 200 more columns" in page.text


@pytest.mark.slow
def test_a_hundred_columns_by_365_windows_take_under_two_megabytes():
    """The worst case for the map: no cell is empty, and few are like their neighbour."""
    name = "customer_feature_with_a_long_name"
    monitor = DriftMonitor(0.1).fit({name: cases.spread(5000)})
    shifts = (0.03, 0.09, 0.2, 0.4, 0.8)
    results = [monitor.test({name: cases.spread(5000) + shift}).columns[name] for shift in shifts]
    reports = []
    for picks in np.random.default_rng(0).integers(len(shifts), size=(365, 100)):
        columns = {f"{name}_{number}": results[pick] for number, pick in enumerate(picks)}
        drifted = [name for name, column in columns.items() if column.status == "drift"]
        reports.append(dataclasses.replace(cases.wide(), columns=columns, drifted_columns=drifted))
    days = (
        (np.datetime64("2025-01-01") + np.arange(365).astype("timedelta64[D]")).astype(str).tolist()
    )
    html = build_timeline(days, reports, 0.05, 0).to_html()
    page = Document(html)
    assert all(len(page.of_class(f"shade{shade}")) > 100 for shade in range(1, 6))
    assert len(page.of_class("histogram")) == 100
    assert len(html.encode()) < 2e6
