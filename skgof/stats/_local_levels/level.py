"""The local level that gives a test with equal local levels its overall level."""

import functools
import math
from typing import Any

import numpy as np
from scipy import special

from skgof._parameters import check_choice, check_count, check_probability, refuse
from skgof.stats._local_levels.crossing import equal_levels_crossing
from skgof.stats._local_levels.extrapolation import LARGEST_EXACT, extrapolated_crossing
from skgof.stats._local_levels.processes import TINY
from skgof.stats._local_levels.solving import hazard, solve_level

ALTERNATIVES = ("two-sided", "less", "greater")
_METHODS = ("auto", "exact", "finite", "asymptotic", "hc-one-sided", "hc-two-sided")
_FINITE_CONSTANTS = {0.01: 1.6, 0.05: 1.3, 0.1: 1.1}
# log log log n is positive from here on.
_SMALLEST_ASYMPTOTIC = 16
_SMALLEST_SIGNIFICANCE = 1e-50


def sides_of(alternative: Any) -> int:
    """Check `alternative`, and return the number of sides that share a local level."""
    return 2 if check_choice("alternative", alternative, ALTERNATIVES) == "two-sided" else 1


def check_significance(significance: Any) -> float:
    """Return a significance at which the Beta quantiles of a band are still accurate."""
    if check_probability("significance", significance) < _SMALLEST_SIGNIFICANCE:
        rule = f"at least {_SMALLEST_SIGNIFICANCE:g}"
        refuse("significance", rule, significance, "Give a larger one.")
    return float(significance)


def local_level(
    n: int, significance: float = 0.05, *, alternative: str = "two-sided", method: str = "auto"
) -> float:
    """Return the level at which to test each of `n` order statistics, for an overall level.

    Parameters
    ----------
    n : int
        The sample size.
    significance : float, default=0.05
        The chance that any order statistic of a continuous law leaves the band.
    alternative : {"two-sided", "less", "greater"}, default="two-sided"
        A two-sided local level is split evenly between the two tails.
    method : str, default="auto"
        - "exact" solves for it, to a relative 1e-7. The time grows about as n ** 1.5.
        - "auto" is exact up to n = 5,000, and beyond that extrapolated from exact values.
        - "finite" is Gontscharuk and Finner's d_n: two-sided, at 0.01, 0.05 or 0.1 only.
        - "asymptotic", "hc-one-sided" and "hc-two-sided" are their three limits, alpha*, alpha'
          and alpha''. Each serves either alternative, and is far off at any practical n.

    Returns
    -------
    float
        The level of each order statistic's own test.

    Examples
    --------
    >>> round(local_level(100, 0.05), 8)
    0.00219527
    >>> round(local_level(10**9, 0.05), 5)
    0.00021
    """
    n, significance = check_count("n", n), check_significance(significance)
    sides = sides_of(alternative)
    if check_choice("method", method, _METHODS) in ("auto", "exact"):
        return solved_level(n, significance, sides, method == "exact" or n <= LARGEST_EXACT)
    if n < _SMALLEST_ASYMPTOTIC:
        rule = f"at least {_SMALLEST_ASYMPTOTIC} for method={method!r}"
        refuse("n", rule, n, 'Use method="exact".')
    if method == "finite":
        if sides != 2:
            refuse("alternative", "'two-sided' for method='finite'", alternative, 'Use "auto".')
        if significance not in _FINITE_CONSTANTS:
            rule = "0.01, 0.05 or 0.1 for method='finite'"
            refuse("significance", rule, significance, 'Use method="auto" for any other.')
        return _finite_level(n, significance, _FINITE_CONSTANTS[significance])
    if method == "asymptotic":
        return min(_finite_level(n, significance, 0.0), 1.0)
    return _higher_criticism_level(n, significance, 1 if method == "hc-one-sided" else 2)


@functools.lru_cache(maxsize=4096)
def solved_level(n: int, significance: float, sides: int, is_exact: bool) -> float:
    """Solve for the local level, by the exact crossing probability or the extrapolated one."""
    if n == 1:
        return significance
    crossing = equal_levels_crossing if is_exact else extrapolated_crossing
    return solve_level(
        lambda level: crossing(n, level, sides),
        significance,
        safe=max(math.exp(math.log(significance) - math.log(n)), TINY),
        guess=first_guess(n, significance),
        rtol=5e-8 if is_exact else 1e-5,
    )


def first_guess(n: int, significance: float) -> float:
    """Return d_n, with its constant interpolated between the three known ones."""
    known = np.log(list(_FINITE_CONSTANTS))
    constant = np.interp(math.log(significance), known, list(_FINITE_CONSTANTS.values()))
    return _finite_level(max(n, _SMALLEST_ASYMPTOTIC), significance, float(constant))


def _finite_level(n: int, significance: float, constant: float) -> float:
    log_log = math.log(math.log(n))
    limit = hazard(significance) / (2 * log_log * math.log(n))
    return limit * (1 - constant * math.log(log_log) / log_log)


def _higher_criticism_level(n: int, significance: float, sides: int) -> float:
    log_log = math.log(math.log(n))
    gumbel, scale = -math.log(hazard(significance) / sides), math.sqrt(2 * log_log)
    critical = scale + (math.log(log_log) - math.log(math.pi) + 2 * gumbel) / (2 * scale)
    return min(sides * float(special.ndtr(-critical)), 1.0)
