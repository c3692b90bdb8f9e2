"""What the history page shows of a live monitor's timeline, and in which order."""

from collections import Counter
from dataclasses import dataclass
from typing import Any, NamedTuple

from skgof._render import incidents, series, wording
from skgof._render.charts import Tick
from skgof._render.heatmap import Tip, cells_of, window_ticks
from skgof._render.incidents import Story
from skgof._render.series import Panel

_LATEST, _LARGEST = 3, 2
# These keep the page small, however wide the table and however troubled its year.
_MOST_CHARTED = 120
_MOST_OPEN = 100
_MOST_PAST = 300
_MOST_TIPS, _MOST_TIPS_IF_WIDE, _WIDE = 4000, 1200, 50


@dataclass(frozen=True)
class Track:
    """A column over time; or, without a `name`, the table.

    `open_marks` and `quiet_marks` are paths over the windows of its incidents, and over those that
    were beyond an allowance without one. `status` is as of now, and `last` is the last window's.
    """

    name: str | None
    status: str
    n_incidents: int
    last: dict[str, Any]
    panels: list[Panel]
    open_marks: str
    quiet_marks: str
    tips: list[Tip]


class Past(NamedTuple):
    """The incidents that have ended, in groups that began in one window, the latest first."""

    latest: list[list[Story]]
    largest: list[list[Story]]
    others: list[list[Story]]
    n_incidents: int
    n_left_out: int


@dataclass(frozen=True)
class History:
    """`tracks` start with the table. `uncharted` are the columns that there is no room for."""

    current: list[Story]
    n_current_left_out: int
    past: Past
    tracks: list[Track]
    uncharted: list[str]
    n_cells: int
    windows_per_cell: int
    ticks: list[Tick]


def history(timeline: dict[str, Any]) -> History:
    """Put what is open first, then the columns with the most incidents, then the latest."""
    reports, stories = timeline["reports"], incidents.stories(timeline)
    current = sorted((s for s in stories if not s.has_ended), key=lambda s: not s.is_open)
    counts = Counter(story.column for story in stories)
    statuses: dict[str | None, str] = dict.fromkeys(timeline["muted"], "muted")
    statuses |= {story.column: "open" for story in current if story.is_open}
    names = sorted(
        dict.fromkeys([*(n for n in counts if n is not None), *incidents.watched(reports[-1])]),
        key=lambda name: (statuses.get(name) != "open", name not in statuses, -counts[name]),
    )
    cells = cells_of(len(reports))
    marked = {
        (at, incident["column"])
        for at, report in enumerate(reports)
        for incident in report["incidents"]
        if incident["state"] != "recovered"
    }
    tracks, most_tips = [], _MOST_TIPS_IF_WIDE if len(names) > _WIDE else _MOST_TIPS
    for place, name in enumerate([None, *names[:_MOST_CHARTED]]):
        in_incident = [(at, name) in marked for at in range(len(reports))]
        has_tips = (place + 1) * len(cells) <= most_tips
        status = statuses.get(name) or incidents.part(reports[-1], name)["status"]
        # An incident that has been accepted since the last window is no longer open.
        status = "changed" if status == "drift" else status
        drawing = _drawing(reports, name, cells, in_incident, has_tips)
        tracks.append(
            Track(name, status, counts[name], incidents.part(reports[-1], name), *drawing)
        )
    windows = [str(window) for window in timeline["windows"]]
    return History(
        current=current[:_MOST_OPEN],
        n_current_left_out=len(current[_MOST_OPEN:]),
        past=_past([story for story in stories if story.has_ended]),
        tracks=tracks,
        uncharted=names[_MOST_CHARTED:],
        n_cells=len(cells),
        windows_per_cell=len(cells[0]),
        ticks=window_ticks(windows, len(cells[0]) * len(cells)),
    )


def _past(ended: list[Story]) -> Past:
    by_start: dict[Any, list[Story]] = {}
    for story in ended:
        by_start.setdefault(story.since, []).append(story)
    groups = list(by_start.values())
    if len(groups) <= _LATEST + _LARGEST + 1:
        latest, largest, others = groups, [], []
    else:
        latest, earlier = groups[:_LATEST], groups[_LATEST:]
        largest = sorted(earlier, key=lambda group: -sum(s.weight for s in group))[:_LARGEST]
        others = [group for group in earlier if group not in largest]
    # No group may take all the room, as one in which every column broke would.
    room, parts = _MOST_PAST, []
    for part in (latest, largest, others):
        kept = []
        for group in part:
            if shown := group[: min(room, _MOST_PAST // 10)]:
                kept.append(shown)
                room -= len(shown)
        parts.append(kept)
    return Past(parts[0], parts[1], parts[2], len(ended), len(ended) - (_MOST_PAST - room))


def _drawing(
    reports: list[dict[str, Any]],
    name: str | None,
    cells: list[range],
    in_incident: list[bool],
    has_tips: bool,
) -> tuple[list[Panel], str, str, list[Tip]]:
    """Draw each cell's worst window, so that no incident is averaged away."""

    def severity(at: int) -> tuple[bool, float]:
        return in_incident[at], series.score(incidents.part(reports[at], name)) or 0.0

    drawn = [max(cell, key=severity) if len(cell) > 1 else cell[0] for cell in cells]
    columns = [incidents.part(reports[at], name) for at in drawn]
    if name is None:
        caption = f"Rows per {incidents.window_noun(reports[-1])}"
        rows = series.rows_panel([reports[at]["n_batch"] for at in drawn], caption)
        panels = [rows, series.score_panel(columns)]
    else:
        panels = series.column_panels(columns)
    quiet = [
        bool(c["findings"]) and not in_incident[at] for at, c in zip(drawn, columns, strict=True)
    ]
    tips = [Tip(cell, _tip(reports[at], name)) for cell, at in enumerate(drawn) if has_tips]
    return (
        panels,
        series.stretches([in_incident[at] for at in drawn]),
        series.stretches(quiet),
        tips,
    )


def _tip(report: dict[str, Any], name: str | None) -> str:
    column = incidents.part(report, name)
    facts = [wording.counted(report["n_batch"], "row")] if name is None else []
    if snapshot := column["snapshot"]:
        if snapshot["quantiles"] and (median := snapshot["quantiles"][2]) is not None:
            facts.append(f"median {wording.number(median, snapshot['unit'])}")
        if snapshot["missing_share"]:
            facts.append(f"{wording.percent(snapshot['missing_share'])} missing")
    if column["status"] == "skipped":
        facts.append(column["reason"])
    else:
        check, score, allowance = incidents.nearest_check(column)
        shown, allowed = incidents.score_and_allowance(score, allowance)
        facts.append(f"score {shown} of {allowed} allowed ({check})")
    return f"{report['window']}: {', '.join(facts)}"
