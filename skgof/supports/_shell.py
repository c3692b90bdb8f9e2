"""A convex set with a convex hole."""

import math

import numpy as np
from scipy.optimize import brentq, minimize

from skgof._parameters import is_number, refuse
from skgof._typing import Floats
from skgof.supports._ball import Ball
from skgof.supports._base import ConvexSupport, Support, sample_by_rejection
from skgof.supports._box import Box

_SEARCH_POINTS = 4000
_SEARCH_STARTS = 4


class Shell(Support):
    """The rows in `outer` but not in `inner`.

    The law of depth is closed-form for two balls with one center. The unit of depth, `inradius`,
    is exact for two balls and for a box less a box or a ball. Otherwise it comes from a numerical
    search, which may fall short in many dimensions; that leaves a test's level as it is.

    Parameters
    ----------
    outer : Box, Ball or Polytope
        The set before `inner` is taken out.
    inner : Box, Ball, Polytope or float
        A number between 0 and 1 stands for `outer`, scaled by it about its deepest point.

    Examples
    --------
    >>> ring = Shell(Ball([0, 0], 3), Ball([0, 0], 1))
    >>> ring.depth([[2, 0], [0, 1.5], [0, 0]])
    array([ 1. ,  0.5, -1. ])
    >>> Shell(Box([0, 0], [1, 1]), 0.5).inner
    Box(lower=[0.25, 0.25], upper=[0.75, 0.75])
    """

    def __init__(self, outer: ConvexSupport, inner: ConvexSupport | float) -> None:
        if not isinstance(outer, ConvexSupport):
            refuse("outer", "a Box, a Ball or a Polytope", outer, "Pass one of these.")
        if not isinstance(inner, ConvexSupport):
            if not (is_number(inner) and 0 < inner < 1):
                rule = "a Box, a Ball, a Polytope, or a ratio above 0 and below 1"
                refuse("inner", rule, inner, "Pass the hole, or its size relative to outer.")
            inner = outer._shrunk(inner)
        if inner.n_features != outer.n_features:
            raise ValueError(
                f"inner must have the {outer.n_features} dimensions of outer; got "
                f"{inner.n_features}. Give both one coordinate for each column."
            )
        self.outer, self.inner, self.n_features = outer, inner, outer.n_features
        self.has_closed_form = (
            isinstance(outer, Ball)
            and isinstance(inner, Ball)
            and np.array_equal(outer.center, inner.center)
        )
        self.inradius = self._largest_distance()
        if self.inradius <= 1e-12 * outer.inradius:
            raise ValueError(
                f"The shell is empty: inner, {inner!r}, covers outer, {outer!r}. "
                "Pass the larger set first."
            )

    def __repr__(self) -> str:
        return f"Shell(outer={self.outer!r}, inner={self.inner!r})"

    def _distance(self, points: Floats) -> Floats:
        return np.minimum(self.outer._distance(points), self.inner._gap(points))

    def _largest_distance(self) -> float:
        outer, inner = self.outer, self.inner
        if isinstance(outer, Ball) and isinstance(inner, Ball):
            apart = math.dist(outer.center, inner.center)
            return min(outer.radius, (outer.radius - inner.radius + apart) / 2)
        if isinstance(outer, Box) and isinstance(inner, Box | Ball):
            return _deepest_corner(outer, inner)
        return self._searched_distance()

    def _searched_distance(self) -> float:
        """Climb from the deepest of many points. It only sets the unit of depth."""
        center, unit = self.outer.center, self.outer.inradius
        points = self.outer._sample(_SEARCH_POINTS, np.random.default_rng(0))
        starts = (points[np.argsort(-self._distance(points))[:_SEARCH_STARTS]] - center) / unit

        def shallowness(point: Floats) -> float:
            return -self._distance((center + unit * point)[None])[0] / unit

        options = {"xatol": 1e-8, "fatol": 1e-10, "maxfev": 1000}
        climbs = (minimize(shallowness, x, method="Nelder-Mead", options=options) for x in starts)
        return -unit * float(min(climb.fun for climb in climbs))

    def _sample(self, n_samples: int, rng: np.random.Generator) -> Floats:
        if self.has_closed_form and isinstance(self.outer, Ball):
            hollow = (self.inner.inradius / self.outer.inradius) ** self.n_features
            return self.outer._sample(n_samples, rng, hollow)
        return sample_by_rejection(self, lambda size: self.outer._sample(size, rng), n_samples)

    def _depth_cdf(self, depth: Floats) -> Floats:
        """Theorem 1(b). It fails for cubes, since a cube's neighbourhood has round corners."""
        ratio, d = self.inner.inradius / self.outer.inradius, self.n_features
        step = (1 - ratio) * depth / 2
        return np.clip(1 - ((1 - step) ** d - (ratio + step) ** d) / (1 - ratio**d), 0.0, 1.0)


def _deepest_corner(outer: Box, inner: ConvexSupport) -> float:
    """Erode the box until its corner farthest from the hole is as near to it as to a wall."""
    away = np.where(outer.center >= inner.center, 1.0, -1.0)
    corner = np.where(away > 0, outer.upper, outer.lower)

    def spare(depth: float) -> float:
        eroded = corner - away * depth * outer.inradius
        return inner._gap(eroded[None])[0] / outer.inradius - depth

    if spare(0.0) <= 0:
        return 0.0
    return outer.inradius * (1.0 if spare(1.0) >= 0 else brentq(spare, 0.0, 1.0, xtol=1e-14))
