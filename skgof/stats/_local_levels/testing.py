"""The test with equal local levels."""

from typing import Any

from skgof._columns.distribution import as_distribution, is_distribution
from skgof._parameters import check_resolution
from skgof.stats._inputs import as_sample
from skgof.stats._local_levels.against_law import LawComparison
from skgof.stats._local_levels.against_sample import SampleComparison
from skgof.stats._local_levels.comparison import LocalComparison
from skgof.stats._local_levels.level import check_significance, sides_of
from skgof.stats._local_levels.result import LocalLevelsResult


def compare(x: Any, reference: Any, alternative: str, resolution: int | None) -> LocalComparison:
    """Check the inputs of `local_levels_test`, and find the smallest local p-value."""
    sides_of(alternative)
    values, resolution = as_sample(x, "x"), check_resolution(resolution)
    if is_distribution(reference):
        return LawComparison(values, as_distribution(reference), alternative, resolution)
    return SampleComparison(values, as_sample(reference, "reference"), alternative, resolution)


def local_levels_test(
    x: Any,
    reference: Any,
    *,
    alternative: str = "two-sided",
    significance: float = 0.05,
    resolution: int | None = 1024,
) -> LocalLevelsResult:
    """Test that `x` comes from the reference, looking as hard at the tails as at the centre.

    The number of rows up to each value has an exact p-value, binomial against a law and
    hypergeometric against a sample, and the statistic is the smallest of them. Its own p-value is
    exact, with or without ties, unless the result's `approximation` says otherwise.

    Parameters
    ----------
    x : array-like of shape (n,)
        The batch.
    reference : array-like of shape (m,) or SciPy distribution
        One value beyond a law's support gives p = 0. The very end of a continuous law's support
        has the mass of one float step.
    alternative : {"two-sided", "less", "greater"}, default="two-sided"
        As in `scipy.stats.ks_2samp`, it speaks of the cumulative curves: "greater" finds that of
        `x` above the reference's somewhere, and so values of `x` that are *smaller*.
    significance : float, default=0.05
        Sets the result's `band` and `ranges`.
    resolution : int or None, default=1024
        Against a sample, the most pooled ranks to test at, denser in the tails; the p-value is
        exact for any choice. Against a law every value is tested, and this only thins the
        result's `band`. None keeps all.

    Returns
    -------
    LocalLevelsResult
        With `pvalue`, the `band`, the `ranges` of values that leave it, and `summary()`.

    See Also
    --------
    skgof.LocalLevelsDriftDetector : The same test for each column of a table.

    Examples
    --------
    >>> import numpy as np
    >>> rng = np.random.default_rng(0)
    >>> reference, x = rng.normal(size=5000), rng.normal(size=1000)
    >>> x[:20] += 5
    >>> result = local_levels_test(x, reference)
    >>> result.pvalue < 1e-9
    True
    >>> result.summary()
    'too many values of 3.104 or more: 23 of 1,000 rows (2.3%), against 0.02% in the reference'
    """
    significance = check_significance(significance)
    return compare(x, reference, alternative, resolution).result(significance)
