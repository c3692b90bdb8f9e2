"""Equal local levels where the count is seen at given cuts: between atoms, or pooled ranks."""

import functools
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import special

from skgof._typing import Floats, Integers
from skgof.stats._local_levels.level import first_guess
from skgof.stats._local_levels.processes import Process, Spans
from skgof.stats._local_levels.solving import solve_level
from skgof.stats._local_levels.walk import Limits, leaving_probability

_CUTS_AT_ONCE = 64
# A tail is summed until what is left is exp(-this) of it.
_TAIL_DEPTH = 32.0


def near_tie(process: Process) -> float:
    """Return the relative gap under which two tails are equal. Log factorials limit the digits."""
    return 1e-9 + 1e-13 * max(process.n, process.length)


def spread_out(places: Spans, length: int, most: int | None) -> Integers:
    """Choose at most `most` of the rising `places` from 0 to `length`, and return their indices.

    Even steps in log odds leave all neighbours equally correlated, and keep the extreme ranks.
    """
    if most is None or places.size <= most:
        return np.arange(places.size)
    targets = length * special.expit(np.linspace(-1, 1, most) * math.log(length))
    return np.unique(np.searchsorted((places[1:] + places[:-1]) / 2, targets))


@dataclass(frozen=True, eq=False)
class Cuts:
    """Rising points at which the count of `process` is tested. Equal cuts share a cached level."""

    process: Process
    before: Spans
    after: Spans

    def _key(self) -> tuple[Process, bytes, bytes]:
        return self.process, self.before.tobytes(), self.after.tobytes()

    def __hash__(self) -> int:
        return hash(self._key())

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Cuts) and self._key() == other._key()

    def _log_masses(
        self, firsts: Integers, sizes: Integers, directions: Integers
    ) -> Iterator[tuple[slice, Floats]]:
        """Yield, for a few cuts at a time, the law along a run of counts from each of `firsts`."""
        for start in range(0, self.before.size, _CUTS_AT_ONCE):
            block = slice(start, start + _CUTS_AT_ONCE)
            counts = firsts[block, None] + directions[block, None] * np.arange(sizes[block].max())
            spans = self.before[block, None], self.after[block, None]
            yield block, self.process.log_mass(counts, *spans)

    def log_tails(self, counts: Integers) -> tuple[Floats, Floats]:
        """Return the log chances of at least, and of at most, a possible count at each cut."""
        is_high = counts >= self.process.mean(self.before)
        sizes = self.process.reach(self.before, self.after, _TAIL_DEPTH).astype(np.int64) + 2
        own, beyond = np.empty((2, counts.size))
        for block, log_mass in self._log_masses(counts, sizes, np.where(is_high, 1, -1)):
            own[block] = log_mass[:, 0]
            beyond[block] = np.exp(log_mass[:, 1:] - log_mass[:, :1]).sum(axis=1)
        outward, inward = own + np.log1p(beyond), np.log1p(-np.exp(own) * beyond)
        return np.where(is_high, outward, inward), np.where(is_high, inward, outward)

    def limits(self, level: float, alternative: str) -> tuple[Integers, Integers]:
        """Return the least and the greatest count at each cut that `level` does not reject."""
        n, tail = self.process.n, level / (2 if alternative == "two-sided" else 1)
        tail *= 1 + near_tie(self.process)
        least, greatest = self.process.window(self.before, self.after, _TAIL_DEPTH - math.log(tail))
        floor, cap = np.zeros_like(least), np.full_like(least, n)
        for block, log_mass in self._log_masses(least, greatest - least + 1, np.ones_like(least)):
            mass = np.exp(log_mass)
            if alternative != "greater":
                floor[block] = least[block] + np.sum(mass.cumsum(axis=1) <= tail, axis=1)
            if alternative != "less":
                cap[block] = least[block] + np.sum(mass[:, ::-1].cumsum(axis=1) > tail, axis=1) - 1
        return floor, cap

    def crossing(self, level: float, alternative: str) -> float:
        """Return the exact chance that some cut's local p-value is at most `level`."""
        if level * (1 + 2 * near_tie(self.process)) >= 1:
            return 1.0
        n, (left, right) = self.process.n, self.process.halves()
        floor, cap = self.limits(level, alternative)
        return leaving_probability(
            self.process,
            _up_to(left, Limits(self.before, floor, cap), n),
            _up_to(right, Limits(self.after[::-1], n - cap[::-1], n - floor[::-1]), n),
        )


def _up_to(middle: float, limits: Limits, n: int) -> Limits:
    spans, floor, cap = (part[limits.spans <= middle] for part in limits)
    return Limits(np.append(spans, middle), np.append(floor, 0), np.append(cap, n))


@functools.lru_cache(maxsize=128)
def level_at_cuts(cuts: Cuts, significance: float, alternative: str) -> float:
    """Return a local level that spends 99% to 100% of `significance`, or all that ties allow."""
    n_looks = min(cuts.before.size, cuts.process.n)
    if not n_looks:
        return significance
    return solve_level(
        lambda level: cuts.crossing(level, alternative),
        significance,
        safe=significance / n_looks / (1 + 4 * near_tie(cuts.process)),
        # A count's steps leave part of each local level unspent.
        guess=2 * first_guess(n_looks, significance),
        rtol=0.01,
    )
