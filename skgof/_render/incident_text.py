"""The parts of a text that only a live monitor's results have."""

from typing import Any

from skgof._render import incidents, wording
from skgof._render.incidents import Story
from skgof._render.terminal import paragraph
from skgof._render.verdicts import caveat, leading_segment

TITLES = ("column", "status", "score", "allowed", "since fit", "check")


def verdict(result: dict[str, Any]) -> str:
    """Say in one sentence what is open after the last window."""
    headline = incidents.headline(result)
    if columns := [incident["column"] for incident in incidents.open_incidents(result)]:
        return f"{headline}: {incidents.subjects(columns)}."
    if but := caveat(result):
        return f"{headline}, but {but}."
    n_ended = sum(story.has_ended for story in incidents.stories(result))
    if not n_ended:
        return f"{headline}."
    return f"{headline}; {n_ended:,} {'has' if n_ended == 1 else 'have'} ended."


def incident_lines(result: dict[str, Any]) -> list[str]:
    """Tell of what is open, then of what has ended. None is left out: a job's log may be all."""
    stories, lines = incidents.stories(result), []
    groups = {
        "Open:": [story for story in stories if story.is_open],
        "Open, but muted:": [story for story in stories if story.state == "muted"],
        "Ended:": [story for story in stories if story.has_ended],
    }
    for heading, group in groups.items():
        if group:
            lines += ["", heading, *(line for story in group for line in _told(story))]
    return lines


def _told(story: Story) -> list[str]:
    since = wording.bare(str(story.since))
    lead = f"{'New, since' if story.state == 'new' else 'Since'} {since} ({story.duration})"
    if story.has_ended:
        lead = f"{since}, {story.outcome} after {story.duration}"
    now = paragraph(f"Now: {story.latest}", "  ") if story.latest else []
    return paragraph(f"{lead}: {story.message}", "- ") + now


def table_row(name: str | None, column: dict[str, Any]) -> tuple[str, ...]:
    """Return the cells under `TITLES` for a column or, with None, for the table."""
    shown = "(the table)" if name is None else wording.bare(name)
    distance = column["snapshot"] and column["snapshot"]["moved_since_fit"]
    since_fit = "" if distance is None else wording.percent(distance, at_least=True)
    if column["status"] == "skipped":
        return shown, "skipped", "", "", since_fit, column["reason"]
    check, score, allowance = incidents.nearest_check(column)
    remark = " (summaries only)" if column["kind"] == "summaries" else ""
    if (segment := leading_segment(column)) is not None:
        remark += f" (in {wording.label(segment)})"
    shares = incidents.score_and_allowance(score, allowance)
    return shown, column["status"], *shares, since_fit, check + remark
