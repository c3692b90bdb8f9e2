"""The test with equal local levels as a detector."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from skgof._columns.grid import Grid
from skgof._columns.laws import LawReference
from skgof._columns.ties import at_tied_values, tied_values
from skgof._estimators.columnwise import ColumnwiseDetector
from skgof._parameters import check_n_jobs, check_resolution
from skgof._threads import in_threads
from skgof._typing import Floats
from skgof.stats._local_levels.against_law import LawComparison
from skgof.stats._local_levels.against_sample import SampleComparison
from skgof.stats._local_levels.comparison import LocalComparison
from skgof.stats._local_levels.level import check_significance, sides_of
from skgof.stats._local_levels.result import LocalLevelsResult


@dataclass(frozen=True, eq=False)
class _WholeSample:
    """All of a reference column, since pooled ranks cannot be had from counts at its knots."""

    ordered: Floats
    ties: Grid

    @classmethod
    def fit(cls, values: Floats) -> "_WholeSample":
        ties = tied_values(values, resolution=None)
        return cls(np.sort(at_tied_values(values, ties)), ties)


class LocalLevelsDriftDetector(ColumnwiseDetector[LocalLevelsResult]):
    """Alarm on any change in a numeric column, in its tails as readily as in its centre.

    Each column's result has a simultaneous band, and the ranges of values where the batch leaves
    it. No share of the batch is forgiven, so a large batch alarms on a small change. Infinities
    count as out of range, and missing values as one more value, above all numbers; against a
    known law, one of either is an alarm.

    Parameters
    ----------
    significance : float, default=0.05
        The chance of a false alarm on one batch, over all columns together. `predict` flags this
        share of the reference's rows.
    alternative : {"two-sided", "less", "greater"}, default="two-sided"
        As in `scipy.stats.ks_2samp`: "greater" watches for a batch whose cumulative curve is
        above the reference's, and so for *smaller* values. The row methods watch both tails.
    reference : SciPy distribution, or a list or dict of one for each column, default=None
        None takes the rows given to `fit`, and keeps all their values.
    resolution : int or None, default=1024
        The most pooled ranks to test a column at, and the most knots for the row methods.
        None keeps all.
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
    skgof.stats.local_levels_test : The same test for one column.
    skgof.plot.ECDFDifferenceDisplay, skgof.plot.QQDisplay : Draw a column in its band.

    Examples
    --------
    >>> import numpy as np
    >>> reference, batch = np.random.default_rng(0).normal(size=(2, 2000, 3))
    >>> batch[:30, 2] -= 10
    >>> result = LocalLevelsDriftDetector().fit(reference).test(batch)
    >>> result.drifted_columns
    ['x2']
    >>> result.columns["x2"].summary()
    'too many values up to -3.185: 33 of 2,000 rows (1.7%), against 0% in the reference'
    """

    def __init__(
        self,
        *,
        significance: float = 0.05,
        alternative: str = "two-sided",
        reference: Any = None,
        resolution: int | None = 1024,
        n_jobs: int | None = None,
    ) -> None:
        self.significance = significance
        self.alternative = alternative
        self.reference = reference
        self.resolution = resolution
        self.n_jobs = n_jobs

    def _check_parameters(self) -> None:
        check_significance(self.significance)
        sides_of(self.alternative)
        check_resolution(self.resolution)
        check_n_jobs(self.n_jobs)

    def _fit_columns(self, columns: Mapping[str, Floats]) -> None:
        self._samples = {
            name: _WholeSample.fit(values)
            for name, values in columns.items()
            if not isinstance(self._references[name], LawReference)
        }

    def _compare(self, name: str, values: Floats) -> LocalComparison:
        reference = self._references[name]
        if isinstance(reference, LawReference):
            return LawComparison(values, reference.law, self.alternative, self.resolution)
        sample = self._samples[name]
        values = at_tied_values(values, sample.ties)
        return SampleComparison(values, sample.ordered, self.alternative, self.resolution)

    def _test_columns(self, columns: Mapping[str, Floats]) -> dict[str, LocalLevelsResult]:
        # The columns' bands then hold all together.
        significance = float(self.significance) / len(columns)

        def test_column(name: str, values: Floats) -> LocalLevelsResult:
            return self._compare(name, values).result(significance)

        return dict(
            zip(columns, in_threads(test_column, columns.items(), self.n_jobs), strict=True)
        )
