"""The test that a batch is its reference plus bounded contamination, and its design."""

import math
from dataclasses import dataclass
from typing import Any

from skgof._bounds.kolmogorov import critical_value, kolmogorov_index, variance
from skgof._columns.curves import Curves
from skgof._parameters import check_choice, check_count, check_probability, check_share
from skgof._render import wording
from skgof.stats._inputs import as_curves
from skgof.stats._result import Result, StatisticalResult
from skgof.stats._trimmed.distance import TRIMS, distance_of
from skgof.stats._trimmed.intervals import interval_bound


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class TrimmedKSResult(StatisticalResult):
    """The result of `trimmed_ks_test`.

    Attributes
    ----------
    statistic : float
        The trimmed Kolmogorov distance.
    pvalue : float
        An upper bound on the chance of so large a distance under the null.
    threshold : float
        The distance above which `pvalue` falls below `significance`.
    tk_index : float
        The smallest contamination that is not rejected: a lower confidence bound on the true
        one. With `trim="both"` it bounds the share of rows that moved.
    contamination, significance, tolerance, trim
        As given.
    n_batch, n_reference : int
        The sample sizes. `n_reference` is None for a known law.
    """

    threshold: float
    tk_index: float
    contamination: float
    significance: float
    tolerance: float
    trim: str
    n_batch: int
    n_reference: int | None

    def summary(self) -> str:
        """Say in a few words what the test found.

        Returns
        -------
        str
            A clause, with no capital or full stop.
        """
        what = "is contamination" if self.trim == "batch" else "has moved"
        return f"at least {wording.percent(self.tk_index, at_least=True)} of the batch {what}"


def trimmed_ks_result(
    curves: Curves, contamination: float, significance: float, tolerance: float, trim: str
) -> TrimmedKSResult:
    """Run the test on two curves, with parameters that have been checked."""
    distance = distance_of(curves, contamination, trim)
    noise = _noise(curves.n_batch, curves.n_reference, contamination, trim)
    standardised = max(distance - tolerance, 0.0) / noise
    return TrimmedKSResult(
        statistic=distance,
        pvalue=min(1.0, 2 * math.exp(-2 * standardised**2)),
        threshold=tolerance + critical_value(significance) * noise,
        tk_index=kolmogorov_index(curves, significance, trim, tolerance),
        contamination=contamination,
        significance=significance,
        tolerance=tolerance,
        trim=trim,
        n_batch=int(curves.n_batch),
        n_reference=None if math.isinf(curves.n_reference) else int(curves.n_reference),
    )


def _noise(n_batch: float, n_reference: float, contamination: float, trim: str) -> float:
    """The scale of the distance's sampling error."""
    return math.sqrt(variance(n_batch, n_reference, contamination, trim)) / (1 - contamination)


def trimmed_ks_test(
    x: Any,
    reference: Any,
    *,
    contamination: float = 0.05,
    significance: float = 0.05,
    tolerance: float = 0.0,
    trim: str = "batch",
) -> TrimmedKSResult:
    """Test that `x` comes from the reference, but for a share that may come from anywhere.

    Against a known law the level is proved, for every sample size and with ties. Against a
    sample it rests on simulation.

    Parameters
    ----------
    x : array-like of shape (n,)
        The batch.
    reference : array-like of shape (m,) or SciPy distribution
        What the batch is compared with: a sample, or a known law.
    contamination : float, default=0.05
        The share of `x` that may come from anywhere.
    significance : float, default=0.05
        Sets the result's `threshold` and `tk_index`.
    tolerance : float, default=0.0
        A trimmed distance up to this also belongs to the null.
    trim : {"batch", "both"}, default="batch"
        With "both" the null is that the two laws differ in at most `contamination` of their mass,
        so the batch may also lack a part of the reference.

    Returns
    -------
    TrimmedKSResult
        With `statistic`, `pvalue`, `threshold`, `tk_index` and `summary()`.

    See Also
    --------
    skgof.TrimmedKSDriftDetector : The same test for each column of a table.
    trimmed_ks_design : Finds the batch size that a change needs.

    Examples
    --------
    >>> import numpy as np
    >>> from scipy.stats import norm
    >>> x = np.random.default_rng(0).normal(size=5000)
    >>> x[:500] += 6
    >>> result = trimmed_ks_test(x, norm(0, 1), contamination=0.05)
    >>> result.pvalue < 0.001, round(result.tk_index, 2)
    (True, 0.08)
    """
    return trimmed_ks_result(
        as_curves(x, reference),
        check_share("contamination", contamination),
        check_probability("significance", significance),
        check_share("tolerance", tolerance),
        check_choice("trim", trim, TRIMS),
    )


def contamination_index(
    x: Any,
    reference: Any,
    *,
    significance: float = 0.05,
    method: str = "kolmogorov",
    trim: str = "batch",
) -> float:
    """Return a lower confidence bound, at 1 - significance, on the contamination of `x`.

    Parameters
    ----------
    x : array-like of shape (n,)
        The batch.
    reference : array-like of shape (m,) or SciPy distribution
        What the batch is compared with: a sample, or a known law.
    significance : float, default=0.05
        The chance that the bound is too high.
    method : {"kolmogorov", "intervals"}, default="kolmogorov"
        "kolmogorov" gives the tK-index, the sharper for a change in the centre. "intervals"
        gives `interval_bound`, the sharper in the tails.
    trim : {"batch", "both"}, default="batch"
        "batch" asks that all of the reference be present in `x`, so a lost tail gives a large
        bound. "both" bounds the share of rows that moved: the total variation distance.

    Returns
    -------
    float
        A share of `x`, from 0 to 1.

    See Also
    --------
    trimmed_ks_test : Tests one given contamination.

    Examples
    --------
    >>> import numpy as np
    >>> from scipy.stats import norm
    >>> clipped = np.minimum(np.random.default_rng(0).normal(size=100_000), norm.ppf(0.99))
    >>> round(contamination_index(clipped, norm(0, 1)), 2)
    0.57
    >>> round(contamination_index(clipped, norm(0, 1), trim="both"), 3)
    0.006
    """
    significance = check_probability("significance", significance)
    check_choice("trim", trim, TRIMS)
    if check_choice("method", method, ("kolmogorov", "intervals")) == "intervals":
        return interval_bound(x, reference, significance=significance, trim=trim)
    return kolmogorov_index(as_curves(x, reference), significance, trim)


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class TrimmedKSDesign(Result):
    """A test with both errors bounded.

    Attributes
    ----------
    n_batch : int
        The batch size.
    threshold : float
        Reject above this trimmed distance.
    distance : float
        A true trimmed distance above this is missed with probability at most `miss_rate`.
    split : float
        The paper's lambda: the threshold's place between `tolerance` and `distance`.
    """

    n_batch: int
    threshold: float
    distance: float
    split: float


def trimmed_ks_design(
    *,
    n_batch: int | None = None,
    distance: float | None = None,
    contamination: float = 0.05,
    significance: float = 0.05,
    miss_rate: float = 0.05,
    tolerance: float = 0.0,
    n_reference: int | None = None,
) -> TrimmedKSDesign:
    """Find the distance that a batch size can detect, or the batch size that a distance needs.

    Parameters
    ----------
    n_batch : int, optional
        The number of rows in a batch.
    distance : float, optional
        The true trimmed distance to detect. Give exactly one of `n_batch` and `distance`.
    contamination : float, default=0.05
        The share that the test may trim.
    significance : float, default=0.05
        The level of the test.
    miss_rate : float, default=0.05
        The largest chance of missing that distance: the type II error.
    tolerance : float, default=0.0
        As in `trimmed_ks_test`.
    n_reference : int, optional
        The size of the reference sample. None stands for a known law.

    Returns
    -------
    TrimmedKSDesign
        With `n_batch`, `distance` and the test's `threshold`.

    Examples
    --------
    >>> trimmed_ks_design(distance=0.05, contamination=0.1)
    TrimmedKSDesign(n_batch=3644, threshold=0.025, distance=0.05, split=0.5)
    """
    contamination = check_share("contamination", contamination)
    tolerance = check_share("tolerance", tolerance)
    alarm = critical_value(check_probability("significance", significance))
    miss = critical_value(check_probability("miss_rate", miss_rate))
    m = math.inf if n_reference is None else check_count("n_reference", n_reference)
    if (n_batch is None) == (distance is None):
        raise ValueError(
            f"Give exactly one of n_batch and distance; got n_batch={n_batch!r} and "
            f"distance={distance!r}. The other is computed."
        )
    if distance is not None:
        nearest = tolerance + (alarm + miss) / math.sqrt(m)
        if check_probability("distance", distance) <= nearest:
            raise ValueError(
                f"distance must exceed {nearest:.4g}, which no batch size improves on; got "
                f"{distance!r}. Lower tolerance or use a larger reference."
            )
        noise = (distance - tolerance) / (alarm + miss)
        n_batch = math.ceil(1 / ((noise**2 - 1 / m) * (1 - contamination) ** 2))
    n_batch = check_count("n_batch", n_batch)
    noise = _noise(n_batch, m, contamination, "batch")
    return TrimmedKSDesign(
        n_batch=n_batch,
        threshold=tolerance + alarm * noise,
        distance=tolerance + (alarm + miss) * noise,
        split=alarm / (alarm + miss),
    )
