"""The smooth test, with everything that the CD-plot shows."""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from skgof._columns.distribution import as_distribution, is_distribution
from skgof._parameters import check_n_jobs, check_probability
from skgof._seeds import seed_sequence
from skgof._typing import Floats, Seed
from skgof.stats._inputs import as_sample
from skgof.stats._lp.basis import check_max_terms, check_selection, selected, term_numbers
from skgof.stats._lp.calibration import Calibration, Resampling, calibrate, standard_errors
from skgof.stats._lp.comparison import ColumnExpansion, against_law
from skgof.stats._lp.families import as_family
from skgof.stats._lp.pooled import against_sample
from skgof.stats._lp.replicates import Replicates
from skgof.stats._lp.result import LPSmoothResult, departures, interpretation
from skgof.stats._lp.starts import inside_support, start_of_law
from skgof.stats._resampling import enough_resamples


def lp_smooth_results(
    comparisons: Sequence[ColumnExpansion], significance: float, resampling: Resampling, seed: Seed
) -> list[LPSmoothResult]:
    """Test each comparison. Those with one null law, such as untied columns, share replicates."""
    seeds = [root.spawn(2) for root in seed_sequence(seed).spawn(len(comparisons))]
    estimates = [c.estimator(Replicates(c.coefficients[None])) for c in comparisons]
    groups: dict[Hashable, list[int]] = defaultdict(list)
    for index, comparison in enumerate(comparisons):
        groups[comparison.null_key].append(index)
    results = {}
    for members in groups.values():
        first, null_seed = comparisons[members[0]], seeds[members[0]][0]
        deviances = np.concatenate([estimates[index][0] for index in members])
        null = calibrate(
            first.null, first.estimator, deviances, significance, resampling, null_seed
        )
        for index, pvalue in zip(members, null.pvalues.tolist(), strict=True):
            results[index] = _result(
                comparisons[index],
                estimates[index],
                pvalue,
                null,
                significance,
                resampling,
                seeds[index][1],
            )
    return [results[index] for index in range(len(comparisons))]


def _result(
    comparison: ColumnExpansion,
    estimate: tuple[Floats, Floats],
    pvalue: float,
    null: Calibration,
    significance: float,
    resampling: Resampling,
    seed: np.random.SeedSequence,
) -> LPSmoothResult:
    estimator, curve = comparison.estimator, estimate[1][0]
    kept = selected(comparison.coefficients, estimator.n, estimator.selection)
    # With no term, the smoothed law is the null itself.
    errors = null.errors.copy()
    if kept.any():
        errors = standard_errors(comparison.smoothed(kept), estimator, resampling, seed)
    lower = np.maximum(1 - null.multiplier * null.errors, 0.0)
    upper = 1 + null.multiplier * null.errors
    found = departures(comparison, 1.0 * (curve > upper) - (curve < lower))
    return LPSmoothResult(
        statistic=float(estimate[0][0]),
        pvalue=0.0 if comparison.n_outside else pvalue,
        coefficients=comparison.coefficients,
        selected_terms=term_numbers(comparison.coefficients, estimator.n, estimator.selection),
        interpretation=interpretation(comparison, kept, found),
        ranges=found,
        u=comparison.u,
        values=comparison.values,
        comparison_density=curve,
        band_lower=lower,
        band_upper=upper,
        standard_errors=errors,
        null_standard_errors=null.errors.copy(),
        critical_value=null.multiplier,
        is_discrete=comparison.is_discrete,
        parameters=comparison.parameters,
        n_outside=comparison.n_outside,
        n_failed_fits=null.n_failed,
        significance=significance,
        selection=estimator.selection,
        n_resamples=resampling.n_resamples,
        n_batch=comparison.n_batch,
        n_reference=comparison.n_reference,
    )


def lp_smooth_test(
    x: Any,
    reference: Any,
    *,
    max_terms: int = 10,
    selection: str | None = "bic",
    significance: float = 0.05,
    known_params: dict[str, float] | None = None,
    n_resamples: int = 999,
    random_state: Seed = None,
    n_jobs: int | None = None,
    verbose: int = 0,
) -> LPSmoothResult:
    """Test that `x` follows the reference, and show how and where it does not.

    Every replicate repeats the selection of terms and any fit, so the p-value and the band allow
    for both. Values are compared exactly: `LPSmoothDriftDetector` forgives rounding at ties.

    Parameters
    ----------
    x : array-like of shape (n,)
        The batch.
    reference : SciPy distribution or family, or array-like of shape (m,)
        A family, such as `scipy.stats.norm`, tests whether any of its members fits. Against a
        sample the scores are those of the pooled rows, and each coefficient is the mean score of
        `x` less that of the sample.
    max_terms : int, default=10
        The number of scores to choose from.
    selection : {"bic", "aic", "none"}, default="bic"
        The rule that chooses among them. "none" keeps all.
    significance : float, default=0.05
        Sets the band.
    known_params : dict, default=None
        Parameters of a family to hold fixed, such as `{"loc": 0}`. A discrete family has `loc=0`
        unless it is given, and needs its whole-number parameters here.
    n_resamples : int, default=999
        Raised to 5 / significance - 1 if it is lower.
    random_state : int or Generator, default=None
        Makes the draws repeatable.
    n_jobs : int, default=None
        The number of processes that share the replicates. It never changes the result.
    verbose : int, default=0
        If positive, show progress.

    Returns
    -------
    result
        With `statistic`, `pvalue`, `coefficients`, `selected_terms`, `ranges`, `summary()`,
        and the curves that `skgof.plot.ComparisonDensityDisplay` draws.

    See Also
    --------
    skgof.LPSmoothDriftDetector : The same test for each column of a table.
    lp_density : Gives the corrected distribution.

    Examples
    --------
    >>> import numpy as np
    >>> from scipy.stats import norm
    >>> x = np.random.default_rng(0).normal(scale=1.3, size=500)
    >>> result = lp_smooth_test(x, norm(0, 1), random_state=0)
    >>> result.pvalue, result.interpretation
    (0.001, 'wider spread')
    """
    max_terms, selection = check_max_terms(max_terms), check_selection(selection)
    significance = check_probability("significance", significance)
    n_resamples = enough_resamples(n_resamples, significance)
    resampling = Resampling(n_resamples, check_n_jobs(n_jobs), verbose)
    family = as_family(reference, known_params)
    values = as_sample(x, "x", finite=family is not None)
    if family is not None:
        parameters = family.fit(values, "x")
        start = start_of_law(family.law(parameters), max_terms)
        if family.free:
            # Here a value outside the support is a fault of the fit, and no proof of a misfit.
            values = inside_support(values, start, "x")
        fit = (family, parameters) if family.free else None
        comparison = against_law(values, start, selection, fit)
    elif is_distribution(reference):
        start = start_of_law(as_distribution(reference), max_terms)
        comparison = against_law(values, start, selection)
    else:
        ordered = np.sort(as_sample(reference, "reference"))
        comparison = against_sample(np.sort(values), ordered, max_terms, selection)
    return lp_smooth_results([comparison], significance, resampling, random_state)[0]
