"""A start chosen from the data, for users who have no model in mind."""

import numpy as np
from scipy import stats

from skgof._columns.distribution import Distribution, as_distribution
from skgof._typing import Floats
from skgof.stats._lp.families import Family
from skgof.stats._lp.laws import Atoms

_MOST_LEVELS = 20
_WIDEST_COUNTS = 10_000
# The candidates are compared on at most this many evenly spaced order statistics.
_COMPARED = 1000


def default_start(values: Floats) -> Distribution:
    """Return the best of a few common families by AIC, or the values' own law if they are few."""
    ordered = np.sort(values)
    lowest, highest, n_distinct = ordered[0], ordered[-1], np.unique(ordered).size
    is_count = (
        highest / 2 - lowest / 2 <= _WIDEST_COUNTS / 2
        and abs(lowest) < 2**50
        and np.array_equal(ordered, np.rint(ordered))
    )
    has_few_levels = n_distinct <= min(_MOST_LEVELS, values.size / 5)
    if n_distinct <= 2 or (has_few_levels and not is_count):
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
    flat_loss = _loss(Distribution(flat, bool(is_count)).log_density(thinned), 2)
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
