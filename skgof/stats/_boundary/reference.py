"""Depths compared with those of a reference, for data that were never uniform."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import stats

from skgof._columns.grid import Grid
from skgof._columns.row_keys import RowKeys
from skgof._columns.ties import at_tied_values, tied_values
from skgof._seeds import generator
from skgof._typing import Booleans, Floats, Integers, Seed
from skgof.stats._boundary.comparison import BoundaryResult, compare_depths
from skgof.supports import Support
from skgof.supports._estimated import EstimatedSupport

# A row is not put down to the reference if chance would so seldom repeat it as often in a batch.
_SELDOM = 1e-6
_LEAST_UNSEEN = 0.25


@dataclass(frozen=True, eq=False)
class ReferenceNull:
    """A support, and the sorted depths of reference rows that played no part in choosing it."""

    support: Support
    law: Floats
    ties: list[Grid]
    # The sorted depths of all reference rows, by which the reference itself is recognised.
    own_depths: Floats
    # Of the rows behind `law`, in its order.
    law_keys: RowKeys

    @classmethod
    def fit(
        cls, points: Floats, support: Support | str, radius: float | str, random_state: Seed
    ) -> "ReferenceNull":
        """Estimate a named support on a random half of the rows, and take depths from the rest."""
        ties = [tied_values(column) for column in points.T]
        points = _on_ties(points, ties)
        keys, is_held_out = RowKeys.of(points), np.ones(len(points), dtype=bool)
        if isinstance(support, EstimatedSupport):
            is_held_out = _unseen_by(support, keys)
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
        order = np.flatnonzero(is_held_out)[np.argsort(depths[is_held_out])]
        law_keys = replace(keys, exact=keys.exact[order], rounded=keys.rounded[order])
        return cls(support, depths[order], ties, np.sort(depths), law_keys)

    def depth(self, points: Floats) -> Floats:
        """Return the rows' depths, with values that rounding took off a tie put back on it."""
        return self.support.depth(_on_ties(points, self.ties))

    def test(self, points: Floats, alternative: str) -> BoundaryResult:
        """Compare a batch's depths with the reference's. Outside is just very shallow here."""
        depths = self.depth(points)
        # The rows that shaped the support are all inside it, which is no change.
        if np.array_equal(np.sort(depths), self.own_depths):
            tested = law = self.law
        else:
            tested, law = self._without_shaping_rows(points, depths)
        statistic, pvalue, direction = compare_depths(tested, law, alternative)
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
            _law=law,
            _level_share=1.0,
        )

    def _without_shaping_rows(self, points: Floats, depths: Floats) -> tuple[Floats, Floats]:
        """Return the batch's depths and the law, less the rows that the support has seen once.

        Fresh rows of tied data may equal those by nature. Both sides lose them alike, and so still
        share a law. Rows that the support has seen more often are common ones, and stay.
        """
        if not isinstance(self.support, EstimatedSupport):
            return depths, self.law
        shaping, batch = self.support._row_keys, RowKeys.of(_on_ties(points, self.ties))
        rounded = batch.is_cast_of(self.law_keys)
        keys = batch.keys(rounded)
        lone = np.setdiff1d(shaping.lone(rounded), _stuck(keys, self.support.n_rows))
        law = self.law[~np.isin(self.law_keys.keys(rounded), lone)]
        return (depths[~np.isin(keys, lone)], law) if law.size else (depths, self.law)


def _stuck(keys: Integers, n_shaping: int) -> Integers:
    """Return the rows that a batch repeats far too often for ones seen once in `n_shaping`."""
    distinct, counts = np.unique(keys, return_counts=True)
    return distinct[counts > stats.nbinom.isf(_SELDOM, 2, n_shaping / (n_shaping + keys.size))]


def _unseen_by(support: EstimatedSupport, keys: RowKeys) -> Booleans:
    """Say which reference rows a given estimate was not made from, and refuse if too few."""
    rounded = keys.is_cast_of(support._row_keys)
    is_unseen = ~np.isin(keys.keys(rounded), support._row_keys.lone(rounded))
    if is_unseen.mean() < _LEAST_UNSEEN:
        raise ValueError(
            f'null="reference" needs rows that did not shape the support, but it was estimated '
            f"from {np.sum(~is_unseen):,} of these {is_unseen.size:,}. Pass "
            f"support={support.method!r}, which splits the rows, or estimate it from other rows."
        )
    return is_unseen


def _on_ties(points: Floats, ties: list[Grid]) -> Floats:
    if not any(grid.knots.size for grid in ties):
        return points
    return np.column_stack([at_tied_values(*pair) for pair in zip(points.T, ties, strict=True)])
