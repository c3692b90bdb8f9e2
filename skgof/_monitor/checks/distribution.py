"""Rows moved into or out of a range of numbers, or a set of labels."""

import math

import numpy as np

from skgof._bounds.gaps import largest_rise
from skgof._bounds.kolmogorov import critical_value
from skgof._columns.curves import Curves, range_of_cells
from skgof._columns.grid import WRONG_TYPE
from skgof._columns.labels import LabelReference
from skgof._columns.references import SampleReference
from skgof._monitor.checks.case import LABELS_NAMED, Case, Place, telling_step, unknown_labels
from skgof._monitor.checks.check import Check, CheckBounds
from skgof._monitor.checks.sides import Sides
from skgof._monitor.columns import FittedColumn
from skgof._render import wording
from skgof._typing import Booleans, Floats, Integers

# With many labels, the most frequent few are also compared on their own, at a smaller margin.
_FREQUENT_LABELS = (8, 64)
# An interval is named in place of a half-line only where it shows this much more of the change.
_INTERVAL_ADVANTAGE = 1.3


class DistributionCheck(Check):
    """The largest difference in share over half-lines and ranges, or over sets of labels."""

    name = "distribution"
    is_default = is_broad = True

    def takes(self, column: FittedColumn) -> bool:
        return column.reason is None

    def bounds(self, sides: Sides, error: float) -> CheckBounds:
        if sides.labels:
            return CheckBounds(label_set_bound(sides.labels, sides, error))
        return CheckBounds(range_bound(sides, error) * sides.has_values)

    def explain(self, case: Case) -> Place:
        if isinstance(case.reference, LabelReference):
            return label_mix(case, case.reference)
        assert isinstance(case.reference, SampleReference)
        return number_shift(case, case.reference)


def half_line_margin(n_batch: Integers | int, n_reference: Integers | int, error: float) -> Floats:
    """Return what is subtracted from a gap over half-lines.

    Where values are missing, lower and upper half-lines are not each other's complements, so each
    kind gets half of the error.
    """
    return critical_value(error / 2) * np.sqrt(1 / n_batch + 1 / n_reference)


def range_bound(sides: Sides, error: float) -> Floats:
    """Bound the gap over cells in order. A range has two ends, and so twice the margin."""
    half_line, interval = sides.gaps
    margin = half_line_margin(sides.n, sides.m, error)
    bound = np.maximum(half_line - margin, interval - 2 * margin)
    if not any(ways := [column.direction for column in sides.columns]):
        return bound
    # One way, only a gain of the values beyond some point counts.
    gain = sides.gain[:, :WRONG_TYPE]
    for way, ordered in (("down", gain), ("up", gain[:, ::-1])):
        one_way = np.cumsum(ordered, axis=1).max(axis=1) - margin
        bound = np.where([each == way for each in ways], one_way, bound)
    return bound


def label_set_bound(column: LabelReference, sides: Sides, error: float) -> Floats:
    """Return the observed total variation, less Hoeffding's margin for all sets of labels."""
    reference, n, m, gain = sides.reference, sides.n, sides.m, sides.gain
    variation = np.abs(gain).sum(axis=1) / 2
    sizes = [k for k in _FREQUENT_LABELS if 2 * k < column.n_distinct and k <= len(column.labels)]
    log_odds = math.log((1 + len(sizes)) / error)
    # A window that is left out takes its own labels with it.
    n_distinct = column.n_distinct - np.sum(reference[:, :WRONG_TYPE] == 0, axis=1)
    margin = np.sqrt(((n_distinct + 2) * math.log(2) + log_odds) * (1 / n + 1 / m) / 2)
    # Labels that the reference never saw are not among its sets. Its singletons stand for them.
    margin += np.sum(reference[:, :WRONG_TYPE] == 1, axis=1) / m / 2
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


def label_mix(case: Case, reference: LabelReference) -> Place:
    """Name the labels that gained most, and those that lost most."""
    gain = case.now / case.now.sum() - case.before / case.before.sum()
    ranked = np.argsort(-gain, kind="stable")
    # Name those that matter beside the largest change in their own direction.
    gained = [int(c) for c in ranked[:LABELS_NAMED] if gain[c] > gain[ranked[0]] / 3]
    lost = [int(c) for c in ranked[::-1][:LABELS_NAMED] if gain[c] < gain[ranked[-1]] / 3]
    titles = [
        *map(wording.label, reference.labels),
        unknown_labels(reference),
        "missing values",
    ]
    clauses = [
        f"{wording.listed([titles[cell] for cell in side])} {case.change(case.cells(*side))}"
        for side in (gained, lost)
    ]
    labels = [reference.labels[c] for c in gained + lost if c < len(reference.labels)]
    return case.place(case.cells(*gained), ", and ".join(clauses), labels=labels)


def number_shift(case: Case, reference: SampleReference) -> Place:
    """Name the range that gained or lost most, and say where the median went."""
    curves = case.curves or Curves.of_counts(reference.grid, case.now, case.before)
    now, before = curves.batch[:WRONG_TYPE], curves.reference[:WRONG_TYPE]
    gain, end = now - before, now.size - 1
    high, low = int(gain.argmax()), int(gain.argmin())
    # Gains come first, so that where a gain mirrors a loss the sentence says where rows went.
    half_lines = [(0, high), (low, end), (0, low), (high, end)]
    sizes = [round(1e12 * abs(gain.item(stop) - gain.item(start))) for start, stop in half_lines]
    start, stop = half_lines[sizes.index(max(sizes))]
    if way := case.column.direction:
        start, stop = half_lines[way == "up"]
    elif gain[high] - gain[low] > _INTERVAL_ADVANTAGE * abs(gain[stop] - gain[start]):
        _, start, stop = max(largest_rise(gain), largest_rise(-gain))
    cells, knots = case.cells(slice(start, stop)), reference.grid.knots
    value_range, step = range_of_cells(knots, start, stop), telling_step(reference)
    clause = f"values {value_range.describe(reference.unit, step=step)} {case.change(cells)}"
    if now[-1] and (start == 0) != (stop == end):
        was, became = (
            _median(reference, int(curve.searchsorted(curve[-1] / 2)) - 1, step)
            for curve in (before, now)
        )
        if was != became:
            clause += f", and the median went from {was} to {became}"
    return case.place(cells, clause, value_range=value_range, behind=_gone_to(case, cells))


def _gone_to(case: Case, cells: Booleans) -> Booleans | None:
    """Return the numbers outside a range, if they have plainly taken its rows."""
    now, before = case.shares(cells)
    if now >= before:
        return None
    outside = ~cells & case.cells(slice(WRONG_TYPE))
    grown, usual = case.shares(outside)
    return outside if grown - usual > max(before - now, usual) / 2 else None


def _median(reference: SampleReference, cell: int, step: float) -> str:
    unit, value_range = reference.unit, range_of_cells(reference.grid.knots, cell, cell + 1)
    if cell % 2:
        return wording.number(value_range.lower, unit, step=step)
    if not value_range.upper / 2 - value_range.lower / 2 < 2 * step:
        return f"somewhere {value_range.describe(unit, step=step)}"
    return f"about {wording.number(value_range.lower / 2 + value_range.upper / 2, unit, step=step)}"
