"""Bounds on how much the share of some set of rows rose. Each row of counts is one comparison."""

import math
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import special

from skgof._bounds.binomial import lower_limit, upper_limit
from skgof._typing import Floats, Integers

# Exact limits are slow, so only this many sets get them: the best by a normal approximation.
_CANDIDATES = 4
# Far out, and with few rows, the limits are so skewed that their squares add up to too little.
# Raising the error to this power makes up for it.
_FOR_SKEW = 1.1

# Dependent rows count as fractions.
RowCounts: TypeAlias = NDArray[Any]


class Rise(NamedTuple):
    """A bound for each comparison, and the set that gave it."""

    bounds: Floats
    chosen: Integers


def largest_rise(now: Integers, n: Integers, before: RowCounts, m: RowCounts, error: float) -> Rise:
    """Bound the largest rise among sets that hold `now` of `n` rows, and held `before` of `m`.

    Each side's margin is the distance to its exact limit. The sides are independent, so their
    margins add in squares (Newcombe's method). A set's bound is then too high with a chance of at
    most `error`, which the tests work out over all counts for many sizes and shares.
    """
    if not now.shape[1]:
        return Rise(np.zeros(len(now)), np.zeros(len(now), dtype=np.int64))
    error **= _FOR_SKEW
    n, m, z = np.maximum(n, 1)[:, None], m[:, None], -float(special.ndtri(error))

    def bounded(now: Integers, before: RowCounts, lowest: Floats, highest: Floats) -> Floats:
        share_now, share_before = now / n, before / np.maximum(m, 1)
        return share_now - share_before - np.hypot(share_now - lowest, highest - share_before)

    promise = bounded(now, before, _wilson(now, n, -z), _wilson(before, m, z))
    sets = np.argsort(-promise, axis=1, kind="stable")[:, :_CANDIDATES]
    now, before = (np.take_along_axis(counts, sets, axis=1) for counts in (now, before))
    bounds = bounded(now, before, lower_limit(now, n, error), upper_limit(before, m, error))
    return Rise(bounds.max(axis=1), sets[np.arange(len(sets)), bounds.argmax(axis=1)])


def _wilson(count: RowCounts, total: RowCounts, z: float) -> Floats:
    spread = np.sqrt(count * (1 - count / np.maximum(total, 1)) + z**2 / 4)
    return (count + z**2 / 2 + z * spread) / (total + z**2)


def variation_bound(now: Integers, before: Integers, error: float) -> Floats:
    """Return the total variation, less Hoeffding's margin for all sets of the cells."""
    n, m = (np.maximum(counts.sum(axis=1), 1) for counts in (now, before))
    gained = np.maximum(now / n[:, None] - before / m[:, None], 0).sum(axis=1)
    log_odds = now.shape[1] * math.log(2) - math.log(error)
    return gained - np.sqrt(log_odds * (1 / n + 1 / m) / 2)
