"""How far a reference is from the truth, and up to what batch size that goes unnoticed."""

import math
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy import stats

from skgof._bounds.kolmogorov import critical_value, variance
from skgof._columns.curves import cumulative
from skgof._parameters import check_count, check_probability, check_share, is_number, refuse
from skgof._seeds import seed_sequence
from skgof._typing import Floats, Integers, Seed
from skgof.stats._inputs import as_curves
from skgof.stats._resampling import resample
from skgof.stats._trimmed.distance import batch_trimmed_distances, distance_of


class Bounds(NamedTuple):
    """A lower and an upper bound."""

    lower: float
    upper: float


def trimmed_ks_bounds(
    x: Any, reference: Any, *, contamination: float = 0.05, significance: float = 0.05
) -> Bounds:
    """Return confidence bounds on the true trimmed distance (the paper's eqs. 25 and 26).

    Parameters
    ----------
    x : array-like of shape (n,)
        The batch.
    reference : array-like of shape (m,) or SciPy distribution
        What the batch is compared with: a sample, or a known law.
    contamination : float, default=0.05
        The share of `x` that may come from anywhere.
    significance : float, default=0.05
        Below one half. Each bound is one-sided, with asymptotic confidence at least 1 -
        significance.

    Returns
    -------
    Bounds
        A named tuple of `lower` and `upper`.

    Examples
    --------
    >>> import numpy as np
    >>> from scipy.stats import norm
    >>> x = np.random.default_rng(0).normal(0.5, size=10_000)
    >>> lower, upper = trimmed_ks_bounds(x, norm(0, 1), contamination=0.1)
    >>> lower < 0.157333 < upper
    True
    """
    contamination = check_share("contamination", contamination)
    if check_probability("significance", significance) >= 0.5:
        refuse("significance", "below 0.5 for these bounds", significance, "Use 0.05, for example.")
    curves = as_curves(x, reference)
    distance = distance_of(curves, contamination, "batch")
    noise = math.sqrt(variance(curves.n_batch, curves.n_reference, contamination, "batch"))
    noise /= 1 - contamination
    return Bounds(
        max(distance - float(stats.kstwobign.isf(significance)) * noise, 0.0),
        min(distance + float(stats.norm.isf(significance)) / 2 * noise, 1.0),
    )


def credibility_bounds(
    distance: float,
    *,
    contamination: float = 0.05,
    significance: float = 0.05,
    rejection_rate: float = 0.5,
    n_reference: int | None = None,
) -> Bounds:
    """Bound the batch size at which the test rejects at `rejection_rate` (the paper's eq. 30).

    The bounds are asymptotic. A size that no batch reaches is infinite.

    Parameters
    ----------
    distance : float
        The trimmed distance, from `trimmed_ks_distance`. Passing a bound from
        `trimmed_ks_bounds` gives a confidence bound on the size.
    contamination : float, default=0.05
        The share that the test may trim.
    significance : float, default=0.05
        The level of the test.
    rejection_rate : float, default=0.5
        The share of batches that the test is to reject.
    n_reference : int, optional
        The size of the reference sample. None stands for a known law.

    Returns
    -------
    Bounds
        A named tuple of `lower` and `upper`.

    Examples
    --------
    >>> [round(size) for size in credibility_bounds(0.0477, significance=0.00677)]
    [359, 1385]
    """
    if not (is_number(distance) and 0 <= distance <= 1):
        refuse("distance", "from 0 to 1", distance, "Pass the result of trimmed_ks_distance.")
    kept = 1 - check_share("contamination", contamination)
    critical = critical_value(check_probability("significance", significance))
    rejection_rate = check_probability("rejection_rate", rejection_rate)
    m = math.inf if n_reference is None else check_count("n_reference", n_reference)

    def size(noise_quantile: float) -> float:
        if noise_quantile >= critical:
            return 0.0
        inverse = kept**2 * ((distance / (critical - noise_quantile)) ** 2 - 1 / m)
        return 1 / inverse if inverse > 0 else math.inf

    # The noise has a standard deviation of at most 1/2. That is its worst case only where the
    # quantile is negative; above the median the worst case is no noise at all.
    return Bounds(
        size(float(stats.kstwobign.isf(rejection_rate))),
        size(min(float(stats.norm.isf(rejection_rate)) / 2, 0.0)),
    )


def _subsample_distances(
    counts: Integers,
    reference: Floats,
    contamination: float,
    n_rows: int,
    rng: np.random.Generator,
    size: int,
) -> Floats:
    subsamples = rng.multivariate_hypergeometric(counts, n_rows, size, method="count")
    return batch_trimmed_distances(cumulative(subsamples), reference, contamination)


def credibility_index(
    x: Any,
    reference: Any,
    *,
    contamination: float = 0.05,
    significance: float = 0.05,
    rejection_rate: float = 0.5,
    n_resamples: int = 999,
    random_state: Seed = None,
    n_jobs: int | None = None,
    verbose: int = 0,
) -> float:
    """Return the size at which subsamples of `x` are rejected at `rejection_rate`.

    The size is found by bisection, to within 1%. It is accurate only where it is small beside the
    size of `x`.

    Parameters
    ----------
    x : array-like of shape (n,)
        The batch.
    reference : array-like of shape (m,) or SciPy distribution
        What the batch is compared with: a sample, or a known law.
    contamination : float, default=0.05
        The share of `x` that may come from anywhere.
    significance : float, default=0.05
        The level of the test.
    rejection_rate : float, default=0.5
        The share of batches that the test is to reject.
    n_resamples : int, default=999
        The subsamples to draw at each size.
    random_state : int or Generator, default=None
        Makes the draws repeatable.
    n_jobs : int, default=None
        The number of workers that share the resamples. It never changes the result.
    verbose : int, default=0
        Above 0, progress goes to standard error.

    Returns
    -------
    float
        A number of rows. It is infinite where `x` itself is not rejected.

    Examples
    --------
    >>> import numpy as np
    >>> from scipy.stats import norm
    >>> x = np.random.default_rng(0).normal(0.5, size=2000)
    >>> 30 < credibility_index(x, norm(0, 1), n_resamples=199, random_state=0) < 70
    True
    """
    contamination = check_share("contamination", contamination)
    critical = critical_value(check_probability("significance", significance))
    rejection_rate = check_probability("rejection_rate", rejection_rate)
    n_resamples = check_count("n_resamples", n_resamples)
    curves = as_curves(x, reference)
    counts, seed = curves.batch_counts(), seed_sequence(random_state)

    def threshold(n_rows: float) -> float:
        noise = math.sqrt(variance(n_rows, curves.n_reference, contamination, "batch"))
        return critical * noise / (1 - contamination)

    if distance_of(curves, contamination, "batch") <= threshold(curves.n_batch):
        return math.inf
    too_few, enough = 0, int(curves.n_batch)
    while enough - too_few > max(1, enough // 100):
        n_rows = max(round(math.sqrt(too_few * enough)), too_few + 1, enough // 16)
        distances = resample(
            partial(_subsample_distances, counts, curves.reference, contamination, n_rows),
            n_resamples,
            cost=4 * counts.size,
            random_state=seed,
            n_jobs=n_jobs,
            verbose=verbose,
        )
        if np.mean(distances > threshold(n_rows)) >= rejection_rate:
            enough = n_rows
        else:
            too_few = n_rows
    return float(enough)
