"""The trimmed Kolmogorov test as a detector."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from skgof._estimators.columnwise import ColumnwiseDetector
from skgof._estimators.tuning import allowance_score
from skgof._parameters import check_choice, check_n_jobs, check_share
from skgof._threads import counting_jobs, in_threads
from skgof._typing import Floats
from skgof.stats._trimmed.distance import TRIMS, cell_weights
from skgof.stats._trimmed.testing import TrimmedKSResult, trimmed_ks_result


class TrimmedKSDriftDetector(ColumnwiseDetector[TrimmedKSResult]):
    """Alarm when more than a set share of a numeric column cannot come from its reference.

    Infinities count as out of range, and missing values as one more value, above all numbers.

    Parameters
    ----------
    contamination : float, default=0.05
        The share of a batch that may come from anywhere without an alarm. `predict` flags this
        share of the reference's rows.
    significance : float, default=0.05
        The chance of a false alarm on one batch, over all columns together.
    tolerance : float, default=0.0
        A trimmed distance up to this is no drift either.
    trim : {"batch", "both"}, default="batch"
        "batch" asks that all of the reference be present in the batch. "both" lets the batch
        lack a share `contamination` of it, which suits a reference that is itself dirty.
    reference : SciPy distribution, or a list or dict of one for each column, default=None
        None takes the rows given to `fit`.
    resolution : int or None, default=1024
        The most values of a column to keep as knots. None keeps all.
    n_jobs : int, default=None
        The number of threads that share the columns.

    Attributes
    ----------
    offset_ : float
        `predict` flags rows whose `score_samples` is below this.
    n_features_in_ : int
    feature_names_in_ : ndarray of str
        Only where the columns have names.

    See Also
    --------
    skgof.stats.trimmed_ks_test : The same test for one column.
    DriftMonitor : Takes any table, and learns its allowances from windows.

    Examples
    --------
    >>> import numpy as np
    >>> reference, batch = np.random.default_rng(0).normal(size=(2, 10_000, 3))
    >>> batch[:1000, 1] += 6
    >>> detector = TrimmedKSDriftDetector().fit(reference)
    >>> detector.test(batch).drifted_columns
    ['x1']
    >>> round(detector.contamination_score(batch), 2)
    0.09
    """

    def __init__(
        self,
        contamination: float = 0.05,
        *,
        significance: float = 0.05,
        tolerance: float = 0.0,
        trim: str = "batch",
        reference: Any = None,
        resolution: int | None = 1024,
        n_jobs: int | None = None,
    ) -> None:
        self.contamination = contamination
        self.significance = significance
        self.tolerance = tolerance
        self.trim = trim
        self.reference = reference
        self.resolution = resolution
        self.n_jobs = n_jobs

    def _check_parameters(self) -> None:
        check_share("contamination", self.contamination)
        check_share("tolerance", self.tolerance)
        check_choice("trim", self.trim, TRIMS)
        check_n_jobs(self.n_jobs)

    def _test_columns(self, columns: Mapping[str, Floats]) -> dict[str, TrimmedKSResult]:
        # The columns' thresholds and indices then hold all together.
        significance = float(self.significance) / len(columns)
        contamination, tolerance = float(self.contamination), float(self.tolerance)

        def test_column(name: str, values: Floats) -> TrimmedKSResult:
            curves = self._references[name].curves(values)
            return trimmed_ks_result(curves, contamination, significance, tolerance, self.trim)

        n_jobs = counting_jobs(self.n_jobs, sum(map(len, columns.values())))
        return dict(zip(columns, in_threads(test_column, columns.items(), n_jobs), strict=True))

    def contamination_score(self, X: Any) -> float:
        """Return the largest tK-index of any column.

        Parameters
        ----------
        X : table
            A batch with the fitted columns.

        Returns
        -------
        float
            A lower confidence bound on the contamination, at 1 - significance for all columns.
        """
        return max(result.tk_index for result in self.test(X).columns.values())

    def score(self, X: Any, y: Any = None) -> float:
        """Score how well `contamination` fits this batch's tK-index. Higher is better.

        An index above `contamination` costs its excess, and one below it costs the slack times
        significance / (1 - significance). Over held-out periods, a search then picks the
        smallest allowance that covers normal variation.

        Parameters
        ----------
        X : table
            An ordinary batch with the fitted columns.
        y : None
            Not used.

        Returns
        -------
        float
            At most 0.
        """
        return allowance_score(self.contamination_score(X), self.contamination, self.significance)

    def trimming_weights(self, X: Any) -> Floats:
        """Return each value's weight in its column's optimal trimming. Low means suspect.

        Unlike the row methods they depend on the whole batch. Only the batch is trimmed, whatever
        `trim` is.

        Parameters
        ----------
        X : table
            A batch with the fitted columns.

        Returns
        -------
        ndarray of shape (n_rows, n_features_in_)
            From 0 to 1. Each column's mean is 1 - contamination.
        """
        columns, weights = self._batch_columns(X), []
        self._check_parameters()
        for name, values in columns.items():
            curves = self._references[name].curves(values)
            weights.append(cell_weights(curves, self.contamination)[curves.grid.locate(values)])
        return np.column_stack(weights)
