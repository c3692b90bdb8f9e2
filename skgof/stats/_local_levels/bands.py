"""Bands on uniform order statistics from their local levels, and local levels from bands."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import optimize, special

from skgof._parameters import check_choice, check_count, is_number, refuse
from skgof._typing import Floats
from skgof.stats._local_levels.crossing import (
    as_band,
    as_probabilities,
    band_crossing,
    order_quantiles,
)
from skgof.stats._local_levels.level import check_significance, first_guess, sides_of
from skgof.stats._local_levels.solving import hazard, largest_where, solve_level
from skgof.stats._result import Result


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class OrderBand(Result):
    """A band for the sorted values of a uniform sample. A law's `ppf` takes it to other units.

    Attributes
    ----------
    significance : float
        The exact chance that a sample leaves the band anywhere.
    lower, upper : ndarray of shape (n,)
        The bounds on each order statistic. An open side is 0 or 1.
    local_levels : ndarray of shape (n,)
        The chance that each order statistic leaves its own bounds.
    lower_levels, upper_levels : ndarray of shape (n,)
        The two parts of `local_levels`.
    critical_value : float or None
        For a classical test, the value of its statistic from which it rejects.
    """

    significance: float
    lower: Floats
    upper: Floats
    local_levels: Floats
    lower_levels: Floats
    upper_levels: Floats
    critical_value: float | None


def _order_band(lower: Floats, mirrored: Floats, critical_value: float | None = None) -> OrderBand:
    ranks = np.arange(1, lower.size + 1)
    lower_levels = special.betainc(ranks, ranks[::-1], lower)
    upper_levels = special.betainc(ranks, ranks[::-1], mirrored)[::-1]
    return OrderBand(
        significance=band_crossing(lower, mirrored),
        lower=lower,
        upper=1 - mirrored[::-1],
        local_levels=lower_levels + upper_levels,
        lower_levels=lower_levels,
        upper_levels=upper_levels,
        critical_value=critical_value,
    )


def band_from_bounds(lower: Any, upper: Any = None) -> OrderBand:
    """Return a band's local levels, which show where its test looks hardest.

    Parameters
    ----------
    lower : array-like of shape (n,) or None
        Lower bounds from 0 to 1 on the n order statistics. None leaves that side open.
    upper : array-like of shape (n,), default=None
        The upper bounds, likewise.

    Returns
    -------
    OrderBand
        Its bounds, its `local_levels` and its overall `significance`.

    Examples
    --------
    >>> band_from_bounds([0.1, 0.5], [0.6, 0.9]).local_levels
    array([0.35, 0.44])
    """
    lower, upper = as_band(lower, upper)
    return _order_band(lower.copy(), 1 - upper[::-1])


def band_from_local_levels(
    local_levels: Any,
    *,
    significance: float | None = None,
    alternative: str = "two-sided",
    lower_share: Any = None,
) -> OrderBand:
    """Return the band that tests each order statistic at a level of your choice.

    Parameters
    ----------
    local_levels : array-like of shape (n,)
        From 0, which leaves that order statistic untested, to 1.
    significance : float, optional
        Multiply all the levels by the one factor that gives the band this overall level.
    alternative : {"two-sided", "less", "greater"}, default="two-sided"
        As in `local_levels_test`: "greater" gives lower bounds alone, and "less" upper ones.
    lower_share : float or array-like of shape (n,), optional
        The part of each two-sided level that goes to the lower bound. The default is half.

    Returns
    -------
    OrderBand
        Its bounds, its `local_levels` and its overall `significance`.

    Examples
    --------
    Watch only the ten largest of 100 values:

    >>> band = band_from_local_levels([0] * 90 + [1] * 10, significance=0.05)
    >>> round(band.significance, 6), band.local_levels[89:91].round(4)
    (0.05, array([0.    , 0.0103]))
    """
    levels = as_probabilities(local_levels, "local_levels")
    n, share = levels.size, _lower_share(lower_share, alternative, levels.size)

    def sides(levels: Floats) -> tuple[Floats, Floats]:
        return order_quantiles(n, levels * share), order_quantiles(n, (levels * (1 - share))[::-1])

    if significance is None:
        return _order_band(*sides(levels))
    significance = check_significance(significance)
    if not levels.any():
        raise ValueError(
            "local_levels must not all be 0, since no factor then gives a significance. "
            "Give at least one order statistic a positive level."
        )
    weights = levels / levels.max()
    largest = solve_level(
        lambda level: band_crossing(*sides(level * weights)),
        significance,
        safe=significance / weights.sum(),
        guess=first_guess(n, significance),
        rtol=5e-8,
    )
    return _order_band(*sides(largest * weights))


def _lower_share(share: Any, alternative: str, n: int) -> Floats | float:
    if sides_of(alternative) == 1:
        if share is not None:
            rule = f"None with alternative={alternative!r}"
            refuse("lower_share", rule, share, "It splits only two-sided levels.")
        return float(alternative == "greater")
    if share is None:
        return 0.5
    shares = as_probabilities([share] * n if is_number(share) else share, "lower_share")
    if shares.size != n:
        raise ValueError(
            f"lower_share must have one entry for each of the {n:,} local levels; got "
            f"{shares.size:,}. Give one number for all, or one for each."
        )
    return shares


def _root_divergence(u: Floats, v: Floats) -> Floats:
    return np.sqrt(2 * np.maximum(special.rel_entr(u, v) + special.rel_entr(1 - u, 1 - v), 0.0))


# How far the ECDF u is from the law v: sqrt(2 K_s(u, v)) for s = 2, -1, 1 and 0, after KS.
_DISTANCES: dict[str, Callable[[Floats, Floats], Floats]] = {
    "ks": lambda u, v: u - v,
    "higher-criticism": lambda u, v: (u - v) / np.sqrt(v * (1 - v)),
    "studentized-higher-criticism": lambda u, v: (u - v) / np.sqrt(u * (1 - u)),
    "berk-jones": _root_divergence,
    "reversed-berk-jones": lambda u, v: _root_divergence(v, u),
}
# These are infinite wherever the ECDF is 0 or 1, so they look only between the extremes.
_INNER_ONLY = ("studentized-higher-criticism", "reversed-berk-jones")


def classical_band(
    test: str, n: int, significance: float = 0.05, *, alternative: str = "two-sided"
) -> OrderBand:
    """Return the band and the local levels of a classical test, at its exact critical value.

    Parameters
    ----------
    test : str
        "ks", "higher-criticism", "studentized-higher-criticism", "berk-jones" or
        "reversed-berk-jones". Each statistic is sqrt(n) times the largest distance between the
        ECDF and the law. For Berk-Jones that is the root of twice their Kullback-Leibler
        divergence.
    n : int
        The sample size.
    significance : float, default=0.05
        The test's overall level.
    alternative : {"two-sided", "less", "greater"}, default="two-sided"
        As in `local_levels_test`.

    Returns
    -------
    OrderBand
        Its bounds, its `local_levels` and the test's `critical_value`.

    Examples
    --------
    Kolmogorov-Smirnov looks at the median, and hardly at the tails:

    >>> levels = classical_band("ks", 100).local_levels
    >>> f"{levels[49]:.1g} {levels[0]:.1g}"
    '0.008 6e-07'
    """
    distance = _DISTANCES[check_choice("test", test, _DISTANCES)]
    n = check_count("n", n, minimum=2 if test in _INNER_ONLY else 1)
    significance = check_significance(significance)
    sides_of(alternative)
    ecdf = np.minimum(np.arange(1, n + 1), n - (test in _INNER_ONLY)) / n

    def sides(log_critical: float) -> tuple[Floats, Floats]:
        size = math.exp(log_critical) / math.sqrt(n)
        bounds = largest_where(lambda v: distance(ecdf, v) >= size, ecdf)
        return bounds * (alternative != "less"), bounds * (alternative != "greater")

    def excess(log_critical: float) -> float:
        return math.log(hazard(band_crossing(*sides(log_critical))) / hazard(significance))

    # Tiny levels are the slowest to compute, so the bracket grows from the usual values.
    low, high = 0.0, 0.5
    while excess(high) > 0:
        low, high = high, 1.5 * high
    if low == 0 and excess(low) < 0:
        low, high = -25.0, low
        if excess(low) < 0:
            rule = f"below {band_crossing(*sides(low)):.3g}, the most that {test!r} has at n={n}"
            refuse("significance", rule, significance, "Lower it, or raise n.")
    root = optimize.brentq(excess, low, high, xtol=1e-11)
    band = _order_band(*sides(root), critical_value=math.exp(root))
    if not math.isclose(band.significance, significance, rel_tol=1e-4):
        rule = f"large enough that floats can hold the band of {test!r} at n={n}"
        refuse("significance", rule, significance, "Give a larger one.")
    return band
