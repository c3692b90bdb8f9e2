"""Searches for a band's local level, and for its bounds."""

import math
from collections.abc import Callable

import numpy as np

from skgof._typing import Booleans, Floats
from skgof.stats._local_levels.processes import TINY

# The overall level grows about as this power of the local one.
_USUAL_SLOPE = 0.88


def hazard(probability: float) -> float:
    """Return -log(1 - probability), kept positive and finite."""
    return -math.log1p(-min(max(probability, TINY), 1 - 2.0**-53))


def solve_level(
    overall: Callable[[float], float],
    significance: float,
    *,
    safe: float,
    guess: float,
    rtol: float,
) -> float:
    """Return a local level whose `overall` level is at most `significance`, and within `rtol`.

    `safe` is a local level known not to exceed it. The log hazard is nearly linear in the log
    level, so secants need few steps. Where `overall` jumps over the target, as it does with ties,
    halving finds the level just below the jump.
    """
    target = math.log(hazard(significance)) - rtol / 2
    low, high = math.log(safe), 0.0
    point = min(max(math.log(guess), low), -rtol)
    last: tuple[float, float] | None = None
    while high - low > rtol / 4:
        miss = math.log(hazard(overall(math.exp(point)))) - target
        if abs(miss) < rtol / 2:
            return math.exp(point)
        low, high = (point, high) if miss < 0 else (low, point)
        following = math.nan
        if last is None:
            following = point - miss / _USUAL_SLOPE
        elif abs(miss) < 0.7 * abs(last[1]):
            following = point - miss * (point - last[0]) / (miss - last[1])
        last = point, miss
        point = following if low < following < high else (low + high) / 2
    return math.exp(low)


def largest_where(holds: Callable[[Floats], Booleans], ends: Floats) -> Floats:
    """Find, by halving in logs, the largest value below each of `ends` that `holds`; else 0."""
    low, high = np.full(ends.size, math.log(TINY)), np.log(ends) - 1e-15
    exists = holds(np.exp(low))
    for _ in range(60):
        middle = (low + high) / 2
        is_low = holds(np.exp(middle))
        low, high = np.where(is_low, middle, low), np.where(is_low, high, middle)
    return np.where(exists, np.exp(low), 0.0)
