"""How much commoner a small set is on one side than on the other."""

import numpy as np
from numpy.typing import ArrayLike

from skgof._bounds.binomial import lower_limit
from skgof._typing import Floats, Integers


def surplus_bound(
    more: Integers, n_more: ArrayLike, fewer: ArrayLike, n_fewer: ArrayLike, error: ArrayLike
) -> Floats:
    """Bound the share that `more` rows of `n_more` have beyond `fewer` rows of `n_fewer`.

    The surplus is the larger share times the part of it that the smaller does not match. That part
    shows in how the set's rows split between the sides, which takes far fewer rows than parting
    two intervals does.
    """
    half = np.divide(error, 2)
    split = np.maximum(lower_limit(more, more + np.asarray(fewer), half), 1e-100)
    matched = (1 - split) / split * np.divide(n_more, n_fewer)
    return np.asarray(lower_limit(more, n_more, half) * np.maximum(1 - matched, 0.0))
