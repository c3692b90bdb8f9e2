"""A start chosen from the data, for users who have no model in mind."""

import numpy as np
from scipy import stats

from skgof._columns.distribution import Distribution, as_distribution
from skgof._typing import Floats, Integers
from skgof.stats._lp.families import Family
from skgof.stats._lp.laws import Atoms

_MOST_LEVELS = 20
_WIDEST_COUNTS = 10_000
# The candidates are compared on at most this many evenly spaced order statistics.
_COMPARED = 1000
# With at most this share of rows seen only once, a new value is about as rare.
_FEW_SINGLES = 0.02
# An atom has this share, and this many times the rows of the values around it.
_ATOM_SHARE, _ATOM_HEIGHT = 0.02, 5
_AROUND = np.array([-3, -2, -1, 1, 2, 3])


def _is_count(distinct: Floats) -> bool:
    return bool(
        distinct[-1] / 2 - distinct[0] / 2 <= _WIDEST_COUNTS / 2
        and abs(distinct[0]) < 2**50
        and np.array_equal(distinct, np.rint(distinct))
    )


def _is_levels(distinct: Floats, counts: Integers) -> bool:
    """Say whether the values are levels or codes, with nothing to expect between them."""
    n = counts.sum()
    if distinct.size <= 2 or distinct.size > n / 3:
        return distinct.size <= 2
    is_few = distinct.size <= _MOST_LEVELS
    if not _is_count(distinct):
        return bool(is_few and distinct.size <= n / 5)
    is_settled = np.count_nonzero(counts == 1) <= _FEW_SINGLES * n
    if is_few and is_settled and np.ptp(distinct) >= 2 * distinct.size:
        return True
    return bool((is_few or is_settled) and np.median(np.diff(distinct)) >= 2)


def heavy_atoms(values: Floats) -> Floats:
    """Return the values, such as a zero or a sentinel, that no smooth density could follow."""
    distinct, counts = np.unique(values, return_counts=True)
    # The series itself can follow every value of a short range of counts.
    is_short = _is_count(distinct) and np.ptp(distinct) < _MOST_LEVELS
    if is_short or _is_levels(distinct, counts):
        return distinct[:0]
    heavy = np.flatnonzero(counts >= max(_ATOM_SHARE * values.size, _ATOM_HEIGHT))
    around = np.pad(counts.astype(np.float64), 3, constant_values=np.nan)
    usual = [np.nanmedian(around[index + 3 + _AROUND]) for index in heavy]
    return distinct[heavy[counts[heavy] >= _ATOM_HEIGHT * np.array(usual)]]


def default_start(values: Floats) -> Distribution:
    """Return the best of a few common families by AIC, or the values' own law if they are few."""
    ordered = np.sort(values)
    distinct, counts = np.unique(ordered, return_counts=True)
    lowest, highest, is_count = ordered[0], ordered[-1], _is_count(distinct)
    if _is_levels(distinct, counts):
        return Distribution(Atoms.of_sample(values), is_discrete=True)
    ranks = np.linspace(0, values.size - 1, min(values.size, _COMPARED))
    thinned = ordered[np.rint(ranks).astype(np.int64)]
    if is_count:
        flat = stats.randint(int(lowest), int(highest) + 1)
        shifts = {min(float(lowest), 0.0), float(lowest)}
        families = [
            Family(source, {"loc": shift})
            for shift in sorted(shifts)
            for source in (stats.poisson, stats.nbinom)
        ]
    else:
        # New values may fall a little beyond the extremes: by one mean gap, on average.
        gap = highest / (values.size - 1) - lowest / (values.size - 1)
        with np.errstate(over="ignore"):
            flat = stats.uniform(lowest - gap, gap * (values.size + 1))
        families = [Family(stats.norm, {}), Family(stats.laplace, {})]
        first, third = np.quantile(thinned / 2, [0.25, 0.75])
        # Its fit is slow, so it is tried only on long tails; on mostly one value it would collapse.
        if (highest / 2 - lowest / 2) / 6 > third - first > 0:
            families.append(Family(stats.t, {"df": 3.0}))
        if lowest >= 0:
            sources = (stats.expon, stats.gamma, stats.lognorm) if lowest else (stats.expon,)
            families += [Family(source, {"loc": 0.0}) for source in sources]
    flat_loss = _loss(Distribution(flat, is_count).log_density(thinned), 2)
    losses = [_family_loss(family, thinned) for family in families]
    if flat_loss < min(losses):
        return as_distribution(flat, "start")
    best = families[int(np.argmin(losses))]
    return best.law(best.fit(values, "the data"))


def _family_loss(family: Family, values: Floats) -> float:
    method = "logpmf" if family.is_discrete else "logpdf"
    logs = family.evaluate(method, values, family.try_fit(values)[None])
    # A shift taken from the data is one more parameter.
    return _loss(logs, len(family.free) + bool(family.known.get("loc")))


def _loss(log_densities: Floats, n_parameters: int) -> float:
    total = log_densities.sum()
    return float(n_parameters - total) if np.isfinite(total) else np.inf
