"""The number of batch rows up to a point, as a process with independent steps.

Conditioned on its total, a Poisson process counts a uniform sample, and a run of coin tosses
counts the batch's rows among pooled ranks. A point is given by two spans, the one `before` it and
the one `after` it, because a tail of 1e-30 cannot be had by subtraction from 1.
"""

import functools
import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import special

from skgof._typing import Floats, Integers

Spans = NDArray[Any]

TINY = float(np.finfo(np.float64).tiny)


@functools.lru_cache(maxsize=4)
def _log_factorials(largest: int) -> Floats:
    return special.gammaln(np.arange(1.0, largest + 2))


@dataclass(frozen=True)
class Process(ABC):
    """A count that rises from 0 to `n` over the span `length`."""

    n: int
    length: int

    @abstractmethod
    def log_step(self, count: Integers, span: Spans) -> Floats:
        """Return the log chance of `count` rows in `span`, before conditioning on the total."""

    @abstractmethod
    def variance(self, before: Spans, after: Spans) -> Floats:
        """Return the variance of a binomial law whose tail bounds hold for the count at a point."""

    @abstractmethod
    def halves(self) -> tuple[float, float]:
        """Return the spans before and after the middle."""

    def mean(self, before: Spans) -> Floats:
        return before * (self.n / self.length)

    def log_finish(self, count: Integers, after: Spans) -> Floats:
        """Return the log factor that conditions a path now at `count` on ending at `n`."""
        whole = self.log_step(np.array(self.n), np.array(self.length))
        return self.log_step(self.n - count, after) - whole

    def log_mass(self, count: Integers, before: Spans, after: Spans) -> Floats:
        """Return the log of the count's law at a point: binomial, or hypergeometric."""
        return self.log_step(count, before) + self.log_finish(count, after)

    def reach(self, before: Spans, after: Spans, depth: float) -> Floats:
        """Return a distance from the mean that the count passes with chance under exp(-depth).

        This is Bennett's bound. Newton's method starts from Bernstein's, which is larger, and
        by convexity never undershoots.
        """
        variance = np.maximum(self.variance(before, after), 1e-30)
        distance = depth / 3 + np.sqrt(depth**2 / 9 + 2 * depth * variance)
        for _ in range(3):
            slope = np.log1p(distance / variance)
            distance = distance - ((variance + distance) * slope - distance - depth) / slope
        return distance

    def window(self, before: Spans, after: Spans, depth: float) -> tuple[Integers, Integers]:
        """Return the least and the greatest count within `reach`."""
        mean, reach = self.mean(before), self.reach(before, after, depth)
        least, greatest = np.clip([np.floor(mean - reach), np.ceil(mean + reach)], 0, self.n)
        return least.astype(np.int64), greatest.astype(np.int64)


@dataclass(frozen=True)
class UniformSample(Process):
    """`n` rows from a known law. Spans are probabilities."""

    length: int = 1

    def log_step(self, count: Integers, span: Spans) -> Floats:
        mean = self.n * span
        log_factorial = _log_factorials(self.n).take(count, mode="clip")
        log_mass = count * np.log(np.maximum(mean, TINY)) - mean - log_factorial
        return np.where((count >= 0) & (count <= self.n), log_mass, -np.inf)

    def variance(self, before: Spans, after: Spans) -> Floats:
        return self.n * before * after

    def halves(self) -> tuple[float, float]:
        return 0.5, 0.5


@dataclass(frozen=True)
class PooledRanks(Process):
    """`n` rows placed at random among `length` ranks. Spans are numbers of ranks."""

    def log_step(self, count: Integers, span: Spans) -> Floats:
        table, others, share = _log_factorials(self.length), span - count, self.n / self.length
        ways = table[span] - table.take(count, mode="clip") - table.take(others, mode="clip")
        log_mass = ways + count * math.log(share) + others * math.log1p(-share)
        return np.where((count >= 0) & (others >= 0), log_mass, -np.inf)

    def variance(self, before: Spans, after: Spans) -> Floats:
        # Drawing without replacement has the lighter tails (Hoeffding, 1963), and any margin of
        # the two-by-two table may be taken as the draws.
        n, others, length = float(self.n), float(self.length - self.n), float(self.length)
        by_ranks = np.minimum(before, after) * (n * others / length**2)
        return np.minimum(by_ranks, min(n, others) * (before / length) * (after / length))

    def halves(self) -> tuple[float, float]:
        return self.length // 2, self.length - self.length // 2
