"""The earlier windows that a new one is compared with, and what each may teach of each column."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from skgof._monitor.live.calendar import Calendar
from skgof._monitor.live.digest import ABSENT, Digest
from skgof._monitor.live.layout import Layout
from skgof._monitor.live.record import OPEN, Episode, Record
from skgof._monitor.live.settling import n_unsettled
from skgof._typing import Booleans, Floats

# Allowances are learned from this many times `memory` windows: a tail needs more than a mean does.
SPAN = 2
# Windows that no calendar names are mostly days or hours.
_LIKELY_CYCLES = (7, 24)
_MODEST_ROWS = 200


@dataclass(frozen=True)
class Fate:
    """What has become of an incident, and the position of the last window that has listed it."""

    episode: Episode
    end: int
    by_user: bool = False


def fates(records: Sequence[Record]) -> dict[tuple[str | None, int], Fate]:
    """Return the latest state of every incident, by its column and start."""
    found = {}
    for record in records:
        for episode in record.episodes:
            key = episode.column, episode.start
            by_user = key in record.accepted and episode.state in OPEN
            latest = replace(episode, state="accepted") if by_user else episode
            found[key] = Fate(latest, record.window.position, by_user)
    return found


def earlier_rounds(
    episode: Episode, known: Mapping[tuple[str | None, int], Fate], calendar: Calendar
) -> list[tuple[str | None, int]]:
    """Return the incidents that came and went at this point of the last two cycles, if both did."""
    for cycle in calendar.cycles() or _LIKELY_CYCLES:
        keys = [(episode.column, episode.start - back * cycle) for back in (1, 2)]
        if all(key in known and known[key].episode.state == "recovered" for key in keys):
            return keys
    return []


def remembered(records: Sequence[Record], length: int, spans: int = SPAN) -> list[int]:
    """Return which records count: the latest, and those before any incident that is still open.

    Without the latter, a long incident would leave its column nothing to be compared with.
    """
    kept = set(range(max(len(records) - spans * length, 0), len(records)))
    starts = {e.start for e in records[-1].open_episodes().values()} if records else set()
    for start in starts:
        stop = next((at for at, r in enumerate(records) if r.window.position >= start), 0)
        kept.update(range(max(stop - length, 0), stop))
    return [at for at in sorted(kept) if records[at].window.digest is not None]


class Memory:
    """Arrays have a row for each remembered window, and a column for each position of the layout.

    `taught` marks what may be learned from, and `recent` the last `length` of those. An accepted
    incident starts a column anew, at one of its `breaks`: `current` is what is recent since the
    last. Readings that were taken against an outdated baseline are `void`.

    With `undone`, that accepted incident is taken for one that is still open.
    """

    def __init__(
        self,
        records: Sequence[Record],
        layout: Layout,
        calendar: Calendar,
        length: int,
        undone: tuple[str | None, int] | None = None,
    ) -> None:
        self.layout, self.calendar, self.length = layout, calendar, length
        self.records = [records[at] for at in remembered(records, length)]
        self.digests: list[Digest] = [r.window.digest for r in self.records if r.window.digest]
        self.positions = np.array([r.window.position for r in self.records], dtype=np.int64)
        self.fates = fates(records)
        is_whole = np.array([not (r.is_filling or r.window.is_partial) for r in self.records], bool)
        self.taught = np.column_stack([self.stack("columns")[:, :, ABSENT] == 0, is_whole])
        self.taught &= is_whole[:, None]
        self.void = np.zeros_like(self.taught)
        self.in_open_incident = np.zeros_like(self.taught)
        self.breaks: dict[int, list[int]] = {}
        habits = set()
        for fate in self.fates.values():
            if fate.episode.is_forgiven and (
                rounds := earlier_rounds(fate.episode, self.fates, calendar)
            ):
                habits.update(rounds)
                self._forget_before_habit(fate, first=rounds[-1][1])
        for key, fate in self.fates.items():
            if key in habits:
                continue
            if key == undone:
                fate = Fate(replace(fate.episode, state="ongoing"), int(self.positions[-1]))
            self._enter(fate)
        self.recent = self.taught & (np.cumsum(self.taught[::-1], axis=0)[::-1] <= length)
        self.current = self.recent.copy()
        for column, rows in self.breaks.items():
            rows.sort()
            self.current[: rows[-1], column] = False

    def _forget_before_habit(self, third: Fate, first: int) -> None:
        """What these points of the cycle held before a habit would only pull its forecast back."""
        start = third.episode.start
        is_in_phase = (self.positions - start) % ((start - first) // 2) < third.end - start
        column = self.layout.positions[third.episode.column]
        self.taught[is_in_phase & (self.positions < first), column] = False

    def _enter(self, fate: Fate) -> None:
        episode = fate.episode
        columns = [self.layout.positions[name] for name in (episode.column, *episode.echoes)]
        last = fate.end - (episode.state == "recovered")
        rows = np.flatnonzero((self.positions >= episode.start) & (self.positions <= last))
        if not rows.size or episode.is_forgiven:
            return
        if episode.state != "accepted":
            self.taught[rows[:, None], columns] = False
            self.in_open_incident[rows[:, None], columns] = episode.state in OPEN
            return
        self.void[rows[:, None], columns] = True
        if episode.check == "schema":
            return
        if fate.by_user and episode.column is not None:
            # What was meant is how the column is now, and not the stages on its way there.
            n_stages = n_unsettled([self.digests[row] for row in rows], columns[0], self.layout)
            self.taught[rows[:n_stages], columns[0]] = False
            rows = rows[n_stages:]
        # Windows that never came say nothing of what will come.
        is_empty = np.array([not self.digests[row].n_rows for row in rows.tolist()])
        self.taught[rows[is_empty], self.layout.table] = False
        for column in columns if not is_empty.all() else ():
            self.breaks.setdefault(column, []).append(int(rows[~is_empty][0]))

    def stack(self, part: str) -> Floats:
        """Return one of the digests' parts, for every window."""
        if not self.digests:
            return np.empty((0, *np.shape(getattr(Digest.empty(self.layout), part))))
        return np.array([getattr(digest, part) for digest in self.digests], dtype=np.float64)

    @cached_property
    def numbers(self) -> Floats:
        return self.stack("numbers")

    @cached_property
    def columns(self) -> Floats:
        return self.stack("columns")

    @cached_property
    def n_rows(self) -> Floats:
        return self.stack("n_rows")

    @property
    def is_unsplit(self) -> bool:
        """Whether all that is known is one table, which may hold any number of windows."""
        return len(self.digests) == 1 and bool(np.isnan(self.digests[0].volume))

    @cached_property
    def usual_rows(self) -> float:
        """The median size of the recent windows that have rows."""
        sizes = self.n_rows[-self.length :]
        if self.is_unsplit:  # its size says nothing of a window's
            return float(min(sizes[0], _MODEST_ROWS))
        is_sized = ~np.isnan(self.stack("volume")[-self.length :])
        sizes = sizes[is_sized] if is_sized.any() else sizes
        return float(np.median(sizes[sizes > 0])) if np.any(sizes > 0) else 1.0

    def readings(self, gauge: str, width: int) -> Floats:
        """Return what a gauge read in each window."""
        unread = np.full(width, np.nan)
        return np.array([r.readings.get(gauge, unread) for r in self.records]).reshape(-1, width)

    def latest(self, marked: Booleans, count: int) -> Booleans:
        """Keep the last few marks along the first axis."""
        return marked & (np.cumsum(marked[::-1], axis=0)[::-1] <= count)
