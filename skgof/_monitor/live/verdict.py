"""One window's record, from the records before it: which incidents open, go on and end."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from skgof._monitor.live.alarms import (
    Ringing,
    absent_shares,
    echoes,
    findings_of,
    ringing_by_column,
    score_table,
)
from skgof._monitor.live.excuses import excused
from skgof._monitor.live.level import capped_misses, level_after, n_taught, next_margin
from skgof._monitor.live.lifecycle import (
    continued,
    has_new_cause,
    is_habit,
    is_retired,
    n_waited,
    returns,
    shown,
)
from skgof._monitor.live.memory import Memory
from skgof._monitor.live.outlook import Outlook
from skgof._monitor.live.record import Episode, Record, Window
from skgof._monitor.live.rules import Rules
from skgof._monitor.reporting.assess import absent_finding
from skgof._render import wording


def judge(
    before: Sequence[Record],
    window: Window,
    outlook: Outlook,
    rules: Rules,
    muted: Collection[str],
    *,
    is_filling: bool = False,
    is_closed: bool = False,
) -> Record:
    """Judge a window, given the outlook after the records `before`, unless it `is_filling`.

    Of a segment that `is_closed`, no rows are expected.
    """
    digest, layout, memory = window.digest, rules.layout, outlook.memory
    assert digest is not None
    were_open = before[-1].open_episodes() if before else {}
    scores = outlook.score(digest, [layout.positions[name] for name in were_open])
    absent = absent_shares(window)
    scores = excused(scores, window, memory)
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

    returned = returns(before, window, outlook, rules, ringing)
    for column in {*returned, *({layout.table} & {*ringing} if is_closed else ())}:
        del ringing[column]
        table[column, :, 0] = np.minimum(table[column, :, 0], table[column, :, 1])
    echoed = echoes(ringing, were_open, rules)
    findings = {
        at: findings_of(layout.name(at), r, window, table[at], rules) for at, r in ringing.items()
    }
    for at, share in absent.items():
        if not is_retired(at, memory):
            findings[at] = [absent_finding(layout.names[at], share)]
    causes = {at: found for at, found in findings.items() if at not in echoed}

    episodes = [
        replace(fate.episode, state="recovered", is_forgiven=is_habit(fate.episode, rules, memory))
        for fate in returned.values()
    ]
    for at in sorted({*causes, *(layout.positions[name] for name in were_open)}):
        name = layout.name(at)
        episode = were_open.get(name)
        if episode and has_new_cause(episode, before[-1], ringing.get(at), table[at], rules):
            episodes.append(replace(episode, state="recovered"))
            episode = None
        if episode:
            waited = 0 if name in muted else n_waited(episode, before, causes.get(at), rules)
            episode = continued(episode, causes.get(at), waited, window, rules, memory)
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
        misses=capped_misses(opened),
        findings=findings,
        episodes=[shown(episode, window, muted) for episode in episodes],
        notes=_notes(episodes, echoed, rules, memory),
        margin=next_margin(outlook.margin, opened, memory, rules.significance),
    )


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
        episodes=[shown(episode, window, muted) for episode in record.episodes],
        notes=[note],
        is_filling=not window.is_partial,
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
        elif episode.is_forgiven and is_habit(episode, rules, memory):
            notes.append(
                f"The change in {subject(episode.column)} has come at the same point of three "
                "cycles in a row, so it is expected there from now on."
            )
    for cause in sorted(set(echoed.values())):
        names = [name(column) for column, other in echoed.items() if other == cause]
        notes.append(
            f"The change in {wording.names(names)} is put down to that in {subject(name(cause))}."
        )
    if not n_taught(memory):
        notes.append(f"There is no earlier {noun} to compare with.")
    elif (level := level_after(memory, rules.significance)) > rules.significance:
        notes.append(
            f"With only {wording.counted(n_taught(memory), f'earlier {noun}')}, small changes go "
            f"unseen, and an ordinary {noun} opens an incident with a chance of up to "
            f"{wording.percent(level)}. Both improve as more come."
        )
    return notes
