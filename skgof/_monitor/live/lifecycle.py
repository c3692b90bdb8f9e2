"""How an incident goes on, and the ways in which it ends."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import takewhile

import numpy as np

from skgof._monitor.live.alarms import (
    GROSS,
    Ringing,
    absent_shares,
    ringing_by_column,
)
from skgof._monitor.live.digest import ABSENT
from skgof._monitor.live.gauges.location import FEWEST_VALUES
from skgof._monitor.live.level import level_after
from skgof._monitor.live.memory import Fate, Memory, earlier_rounds
from skgof._monitor.live.outlook import Outlook
from skgof._monitor.live.record import Episode, Record, Window
from skgof._monitor.live.rules import LiveSettings, Rules
from skgof._monitor.reporting.findings import Finding
from skgof._typing import Floats

# An incident is far worse once its share of rows has doubled, and grown by this much.
_FAR_WORSE = 0.3


def returns(
    before: Sequence[Record],
    window: Window,
    outlook: Outlook,
    rules: Rules,
    ringing: Collection[int],
) -> dict[int, Fate]:
    """Find the alarms that are only a return to what held before an incident ran out of patience.

    The repair of a long outage is no new incident, and it ends one that a half-repaired window
    has opened. After the user's own `accept`, it is one.
    """
    returned: dict[int, Fate] = {}
    latest = {
        fate.episode.column: (key, fate)
        for key, fate in outlook.memory.fates.items()
        if fate.episode.state == "accepted"
    }
    for column in ringing:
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


def is_retired(column: int, memory: Memory) -> bool:
    """Say whether a column's absence was accepted, and it has not come back since."""
    name = memory.layout.names[column]
    own = [fate for fate in memory.fates.values() if fate.episode.column == name]
    if own and (own[-1].episode.check, own[-1].episode.state) == ("schema", "accepted"):
        return not np.any(memory.columns[memory.positions > own[-1].end, column, ABSENT] == 0)
    # The incident may have left the history, but the last judged window then had none either.
    last = next((r for r in reversed(memory.records) if r.window.n_rows and not r.is_filling), None)
    is_absent = last is not None and column in absent_shares(last.window)
    return is_absent and not own and last is not None and column not in last.findings


def has_new_cause(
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


def n_waited(
    episode: Episode, before: Sequence[Record], findings: list[Finding] | None, rules: Rules
) -> int:
    """Count the windows that have used up an incident's patience, since it last grew far worse."""
    column = rules.layout.positions[episode.column]
    own = [r.findings.get(column) for r in before if r.window.position >= episode.start]
    bounds = [max(finding.bound for finding in found) for found in (*own, findings) if found]
    peaks = np.maximum.accumulate(bounds)
    worsenings = np.flatnonzero(peaks[1:] > np.maximum(2 * peaks[:-1], peaks[:-1] + _FAR_WORSE))
    waited = episode.length - _n_uncounted(episode, before)
    return min(waited, len(bounds) - 2 - int(worsenings[-1])) if worsenings.size else waited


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


def continued(
    episode: Episode,
    findings: list[Finding] | None,
    waited: int,
    window: Window,
    rules: Rules,
    memory: Memory,
) -> Episode:
    """Return an open incident as this window leaves it, after it has `waited` so many."""
    if findings is None:
        if episode.column is None and not window.n_rows:  # a usual rest shows no repair
            return replace(episode, state="ongoing", length=episode.length + 1)
        if episode.column is not None and window.n_rows < FEWEST_VALUES:  # too few to tell
            return replace(episode, state="ongoing")
        # Early on, a swing that has passed is more likely the data's way than a fault.
        is_forgiven = (
            episode.is_soft and level_after(memory, rules.significance) > rules.significance
        )
        is_forgiven = is_forgiven or is_habit(episode, rules, memory)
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


def is_habit(episode: Episode, rules: Rules, memory: Memory) -> bool:
    """What comes every weekend is the data's way, and unless it is learned it alarms for ever."""
    may_accept = rules.patience is not None or not episode.was_told
    is_possible = may_accept and episode.check != "schema"
    return is_possible and bool(earlier_rounds(episode, memory.fates, rules.calendar))


def shown(episode: Episode, window: Window, muted: Collection[str]) -> Episode:
    """An incident is new in the first window in which anybody hears of it."""
    if window.is_history or episode.column in muted:
        return replace(episode, is_hidden=True)
    if episode.was_told:
        return replace(episode, is_hidden=False)
    if episode.state in ("recovered", "accepted"):
        return replace(episode, is_hidden=True)
    return replace(episode, state="new", is_hidden=False, was_told=True)
