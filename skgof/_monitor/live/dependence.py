"""How closely each column of one window follows another column, and follows its own past."""

import numpy as np

from skgof._monitor.live.sketches import RowSample
from skgof._typing import Booleans, Floats, Integers

_FEWEST_ROWS = 10
# A wide table's columns are compared within runs of this many, which keeps the cost linear.
_NEIGHBOURHOOD = 200
_LABELS_COMPARED = 24


def dependence(
    sample: RowSample, n_numeric: int, is_derived: Booleans
) -> tuple[Floats, Integers, Floats]:
    """Return each column's strongest tie, its partner in that, and its smoothness in time.

    A tie is a rank correlation's size or, between labels and numbers, the correlation ratio.
    Smoothness is the rank correlation of rows that follow each other in time. Both ignore what a
    trend does to a column's level, and both are near 0 after a shuffle. NaN is unknown.
    """
    values = sample.values[np.argsort(sample.times, kind="stable")]
    values[:, is_derived] = np.nan
    ranks = _unit_ranks(values[:, :n_numeric])
    n_columns = values.shape[1]
    ties, partners = np.full(n_columns, -1.0), np.zeros(n_columns, dtype=np.int64)

    def offer(columns: Integers, strengths: Floats, others: Integers) -> None:
        best = strengths.argmax(axis=1)
        strongest = strengths[np.arange(columns.size), best]
        is_better = strongest > ties[columns]
        ties[columns[is_better]], partners[columns[is_better]] = (
            strongest[is_better],
            others[best[is_better]],
        )

    varied = np.flatnonzero(ranks.any(axis=0))
    labels = [_memberships(values[:, at]) for at in range(n_numeric, n_columns)][:_NEIGHBOURHOOD]
    for start in range(0, varied.size, _NEIGHBOURHOOD):
        near = varied[start : start + _NEIGHBOURHOOD]
        strengths = np.abs(ranks[:, near].T @ ranks[:, near])
        np.fill_diagonal(strengths, -1.0)
        offer(near, strengths, near)
        for at, members in enumerate(labels, n_numeric):
            if members.shape[1] > 1:
                ratios = _correlation_ratios(members, ranks[:, near])
                offer(np.array([at]), ratios[None], near)
                offer(near, ratios[:, None], np.array([at]))
    smoothness = np.full(n_columns, np.nan)
    if np.unique(sample.times).size > 2:
        smoothness[varied] = np.sum(ranks[1:, varied] * ranks[:-1, varied], axis=0)
    return np.where(ties < 0, np.nan, ties), partners, smoothness


def _unit_ranks(values: Floats) -> Floats:
    """Return mid-ranks, centred and of length 1; zeros for a missing value or a flat column."""
    n_rows = len(values)
    order = np.argsort(values, axis=0)
    ordered, places = np.take_along_axis(values, order, axis=0), np.arange(n_rows)[:, None]
    differs = ordered[1:] != ordered[:-1]
    edge = np.ones((1, values.shape[1]), dtype=bool)
    first = np.maximum.accumulate(np.where(np.vstack([edge, differs]), places, 0), axis=0)
    last = np.minimum.accumulate(
        np.where(np.vstack([differs, edge]), places, n_rows)[::-1], axis=0
    )[::-1]
    n_present = np.sum(~np.isnan(values), axis=0)
    is_counted = (places < n_present) & (n_present >= _FEWEST_ROWS)
    ranks = np.empty(values.shape)
    np.put_along_axis(
        ranks, order, np.where(is_counted, first + last - (n_present - 1.0), 0.0), axis=0
    )
    return ranks / np.maximum(np.sqrt(np.sum(ranks**2, axis=0)), 1.0)


def _memberships(codes: Floats) -> Floats:
    """Return a column of flags for each of the commonest labels that several rows have."""
    labels, rows = np.unique(codes[~np.isnan(codes)], return_counts=True)
    common = np.argsort(-rows, kind="stable")[:_LABELS_COMPARED]
    return (codes[:, None] == labels[common[rows[common] > 2]]).astype(np.float64)


def _correlation_ratios(members: Floats, ranks: Floats) -> Floats:
    """Return the root of the variance that the labels explain, beyond what any grouping would."""
    explained = np.sum((members.T @ ranks) ** 2 / members.sum(axis=0)[:, None], axis=0)
    by_chance = (members.shape[1] - 1) / len(ranks)
    return np.sqrt(np.maximum(explained - by_chance, 0.0) / (1 - by_chance))
