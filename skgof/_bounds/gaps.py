"""The sets on which two cumulative curves differ most."""

from typing import NamedTuple

import numpy as np

from skgof._typing import Floats


class Shortfall(NamedTuple):
    """The cells from `start` up to `stop`, where the batch most lacks the reference's mass.

    `weight` is 1 for a half-line, and 1/2 for an interval, whose two ends share the error.
    """

    size: float
    start: int
    stop: int
    weight: float


def largest_rise(curve: Floats) -> tuple[float, int, int]:
    """Return the largest curve[t] - curve[s] with s <= t, and the closest such s and t."""
    rises = curve - np.minimum.accumulate(curve)
    stop = int(rises.argmax())
    return float(rises[stop]), stop - int(curve[stop::-1].argmin()), stop


def largest_shortfall(batch: Floats, reference: Floats, contamination: float) -> Shortfall:
    """Find the set that decides the distance, which is its size over 1 - contamination."""
    deficit = ((1 - contamination) * reference if contamination else reference) - batch
    high, low = int(deficit.argmax()), deficit.size - 1 - int(deficit[::-1].argmin())
    top, bottom = deficit.item(high), deficit.item(low)
    best = Shortfall(top, 0, high, 1.0)
    if (upper := deficit.item(-1) - bottom) > top:
        best = Shortfall(upper, low, deficit.size - 1, 1.0)
    # No rise is larger than the curve's range, which mostly spares the search for one.
    if (top - bottom) / 2 <= best.size:
        return best
    rise, start, stop = largest_rise(deficit)
    return Shortfall(rise / 2, start, stop, 0.5) if rise / 2 > best.size else best


def largest_gaps(batch: Floats, reference: Floats) -> tuple[float, float]:
    """Return the largest difference in share over half-lines, and over intervals."""
    difference = batch - reference
    high, low = float(difference.max()), float(difference.min())
    return max(high, -low), high - low
