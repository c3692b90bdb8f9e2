"""Reports and timelines as one HTML page that needs no script and no other file."""

import hashlib
from functools import cache
from typing import TYPE_CHECKING, Any

from markupsafe import Markup, escape

from skgof._render import incidents, wording
from skgof._render.charts import chart, round_up
from skgof._render.heatmap import heat_map
from skgof._render.history import history
from skgof._render.terminal import printable
from skgof._render.verdicts import banner, caveat, deciding_check, has_larger_bound, worst_first
from skgof._render.windows import latest_cautions, merged_runs, window_notes, worst_windows

if TYPE_CHECKING:
    import jinja2

# These keep the page of a very wide table small enough to open and to send.
_MOST_CHARTS = 150
_MOST_HISTORY_CHARTS = 20
_MOST_COLUMNS = 1000
_MOST_CAUTIONS = 5
_LONGEST_TEXT = 600


def report_html(report: dict[str, Any], *, fragment: bool = False) -> str:
    """Write the verdict, then each column, worst first. A fragment is for a notebook's cell."""
    if incidents.is_live(report):
        return _live_html(report, fragment)
    columns = {name: report["columns"][name] for name in worst_first(report)}
    cautions = [f"{wording.label(n)}: {note}" for n, c in columns.items() for note in c["cautions"]]
    return _render("report.html", columns, report, cautions, report=report, fragment=fragment)


def timeline_html(timeline: dict[str, Any], *, fragment: bool = False) -> str:
    """Write the verdict, the heat map, the runs of alarms, then each column's worst window."""
    if incidents.is_live(timeline):
        return _live_html(timeline, fragment)
    reports, drifted = timeline["reports"], timeline["drifted_columns"]
    worst = worst_windows(timeline)
    at_worst = {name: reports[at]["columns"][name] for name, at in worst.items()}
    ranked = worst_first({"columns": at_worst, "drifted_columns": drifted})
    columns = {name: at_worst[name] for name in ranked}
    tested = [name for name in ranked if columns[name]["status"] != "skipped"]
    return _render(
        "timeline.html",
        columns,
        timeline,
        latest_cautions(timeline),
        timeline=timeline,
        fragment=fragment,
        worst=worst,
        map=heat_map(timeline, tested[:_MOST_CHARTS]),
        runs=merged_runs(timeline),
        window_notes=window_notes(timeline),
        anchors=_anchors(timeline, ranked),
    )


def _live_html(result: dict[str, Any], fragment: bool) -> str:
    """Write what is open; then one window's columns, or the history of several."""
    last = incidents.last_report(result)
    columns = {name: last["columns"][name] for name in worst_first(last)}
    context = {
        "fragment": fragment,
        "headline": incidents.headline(result),
        "open_columns": list(dict.fromkeys(i["column"] for i in incidents.open_incidents(result))),
        "coverage": incidents.coverage(result),
        "notes": last["notes"] + incidents.standing_notes(result),
        "noun": incidents.window_noun(result),
    }
    if len(incidents.reports_of(result)) == 1:
        stories = incidents.stories(result)[:_MOST_COLUMNS]
        return _render("window.html", columns, result, [], report=last, stories=stories, **context)
    drawn = history(result)
    anchors = _anchors(result, [track.name for track in drawn.tracks])
    profiles = [(name, c["profile"]) for name, c in columns.items() if c["profile"]]
    return _render(
        "history.html",
        {name: column for name, column in columns.items() if not column["snapshot"]},
        result,
        [],
        timeline=result,
        history=drawn,
        anchors=anchors,
        charts={name: chart(profile) for name, profile in profiles[:_MOST_HISTORY_CHARTS]},
        **context,
    )


def _anchors(timeline: dict[str, Any], names: list[Any]) -> dict[Any, str]:
    """One notebook may show several timelines, and their links must not cross."""
    identity = ascii([timeline["windows"], timeline["runs"], names]).encode()
    prefix = f"skgof-{hashlib.sha256(identity).hexdigest()[:8]}"
    return {name: f"{prefix}-{place}" for place, name in enumerate(names)}


def _render(
    template: str,
    columns: dict[str, dict[str, Any]],
    result: dict[str, Any],
    cautions: list[str],
    **context: Any,
) -> str:
    statuses = [column["status"] for column in columns.values()]
    gauges = [deciding_check(c)[1:] for c in columns.values() if c["status"] != "skipped"]
    charted = [name for name, column in columns.items() if column["profile"]][:_MOST_CHARTS]
    context.setdefault("charts", {name: chart(columns[name]["profile"]) for name in charted})
    live, page = incidents.is_live(result), _environment().get_template(template)
    last = incidents.reports_of(result)[-1]
    return page.render(
        effects=last["effects"],
        statuses={name: column["status"] for name, column in last["columns"].items()},
        columns=dict(list(columns.items())[:_MOST_COLUMNS]),
        n_unlisted=max(len(columns) - _MOST_COLUMNS, 0),
        title=result["title"],
        n_tested=len(gauges),
        banner=banner(result),
        alarms_are_chance=not live and result["drift"] and banner(result) != "drift",
        caveat=caveat(result),
        cautions=cautions[:_MOST_CAUTIONS],
        tally={status: statuses.count(status) for status in statuses},
        live=live,
        scale=round_up(1.1 * max(map(max, gauges), default=0.0)),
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


def _sentence(text: str) -> Markup:
    """Keep a label with outer spaces on one line, since a break there would hide the fault."""
    pieces = wording.QUOTED.split(_as_text(text))
    return Markup().join(
        Markup('<span class="padded">{}</span>').format(piece)
        if place % 2 and piece[1:-1] != piece[1:-1].strip()
        else escape(piece)
        for place, piece in enumerate(pieces)
    )


@cache
def _environment() -> "jinja2.Environment":
    import jinja2  # slow to import, and most runs write no page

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
        sentence=_sentence,
        deciding_check=deciding_check,
        nearest_check=incidents.nearest_check,
        scored=incidents.score_and_allowance,
        times_allowed=incidents.times_allowed,
        has_larger_bound=has_larger_bound,
        of=lambda part, whole: f"{round(100 * part / whole, 1):g}",
    )
    return environment
