"""Millions of binomial tails, of which only the few that decide an answer are evaluated."""

import numpy as np
from scipy import special

from skgof._typing import Booleans, Floats, Integers

# Covers the rounding in a score, which is largest near zero.
_SLACK = 1e-3
_TRIED_FIRST = 64


class BinomialTails:
    """The chances P(Binomial(n, share) >= count).

    Each lies between the normal tails at the signed root likelihood ratios of `count` and of
    `count - 1` (Zubkov and Serov, 2013), which cost far less than the incomplete Beta function.
    """

    def __init__(self, counts: Integers, n: int, shares: Floats) -> None:
        self.counts, self.n, self.shares = counts, n, shares
        self._high = self._score(counts) + _SLACK
        self._low = self._score(counts - 1) - _SLACK

    def _score(self, counts: Integers) -> Floats:
        found = np.maximum(counts, 0) / self.n
        divergence = special.rel_entr(found, self.shares)
        divergence += special.rel_entr(1 - found, 1 - self.shares)
        root = np.sqrt(2 * self.n * np.maximum(divergence, 0.0))
        return np.where(counts < 0, -np.inf, np.where(found > self.shares, root, -root))

    def _exact(self, indices: Integers) -> Floats:
        counts = self.counts[indices]
        tails = special.betainc(np.maximum(counts, 1), self.n + 1 - counts, self.shares[indices])
        return np.where(counts > 0, tails, 1.0)

    def smallest(self) -> tuple[float, float, int]:
        """Return the smallest tail; minus its score, which ranks underflows; and its index."""
        candidates = np.flatnonzero(self._high >= self._low.max())
        if candidates.size > _TRIED_FIRST:
            # In a batch that follows the law too well, such as ranks, the bounds all overlap.
            best_few = np.argpartition(-self._high[candidates], _TRIED_FIRST)[:_TRIED_FIRST]
            tail = self._exact(candidates[best_few]).min()
            if tail > 0:
                candidates = candidates[self._high[candidates] >= -special.ndtri(tail)]
        tails, scores = self._exact(candidates), self._high[candidates]
        best = np.lexsort((-self.counts[candidates], -scores, tails))[0]
        return float(tails[best]), -float(scores[best]), int(candidates[best])

    def at_most(self, tail: float) -> Booleans:
        """Say which tails are at most `tail`."""
        critical = -special.ndtri(tail)
        flags = self._low >= critical
        unsure = np.flatnonzero(~flags & (self._high >= critical))
        flags[unsure] = self._exact(unsure) <= tail
        return flags
