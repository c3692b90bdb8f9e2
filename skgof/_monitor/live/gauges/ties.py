"""Whether a column still goes with the others, and still runs smoothly in time."""

import numpy as np

from skgof._monitor.live.digest import ABSENT, PARTNER, SMOOTHNESS, TIE, Digest
from skgof._monitor.live.gauges.gauge import FALL, Alarm, Gauge, Surprise, Words
from skgof._monitor.live.memory import Memory
from skgof._render import wording
from skgof._typing import Floats, Integers

# A correlation weaker than this is none to lose.
_WEAK = 0.35


class Correlation(Gauge):
    """A correlation that a column has within each window, and may lose."""

    check = "relation"
    side, is_soft, first_scale, tightness = FALL, True, 0.1, 0.6
    _part: int

    def __init__(self, memory: Memory) -> None:
        super().__init__(memory, memory.layout.valued)

    def read(self, digest: Digest) -> Floats:
        return digest.columns[self.columns, self._part]

    def noise(self, digest: Digest) -> float:
        return 0.5 / np.sqrt(digest.n_sampled)

    def weigh(self, digest: Digest, change: Surprise) -> tuple[Floats, Floats]:
        """Shuffling a share of the rows takes away that share of a correlation."""
        usual = np.where(change.forecast > _WEAK, change.forecast, np.nan)
        return np.minimum(change.excess / usual, 1.0), change.limit / usual

    def floor(self, digest: Digest, change: Surprise, contamination: Floats) -> Floats:
        return np.maximum(contamination, 0.5)

    def _correlations(self, alarm: Alarm) -> str:
        usual = self.usual(alarm, self.past()[:, alarm.at], "{:.2f}".format)
        return f"{alarm.now:.2f}; {usual}"


class PartnerTie(Correlation):
    """A column's strongest correlation with another, whose own faults are not held against it.

    `partners` has the position of the column that each has most often been closest to.
    """

    name, _part = "tie", TIE

    def __init__(self, memory: Memory) -> None:
        super().__init__(memory)
        closest = memory.columns[:, self.columns, PARTNER]
        rows, places = np.nonzero(memory.current[:, self.columns] & ~np.isnan(closest))
        votes = np.zeros((self.columns.size, memory.layout.table), dtype=np.int64)
        np.add.at(votes, (places, closest[rows, places].astype(np.int64)), 1)
        self.partners: Integers = np.where(votes.any(axis=1), votes.argmax(axis=1), self.columns)

    def past(self) -> Floats:
        is_sound = self.memory.taught[:, self.partners]
        for column, rows in self.memory.breaks.items():
            is_sound[: rows[-1], (self.partners == column) & (self.columns != column)] = False
        return np.where(is_sound, super().past(), np.nan)

    def weigh(self, digest: Digest, change: Surprise) -> tuple[Floats, Floats]:
        bound, allowance = super().weigh(digest, change)
        return np.where(digest.columns[self.partners, ABSENT] == 0, bound, np.nan), allowance

    def words(self, alarm: Alarm) -> Words:
        partner = wording.label(self.memory.layout.names[self.partners[alarm.at]])
        clause = f"has come loose from {partner}, as after a bad join of either"
        return Words(f"{clause}: its strongest correlation is {self._correlations(alarm)}")


class Smoothness(Correlation):
    """The correlation of a column's values in rows that follow each other in time."""

    name, _part = "smoothness", SMOOTHNESS

    def words(self, alarm: Alarm) -> Words:
        clause = "no longer runs smoothly in time, as after a bad join"
        return Words(f"{clause}: its correlation from row to row is {self._correlations(alarm)}")
