"""A Euclidean ball."""

import math

import numpy as np
from numpy.typing import ArrayLike

from skgof._parameters import is_number, refuse
from skgof._typing import Floats
from skgof.supports._base import ConvexSupport
from skgof.supports._inputs import as_vector, shown


class Ball(ConvexSupport):
    """The rows within `radius` of `center`.

    Parameters
    ----------
    center : array-like of shape (n_features,)
        Its deepest point.
    radius : float, default=1.0
        A positive Euclidean distance.

    Examples
    --------
    >>> ball = Ball([0, 0], 10)
    >>> ball.depth([[3, 4]]), ball.depth_cdf([0.5])
    (array([0.5]), array([0.75]))
    """

    has_closed_form = True

    def __init__(self, center: ArrayLike, radius: float = 1.0) -> None:
        if not (is_number(radius) and 0 < radius < math.inf):
            remedy = "Any other ball is empty or unbounded: pass a positive number."
            refuse("radius", "above 0 and finite", radius, remedy)
        self.center = as_vector(center, "center")
        self.radius = self.inradius = float(radius)
        self.n_features = self.center.size

    def __repr__(self) -> str:
        return f"Ball(center={shown(self.center)}, radius={self.radius:g})"

    def _distance(self, points: Floats) -> Floats:
        # In radii, so that the squares neither overflow nor vanish.
        return self.radius * (1 - np.linalg.norm((points - self.center) / self.radius, axis=1))

    def _gap(self, points: Floats) -> Floats:
        return -self._distance(points)

    def _shrunk(self, ratio: float) -> "Ball":
        return Ball(self.center, ratio * self.radius)

    def _sample(self, n_samples: int, rng: np.random.Generator, hollow: float = 0.0) -> Floats:
        """Draw from the ball, less a share `hollow` of its volume around the center."""
        points = rng.standard_normal((n_samples, self.n_features))
        radii = rng.uniform(hollow, 1, n_samples) ** (1 / self.n_features)
        points *= (radii / np.linalg.norm(points, axis=1))[:, None]
        return self.center + self.radius * points
