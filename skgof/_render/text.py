"""Reports and timelines as text."""

import re
import textwrap
from typing import Any

from skgof._render import wording
from skgof._render.terminal import aligned, printable

_WIDTH = 100
_MOST_QUIET_ROWS = 20
_MOST_RUNS = 15
_COLOURS = {"drift": "1;31", "changed": "33", "ok": "32", "skipped": "2"}


def worst_first(report: dict[str, Any]) -> list[str]:
    """Order a report's columns: drifted, changed, ok, skipped."""
    columns, statuses = report["columns"], list(_COLOURS)
    quiet = [name for name, column in columns.items() if column["status"] != "drift"]
    quiet.sort(
        key=lambda n: (statuses.index(columns[n]["status"]), -(columns[n]["moved_share"] or 0))
    )
    return report["drifted_columns"] + quiet


def leading_check(column: dict[str, Any]) -> tuple[str, float, float]:
    """Return the check that speaks for a tested column, with its bound and its allowance."""
    check = column["findings"][0]["check"] if column["findings"] else next(iter(column["bounds"]))
    return check, column["bounds"][check], column["allowances"][check]


def report_verdict(report: dict[str, Any]) -> str:
    """Say in one sentence what a report found."""
    n_tested = sum(column["status"] != "skipped" for column in report["columns"].values())
    tested, drifted = wording.counted(n_tested, "column"), report["drifted_columns"]
    if drifted:
        return f"Drift in {len(drifted):,} of {tested}: {wording.names(drifted)}."
    return f"No drift in {tested}."


def timeline_verdict(timeline: dict[str, Any]) -> str:
    """Say in one sentence how many windows alarmed, beside what chance would give."""
    windows = wording.counted(len(timeline["windows"]), "window")
    found = f"Alarms in {timeline['n_alarms']:,} of" if timeline["drift"] else "No alarm in"
    return f"{found} {windows}; chance alone would give about {timeline['expected_alarms']:.1f}."


def _painted(text: str, status: str, colour: bool) -> str:
    return f"\x1b[{_COLOURS[status]}m{text}\x1b[0m" if colour else text


def paragraph(text: str, bullet: str) -> list[str]:
    """Wrap a sentence under its bullet."""
    return textwrap.wrap(
        printable(text),
        _WIDTH,
        initial_indent=bullet,
        subsequent_indent=" " * len(bullet),
        break_long_words=False,
        break_on_hyphens=False,
    )


def _table_row(name: str, column: dict[str, Any]) -> tuple[str, ...]:
    if column["status"] == "skipped":
        return name, "skipped", "", "", column["reason"]
    if not column["findings"]:
        return (
            name,
            column["status"],
            "0%",
            wording.percent(leading_check(column)[2]),
            "",
        )
    return name, column["status"], *_finding_cells(column["findings"][0])


def _column_notes(columns: dict[str, Any], ranked: list[str]) -> list[str]:
    """Say once what many columns would each say with another percentage."""
    alike: dict[str, list[tuple[str, str]]] = {}
    for name in ranked:
        for note in columns[name]["notes"]:
            alike.setdefault(re.sub(r"[\d.]+%", "", note), []).append((name, note))
    notes = []
    for (name, note), *others in alike.values():
        likewise = wording.names([other for other, _ in others], most=_MOST_QUIET_ROWS)
        notes.append(
            f"{wording.label(name)}: {note}" + (f" Likewise {likewise}." if others else "")
        )
    return notes


def report_text(report: dict[str, Any], *, colour: bool = False) -> str:
    """Write the verdict, a table with the worst column first, then the alarms and the notes."""
    columns, ranked = report["columns"], worst_first(report)
    shown = ranked[: len(report["drifted_columns"]) + _MOST_QUIET_ROWS]
    rows = [("column", "status", "moved", "allowed", "check")]
    header, *table = aligned(rows + [_table_row(name, columns[name]) for name in shown], "<<>><")
    lines = [
        _painted(printable(report_verdict(report)), "drift" if report["drift"] else "ok", colour),
        f"{wording.counted(report['n_batch'], 'row')} against {report['n_reference']:,} in the "
        "reference. Moved shares are lower bounds.",
        "",
        header,
    ]
    for name, line in zip(shown, table, strict=True):
        lines.append(
            _painted(line, columns[name]["status"], colour and columns[name]["status"] != "ok")
        )
    if len(shown) < len(ranked):
        lines.append(f"and {len(ranked) - len(shown):,} more without drift")
    alarms = [f for name in report["drifted_columns"] for f in columns[name]["findings"]]
    notes = report["notes"] + _column_notes(columns, ranked)
    for texts, bullet in (
        ([f["message"] for f in alarms if not f["implied_by"]], "- "),
        (notes, "Note: "),
    ):
        if texts:
            lines += ["", *(line for text in texts for line in paragraph(text, bullet))]
    return "\n".join(lines)


def timeline_text(timeline: dict[str, Any], *, colour: bool = False) -> str:
    """Write the verdict, each drifted column's alarms, and the runs that stand out most."""
    lines = [_painted(timeline_verdict(timeline), "drift" if timeline["drift"] else "ok", colour)]
    if timeline["drift"]:
        rows = [("column", "alarms", "first alarm", "longest run")]
        for name, runs in timeline["runs"].items():
            lengths = [run["length"] for run in runs]
            rows.append((name, f"{sum(lengths):,}", str(runs[0]["start"]), f"{max(lengths):,}"))
        lines += ["", *aligned(rows, "<><>"), "", *_run_table(timeline)]
    if timeline["notes"]:
        lines += ["", *(line for note in timeline["notes"] for line in paragraph(note, "Note: "))]
    return "\n".join(lines)


def episodes(timeline: dict[str, Any]) -> list[dict[str, Any]]:
    """Merge the columns' runs over the same windows, and put those that stand out most first.

    Each is a run with its `columns`, and the `finding` furthest beyond its allowance.
    """
    positions = {window: position for position, window in enumerate(timeline["windows"])}
    merged: dict[tuple[int, int], dict[str, Any]] = {}
    for name, runs in timeline["runs"].items():
        for run in runs:
            span = positions[run["start"]], positions[run["end"]] + 1
            merged.setdefault(span, {**run, "columns": []})["columns"].append(name)
    for (start, stop), episode in merged.items():
        findings = (
            report["columns"][name]["findings"][0]
            for report in timeline["reports"][start:stop]
            for name in episode["columns"]
        )
        episode["finding"] = max(findings, key=_excess)
    return sorted(merged.values(), key=lambda e: (not e["beyond_chance"], -_excess(e["finding"])))


def _excess(finding: dict[str, Any]) -> float:
    return finding["bound"] - finding["allowance"]


def _finding_cells(finding: dict[str, Any]) -> tuple[str, str, str]:
    return *wording.bound_and_allowance(finding["bound"], finding["allowance"]), finding["check"]


def _run_table(timeline: dict[str, Any]) -> list[str]:
    ranked = episodes(timeline)
    rows = [("from", "to", "windows", "moved", "allowed", "check", "columns")]
    for run in ranked[:_MOST_RUNS]:
        length = f"{'* ' if run['beyond_chance'] else ''}{run['length']:,}"
        span, columns = (str(run["start"]), str(run["end"])), wording.listed(run["columns"], most=3)
        rows.append((*span, length, *_finding_cells(run["finding"]), columns))
    lines = aligned(rows, "<<>>><<")
    if len(ranked) > _MOST_RUNS:
        lines.append(f"and {wording.counted(len(ranked) - _MOST_RUNS, 'lesser run')}")
    if ranked[0]["beyond_chance"]:
        lines.append(f"* Chance explains at most {timeline['longest_chance_run']} in a row.")
    return lines
