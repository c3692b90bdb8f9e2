"""The table as a whole: how many rows came, and whether they have come before."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from skgof._monitor.live.digest import Digest
from skgof._monitor.live.gauges.gauge import (
    FALL,
    RISE,
    Alarm,
    Gauge,
    ShareGauge,
    Surprise,
    Words,
    as_angle,
)
from skgof._monitor.live.memory import Memory
from skgof._render import wording
from skgof._typing import Floats

# So many distinct rows do not all come an even number of times by chance.
_ROWS_TO_TELL = 10
# After so many windows without a repeat, a table is not one that sometimes stands still.
_WINDOWS_TO_TELL = 20


class TableGauge(Gauge):
    """A gauge of the table."""

    def __init__(self, memory: Memory) -> None:
        super().__init__(memory, np.array([memory.layout.table]))

    def usual_volume(self, alarm: Alarm) -> tuple[str, Floats]:
        """Say how many rows comparable windows had, and return those numbers."""
        if not alarm.cycle and self.memory.calendar.noun == "day":  # people go by the weekday
            alarm = replace(alarm, cycle=7)
        volumes = self.memory.stack("volume")
        return self.usual(alarm, volumes, "{:,.0f}".format), self.quoted(alarm, volumes)


class Volume(TableGauge):
    """The logarithm of the number of rows, if any came. Silences must not pass for its spread."""

    name = check = "volume"
    is_soft, first_scale = True, 0.1

    def read(self, digest: Digest) -> Floats:
        return np.log([digest.volume + 0.5 if digest.n_rows else np.nan])

    def noise(self, digest: Digest) -> float:
        return 0.01

    def weigh(self, digest: Digest, change: Surprise) -> tuple[Floats, Floats]:
        """The share of the larger number that the smaller lacks."""
        return -np.expm1(-change.excess), -np.expm1(-change.limit)

    def floor(self, digest: Digest, change: Surprise, contamination: Floats) -> Floats:
        """Rows may be both lost and added, within what is forgiven."""
        return np.minimum(2 * contamination, 0.99)

    def words(self, alarm: Alarm) -> Words:
        usual, quoted = self.usual_volume(alarm)
        volume = round(alarm.digest.volume)
        if quoted.size and quoted.min() <= volume <= quoted.max() and np.isfinite(alarm.forecast):
            usual += f", and about {np.exp(alarm.forecast):,.0f} were due"
        return Words(f"{wording.counted(volume, 'row')}; {usual}")


class Event(TableGauge):
    """1 for something that no sampling noise brings about, and else 0."""

    check, side = "volume", RISE

    def noise(self, digest: Digest) -> float:
        return 0.0

    def floor(self, digest: Digest, change: Surprise, contamination: Floats) -> Floats:
        return np.maximum(contamination, 0.5)

    def weigh(self, digest: Digest, change: Surprise) -> tuple[Floats, Floats]:
        """Its first time alarms, however little is known. Its allowance shows only beside it."""
        if not np.any(self.past()[self.memory.taught[:, -1]] > 0):
            return np.where(change.now > 0, 1.0, np.nan), np.zeros(1)
        return np.where(change.now > 0, change.excess, np.nan), change.limit


class Silence(Event):
    """No rows came. A feed that rests at weekends is forecast to."""

    name, is_soft = "silence", True

    def read(self, digest: Digest) -> Floats:
        return np.array([float(not digest.n_rows)])

    def words(self, alarm: Alarm) -> Words:
        return Words(f"No rows came; {self.usual_volume(alarm)[0]}")


class DoubleLoad(Event):
    """Every row came twice, or more often. That shows even where equal rows are common."""

    name = "double load"

    def read(self, digest: Digest) -> Floats:
        return np.array(
            [float(digest.n_loads > 1) if digest.n_sampled >= _ROWS_TO_TELL else np.nan]
        )

    def words(self, alarm: Alarm) -> Words:
        n_loads, rows = alarm.digest.n_loads, wording.counted(alarm.digest.n_rows, "row")
        times = "twice" if n_loads == 2 else f"{n_loads:,} times"
        return Words(f"{rows}, as if loaded {times}; {self.usual_volume(alarm)[0]}", (1.0, 0.0))


class RepeatedRows(TableGauge, ShareGauge):
    """The share of distinct rows that came more than once. It shows a load that overlaps."""

    name, check, side = "repeated rows", "volume", RISE

    def past(self) -> Floats:
        """Once a loss of detail is accepted, rows are more alike for good, so it starts anew."""
        readings, memory = super().past(), self.memory
        was_excused = np.isnan(readings[:, 0]) & (memory.n_rows > 0)
        accepted = np.flatnonzero(was_excused & memory.void.any(axis=1))
        readings[: accepted[-1] if accepted.size else 0] = np.nan
        return readings

    def read(self, digest: Digest) -> Floats:
        return as_angle(np.array([digest.repeated]))

    def noise(self, digest: Digest) -> float:
        return 0.5 / np.sqrt(max(digest.n_sampled, 1))

    def words(self, alarm: Alarm) -> Words:
        return self.share_words(alarm, "Copies, equal in every compared column, came of")


class Cover(TableGauge):
    """How far into its period the window's last row lies. It shows a cut load in any volume."""

    name, check, side, first_scale = "cover", "volume", FALL, 0.05
    # The window must be short of rows as well.
    tightness = 0.4

    def read(self, digest: Digest) -> Floats:
        return np.array([digest.cover])

    def noise(self, digest: Digest) -> float:
        return 0.02

    def floor(self, digest: Digest, change: Surprise, contamination: Floats) -> Floats | float:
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

    def weigh(self, digest: Digest, change: Surprise) -> tuple[Floats, Floats]:
        """Where most rows stay from day to day, only an exact repeat shows a stale feed."""
        memory = self.memory
        past = [memory.digests[row] for row in np.flatnonzero(memory.recent[:, -1])]
        past = [each for each in past if each.n_rows]
        is_telling = len(past) >= _WINDOWS_TO_TELL and digest.n_sampled >= 3 * _ROWS_TO_TELL
        is_frozen = is_telling and _are_equal(digest, past[-1])
        if is_frozen and not any(_are_equal(*pair) for pair in pairwise(past)):
            return np.ones(1), np.zeros(1)
        return change.excess, change.limit

    def floor(self, digest: Digest, change: Surprise, contamination: Floats) -> Floats:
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


def _are_equal(one: Digest, other: Digest) -> bool:
    is_alike = (one.n_rows, one.keys, one.labels) == (other.n_rows, other.keys, other.labels)
    return is_alike and np.array_equal(one.numbers, other.numbers, equal_nan=True)


VOLUME_GAUGES = (Volume, Silence, DoubleLoad, RepeatedRows, Cover)
