"""Exact one-sided confidence limits for a share (Clopper and Pearson)."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from skgof._typing import Floats


def lower_limit(count: ArrayLike, total: ArrayLike, error: ArrayLike) -> Floats:
    """Return a limit that exceeds the true share with probability at most `error`."""
    count = np.asarray(count)
    limit = special.betaincinv(np.maximum(count, 1), total - count + 1, error)
    return np.where(count > 0, limit, 0.0)


def upper_limit(count: ArrayLike, total: ArrayLike, error: ArrayLike) -> Floats:
    """Return a limit that the true share exceeds with probability at most `error`."""
    rest = np.subtract(total, count)
    limit = special.betainccinv(np.add(count, 1), np.maximum(rest, 1), error)
    return np.where(rest > 0, limit, 1.0)
