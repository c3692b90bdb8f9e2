"""Reports and timelines as text."""

import re
from typing import Any

from skgof._render import incident_text, incidents, wording
from skgof._render.effects import effects_text
from skgof._render.terminal import aligned, paragraph, printable, section
from skgof._render.verdicts import (
    banner,
    caveat,
    deciding_check,
    has_larger_bound,
    leading_segment,
    worst_first,
)
from skgof._render.windows import latest_cautions, merged_runs, window_notes, worst_windows

_MOST_QUIET_ROWS = 20
_MOST_RUNS = 15
_MOST_RUNS_TOLD = 5
_COLOURS = {"drift": "1;31", "changed": "33", "caution": "33", "ok": "32", "skipped": "2"}


def report_verdict(report: dict[str, Any]) -> str:
    """Say in one sentence what a report found."""
    if incidents.is_live(report):
        return incident_text.verdict(report)
    n_tested = sum(column["status"] != "skipped" for column in report["columns"].values())
    tested, drifted = wording.counted(n_tested, "column"), report["drifted_columns"]
    if drifted:
        return f"Drift in {len(drifted):,} of {tested}: {wording.names(drifted)}."
    return f"No drift in {tested}{f', but {but}' if (but := caveat(report)) else ''}."


def timeline_verdict(timeline: dict[str, Any]) -> str:
    """Say how many windows alarmed, beside what chance would give."""
    if incidents.is_live(timeline):
        return incident_text.verdict(timeline)
    windows = wording.counted(len(timeline["windows"]), "window")
    found = f"Alarms in {timeline['n_alarms']:,} of" if timeline["drift"] else "No alarm in"
    if timeline["drift"] and not timeline["concerns"]:
        found = f"No more alarms than chance explains: {timeline['n_alarms']:,} of"
    verdict = f"{found} {windows}; chance alone would give about {timeline['expected_alarms']:.1f}."
    return f"{verdict} But {caveat(timeline)}." if banner(timeline) == "caution" else verdict


def _painted(text: str, status: str, colour: bool) -> str:
    return f"\x1b[{_COLOURS[status]}m{text}\x1b[0m" if colour and status in _COLOURS else text


def _heading(result: dict[str, Any], verdict: str, colour: bool) -> list[str]:
    title = [printable(result["title"])] if result["title"] else []
    return [*title, _painted(printable(verdict), banner(result), colour)]


def _share_cells(column: dict[str, Any]) -> list[tuple[str, str, str]]:
    """The moved share, its allowance and its check; in several rows where that is not the alarm."""
    check, bound, allowance = deciding_check(column)
    if not column["findings"]:
        return [("0%", wording.percent(allowance), "")]
    checks = ", ".join(dict.fromkeys([column["findings"][0]["check"], check]))
    moved, allowed = wording.bound_and_allowance(bound, allowance)
    if not has_larger_bound(column):
        return [(moved, allowed, checks)]
    largest = max(column["bounds"], key=column["bounds"].get)
    forgiven = wording.bound_and_allowance(column["moved_share"], column["allowances"][largest])
    return [
        (forgiven[0], "", "the larger of:"),
        (moved, allowed, f"{checks} (alarm)"),
        (*forgiven, f"{largest} (no alarm)"),
    ]


def _table_rows(name: str, column: dict[str, Any]) -> list[tuple[str, ...]]:
    if column["status"] == "skipped":
        first, rest = ("", "", column["reason"]), []
    else:
        first, *rest = _share_cells(column)
    remarks = [first[2], "(summaries only)" if column["kind"] == "summaries" else ""]
    if (segment := leading_segment(column)) is not None:
        remarks.append(f"(in {wording.label(segment)})")
    remarks.append("(see the note)" if column["cautions"] else "")
    head = wording.bare(name), column["status"], *first[:2], " ".join(filter(None, remarks))
    return [head, *(("", "", *cells) for cells in rest)]


def _table(columns: dict[str, Any], names: list[str], colour: bool) -> list[str]:
    rows = [(columns[name], row) for name in names for row in _table_rows(name, columns[name])]
    titles = ("column", "status", "moved", "allowed", "check")
    header, *lines = aligned([titles, *(row for _, row in rows)], "<<>><")
    statuses = ["caution" if column["cautions"] else column["status"] for column, _ in rows]
    pairs = zip(lines, statuses, strict=True)
    return [header, *(_painted(line, status, colour and status != "ok") for line, status in pairs)]


def _column_notes(columns: dict[str, Any], ranked: list[str]) -> list[str]:
    """Say once what many columns would each say with another percentage. Cautions are left out."""
    alike: dict[str, list[tuple[str, str]]] = {}
    for name in ranked:
        for note in columns[name]["notes"]:
            if note not in columns[name]["cautions"]:
                alike.setdefault(re.sub(r"[\d.]+%", "", note), []).append((name, note))
    notes = []
    for (name, note), *others in alike.values():
        likewise = wording.names([other for other, _ in others], most=_MOST_QUIET_ROWS)
        notes.append(
            f"{wording.label(name)}: {note}" + (f" Likewise {likewise}." if others else "")
        )
    return notes


def _sentences(column: dict[str, Any]) -> list[str]:
    return [finding["message"] for finding in column["findings"] if not finding["implied_by"]]


def _changes(changed: list[tuple[str, dict[str, Any]]]) -> list[str]:
    """Tell of changed columns, each after its prefix. A plain shift is the first to be left out."""
    changed = sorted(
        changed, key=lambda c: {f["check"] for f in c[1]["findings"]} == {"distribution"}
    )
    told = [prefix + s for prefix, column in changed[:_MOST_QUIET_ROWS] for s in _sentences(column)]
    lines = section(told, "- ", "Changed, but inside the allowance:")
    if n_more := len(changed[_MOST_QUIET_ROWS:]):
        lines.append(f"and {wording.counted(n_more, 'more changed column')}; the JSON has them all")
    return lines


def report_text(report: dict[str, Any], *, colour: bool = False) -> str:
    """Write the verdict, a table with the worst column first, the alarms, then all that is less."""
    if incidents.is_live(report):
        return _live_text(report, colour)
    columns, ranked = report["columns"], worst_first(report)
    window = "" if report["window"] is None else f"Window {wording.bare(str(report['window']))}: "
    shown = ranked[: len(report["drifted_columns"]) + _MOST_QUIET_ROWS]
    lines = [
        *_heading(report, report_verdict(report), colour),
        f"{printable(window)}{wording.counted(report['n_batch'], 'row')} against "
        f"{report['n_reference']:,} in the reference. Moved shares are lower bounds.",
        "",
        *_table(columns, shown, colour),
    ]
    if len(shown) < len(ranked):
        lines.append(f"and {len(ranked) - len(shown):,} more without drift")
    lines += section([s for n in report["drifted_columns"] for s in _sentences(columns[n])], "- ")
    lines += effects_text(report)
    cautions = [f"{wording.label(n)}: {note}" for n in ranked for note in columns[n]["cautions"]]
    lines += section(cautions, "Note: ")
    lines += _changes([("", columns[n]) for n in ranked if columns[n]["status"] == "changed"])
    lines += section(report["notes"] + _column_notes(columns, ranked), "Note: ")
    return "\n".join(lines)


def timeline_text(timeline: dict[str, Any], *, colour: bool = False) -> str:
    """Write the verdict, each drifted column's alarms, and the runs that stand out most."""
    if incidents.is_live(timeline):
        return _live_text(timeline, colour)
    lines = _heading(timeline, timeline_verdict(timeline), colour)
    lines += [line for concern in timeline["concerns"] for line in paragraph(concern, "! ")]
    if timeline["drift"]:
        rows = [("column", "alarms", "first alarm", "longest run")]
        for name, runs in timeline["runs"].items():
            lengths = [run["length"] for run in runs]
            first = str(runs[0]["start"])
            rows.append((wording.bare(name), f"{sum(lengths):,}", first, f"{max(lengths):,}"))
        lines += ["", *aligned(rows, "<><>"), "", *_run_table(timeline)]
    lines += section(latest_cautions(timeline), "Note: ")
    worst = worst_windows(timeline)
    columns = {name: timeline["reports"][at]["columns"][name] for name, at in worst.items()}
    ranked = worst_first({"columns": columns, "drifted_columns": timeline["drifted_columns"]})
    changed = [name for name in ranked if columns[name]["status"] == "changed"]
    lines += _changes([(f"{timeline['windows'][worst[n]]}: ", columns[n]) for n in changed])
    # A note that a column has in every window tells of the monitor, and not of one window's rows.
    standing = {
        name: {**column, "notes": [n for n in column["notes"] if _is_standing(timeline, name, n)]}
        for name, column in columns.items()
    }
    notes = timeline["notes"] + window_notes(timeline) + _column_notes(standing, ranked)
    return "\n".join(lines + section(notes, "Note: "))


def _live_text(result: dict[str, Any], colour: bool) -> str:
    """Write what is open and what has ended; for a single window, each column as well."""
    last = incidents.last_report(result)
    columns, ranked = last["columns"], worst_first(last)
    lines = _heading(result, incident_text.verdict(result), colour)
    lines += [printable(incidents.coverage(result)), *incident_text.incident_lines(result)]
    changed = [columns[name] for name in ranked if columns[name]["status"] == "changed"]
    sentences = [column["findings"][0]["message"] for column in changed[:_MOST_QUIET_ROWS]]
    lines += section(sentences, "- ", "Changed, without an open incident of its own:")
    if len(incidents.reports_of(result)) == 1 and incidents.is_judged(last) and last["n_batch"]:
        shown = [None, *ranked[: len(last["drifted_columns"]) + _MOST_QUIET_ROWS]]
        rows = [incident_text.table_row(name, incidents.part(last, name)) for name in shown]
        header, *body = aligned([incident_text.TITLES, *rows], "<<>>><")
        pairs = zip(body, rows, strict=True)
        lines += ["", header, *(_painted(t, r[1], colour and r[1] != "ok") for t, r in pairs)]
        if n_more := len(ranked) + 1 - len(shown):
            lines.append(f"and {n_more:,} more without drift")
        lines.append("Scores are estimates against a forecast. Moves since fit are lower bounds.")
    lines += effects_text(last)
    notes = last["notes"] + incidents.standing_notes(result) + _column_notes(columns, ranked)
    return "\n".join(lines + section(notes, "Note: "))


def _is_standing(timeline: dict[str, Any], name: str, note: str) -> bool:
    results = (report["columns"].get(name) for report in timeline["reports"])
    return all(note in column["notes"] for column in results if column and not column["findings"])


def _run_table(timeline: dict[str, Any]) -> list[str]:
    ranked = merged_runs(timeline)
    rows = [("from", "to", "windows", "moved", "allowed", "check", "columns")]
    for run in ranked[:_MOST_RUNS]:
        length = f"{'* ' if run['beyond_chance'] else ''}{run['length']:,}"
        columns = wording.listed([wording.bare(name) for name in run["columns"]], most=3)
        first, *rest = _share_cells(run["worst"])
        rows.append((str(run["start"]), str(run["end"]), length, *first, columns))
        rows += [("", "", "", *cells, "") for cells in rest]
    lines = aligned(rows, "<<>>><<")
    if len(ranked) > _MOST_RUNS:
        lines.append(f"and {wording.counted(len(ranked) - _MOST_RUNS, 'lesser run')}")
    if ranked[0]["beyond_chance"]:
        lines.append(f"* Chance explains at most {timeline['longest_chance_run']} in a row.")
    told = [
        f"{run['worst_window']}: {sentence}"
        for run in ranked[:_MOST_RUNS_TOLD]
        for sentence in _sentences(run["worst"])
    ]
    return lines + section(told, "- ")
