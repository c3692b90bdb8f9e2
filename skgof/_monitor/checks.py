"""The monitor's checks: lower confidence bounds on the share of a column's rows that moved.

Each bounds |P(A) - P0(A)| over a family of sets A, and so the total variation distance. Shares
are of all rows, missing ones too. Counts have one row for each batch, so that all the windows of
a reference are checked in one array operation.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from skgof._columns.curves import cumulative
from skgof._columns.grid import FOREIGN, MISSING
from skgof._columns.references import CountedReference, LabelReference
from skgof._typing import Booleans, Floats, Integers
from skgof.stats._binomial import lower_limit, upper_limit
from skgof.stats._trimmed.index import critical_value

CHECKS = ("distribution", "missing", "unseen", "spike")

# A sample's range leaves out as much of its law, on average, as two of its rows stand for.
_ROWS_BEYOND_RANGE = 2
# With many labels, the most frequent few are also compared on their own, at a smaller margin.
_FREQUENT_LABELS = (8, 64)
# A value's neighbours are this share of the reference on either side of it.
_NEARBY = 0.1


class Evidence(NamedTuple):
    """For each batch: the bound of each of CHECKS, and the cell that the spike check chose."""

    bounds: Floats
    spike_cell: Integers


def error_per_check(significance: float, n_columns: int) -> float:
    """Split the chance of a false alarm evenly over columns and checks."""
    return significance / (n_columns * len(CHECKS))


def half_line_margin(n_batch: Integers | int, n_reference: Integers | int, error: float) -> Floats:
    """Return what the distribution check subtracts from a gap over half-lines.

    Where values are missing, lower and upper half-lines are not each other's complements, so each
    kind gets half of the error.
    """
    return critical_value(error / 2) * np.sqrt(1 / n_batch + 1 / n_reference)


def run_checks(
    column: CountedReference, batch: Integers, reference: Integers, error: float
) -> Evidence:
    """Check each row of `batch` against that row of `reference`, both in the column's cells.

    Each bound is too high with probability at most `error`.
    """
    n, m = batch.sum(axis=1), reference.sum(axis=1)
    gain = batch / n[:, None] - reference / m[:, None]
    bounds, spike_cell = np.zeros((len(CHECKS), len(batch))), np.zeros(len(batch), dtype=np.int64)
    # A fall in the missing share is a rise in the rest, and each direction takes half the error.
    rose = gain[:, MISSING] >= 0
    now = np.where(rose, batch[:, MISSING], n - batch[:, MISSING])
    before = np.where(rose, reference[:, MISSING], m - reference[:, MISSING])
    bounds[1] = lower_limit(now, n, error / 4) - upper_limit(before, m, error / 4)

    # With no value in the reference, any value at all shows in the missing share.
    if has_values(column):
        if isinstance(column, LabelReference):
            known = reference[:, :FOREIGN] >= column.kept_from
            bounds[0] = _label_distribution(column, gain, reference, n, m, error)
            expected = _share_of_new_labels(column, reference, known, m, error / 2)
        else:
            known = _within_range(reference)
            bounds[0] = _number_distribution(gain, n, m, error)
            outside = reference[:, 0] + reference[:, FOREIGN - 1] + reference[:, FOREIGN]
            expected = upper_limit(np.minimum(outside + _ROWS_BEYOND_RANGE, m), m, error / 2)
        unseen = n - batch[:, MISSING] - np.sum(batch[:, :FOREIGN] * known, axis=1)
        bounds[2] = lower_limit(unseen, n, error / 2) - expected
        if known.size:
            bounds[3], spike_cell = _spike(column, batch, reference, gain, known, n, m, error)
    return Evidence(np.maximum(bounds.T, 0.0), spike_cell)


def has_values(column: CountedReference) -> bool:
    """Say whether the reference holds anything but missing values."""
    return bool(column.counts[:MISSING].any())


def _within_range(reference: Integers) -> Booleans:
    """Mark the cells from the reference's smallest finite value to its largest."""
    occupied = reference[:, :FOREIGN] > 0
    occupied[:, 0] = occupied[:, -1] = False
    cells = np.arange(occupied.shape[1])
    first, from_end = occupied.argmax(axis=1), occupied[:, ::-1].argmax(axis=1)
    return (cells >= first[:, None]) & (cells < cells.size - from_end[:, None])


def _number_distribution(gain: Floats, n: Integers, m: Integers, error: float) -> Floats:
    below = np.cumsum(gain[:, :FOREIGN], axis=1)
    high, low = np.maximum(below.max(axis=1), 0.0), np.minimum(below.min(axis=1), 0.0)
    end = below[:, -1]
    half_line = np.maximum(np.maximum(high, -low), np.maximum(high - end, end - low))
    margin = half_line_margin(n, m, error)
    return np.maximum(half_line - margin, high - low - 2 * margin)


def _label_distribution(
    column: LabelReference,
    gain: Floats,
    reference: Integers,
    n: Integers,
    m: Integers,
    error: float,
) -> Floats:
    """Half the L1 distance, less Hoeffding's margin for all sets of labels at once."""
    sizes = [k for k in _FREQUENT_LABELS if 2 * k < column.n_distinct and k <= len(column.labels)]
    log_odds = math.log((1 + len(sizes)) / error)
    # A window that is left out takes its own labels with it.
    n_distinct = column.n_distinct - np.sum(reference[:, :FOREIGN] == 0, axis=1)
    log_sets = (n_distinct + 2) * math.log(2)
    margin = np.sqrt((log_sets + log_odds) * (1 / n + 1 / m) / 2)
    # Labels that the reference never saw are not among its sets. Its singletons stand for them.
    margin += np.sum(reference[:, :FOREIGN] == 1, axis=1) / m / 2
    if column.kept_from > 1:
        margin += column.n_singletons / m / 2
    bound = np.abs(gain).sum(axis=1) / 2 - margin
    for k in sizes:
        frequent = gain[:, :k]
        distance = (np.abs(frequent).sum(axis=1) + np.abs(frequent.sum(axis=1))) / 2
        # The reference chose these labels, so its margin covers every choice of k of them.
        margin = np.sqrt(((k + 1) * math.log(2) + log_odds + math.log(2)) / (2 * n))
        margin += np.sqrt((k * np.log(n_distinct + 1) + log_odds + math.log(4)) / (2 * m))
        bound = np.maximum(bound, distance - margin)
    return bound


def _share_of_new_labels(
    column: LabelReference, reference: Integers, known: Booleans, m: Integers, error: float
) -> Floats:
    """Bound it by the reference rows that would be unknown if left out (Good and Turing).

    Whole labels enter and leave that count, so it varies more than a binomial one, and a normal
    margin covers the excess.
    """
    kept, least = reference[:, :FOREIGN], column.kept_from
    borderline, next_up = np.sum(kept == least, axis=1), np.sum(kept == least + 1, axis=1)
    rows = reference[:, FOREIGN] + np.sum(kept * ~known, axis=1) + least * borderline
    excess_variance = (least**2 - 1) * borderline + least * (least + 1) * next_up
    return upper_limit(rows, m, error) - special.ndtri(error) * np.sqrt(excess_variance) / m


def _spike(
    column: CountedReference,
    batch: Integers,
    reference: Integers,
    gain: Floats,
    known: Booleans,
    n: Integers,
    m: Integers,
    error: float,
) -> tuple[Floats, Integers]:
    """Bound the largest gain of one cell, beyond the growth of the numbers next to it.

    A shift lifts a whole run of values, and is the distribution check's to find. Were it to count
    here too, a seasonal column's spike allowance would grow until it hid real defaults.
    """
    bounds, chosen = np.zeros(len(batch)), np.zeros(len(batch), dtype=np.int64)
    error /= 2 * known.shape[1]
    # The exact bounds hold for all cells at once, so a rough pick among them is valid.
    now = batch[:, :FOREIGN] / n[:, None]
    promise = gain[:, :FOREIGN] + special.ndtri(error) / 2 * np.sqrt(now * (1 - now) / n[:, None])
    rows, cells = np.nonzero(known & (promise > 0))
    if not rows.size:
        return bounds, chosen
    growth = np.ones(rows.size)
    if not isinstance(column, LabelReference):
        growth = _growth_nearby(column.counts, batch, reference, rows, cells)
    ranked = np.lexsort(
        ((growth - 1) * reference[rows, cells] / m[rows] - promise[rows, cells], rows)
    )
    best = ranked[np.unique(rows[ranked], return_index=True)[1]]
    rows, cells = rows[best], cells[best]
    expected = growth[best] * upper_limit(reference[rows, cells], m[rows], error)
    bounds[rows], chosen[rows] = lower_limit(batch[rows, cells], n[rows], error) - expected, cells
    return bounds, chosen


def _growth_nearby(
    counts: Integers, batch: Integers, reference: Integers, rows: Integers, cells: Integers
) -> Floats:
    """By what factor the numbers just below or just above each cell grew; at least 1."""
    ranks = cumulative(counts)[:FOREIGN]
    first = np.maximum(np.searchsorted(ranks, ranks[cells] - _NEARBY, side="right") - 1, 1)
    last = np.minimum(np.searchsorted(ranks, ranks[cells + 1] + _NEARBY), ranks.size - 2)
    now, before = cumulative(batch), cumulative(reference)
    growth = np.ones(rows.size)
    for start, stop in ((first, cells), (cells + 1, last)):
        # Near an end of the range there are few neighbours, and their ratio is mostly noise.
        share_before = np.maximum(before[rows, stop] - before[rows, start], _NEARBY / 2)
        growth = np.maximum(growth, (now[rows, stop] - now[rows, start]) / share_before)
    return growth
