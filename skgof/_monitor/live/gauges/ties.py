"""Whether a column still goes with the others, and still runs smoothly in time."""

from collections import Counter

import numpy as np

from skgof._monitor.live.digest import PARTNER, SMOOTHNESS, TIE, Digest
from skgof._monitor.live.gauges.gauge import FALL, Alarm, Change, Gauge, Words
from skgof._monitor.live.memory import Memory
from skgof._render import wording
from skgof._typing import Floats

# A correlation weaker than this is none to lose.
_WEAK = 0.35


class Tie(Gauge):
    """A column's strongest correlation with another, within the window."""

    name, check = "tie", "relation"
    side, is_soft, first_scale, tightness = FALL, True, 0.1, 0.6
    _part = TIE

    def __init__(self, memory: Memory) -> None:
        super().__init__(memory, memory.layout.valued)

    def read(self, digest: Digest) -> Floats:
        return digest.columns[self.columns, self._part]

    def noise(self, digest: Digest) -> float:
        return 0.5 / np.sqrt(digest.n_sampled)

    def weigh(self, digest: Digest, change: Change) -> tuple[Floats, Floats]:
        """Shuffling a share of the rows takes away that share of a correlation."""
        usual = np.where(change.forecast > _WEAK, change.forecast, np.nan)
        return np.minimum(change.excess / usual, 1.0), change.limit / usual

    def floor(self, digest: Digest, change: Change, contamination: Floats) -> Floats:
        return np.maximum(contamination, 0.5)

    def usual_partner(self, at: int) -> int:
        """Return the position of the column that one has most often been closest to."""
        column = self.columns[at]
        partners = self.memory.columns[self.memory.current[:, column], column, PARTNER]
        return int(Counter(partners[~np.isnan(partners)].tolist()).most_common(1)[0][0])

    def _correlations(self, alarm: Alarm) -> str:
        usual = self.usual(alarm, self.past()[:, alarm.at], "{:.2f}".format)
        return f"{alarm.now:.2f}; {usual}"

    def words(self, alarm: Alarm) -> Words:
        partner = wording.label(self.memory.layout.names[self.usual_partner(alarm.at)])
        clause = f"has come loose from {partner}, as after a bad join of either"
        return Words(f"{clause}: its strongest correlation is {self._correlations(alarm)}")


class Smoothness(Tie):
    """The correlation of a column's values in rows that follow each other in time."""

    name = "smoothness"
    _part = SMOOTHNESS

    def words(self, alarm: Alarm) -> Words:
        clause = "no longer runs smoothly in time, as after a bad join"
        return Words(f"{clause}: its correlation from row to row is {self._correlations(alarm)}")
