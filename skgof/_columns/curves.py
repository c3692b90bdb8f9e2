"""The two cumulative curves on one grid, which are all that a one-column method needs."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from skgof._columns.grid import MISSING, WRONG_TYPE, Grid
from skgof._render import wording
from skgof._typing import Floats, Integers

if TYPE_CHECKING:  # it brings scipy.stats, which the monitor does without
    from skgof._columns.distribution import Distribution

_LARGEST = float(np.finfo(np.float64).max)


@dataclass(frozen=True)
class ValueRange:
    """A range of a column's values. An open side has an infinite end.

    Attributes
    ----------
    lower, upper : float
        Its ends.
    includes_lower, includes_upper : bool
        Whether each end belongs to it.
    """

    lower: float
    upper: float
    includes_lower: bool = True
    includes_upper: bool = True

    def describe(self, unit: str | None = None, *, step: float = math.inf) -> str:
        """Put the range in words that follow "values".

        Parameters
        ----------
        unit : {"time", "duration"}, default=None
            Write the ends, which are then in seconds, as times or as durations.
        step : float, default=inf
            Give enough digits to show a difference of this size.

        Returns
        -------
        str
            Such as "above 3" or "from 1 to 2".
        """
        if self.lower < self.upper:
            step = min(step, self.upper - self.lower)
        lower, upper = (wording.number(end, unit, step=step) for end in (self.lower, self.upper))
        if self.lower == self.upper:
            return f"equal to {lower}"
        if self.lower == -math.inf:
            if self.upper == math.inf:
                return "of any size"
            return f"up to {upper}" if self.includes_upper else f"below {upper}"
        if self.upper == math.inf:
            return f"of {lower} or more" if self.includes_lower else f"above {lower}"
        if self.includes_lower:
            return f"from {lower} to {'' if self.includes_upper else 'below '}{upper}"
        if self.includes_upper:
            return f"above {lower} and up to {upper}"
        return f"between {lower} and {upper}"

    def __str__(self) -> str:
        return self.describe()


def range_of_cells(knots: Floats, start: int, stop: int) -> ValueRange:
    """Return the range that the cells from `start` up to, not including, `stop` cover."""
    stop = min(stop, 2 * knots.size + 1)
    lower = float(knots[(start - 1) // 2]) if start > 0 else -math.inf
    upper = float(knots[(stop - 1) // 2]) if stop <= 2 * knots.size else math.inf
    lower, upper = (end * math.inf if abs(end) == _LARGEST else end for end in (lower, upper))
    return ValueRange(lower, upper, includes_lower=start % 2 == 1, includes_upper=stop % 2 == 0)


@dataclass(frozen=True, eq=False)
class Curves:
    """The share of each side that lies before each cell of a grid, from 0 up to 1.

    Entry i covers the cells below i, so entry 2k + 1 is the share below knot k and entry 2k + 2
    the share up to and including it. Missing values come last, as one value above all numbers.
    `n_reference` is infinite for a known law.
    """

    grid: Grid
    batch: Floats
    reference: Floats
    n_batch: float
    n_reference: float

    @classmethod
    def of_counts(cls, grid: Grid, batch: Integers, reference: Integers) -> "Curves":
        """Build the curves from each side's counts in the grid's cells."""
        n_batch, n_reference = int(batch.sum()), int(reference.sum())
        return cls(grid, cumulative(batch), cumulative(reference), n_batch, n_reference)

    @classmethod
    def against_law(cls, values: Floats, law: "Distribution") -> "Curves":
        """Compare values with a known law, exactly: the knots are the values themselves."""
        # Knots at the ends of the floats keep an infinity apart from the law's own tail.
        grid = Grid.exact(np.clip(values, -_LARGEST, _LARGEST))
        return cls(grid, cumulative(grid.count(values)), law_curve(grid, law), values.size, np.inf)

    def batch_counts(self) -> Integers:
        """Return the batch's rows in each cell."""
        return np.rint(np.diff(self.batch) * self.n_batch).astype(np.int64)


def cumulative(counts: Integers) -> Floats:
    """Turn counts along the last axis into shares that rise from 0 to exactly 1."""
    totals = np.zeros((*counts.shape[:-1], counts.shape[-1] + 1))
    # Whole numbers add up several times as fast as floats do.
    totals[..., 1:] = counts.cumsum(axis=-1)
    totals /= totals[..., -1:].copy()
    return totals


def law_curve(grid: Grid, law: "Distribution") -> Floats:
    """Return a known law's share before each cell."""
    curve = np.ones(grid.n_cells + 1)
    curve[0] = 0.0
    at_knots = law.cdf(grid.knots)
    curve[1 : WRONG_TYPE + MISSING : 2] = np.maximum(at_knots - law.mass(grid.knots), 0.0)
    curve[2 : WRONG_TYPE + MISSING : 2] = at_knots
    # Rounding in cdf - mass can dip below the previous knot's cdf.
    return np.maximum.accumulate(curve)
