"""What a column is compared with: a numeric sample or a set of labels.

A reference gives a value's `place` from 0 to 1, and its `log_tail`: the log of the chance of a
value at least as unusual, which falls further with the distance beyond the reference's range.
"""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from skgof._columns.column import Column, Labels, Numbers, as_labels, as_numbers
from skgof._columns.counts import ColumnCounts
from skgof._columns.curves import Curves, cumulative
from skgof._columns.frequent import SAMPLE_SIZE, frequent_numbers, merged, most_frequent
from skgof._columns.grid import WRONG_TYPE, Grid
from skgof._columns.labels import LabelReference
from skgof._typing import Booleans, Floats, Integers

_GLANCE = 100
_LARGEST = np.finfo(np.float64).max
_SMALLEST = np.finfo(np.float64).tiny


@dataclass(frozen=True, eq=False)
class SampleReference:
    """A numeric sample, as its counts in the cells of a grid."""

    grid: Grid
    counts: Integers
    unit: str | None = None

    @classmethod
    def fit(
        cls, column: Column, resolution: int | None, unit: str | None = None, n_zeros: int = 0
    ) -> "SampleReference":
        """Lay the cells out on a column and `n_zeros` further zeros."""
        values, foreign = as_numbers(column, unit)
        sample = values
        if n_zeros:
            # Where every value becomes a knot, all that matters is whether zero is a tie.
            are_all_knots = resolution is None or np.unique(values).size < resolution
            sample = np.append(values, np.zeros(min(n_zeros, 2) if are_all_knots else n_zeros))
        grid = Grid.of_sample(sample, resolution)
        return cls(grid, _with_zeros(grid.count(values, foreign), grid, n_zeros), unit)

    def numbers(self, column: Column) -> tuple[Floats, Booleans | None]:
        """Return a batch's values and its rows of the wrong type, as `as_numbers` does."""
        values, foreign = as_numbers(column, self.unit)
        if isinstance(column, Numbers) and column.values.dtype == np.float16:
            values = _at_tied_knots(values, self.grid)
        return values, foreign

    def locate(self, column: Column) -> Integers:
        """Return each row's cell."""
        return self.grid.locate(*self.numbers(column))

    def count(self, column: Column, n_zeros: int = 0) -> ColumnCounts:
        """Count a batch, and `n_zeros` further zeros, in the cells."""
        values, foreign = self.numbers(column)
        words = {}
        if foreign is not None:
            labels = getattr(column, "strays", None) or as_labels(column)
            words = most_frequent(
                labels.labels, Labels(labels.codes[foreign], labels.labels).tally()
            )
        # Both of the steps below would sort a short column.
        if is_sorted := values.size <= SAMPLE_SIZE:
            values = np.sort(values)
        cells = self.grid.count(values, foreign, is_sorted=is_sorted)
        frequent = frequent_numbers(values, is_sorted=is_sorted)
        if n_zeros:
            frequent = merged(frequent, {0.0: n_zeros})
        return ColumnCounts(_with_zeros(cells, self.grid, n_zeros), frequent, words)

    def curves(self, values: Floats) -> Curves:
        """Compare a batch's values with the sample."""
        return Curves.of_counts(self.grid, self.grid.count(values), self.counts)

    def place(self, values: Floats) -> Floats:
        """Return each value's mid-rank among the sample's numbers. Missing values stay NaN."""
        cells = self.grid.locate(values)
        if not self.grid.knots.size:
            return np.where(np.isnan(values), np.nan, 0.5)
        below, through = self._shares_around(values, cells)
        return np.where(np.isnan(values), np.nan, (below + through) / 2)

    def log_tail(self, column: Column) -> Floats:
        """Return the log of each row's two-sided tail probability."""
        values, foreign = self.numbers(column)
        if foreign is not None or 2 * np.sum(values[:_GLANCE] == 0) < _GLANCE:
            return self._log_tail(values, foreign)
        # All zeros have one tail, and a sparse column has little else.
        rows = np.flatnonzero(values != 0)
        some = self._log_tail(np.append(values[rows], 0.0), None)
        tails = np.full(values.size, some[-1])
        tails[rows] = some[:-1]
        return tails

    def _log_tail(self, values: Floats, foreign: Booleans | None) -> Floats:
        cells = self.grid.locate(values, foreign)
        n_rows, knots = self.counts.sum(), self.grid.knots
        chance = self.counts[cells] / n_rows
        distance: Floats | float = 0.0
        if knots.size:
            below, through = self._shares_around(values, cells)
            tail = np.minimum(2 * np.minimum(through, 1 - below), 1.0)
            # The reference's own infinities must not make everything beyond its range ordinary.
            is_far = np.isfinite(values) & ((cells == 0) | (cells == 2 * knots.size))
            chance = np.where(np.isnan(values), chance, np.where(is_far, 0.0, tail))
            spread = knots[-1] / 2 - knots[0] / 2 or abs(knots[0]) / 2 or 0.5
            distance = np.where(chance > 0, 0.0, log_distance(values, knots[0], knots[-1], spread))
        return np.log(np.maximum(chance, 0.25 / n_rows)) - distance

    def _shares_around(self, values: Floats, cells: Integers) -> tuple[Floats, Floats]:
        """The share of numbers below each value, and up to it; linear across a gap."""
        knots, curve = self.grid.knots, cumulative(self.counts[:WRONG_TYPE])
        cells = np.minimum(cells, 2 * knots.size)
        below, through = curve[cells], curve[cells + 1]
        in_gap = np.flatnonzero((cells % 2 == 0) & (cells > 0) & (cells < 2 * knots.size))
        left, right = knots[cells[in_gap] // 2 - 1] / 2, knots[cells[in_gap] // 2] / 2
        across = (values[in_gap] / 2 - left) / np.maximum(right - left, _SMALLEST)
        below[in_gap] += across * (through[in_gap] - below[in_gap])
        through[in_gap] = below[in_gap]
        return below, through


CountedReference: TypeAlias = SampleReference | LabelReference


def _with_zeros(counts: Integers, grid: Grid, n_zeros: int) -> Integers:
    if n_zeros:
        counts[grid.locate(np.zeros(1))] += n_zeros
    return counts


def log_distance(values: Floats, lower: float, upper: float, half_spread: float) -> Floats:
    """log(1 + the distance beyond a range, in spreads); finite even for an infinite value."""
    with np.errstate(over="ignore"):
        beyond = np.maximum(lower / 2 - values / 2, values / 2 - upper / 2) / half_spread
    return np.log1p(np.clip(np.nan_to_num(beyond), 0.0, _LARGEST))


def _at_tied_knots(halves: Floats, grid: Grid) -> Floats:
    """Move what float16 made of a tied value back onto it, which no reach could do."""
    tied = grid.knots[grid.reach > 0]
    if not tied.size:
        return halves
    after = np.searchsorted(tied, halves).clip(max=tied.size - 1)
    below, above = tied[np.maximum(after - 1, 0)], tied[after]
    with np.errstate(over="ignore", invalid="ignore"):
        nearest = np.where(halves - below < above - halves, below, above)
        return np.where(nearest.astype(np.float16) == halves, nearest, halves)
