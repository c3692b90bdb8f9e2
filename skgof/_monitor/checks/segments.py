"""A segment that is new, or that has vanished, however small."""

import numpy as np

from skgof._bounds.binomial import lower_limit, upper_limit
from skgof._columns.grid import MISSING, WRONG_TYPE
from skgof._columns.labels import LabelReference
from skgof._monitor.checks.case import LABELS_NAMED, Case, Place
from skgof._monitor.checks.check import Check, CheckBounds, Watch
from skgof._monitor.checks.sides import Sides
from skgof._monitor.columns import FittedColumn
from skgof._render import wording


class SegmentsCheck(Check):
    """The share of the largest label that has no row left, or of all that had none before."""

    name = "segments"
    is_default = True

    def takes(self, column: FittedColumn) -> bool:
        return column.has_segments

    def scale(self, watch: Watch) -> float:
        return min(1 / watch.counts.size, 0.1)

    def least_allowance(self, watch: Watch, contamination: float) -> float:
        return 0.0

    def bounds(self, sides: Sides, error: float) -> CheckBounds:
        now, before = sides.batch[:, :MISSING], sides.reference[:, :MISSING]
        each = error / 4 / now.shape[1]
        largest_gone = np.max(before * (now == 0), axis=1)
        gone = lower_limit(largest_gone, sides.m, each) - upper_limit(0, sides.n, each)
        # Labels with a single row stand for those that the reference happened to miss.
        expected = upper_limit(np.sum(before == 1, axis=1), sides.m, error / 4)
        new = lower_limit(np.sum(now * (before == 0), axis=1), sides.n, error / 4) - expected
        return CheckBounds(np.maximum(gone, new), np.column_stack([gone > 0, new > 0]))

    def explain(self, case: Case) -> Place:
        assert isinstance(case.reference, LabelReference)
        known, (is_gone, is_new) = case.reference.labels, case.detail
        now, before = case.now[:WRONG_TYPE], case.before[:WRONG_TYPE]
        sides = []
        if is_gone:
            gone = np.flatnonzero((now == 0) & (before > 0)).tolist()
            sides.append(("vanished", [known[cell] for cell in gone], case.cells(*gone)))
        if is_new:
            back = np.flatnonzero((now > 0) & (before == 0)).tolist()
            labels = [*(known[cell] for cell in back), *case.batch.unknown]
            sides.append(("new", labels, case.cells(*back, WRONG_TYPE)))
        clauses = [
            f"{wording.names(labels, most=LABELS_NAMED) or 'some'} ({kind}) {case.change(cells)}"
            for kind, labels, cells in sides
        ]
        named = [label for _, labels, _ in sides for label in labels[:LABELS_NAMED]]
        return case.place(sides[0][2], ", and ".join(clauses), labels=named)

    def sentence(self, case: Case, place: Place, bound: float, allowance: float) -> str:
        return f"{wording.label(case.column.name)} has other segments than it had: {place.clause}."
