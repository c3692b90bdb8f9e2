"""The monitor's checks: lower confidence bounds on the share of a column's rows that moved.

Each bounds |P(A) - P0(A)| over a family of sets A, and so the total variation distance. Shares
are of all rows, missing ones too. A bound is too high with probability at most `error`: proved for
some checks and simulated for others, as docs/guarantees.md sets out.

Counts come as two matrices, and each row of `batch` is checked against that row of `reference`.
So one array operation checks all windows of a column, or many numeric columns of a batch.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from skgof._columns.curves import cumulative
from skgof._columns.grid import FOREIGN, MISSING
from skgof._columns.labels import LabelReference
from skgof._columns.references import CountedReference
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
    """For each row: the bound of each of CHECKS, and the cell that the spike check chose.

    No set of the form "all cells up to this one" differs in share by more than `largest_gap`.
    """

    bounds: Floats
    spike_cell: Integers
    largest_gap: Floats


class _Sides(NamedTuple):
    """Both sides' counts, their numbers of rows, and the batch's gain in each cell's share."""

    batch: Integers
    reference: Integers
    n: Integers
    m: Integers
    gain: Floats

    @classmethod
    def of(cls, batch: Integers, reference: Integers) -> "_Sides":
        n, m = batch.sum(axis=1), reference.sum(axis=1)
        gain = batch * (1 / n[:, None])
        gain -= reference * (1 / m[:, None])
        return cls(batch, reference, n, m, gain)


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
    """Check counts in the cells of one column."""
    if isinstance(column, LabelReference):
        return check_labels(column, batch, reference, error)
    return check_numbers(batch, reference, error)


def check_numbers(batch: Integers, reference: Integers, error: float) -> Evidence:
    """Check numeric cells. Empty cells just before the last three change nothing."""
    sides = _Sides.of(batch, reference)
    below = np.cumsum(sides.gain[:, :FOREIGN], axis=1)
    high, low = np.maximum(below.max(axis=1), 0.0), np.minimum(below.min(axis=1), 0.0)
    end = below[:, -1]
    half_line = np.maximum(np.maximum(high, -low), np.maximum(high - end, end - low))
    margin = half_line_margin(sides.n, sides.m, error)
    distribution = np.maximum(half_line - margin, high - low - 2 * margin)

    outside = reference[:, 0] + reference[:, FOREIGN - 1] + reference[:, FOREIGN]
    expected = upper_limit(np.minimum(outside + _ROWS_BEYOND_RANGE, sides.m), sides.m, error / 2)
    known = _within_range(reference)
    # With no number in the reference, any value at all shows in the missing share.
    has_values = known.any(axis=1)
    spike, spike_cell = _spike(sides, known, error, ordered=True)
    unseen = _unseen(sides, known, error / 2) - expected
    bounds = [distribution * has_values, _missing(sides, error), unseen * has_values, spike]
    return _evidence(bounds, spike_cell, np.maximum(half_line, np.abs(sides.gain[:, MISSING])))


def check_labels(
    column: LabelReference, batch: Integers, reference: Integers, error: float
) -> Evidence:
    """Check the cells of a column of labels."""
    sides = _Sides.of(column.pooled(batch), column.pooled(reference))
    known = sides.reference[:, :FOREIGN] >= column.kept_from
    variation = np.abs(sides.gain).sum(axis=1) / 2
    distribution = _label_distribution(column, sides, variation, error)
    unseen = _unseen(sides, known, error / 2) - _share_of_new_labels(
        column, sides, known, error / 2
    )
    can_spike = np.ones_like(batch[:, :FOREIGN], dtype=bool)
    can_spike[:, : len(column.labels)] = known
    with_buckets = sides if column.kept_from == 1 else _Sides.of(batch, reference)
    spike, spike_cell = _spike(with_buckets, can_spike, error, ordered=False)
    return _evidence([distribution, _missing(sides, error), unseen, spike], spike_cell, variation)


def _evidence(bounds: list[Floats], spike_cell: Integers, largest_gap: Floats) -> Evidence:
    stacked = np.array(bounds).T
    return Evidence(np.where(stacked > 0, stacked, 0.0), spike_cell, largest_gap)


def _missing(sides: _Sides, error: float) -> Floats:
    """A fall in the missing share is a rise in the rest. Each direction takes half the error."""
    batch, reference, n, m, gain = sides
    rose = gain[:, MISSING] >= 0
    now = np.where(rose, batch[:, MISSING], n - batch[:, MISSING])
    before = np.where(rose, reference[:, MISSING], m - reference[:, MISSING])
    return lower_limit(now, n, error / 4) - upper_limit(before, m, error / 4)


def _unseen(sides: _Sides, known: Booleans, error: float) -> Floats:
    """The lower limit on the batch's share of values outside the `known` cells."""
    n_known = np.sum(sides.batch[:, :FOREIGN], axis=1, where=known)
    return lower_limit(sides.n - sides.batch[:, MISSING] - n_known, sides.n, error)


def _within_range(reference: Integers) -> Booleans:
    """Mark the cells from the reference's smallest finite value to its largest."""
    occupied = reference[:, :FOREIGN] > 0
    occupied[:, 0] = occupied[:, -1] = False
    cells = np.arange(occupied.shape[1], dtype=np.int32)
    first = occupied.argmax(axis=1).astype(np.int32)
    stop = np.where(first > 0, cells.size - occupied[:, ::-1].argmax(axis=1), 0).astype(np.int32)
    return (cells >= first[:, None]) & (cells < stop[:, None])


def _label_distribution(
    column: LabelReference, sides: _Sides, variation: Floats, error: float
) -> Floats:
    """The observed total variation, less Hoeffding's margin for all sets of labels at once."""
    _, reference, n, m, gain = sides
    sizes = [k for k in _FREQUENT_LABELS if 2 * k < column.n_distinct and k <= len(column.labels)]
    log_odds = math.log((1 + len(sizes)) / error)
    # A window that is left out takes its own labels with it.
    n_distinct = column.n_distinct - np.sum(reference[:, :FOREIGN] == 0, axis=1)
    margin = np.sqrt(((n_distinct + 2) * math.log(2) + log_odds) * (1 / n + 1 / m) / 2)
    # Labels that the reference never saw are not among its sets. Its singletons stand for them.
    margin += np.sum(reference[:, :FOREIGN] == 1, axis=1) / m / 2
    if column.kept_from > 1:
        margin += column.n_singletons / m / 2
    bound = variation - margin
    for k in sizes:
        frequent = gain[:, :k]
        distance = (np.abs(frequent).sum(axis=1) + np.abs(frequent.sum(axis=1))) / 2
        # The reference chose these labels, so its margin covers every choice of k of them.
        margin = np.sqrt(((k + 1) * math.log(2) + log_odds + math.log(2)) / (2 * n))
        margin += np.sqrt((k * np.log(n_distinct + 1) + log_odds + math.log(4)) / (2 * m))
        bound = np.maximum(bound, distance - margin)
    return bound


def _share_of_new_labels(
    column: LabelReference, sides: _Sides, known: Booleans, error: float
) -> Floats:
    """Bound it by the reference rows that would be unknown if left out (Good and Turing).

    Whole labels enter and leave that count, so it varies more than a binomial one, and a normal
    margin covers the excess.
    """
    kept, least, m = sides.reference[:, :FOREIGN], column.kept_from, sides.m
    borderline, next_up = np.sum(kept == least, axis=1), np.sum(kept == least + 1, axis=1)
    rows = sides.reference[:, FOREIGN] + np.sum(kept * ~known, axis=1) + least * borderline
    excess_variance = (least**2 - 1.0) * borderline + least * (least + 1.0) * next_up
    return upper_limit(rows, m, error) - special.ndtri(error) * np.sqrt(excess_variance) / m


def _spike(
    sides: _Sides, known: Booleans, error: float, *, ordered: bool
) -> tuple[Floats, Integers]:
    """Bound the largest gain of one cell; for numbers, beyond the growth of those next to it.

    A shift lifts a whole run of values, and is the distribution check's to find. Were it to count
    here too, a seasonal column's spike allowance would grow until it hid real defaults.
    """
    batch, reference, n, m, gain = sides
    bounds, chosen = np.zeros(len(batch)), np.zeros(len(batch), dtype=np.int64)
    errors = error / 2 / np.maximum(np.count_nonzero(known, axis=1), 1)
    # The exact bounds hold for all cells at once, so a rough pick among them is valid: the gain
    # less half of its normal margin. With fewer rows than `fewest` that is never positive.
    half_z = -special.ndtri(errors) / 2
    fewest = (np.minimum(half_z**2, n) / 2).astype(np.int64)
    candidates = np.flatnonzero((batch[:, :FOREIGN] > fewest[:, None]) & known)
    rows, cells = np.divmod(candidates, max(known.shape[1], 1))
    now = batch[rows, cells] / n[rows]
    promise = gain[rows, cells] - half_z[rows] * np.sqrt(now * (1 - now) / n[rows])
    rows, cells, promise = rows[promise > 0], cells[promise > 0], promise[promise > 0]
    if not rows.size:
        return bounds, chosen
    growth = _growth_nearby(batch, reference, rows, cells) if ordered else np.ones(rows.size)
    ranked = np.lexsort(((growth - 1) * reference[rows, cells] / m[rows] - promise, rows))
    best = ranked[np.unique(rows[ranked], return_index=True)[1]]
    rows, cells = rows[best], cells[best]
    expected = growth[best] * upper_limit(reference[rows, cells], m[rows], errors[rows])
    bounds[rows] = lower_limit(batch[rows, cells], n[rows], errors[rows]) - expected
    chosen[rows] = cells
    return bounds, chosen


def _growth_nearby(batch: Integers, reference: Integers, rows: Integers, cells: Integers) -> Floats:
    """By what factor the numbers just below or just above each cell grew; at least 1."""
    used, rows = np.unique(rows, return_inverse=True)
    now, before = (cumulative(counts[used])[:, :FOREIGN] for counts in (batch, reference))
    # Lifting each row above the one before lets one search serve them all.
    width, lift = before.shape[1], 2 * rows
    ranks = (before + 2 * np.arange(used.size)[:, None]).ravel()
    # The nudge makes neighbours of exactly the wanted share suffice, however the sums round.
    nearby = _NEARBY - 1e-9
    first = np.searchsorted(ranks, lift + before[rows, cells] - nearby) - 1 - rows * width
    last = np.searchsorted(ranks, lift + before[rows, cells + 1] + nearby) - rows * width
    growth = np.ones(rows.size)
    for start, stop in ((np.maximum(first, 1), cells), (cells + 1, np.minimum(last, width - 2))):
        # Near an end of the range there are few neighbours, and their ratio is mostly noise.
        share_before = np.maximum(before[rows, stop] - before[rows, start], _NEARBY / 2)
        growth = np.maximum(growth, (now[rows, stop] - now[rows, start]) / share_before)
    return growth
