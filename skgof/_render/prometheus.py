"""Reports and timelines in Prometheus's text format, as gauges without timestamps."""

import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, TypeAlias

from skgof._render import incidents
from skgof._render.terminal import printable
from skgof._render.verdicts import cautioned_columns, n_passed_over

Sample: TypeAlias = tuple[str, dict[str, str], float]

METRICS = {
    "drift": "1 if any column drifted, else 0.",
    "drifted_columns": "The number of columns that drifted.",
    "tested_columns": "The number of columns that were tested.",
    "skipped_columns": "The number of columns that were not tested.",
    "moved_share": "The largest moved share of any column.",
    "batch_rows": "The number of rows in the batch.",
    "reference_rows": "The number of rows in the reference.",
    "passed_over_rows": "The number of the batch's rows that were left out in reading.",
    "passed_over_files": "The number of the batch's files, folders and sheets that were left out.",
    "cautioned_columns": "The number of columns with a gross change that raised no alarm.",
    "column_drift": "1 if the column drifted, else 0.",
    "column_moved_share": "The share of rows that moved: a lower bound, or a live estimate.",
    "check_bound": "The share that moved by this check: a lower bound, or a live estimate.",
    "check_allowance": "The check alarms when its bound exceeds this.",
    "segment_drift": "1 if any column drifted in the segment, else 0.",
    "segment_moved_share": "The largest moved share of any column in the segment.",
    "segment_rows": "The number of the batch's rows in the segment.",
    "timeline_windows": "The number of windows.",
    "timeline_alarms": "The number of windows that alarmed.",
    "timeline_expected_alarms": "How many windows would alarm by chance alone.",
    "timeline_concerns": "The number of reasons not to put the alarms down to chance.",
    "timeline_longest_chance_run": "Chance explains at most this many alarms in a row.",
    "timeline_last_window_partial": "1 if the table covers only a part of the last window, else 0.",
    "timeline_column_alarms": "The number of windows in which the column alarmed.",
    "timeline_column_current_run": "The column's alarms in a row, up to the last window.",
}
LIVE_METRICS = {
    "open_incidents": "The number of incidents that are open and not muted.",
    "new_incidents": "The number of those that the last window opened.",
    "table_drift": "1 if the table as a whole has an open incident, else 0.",
    "table_check_bound": "The table's score by this check.",
    "table_check_allowance": "The table's check alarms when its score exceeds this.",
    "column_moved_since_fit": "At least this share of the column moved from the fitted reference.",
    "column_muted": "1 for a muted column.",
    "last_window_judged": "0 if no check ran on the last window, as while it is filling; else 1.",
    "last_window_start_timestamp_seconds": "When the last window starts, in Unix time.",
    "last_window_end_timestamp_seconds": "When the last window ends, in Unix time.",
}
# A live monitor's alarms come in runs by design, so what chance would give says nothing of them.
_ABOUT_CHANCE = ("timeline_expected_alarms", "timeline_concerns", "timeline_longest_chance_run")
_OWN_LABELS = ("column", "check")


def report_metrics(report: dict[str, Any], labels: Mapping[str, Any] | None = None) -> str:
    """Write the verdict, and each tested column's bounds and allowances."""
    samples = _live_samples(report) if incidents.is_live(report) else _report_samples(report)
    return _exposition(samples, labels)


def timeline_metrics(timeline: dict[str, Any], labels: Mapping[str, Any] | None = None) -> str:
    """Write the last window as a report, and the alarms of the whole timeline.

    A scrape holds the present only, and a label for each window would add series without end.
    """
    if incidents.is_live(timeline):
        counts = (s for s in _timeline_samples(timeline) if s[0] not in _ABOUT_CHANCE)
        return _exposition([*_live_samples(timeline), *counts], labels)
    last = incidents.last_report(timeline)
    return _exposition([*_report_samples(last), *_timeline_samples(timeline)], labels)


def _live_samples(result: dict[str, Any]) -> Iterator[Sample]:
    """Go by the incidents, which may have been accepted or muted since the last window.

    A column keeps its verdict's series through a window that did not judge it, or its alert would
    resolve while the incident is open.
    """
    last, are_open = incidents.last_report(result), incidents.open_incidents(result)
    columns = dict.fromkeys(incident["column"] for incident in are_open)
    now = {**last, "drift": bool(are_open), "drifted_columns": columns.keys() - {None}}
    yield from (sample for sample in _report_samples(now) if sample[0] != "column_drift")
    yield "open_incidents", {}, len(are_open)
    yield "new_incidents", {}, sum(incident["state"] == "new" for incident in are_open)
    yield "table_drift", {}, None in columns
    for check, score in last["table"]["bounds"].items():
        yield "table_check_bound", {"check": check}, score
        yield "table_check_allowance", {"check": check}, last["table"]["allowances"][check]
    for name, label in _column_labels(last).items():
        yield "column_drift", label, name in columns
        if (since_fit := last["columns"][name]["snapshot"]["moved_since_fit"]) is not None:
            yield "column_moved_since_fit", label, since_fit
        if name in result.get("muted", ()):
            yield "column_muted", label, 1
    yield "last_window_judged", {}, incidents.is_judged(last)
    for edge, window in (("start", last["window"]), ("end", last["window_end"])):
        if time := incidents.moment(window):
            yield f"last_window_{edge}_timestamp_seconds", {}, round(time.timestamp())


def _report_samples(report: dict[str, Any]) -> Iterator[Sample]:
    labels = _column_labels(report)
    tested = {n: labels[n] for n, c in report["columns"].items() if c["status"] != "skipped"}
    yield "drift", {}, report["drift"]
    yield "drifted_columns", {}, len(report["drifted_columns"])
    yield "tested_columns", {}, len(tested)
    yield "skipped_columns", {}, len(report["columns"]) - len(tested)
    yield "moved_share", {}, report["moved_share"]
    for name, label in _distinct_labels("segment", list(report["segments"])).items():
        own = report["segments"][name]
        yield "segment_drift", label, own["drift"]
        yield "segment_moved_share", label, own["moved_share"]
        yield "segment_rows", label, own["n_batch"]
    yield "batch_rows", {}, report["n_batch"]
    yield "reference_rows", {}, report["n_reference"]
    n_rows, n_files = n_passed_over(report)
    yield "passed_over_rows", {}, n_rows
    yield "passed_over_files", {}, n_files
    yield "cautioned_columns", {}, len(cautioned_columns([report]))
    for name, label in tested.items():
        column = report["columns"][name]
        yield "column_drift", label, column["status"] == "drift"
        yield "column_moved_share", label, column["moved_share"]
        for check, bound in column["bounds"].items():
            yield "check_bound", {**label, "check": check}, bound
            yield "check_allowance", {**label, "check": check}, column["allowances"][check]


def _timeline_samples(timeline: dict[str, Any]) -> Iterator[Sample]:
    last = timeline["windows"][-1]
    yield "timeline_windows", {}, len(timeline["windows"])
    yield "timeline_alarms", {}, timeline["n_alarms"]
    yield "timeline_expected_alarms", {}, timeline["expected_alarms"]
    yield "timeline_concerns", {}, len(timeline["concerns"])
    yield "timeline_longest_chance_run", {}, timeline["longest_chance_run"]
    yield "timeline_last_window_partial", {}, last in timeline["partial_windows"]
    for name, label in _column_labels(timeline["reports"][-1]).items():
        runs = timeline["runs"].get(name, [])
        current = runs[-1]["length"] if runs and runs[-1]["end"] == last else 0
        yield "timeline_column_alarms", label, sum(run["length"] for run in runs)
        yield "timeline_column_current_run", label, current


def _column_labels(report: dict[str, Any]) -> dict[str, dict[str, str]]:
    names = [n for n, c in report["columns"].items() if c["status"] != "skipped" or c["snapshot"]]
    return _distinct_labels("column", names)


def _distinct_labels(key: str, names: list[str]) -> dict[str, dict[str, str]]:
    """Label no two names alike: one repeated series fails the whole scrape."""
    taken, labels = set(names), {}
    for name in names:
        text = _spelled_out(name)
        while text != name and text in taken:
            text += "_"
        taken.add(text)
        labels[name] = {key: text}
    return labels


def _spelled_out(text: str) -> str:
    """Of the control characters, the format has an escape for the line feed alone."""
    return "\n".join(map(printable, text.split("\n")))


def _shared_labels(labels: Mapping[str, Any] | None) -> dict[str, str]:
    if labels is None:
        return {}
    if not isinstance(labels, Mapping):
        raise TypeError(f'labels must be a dict, such as {{"model": "fares"}}; got {labels!r}.')
    for name in labels:
        is_legal = isinstance(name, str) and re.fullmatch(r"(?!__)[a-zA-Z_][a-zA-Z0-9_]*", name)
        if not is_legal or name in _OWN_LABELS:
            raise ValueError(
                "Each name in labels must be made of ASCII letters, digits and underscores, start "
                "with neither a digit nor two underscores, and be neither 'column' nor 'check'; "
                f"got {name!r}. Choose another, such as 'model'."
            )
    return {name: _spelled_out(str(value)) for name, value in labels.items()}


def _exposition(samples: Iterable[Sample], labels: Mapping[str, Any] | None) -> str:
    shared = _shared_labels(labels)
    families: dict[str, list[str]] = {}
    for metric, own, value in samples:
        if "segment" in own and "segment" in shared:
            raise ValueError(
                "The monitor has segments, whose series have the label 'segment', so labels "
                "cannot have it too. Choose another, such as 'model'."
            )
        name = f"skgof_{metric}"
        if metric not in families:
            meaning = METRICS.get(metric) or LIVE_METRICS[metric]
            families[metric] = [f"# HELP {name} {meaning}", f"# TYPE {name} gauge"]
        pairs = ",".join(f'{key}="{_escaped(text)}"' for key, text in (shared | own).items())
        series = f"{name}{{{pairs}}}" if pairs else name
        families[metric].append(f"{series} {int(value) if isinstance(value, bool) else value}")
    return "".join(f"{line}\n" for lines in families.values() for line in lines)


def _escaped(text: str) -> str:
    return text.replace("\\", r"\\").replace('"', r"\"").replace("\n", r"\n")
