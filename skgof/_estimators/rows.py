"""The row methods that detectors share: is this one row unusual?"""

from collections.abc import Mapping
from typing import Any

import numpy as np
from sklearn.base import OutlierMixin

from skgof._columns.column import Column, Numbers
from skgof._columns.references import LawReference, Reference
from skgof._columns.table import Table
from skgof._estimators.inputs import TableEstimator
from skgof._typing import Floats, Integers

# The offset is a quantile of the scores of at most this many reference rows.
_OFFSET_ROWS = 50_000
# Small enough that no row with a value outside the range can pass a row with none.
_TIE_BREAK = 0.1


def row_scores(references: Mapping[str, Reference], columns: Mapping[str, Column]) -> Floats:
    """Score each row by the log tail probability of its most unusual value.

    A sum over columns would let many ordinary values hide one broken one. The mean tail
    probability only breaks ties, which are common among the extremes of different columns.
    """
    lowest, total = np.array(0.0), np.array(0.0)
    for name, reference in references.items():
        log_tail = reference.log_tail(columns[name])
        lowest, total = np.minimum(lowest, log_tail), total + np.exp(log_tail)
    return lowest + _TIE_BREAK * total / len(references)


def row_offset(references: Mapping[str, Reference], table: Table, share: float) -> float:
    """Return the score below which `share` of the reference's rows fall.

    A known law has no rows, so it is sampled, with a fixed seed.
    """
    rng = np.random.default_rng(0)
    is_law = [isinstance(reference, LawReference) for reference in references.values()]
    rows, n_rows = None, table.n_rows
    if any(is_law) or (n_rows > _OFFSET_ROWS and share > 0):
        rows, n_rows = np.sort(rng.integers(n_rows, size=_OFFSET_ROWS)), _OFFSET_ROWS
    columns = {
        name: Numbers(reference.law.sample(n_rows, rng))
        if isinstance(reference, LawReference)
        else table.column(name, rows)
        for name, reference in references.items()
    }
    return float(np.quantile(row_scores(references, columns), share))


class RowDetector(OutlierMixin, TableEstimator):
    """Derives the row methods from the columns' references and one offset."""

    offset_: float
    _references: Mapping[str, Reference]

    def _row_columns(self, X: Any) -> Mapping[str, Column]:
        """Return the columns to score. A numeric detector refuses other types here."""
        table = self._read_batch(X)
        table.require(list(self._references), type(self).__name__)
        return {name: table.column(name) for name in self._references}

    def score_samples(self, X: Any) -> Floats:
        """Return how ordinary each row is; lower is more unusual.

        The score is about the log tail probability of the row's most unusual value. It does not
        depend on the other rows.
        """
        columns = self._row_columns(X)
        return row_scores(self._references, columns)

    def decision_function(self, X: Any) -> Floats:
        """Return `score_samples` less `offset_`: negative for an outlier."""
        return self.score_samples(X) - self.offset_

    def predict(self, X: Any) -> Integers:
        """Return +1 for each ordinary row and -1 for each outlier. For drift, use `test`."""
        return np.where(self.decision_function(X) < 0, -1, 1)
