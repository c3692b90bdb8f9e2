"""The cells of a numeric column: its knots, and the gaps between them.

With K knots, cell 0 lies below the first, cell 2k + 1 is knot k, the even cells between are the
gaps, and cell 2K lies above the last. Two more cells follow in every kind of column: one for values
of the wrong type, and one for missing values.
"""

from dataclasses import dataclass, field

import numpy as np

from skgof._columns.lookup import locate, tally
from skgof._typing import Booleans, Floats, Integers

WRONG_TYPE, MISSING = -2, -1

# A tied knot's cell reaches this share of the usual gap between knots, or of 1 if that is less.
TIE_REACH = 1e-4
# An all-zero column has no scale of its own; this one gives it a reach of 1e-8.
_SCALE_OF_ZERO = 1e-4


@dataclass(frozen=True, eq=False)
class Grid:
    """Increasing finite knots. A value within `reach` of a knot is in that knot's cell."""

    knots: Floats
    reach: Floats
    # The smallest value of each cell from 1 to 2K.
    edges: Floats = field(init=False, repr=False)

    def __post_init__(self) -> None:
        edges = np.empty(2 * self.knots.size)
        with np.errstate(over="ignore"):
            edges[0::2] = np.maximum(self.knots - self.reach, np.finfo(np.float64).min)
            edges[1::2] = np.nextafter(self.knots + self.reach, np.inf)
        object.__setattr__(self, "edges", edges)

    @classmethod
    def exact(cls, values: Floats) -> "Grid":
        """Return the grid with a knot at every finite value, and no reach."""
        knots = np.unique(values[np.isfinite(values)])
        return cls(knots, np.zeros_like(knots))

    @classmethod
    def of_sample(cls, values: Floats, resolution: int | None) -> "Grid":
        """Choose at most `resolution` knots from a sample, denser in its tails."""
        ordered = np.sort(values[np.isfinite(values)])
        knots = _without_rounding_twins(ordered[_starts_run(ordered)])
        if resolution is not None and knots.size > resolution:
            # Even steps in angle give each gap the same share of the ECDF's standard error.
            levels = (1 - np.cos(np.linspace(0, np.pi, resolution))) / 2
            chosen = ordered[np.rint(levels * (ordered.size - 1)).astype(np.int64)]
            knots = _without_rounding_twins(chosen[_starts_run(chosen)])
        grid = cls._with_ties(knots, ordered)
        if knots.size and ordered[-1] >= grid.edges[-1]:
            # The maximum was dropped as a twin, and a run of twins can outreach their knot.
            kept = knots[:-1] if knots.size == resolution else knots
            return cls._with_ties(np.append(kept, ordered[-1]), ordered)
        return grid

    @classmethod
    def _with_ties(cls, knots: Floats, ordered: Floats) -> "Grid":
        reach = _reach(knots)
        with np.errstate(over="ignore"):
            twins_end = knots + np.minimum(reach, 4 * np.spacing(np.abs(knots)))
        repeats = np.searchsorted(ordered, twins_end, "right") - np.searchsorted(ordered, knots)
        # Only ties need the reach, and without it the ranks of continuous data stay exact.
        return cls(knots, np.where(repeats > 1, reach, 0.0))

    @property
    def n_cells(self) -> int:
        return 2 * self.knots.size + 3

    def locate(self, values: Floats, foreign: Booleans | None = None) -> Integers:
        """Return each value's cell. A value of the wrong type is NaN, and marked in `foreign`."""
        cells = locate(self.edges, values, self.n_cells)
        if foreign is not None:
            cells[foreign] = self.n_cells + WRONG_TYPE
        return cells

    def count(
        self, values: Floats, foreign: Booleans | None = None, *, is_sorted: bool = False
    ) -> Integers:
        """Return the number of values in each cell."""
        counts = tally(self.edges, values, self.n_cells, is_sorted=is_sorted)
        if foreign is not None:
            counts[WRONG_TYPE] = np.count_nonzero(foreign)
            counts[MISSING] -= counts[WRONG_TYPE]
        return counts


def _starts_run(ordered: Floats) -> Booleans:
    starts = np.ones(ordered.size, dtype=bool)
    starts[1:] = ordered[1:] != ordered[:-1]
    return starts


def _without_rounding_twins(distinct: Floats) -> Floats:
    """Drop a value that only rounding sets apart from the one before it, as 0.1 + 0.2 from 0.3."""
    if distinct.size < 3:
        return distinct
    # Halved, so that no difference overflows.
    halves = distinct / 2
    gaps = np.diff(halves)
    is_twin = gaps <= 4 * np.spacing(np.abs(halves[1:]))
    if not is_twin.any() or is_twin.all():
        return distinct
    # At 1e9 plus tiny noise, real neighbours are also a few roundings apart.
    is_twin &= gaps <= 1e-9 * np.median(gaps[~is_twin])
    return distinct[np.append(True, ~is_twin)]


def _reach(knots: Floats) -> Floats:
    """How far from each knot a value still counts as equal: jitter, or float32 rounding."""
    size = np.abs(knots)
    if knots.size <= 1:
        nearest = scale = np.where(size > 0, np.minimum(size, 1.0), _SCALE_OF_ZERO)
    else:
        gaps = np.minimum(np.diff(knots / 2), np.finfo(np.float64).max / 2) * 2
        nearest = np.minimum(np.append(gaps, np.inf), np.append(np.inf, gaps))
        # Neither one close neighbour nor a far sentinel may set the scale.
        scale = np.minimum(np.maximum(nearest, np.sort(gaps)[gaps.size // 2]), 1.0)
    # Where float32 cannot tell a knot from its neighbour, its rounding is a real loss.
    rounding = np.where(size * 2.0**-24 > nearest / 4, size * 2.0**-50, size * 2.0**-24)
    return np.minimum(np.maximum(scale * TIE_REACH, rounding), nearest / 4)
