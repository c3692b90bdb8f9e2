"""Columns' laws, joined by a copula."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from skgof._typing import Floats
from skgof.stats._lp.column_law import ColumnLaw
from skgof.stats._lp.copula import Copula
from skgof.stats._lp.copula_fit import fit_copula
from skgof.stats._lp.corrected import Corrected

_JUDGED_ROWS = 1000


@dataclass(frozen=True, eq=False)
class JointLaw:
    """`order` lists the columns from the least tied to the most."""

    laws: Sequence[Corrected | ColumnLaw]
    copula: Copula
    order: list[int]

    def log_ratio(self, columns: Sequence[Floats]) -> Floats:
        """Return what the dependence adds to each row's log density."""
        return self.copula.log_ratio(*_steps(self.laws, columns), self.order)

    def draw(self, size: int, rng: np.random.Generator) -> Floats:
        """Draw rows."""
        levels = self.copula.levels(size, rng).T.copy()
        pairs = zip(self.laws, levels, strict=True)
        return np.column_stack([law.quantile(column, rng) for law, column in pairs])


def fit_joint(
    laws: Sequence[Corrected | ColumnLaw], columns: Sequence[Floats]
) -> tuple[JointLaw, Floats]:
    """Join fitted laws. Also return how far the draws' rank correlations will be off."""
    n = columns[0].size
    # In an order of their own values, so that the fit does not depend on that of the rows.
    judged = np.lexsort(columns)[np.linspace(0, n - 1, min(n, _JUDGED_ROWS)).astype(np.int64)]
    lower, upper = _steps(laws, [column[judged] for column in columns])
    order = np.argsort(np.mean(upper - lower, axis=0), kind="stable").tolist()
    copula, errors = fit_copula(
        columns,
        [partial(law.quantile, rng=np.random.default_rng(0)) for law in laws],
        lambda trial: float(trial.log_ratio(lower, upper, order).sum()),
    )
    return JointLaw(laws, copula, order), errors


def _steps(
    laws: Sequence[Corrected | ColumnLaw], columns: Sequence[Floats]
) -> tuple[Floats, Floats]:
    """Each value's cdf just below it, and at it."""
    ends = np.array([law.step(column) for law, column in zip(laws, columns, strict=True)])
    return ends[:, 0].T, ends[:, 1].T
