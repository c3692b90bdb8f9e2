"""How many fresh rows may fall outside an estimated support."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import special, stats

from skgof._typing import Floats, Integers


def log_chance_beyond(counts: ArrayLike, n_batch: int, n_reference: int, n_gaps: int) -> Floats:
    """Return the log chance that at least `counts` fresh rows fall in `n_gaps` given gaps.

    A reference cuts the line into n_reference + 1 exchangeable gaps, so the count is
    beta-binomial. It reaches k exactly when fewer than `n_gaps` of the lowest k + n_gaps - 1 pooled
    rows are the reference's, and that short hypergeometric sum stays accurate far into the tail.
    """
    lowest = np.asarray(counts)[..., None] + n_gaps - 1
    if n_gaps > n_reference:
        return np.zeros(lowest.shape[:-1])
    terms = stats.hypergeom.logpmf(np.arange(n_gaps), n_batch + n_reference, n_reference, lowest)
    return np.minimum(special.logsumexp(terms, axis=-1), 0.0)


def box_pvalue(counts: Integers, n_batch: int, n_reference: int) -> float:
    """Judge each column's count of values beyond its range, which is two of the gaps.

    Columns are independent under the null. Half of the level goes to the worst column, and half
    to Fisher's combination, which sees a box that grew a little on all sides.
    """
    logs = log_chance_beyond(counts, n_batch, n_reference, 2)
    together = stats.chi2.sf(-2 * logs.sum(), 2 * logs.size)
    return float(min(1.0, 2 * logs.size * np.exp(logs.min()), 2 * together))


def shape_pvalue(count: int, n_batch: int, n_reference: int, n_essential: int) -> float:
    """Judge the count of rows outside a hull or a union of balls.

    A reference row is essential if the estimate from the other rows leaves it outside, so their
    share estimates the mass outside. Each is taken to stand for one gap, with one to spare.
    """
    return float(np.exp(log_chance_beyond(count, n_batch, n_reference, n_essential + 1)))
