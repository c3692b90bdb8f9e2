"""Values outside the reference's range, new labels, or values of the wrong type."""

import numpy as np
from scipy import special

from skgof._bounds.binomial import lower_limit, upper_limit
from skgof._columns.curves import range_of_cells
from skgof._columns.grid import MISSING, WRONG_TYPE
from skgof._columns.labels import LabelReference
from skgof._columns.references import SampleReference
from skgof._monitor.checks.case import (
    LABELS_NAMED,
    Case,
    Place,
    exactly,
    examples_of,
    telling_step,
    unknown_labels,
)
from skgof._monitor.checks.check import Check, CheckBounds
from skgof._monitor.checks.sides import Sides
from skgof._monitor.columns import FittedColumn
from skgof._render import wording
from skgof._typing import Floats

# A sample's range leaves out as much of its law, on average, as two of its rows stand for.
_ROWS_BEYOND_RANGE = 2


class UnseenCheck(Check):
    """The share of such values, beyond what a finite reference leads one to expect."""

    name = "unseen"
    is_default = True

    def takes(self, column: FittedColumn) -> bool:
        return column.reason is None

    def bounds(self, sides: Sides, error: float) -> CheckBounds:
        n_known = np.sum(sides.batch[:, :WRONG_TYPE], axis=1, where=sides.known)
        found = lower_limit(sides.n - sides.batch[:, MISSING] - n_known, sides.n, error / 2)
        expected = sides.of_reference((self.name, error), lambda: _expected(sides, error / 2))
        return CheckBounds(
            found - expected if sides.labels else (found - expected) * sides.has_values
        )

    def explain(self, case: Case) -> Place:
        if isinstance(case.reference, SampleReference):
            return _out_of_range(case, case.reference)
        assert isinstance(case.reference, LabelReference)
        cells, kind = case.cells(WRONG_TYPE), unknown_labels(case.reference)
        clause = (
            f"{kind}{examples_of(case.batch)} fill {wording.percent(case.shares(cells)[0])} of rows"
        )
        return case.place(cells, clause, labels=list(case.batch.unknown)[:LABELS_NAMED])


def _expected(sides: Sides, error: float) -> Floats:
    if sides.labels:
        return _share_of_new_labels(sides.labels, sides, error)
    reference, m = sides.reference, sides.m
    outside = reference[:, 0] + reference[:, WRONG_TYPE - 1] + reference[:, WRONG_TYPE]
    return upper_limit(np.minimum(outside + _ROWS_BEYOND_RANGE, m), m, error)


def _share_of_new_labels(column: LabelReference, sides: Sides, error: float) -> Floats:
    """Bound it by the reference rows that would be unknown if left out (Good and Turing).

    Whole labels enter and leave that count, so it varies more than a binomial one, and a normal
    margin covers the excess.
    """
    kept, least, m = sides.reference[:, :WRONG_TYPE], column.kept_from, sides.m
    borderline, next_up = np.sum(kept == least, axis=1), np.sum(kept == least + 1, axis=1)
    rows = sides.reference[:, WRONG_TYPE] + np.sum(kept * ~sides.known, axis=1) + least * borderline
    excess_variance = (least**2 - 1.0) * borderline + least * (least + 1.0) * next_up
    return upper_limit(rows, m, error) - special.ndtri(error) * np.sqrt(excess_variance) / m


def _out_of_range(case: Case, reference: SampleReference) -> Place:
    counts, knots, unit = case.now, reference.grid.knots, reference.unit
    outer = [0, WRONG_TYPE - 1, WRONG_TYPE]
    # A segment's outermost knots may be values that only other segments have had.
    ends = (
        [c for c in (1, WRONG_TYPE - 2) if counts[c] and not case.before[c]] if knots.size else []
    )
    if ends and counts[ends].max() > counts[outer].max():
        cell = max(ends, key=lambda cell: counts[cell])
        knot = exactly(float(knots[0 if cell == 1 else -1]), unit, telling_step(reference))
        share = wording.percent(counts[cell] / counts.sum())
        return case.place(case.cells(cell), f"{share} of rows are {knot}, beyond all before them")
    most = max(counts[cell] for cell in outer)
    chosen = [cell for cell in outer if counts[cell] > most / 4]
    clauses, labels = [], []
    for cell in chosen:
        share = wording.percent(counts[cell] / counts.sum())
        if cell == WRONG_TYPE:
            labels = list(case.batch.unknown)[:LABELS_NAMED]
            examples = examples_of(case.batch)
            clauses.append(f"{share} of rows hold values of the wrong type{examples}")
            continue
        end = float(knots[0 if cell == 0 else -1])
        value = case.commonest(reference, case.cells(cell))
        step = (
            telling_step(reference)
            if value is None
            else min(telling_step(reference), abs(value - end))
        )
        side = "below the reference's minimum" if cell == 0 else "above the reference's maximum"
        mostly = "" if value is None else f", mostly at {exactly(value, unit, step)}"
        clauses.append(
            f"{share} of rows lie {side} of {wording.number(end, unit, step=step)}{mostly}"
        )
    value_range = None
    if chosen in ([0], [WRONG_TYPE - 1]):
        start = chosen[0] % counts.size
        value_range = range_of_cells(knots, start, start + 1)
    return case.place(
        case.cells(*chosen), ", and ".join(clauses), value_range=value_range, labels=labels
    )
