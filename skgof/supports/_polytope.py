"""A convex polytope, from half-spaces or from vertices."""

import math
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import linprog, nnls
from scipy.spatial import ConvexHull, HalfspaceIntersection, QhullError

from skgof._typing import Floats, Integers
from skgof.supports._base import ConvexSupport, in_blocks, sample_by_rejection, sample_simplices
from skgof.supports._inputs import as_points, as_vector

# A hull's facets multiply with each dimension: 1,000 uniform rows have some 70,000 in six.
MAX_HULL_FEATURES = 6
# In more dimensions, a hull is still taken of points so few that it has at most this many facets.
_MAX_FACETS = 100_000
# A facet within this share of the inradius from the largest inner ball touches it.
_TOUCHING = 1e-9


class Polytope(ConvexSupport):
    """The rows `x` with `normals @ x <= offsets`. See also `Polytope.from_vertices`.

    The law of depth is closed-form where every facet touches the largest inner ball, as in any
    triangle, simplex or regular polygon.

    Parameters
    ----------
    normals : array-like of shape (n_halfspaces, n_features)
        They point outwards, and may have any length. Redundant half-spaces are allowed.
    offsets : array-like of shape (n_halfspaces,)
        The largest value of `normal @ x` in each half-space.

    Examples
    --------
    >>> triangle = Polytope([[-1, 0], [0, -1], [3, 4]], [0, 0, 12])
    >>> round(triangle.inradius, 6), triangle.has_closed_form
    (1.0, True)
    >>> Polytope.from_vertices([[0, 0], [4, 0], [0, 3]]).contains([[1, 1], [3, 3]])
    array([ True, False])
    """

    def __init__(self, normals: ArrayLike, offsets: ArrayLike) -> None:
        self._set_halfspaces(*_unit_halfspaces(normals, offsets), known_hull=False)
        self._pieces = self._triangulation()

    @classmethod
    def from_vertices(cls, vertices: ArrayLike) -> Self:
        """Build the convex hull of some points.

        Parameters
        ----------
        vertices : array-like of shape (n_points, n_features)
            The corners. Points inside the hull do no harm.

        Returns
        -------
        Polytope
            The smallest that holds them all.
        """
        return cls._hull_of(as_points(vertices, "vertices"))[0]

    @classmethod
    def _hull_of(cls, points: Floats) -> tuple[Self, Integers]:
        """Return the hull, and the positions of its vertices among the points."""
        n_points, n_features = points.shape
        if n_features == 1:
            ends = np.array([points.argmin(), points.argmax()])
            return cls([[-1], [1]], points[ends, 0] * [-1, 1]), ends
        if n_features > MAX_HULL_FEATURES and _most_facets(n_points, n_features) > _MAX_FACETS:
            raise ValueError(
                f"The hull of {n_points:,} points in {n_features} dimensions has too many facets; "
                f"the limit is {MAX_HULL_FEATURES} dimensions. Give its half-spaces, or use a Box."
            )
        origin, widths = points.min(axis=0), np.ptp(points, axis=0)
        try:
            # Qhull's precision is relative to the widest column.
            hull = ConvexHull((points - origin) / np.where(widths > 0, widths, 1.0))
        except QhullError as error:
            raise ValueError(
                f"The hull is empty: these {n_points:,} points span no volume in {n_features} "
                "dimensions. Add points, or drop a column that is constant or follows from others."
            ) from error
        facets = np.unique(hull.equations, axis=0)
        normals, offsets = _unit_halfspaces(facets[:, :-1] / widths, -facets[:, -1])
        self = cls.__new__(cls)
        self._set_halfspaces(normals, offsets + normals @ origin, known_hull=True)
        corners = (points[hull.vertices] - self.center) / self.inradius
        order = np.argsort(hull.vertices)
        facet_corners = order[np.searchsorted(hull.vertices, hull.simplices, sorter=order)]
        self._pieces = _fan(corners, facet_corners)
        return self, hull.vertices

    def _set_halfspaces(self, normals: Floats, offsets: Floats, *, known_hull: bool) -> None:
        """A known hull is bounded and has no redundant facet, which saves checking either."""
        self.normals, self.offsets, self.n_features = normals, offsets, normals.shape[1]
        if not known_hull:
            _require_bounded(normals)
        self.center = _deepest_point(normals, offsets)
        clearances = offsets - normals @ self.center
        self.inradius = float(clearances.min())
        if self.inradius <= 1e-14 * np.abs(self.center).max():
            raise ValueError(
                "The polytope is empty: no point lies strictly inside all the half-spaces "
                "normals @ x <= offsets. Check their signs, and drop any that state an equality."
            )
        # From here on, lengths are in inradii and measured from the center.
        self._clearances = clearances / self.inradius
        apart = np.flatnonzero(self._clearances > 1 + _TOUCHING)
        self.has_closed_form = not apart.size or (
            not known_hull and self._touching_facets_suffice(apart)
        )

    def _touching_facets_suffice(self, apart: Integers) -> bool:
        """Say whether the half-spaces away from the inner ball cut nothing from the others."""
        touching = np.delete(self.normals, apart, axis=0)
        return all(
            _reach(touching, np.ones(len(touching)), self.normals[i])
            < self._clearances[i] + _TOUCHING
            for i in apart
        )

    def __repr__(self) -> str:
        return f"<Polytope of {len(self.normals):,} half-spaces in {self.n_features} dimensions>"

    def _margins(self, points: Floats) -> Floats:
        return self._clearances - (points - self.center) / self.inradius @ self.normals.T

    def _distance(self, points: Floats) -> Floats:
        nearest = in_blocks(lambda rows: self._margins(rows).min(axis=1), points, len(self.normals))
        return self.inradius * nearest

    def _gap(self, points: Floats) -> Floats:
        return self.inradius * in_blocks(self._relative_gap, points, len(self.normals))

    def _relative_gap(self, points: Floats) -> Floats:
        margins = self._margins(points)
        gaps = -margins.min(axis=1)
        # The distance to the plane that is most violated is the answer if its foot is on the facet.
        at_foot = margins + gaps[:, None] * (self.normals[margins.argmin(axis=1)] @ self.normals.T)
        target = np.append(np.zeros(self.n_features), 1.0)
        for i in np.flatnonzero((gaps > 0) & np.isfinite(gaps) & (at_foot.min(axis=1) < -1e-12)):
            # Otherwise it is a least-distance problem, whose dual is nonnegative least squares.
            residual = nnls(-np.vstack([self.normals.T, margins[i] / gaps[i]]), target)[1]
            gaps[i] *= math.sqrt(max(1 / residual**2 - 1, 1.0))
        return gaps

    def _shrunk(self, ratio: float) -> "Polytope":
        clearances = ratio * self.inradius * self._clearances
        return Polytope(self.normals, self.normals @ self.center + clearances)

    def _triangulation(self) -> tuple[Floats, Any] | None:
        """Cut the polytope into simplices, where the dimension allows it."""
        normals, clearances, d = self.normals, self._clearances, self.n_features
        if d == 1:
            ends = [-clearances[normals[:, 0] < 0].min(), clearances[normals[:, 0] > 0].min()]
            return np.array(ends)[:, None], np.array([[0, 1]])
        if len(normals) == d + 1:
            # At a simplex's corner all margins but one are zero, and margins are linear in (x, 1).
            corners = np.linalg.inv(np.column_stack([-normals, clearances])).T
            return corners[:, :-1] / corners[:, -1:], np.arange(d + 1)[None]
        if d > MAX_HULL_FEATURES:
            return None
        halfspaces = np.column_stack([normals, -clearances])
        corners = HalfspaceIntersection(halfspaces, np.zeros(d)).intersections
        # Joggled, because Qhull's own triangulation of a flat facet may overlap itself.
        hull = ConvexHull(corners / np.ptp(corners, axis=0), qhull_options="QJ")
        return _fan(corners, hull.simplices)

    def _sample(self, n_samples: int, rng: np.random.Generator) -> Floats:
        if self._pieces is not None:
            return self.center + self.inradius * sample_simplices(*self._pieces, n_samples, rng)
        axes = np.eye(self.n_features)
        upper = [_reach(self.normals, self._clearances, axis) for axis in axes]
        lower = [-_reach(self.normals, self._clearances, -axis) for axis in axes]

        def propose(size: int) -> Floats:
            return self.center + self.inradius * rng.uniform(lower, upper, (size, self.n_features))

        return sample_by_rejection(self, propose, n_samples)


def _unit_halfspaces(normals: ArrayLike, offsets: ArrayLike) -> tuple[Floats, Floats]:
    rows, bounds = as_points(normals, "normals"), as_vector(offsets, "offsets")
    if len(rows) != bounds.size:
        raise ValueError(
            f"offsets must have one entry for each of the {len(rows)} rows of normals; got "
            f"{bounds.size}. Each pair states normal @ x <= offset."
        )
    largest = np.abs(rows).max(axis=1)
    if not largest.all():
        raise ValueError(
            f"normals must not hold a row of zeros, but row {largest.argmin()} is one. Drop it."
        )
    lengths = largest * np.linalg.norm(rows / largest[:, None], axis=1)
    return rows / lengths[:, None], bounds / lengths


def _require_bounded(normals: Floats) -> None:
    """Half-spaces enclose a set exactly when positive weights on spanning normals sum to zero."""
    n_halfspaces, n_features = normals.shape
    if np.linalg.matrix_rank(normals) == n_features:
        balanced = normals / np.abs(normals).max(axis=0)
        zeros = np.zeros(n_features)
        if linprog(np.ones(n_halfspaces), A_eq=balanced.T, b_eq=zeros, bounds=(1, None)).success:
            return
    raise ValueError(
        f"The polytope is unbounded: its {n_halfspaces} half-spaces leave a direction open, so no "
        "law is uniform on it. Add half-spaces that bound every column."
    )


def _deepest_point(normals: Floats, offsets: Floats) -> Floats:
    """Return the center of the largest inner ball (Chebyshev's), by a linear programme."""
    n_halfspaces, n_features = normals.shape
    objective = np.append(np.zeros(n_features), -1.0)
    constraints = np.column_stack([normals, np.ones(n_halfspaces)])
    # The solver's tolerances are absolute, so move to the set and to its scale, and solve again
    # for as long as that brings the nearest planes much closer.
    point, scale = np.linalg.lstsq(normals, offsets, rcond=None)[0], math.inf
    while True:
        clearances = offsets - normals @ point
        # Planes that meet where the search happens to stand say nothing of the scale.
        distances = np.sort(np.abs(clearances))
        nearest = max(distances[n_features], 1e-6 * np.median(distances), 1e-15 * distances[-1])
        if not 0 < nearest < 1e-3 * scale:
            return np.asarray(point, dtype=np.float64)
        scale = nearest
        solution = linprog(objective, constraints, clearances / scale, bounds=(None, None))
        if not solution.success:
            raise ValueError(
                f"The polytope's deepest point was not found ({solution.message}). "
                "Rescale the columns to similar widths."
            )
        point = point + scale * solution.x[:-1]


def _reach(normals: Floats, offsets: Floats, direction: Floats) -> float:
    """Return the largest direction @ x over the half-spaces, which may be infinite."""
    solution = linprog(-direction, A_ub=normals, b_ub=offsets, bounds=(None, None))
    return -solution.fun if solution.success else math.inf


def _fan(corners: Floats, facets: Any) -> tuple[Floats, Any]:
    """Join each triangulated facet to the center, which is the origin."""
    d = corners.shape[1]
    if len(corners) == d + 1:
        return corners, np.arange(d + 1)[None]
    apex = np.full((len(facets), 1), len(corners))
    return np.vstack([corners, np.zeros(d)]), np.hstack([apex, facets])


def _most_facets(n_points: int, n_features: int) -> int:
    """McMullen's upper bound on the facets of a hull."""
    if n_points <= n_features:
        return 0
    down, up = n_features // 2, (n_features + 1) // 2
    return math.comb(n_points - up, down) + math.comb(n_points - down - 1, up - 1)
