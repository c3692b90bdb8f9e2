"""Cells for a numeric column's tails, each twice as far from its median as the one before."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from skgof._columns.column import as_numbers
from skgof._columns.references import SampleReference
from skgof._monitor.columns import Excerpt
from skgof._typing import Floats, Integers

# The rungs on each side of the central cell. The last holds only infinity.
RUNGS = 49
# This many of the reference's outermost rows say how heavy its tail is.
TAIL_ROWS = 30
# A smaller reference too easily misses a sentinel that one row in a hundred holds.
_ROWS_TO_EXTRAPOLATE = 1000
# The central cell takes all but this share of the rows, which then need no search.
_OUTER_SHARE = 0.1
# No whole or round number lies on an edge, where jitter would move it to the next rung.
_OFF_ROUND = 2 ** (1 / 32)
_LARGEST = float(np.finfo(np.float64).max)


@dataclass(frozen=True, eq=False)
class Ladder:
    """The central cell reaches `width` from `centre`, and has the rows without a number too.

    Rungs lie inside the reference's range as well as beyond it, so that counts alone say where any
    part of the reference ends. `extrapolates` says whether it has rows enough to judge its tail.
    """

    name: str
    unit: str | None
    centre: float
    width: float
    extrapolates: bool

    @classmethod
    def of(cls, name: str, reference: SampleReference) -> "Ladder":
        """Lay the rungs so that the reference's farthest value just fits on one."""
        values, rows = outermost_values(reference)
        centre = median_knot(reference)
        # Halved, so that no difference overflows.
        halves = np.abs(values / 2 - centre / 2)
        noise = max(float(reference.grid.reach.max()), abs(centre) * 2.0**-23)
        reach = min(max(float(halves.max()), noise) * 2 * _OFF_ROUND, _LARGEST)
        inwards = np.argsort(-halves)[: np.count_nonzero(halves)]
        if not inwards.size:
            # A constant has no range to measure by, only its size.
            return cls(name, reference.unit, centre, min(100 * (abs(centre) + 1), _LARGEST), False)
        outside = np.cumsum(rows[inwards])
        wanted = min(max(_OUTER_SHARE * outside[-1], 2 * TAIL_ROWS), outside[-1])
        inner = float(halves[inwards[np.searchsorted(outside, wanted)]])
        depth = max(math.floor(math.log2(reach) - 1 - math.log2(inner)), 0)
        is_ample = reference.counts.sum() >= _ROWS_TO_EXTRAPOLATE and outside[-1] >= 2 * TAIL_ROWS
        width = reach / 2 ** min(depth, RUNGS // 2)
        return cls(name, reference.unit, centre, width, bool(is_ample and depth <= RUNGS // 2))

    @property
    def n_cells(self) -> int:
        return 2 * RUNGS + 1

    @cached_property
    def edges(self) -> Floats:
        """The smallest value of each cell but the first."""
        with np.errstate(over="ignore"):
            steps = self.width * 2.0 ** np.arange(RUNGS - 1)
            finite = np.append(self.centre - steps[::-1], self.centre + steps)
            # The largest finite number must not leave the central cell if that reaches so far.
            return np.concatenate([[-_LARGEST], np.maximum(finite, -_LARGEST), [np.inf]])

    def cells_of(self, values: Floats) -> Integers:
        """Return each number's cell."""
        return np.searchsorted(self.edges, values, side="right")

    def locate(self, excerpt: Excerpt) -> Integers:
        rows, values = self._outer(excerpt)
        cells = np.full(excerpt.n_rows, RUNGS)
        cells[rows] = self.cells_of(values)
        return cells

    def tally(self, excerpt: Excerpt) -> Integers:
        rows, values = self._outer(excerpt)
        counts = np.bincount(self.cells_of(values), minlength=self.n_cells)
        counts[RUNGS] += excerpt.n_rows - rows.size
        return counts

    def _outer(self, excerpt: Excerpt) -> tuple[Integers, Floats]:
        values = as_numbers(excerpt.column(self.name), self.unit)[0]
        is_outer = values < self.edges[RUNGS - 1]
        is_outer |= values >= self.edges[RUNGS]
        (rows,) = is_outer.nonzero()
        return rows, values[rows]

    def to_dict(self) -> dict[str, Any]:
        return {"centre": self.centre, "width": self.width, "extrapolates": self.extrapolates}


def median_knot(reference: SampleReference) -> float:
    """Return the knot at the middle of a column's finite values."""
    through = np.cumsum(reference.counts[1 : 2 * reference.grid.knots.size])
    return float(reference.grid.knots[np.searchsorted(through, through[-1] / 2) // 2])


def outermost_values(reference: SampleReference) -> tuple[Floats, Integers]:
    """Return each cell's end that is farther from the median, and its rows, within the range."""
    knots = reference.grid.knots
    ends = np.repeat(knots, 2)
    values = np.where(ends[:-1] < median_knot(reference), ends[:-1], ends[1:])
    return values, reference.counts[1 : 2 * knots.size]
