"""The row methods that detectors share: is this one row unusual?"""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from sklearn.base import OutlierMixin

from skgof._columns.column import Column
from skgof._columns.row_scores import Reference, row_scores
from skgof._estimators.inputs import TableEstimator
from skgof._typing import Floats, Integers


class RowDetector(OutlierMixin, TableEstimator):
    """Derives the row methods from the columns' references and one offset."""

    offset_: float
    _references: Mapping[str, Reference]

    def _row_columns(self, X: Any) -> Callable[[str], Column]:
        """Return what gives each column to score. A numeric detector refuses other types here."""
        raise NotImplementedError

    def score_samples(self, X: Any) -> Floats:
        """Return how ordinary each row is.

        The score is about the log tail probability of the row's most unusual value. It does not
        depend on the other rows. `AnomalyDetector` also sees odd combinations of ordinary values,
        and gives p-values and reasons.

        Parameters
        ----------
        X : table
            Rows with the fitted columns.

        Returns
        -------
        ndarray of shape (n_rows,)
            Lower is more unusual.
        """
        columns = self._row_columns(X)
        return row_scores(self._references, columns)

    def decision_function(self, X: Any) -> Floats:
        """Return `score_samples` less `offset_`.

        Parameters
        ----------
        X : table
            Rows with the fitted columns.

        Returns
        -------
        ndarray of shape (n_rows,)
            Negative for an outlier.
        """
        return self.score_samples(X) - self.offset_

    def predict(self, X: Any) -> Integers:
        """Say which rows are outliers. Each is judged alone, so this is no test for drift.

        Parameters
        ----------
        X : table
            Rows with the fitted columns.

        Returns
        -------
        ndarray of shape (n_rows,)
            +1 for an ordinary row, and -1 for an outlier.
        """
        return np.where(self.decision_function(X) < 0, -1, 1)
