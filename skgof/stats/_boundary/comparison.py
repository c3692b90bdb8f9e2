"""Kolmogorov-Smirnov comparisons of depths, and the result that they give."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from scipy import stats

from skgof._render import wording
from skgof._typing import Floats
from skgof.stats._result import StatisticalResult

# Deeper rows have the lower distribution function.
ALTERNATIVES = {"two-sided": "two-sided", "deeper": "less", "shallower": "greater"}

# A closed-form distribution function, or the sorted depths of rows from the null.
DepthLaw: TypeAlias = Callable[[Floats], Floats] | Floats

# SciPy's exact two-sample laws cost the product of the sizes, and overflow when one-sided.
_EXACT_PRODUCT = 20_000_000
_EXACT_SMALLER_SIDE = 50
_EXACT_ROWS = 1_000_000


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class BoundaryResult(StatisticalResult):
    """The result of `boundary_test`.

    Attributes
    ----------
    statistic : float
        The Kolmogorov-Smirnov distance between the rows' depths and their null law.
    pvalue : float
        It takes rows outside the support into account too.
    alternative : str
        As given.
    direction : {"deeper", "shallower", "outside"}
        Where the evidence points. It means nothing unless `pvalue` is small.
    null_law : {"closed-form", "simulated", "reference"}
        Where the null law of depth came from.
    n_batch : int
        The number of rows.
    n_tested : int
        Those whose depths were compared. Rows on or outside an estimated boundary are left out
        or, against a reference, those that the support was estimated from.
    n_outside : int
        Those outside the support.
    """

    alternative: str
    direction: str
    null_law: str
    n_batch: int
    n_tested: int
    n_outside: int
    _depths: Floats
    _law: DepthLaw
    # The part of the significance level that goes to the depths, and not to rows outside.
    _level_share: float

    def summary(self) -> str:
        """Say in a few words what the test found.

        Returns
        -------
        str
            A clause, with no capital or full stop.
        """
        outside = (
            f"{self.n_outside:,} of {wording.counted(self.n_batch, 'row')} outside the support"
        )
        if self.direction == "outside":
            return outside
        expected = "the reference's" if self.null_law == "reference" else "uniform ones"
        place = "farther from" if self.direction == "deeper" else "nearer to"
        found = f"rows lie {place} the boundary than {expected}"
        return f"{found}; {outside}" if self.n_outside else found


def compare_depths(depths: Floats, law: DepthLaw, alternative: str) -> tuple[float, float, str]:
    """Return the statistic, its p-value, and the side on which the depths differ most."""
    if not depths.size:
        return 0.0, 1.0, "shallower"
    side = ALTERNATIVES[alternative]
    if callable(law):
        test = stats.ks_1samp(depths, law, alternative=side)
    else:
        test = _two_samples(depths, law, side)
    direction = "shallower" if test.statistic_sign > 0 else "deeper"
    return max(float(test.statistic), 0.0), float(test.pvalue), direction


def _two_samples(depths: Floats, others: Floats, side: str) -> Any:
    n, m = depths.size, others.size
    is_exact = (side == "two-sided" and n * m <= _EXACT_PRODUCT) or (
        min(n, m) <= _EXACT_SMALLER_SIDE and n + m <= _EXACT_ROWS
    )
    with warnings.catch_warnings():
        # Where the exact p-value rounds to just above 1, SciPy says so and takes the limit law.
        warnings.filterwarnings("ignore", "ks_2samp: Exact calculation", RuntimeWarning)
        return stats.ks_2samp(
            depths, others, alternative=side, method="exact" if is_exact else "asymp"
        )


def law_cdf(law: DepthLaw, depths: Floats) -> Floats:
    """Return the share of the null law up to each depth."""
    return law(depths) if callable(law) else np.searchsorted(law, depths, "right") / law.size


def critical_distance(result: BoundaryResult, significance: float) -> float:
    """Return the statistic above which the depths alone reject; about that, against a sample."""
    n, law = result.n_tested, result._law
    size = max(n if callable(law) else round(n * law.size / (n + law.size)), 1)
    null = stats.kstwo if result.alternative == "two-sided" else stats.ksone
    return float(null.isf(significance * result._level_share, size))
