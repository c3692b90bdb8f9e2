"""One window's record, from the records before it: which incidents open, go on and end."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import takewhile

import numpy as np

from skgof._monitor.live.alarms import (
    GROSS,
    Ringing,
    absent_shares,
    echoes,
    findings_of,
    ringing_by_column,
    score_table,
)
from skgof._monitor.live.digest import ABSENT
from skgof._monitor.live.gauges.location import FEWEST_VALUES
from skgof._monitor.live.memory import Fate, Memory, earlier_rounds
from skgof._monitor.live.outlook import Outlook
from skgof._monitor.live.record import Episode, Record, Window
from skgof._monitor.live.rules import LiveSettings, Rules
from skgof._monitor.reporting.assess import absent_finding
from skgof._monitor.reporting.findings import Finding
from skgof._render import wording
from skgof._typing import Floats

# The margin aims at this part of `significance`, since real faults open incidents too.
_AIM = 0.5
# An incident raises the margin by about this much, and each quiet window gives a little back.
_STEP = 0.15
_LARGEST_MARGIN = 2.0
_WINDOWS_BEFORE_MARGIN = 8
# An alarming miss is remembered as at most this many times its limit.
_CAP = 1.3


def judge(
    before: Sequence[Record],
    window: Window,
    outlook: Outlook,
    rules: Rules,
    muted: Collection[str],
    *,
    is_filling: bool = False,
) -> Record:
    """Judge a window, given the outlook after the records `before`, unless it `is_filling`."""
    digest, layout, memory = window.digest, rules.layout, outlook.memory
    assert digest is not None
    were_open = before[-1].open_episodes() if before else {}
    scores = outlook.score(digest, [layout.positions[name] for name in were_open])
    absent = absent_shares(window)
    ringing = {at: r for at, r in ringing_by_column(scores).items() if at not in absent}
    table = score_table(scores, rules)
    record = Record(
        window,
        {score.gauge.name: score.change.now for score in scores},
        misses={},
        scores=table,
        findings={},
        episodes=[replace(episode, state="ongoing") for episode in were_open.values()],
        notes=[],
        margin=outlook.margin,
        n_baseline_rows=int(memory.n_rows[memory.recent[:, -1]].sum()),
    )
    is_filling = is_filling or (window.may_be_filling and _is_short(ringing, window, memory))
    if window.is_partial or is_filling:
        return _unjudged(record, rules, muted)

    returned = _returns(
        before, window, outlook, rules, {*ringing} - {layout.positions[n] for n in were_open}
    )
    for column in returned:
        del ringing[column]
        table[column, :, 0] = np.minimum(table[column, :, 0], table[column, :, 1])
    echoed = echoes(ringing, were_open, rules)
    findings = {
        at: findings_of(layout.name(at), r, window, table[at], rules) for at, r in ringing.items()
    }
    for at, share in absent.items():
        if not _is_retired(at, memory):
            findings[at] = [absent_finding(layout.names[at], share)]
    causes = {at: found for at, found in findings.items() if at not in echoed}

    episodes = [
        replace(fate.episode, state="recovered", is_forgiven=False) for fate in returned.values()
    ]
    for at in sorted({*causes, *(layout.positions[name] for name in were_open)}):
        name = layout.name(at)
        episode = were_open.get(name)
        if episode and _has_new_cause(episode, before[-1], ringing.get(at), table[at], rules):
            episodes.append(replace(episode, state="recovered"))
            episode = None
        if episode:
            waited = 0 if name in muted else episode.length - _n_uncounted(episode, before)
            episode = _continued(episode, causes.get(at), waited, window, rules, memory)
        else:
            is_soft = at in ringing and all(r.score.gauge.is_soft for r in ringing[at])
            lead = causes[at][0]
            episode = Episode(
                name, lead.check, window.position, window.label, lead.message, is_soft=is_soft
            )
        if name is None:
            names = (layout.names[column] for column, cause in echoed.items() if cause == at)
            episode = replace(episode, echoes=tuple(dict.fromkeys([*episode.echoes, *names])))
        episodes.append(episode)

    opened = [ringing[at] for at in causes if at in ringing and layout.name(at) not in were_open]
    return replace(
        record,
        misses=_capped_misses(opened),
        findings=findings,
        episodes=[_shown(episode, window, muted) for episode in episodes],
        notes=_notes(episodes, echoed, rules, memory),
        margin=_next_margin(outlook.margin, opened, rules)
        if _n_taught(memory) >= _WINDOWS_BEFORE_MARGIN
        else outlook.margin,
    )


def _n_taught(memory: Memory) -> int:
    return int(memory.taught[:, :-1].any(axis=1).sum())


def level_after(memory: Memory, significance: float) -> float:
    """Return the rate of false incidents that can be held after so few windows."""
    return max(significance, 1 / (_n_taught(memory) + 1))


def _is_short(ringing: dict[int, list[Ringing]], window: Window, memory: Memory) -> bool:
    """Say whether a window has too few rows to be whole, or too few to tell."""
    alarms = ringing.get(memory.layout.table, [])
    has_fallen = any(not r.score.change.now[0] >= r.score.change.forecast[0] for r in alarms)
    return has_fallen or window.n_rows < 0.9 * memory.usual_rows


def _unjudged(record: Record, rules: Rules, muted: Collection[str]) -> Record:
    noun, window = rules.calendar.noun, record.window
    note = f"The history starts within this {noun}, so it was not judged."
    if not window.is_partial:
        note = (
            f"This {noun} is still filling, with {wording.counted(window.n_rows, 'row')} so far. "
            "It is judged when it comes again in full, or when a later one comes."
        )
    return replace(
        record,
        scores=np.full_like(record.scores, np.nan),
        episodes=[_shown(episode, window, muted) for episode in record.episodes],
        notes=[note],
        is_filling=not window.is_partial,
    )


def _returns(
    before: Sequence[Record], window: Window, outlook: Outlook, rules: Rules, newly: Collection[int]
) -> dict[int, Fate]:
    """Find the alarms that are only a return to what held before an incident ran out of patience.

    The repair of a long outage is no new incident. After the user's own `accept`, it is one.
    """
    returned: dict[int, Fate] = {}
    latest = {
        fate.episode.column: (key, fate)
        for key, fate in outlook.memory.fates.items()
        if fate.episode.state == "accepted"
    }
    for column in newly:
        key, fate = latest.get(rules.layout.name(column), (None, None))
        if fate and _may_return(fate, window.position, before[0].window.position, rules):
            assert window.digest is not None
            scores = Outlook(before, window.position, rules, undone=key).score(
                window.digest, [column]
            )
            if column not in ringing_by_column(scores):
                returned[column] = fate
    return returned


def _may_return(fate: Fate, position: int, first: int, rules: Rules) -> bool:
    """A bad day or two at the very start of the history are nothing to go back to."""
    episode = fate.episode
    n_before, n_since = episode.start - first, position - episode.start
    was_brief = not episode.was_told and n_before < episode.length and n_since > 2 * n_before + 1
    return not (fate.by_user or was_brief) and n_since < rules.memory


def _is_retired(column: int, memory: Memory) -> bool:
    """Say whether a column's absence was accepted, and it has not come back since."""
    name = memory.layout.names[column]
    own = [fate for fate in memory.fates.values() if fate.episode.column == name]
    if own and (own[-1].episode.check, own[-1].episode.state) == ("schema", "accepted"):
        return not np.any(memory.columns[memory.positions > own[-1].end, column, ABSENT] == 0)
    # The incident may have left the history, but the last judged window then had none either.
    last = next((r for r in reversed(memory.records) if r.window.n_rows and not r.is_filling), None)
    is_absent = last is not None and column in absent_shares(last.window)
    return is_absent and not own and last is not None and column not in last.findings


def _has_new_cause(
    episode: Episode, last: Record, alarms: list[Ringing] | None, scores: Floats, rules: Rules
) -> bool:
    """Say whether one fault has given way to another, which must not inherit its patience."""
    if not alarms or episode.check == "schema":
        return bool(alarms)
    earlier = last.findings.get(rules.layout.positions[episode.column], [])
    checks = {episode.check, *(finding.check for finding in earlier)}
    return (
        not np.isnan(scores[rules.checks.index(episode.check), 0])
        and checks.isdisjoint(ringing.score.gauge.check for ringing in alarms)
        and max(ringing.severity for ringing in alarms) > GROSS
    )


def _n_uncounted(episode: Episode, before: Sequence[Record]) -> int:
    """Count an incident's windows that use up no patience: the muted, and those without rows."""
    since = takewhile(lambda record: record.window.position >= episode.start, reversed(before))
    return sum(
        (other.is_hidden and not record.window.is_history)
        if record.window.n_rows
        else episode.column is None
        for record in since
        for other in record.episodes
        if (other.column, other.start) == (episode.column, episode.start)
    )


def _continued(
    episode: Episode,
    findings: list[Finding] | None,
    waited: int,
    window: Window,
    rules: Rules,
    memory: Memory,
) -> Episode:
    if findings is None:
        if episode.column is not None and window.n_rows < FEWEST_VALUES:  # too few to tell
            return replace(episode, state="ongoing")
        # Early on, a swing that has passed is more likely the data's way than a fault.
        is_forgiven = (
            episode.is_soft and level_after(memory, rules.significance) > rules.significance
        )
        is_forgiven = is_forgiven or _is_habit(episode, rules, memory)
        return replace(episode, state="recovered", is_forgiven=is_forgiven)
    lead = findings[0]
    if lead.check == "schema" != episode.check:
        episode = replace(episode, check=lead.check, message=lead.message)
    # What is absent can be no baseline: neither a column nor the rows.
    can_be_normal = lead.check != "schema" and window.n_rows > 0
    patience = rules.patience
    if window.is_history:
        # There is nobody to wait for, and what outnumbers the windows before it is the normal.
        n_before = int(np.sum(memory.positions < episode.start))
        patience = min(patience or LiveSettings.patience or n_before, n_before)
    is_over = can_be_normal and patience is not None and waited >= patience
    return replace(episode, state="accepted" if is_over else "ongoing", length=episode.length + 1)


def _is_habit(episode: Episode, rules: Rules, memory: Memory) -> bool:
    """What comes every weekend is the data's way, and unless it is learned it alarms for ever."""
    may_accept = rules.patience is not None or not episode.was_told
    is_possible = may_accept and episode.check != "schema"
    return is_possible and bool(earlier_rounds(episode, memory.fates, rules.calendar))


def _shown(episode: Episode, window: Window, muted: Collection[str]) -> Episode:
    """An incident is new in the first window in which anybody hears of it."""
    if window.is_history or episode.column in muted:
        return replace(episode, is_hidden=True)
    if episode.was_told:
        return replace(episode, is_hidden=False)
    if episode.state in ("recovered", "accepted"):
        return replace(episode, is_hidden=True)
    return replace(episode, state="new", is_hidden=False, was_told=True)


def _capped_misses(opened: list[list[Ringing]]) -> dict[str, dict[int, float]]:
    misses: dict[str, dict[int, float]] = {}
    for ringing in (ringing for alarms in opened for ringing in alarms):
        limit = float(ringing.score.change.limit[ringing.at])
        if np.isfinite(limit):
            misses.setdefault(ringing.score.gauge.name, {})[ringing.at] = limit * min(
                ringing.severity, _CAP
            )
    return misses


def _next_margin(margin: float, opened: list[list[Ringing]], rules: Rules) -> float:
    """Follow the rate of incidents, as adaptive conformal methods do. A gross one counts half."""
    worst = max((ringing.severity for alarms in opened for ringing in alarms), default=0.0)
    counted = 0.0 if not opened else 0.5 if worst > GROSS else 1.0
    return float(
        np.clip(margin + _STEP * (counted - _AIM * rules.significance), 0.0, _LARGEST_MARGIN)
    )


def _notes(
    episodes: list[Episode], echoed: dict[int, int], rules: Rules, memory: Memory
) -> list[str]:
    notes, noun, name = [], rules.calendar.noun, rules.layout.name

    def subject(column: str | None) -> str:
        return "the table" if column is None else wording.label(column)

    for episode in episodes:
        if episode.state == "accepted":
            notes.append(
                f"The change in {subject(episode.column)} has lasted over "
                f"{wording.counted(episode.length - 1, noun)}, so it is accepted by itself, and is "
                "normal from now on."
            )
        elif episode.is_forgiven and _is_habit(episode, rules, memory):
            notes.append(
                f"The change in {subject(episode.column)} has come at the same point of three "
                "cycles in a row, so it is expected there from now on."
            )
    for cause in sorted(set(echoed.values())):
        names = [name(column) for column, other in echoed.items() if other == cause]
        notes.append(
            f"The change in {wording.names(names)} is put down to that in {subject(name(cause))}."
        )
    if (level := level_after(memory, rules.significance)) > rules.significance:
        notes.append(
            f"With only {wording.counted(_n_taught(memory), f'earlier {noun}')}, small changes go "
            f"unseen, and an ordinary {noun} opens an incident with a chance of up to "
            f"{wording.percent(level)}. Both improve as more come."
        )
    return notes
