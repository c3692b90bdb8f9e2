"""Any other check, such as those of text, lists and vectors: its bound against recent counts."""

from dataclasses import replace

import numpy as np

from skgof._columns.counts import ColumnCounts
from skgof._columns.labels import LabelReference
from skgof._monitor.checks.case import Case
from skgof._monitor.checks.check import CheckBounds, Watch
from skgof._monitor.checks.sides import Sides
from skgof._monitor.live.digest import Digest
from skgof._monitor.live.gauges.gauge import RISE, Alarm, Gauge, Surprise, Words
from skgof._monitor.live.memory import Memory
from skgof._monitor.tracing.fixed import trace_of_case
from skgof._typing import Floats

# The bound's own margin takes care of sampling. The allowance is learned on top of it.
_ERROR = 1e-3
_LAST_WINDOWS = 4


class CountedCheck(Gauge):
    """One watch's bound against the nearer of the last few windows and all recent ones."""

    side, is_relative, is_soft = RISE, True, True

    def __init__(self, memory: Memory, at: int, contamination: float) -> None:
        self._watch, self._at = memory.layout.counted[at], at
        column, self.check = self._watch.column.name, self._watch.check.name
        super().__init__(memory, np.array([memory.layout.positions[column]]))
        self.name = f"{self.check} of {column}"
        self._least = self._watch.check.least_allowance(self._watch, contamination)
        rows = np.flatnonzero(memory.current[:, self.columns[0]]).tolist()
        past = [counts for row in rows if (counts := memory.digests[row].counted[at]) is not None]
        self._baselines = np.array([np.sum(p, axis=0) for p in (past, past[-_LAST_WINDOWS:]) if p])

    def _bounds(self, digest: Digest) -> CheckBounds:
        watch, batch = self._watch, np.array([digest.counted[self._at]] * 2)
        sides = Sides(batch, self._baselines, [watch.column], [watch.cells] if watch.cells else [])
        return watch.check.bounds(sides, _ERROR)

    def read(self, digest: Digest) -> Floats:
        if digest.counted[self._at] is None or not self._baselines.size:
            return np.full(1, np.nan)
        return np.fmax(self._bounds(digest).values, 0.0).min(keepdims=True)

    def noise(self, digest: Digest) -> float:
        return 0.0

    def floor(self, digest: Digest, change: Surprise, contamination: Floats) -> float:
        return self._least

    def words(self, alarm: Alarm) -> Words:
        watch, counts = self._watch, alarm.digest.counted[self._at]
        details = self._bounds(alarm.digest).details
        assert counts is not None
        batch = ColumnCounts(
            np.zeros_like(watch.column.counts) if watch.cells else counts, own={self.check: counts}
        )
        if isinstance(reference := watch.column.reference, LabelReference):
            at = self.memory.layout.labelled.tolist().index(self.columns[0])
            rows = alarm.digest.labels[at].items()
            unknown = {label: n for label, n in rows if label not in reference.labels}
            batch = replace(batch, unknown=unknown)
        recent = Watch(watch.check, watch.column, self._baselines[0], watch.cells)
        case = Case(recent, batch, None if details is None else details[0])
        place = watch.check.explain(case)
        clause = f"has changed against {self.recent_windows(alarm)}: {place.clause}"
        return Words(clause, place.shares, place.labels, trace_of_case(case, place))


def counted_gauges(memory: Memory, contamination: float) -> list[Gauge]:
    """Return a gauge for each watch that has no gauges of its own."""
    return [CountedCheck(memory, at, contamination) for at in range(len(memory.layout.counted))]
