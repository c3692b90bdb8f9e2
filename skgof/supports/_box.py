"""A box with sides along the axes."""

import numpy as np
from numpy.typing import ArrayLike

from skgof._typing import Booleans, Floats
from skgof.supports._base import ConvexSupport
from skgof.supports._inputs import as_vector, shown


class Box(ConvexSupport):
    """The rows with each column between its two bounds.

    Depth is Euclidean, so the narrowest column dominates it. Rescale the columns first if they
    should count alike.

    Parameters
    ----------
    lower, upper : array-like of shape (n_features,)
        One of the two may be a single number for all columns.

    Examples
    --------
    >>> box = Box([0, 0], [2, 10])
    >>> box.depth([[1, 5], [0.5, 5], [3, 5]])
    array([ 1. ,  0.5, -1. ])
    """

    has_closed_form = True

    def __init__(self, lower: ArrayLike, upper: ArrayLike) -> None:
        low, high = as_vector(lower, "lower"), as_vector(upper, "upper")
        if low.size != high.size and np.ndim(lower) and np.ndim(upper):
            raise ValueError(
                f"lower and upper must have one length; got {low.size} and {high.size}. "
                "Give both bounds for each column."
            )
        self.n_features = max(low.size, high.size)
        self.lower = np.broadcast_to(low, self.n_features)
        self.upper = np.broadcast_to(high, self.n_features)
        # Halved first, so that nothing overflows.
        self.center = self.lower / 2 + self.upper / 2
        self._half_widths = self.upper / 2 - self.lower / 2
        self.inradius = float(self._half_widths.min())
        if self.inradius <= 0:
            j = int(self._half_widths.argmin())
            raise ValueError(
                f"The box is empty: lower must be below upper, but column {j} runs from "
                f"{self.lower[j]:g} to {self.upper[j]:g}. Swap or widen its bounds, or drop it."
            )

    def __repr__(self) -> str:
        return f"Box(lower={shown(self.lower)}, upper={shown(self.upper)})"

    def _margins(self, points: Floats) -> Floats:
        return np.minimum(points - self.lower, self.upper - points)

    def _distance(self, points: Floats) -> Floats:
        return self._margins(points).min(axis=1)

    def _is_within(self, points: Floats, errors: Floats) -> Booleans:
        # Column by column, so that one of large values excuses no other.
        return (self._margins(points) + errors).min(axis=1) >= 0

    def _gap(self, points: Floats) -> Floats:
        margins = self._margins(points)
        beyond = np.linalg.norm(np.minimum(margins, 0.0) / self.inradius, axis=1)
        return np.where(beyond > 0, beyond * self.inradius, -margins.min(axis=1))

    def _shrunk(self, ratio: float) -> "Box":
        return Box(self.center - ratio * self._half_widths, self.center + ratio * self._half_widths)

    def _sample(self, n_samples: int, rng: np.random.Generator) -> Floats:
        return self.center + self._half_widths * rng.uniform(-1, 1, (n_samples, self.n_features))

    def _depth_cdf(self, depth: Floats) -> Floats:
        ratios, repeats = np.unique(self.inradius / self._half_widths, return_counts=True)
        log_deeper = np.zeros_like(depth)
        with np.errstate(divide="ignore"):
            for ratio, repeat in zip(ratios, repeats, strict=True):
                log_deeper += repeat * np.log1p(-ratio * depth)
        return 0.0 - np.expm1(log_deeper)
