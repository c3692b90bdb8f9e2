"""A column that is nearly all one value, judged on its other rows."""

from dataclasses import replace

import numpy as np
from scipy import special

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
from skgof._monitor.checks.check import Check, CheckBounds, Watch
from skgof._monitor.checks.other_rows import GROUPS, NEARLY_ALL, RUNS, count_runs, usual_cell
from skgof._monitor.checks.sides import Sides
from skgof._monitor.checks.surplus import surplus_bound
from skgof._monitor.columns import FittedColumn
from skgof._render import wording
from skgof._typing import Booleans, Integers

# A few rows vary more than a whole column does, so they are forgiven this many times as much.
_LENIENCE = 3
# Below this scale, a burst in one reference window would widen every check's allowance.
_LEAST_SCALE = 0.01
# The first run is all the other rows, and gets half of the error.
_WEIGHTS = np.append(0.5, np.full(len(RUNS) - 1, 0.5 / (len(RUNS) - 1)))


class RareCheck(Check):
    """The largest rise or fall of the other rows: of all, or of a range or a run of labels."""

    name = "rare"
    is_broad = True

    def takes(self, column: FittedColumn) -> bool:
        counts, cell = column.counts, usual_cell(column)
        if cell == MISSING:
            return bool(counts[MISSING] >= NEARLY_ALL * counts.sum())
        if isinstance(column.reference, LabelReference):
            is_one_value = cell < len(column.reference.labels)
        else:
            is_one_value = isinstance(column.reference, SampleReference) and cell % 2 == 1
        return is_one_value and bool(counts[cell] >= NEARLY_ALL * counts[:MISSING].sum())

    def bounds(self, sides: Sides, error: float) -> CheckBounds:
        _, now, before = count_runs(sides.batch, sides.reference, sides.columns)
        n, m = sides.n[:, None], sides.m[:, None]
        # Each direction takes half. The bounds hold for all sets at once, so a rough pick is valid.
        errors = error / 2 * _WEIGHTS
        promise = np.abs(now / n - before / m)
        promise += special.ndtri(errors) * np.sqrt(now / n**2 + before / m**2)
        runs = np.column_stack([np.zeros(len(now), dtype=np.int64), promise.argmax(axis=1)])
        now, before = (np.take_along_axis(counts, runs, axis=1) for counts in (now, before))
        rose = now / n > before / m
        bounds = surplus_bound(
            np.where(rose, now, before),
            np.where(rose, n, m),
            np.where(rose, before, now),
            np.where(rose, m, n),
            errors[runs],
        )
        return CheckBounds(bounds.max(axis=1), runs[np.arange(len(runs)), bounds.argmax(axis=1)])

    def scale(self, watch: Watch) -> float:
        return max(_LENIENCE * _other_share(watch.column), _LEAST_SCALE)

    def least_allowance(self, watch: Watch, contamination: float) -> float:
        # However much is forgiven, the other rows may not all vanish.
        return min(_LENIENCE * contamination, 0.5) * _other_share(watch.column)

    def explain(self, case: Case) -> Place:
        return _place(case, int(case.detail))

    def sentence(self, case: Case, place: Place, bound: float, allowance: float) -> str:
        moved, allowed = wording.bound_and_allowance(bound, allowance)
        return (
            f"At least {moved} of {wording.label(case.column.name)} has moved ({allowed} is "
            f"allowed, as it is nearly always {_usual_value(case)}): {place.clause}."
        )

    def remark(self, case: Case, error: float, contamination: float) -> str | None:
        now, before = case.now, case.before
        n, m = now.sum(), before.sum()
        gain = now / n - before / m
        gain[usual_cell(case.column)] = gain[MISSING] = 0.0
        below = gain.cumsum()
        gap, share = max(below.max(), 0) - min(below.min(), 0), _other_share(case.column)
        if gap <= 3 * (share * (1 / n + 1 / m)) ** 0.5:
            return None
        # A tenth of the error, because only what would plainly have alarmed is worth a note.
        bounds, runs = self.bounds(
            Sides(now[None], before[None], [case.column], pool=False), error / 10
        )
        if runs is None or bounds[0] <= self.least_allowance(case.watch, contamination):
            return None
        clause = _place(case, int(runs[0])).clause
        return f'It is nearly always {_usual_value(case)}, but {clause}. checks="all" would alarm.'


def _other_share(column: FittedColumn) -> float:
    counts, cell = column.counts, usual_cell(column)
    n_other = counts[:MISSING].sum() - (0 if cell == MISSING else counts[cell])
    return float(max(n_other, 1) / counts.sum())


def _usual_value(case: Case) -> str:
    cell, reference = usual_cell(case.column), case.reference
    if cell == MISSING:
        return "missing"
    if isinstance(reference, LabelReference):
        return wording.label(reference.labels[cell])
    assert isinstance(reference, SampleReference)
    return exactly(float(reference.grid.knots[cell // 2]), reference.unit, telling_step(reference))


def _place(case: Case, run: int) -> Place:
    """Tell of a run and, if most of its rows went to another, of that too."""
    groups, now, before = count_runs(case.now[None], case.before[None], [case.column])
    gain = now[0] / case.now.sum() - before[0] / case.before.sum()
    place = _run_place(case, groups[0], run)
    if not 0 < -gain[run] / 2 < gain.max():
        return place
    gained = _run_place(case, groups[0], int(gain.argmax()))
    assert gained.cells is not None
    clause = f"{place.clause}, while {gained.clause}"
    return replace(place, clause=clause, behind=case.unpooled(gained.cells))


def _run_place(case: Case, groups: Integers, run: int) -> Place:
    is_used = case.now + case.before > 0
    cells = (groups >= RUNS[run, 0]) & (groups < RUNS[run, 1]) & is_used
    if np.array_equal(cells, (groups < GROUPS) & is_used):
        is_missing = usual_cell(case.column) == MISSING
        subject = "values of any kind" if is_missing else "its other values"
        return case.place(cells, f"{subject} {case.change(cells)}")
    if isinstance(case.reference, LabelReference):
        return _among_labels(case, case.reference, cells)
    assert isinstance(case.reference, SampleReference)
    if not (inside := np.flatnonzero(cells[:WRONG_TYPE])).size:
        return case.place(cells, f"values of the wrong type {case.change(cells)}")
    span = range_of_cells(case.reference.grid.knots, int(inside[0]), int(inside[-1]) + 1)
    subject = "other values" if inside[0] < usual_cell(case.column) < inside[-1] else "values"
    subject += f" {span.describe(case.reference.unit, step=telling_step(case.reference))}"
    subject += ", or of the wrong type," if cells[WRONG_TYPE] else ""
    return case.place(cells, f"{subject} {case.change(cells)}", value_range=span)


def _among_labels(case: Case, reference: LabelReference, cells: Booleans) -> Place:
    labels = [reference.labels[cell] for cell in np.flatnonzero(cells[:WRONG_TYPE])]
    named = wording.names(labels, most=LABELS_NAMED)
    subjects = [f"the label{'s' if len(labels) > 1 else ''} {named}"] if labels else []
    if cells[WRONG_TYPE]:
        subjects.append(unknown_labels(reference) + examples_of(case.batch))
        labels += list(case.batch.unknown)
    clause = f"{' with '.join(subjects)} {case.change(cells)}"
    return case.place(cells, clause, labels=labels[:LABELS_NAMED])
