"""The level of the equal-levels band at sizes too large to walk.

Away from its ends the standardised ECDF is an Ornstein-Uhlenbeck process, watched for a time that
grows as log n. Its hazard, -log(1 - level), is therefore a + rate * log(n) + b / sqrt(n) + ...,
where `rate` is the process's known rate of escape. Exact levels at two sizes give a and b.
"""

import math

from scipy import optimize, special

from skgof.stats._local_levels.crossing import equal_levels_crossing
from skgof.stats._local_levels.solving import hazard

LARGEST_EXACT = 5000
_SMALLER_ANCHOR = 1250


def escape_rate(tail: float, sides: int) -> float:
    """Return the rate at which the process first passes its stationary law's `tail` quantiles."""
    z = -float(special.ndtri(tail))
    if z > 4.5:
        # One over the mean time to escape, which is off by about the rate itself.
        return sides * math.exp(-(z**2) / 2) / (2 * math.sqrt(math.pi) * special.dawsn(z / 2**0.5))
    # The smallest eigenvalue whose eigenfunction vanishes on the boundary.
    if sides == 1:
        return optimize.brentq(lambda rate: special.pbdv(rate, -z)[0], 0, 1)
    return optimize.brentq(
        lambda rate: special.hyp1f1(-rate / 2, 0.5, z**2 / 2), 0, (math.pi / (2 * z)) ** 2
    )


def extrapolated_crossing(n: int, level: float, sides: int) -> float:
    """Return the overall level of equal local levels, for `n` above `LARGEST_EXACT`."""
    nearest = equal_levels_crossing(LARGEST_EXACT, level, sides)
    if nearest > 1 - 1e-8:
        # The level only rises with n, and so near to 1 the hazard is mostly rounding.
        return nearest
    # From a tail of one half on, the answer is 1 to four digits whatever the rate.
    rate = escape_rate(min(level / sides, 0.499), sides)
    gained = hazard(nearest) - hazard(equal_levels_crossing(_SMALLER_ANCHOR, level, sides))
    ratio, growth = LARGEST_EXACT / _SMALLER_ANCHOR, math.log(n) - math.log(LARGEST_EXACT)
    # b / sqrt(n) at the larger anchor
    transient = (rate * math.log(ratio) - gained) / (math.sqrt(ratio) - 1)
    return -math.expm1(-(hazard(nearest) + rate * growth + transient * math.expm1(-growth / 2)))
