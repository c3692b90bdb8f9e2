"""Values absurdly far beyond the range, where the reference's own tail makes them implausible."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from skgof._bounds.binomial import upper_limit
from skgof._columns.curves import ValueRange
from skgof._columns.grid import WRONG_TYPE
from skgof._columns.references import SampleReference
from skgof._monitor.checks.case import Case, Place, exactly, telling_step
from skgof._monitor.checks.check import Check, CheckBounds, OwnCells, Watch
from skgof._monitor.checks.ladder import RUNGS, TAIL_ROWS, Ladder, outermost_values
from skgof._monitor.checks.sides import Sides
from skgof._monitor.checks.surplus import surplus_bound
from skgof._monitor.columns import Excerpt, FittedColumn
from skgof._parameters import is_number
from skgof._render import wording
from skgof._typing import Booleans, Floats, Integers

# A far value lies this many doublings farther from the median than any of the reference's.
_DOUBLINGS = 3
# Among windows, one far row in a hundred weighs as a wholly moved column does.
_SCALE = 0.01
# A light tail may hide a heavier one, so none is taken for lighter than Cauchy's.
_LEAST_SURVIVAL = 0.5


class FarCheck(Check):
    """The share of such values. None is allowed, unless the reference's windows had their own."""

    name = "far"
    has_own_cells = True

    def takes(self, column: FittedColumn) -> bool:
        reference = column.reference
        return isinstance(reference, SampleReference) and reference.grid.knots.size > 0

    def lay_cells(self, columns: Any, sample: Excerpt) -> dict[str, Ladder]:
        return {name: Ladder.of(name, column.reference) for name, column in columns.items()}

    def cells_in_segment(self, cells: OwnCells, sample: Excerpt, rows: Integers) -> Ladder:
        """A segment easily misses a rare value that the table holds. The table judges the tail."""
        assert isinstance(cells, Ladder)
        return replace(cells, extrapolates=False) if cells.extrapolates else cells

    def load_cells(self, saved: dict[str, Any], column: FittedColumn) -> Ladder:
        centre, width = saved["centre"], saved["width"]
        is_sound = is_number(centre) and is_number(width) and math.isfinite(centre) and width > 0
        if not (is_sound and self.takes(column)):
            raise ValueError("the cells of the check 'far' make no sense")
        assert isinstance(column.reference, SampleReference)
        unit, extrapolates = column.reference.unit, bool(saved["extrapolates"])
        return Ladder(column.name, unit, float(centre), float(width), extrapolates)

    def bounds(self, sides: Sides, error: float) -> CheckBounds:
        extrapolates = [isinstance(c, Ladder) and c.extrapolates for c in sides.cells]
        return far_bounds(sides.batch, sides.reference, np.array(extrapolates), error)

    def scale(self, watch: Watch) -> float:
        return _SCALE

    def least_allowance(self, watch: Watch, contamination: float) -> float:
        return 0.0

    def explain(self, case: Case) -> Place:
        ladder, reference = case.watch.cells, case.reference
        assert isinstance(ladder, Ladder)
        assert isinstance(reference, SampleReference)
        is_far = np.abs(np.arange(ladder.n_cells) - RUNGS) >= int(case.detail)
        is_far[[0, -1]] &= not case.before[[0, -1]].any()
        now, marked = case.now * is_far, np.zeros(case.batch.cells.size, dtype=bool)
        clauses, ranges = [], []
        for side, own_cell in ((-1, 0), (1, WRONG_TYPE - 1)):
            if (outwards := now[RUNGS::side]).any():
                cell = RUNGS + side * int(np.flatnonzero(outwards)[0])
                edge = (
                    float(ladder.edges[cell - (side > 0)]) if cell % (2 * RUNGS) else side * np.inf
                )
                marked[own_cell] = True
                clauses.append(_how_far(case, reference, int(outwards.sum()), edge, side))
                ranges.append(ValueRange(edge, np.inf) if side > 0 else ValueRange(-np.inf, edge))
        value_range = ranges[0] if len(ranges) == 1 else None
        return Place(
            ", and ".join(clauses), case.shares(is_far), marked, value_range, behind=is_far
        )

    def sentence(self, case: Case, place: Place, bound: float, allowance: float) -> str:
        text = f"{wording.label(case.column.name)} has values far out of range: {place.clause}."
        if not allowance:
            return text
        moved, allowed = wording.bound_and_allowance(bound, allowance)
        return f"{text} At least {moved} of rows are so ({allowed} is allowed)."

    def remark(self, case: Case, error: float, contamination: float) -> str | None:
        reference, seen = case.reference, case.batch.numbers
        if not seen or not (case.now[0] or case.now[WRONG_TYPE - 1]):
            return None
        assert isinstance(reference, SampleReference)
        low, high = float(reference.grid.knots[0]), float(reference.grid.knots[-1])
        if all(low - 3 * (high - low) <= float(v) <= high + 3 * (high - low) for v in seen):
            return None
        ladder = Ladder.of(case.column.name, reference)
        values, rows = np.array(list(seen), dtype=np.float64), np.array(list(seen.values()))
        # The frequent values' counts are estimates, and the cells beyond the range are exact.
        rows = np.minimum(rows, np.where(values < low, case.now[0], case.now[WRONG_TYPE - 1]))
        inside, inside_rows = outermost_values(reference)
        now = _on_ladder(ladder, values, rows, int(case.now.sum()))
        before = _on_ladder(ladder, inside, inside_rows, int(case.before.sum()))
        before[[0, -1]] = case.before[[0, WRONG_TYPE - 1]]
        # A tenth of the error, because only what would plainly have alarmed is worth a note.
        bounds, rungs = far_bounds(
            now[None], before[None], np.array([ladder.extrapolates]), error / 10
        )
        if bounds[0] <= 0 or rungs is None:
            return None
        value = float(values[np.argmax(rows * (np.abs(ladder.cells_of(values) - RUNGS) >= rungs))])
        at = exactly(value, reference.unit, telling_step(reference))
        return f'It has values far out of range, such as {at}. checks="all" would alarm.'


def far_bounds(
    batch: Integers, reference: Integers, extrapolates: Booleans, error: float
) -> CheckBounds:
    """Bound the share beyond each far rung, and return the best with its rung."""
    now, before = _beyond(batch), _beyond(reference)
    n, m = now[:, 0].copy(), before[:, 0].copy()
    # Infinities that the reference has too are no far values, and do not lengthen its range.
    now -= now[:, -1:] * (before[:, -1:] > 0)
    before -= before[:, -1:].copy()
    doublings = np.arange(RUNGS + 1) - np.maximum(np.count_nonzero(before, axis=1), 1)[:, None]
    rows, rungs = np.nonzero((doublings >= _DOUBLINGS) & (now > 0) & (before[:, :1] > 0))
    bounds = np.zeros(now.shape)
    if rows.size:
        out = doublings[rows, rungs]
        survival = np.where(extrapolates, _survival(before, error / 4), 1.0)[rows] ** out
        # These weights add up to less than 1, and give the nearest rung half.
        errors = 0.75 * error / (out - _DOUBLINGS + 1) / (out - _DOUBLINGS + 2)
        # A tail that thins to a hundredth is as empty as if a hundred times the rows had missed it.
        worth = m[rows] / np.maximum(survival, 1e-100)
        bounds[rows, rungs] = surplus_bound(now[rows, rungs], n[rows], 0, worth, errors)
    return CheckBounds(bounds.max(axis=1), bounds.argmax(axis=1))


def _beyond(counts: Integers) -> Integers:
    """The rows on each rung or a farther one, on either side."""
    folded = counts[:, RUNGS:] + counts[:, RUNGS::-1]
    folded[:, 0] //= 2
    return np.cumsum(folded[:, ::-1], axis=1)[:, ::-1]


def _survival(beyond: Integers, error: float) -> Floats:
    """Bound the chance that a value in the tail lies twice as far out again.

    In a power law that chance is the same on every rung, and in a lighter tail it falls. Each of
    the outermost rows climbed some rungs and then stopped. One climb is added, since the rungs were
    laid to make the last row stop just short of an edge.
    """
    climbs = np.sum(beyond, axis=1, where=beyond < TAIL_ROWS) + 1
    return np.maximum(upper_limit(climbs, climbs + TAIL_ROWS, error), _LEAST_SURVIVAL)


def _on_ladder(ladder: Ladder, values: Floats, rows: Integers, n_rows: int) -> Integers:
    counts = np.bincount(ladder.cells_of(values), rows, ladder.n_cells).astype(np.int64)
    counts[RUNGS] += max(n_rows - counts.sum(), 0)
    return counts


def _how_far(case: Case, reference: SampleReference, n_rows: int, edge: float, side: int) -> str:
    """Say how many rows lie beyond `edge`, and how far that is from the range."""
    rows, is_one = wording.counted(n_rows, "row"), n_rows == 1
    if math.isinf(edge):
        return f"{rows} {'holds' if is_one else 'hold'} {wording.number(edge)}"
    low, high = float(reference.grid.knots[0]), float(reference.grid.knots[-1])
    unit, step, end = reference.unit, telling_step(reference), high if side > 0 else low
    beyond = {float(v): k for v, k in case.batch.numbers.items() if side * float(v) >= side * edge}
    value = max(beyond, key=beyond.__getitem__, default=None)
    mostly = ""
    if value is not None and beyond[value] > n_rows / 2:
        mostly = f", {'' if is_one else 'mostly '}at {exactly(value, unit, step)}"
    distance = wording.number(abs(edge - end), unit and "duration")
    if high / 2 > low / 2 and (widths := abs(edge / 2 - end / 2) / (high / 2 - low / 2)) < 1e15:
        magnitude = 10 ** math.floor(math.log10(widths))
        distance = f"{int(widths // magnitude * magnitude):,} ranges"
    where = "above the reference's maximum" if side > 0 else "below the reference's minimum"
    end_text = wording.number(end, unit, step=step)
    return f"{rows} {'lies' if is_one else 'lie'} over {distance} {where} of {end_text}{mostly}"
