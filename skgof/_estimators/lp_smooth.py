"""The LP smooth test as a detector."""

from collections.abc import Mapping
from itertools import islice
from typing import Any

import numpy as np

from skgof._columns.laws import LawReference
from skgof._columns.ties import tied_values
from skgof._estimators.columnwise import ColumnwiseDetector
from skgof._parameters import check_count, check_n_jobs
from skgof._seeds import seed_sequence
from skgof._threads import in_threads
from skgof._typing import Floats, Seed
from skgof.stats._lp.basis import check_max_terms, check_selection
from skgof.stats._lp.calibration import Resampling
from skgof.stats._lp.comparison import ColumnExpansion, against_law
from skgof.stats._lp.pooled import against_sample, with_ties_restored
from skgof.stats._lp.result import LPSmoothResult
from skgof.stats._lp.starts import start_of_law
from skgof.stats._lp.testing import lp_smooth_results
from skgof.stats._resampling import enough_resamples


class LPSmoothDriftDetector(ColumnwiseDetector[LPSmoothResult]):
    """Alarm when a numeric column differs from its reference, and say how: location, spread...

    There is no allowance, so a large batch shows any small change. Missing values count as one
    more value, above all numbers. A value that a known law cannot produce is always an alarm.

    Parameters
    ----------
    significance : float, default=0.05
        The chance of a false alarm on one batch, over all columns together. `predict` flags this
        share of the reference's rows.
    max_terms : int, default=10
        The number of LP scores to choose from.
    selection : {"bic", "aic", "none"}, default="bic"
        The rule that chooses among them. "none" keeps all.
    reference : SciPy distribution, or a list or dict of one for each column, default=None
        None takes the rows given to `fit`, and keeps all of their values.
    n_resamples : int, default=999
        Raised to 5 * n_columns / significance - 1 if it is lower, so that an alarm is possible.
    random_state : int, Generator or None, default=None
        It is read in `fit`, so a fitted detector always gives one batch the same result.
    n_jobs : int, default=None
        The number of workers that share the columns and the replicates.
    verbose : int, default=0
        If positive, show progress.

    Attributes
    ----------
    offset_ : float
        `predict` flags rows whose `score_samples` is below this.
    n_features_in_ : int
    feature_names_in_ : ndarray of str
        Only where the columns have names.

    See Also
    --------
    skgof.stats.lp_smooth_test : The same test for one column.
    skgof.plot.ComparisonDensityDisplay : Draws how a column differs.

    Examples
    --------
    >>> import numpy as np
    >>> reference, batch = np.random.default_rng(0).normal(size=(2, 1000, 3))
    >>> batch[:, 1] *= 1.3
    >>> result = LPSmoothDriftDetector(random_state=0).fit(reference).test(batch)
    >>> result.drifted_columns, result.columns["x1"].interpretation
    (['x1'], 'wider spread')
    """

    def __init__(
        self,
        *,
        significance: float = 0.05,
        max_terms: int = 10,
        selection: str | None = "bic",
        reference: Any = None,
        n_resamples: int = 999,
        random_state: Seed = None,
        n_jobs: int | None = None,
        verbose: int = 0,
    ) -> None:
        self.significance = significance
        self.max_terms = max_terms
        self.selection = selection
        self.reference = reference
        self.n_resamples = n_resamples
        self.random_state = random_state
        self.n_jobs = n_jobs
        self.verbose = verbose

    def _check_parameters(self) -> None:
        check_max_terms(self.max_terms)
        check_selection(self.selection)
        check_count("n_resamples", self.n_resamples)
        check_n_jobs(self.n_jobs)

    def _fit_columns(self, columns: Mapping[str, Floats]) -> None:
        self._seed = seed_sequence(self.random_state)
        self._samples = {
            name: (np.sort(values), tied_values(values))
            for name, values in columns.items()
            if not isinstance(self._references[name], LawReference)
        }

    def _test_columns(self, columns: Mapping[str, Floats]) -> dict[str, LPSmoothResult]:
        max_terms, selection = check_max_terms(self.max_terms), check_selection(self.selection)

        def compare(name: str, values: Floats) -> list[ColumnExpansion]:
            reference = self._references[name]
            if isinstance(reference, LawReference):
                start = start_of_law(reference.law, max_terms)
                return [against_law(start.snapped(values), start, selection)]
            batch, (sample, ties) = np.sort(values), self._samples[name]
            exact = against_sample(batch, sample, max_terms, selection)
            new, old = with_ties_restored(batch, ties), with_ties_restored(sample, ties)
            if new is batch and old is sample:
                return [exact]
            return [against_sample(new, old, max_terms, selection), exact]

        significance = float(self.significance)
        n_resamples = enough_resamples(self.n_resamples, significance, len(columns))
        readings = in_threads(compare, columns.items(), self.n_jobs)
        results = lp_smooth_results(
            [comparison for column in readings for comparison in column],
            significance / len(columns),
            Resampling(n_resamples, self.n_jobs, self.verbose),
            self._seed,
        )
        # The ties come from the reference alone, so restoring them can itself set the sides apart.
        # The larger p-value is never below the exact one, and so keeps its level.
        remaining = iter(results)
        return {
            name: max(islice(remaining, len(column)), key=lambda result: result.pvalue)
            for name, column in zip(columns, readings, strict=True)
        }
