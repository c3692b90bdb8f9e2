"""Putting windows into the history, which judges again all that come after them."""

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import replace

from skgof._monitor.live.layout import Layout
from skgof._monitor.live.memory import SPAN, remembered
from skgof._monitor.live.record import Record, Window
from skgof._monitor.live.reports import as_incident
from skgof._monitor.live.rules import Rules
from skgof._monitor.live.segments import own_records
from skgof._monitor.live.settling import are_alike
from skgof._monitor.live.silence import never_came
from skgof._monitor.reporting.findings import Incident
from skgof._render import wording

_BATCHES_KEPT = 4


def judged_in_turn(
    history: Sequence[Record],
    windows: Sequence[Window],
    identity: str | None,
    judge: Callable[[Sequence[Record], Window], Record],
    rules: Rules,
) -> Iterator[tuple[list[Record], bool]]:
    """Yield the history up to each window that is judged, and whether its verdict is news.

    Those that are news are marked with the `identity` of the batch that brought them about.
    """
    given = {window.position: window for window in windows}
    first = min([*given, *(r.window.position for r in history[-1:] if r.is_filling)])
    earlier = {r.window.position: r for r in history if r.window.position >= first}
    records = [record for record in history if record.window.position < first]
    queue = {position: record.as_it_came() for position, record in earlier.items()} | given
    last = max(queue)
    for position, window in sorted(queue.items()):
        missed = never_came(records[-1].window, window, rules) if records else []
        for each in (
            *missed,
            window if position == last else replace(window, may_be_filling=False),
        ):
            record, old = judge(records, each), earlier.get(each.position)
            is_given = each.position in given
            is_told = is_given or old is None or _told(old) != _told(record)
            batches = (
                *(old.batches if old and not is_given else ()),
                *([identity] if identity and is_told else ()),
            )
            if old:
                layouts = [own.layout for own in (rules, *rules.segments.values())]
                parts = map(_still_accepted, old.parts(), record.parts(), layouts)
                record = record.with_parts(parts)
            records = [*records, replace(record, batches=batches[-_BATCHES_KEPT:])]
            yield records, is_told
            records = thinned(records, rules)


def withdrawal_notes(before: Sequence[Record], after: Sequence[Record]) -> list[str]:
    """Name the incidents that were reported, and that corrected or late rows have undone."""
    now, notes = {record.window.position: record for record in after}, []
    for old in before:
        if (new := now.get(old.window.position, old)).episodes is old.episodes:
            continue
        for label, was, part in zip([None, *old.segments], old.parts(), new.parts(), strict=True):
            still = {e.column for e in part.episodes if e.state != "recovered"}
            for episode in was.episodes:
                if episode.state == "new" and not (
                    episode.is_hidden or episode.is_covered or episode.column in still
                ):
                    subject = (
                        "the table" if episode.column is None else wording.label(episode.column)
                    )
                    place = "" if label is None else f" in the segment {wording.label(label)}"
                    notes.append(
                        f"With these rows, the incident of {wording.label(episode.since)} on "
                        f"{subject}{place} is withdrawn."
                    )
    return notes


def is_news(window: Window, recorded: Record | None) -> bool:
    """Say whether a window differs from what is recorded of it."""
    if recorded is None or recorded.window.checksum != window.checksum:
        return True
    return recorded.is_filling and not window.may_be_filling


def _told(record: Record) -> tuple[bool, list[list[Incident]]]:
    shown = [[as_incident(e) for e in part.episodes if not e.is_hidden] for part in record.parts()]
    return record.is_filling, shown


def with_accepted(record: Record, names: Collection[str | None] | None) -> Record:
    """Accept the open incidents of these columns, or of all."""
    episodes = record.open_episodes().values()
    chosen = [(e.column, e.start) for e in episodes if names is None or e.column in names]
    return replace(record, accepted=(*record.accepted, *chosen)) if chosen else record


def _still_accepted(old: Record, new: Record, layout: Layout) -> Record:
    """An acceptance outlives a correction of the rows, unless that has brought another fault."""
    checks = {(e.column, e.check) for e in old.episodes if (e.column, e.start) in old.accepted}
    was, now = old.window.digest, new.window.digest
    kept = (
        (e.column, e.start)
        for e in new.episodes
        if (e.column, e.check) in checks
        and (not (was and now) or are_alike(was, now, layout.positions[e.column], layout))
    )
    return replace(new, accepted=tuple(kept))


def thinned(records: list[Record], rules: Rules) -> list[Record]:
    """Keep the digests that a replaced window would need, and drop what is past the history."""
    if len(records) <= (SPAN + 1) * rules.memory:
        return records
    histories = [records, *(own_records(records, label) for label in rules.segments)]
    needed, kept = {at for own in histories for at in remembered(own, rules.memory, SPAN + 1)}, []
    for at, record in enumerate(records):
        if at in needed or (at >= len(records) - rules.history and record.window.digest is None):
            kept.append(record)
        elif at >= len(records) - rules.history:
            kept.append(record.with_parts(map(_without_digest, record.parts())))
    return kept


def _without_digest(record: Record) -> Record:
    return replace(record, window=replace(record.window, digest=None), readings={}, misses={})
