"""The missing share rose or fell."""

import numpy as np

from skgof._bounds.binomial import lower_limit, upper_limit
from skgof._columns.grid import MISSING
from skgof._monitor.checks.case import Case, Place
from skgof._monitor.checks.check import Check, CheckBounds
from skgof._monitor.checks.sides import Sides
from skgof._monitor.columns import FittedColumn


class MissingCheck(Check):
    """The gap between two exact intervals for the missing share."""

    name = "missing"
    is_default = True

    def takes(self, column: FittedColumn) -> bool:
        return True

    def bounds(self, sides: Sides, error: float) -> CheckBounds:
        # A fall in the missing share is a rise in the rest. Each direction takes half the error.
        batch, reference = sides.batch[:, MISSING], sides.reference[:, MISSING]
        if not (batch.any() or reference.any()):
            return CheckBounds(np.zeros(len(batch)))
        rose = sides.gain[:, MISSING] >= 0
        now = np.where(rose, batch, sides.n - batch)
        before = np.where(rose, reference, sides.m - reference)
        return CheckBounds(
            lower_limit(now, sides.n, error / 4) - upper_limit(before, sides.m, error / 4)
        )

    def explain(self, case: Case) -> Place:
        cells = case.cells(MISSING)
        return case.place(cells, f"missing values {case.change(cells)}")

    def remark(self, case: Case, error: float, contamination: float) -> str | None:
        now, before = case.now, case.before
        if abs(now[MISSING] / now.sum() - before[MISSING] / before.sum()) <= contamination:
            return None
        if (
            self.bounds(Sides(now[None], before[None], [case.column]), error).values[0]
            <= contamination
        ):
            return None
        return f'It is skipped, but its {self.explain(case).clause}. checks="all" would alarm.'
