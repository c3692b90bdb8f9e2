"""How much of a tie a batch has lost. All functions take stacks of tables, on the last two axes."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from skgof._bounds.binomial import lower_limit, upper_limit
from skgof._monitor.checks.relation.cells import BINS
from skgof._typing import Booleans, Floats

_TINY = 1e-12
_RAKINGS = 30
# Bins hide what happens inside them, so a prediction errs the more, the more the margins moved. At
# this rate a batch from a sliver of both ranges, astride one cut, says nothing of the tie.
_COARSENESS = 0.6
# A tie tells kept from lost only if the two differ by this many standard errors in the batch.
_TELLING = 3


class Loss(NamedTuple):
    """For each tie: a lower bound on the rows that moved, and an estimate of the part that is lost.

    That `part` is 0 for a tie as firm as it was, 1 for independence, and NaN if the batch cannot
    tell, as when a partner is missing or stuck.
    """

    bound: Floats
    part: Floats


def total(tables: NDArray[Any]) -> Floats:
    """Add up each table."""
    return np.asarray(tables.sum(axis=(-2, -1)))


def untied(tables: NDArray[Any]) -> Floats:
    """Return the tables of independent columns with the same margins."""
    products = tables.sum(axis=-1, keepdims=True) * (1.0 * tables.sum(axis=-2, keepdims=True))
    return np.asarray(products / np.maximum(total(tables), _TINY)[..., None, None])


def unusual_pairs(chosen: NDArray[Any]) -> Booleans:
    """Mark the cells that the tie keeps emptier than independence would."""
    cells = np.zeros(chosen.shape, dtype=bool)
    cells[..., :BINS, :BINS] = untied(chosen[..., :BINS, :BINS]) > chosen[..., :BINS, :BINS]
    return cells


def rise_bound(now: NDArray[Any], before: Floats, unusual: Booleans, error: float) -> Floats:
    """Bound the rise in the share of all rows that are unusual pairs. This holds the level."""
    n, m = total(now), np.maximum(total(before), 1)
    found, expected = total(now * unusual), total(before * unusual)
    # Exact limits are slow, and within two standard errors they leave nothing.
    rose = found / n - expected / m > 2 * np.sqrt(expected * (1 - expected / m)) / m
    bounds = np.zeros(n.shape)
    bounds[rose] = lower_limit(found[rose], n[rose], error / 2)
    rose &= bounds > expected / m
    bounds[~rose] = 0.0
    bounds[rose] -= upper_limit(expected[rose], m[rose], error / 2)
    return bounds


def unexplained_loss(now: NDArray[Any], before: Floats, error: float) -> Loss:
    """Measure what neither a change of scale nor a selection of rows accounts for.

    Unusual pairs also multiply when one column shifts, or when the batch comes from a part of the
    range where the tie was always loose. Each of those predicts a table from the batch's margins,
    and the tie is lost only as far as the batch is nearer to independence than both.
    """
    n_rows, now, before = total(now), now[..., :BINS, :BINS], before[..., :BINS, :BINS]
    n, m = np.maximum(total(now), 1), np.maximum(total(before), 1)
    shares = now / n[..., None, None]
    # A little is added so that every cell can be scaled up.
    usual = (before + 0.01) / (total(before) + 0.01 * BINS**2)[..., None, None]
    expected = np.array([_rescaled(usual, shares), _selected(usual, shares)])
    independent = untied(shares)
    cells = independent > expected + _TINY
    found, kept, lost = (total(table * cells) for table in (shares, expected, independent))
    # Few of the reference's rows speak for a batch that comes from a corner of its range.
    speaking = np.array([m, m / np.maximum(total(expected[1] ** 2 / usual), 1)])
    noise = np.sqrt(np.abs(found * (1 - found) / n + kept * (1 - kept) / speaking))
    own, partner = (np.abs((shares - usual).sum(axis=k)).sum(axis=-1) / 2 for k in (-1, -2))
    by_chance = np.sqrt(1 / n + 1 / m)
    slack = _COARSENESS * np.maximum(own + partner - 2 * by_chance, 0.0) ** 2 * (lost - kept)
    bound = (found - kept - slack + special.ndtri(error) * noise).min(axis=0)
    # A partner that was overwritten in some rows shows it in its own margin, and takes the blame.
    bound -= 2 * np.maximum(partner - own - by_chance, 0.0)
    is_telling = (lost - kept).max(axis=0) > _TELLING * np.sqrt(0.25 / n)
    part = ((found - kept) / np.maximum(lost - kept, _TINY)).min(axis=0)
    return Loss(bound * n / n_rows, np.where(is_telling, part, np.nan))


def _rescaled(usual: Floats, shares: Floats) -> Floats:
    """The table if ranks go together as they did, whatever became of the values."""
    rows, columns = (_carried(usual.sum(axis=k), shares.sum(axis=k)) for k in (-1, -2))
    return np.asarray(rows @ usual @ columns.swapaxes(-2, -1))


def _carried(old: Floats, new: Floats) -> Floats:
    """The part of each old bin (last axis) whose ranks now lie in each new one."""
    old, new = old[..., None, :], new[..., :, None]
    old_end, new_end = np.cumsum(old, axis=-1), np.cumsum(new, axis=-2)
    overlap = np.minimum(old_end, new_end) - np.maximum(old_end - old, new_end - new)
    return np.asarray(np.maximum(overlap, 0.0) / old)


def _selected(usual: Floats, shares: Floats) -> Floats:
    """The table if rows were only picked by either column's value, found by raking."""
    table, margins = usual, [(k, shares.sum(axis=k, keepdims=True)) for k in (-1, -2)]
    for axis, margin in margins * _RAKINGS:
        table = table * (margin / np.maximum(table.sum(axis=axis, keepdims=True), _TINY))
    return table
