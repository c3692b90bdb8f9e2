import re

import pytest
from prometheus_client.parser import text_string_to_metric_families

from skgof import DriftMonitor
from skgof._render.prometheus import METRICS
from tests.render import cases


def scraped(text):
    """Parse with the official client, into values by metric and label values."""
    families = list(text_string_to_metric_families(text))
    assert all(family.type == "gauge" and family.documentation for family in families)
    assert len({family.name for family in families}) == len(families)
    samples = [sample for family in families for sample in family.samples]
    assert all(sample.timestamp is None for sample in samples)
    values = {(s.name.removeprefix("skgof_"), *s.labels.values()): s.value for s in samples}
    assert len(values) == len(samples), "a series is repeated"
    assert text.endswith("\n")
    return values


def test_a_report_gives_its_verdict_and_every_bound_exactly():
    report = cases.storm()
    expected = {
        ("drift",): 1,
        ("drifted_columns",): 3,
        ("tested_columns",): 7,
        ("skipped_columns",): 1,
        ("moved_share",): report.moved_share,
        ("batch_rows",): 137,
        ("reference_rows",): 56_965,
        ("passed_over_rows",): 0,
        ("passed_over_files",): 0,
        ("cautioned_columns",): 0,
    }
    for name in set(report.columns) - {"date"}:
        column = report.columns[name]
        expected["column_drift", name] = name in ("dep_delay", "arr_delay", "air_time")
        expected["column_moved_share", name] = column.moved_share
        for check in ("distribution", "missing", "unseen", "spike"):
            expected["check_bound", name, check] = column.bounds[check]
            expected["check_allowance", name, check] = column.allowances[check]
    assert scraped(report.to_prometheus()) == expected


def test_a_quiet_report_has_the_same_series_so_that_alerts_resolve():
    values = scraped(cases.quiet().to_prometheus())
    assert values.keys() == scraped(cases.storm().to_prometheus()).keys()
    assert values["drift",] == values["column_drift", "dep_delay"] == 0


def test_an_absent_column_is_a_schema_alarm():
    values = scraped(cases.awkward_report().to_prometheus())
    assert values["column_drift", "dropped"] == values["check_bound", "dropped", "schema"] == 1


def test_a_timeline_gives_its_last_window_and_its_counts_of_alarms():
    timeline = cases.timeline_with({"now": [1, 7, 8, 9], "once": [2, 3], "never": []}, 10)
    values, last = scraped(timeline.to_prometheus()), scraped(timeline[9].to_prometheus())
    assert {key: values.pop(key) for key in last} == last
    assert values == {
        ("timeline_windows",): 10,
        ("timeline_alarms",): 6,
        ("timeline_expected_alarms",): 0.5,
        ("timeline_concerns",): 4,
        ("timeline_longest_chance_run",): timeline.longest_chance_run,
        ("timeline_last_window_partial",): 0,
        ("timeline_column_alarms", "now"): 4,
        ("timeline_column_alarms", "once"): 2,
        ("timeline_column_alarms", "never"): 0,
        ("timeline_column_current_run", "now"): 3,
        ("timeline_column_current_run", "once"): 0,
        ("timeline_column_current_run", "never"): 0,
    }


def test_an_old_alarm_is_not_drift_now_and_a_partial_window_is_flagged():
    monitor = DriftMonitor().fit({"x": cases.spread(1000)})
    table = {"x": [5.0] * 100 + cases.spread(220).tolist()}
    values = scraped(monitor.timeline(table, window=100).to_prometheus())
    assert values["drift",] == 0
    assert values["timeline_alarms",] == values["timeline_last_window_partial",] == 1


@pytest.mark.parametrize("case", [cases.storm, cases.year])
def test_shared_labels_reach_every_series_and_the_file(case, tmp_path):
    text = case().to_prometheus(tmp_path / "drift.prom", labels={"model": 'a"b\n', "version": 3})
    assert {key[1:3] for key in scraped(text)} == {('a"b\n', "3")}
    assert (tmp_path / "drift.prom").read_bytes() == text.encode()


@pytest.mark.parametrize("name", ["column", "check", "__name__", "1a", "a-b", "a\n", "é", "", 1])
def test_an_illegal_label_name_is_refused(name):
    with pytest.raises(ValueError, match=re.escape(f"got {name!r}")):
        cases.storm().to_prometheus(labels={name: "x"})


def test_labels_must_be_a_dict():
    with pytest.raises(TypeError, match="labels must be a dict"):
        cases.storm().to_prometheus(labels="model=fares")


def test_names_that_are_spelled_out_alike_stay_separate_series():
    table = dict.fromkeys(["a\t", r"a\t"], cases.spread(500))
    report = DriftMonitor().fit(table).test({**table, "a\t": cases.spread(500) + 1})
    values = scraped(report.to_prometheus())
    assert (values["column_drift", r"a\t_"], values["column_drift", r"a\t"]) == (1, 0)


def test_the_docs_list_exactly_the_metrics_that_are_written():
    docs = (cases.ROOT / "docs/formats.md").read_text(encoding="utf-8").split("### Live metrics")[0]
    table = {"x": cases.spread(200), "group": ["a", "b"] * 100}
    results = cases.year(), DriftMonitor(segments="group").fit(table).test(table)
    written = {key[0] for result in results for key in scraped(result.to_prometheus())}
    assert set(re.findall(r"^\| `skgof_(\w+)`", docs, re.MULTILINE)) == written == set(METRICS)
