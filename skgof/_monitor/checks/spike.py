"""One label gained share, or one number gained more than its neighbours."""

import numpy as np
from scipy import special

from skgof._bounds.binomial import lower_limit, upper_limit
from skgof._columns.curves import cumulative, range_of_cells
from skgof._columns.grid import WRONG_TYPE
from skgof._columns.labels import LabelReference
from skgof._columns.references import SampleReference
from skgof._monitor.checks.case import Case, Place, exactly, telling_step
from skgof._monitor.checks.check import Check, CheckBounds
from skgof._monitor.checks.sides import Sides
from skgof._monitor.checks.spike_causes import likely_cause
from skgof._monitor.columns import FittedColumn
from skgof._render import wording
from skgof._typing import Booleans, Floats, Integers

# A value's neighbours are this share of the reference on either side of it.
_NEARBY = 0.1


class SpikeCheck(Check):
    """The largest gain of one cell: a default, an imputation, a stuck sensor."""

    name = "spike"
    is_default = True

    def takes(self, column: FittedColumn) -> bool:
        return column.reason is None

    def bounds(self, sides: Sides, error: float) -> CheckBounds:
        if not sides.labels:
            return _largest_gain(sides, sides.known, error, ordered=True)
        with_buckets = sides.with_buckets
        can_spike = np.ones_like(with_buckets.batch[:, :WRONG_TYPE], dtype=bool)
        can_spike[:, : len(sides.labels.labels)] = sides.known
        return _largest_gain(with_buckets, can_spike, error, ordered=False)

    def explain(self, case: Case) -> Place:
        if isinstance(case.reference, LabelReference):
            return _label_spike(case, case.reference, int(case.detail))
        assert isinstance(case.reference, SampleReference)
        return _number_spike(case, case.reference, int(case.detail))


def _largest_gain(sides: Sides, known: Booleans, error: float, *, ordered: bool) -> CheckBounds:
    """Bound the largest gain of one cell; for numbers, beyond the growth of those next to it.

    A shift lifts a whole run of values, and is the distribution check's to find. Were it to count
    here too, a seasonal column's spike allowance would grow until it hid real defaults.
    """
    batch, reference, n, m, gain = sides.batch, sides.reference, sides.n, sides.m, sides.gain
    bounds, chosen = np.zeros(len(batch)), np.zeros(len(batch), dtype=np.int64)
    errors = error / 2 / np.maximum(sides.n_known if ordered else known.sum(axis=1), 1)
    # The exact bounds hold for all cells at once, so a rough pick among them is valid: the gain
    # less half of its normal margin. With fewer rows than `fewest` that is never positive.
    half_z = -special.ndtri(errors) / 2
    fewest = (np.minimum(half_z**2, n) / 2).astype(np.int64)
    if not np.any(batch[:, :WRONG_TYPE].max(axis=1, initial=0) > fewest):
        return CheckBounds(bounds, chosen)
    candidates = np.flatnonzero((batch[:, :WRONG_TYPE] > fewest[:, None]) & known)
    rows, cells = np.divmod(candidates, max(known.shape[1], 1))
    now = batch[rows, cells] / n[rows]
    promise = gain[rows, cells] - half_z[rows] * np.sqrt(now * (1 - now) / n[rows])
    rows, cells, promise = rows[promise > 0], cells[promise > 0], promise[promise > 0]
    if not rows.size:
        return CheckBounds(bounds, chosen)
    growth = _growth_nearby(batch, reference, rows, cells) if ordered else np.ones(rows.size)
    ranked = np.lexsort(((growth - 1) * reference[rows, cells] / m[rows] - promise, rows))
    best = ranked[np.unique(rows[ranked], return_index=True)[1]]
    rows, cells = rows[best], cells[best]
    expected = growth[best] * upper_limit(reference[rows, cells], m[rows], errors[rows])
    bounds[rows] = lower_limit(batch[rows, cells], n[rows], errors[rows]) - expected
    chosen[rows] = cells
    return CheckBounds(bounds, chosen)


def _growth_nearby(batch: Integers, reference: Integers, rows: Integers, cells: Integers) -> Floats:
    """By what factor the numbers just below or just above each cell grew; at least 1."""
    used, rows = np.unique(rows, return_inverse=True)
    now, before = (cumulative(counts[used])[:, :WRONG_TYPE] for counts in (batch, reference))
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


def _label_spike(case: Case, reference: LabelReference, cell: int) -> Place:
    if cell < len(reference.labels):
        cells, label = case.cells(cell), reference.labels[cell]
        clause = f"the label {wording.label(label)} {case.change(cells)}"
        clause += _replaced(case, reference, cell)
        return case.place(cells, clause, labels=[label])
    now, before = (float(c[cell] / c.sum()) for c in (case.batch.cells, reference.counts))
    frequent = list(case.batch.unknown)
    inside = [frequent[i] for i in np.flatnonzero(reference.cells_of(frequent) == cell)[:1]]
    subject = f"the label {wording.label(inside[0])}" if inside else "a label"
    clause = (
        f"{subject}, which was new or rare, rose from at most {wording.percent(before)} to "
        f"about {wording.percent(now)} of rows"
    )
    bucket = np.arange(reference.counts.size) == cell
    return Place(clause, (now, before), case.cells(WRONG_TYPE), labels=inside, behind=bucket)


def _replaced(case: Case, reference: LabelReference, cell: int) -> str:
    """Name the label that gave most of its rows to this one, as when two are merged."""
    now, before = case.now / case.now.sum(), case.before / case.before.sum()
    loss = before - now
    loser = int(loss[:WRONG_TYPE].argmax())
    if loss[loser] < max(-loss[cell], before[loser]) / 2:
        return ""
    return f", and {wording.label(reference.labels[loser])} {case.change(case.cells(loser))}"


def _number_spike(case: Case, reference: SampleReference, cell: int) -> Place:
    cells, unit, step = case.cells(cell), reference.unit, telling_step(reference)
    value_range = range_of_cells(reference.grid.knots, cell, cell + 1)
    value = value_range.lower if cell % 2 else case.commonest(reference, cells)
    if value is None:
        clause = f"values {value_range.describe(unit, step=step)} {case.change(cells)}"
        return case.place(cells, clause, value_range=value_range)
    apart = step if cell % 2 else min(value - value_range.lower, value_range.upper - value)
    at = exactly(value, unit, min(step, max(apart, step / 100)))
    clause = f"the excess sits at {at}, {'which' if cell % 2 else 'where values'} "
    clause += case.change(cells) + likely_cause(case, reference, cell)
    return case.place(cells, clause, value_range=value_range)
