"""The cuts between the atoms of a discrete law."""

import math

import numpy as np

from skgof._columns.distribution import Distribution
from skgof._typing import Floats
from skgof.stats._local_levels.cuts import Cuts
from skgof.stats._local_levels.processes import UniformSample

_MOST_ATOMS = 5000
# A walk over the atoms takes time in proportion to n * sqrt(atoms).
_MOST_WORK = 2e7


def cuts_between_atoms(law: Distribution, n: int, level: float) -> Cuts | None:
    """Return the cuts that can decide a test at `level`, or None if they are too many.

    Beyond the first cut that a single row is rejected for passing, and no row for staying short
    of, no other adds a rejection. The cuts also serve any level nearer to one half.
    """
    tail = min(level, max(1 - level, 1e-12)) / (4 * n)
    most = min(_MOST_ATOMS, max((_MOST_WORK / n) ** 2, 16))
    points = _point_for_each_cut(law, tail, most)
    if points is None:
        return None
    before, after = law.cdf(points), law.sf(points)
    # Rounding must not make a step negative.
    before, after = np.maximum.accumulate(before), np.minimum.accumulate(np.maximum(after, 0.0))
    needed = (np.append(before[1:], 1.0) > tail) & (np.append(1.0, after[:-1]) > tail)
    needed &= (before > 0) & (after > 0)
    if needed.sum() > most:
        return None
    # Each cut must fall in one half of the walk, although its two spans are rounded apart.
    after = np.where(before <= 0.5, 1 - before, np.minimum(after, 0.5))
    return Cuts(UniformSample(n), before[needed], after[needed])


def _point_for_each_cut(law: Distribution, tail: float, most: float) -> Floats | None:
    listed = getattr(getattr(law.source, "dist", law.source), "xk", None)
    if listed is not None:
        return (listed[1:] / 2 + listed[:-1] / 2) + (law.support()[0] - listed[0])
    # All other discrete laws of SciPy sit on the integers, or on a shift of them. Some
    # interpolate their cdf in between, so these points are the atoms themselves.
    median = float(law.quantile(0.5))
    for reach in 2 ** np.arange(4, math.ceil(math.log2(most)) + 1):
        if law.cdf(median - reach) <= tail and law.sf(median + reach - 1) <= tail:
            return median + np.arange(-reach, reach, dtype=np.float64)
    return None
