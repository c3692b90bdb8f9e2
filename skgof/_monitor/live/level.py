"""The rate of false incidents: what so many windows can hold, and the margin that steers it."""

import numpy as np

from skgof._monitor.live.alarms import (
    GROSS,
    Ringing,
)
from skgof._monitor.live.memory import Memory

# The margin aims at this part of `significance`, since real faults open incidents too.
_AIM = 0.5
# An incident raises the margin by about this much, and each quiet window gives a little back.
_STEP = 0.15
_LARGEST_MARGIN = 2.0
_WINDOWS_BEFORE_MARGIN = 8
# An alarming miss is remembered as at most this many times its limit.
_CAP = 1.3


def n_taught(memory: Memory) -> int:
    """Count the remembered windows that some column has learned from."""
    return int(memory.taught[:, :-1].any(axis=1).sum())


def level_after(memory: Memory, significance: float) -> float:
    """Return the rate of false incidents that can be held after so few windows."""
    return max(significance, 1 / (n_taught(memory) + 1))


def capped_misses(opened: list[list[Ringing]]) -> dict[str, dict[int, float]]:
    """Return what is remembered of the misses that opened incidents, by gauge and reading."""
    misses: dict[str, dict[int, float]] = {}
    for ringing in (ringing for alarms in opened for ringing in alarms):
        limit = float(ringing.score.change.limit[ringing.at])
        if np.isfinite(limit):
            misses.setdefault(ringing.score.gauge.name, {})[ringing.at] = limit * min(
                ringing.severity, _CAP
            )
    return misses


def next_margin(
    margin: float, opened: list[list[Ringing]], memory: Memory, significance: float
) -> float:
    """Follow the rate of incidents, as adaptive conformal methods do. A gross one counts half."""
    if n_taught(memory) < _WINDOWS_BEFORE_MARGIN:
        return margin
    worst = max((ringing.severity for alarms in opened for ringing in alarms), default=0.0)
    counted = 0.0 if not opened else 0.5 if worst > GROSS else 1.0
    return float(np.clip(margin + _STEP * (counted - _AIM * significance), 0.0, _LARGEST_MARGIN))
