"""Smooth the counts of a fine histogram, by averaging over all ways to cut it into segments.

Within a segment the density is exponential. A cut is weighted by its likelihood, less a cost for
each segment. So the result is smooth where the counts are, and keeps their jumps, peaks and gaps.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import exprel

from skgof._typing import Floats, Integers

# Imagined rows at the middle of each segment. They keep an empty one positive, and a slope finite.
_PRIOR_ROWS = 0.25
_LEVELLING_ROWS = 1.0
_NEGLIGIBLE = 1e-5


class Smoothed(NamedTuple):
    """Each cell's share, the log of the total weight of all cuts, and their mean length."""

    masses: Floats
    evidence: float
    n_segments: float


class Segments(NamedTuple):
    """Runs of cells, from the edge `first` to the edge `last`, each with its fitted exponential."""

    first: Integers
    last: Integers
    rows: Floats
    # How much the log density rises over the whole segment.
    tilt: Floats
    log_likelihood: Floats


def all_segments(edges: Floats, counts: Floats) -> Segments:
    """Fit every run of cells."""
    first, last = np.triu_indices(edges.size, 1)
    width = edges[last] - edges[first]
    # Summed from each segment's own start: differences of one running sum would lose narrow ones.
    offsets = np.triu(edges[:-1] - edges[:-1, None] + np.diff(edges) / 2)
    moment = np.cumsum(offsets * counts, axis=1)[first, last - 1] / width
    rows = np.cumsum(np.triu(np.tile(counts, (counts.size, 1))), axis=1)[first, last - 1]
    lean = (2 * moment - rows) / (rows + _LEVELLING_ROWS)
    # The tilt with that mean, by a Padé form of the inverse Langevin function.
    tilt = 2 * lean * (3 - lean**2) / (1 - lean**2)
    log_total = np.maximum(tilt, 0) + np.log(exprel(-np.abs(tilt)))
    level = np.log((rows + _PRIOR_ROWS) / counts.sum()) - np.log(width)
    return Segments(first, last, rows, tilt, rows * (level - log_total) + tilt * moment)


def segment_masses(segments: Segments, edges: Floats) -> Floats:
    """Return the rows that each segment expects in each cell."""
    lower, upper = edges[segments.first, None], edges[segments.last, None]
    position = (np.clip(edges, lower, upper) - lower) / (upper - lower)
    tilt, width = segments.tilt[:, None], np.diff(position)
    from_peak = np.where(tilt > 0, 1 - position[:, 1:], position[:, :-1])
    steepness = -np.abs(tilt)
    shares = np.exp(steepness * from_peak) * width * exprel(steepness * width) / exprel(steepness)
    return shares * (segments.rows[:, None] + _PRIOR_ROWS)


def smoothed(edges: Floats, counts: Floats, cost: float) -> Smoothed:
    """Average over all cuts, by one pass from each end. `cost` is a segment's, in nats."""
    segments, size = all_segments(edges, counts), edges.size
    weights = np.full((size, size), -np.inf)
    weights[segments.first, segments.last] = segments.log_likelihood - cost
    before, after = np.zeros(size), np.zeros(size)
    for edge in range(1, size):
        before[edge] = np.logaddexp.reduce(before[:edge] + weights[:edge, edge])
        after[-1 - edge] = np.logaddexp.reduce(after[-edge:] + weights[-1 - edge, -edge:])
    through = before[segments.first] + segments.log_likelihood - cost + after[segments.last]
    chances = np.exp(through - before[-1])
    likely = np.flatnonzero(chances > _NEGLIGIBLE)
    masses = np.zeros(counts.size)
    for block in np.array_split(likely, likely.size // 512 + 1):
        chosen = Segments._make(field[block] for field in segments)
        masses += chances[block] @ segment_masses(chosen, edges)
    return Smoothed(masses / masses.sum(), float(before[-1]), float(chances.sum()))
