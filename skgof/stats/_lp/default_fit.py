"""Fitting a column that was given no start."""

from dataclasses import replace

import numpy as np

from skgof._columns.distribution import Distribution
from skgof._typing import Floats, Integers
from skgof.stats._lp.column_kinds import MOST_LEVELS, is_atom, is_coarse, is_levels, is_whole
from skgof.stats._lp.column_law import ColumnLaw
from skgof.stats._lp.corrected import Corrected
from skgof.stats._lp.default_start import best_corrected
from skgof.stats._lp.laws import Atoms
from skgof.stats._lp.starts import as_start, start_of_law

# By how many nats the observed counts must improve on the start before they are mixed in.
_CLEAR_GAIN = 3.0


def default_law(
    values: Floats, max_terms: int, selection: str, correction: str, what: str
) -> Corrected | ColumnLaw:
    """Give levels and atoms their shares, and choose a start for the other values."""
    distinct, counts = np.unique(values + 0.0, return_counts=True)
    observed, is_apart = Atoms(distinct, counts / values.size), is_atom(distinct, counts)
    if _is_closed(distinct, counts) or _is_closed(distinct[~is_apart], counts[~is_apart]):
        # A start reads 0.1 + 0.2 as 0.3, so the two must be one level.
        merged = as_start(distinct, max_terms).snapped(values + 0.0)
        start = start_of_law(Distribution(Atoms.of_sample(merged), is_discrete=True), max_terms)
        return Corrected.of(merged, start, selection, correction, what)
    rest, rest_counts = distinct[~is_apart], counts[~is_apart]

    def correct(law: Distribution) -> Corrected:
        start = start_of_law(law, max_terms)
        return Corrected.of(np.repeat(rest, rest_counts), start, selection, correction, what)

    smooth = best_corrected(rest, rest_counts, correct)
    law = ColumnLaw(smooth, Atoms(distinct[:0], distinct[:0]), rest[0], rest[-1])
    masses = np.where(is_apart, observed.pk, 0.0)
    if is_whole(rest):
        expected = law.pdf(distinct)
        masses[~is_apart] = (1 - masses.sum()) * _repeat_shares(rest_counts, expected[~is_apart])
        # The start has mass at a whole atom too, which is part of the atom's share.
        smooth_share = (1 - masses.sum()) / (1 - expected[is_apart].sum())
        masses[is_apart] -= np.minimum(smooth_share * expected, masses)[is_apart]
    is_recorded = is_levels(rest, rest_counts) if is_whole(rest) else is_coarse(rest_counts)
    atoms = Atoms(distinct[masses > 0], masses[masses > 0])
    rounds = not is_whole(rest) and np.array_equal(rest, np.rint(rest))
    return replace(law, atoms=atoms, recorded=observed if is_recorded else None, rounds=rounds)


def _is_closed(distinct: Floats, counts: Integers) -> bool:
    """Say whether the values are levels, and nothing suggests that there are more of them."""
    return is_levels(distinct, counts) and (distinct.size <= MOST_LEVELS or counts.min() > 1)


def _repeat_shares(counts: Integers, expected: Floats) -> Floats:
    """Return the mass that each whole number keeps for itself, as round times and prices need.

    This is the Pitman-Yor rule: a count less a discount, over the rows plus a strength. The rest
    of the mass follows `expected`. The two constants are those that best predict a row left out.
    """
    n, is_repeated = counts.sum(), counts > 1
    best, shares = counts @ np.log(expected) + _CLEAR_GAIN, np.zeros(counts.size)
    for discount in (0.0, 0.3, 0.6, 0.9):
        for strength in np.geomspace(1, 30 * n, 24):
            fresh = strength + discount * (counts.size - 1 + is_repeated)
            chances = is_repeated * (counts - 1 - discount) + fresh * expected
            score = counts @ np.log(chances / (n - 1 + strength))
            if score > best:
                best, shares = score, (counts - discount) / (n + strength)
    return shares
