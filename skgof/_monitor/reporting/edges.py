"""Where the bars of a numeric column start: at knots, as near to round numbers as there are."""

import math
from typing import NamedTuple

import numpy as np

from skgof._columns.curves import cumulative
from skgof._typing import Floats, Integers

MOST_BARS = 32
# The bars divide the range that is left without this share at each end, which the outer bars take.
_TAIL = 0.005
# Even bars hide a column's shape when one of them holds more than this. Widening bars leave a
# false dip where they cross 0, so values of both signs get them later.
_CROWDED, _CROWDED_AROUND_ZERO = 0.4, 0.6
_STEPS_IN_A_DECADE = ((1, 1.5, 2, 3, 5, 7), (1, 2, 5), (1,))


class Edges(NamedTuple):
    """Each bar's first knot, and the value to write for it on an axis."""

    first: Integers
    rounded: Floats
    logarithmic: bool = False


def choose_edges(knots: Floats, counts: Integers) -> Edges:
    """Make bars of one round width, or widening ones where that shows much more.

    `counts` are the reference's rows in the cells from the first knot to the last.
    """
    if knots.size <= MOST_BARS:
        return Edges(np.arange(knots.size), knots)
    ranks = cumulative(counts)
    low, high = knots[np.searchsorted(ranks[1::2], [_TAIL, 1 - _TAIL])].tolist()
    if high / MOST_BARS - low / MOST_BARS < np.finfo(np.float64).tiny:
        # Nearly all rows hold one value, which gets a bar between those of the two tails.
        at = np.searchsorted(knots, low)
        first = np.unique(np.clip([0, at, at + 1], 0, knots.size - 1))
        return Edges(first, knots[first])

    def fullest(edges: Edges) -> float:
        """The largest share in one bar, without its commonest value, which no bars can split."""
        shares = np.diff(ranks[2 * edges.first], append=1.0)
        ties = np.maximum.reduceat(np.diff(ranks), 2 * edges.first)
        return float((shares - ties).max() / (1 - ties.max()))

    even = _at_knots(knots, _even_targets(knots, low, high))
    if fullest(even) > (_CROWDED_AROUND_ZERO if low < 0 < high else _CROWDED):
        widening = _at_knots(knots, _widening_targets(knots, ranks[1::2], low, high))
        if fullest(widening) < fullest(even) / 2:
            return widening._replace(logarithmic=True)
    return even


def _even_targets(knots: Floats, low: float, high: float) -> Floats:
    least = high / MOST_BARS - low / MOST_BARS
    power = 10.0 ** math.floor(math.log10(least))
    widths = [power * factor for factor in (1, 2, 2.5, 5, 10, 20)]
    if np.all(knots == np.floor(knots)):
        # Unequal numbers of integers in neighbouring bars would draw a false comb.
        widths = [width for width in widths if width.is_integer()] or [1.0]
    width = next(width for width in widths if width >= least)
    steps = math.floor(low / width) + np.arange(1.0, MOST_BARS + 1)
    return steps[steps <= high / width] * width


def _widening_targets(knots: Floats, ranks: Floats, low: float, high: float) -> Floats:
    sizes = np.abs(knots[np.searchsorted(ranks, np.linspace(_TAIL, 1 - _TAIL, 200))])
    smallest, largest = np.floor(np.log10(np.quantile(sizes[sizes > 0], [0.05, 1])))
    for steps in _STEPS_IN_A_DECADE:
        with np.errstate(over="ignore"):
            ladder = np.outer(10 ** np.arange(smallest, largest + 1), steps).ravel()
        targets = np.concatenate([-ladder[::-1], [0.0], ladder])
        targets = targets[(targets > low) & (targets <= high)]
        if np.unique(np.searchsorted(knots, targets)).size < MOST_BARS:
            return targets
    return targets[:: -(-targets.size // MOST_BARS)]


def _at_knots(knots: Floats, targets: Floats) -> Edges:
    """Start a bar at the first knot, and at the knot that each target reaches first."""
    targets = np.append(knots[0], targets)
    halves = np.diff(targets / 2)
    half_widths = np.minimum(np.append(0.0, halves), np.append(halves, np.inf))
    # A hair less, so that 3 * 0.1 finds the knot 0.3.
    found = np.searchsorted(knots, targets - half_widths * 1e-9).clip(max=knots.size - 1)
    is_last = np.append(np.diff(found) > 0, True)
    first, targets = found[is_last], targets[is_last]
    is_near = np.abs(knots[first] / 2 - targets / 2) < half_widths[is_last] / 4
    return Edges(first, np.where(is_near, targets, knots[first]))
