"""Depths compared with those of a reference, for data that were never uniform."""

from dataclasses import dataclass

import numpy as np

from skgof._columns.grid import Grid
from skgof._columns.ties import at_tied_values, tied_values
from skgof._seeds import generator
from skgof._typing import Floats, Seed
from skgof.stats._boundary.comparison import BoundaryResult, compare_depths
from skgof.supports import Support
from skgof.supports._estimated import EstimatedSupport


@dataclass(frozen=True, eq=False)
class ReferenceNull:
    """A support, and the sorted depths of reference rows that played no part in choosing it."""

    support: Support
    law: Floats
    ties: list[Grid]
    # The sorted depths of all reference rows, by which the reference itself is recognised.
    own_depths: Floats

    @classmethod
    def fit(
        cls, points: Floats, support: Support | str, radius: float | str, random_state: Seed
    ) -> "ReferenceNull":
        """Estimate a named support on a random half of the rows, and take depths from the rest."""
        ties = [tied_values(column) for column in points.T]
        points = _on_ties(points, ties)
        is_held_out = np.ones(len(points), dtype=bool)
        if isinstance(support, str):
            is_held_out[generator(random_state).permutation(len(points))[::2]] = False
            # A rare second value may have missed the half, which then had no width.
            for column in points.T[points[~is_held_out].min(0) == points[~is_held_out].max(0)]:
                is_held_out[np.argmax(column != column[~is_held_out][0])] = False
            if not is_held_out.any():
                raise ValueError(
                    f'null="reference" needs rows to spare, but all n_samples={len(points)} are '
                    "taken by the support. Pass more rows, or give the support."
                )
            support = EstimatedSupport(points[~is_held_out], support, radius)
        depths = support.depth(points)
        return cls(support, np.sort(depths[is_held_out]), ties, np.sort(depths))

    def depth(self, points: Floats) -> Floats:
        """Return the rows' depths, with values that rounding took off a tie put back on it."""
        return self.support.depth(_on_ties(points, self.ties))

    def test(self, points: Floats, alternative: str) -> BoundaryResult:
        """Compare a batch's depths with the reference's. Outside is just very shallow here."""
        depths = self.depth(points)
        # The rows that shaped the support are all inside it, which is no change.
        is_reference = np.array_equal(np.sort(depths), self.own_depths)
        tested = self.law if is_reference else depths
        statistic, pvalue, direction = compare_depths(tested, self.law, alternative)
        return BoundaryResult(
            statistic=statistic,
            pvalue=pvalue,
            alternative=alternative,
            direction=direction,
            null_law="reference",
            n_batch=len(points),
            n_tested=tested.size,
            n_outside=int(np.sum(depths < 0)),
            _depths=tested,
            _law=self.law,
            _level_share=1.0,
        )


def _on_ties(points: Floats, ties: list[Grid]) -> Floats:
    if not any(grid.knots.size for grid in ties):
        return points
    return np.column_stack([at_tied_values(*pair) for pair in zip(points.T, ties, strict=True)])
