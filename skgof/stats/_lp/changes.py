"""Which of location, spread, skew and tails have changed.

The terms cannot say: a large shift or rescaling loads all of them, and the high ones most. So each
side is measured by trimmed L-moments, of which a shift moves only the first, and a rescaling
neither of the last two.
"""

from typing import NamedTuple

import numpy as np
from numpy.polynomial import Polynomial

from skgof._typing import Floats

# This share at each end has no weight, so that a few wild values decide nothing.
_TRIMMED = 0.01
_MOST_POINTS = 4096
# A change counts from this many standard errors, and this many standard deviations of one row.
_CLEAR, _FAINTEST = 3.0, 0.02

# What each measure makes of the gap between two neighbouring values, by its quantile level.
_BUMP, _SIDE = Polynomial([0, 1, -1]) ** 2, Polynomial([-1, 2])
_WEIGHTS = (Polynomial([1, 0, -3, 2]), _BUMP, _BUMP * _SIDE, _BUMP * _SIDE**2)
_SLOPES = tuple(weight.deriv() for weight in _WEIGHTS)


class Outline(NamedTuple):
    """One side's finite values in increasing order, their shares, and the rows behind them."""

    values: Floats
    shares: Floats
    n: float

    @classmethod
    def of_law(cls, values: Floats, shares: Floats) -> "Outline":
        is_finite = np.isfinite(values)
        return cls(values[is_finite], shares[is_finite], np.inf)

    @classmethod
    def of_ordered(cls, ordered: Floats) -> "Outline":
        start, stop = np.searchsorted(ordered, -np.inf, "right"), np.searchsorted(ordered, np.inf)
        n = int(stop - start)
        size = min(n, _MOST_POINTS)
        ranks = start + (2 * np.arange(size) + 1) * n // max(2 * size, 1)
        return cls(ordered[ranks], np.ones(size), n)


def _measures(side: Outline, unit: float) -> tuple[Floats, Floats]:
    """The four measures, and the standard deviation of one row's influence on each."""
    values, shares = side.values / unit, side.shares / side.shares.sum()
    levels = np.clip((np.cumsum(shares[:-1]) - _TRIMMED) / (1 - 2 * _TRIMMED), 0.0, 1.0)
    # From the first value with any weight, since a far one below it would cancel all digits.
    first = np.count_nonzero(levels == 0)
    gaps = np.where((levels > 0) & (levels < 1), np.diff(values), 0.0)
    measures = np.array([weight(levels) @ gaps for weight in _WEIGHTS])
    measures[0] += values[first]
    steps = np.array([slope(levels) * gaps for slope in _SLOPES]) / (1 - 2 * _TRIMMED)
    influences = np.column_stack([np.zeros(len(steps)), np.cumsum(steps, axis=1)])
    influences -= (influences @ shares)[:, None]
    measures[2:] /= measures[1]
    influences[2:] = (influences[2:] - measures[2:, None] * influences[1]) / measures[1]
    return measures, np.hypot.reduce(influences * np.sqrt(shares), axis=1)


def clear_changes(batch: Outline, reference: Outline) -> list[int]:
    """Return the clear changes, clearest first: 1 to 4 for a rise, and -1 to -4 for a fall."""
    if not (batch.values.size and reference.values.size):
        return []
    unit = max(np.abs(batch.values).max(), np.abs(reference.values).max()) or 1.0
    noise = np.sqrt(1 / batch.n + 1 / reference.n)
    # A constant side has no skew or tails, and their NaN is never clear.
    with np.errstate(all="ignore"):
        (new, new_sd), (old, old_sd) = _measures(batch, unit), _measures(reference, unit)
        # The larger of the two, since a small side can underrate its own.
        deviations = np.maximum(new_sd, old_sd)
        effects = (new - old) / deviations
        rescaled = old[1] * (new[0] / old[0])
    order = np.argsort(-np.abs(effects), kind="stable").tolist()
    clear = [i for i in order if abs(effects[i]) >= max(_CLEAR * noise, _FAINTEST)]
    # Multiplying values that are not centred on zero moves them too, but only as a consequence.
    if clear[:2] == [0, 1] and abs(new[1] - rescaled) < _CLEAR * noise * deviations[1]:
        clear[:2] = 1, 0
    return [i + 1 if effects[i] > 0 else -(i + 1) for i in clear]
