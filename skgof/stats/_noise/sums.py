"""Random sums of rows: under flipped signs, over a subset, and with replacement.

A long sum costs no more than a short one. Its most extreme rows, which are what keeps a sum of
powers from being normal, are still resampled; the sum of the others is drawn from its normal limit.
"""

from dataclasses import dataclass

import numpy as np

from skgof._typing import Booleans, Floats, Integers

# A sum of more rows than this uses the limit. benchmarks/contaminated_shift.py compares the two.
LONGEST_FULL_SUM = 2000
# About this many of a long sum's rows are resampled.
_EXTREME_ROWS = 500
# Up to this many rows, shuffling them all at once beats choosing a subset for each replicate.
_LONGEST_SHUFFLE = 1000


@dataclass(frozen=True, eq=False)
class ResampledRows:
    """The rows to resample, and a normal law for `n_others` more: their mean and a square root."""

    kept: Floats
    n_others: int
    mean: Floats
    root: Floats

    @classmethod
    def split(
        cls, rows: Floats, sizes: Floats, n_summed: int, *, symmetric: bool = False
    ) -> "ResampledRows":
        """Prepare for sums of `n_summed` rows. `sizes` says how extreme each row is."""
        width = rows.shape[1]
        if n_summed <= LONGEST_FULL_SUM:
            return cls(rows, 0, np.zeros(width), np.zeros((width, width)))
        is_kept = _largest(sizes, len(rows) * _EXTREME_ROWS // n_summed)
        others = rows[~is_kept]
        mean = np.zeros(width) if symmetric else others.mean(axis=0)
        others -= mean
        variances, axes = np.linalg.eigh(others.T @ others / len(others))
        # The symmetric root, since it alone does not jump when the rows change by a rounding.
        root = (axes * np.sqrt(np.maximum(variances, 0.0))) @ axes.T
        return cls(rows[is_kept], len(others), mean, root)

    @property
    def cost(self) -> int:
        """About how many numbers one replicate holds."""
        return min(len(self.kept), LONGEST_FULL_SUM) + 4 * self.mean.size

    def flipped_sums(self, rng: np.random.Generator, size: int) -> Floats:
        """Sum all rows, each with a random sign. The rows must have been split as symmetric."""
        signs = 2.0 * rng.integers(2, size=(size, len(self.kept)), dtype=np.int8) - 1
        counts = np.full(size, self.n_others)
        return signs @ self.kept + self._normal_sums(rng, counts, counts)

    def subset_sums(self, rng: np.random.Generator, size: int, n_chosen: int) -> Floats:
        """Sum `n_chosen` rows, drawn without replacement."""
        n_kept, counts = len(self.kept), np.full(size, n_chosen)
        if self.n_others:
            counts = rng.hypergeometric(n_kept, self.n_others, n_chosen, size=size)
        if n_kept <= _LONGEST_SHUFFLE:
            ranks = rng.permuted(np.tile(np.arange(n_kept), (size, 1)), axis=1)
            sums = (ranks < counts[:, None]).astype(np.float64) @ self.kept
        else:
            chosen = (rng.choice(n_kept, count, replace=False, shuffle=False) for count in counts)
            sums = np.array([np.ones(rows.size) @ self.kept.take(rows, axis=0) for rows in chosen])
        rest = n_chosen - counts
        finite_population = (self.n_others - rest) / max(self.n_others - 1, 1)
        return sums + self._normal_sums(rng, rest, rest * finite_population)

    def bootstrap_sums(self, rng: np.random.Generator, size: int) -> Floats:
        """Sum as many rows as there are, drawn with replacement."""
        n_kept, n_rows = len(self.kept), len(self.kept) + self.n_others
        counts = rng.binomial(n_rows, n_kept / n_rows, size=size)
        cells = np.repeat(n_kept * np.arange(size), counts) + rng.integers(
            n_kept, size=counts.sum()
        )
        weights = np.bincount(cells, minlength=size * n_kept).reshape(size, n_kept)
        rest = n_rows - counts
        return weights.astype(np.float64) @ self.kept + self._normal_sums(rng, rest, rest)

    def _normal_sums(
        self, rng: np.random.Generator, counts: Integers, variance_factor: Floats | Integers
    ) -> Floats | float:
        if not self.n_others:
            return 0.0
        normal = rng.standard_normal((counts.size, self.mean.size)) @ self.root
        return counts[:, None] * self.mean + np.sqrt(variance_factor)[:, None] * normal


def _largest(sizes: Floats, count: int) -> Booleans:
    """Mark the `count` largest. Among sizes that are equal but for rounding, take the first."""
    threshold = np.partition(sizes, -count)[-count]
    is_marked = sizes > threshold * (1 + 1e-7)
    tied = np.flatnonzero(~is_marked & (sizes >= threshold * (1 - 1e-7)))
    is_marked[tied[: count - is_marked.sum()]] = True
    return is_marked
