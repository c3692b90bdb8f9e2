"""A start chosen from the data, for users who have no model in mind."""

from collections.abc import Callable

import numpy as np
from scipy import stats

from skgof._columns.distribution import Distribution, as_distribution
from skgof._typing import Floats, Integers
from skgof.stats._lp.column_kinds import is_count, is_whole
from skgof.stats._lp.corrected import Corrected
from skgof.stats._lp.families import Family
from skgof.stats._lp.forms import NoSolutionError
from skgof.stats._lp.histogram import WholeHistogram, fit_histogram

# The families are compared, and a continuous one is fitted, on evenly spaced order statistics.
_COMPARED, _FITTED = 1000, 20_000
# A correction that falls below this is fighting its start, and would starve real values.
_LOWEST_RATIO = 0.1
# What fitting flatters the log-likelihood by: for a selected term, and for a histogram's segment.
_TERM_COST, _SEGMENT_COST = 2.0, 5.0
# By how many nats a histogram must win. A family is the easier to read and to report.
_FAMILY_BONUS = 3.0
# The rows that a family may expect beyond an extreme: it leaves none there once in 20,000 times.
_MOST_BEYOND = 10
# New values fall beyond the extremes, but seldom by more than this many mean gaps.
_FLAT_MARGIN = 3


def best_corrected(
    distinct: Floats, counts: Integers, correct: Callable[[Distribution], Corrected]
) -> Corrected:
    """Correct the best common family, or a smoothed histogram if the values need one."""
    whole = is_whole(distinct)
    histogram, n_segments = fit_histogram(distinct, counts, whole)
    flexible = Distribution(histogram, is_discrete=False)
    if whole:
        flexible = Distribution(WholeHistogram(histogram), is_discrete=True, atom_offset=0.0)
    to_beat = counts @ flexible.log_density(distinct) - _SEGMENT_COST * n_segments - _FAMILY_BONUS
    if whole and not is_count(distinct):
        return correct(flexible)
    # SciPy overflows on a family whose scale is near an end of the floats.
    is_in_reach = 1e-305 < distinct[-1] / 2 - distinct[0] / 2 < 1e305
    law = best_family(np.repeat(distinct, counts), whole) if is_in_reach else None
    if law is None:
        return correct(flexible)
    try:
        fit = correct(law)
    except NoSolutionError:
        return correct(flexible)
    cost = 2 + _TERM_COST * fit.n_kept
    is_better = (
        _is_sound(fit, distinct) and to_beat <= counts @ fit.logpdf(distinct) - cost < np.inf
    )
    return fit if is_better else correct(flexible)


def _is_sound(fit: Corrected, distinct: Floats) -> bool:
    """Say whether the correction is mild, and the tails end about where the values do."""
    if fit.form.lowest < _LOWEST_RATIO:
        return False
    ends = distinct[[0, -1]]
    first, last = fit.cdf(ends)
    return bool(max(first - fit.mass(ends)[0], 1 - last) * fit.n_rows <= _MOST_BEYOND)


def best_family(ordered: Floats, whole: bool) -> Distribution | None:
    """Return the best of a few common families by AIC, or None if none can produce every value."""
    lowest, highest, thinned = ordered[0], ordered[-1], _thinned(ordered, _COMPARED)
    with np.errstate(over="ignore", invalid="ignore"):
        margin = _FLAT_MARGIN * (highest / (ordered.size - 1) - lowest / (ordered.size - 1))
        if whole:
            flat = stats.randint(int(lowest) - int(margin), int(highest) + int(margin) + 1)
        else:
            flat = stats.uniform(lowest - margin, highest - lowest + 2 * margin)
        flat_loss = _loss(flat.logpmf(thinned) if whole else flat.logpdf(thinned), 2)
    families = _count_families(lowest) if whole else _continuous_families(thinned, lowest, highest)
    losses = [_family_loss(family, thinned) for family in families]
    if flat_loss < min(losses):
        return as_distribution(flat, "start")
    best = families[int(np.argmin(losses))]
    parameters = best.try_fit(ordered if whole else _thinned(ordered, _FITTED))
    if np.isinf(min(losses)) or np.isnan(parameters).any():
        return None
    law = best.law(parameters)
    return law if np.isfinite(law.log_density(ordered[[0, -1]])).all() else None


def _thinned(ordered: Floats, most: int) -> Floats:
    size = min(ordered.size, most)
    return ordered[((np.arange(size) + 0.5) * (ordered.size / size)).astype(np.int64)]


def _count_families(lowest: float) -> list[Family]:
    shifts = sorted({min(float(lowest), 0.0), float(lowest)})
    sources = stats.poisson, stats.nbinom
    return [Family(source, {"loc": shift}) for shift in shifts for source in sources]


def _continuous_families(thinned: Floats, lowest: float, highest: float) -> list[Family]:
    families = [Family(stats.norm, {}), Family(stats.laplace, {})]
    first, third = np.quantile(thinned / 2, [0.25, 0.75])
    # Its fit is slow, so it is tried only on long tails; on mostly one value it would collapse.
    if (highest / 2 - lowest / 2) / 6 > third - first > 0:
        is_wild = (thinned[-1] / 2 - thinned[0] / 2) / 60 > third - first
        families.append(Family(stats.t, {"df": 1.0 if is_wild else 3.0}))
    if lowest >= 0:
        sources = (stats.expon, stats.gamma, stats.lognorm) if lowest else (stats.expon,)
        families += [Family(source, {"loc": 0.0}) for source in sources]
    return families


def _family_loss(family: Family, values: Floats) -> float:
    method = "logpmf" if family.is_discrete else "logpdf"
    logs = family.evaluate(method, values, family.try_fit(values)[None])
    # A shift taken from the data is one more parameter.
    return _loss(logs, len(family.free) + bool(family.known.get("loc")))


def _loss(log_densities: Floats, n_parameters: int) -> float:
    total = log_densities.sum()
    return float(n_parameters - total) if np.isfinite(total) else np.inf
