"""Supports estimated from data."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from skgof._columns.row_keys import RowKeys
from skgof._parameters import check_choice, is_number, refuse
from skgof._render import wording
from skgof._typing import Booleans, Floats, Integers
from skgof.supports._base import Support
from skgof.supports._box import Box
from skgof.supports._inputs import as_points
from skgof.supports._polytope import MAX_HULL_FEATURES, Polytope
from skgof.supports._union import MAX_UNION_FEATURES, RADIUS_RULES, UnionOfBalls

METHODS = ("box", "hull", "balls")
# Far enough to be outside anything, and near enough that its square is finite.
_FAR = 1e150


class EstimatedSupport(Support):
    """A support around some rows, from `estimate_support`.

    Each column is scaled by its range before distances are taken, so units do not matter. Tests
    know that it is an estimate, and expect some fresh rows outside it.

    Attributes
    ----------
    method : {"box", "hull", "balls"}
    lower, upper : ndarray of shape (n_features,)
        Each column's range.
    radius : float or None
        Of the balls. Like `inradius`, it is a share of each column's range.
    n_rows : int
        The number of rows that it was estimated from.
    boundary_rows : ndarray of int
        The positions of those that hold up its boundary.
    """

    boundary_rows: Integers

    def __init__(self, points: Floats, method: str, radius: float | str) -> None:
        self.method = method
        self.n_rows, self.n_features = points.shape
        self.lower, self.upper = points.min(axis=0), points.max(axis=0)
        self._row_keys = RowKeys.of(points)
        self.radius: float | None = None
        self._shape: Support
        if method == "box":
            self._shape = Box(np.zeros(self.n_features), 1.0)
            self.boundary_rows = np.union1d(points.argmin(axis=0), points.argmax(axis=0))
        elif method == "hull":
            self._shape, vertices = Polytope._hull_of(self._scaled(points))
            self.boundary_rows = np.sort(vertices)
        else:
            self._shape = union = UnionOfBalls(self._scaled(points), radius)
            self.radius, self.boundary_rows = union.radius, union.boundary_rows
        # The rows that an estimate from the others would leave outside.
        self._n_essential = union.n_essential if method == "balls" else self.boundary_rows.size
        self.inradius, self.has_closed_form = self._shape.inradius, self._shape.has_closed_form

    def __repr__(self) -> str:
        radius = "" if self.radius is None else f", radius={self.radius:.3g}"
        sizes = f"n_rows={self.n_rows}, n_features={self.n_features}"
        return f"EstimatedSupport(method={self.method!r}, {sizes}{radius})"

    def _scaled(self, points: Floats) -> Floats:
        """Map each column's range onto 0 to 1. Halved first, so that no range overflows."""
        with np.errstate(over="ignore"):
            scaled = (points / 2 - self.lower / 2) / (self.upper / 2 - self.lower / 2)
        return np.clip(scaled, -_FAR, _FAR, out=scaled)

    def _distance(self, points: Floats) -> Floats:
        return self._shape._distance(self._scaled(points))

    def _is_within(self, points: Floats, errors: Floats) -> Booleans:
        """A row outside refutes no estimate, so depth is kept free of the origin."""
        return np.zeros(len(points), dtype=bool)

    def _sample(self, n_samples: int, rng: np.random.Generator) -> Floats:
        scaled = self._shape._sample(n_samples, rng)
        return 2 * (self.lower / 2 + scaled * (self.upper / 2 - self.lower / 2))

    def _depth_cdf(self, depth: Floats) -> Floats:
        return self._shape._depth_cdf(depth)


def estimate_support(
    X: Any, method: str = "box", *, radius: float | str = "rate"
) -> EstimatedSupport:
    """Estimate the set that the rows of `X` came from.

    Parameters
    ----------
    X : array-like of shape (n_rows, n_features)
        Rows from the set, of finite numbers.
    method : {"box", "hull", "balls"}, default="box"
        "box" takes each column's range, in any dimension. "hull" is the convex hull, in up to 6.
        "balls" is the union of balls around the rows, eroded by their radius, in 2 or 3; it may
        have dents, holes and several pieces.
    radius : {"rate", "connected"} or float, default="rate"
        For "balls", as a share of each column's range. Dents and holes that a ball of this radius
        does not fit in are filled. "rate" is (4 log(n) / (n v)) ** (1 / d), with v the unit
        ball's volume. "connected" is the smallest that joins all rows into one piece.

    Returns
    -------
    Support
        The estimated set. `skgof.stats.boundary_test` takes it with a fresh batch.

    Examples
    --------
    >>> from skgof.supports import Ball, Shell
    >>> X = Shell(Ball([0, 0], 1), 0.5).sample(1000, random_state=0)
    >>> estimate_support(X, "hull").contains([[0, 0], [0.75, 0]])
    array([ True,  True])
    >>> estimate_support(X, "balls").contains([[0, 0], [0.75, 0]])
    array([False,  True])
    """
    points = as_points(X)
    check_estimable(points, check_choice("method", method, METHODS), getattr(X, "columns", None))
    return EstimatedSupport(points, method, check_radius(radius))


def check_radius(radius: Any) -> float | str:
    """Return the radius of a union of balls, or the name of its rule."""
    if isinstance(radius, str):
        return check_choice("radius", radius, RADIUS_RULES)
    if not (is_number(radius) and 0 < radius < math.inf):
        rule = '"rate", "connected", or a finite number above 0'
        refuse("radius", rule, radius, "Give a share of each column's range, such as 0.1.")
    return float(radius)


def check_estimable(points: Floats, method: str, names: Sequence[Any] | None = None) -> None:
    """Refuse, before any geometry starts, what this method cannot put a support around."""
    n_rows, n_features = points.shape
    if method == "hull" and n_features > MAX_HULL_FEATURES:
        raise ValueError(
            f"A convex hull takes at most {MAX_HULL_FEATURES} columns; got {n_features:,}. Beyond "
            'that most rows are vertices. Use "box", which takes any number, or fewer columns.'
        )
    if method == "balls" and not 2 <= n_features <= MAX_UNION_FEATURES:
        raise ValueError(
            f"A union of balls takes 2 or {MAX_UNION_FEATURES} columns; got {n_features:,} "
            f'feature(s). Use "hull" for up to {MAX_HULL_FEATURES}, or "box" for any number.'
        )
    needed = 3 if method == "box" else n_features + 2
    if n_rows < needed:
        raise ValueError(
            f"Estimating a support by {method!r} takes at least {needed} rows; got "
            f"n_samples={n_rows}. Pass more rows, or give the support."
        )
    constant = np.flatnonzero(points.max(axis=0) / 2 == points.min(axis=0) / 2)
    if constant.size:
        labels = [f"x{j}" if names is None else str(names[j]) for j in constant.tolist()]
        raise ValueError(
            f"A support needs width in every column, but {wording.names(labels)} "
            f"{'is' if len(labels) == 1 else 'are'} constant. Drop constant columns, and watch "
            "them with DriftMonitor."
        )
