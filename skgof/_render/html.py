"""Reports and timelines as one HTML page that needs no script and no other file."""

import hashlib
from functools import cache, partial
from typing import Any

import jinja2
from markupsafe import Markup

from skgof._render import wording
from skgof._render.charts import chart, round_up
from skgof._render.heatmap import heat_map
from skgof._render.terminal import printable
from skgof._render.text import episodes, leading_check, worst_first

# These keep the page of a very wide table small enough to open and to send.
_MOST_CHARTS = 150
_MOST_COLUMNS = 1000
_LONGEST_TEXT = 600


def report_html(report: dict[str, Any], *, fragment: bool = False) -> str:
    """Write the verdict, then each column, worst first. A fragment is for a notebook's cell."""
    columns = {name: report["columns"][name] for name in worst_first(report)}
    return _render("report.html", columns, report=report, fragment=fragment)


def timeline_html(timeline: dict[str, Any], *, fragment: bool = False) -> str:
    """Write the verdict, the heat map, the runs of alarms, then each column's worst window."""
    reports, drifted = timeline["reports"], timeline["drifted_columns"]
    worst = worst_windows(timeline)
    at_worst = {name: reports[at]["columns"][name] for name, at in worst.items()}
    ranked = worst_first({"columns": at_worst, "drifted_columns": drifted})
    columns = {name: at_worst[name] for name in ranked}
    tested = [name for name in ranked if columns[name]["status"] != "skipped"]
    # One notebook may show several timelines, and their links must not cross.
    identity = ascii([timeline["windows"], timeline["runs"], ranked]).encode()
    prefix = f"skgof-{hashlib.sha256(identity).hexdigest()[:8]}"
    return _render(
        "timeline.html",
        columns,
        timeline=timeline,
        fragment=fragment,
        worst=worst,
        map=heat_map(timeline, tested[:_MOST_CHARTS]),
        episodes=episodes(timeline),
        window_notes=_window_notes(timeline),
        anchors={name: f"{prefix}-{place}" for place, name in enumerate(ranked)},
    )


def worst_windows(timeline: dict[str, Any]) -> dict[str, int]:
    """Return the position of each column's worst window; the last, if it never changed.

    The page draws these alone, so it needs no profile of any other.
    """

    def severity(name: str, at: int) -> tuple[bool, float]:
        column = reports[at]["columns"][name]
        if not column["findings"]:
            return False, at
        _, bound, allowance = leading_check(column)
        return True, bound - allowance

    reports = timeline["reports"]
    positions = range(len(reports))
    return {name: max(positions, key=partial(severity, name)) for name in reports[0]["columns"]}


def _window_notes(timeline: dict[str, Any]) -> list[str]:
    """The notes that every window has, and the smallest window's as a sample of the rest."""
    reports = timeline["reports"]
    common = [note for note in reports[0]["notes"] if all(note in r["notes"] for r in reports)]
    noted = [at for at, report in enumerate(reports) if len(report["notes"]) > len(common)]
    if not noted:
        return common
    at = min(noted, key=lambda at: reports[at]["n_batch"])
    note = next(note for note in reports[at]["notes"] if note not in common)
    others = f" (and likewise {len(noted) - 1:,} more)" if len(noted) > 1 else ""
    return [*common, f"Window {wording.label(timeline['windows'][at])}{others}: {note}"]


def _render(template: str, columns: dict[str, dict[str, Any]], **context: Any) -> str:
    statuses = [column["status"] for column in columns.values()]
    gauges = [leading_check(c)[1:] for c in columns.values() if c["status"] != "skipped"]
    charted = [name for name, column in columns.items() if column["profile"]][:_MOST_CHARTS]
    page = _environment().get_template(template)
    return page.render(
        columns=dict(list(columns.items())[:_MOST_COLUMNS]),
        n_unlisted=max(len(columns) - _MOST_COLUMNS, 0),
        n_tested=len(gauges),
        tally={status: statuses.count(status) for status in statuses},
        charts={name: chart(columns[name]["profile"]) for name in charted},
        scale=round_up(1.1 * max(map(max, gauges))),
        **context,
    )


def _clipped(text: Any, longest: int) -> str:
    """Shorten in the middle, since long names tend to differ at their ends. Show a blank one."""
    text = str(text)
    if len(text) > longest:
        return f"{text[: longest * 2 // 3]}…{text[-(longest // 3) :]}"
    return text if text.strip() else repr(text)


def _as_text(value: Any) -> Any:
    """Autoescape stops markup; this stops controls, which hide text or turn it round."""
    if isinstance(value, str) and not isinstance(value, Markup):
        return printable(_clipped(value, _LONGEST_TEXT)) if value.strip() else printable(value)
    return value


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("skgof._render"),
        autoescape=True,
        finalize=_as_text,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters.update(
        percent=wording.percent,
        against=wording.bound_and_allowance,
        counted=wording.counted,
        thousands="{:,}".format,
        clipped=_clipped,
        leading_check=leading_check,
        of=lambda part, whole: f"{round(100 * part / whole, 1):g}",
    )
    return environment
