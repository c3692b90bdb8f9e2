"""A window's segments. Each is judged like a table, against its own past, under one margin."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import takewhile

from skgof._monitor.baseline import Baseline
from skgof._monitor.live.memory import fates
from skgof._monitor.live.outlook import Outlook
from skgof._monitor.live.record import OPEN, Episode, Record, Window
from skgof._monitor.live.reports import told_incidents, window_report
from skgof._monitor.live.rules import Rules
from skgof._monitor.live.silence import empty_window
from skgof._monitor.live.verdict import judge
from skgof._monitor.reporting.by_segment import in_segment, is_local, is_widespread, with_segments
from skgof._monitor.reporting.findings import Finding, Incident
from skgof._monitor.reporting.report import DriftReport
from skgof._typing import Label


def own_records(records: Sequence[Record], label: Label) -> list[Record]:
    """Return one segment's history."""
    return [record.segments[label] for record in records]


def judge_whole(
    before: Sequence[Record], window: Window, outlook: Outlook, rules: Rules, muted: Collection[str]
) -> Record:
    """Judge a window and each of its segments."""
    record = judge(before, replace(window, segments={}), outlook, rules, muted)
    if not rules.segments:
        return record
    parts = {}
    for label, own_rules in rules.segments.items():
        own = replace(
            window.segments.get(label) or empty_window(window.label, window.position, own_rules),
            label=window.label,
            position=window.position,
            is_history=window.is_history,
            is_partial=window.is_partial,
            may_be_filling=False,
        )
        past = own_records(before, label)
        own_outlook = Outlook(past, window.position, own_rules)
        is_closed = not own.n_rows and _has_closed(before, label)
        parts[label] = judge(
            past,
            own,
            own_outlook,
            own_rules,
            muted,
            is_filling=record.is_filling,
            is_closed=is_closed,
        )
    margin = max(part.margin for part in (record, *parts.values()))
    parts = {label: replace(part, margin=margin) for label, part in parts.items()}
    return _one_for_each_cause(replace(record, margin=margin, segments=parts), rules)


def _has_closed(before: Sequence[Record], label: Label) -> bool:
    """Say whether a segment's absence among the others was accepted, and it has not come back."""
    silent = takewhile(lambda record: not record.segments[label].window.n_rows, reversed(before))
    return any(
        record.window.n_rows and column is None
        for record in silent
        for column, _ in record.segments[label].accepted
    )


def _one_for_each_cause(record: Record, rules: Rules) -> Record:
    """Cover the table's incident where a few segments account for it, and else theirs."""

    def findings(label: Label | None, column: str | None) -> list[Finding]:
        own, layout = record, rules.layout
        if label is not None:
            own, layout = record.segments[label], rules.segments[label].layout
        return own.findings.get(layout.positions[column], []) if column in layout.positions else []

    def is_echo(label: Label | None, column: str | None) -> bool:
        """Of two columns that came loose from each other, only one gets the incident."""
        own = record if label is None else record.segments[label]
        is_loose = any(finding.check == "relation" for finding in findings(label, column))
        return is_loose and column not in own.open_episodes()

    def is_same(whole: Episode, label: Label, part: Episode) -> bool:
        is_of_size = part.column is None and whole.column == rules.segment_column
        is_of_partner = whole.check == part.check == "relation" and (
            is_echo(None, part.column) or is_echo(label, whole.column)
        )
        return is_of_size or is_of_partner or whole.column == part.column

    def is_theirs(whole: Episode, labels: Collection[Label]) -> bool:
        if not is_local(len(labels), len(record.segments)):
            return False
        own = findings(None, whole.column)
        # Another mix of the segments moves the table's columns too.
        if not own or whole.column is None or findings(None, rules.segment_column):
            return True
        alarming = [(findings(s, whole.column), record.segments[s].window.n_rows) for s in labels]
        return not is_widespread(own[0], record.window.n_rows, alarming)

    def covered(episode: Episode, *, has_cover: bool) -> Episode:
        """An incident that has been told stays in view until it ends."""
        can_be_covered = episode.state == "new" or episode.is_covered
        is_covered = has_cover and can_be_covered if episode.state in OPEN else episode.is_covered
        return replace(episode, is_covered=is_covered)

    def is_unseen(episode: Episode, part: Record) -> bool:
        """A segment without rows cannot show that it has outlasted its cover."""
        return episode.is_covered and episode.column is not None and not part.window.n_rows

    inner = [(s, e) for s, own in record.segments.items() for e in own.episodes if e.state in OPEN]
    episodes = []
    for episode in record.episodes:
        same = [(label, other) for label, other in inner if is_same(episode, label, other)]
        is_told = any(other.state != "new" and not other.is_covered for _, other in same)
        has_spread = len(dict(same)) > len(record.segments) / 2
        if episode.is_covered and episode.state in OPEN and has_spread and not episode.is_hidden:
            message = next(map(str, findings(None, episode.column)), episode.message)
            episodes.append(replace(episode, state="new", is_covered=False, message=message))
            continue
        has_cover = is_theirs(episode, dict(same)) or (is_told and episode.is_covered)
        episodes.append(covered(episode, has_cover=has_cover))
    covers = [e for e in episodes if e.state in OPEN and not e.is_covered]
    segments = {
        label: replace(
            part,
            episodes=[
                covered(
                    e,
                    has_cover=any(is_same(cover, label, e) for cover in covers)
                    or is_unseen(e, part),
                )
                for e in part.episodes
            ],
        )
        for label, part in record.segments.items()
    }
    return replace(record, episodes=episodes, segments=segments)


def whole_report(
    records: Sequence[Record],
    at: int,
    baseline: Baseline,
    rules: Rules,
    since_fit: DriftReport | None = None,
) -> DriftReport:
    """Return the report of one of the records, with its segments'."""
    report, record = window_report(records, at, baseline, rules, since_fit), records[at]
    if not rules.segments:
        return report
    incidents, segments = _in_view(report.incidents, record.episodes), {}
    for label, own_rules in rules.segments.items():
        own = window_report(
            own_records(records, label), at, baseline.segments[label].baseline, own_rules
        )
        segments[label] = own = replace(
            own, incidents=[replace(incident, segment=label) for incident in own.incidents]
        )
        shown = _in_view(own.incidents, record.segments[label].episodes)
        incidents += [_placed(incident, label, baseline) for incident in shown]
    return replace(with_segments(report, segments, baseline), incidents=incidents)


def all_incidents(
    records: Sequence[Record], muted: Collection[str], baseline: Baseline
) -> list[Incident]:
    """Return each incident that has been reported, in its latest state, the oldest first."""
    found = []
    for label in (None, *baseline.segments):
        own = records if label is None else own_records(records, label)
        episodes = [fate.episode for fate in fates(own).values()]
        starts = {(episode.column, episode.since): episode.start for episode in episodes}
        for incident in _in_view(told_incidents(own, muted), episodes):
            placed = incident if label is None else _placed(incident, label, baseline)
            found.append((starts[incident.column, incident.since], placed))
    return [incident for _, incident in sorted(found, key=lambda pair: pair[0])]


def _in_view(incidents: list[Incident], episodes: list[Episode]) -> list[Incident]:
    covered = {(episode.column, episode.since) for episode in episodes if episode.is_covered}
    return [incident for incident in incidents if (incident.column, incident.since) not in covered]


def _placed(incident: Incident, label: Label, baseline: Baseline) -> Incident:
    return replace(incident, segment=label, message=in_segment(baseline, label, incident.message))
