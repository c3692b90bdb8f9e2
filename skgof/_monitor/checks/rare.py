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
from skgof._monitor.checks.check import Bounds, Check, Watch
from skgof._monitor.checks.sides import Sides
from skgof._monitor.checks.surplus import surplus_bound
from skgof._monitor.columns import FittedColumn
from skgof._render import wording
from skgof._typing import Booleans, Integers

_NEARLY_ALL = 0.8
# A few rows vary more than a whole column does, so they are forgiven this many times as much.
_LENIENCE = 3
# Below this scale, a burst in one reference window would widen every check's allowance.
_LEAST_SCALE = 0.01
# The other rows go in groups: before the reference's, its eighths, after them, and the unknown.
_PARTS = 8
_GROUPS = _PARTS + 3
# Every run of groups is a set to compare. The first is all of them, and gets half of the error.
_RUNS = np.array([(a, b) for a in range(_GROUPS) for b in range(_GROUPS, a, -1)])
_WEIGHTS = np.append(0.5, np.full(len(_RUNS) - 1, 0.5 / (len(_RUNS) - 1)))


class RareCheck(Check):
    """The largest rise or fall of the other rows: of all, or of a range or a run of labels."""

    name = "rare"
    is_broad = True

    def takes(self, column: FittedColumn) -> bool:
        counts, cell = column.counts, _usual_cell(column)
        if cell == MISSING:
            return bool(counts[MISSING] >= _NEARLY_ALL * counts.sum())
        if isinstance(column.reference, LabelReference):
            is_one_value = cell < len(column.reference.labels)
        else:
            is_one_value = isinstance(column.reference, SampleReference) and cell % 2 == 1
        return is_one_value and bool(counts[cell] >= _NEARLY_ALL * counts[:MISSING].sum())

    def bounds(self, sides: Sides, error: float) -> Bounds:
        usual = np.array([_usual_cell(column) for column in sides.columns])
        groups = _groups(sides.reference, usual)
        now, before = _in_runs(sides.batch, groups), _in_runs(sides.reference, groups)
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
        return Bounds(bounds.max(axis=1), runs[np.arange(len(runs)), bounds.argmax(axis=1)])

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
        gain[_usual_cell(case.column)] = gain[MISSING] = 0.0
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


def _usual_cell(column: FittedColumn) -> int:
    """The cell that is not judged. Missing values never are, since they have their own check."""
    counts = column.counts
    if counts[MISSING] >= _NEARLY_ALL * counts.sum():
        return MISSING
    return int(counts[:WRONG_TYPE].argmax())


def _other_share(column: FittedColumn) -> float:
    counts, cell = column.counts, _usual_cell(column)
    n_other = counts[:MISSING].sum() - (0 if cell == MISSING else counts[cell])
    return float(max(n_other, 1) / counts.sum())


def _groups(reference: Integers, usual: Integers) -> Integers:
    """Give each cell its group, and those that are not judged one more."""
    rows = np.arange(len(reference))
    others = reference.copy()
    others[rows, usual] = others[:, WRONG_TYPE:] = 0
    through = np.cumsum(others, axis=1)
    # Twice the mid-rank, which keeps all in whole numbers.
    middle, total = 2 * through - others, np.maximum(2 * through[:, -1:], 1)
    groups = (middle > 0) + middle * _PARTS // total
    groups[:, WRONG_TYPE] = _GROUPS - 1
    groups[rows, usual] = groups[:, MISSING] = _GROUPS
    return np.asarray(groups)


def _in_runs(counts: Integers, groups: Integers) -> Integers:
    """Count the rows in every run of groups."""
    # Shifted by one, so that each row's sums start from 0.
    places = groups + 1 + (_GROUPS + 2) * np.arange(len(counts))[:, None]
    sums = np.bincount(places.ravel(), counts.ravel()).astype(np.int64)
    below = np.cumsum(sums.reshape(len(counts), -1), axis=1)
    return below[:, _RUNS[:, 1]] - below[:, _RUNS[:, 0]]


def _usual_value(case: Case) -> str:
    cell, reference = _usual_cell(case.column), case.reference
    if cell == MISSING:
        return "missing"
    if isinstance(reference, LabelReference):
        return wording.label(reference.labels[cell])
    assert isinstance(reference, SampleReference)
    return exactly(float(reference.grid.knots[cell // 2]), reference.unit, telling_step(reference))


def _place(case: Case, run: int) -> Place:
    """Tell of a run and, if most of its rows went to another, of that too."""
    groups = _groups(case.before[None], np.array([_usual_cell(case.column)]))
    now, before = (_in_runs(c[None], groups)[0] / c.sum() for c in (case.now, case.before))
    place, gain = _run_place(case, groups[0], run), now - before
    if not 0 < -gain[run] / 2 < gain.max():
        return place
    gained = _run_place(case, groups[0], int(gain.argmax()))
    return replace(place, clause=f"{place.clause}, while {gained.clause}")


def _run_place(case: Case, groups: Integers, run: int) -> Place:
    is_used = case.now + case.before > 0
    cells = (groups >= _RUNS[run, 0]) & (groups < _RUNS[run, 1]) & is_used
    if np.array_equal(cells, (groups < _GROUPS) & is_used):
        is_missing = _usual_cell(case.column) == MISSING
        subject = "values of any kind" if is_missing else "its other values"
        return case.place(cells, f"{subject} {case.change(cells)}")
    if isinstance(case.reference, LabelReference):
        return _among_labels(case, case.reference, cells)
    assert isinstance(case.reference, SampleReference)
    if not (inside := np.flatnonzero(cells[:WRONG_TYPE])).size:
        return case.place(cells, f"values of the wrong type {case.change(cells)}")
    span = range_of_cells(case.reference.grid.knots, int(inside[0]), int(inside[-1]) + 1)
    subject = "other values" if inside[0] < _usual_cell(case.column) < inside[-1] else "values"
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
