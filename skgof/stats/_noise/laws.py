"""The mean, standard deviation and standardised moments of a SciPy distribution."""

import warnings

import numpy as np
from scipy import special

from skgof._columns.distribution import Distribution
from skgof._typing import Floats
from skgof.stats._noise.moments import shifted, standardise

# The trapezoid rule over normal scores converges fast, and leaves out only 1e-12 of each tail.
_SCORES = np.linspace(-7.0, 7.0, 2801)
NEGLIGIBLE_MASS = 1e-12
# Outside these spreads, SciPy's powers of the scale overflow or vanish.
_PLAIN_SPREADS = (1e-25, 1e25)
# Central moments from raw ones lose this many times their rounding error, at most.
_LARGEST_CANCELLATION = 1e8


def integrated_moments(law: Distribution, order: int, *, log: bool) -> tuple[float, float, Floats]:
    """Integrate over the law's quantiles, or their logarithms. The moments must be finite."""
    values, weights = law.quantile(special.ndtr(_SCORES)), np.exp(-(_SCORES**2) / 2)
    if law.is_discrete:
        values = np.unique(values)
        weights = np.diff(law.cdf(values), prepend=0.0)
    with np.errstate(all="ignore"):
        values = np.log(values) if log else values
        # Only the farthest quantiles can round to zero or infinity without spoiling the result.
        kept = np.isfinite(values) | (weights > 1e-8 * weights.sum())
        return standardise(values[kept], order, weights[kept])


def law_moments(law: Distribution, order: int) -> tuple[float, float, Floats]:
    """Return SciPy's values where they are accurate. A moment that does not exist is not finite."""
    # SciPy warns on its way to a moment that does not exist, which the caller then refuses.
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        low, high = law.quantile([0.01, 0.99])
        if low < high and not _PLAIN_SPREADS[0] < high - low < _PLAIN_SPREADS[1]:
            mean, std, shape = integrated_moments(law, order, log=False)
            reported = _reported(law, 4)[2]
            # A frozen law's skewness and kurtosis ignore its scale, so they show what exists.
            if hasattr(law.source, "stats") and not np.isfinite(reported).all():
                shape[np.argmin(np.isfinite(reported)) :] = np.nan
            return mean, std, shape
        mean, std, shape = _reported(law, order)
        if std == 0:
            return mean, 0.0, np.eye(order + 1)[0]
        if order > 4 and np.abs(np.float64(mean) / std) ** order > _LARGEST_CANCELLATION:
            integrated = integrated_moments(law, order, log=False)[2]
            shape[5:] = np.where(np.isfinite(shape), integrated, np.nan)[5:]
        return mean, std, shape


def _reported(law: Distribution, order: int) -> tuple[float, float, Floats]:
    source = law.source
    if not hasattr(source, "stats"):
        higher = [source.moment(k, kind="standardized") for k in range(3, order + 1)]
        shape = np.array([1.0, 0.0, 1.0, *higher], dtype=np.float64)
        return float(source.mean()), float(source.standard_deviation()), shape
    mean, variance, skewness, excess = map(np.float64, source.stats(moments="mvsk"))
    std, shape = np.sqrt(variance), np.array([1.0, 0.0, 1.0, skewness, excess + 3])
    if order > 4:
        raw = np.array([1.0, *(source.moment(k) for k in range(1, order + 1))])
        # Order by order, so that a moment that does not exist spoils none below it.
        higher = [shifted(raw[: k + 1], -mean)[k] / std**k for k in range(5, order + 1)]
        shape = np.append(shape, higher)
    return float(mean), float(std), shape
