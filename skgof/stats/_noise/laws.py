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
_FAR_TAIL = np.array([1e-5, 1e-6, 1e-7, 1e-8])
_EXPONENT_ERROR = 0.01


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
        else:
            mean, std, shape = _reported(law, order)
            if std == 0 or not np.isfinite(std):
                return mean, std, np.eye(order + 1)[0]
            if order > 4 and np.abs(np.float64(mean) / std) ** order > _LARGEST_CANCELLATION:
                shape[5:] = integrated_moments(law, order, log=False)[2][5:]
        diverges = np.arange(order + 1) >= _tail_exponent(law)
    shape[diverges] = np.nan
    return np.nan if diverges[1] else mean, np.nan if diverges[2] else std, shape


def _tail_exponent(law: Distribution) -> float:
    """Return the order from which moments diverge, if a tail falls like a power, else infinity.

    For some such laws, as `invweibull(2.5)`, SciPy gives a finite value to a divergent moment.
    The far quantiles of a power tail lie apart by a constant ratio for each decade.
    """
    if law.is_discrete:
        return np.inf
    gaps = np.abs(np.diff(law.quantile([_FAR_TAIL, 1 - _FAR_TAIL]), axis=1))
    near, far = (1 / np.log10(gaps[:, 1:] / gaps[:, :-1])).T
    is_power = np.abs(near - far) < _EXPONENT_ERROR * far
    return float(np.min(far[is_power], initial=np.inf)) * (1 - _EXPONENT_ERROR)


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
