"""The exact level of any band around the order statistics of a uniform sample."""

from typing import Any

import numpy as np
from scipy import special

from skgof._typing import Floats
from skgof.stats._inputs import as_sample
from skgof.stats._local_levels.processes import UniformSample
from skgof.stats._local_levels.solving import largest_where
from skgof.stats._local_levels.walk import Limits, leaving_probability

# SciPy's inverse of the Beta law can give NaN further out than this.
_SMALLEST_INVERTED = 1e-70


def crossing_probability(lower: Any, upper: Any = None) -> float:
    """Return the chance that a sorted uniform sample leaves a band.

    That is 1 - P(lower[i] < U(i) < upper[i] for all i), the level of the test that the band
    defines. It is exact, and keeps its relative accuracy down to about 1e-290. The time grows
    about as n ** 1.5.

    Parameters
    ----------
    lower, upper : array-like of shape (n,) or None
        Bounds from 0 to 1 on the n order statistics. None leaves that side open. They may tie,
        and need not rise.

    Returns
    -------
    float
        The chance that any order statistic is outside its bounds.

    Examples
    --------
    >>> round(crossing_probability([0.1, 0.5], [0.6, 0.9]), 12)
    0.61
    >>> f"{crossing_probability([1e-30, 1e-20]):.6g}"
    '2e-30'
    """
    lower, upper = as_band(lower, upper)
    return band_crossing(lower, 1 - upper[::-1])


def as_band(lower: Any, upper: Any) -> tuple[Floats, Floats]:
    """Check a band, and fill in an open side."""
    if lower is None and upper is None:
        raise ValueError("lower and upper must not both be None. Give at least one side.")
    lower = None if lower is None else as_probabilities(lower, "lower")
    upper = np.ones(lower.size) if upper is None else as_probabilities(upper, "upper")
    lower = np.zeros(upper.size) if lower is None else lower
    if lower.size != upper.size:
        raise ValueError(
            f"lower and upper must have one length; got {lower.size:,} and {upper.size:,}. "
            "Give one bound for each order statistic, with 0 or 1 where there is none."
        )
    if (lower > upper).any():
        i = int(np.argmax(lower > upper))
        raise ValueError(
            f"lower must not exceed upper; got {lower[i]:g} and {upper[i]:g} at index {i}. "
            "Check the order of the two arguments."
        )
    return lower, upper


def as_probabilities(values: Any, name: str) -> Floats:
    """Return the parameter `name` as a one-dimensional array of numbers from 0 to 1."""
    array = as_sample(values, name)
    outside = array[(array < 0) | (array > 1)]
    if outside.size:
        raise ValueError(
            f"{name} must hold numbers from 0 to 1; got {outside[0]:g}. "
            "Give probabilities, and clip those that pass an end."
        )
    return array


def band_crossing(lower: Floats, mirrored: Floats) -> float:
    """Return a band's level. `mirrored` is its upper side, as lower bounds on the sorted 1 - U."""
    lower, mirrored = np.maximum.accumulate(lower), np.maximum.accumulate(mirrored)
    if np.any(lower + mirrored[::-1] >= 1):
        return 1.0
    halves = _up_to_middle(lower, mirrored), _up_to_middle(mirrored, lower)
    return leaving_probability(UniformSample(lower.size), *halves)


def _up_to_middle(lower: Floats, mirrored: Floats) -> Limits:
    upper = 1 - mirrored[::-1]
    spans = np.unique(np.concatenate([lower, upper, [0.5]]))
    spans = spans[(spans > 0) & (spans <= 0.5)]
    return Limits(spans, np.searchsorted(upper, spans, "right"), np.searchsorted(lower, spans))


def order_quantiles(n: int, tail: Floats | float, ranks: Any = None) -> Floats:
    """Return the value that the order statistic of each rank is below with chance `tail`."""
    ranks = np.arange(1, n + 1) if ranks is None else ranks
    ranks, tails = np.broadcast_arrays(ranks, tail)
    quantiles = special.betaincinv(ranks, n + 1 - ranks, tails)
    is_far = (tails > 0) & (tails < _SMALLEST_INVERTED)
    if is_far.any():
        ranks, tails = ranks[is_far], tails[is_far]
        quantiles[is_far] = largest_where(
            lambda x: special.betainc(ranks, n + 1 - ranks, x) <= tails, np.ones(ranks.size)
        )
    return quantiles


def equal_levels_crossing(n: int, level: float, sides: int) -> float:
    """Return the exact level of the band whose local levels all equal `level`."""
    lower = order_quantiles(n, level / sides)
    return band_crossing(lower, lower if sides == 2 else np.zeros(n))
