"""The table as a whole: how many rows came, and whether they have come before."""

from dataclasses import replace

import numpy as np

from skgof._monitor.live.digest import Digest
from skgof._monitor.live.gauges.gauge import (
    FALL,
    RISE,
    Alarm,
    Change,
    Gauge,
    ShareGauge,
    Words,
    as_angle,
)
from skgof._monitor.live.memory import Memory
from skgof._render import wording
from skgof._typing import Floats


class TableGauge(Gauge):
    """A gauge of the table."""

    def __init__(self, memory: Memory) -> None:
        super().__init__(memory, np.array([memory.layout.table]))


class Volume(TableGauge):
    """The logarithm of the number of rows."""

    name = check = "volume"
    is_soft, first_scale = True, 0.1

    def read(self, digest: Digest) -> Floats:
        return np.log([digest.volume + 0.5])

    def noise(self, digest: Digest) -> float:
        return 0.01

    def weigh(self, digest: Digest, change: Change) -> tuple[Floats, Floats]:
        """The share of the larger number that the smaller lacks."""
        bound, allowance = -np.expm1(-change.excess), -np.expm1(-change.limit)
        has_been_empty = np.any(self.memory.n_rows[self.memory.taught[:, -1]] == 0)
        if not digest.n_rows and not has_been_empty:  # however unsteady the volume, or unknown
            return np.ones(1), np.fmin(allowance, 0.99)
        return bound, allowance

    def floor(self, digest: Digest, change: Change, contamination: Floats) -> Floats:
        """Rows may be both lost and added, within what is forgiven."""
        return np.minimum(2 * contamination, 0.99)

    def words(self, alarm: Alarm) -> Words:
        calendar, volume = self.memory.calendar, round(alarm.digest.volume)
        if not alarm.cycle and calendar.noun == "day":  # people think of a day's volume by weekday
            alarm = replace(alarm, cycle=7)
        volumes = self.memory.stack("volume")
        usual, quoted = self.usual(alarm, volumes, "{:,.0f}".format), self.quoted(alarm, volumes)
        if quoted.size and quoted.min() <= volume <= quoted.max() and np.isfinite(alarm.forecast):
            usual += f", and about {np.exp(alarm.forecast):,.0f} were due"
        return Words(f"{wording.counted(volume, 'row') if volume else 'No rows came'}; {usual}")


class RepeatedRows(TableGauge, ShareGauge):
    """The share of distinct rows that came more than once. It shows a double load in any volume."""

    name, check, side = "repeated rows", "volume", RISE

    def read(self, digest: Digest) -> Floats:
        return as_angle(np.array([digest.repeated]))

    def noise(self, digest: Digest) -> float:
        return 0.5 / np.sqrt(max(digest.n_sampled, 1))

    def words(self, alarm: Alarm) -> Words:
        words = self.share_words(alarm, "Copies came of")
        rows = wording.counted(alarm.digest.n_rows, "row")
        return Words(f"{rows}, as if loaded twice. {words.clause}", words.shares)


class Cover(TableGauge):
    """How far into its period the window's last row lies. It shows a cut load in any volume."""

    name, check, side, first_scale = "cover", "volume", FALL, 0.05
    # The window must be short of rows as well.
    tightness = 0.4

    def read(self, digest: Digest) -> Floats:
        return np.array([digest.cover])

    def noise(self, digest: Digest) -> float:
        return 0.02

    def floor(self, digest: Digest, change: Change, contamination: Floats) -> Floats | float:
        is_short = digest.n_rows < 0.6 * self.memory.usual_rows
        return np.maximum(contamination, 0.25) if is_short else 1.0

    def words(self, alarm: Alarm) -> Words:
        usual = self.usual(alarm, self.past()[:, 0], wording.percent)
        rows, noun = wording.counted(alarm.digest.n_rows, "row"), self.memory.calendar.noun
        return Words(
            f"{rows}, which stop after {wording.percent(alarm.now)} of the {noun}; {usual}"
        )


class Replay(TableGauge):
    """The share of rows that one earlier window had too, each as many times.

    A table that is naturally constant has always read near 1, and so cannot alarm.
    """

    name = check = "replay"
    side = RISE

    def _overlaps(self, digest: Digest) -> Floats:
        keys = set(digest.keys)
        return np.array(
            [len(keys.intersection(past.keys)) / len(keys) for past in self.memory.digests]
        )

    def read(self, digest: Digest) -> Floats:
        return np.array(
            [self._overlaps(digest).max() if digest.keys and self.memory.digests else np.nan]
        )

    def noise(self, digest: Digest) -> float:
        """With few distinct rows, their counts may well come again by chance."""
        return max(0.1, 0.6 / np.sqrt(max(len(digest.keys), 1)))

    def floor(self, digest: Digest, change: Change, contamination: Floats) -> Floats:
        return np.maximum(contamination, 0.5 - change.forecast)

    def words(self, alarm: Alarm) -> Words:
        earlier = self.memory.records[int(self._overlaps(alarm.digest).argmax())].window.label
        rows = (
            "The rows repeat"
            if alarm.now == 1
            else f"About {wording.percent(alarm.now)} of the rows repeat"
        )
        usual = self.usual(alarm, self.past()[:, 0], wording.percent)
        clause = (
            f"{rows} those of the window {wording.label(earlier)}, as from a stale feed; {usual}"
        )
        return Words(f"{clause} in common with any earlier one", (alarm.now, alarm.forecast))
