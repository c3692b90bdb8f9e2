"""What a live monitor's result comes to. Text, pages and metrics all take it from here."""

import re
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

from skgof._render import wording

_NOUNS = {60: "minute", 3600: "hour", 86_400: "day", 604_800: "week"}
_TOO_SMALL_TO_SHOW = 0.001


@dataclass(frozen=True)
class Story:
    """An incident, with what the windows of one result add to it.

    `state` is its own, or "muted" for an open one whose column is. `latest` is the last window's
    sentence, where that is news. `weight` sums how far its windows were beyond their allowance.
    """

    column: str | None
    since: Any
    state: str
    duration: str
    message: str
    latest: str | None
    by_patience: bool
    weight: float

    @property
    def is_open(self) -> bool:
        return self.state in ("new", "ongoing")

    @property
    def has_ended(self) -> bool:
        return self.state in ("recovered", "accepted")

    @property
    def outcome(self) -> str:
        return "accepted by itself" if self.by_patience else self.state


def reports_of(result: dict[str, Any]) -> list[dict[str, Any]]:
    """Return a timeline's reports, or a report alone."""
    return result.get("reports", [result])


def is_live(result: dict[str, Any]) -> bool:
    """Say whether a report or a timeline is a live monitor's."""
    return reports_of(result)[-1]["table"] is not None


def last_report(result: dict[str, Any]) -> dict[str, Any]:
    """Return the last window's report, with what its timeline knows beyond that window."""
    last = reports_of(result)[-1]
    return {
        **last,
        **{key: result[key] for key in ("title", "passed_over", "incidents")},
        "notes": list(dict.fromkeys(result["notes"] + last["notes"])),
    }


def part(report: dict[str, Any], name: str | None) -> dict[str, Any]:
    """Return a column's result in one window; for None, the table's."""
    return report["table"] if name is None else report["columns"][name]


def watched(report: dict[str, Any]) -> list[str]:
    """Return the columns that the monitor follows, even if this window did not judge them."""
    return [name for name, column in report["columns"].items() if column["snapshot"]]


def is_judged(report: dict[str, Any]) -> bool:
    """Say whether any check ran. None does while a window is filling."""
    return any(column["bounds"] for column in (report["table"], *report["columns"].values()))


def open_incidents(result: dict[str, Any]) -> list[dict[str, Any]]:
    """Return the incidents that are open and not muted."""
    return [i for i in result["incidents"] if i["state"] in ("new", "ongoing") and not i["muted"]]


def stories(result: dict[str, Any]) -> list[Story]:
    """Return the incidents of a report or a timeline, the latest and then the largest first."""
    reports, weights, by_patience = reports_of(result), dict[Any, float](), set()
    for report in reports:
        for incident in report["incidents"]:
            findings = _findings(report, incident)
            beyond = max((f["bound"] - f["allowance"] for f in findings), default=0.0)
            weights[_key(incident)] = weights.get(_key(incident), 0.0) + beyond
            # The user accepts between two windows, so no window's own report tells of that.
            if incident["state"] == "accepted":
                by_patience.add(_key(incident))
    told, noun = [], window_noun(result)
    for incident in result["incidents"]:
        findings = _findings(reports[-1], incident)
        has_ended = incident["state"] in ("recovered", "accepted")
        latest = findings[0]["message"] if findings and not has_ended else None
        told.append(
            Story(
                column=incident["column"],
                since=incident["since"],
                state="muted" if incident["muted"] else incident["state"],
                duration=wording.counted(incident["length"], noun),
                message=incident["message"],
                latest=None if latest and incident["message"].endswith(latest) else latest,
                by_patience=_key(incident) in by_patience,
                weight=weights.get(_key(incident), 0.0),
            )
        )
    starts = {since: at for at, since in enumerate(dict.fromkeys(story.since for story in told))}
    return sorted(told, key=lambda story: (-starts[story.since], -story.weight))


def _findings(report: dict[str, Any], incident: dict[str, Any]) -> list[dict[str, Any]]:
    own = report if incident["segment"] is None else report["segments"][str(incident["segment"])]
    return part(own, incident["column"])["findings"]


def _key(incident: dict[str, Any]) -> tuple[Any, ...]:
    return incident["column"], incident["segment"], incident["since"]


def subjects(columns: list[str | None], *, most: int = 5) -> str:
    """List columns, each quoted and once, with None as the table."""
    names = ["the table" if c is None else wording.label(c) for c in dict.fromkeys(columns)]
    return wording.listed(names, most=most)


def headline(result: dict[str, Any]) -> str:
    """Count the open incidents, and the new among them."""
    states = [incident["state"] for incident in open_incidents(result)]
    if not states:
        return "No open incident"
    if (n_new := states.count("new")) == len(states):
        return wording.counted(n_new, "new incident")
    return wording.counted(len(states), "open incident") + (f", {n_new:,} new" if n_new else "")


def coverage(result: dict[str, Any]) -> str:
    """Say which windows a result covers, and with how many rows."""
    reports, noun = reports_of(result), window_noun(result)
    first, last = (wording.bare(str(reports[at]["window"])) for at in (0, -1))
    n_rows = sum(report["n_batch"] for report in reports)
    rows = wording.counted(n_rows, "row") if n_rows else "no rows"
    if len(reports) == 1:
        return f"{noun.capitalize()} {last}: {rows}."
    in_last = f"{reports[-1]['n_batch']:,}" if reports[-1]["n_batch"] else "none"
    span = f"{wording.counted(len(reports), noun)}, {first} to {last}"
    return f"{span}: {rows}, {in_last} in the last."


def standing_notes(result: dict[str, Any]) -> list[str]:
    """Tell what keeps the last window quiet by design: muted columns, and a slide since fit."""
    last, noun, notes = reports_of(result)[-1], window_noun(result), []
    if muted := result.get("muted"):
        names = [
            wording.label(name)
            + (f" (for {wording.counted(left, f'more {noun}')})" if left else "")
            for name, left in muted.items()
        ]
        notes.append(f"Muted, so opening no incident: {wording.listed(names, most=20)}.")
    if fixed := last["since_fit"]:
        slid = [
            f"{wording.label(name)} (at least {wording.percent(share, at_least=True)})"
            for name in fixed["drifted_columns"]
            if last["columns"][name]["status"] == "ok"
            for share in [fixed["columns"][name]["moved_share"]]
        ]
        if slid:
            notes.append(
                f"Within the allowance, but far from the fitted reference: {wording.listed(slid)}. "
                "That opens no incident, but may matter to a model trained on that reference."
            )
    return notes


def nearest_check(column: dict[str, Any]) -> tuple[str, float, float]:
    """Return a judged column's leading alarm, or else the check that is nearest to one."""
    bounds, allowances = column["bounds"], column["allowances"]
    if column["findings"]:
        lead = column["findings"][0]
        return lead["check"], lead["bound"], lead["allowance"]
    check = max(bounds, key=lambda check: times_allowed(bounds[check], allowances[check]))
    return check, bounds[check], allowances[check]


def times_allowed(score: float, allowance: float) -> float:
    """Return a score as a multiple of its allowance, which may be 0."""
    return score / max(allowance, 1e-12)


def score_and_allowance(score: float, allowance: float) -> tuple[str, str]:
    """Write both. An estimate is seldom exactly 0, and its last digits would only distract."""
    is_noise = score <= allowance and score < _TOO_SMALL_TO_SHOW
    return wording.bound_and_allowance(0.0 if is_noise else score, allowance)


def moment(label: Any) -> datetime | None:
    """Return the time that a window's label names, if any. Without a zone it is taken for UTC."""
    if not (isinstance(label, str) and re.match(r"\d{4}-\d\d-\d\d", label)):
        return None
    try:
        time = datetime.fromisoformat(label)
    except ValueError:
        return None
    return time if time.tzinfo else time.replace(tzinfo=UTC)


def window_noun(result: dict[str, Any]) -> str:
    """Return what one window is called: "day" or the like, where it is one."""
    last = reports_of(result)[-1]
    start, end = moment(last["window"]), moment(last["window_end"])
    if not (start and end):
        return "window"
    if start.day == end.day == 1 and 28 <= (end - start).days <= 31:
        return "month"
    return _NOUNS.get(round((end - start).total_seconds()), "window")
