"""A numeric column's particular values: a spike at one, the rest beside one, and their digits."""

import numpy as np

from skgof._monitor.live.digest import (
    ATOM_HIGH,
    ATOM_LOW,
    ATOM_NEIGHBOURS,
    ATOM_SHARE,
    ATOM_VALUE,
    N_PLACES,
    N_VALUES,
    OTHERS,
    PLACES,
    Digest,
    unclipped,
)
from skgof._monitor.live.gauges.gauge import (
    RISE,
    SPIKE_GROWTH,
    Alarm,
    Gauge,
    Surprise,
    Words,
    high_mark,
    quantiles_by_column,
)
from skgof._monitor.live.memory import Memory
from skgof._render import wording
from skgof._typing import Floats

NEARLY_ALL = 0.8
_CANDIDATES = 3
_FEWEST_DIGITS, _FEWEST_OTHERS = 10, 5


def usual_value(memory: Memory) -> Floats:
    """Return the value that is mostly each numeric column's commonest."""
    is_current = memory.current[:, memory.layout.numeric]
    return quantiles_by_column(
        np.where(is_current, memory.numbers[:, :, ATOM_VALUE.start], np.nan), [0.5]
    )[0]


class NumberSpike(Gauge):
    """The share of one value, beyond what it has had before and what its neighbours have now.

    A season lifts a whole run of values. A default, a clip or a stuck sensor lifts one.
    """

    name, check, side, is_relative = "number spike", "spike", RISE, True

    def __init__(self, memory: Memory) -> None:
        super().__init__(memory, memory.layout.numeric)

    def _before(self, digest: Digest) -> Floats:
        """The high mark of the past shares of the window's commonest values."""
        memory, columns = self.memory, self.columns
        low, high = (
            digest.numbers[:, part][:, :_CANDIDATES, None] for part in (ATOM_LOW, ATOM_HIGH)
        )
        past = memory.numbers[:, :, None]
        # The slack is float32's.
        overlaps = (past[..., ATOM_LOW] <= high + 2e-7 * np.abs(high)) & (
            past[..., ATOM_HIGH] >= low - 2e-7 * np.abs(low)
        )
        shares = np.max(np.where(overlaps, past[..., ATOM_SHARE], 0.0), axis=-1)
        marks = [
            high_mark(shares * mask[:, columns, None], mask[:, columns, None].sum(axis=0))
            for mask in (memory.recent, memory.current)
        ]
        return np.maximum(*marks)

    def _excess(self, digest: Digest) -> Floats:
        shares, neighbours = (
            digest.numbers[:, p][:, :_CANDIDATES] for p in (ATOM_SHARE, ATOM_NEIGHBOURS)
        )
        return np.fmax(shares - SPIKE_GROWTH * np.maximum(self._before(digest), neighbours), 0.0)

    def read(self, digest: Digest) -> Floats:
        has_past = self.memory.recent[:, self.columns].any(axis=0)
        return np.where(
            has_past & (digest.numbers[:, N_VALUES] > 0), self._excess(digest).max(axis=1), np.nan
        )

    def noise(self, digest: Digest) -> Floats:
        return 0.27 / np.sqrt(digest.n_rows) * self.few_windows()

    def words(self, alarm: Alarm) -> Words:
        at, best = alarm.at, int(self._excess(alarm.digest)[alarm.at].argmax())
        value, share = (float(alarm.digest.numbers[at, p][best]) for p in (ATOM_VALUE, ATOM_SHARE))
        before, value = (
            float(self._before(alarm.digest)[at, best]),
            unclipped(value),
        )
        written = wording.number(value, self.memory.layout.units[at], step=abs(value) / 10**5.001)
        usual = f"seldom over {wording.percent(before)}" if before else "no such spike"
        clause = f"is {written} in {wording.percent(share)} of rows"
        return Words(f"{clause}; {self.recent_windows(alarm)} had {usual}", (share, before))


class RareValues(Gauge):
    """Where nearly all rows hold one value: where the others lie."""

    name, check, is_soft, first_scale = "rare values", "rare", True, 0.3

    def __init__(self, memory: Memory) -> None:
        super().__init__(memory, memory.layout.numeric)
        self._usual = usual_value(memory)
        others = self._others(memory.numbers, memory.n_rows[:, None])
        recent = np.where(memory.current[:, self.columns, None], np.abs(others), np.nan)
        self._size = quantiles_by_column(recent[:, :, 1], [0.5])[0] / 10

    def _n_others(self, numbers: Floats, n_rows: Floats | int) -> Floats:
        return np.rint(numbers[..., N_VALUES] - numbers[..., ATOM_SHARE.start] * n_rows)

    def _others(self, numbers: Floats, n_rows: Floats | int) -> Floats:
        n_others = self._n_others(numbers, n_rows)
        applies = np.isclose(numbers[..., ATOM_VALUE.start], self._usual, rtol=1e-6, atol=0)
        applies &= (n_others >= _FEWEST_OTHERS) & (
            n_others <= (1 - NEARLY_ALL) * numbers[..., N_VALUES]
        )
        return np.where(applies[..., None], numbers[..., OTHERS] - self._usual[:, None], np.nan)

    def _scaled(self, others: Floats) -> Floats:
        with np.errstate(over="ignore"):
            return np.arcsinh(
                (others / np.where(self._size > 0, self._size, np.nan)[:, None]).clip(-1e300, 1e300)
            ).mean(axis=-1)

    def past(self) -> Floats:
        return self._scaled(self._others(self.memory.numbers, self.memory.n_rows[:, None]))

    def read(self, digest: Digest) -> Floats:
        return self._scaled(self._others(digest.numbers, digest.n_rows))

    def noise(self, digest: Digest) -> Floats:
        """However many they are, a change by under a fifth is none."""
        return 0.05 + 0.5 / np.sqrt(np.fmax(self._n_others(digest.numbers, digest.n_rows), 1))

    def weigh(self, digest: Digest, change: Surprise) -> tuple[Floats, Floats]:
        share = self._n_others(digest.numbers, digest.n_rows) / digest.n_rows
        return share * change.excess / (change.excess + 1), share * change.limit / (
            change.limit + 1
        )

    def floor(self, digest: Digest, change: Surprise, contamination: Floats) -> float:
        return 0.0

    def words(self, alarm: Alarm) -> Words:
        at, digest = alarm.at, alarm.digest

        def write(value: float) -> str:
            return wording.number(unclipped(value), self.memory.layout.units[at])

        share = float(self._n_others(digest.numbers, digest.n_rows)[at] / digest.n_rows)
        usual = self.usual(alarm, self.memory.numbers[:, at, OTHERS.start + 1], write)
        median = write(float(digest.numbers[at, OTHERS.start + 1]))
        return Words(
            f"has a median of {median} where it is not {write(float(self._usual[at]))}; {usual}",
            (share, share),
        )


class Precision(Gauge):
    """The share of values whose last digit is in another place than it used to be.

    No season changes that. Rounding does, and so does nearly any conversion of units.
    """

    name = check = "precision"
    side, is_relative = RISE, True

    def __init__(self, memory: Memory) -> None:
        super().__init__(memory, memory.layout.numeric)
        places, current = (
            np.nan_to_num(memory.numbers[:, :, PLACES]),
            memory.current[:, self.columns],
        )
        masks = (current, memory.latest(current, 1))
        self._baselines = np.array(
            [_curves(np.sum(places, axis=0, where=m[:, :, None])) for m in masks]
        )

    def read(self, digest: Digest) -> Floats:
        gaps = np.abs(_curves(digest.numbers[:, PLACES]) - self._baselines).max(axis=-1)
        return np.fmin(*gaps)

    def noise(self, digest: Digest) -> Floats:
        return 0.5 / np.sqrt(np.fmax(digest.numbers[:, PLACES].sum(axis=1), 1))

    def floor(self, digest: Digest, change: Surprise, contamination: Floats) -> Floats:
        return np.maximum(contamination, 0.25)

    def words(self, alarm: Alarm) -> Words:
        now, before = (
            _curves(alarm.digest.numbers[:, PLACES])[alarm.at],
            self._baselines[0, alarm.at],
        )
        place = int(np.abs(now - before).argmax()) + 1
        shares = 1 - float(now[place - 1]), 1 - float(before[place - 1])
        verb = (
            "is rounded more than it was"
            if shares[0] > shares[1]
            else "has more digits than it had"
        )
        # Of the places that tell the two apart as well, name the one that a side is written to.
        finer = now if shares[0] > shares[1] else before
        place += int(np.argmax(finer[place:] > finer[place - 1] + 0.05)) if place < N_PLACES else 0
        power = place - N_PLACES // 2 + int(self.memory.layout.magnitudes[alarm.at])
        shares = 1 - float(now[place - 1]), 1 - float(before[place - 1])
        kind = (
            "whole numbers"
            if power == 0
            else f"multiples of {wording.number(10.0 ** min(power, 308))}"
        )
        return Words(
            f"{verb}: {wording.percent(shares[0])} of its values are {kind}; "
            f"{self.recent_windows(alarm)} had {wording.percent(shares[1])}",
            shares,
        )


def _curves(places: Floats) -> Floats:
    """Return the share of values whose last digit is in each place or in a finer one."""
    through = np.cumsum(places, axis=-1)
    return through / np.where(through[..., -1:] >= _FEWEST_DIGITS, through[..., -1:], np.nan)
