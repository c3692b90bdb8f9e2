"""The eroded union of balls (the paper's section 2.4).

Growing the rows into balls of radius r, and eroding their union by r, leaves the points that no
empty ball of radius r covers. The Delaunay triangulation gives that set exactly. A simplex whose
circumradius reaches r lies in empty balls, so it is outside. For a point in a smaller simplex,
the nearest center of an empty ball is one of the finitely many "corners" where d spheres meet, and
its depth is its distance to that corner less r.
"""

import bisect
import math
from typing import Any

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import Delaunay, KDTree, QhullError, Voronoi

from skgof._typing import Booleans, Floats, Integers
from skgof.supports._base import Support, sample_by_rejection, sample_simplices

MAX_UNION_FEATURES = 3
RADIUS_RULES = ("rate", "connected")
_FOLDS = 10


class UnionOfBalls(Support):
    """The eroded union of balls around points in the unit cube."""

    def __init__(self, points: Floats, radius: float | str) -> None:
        n_points, self.n_features = points.shape
        try:
            self._mesh = Delaunay(points)
        except QhullError as error:
            raise ValueError(
                f"The union of balls is empty once eroded: these {n_points:,} rows span no volume. "
                "Add rows, or drop a column that follows from the others."
            ) from error
        self._rows = KDTree(points)
        centers, radii = _circumspheres(self._mesh)
        if radius == "connected":
            self.radius = _connecting_radius(self._mesh.simplices, radii)
        else:
            self.radius = rate_radius(*points.shape) if radius == "rate" else float(radius)
        self._is_small = radii < self.radius
        self.inradius = 0.0
        if self._is_small.any():
            self._corners = KDTree(self._find_corners(centers, radii))
            self.inradius = self._largest_distance()
        if self.inradius <= 1e-9:
            raise ValueError(
                f"The union of balls of radius {self.radius:.3g} around these {n_points:,} rows is "
                'empty once eroded. Use more rows, a larger radius, or the support "box".'
            )
        exposed = [self._mesh.simplices[~self._is_small], self._mesh.convex_hull]
        self.boundary_rows = np.unique(np.concatenate([rows.ravel() for rows in exposed]))
        self.n_essential = np.union1d(self.boundary_rows, self._rows_that_plug_holes()).size

    def __repr__(self) -> str:
        return f"<Union of {self._rows.n:,} balls of radius {self.radius:.3g}, eroded>"

    def _small(self, simplices: Any) -> Booleans:
        """Qhull numbers the outside of the hull -1."""
        return (simplices >= 0) & self._is_small[simplices]

    def _find_corners(self, centers: Floats, radii: Floats) -> Floats:
        """From each small simplex's circumcenter, move through its open facets to distance r."""
        mesh, d = self._mesh, self.n_features
        simplex, opposite = np.nonzero(self._is_small[:, None] & ~self._small(mesh.neighbors))
        others = (opposite[:, None] + np.arange(1, d + 1)) % (d + 1)
        facets = mesh.points[mesh.simplices[simplex[:, None], others]]
        normals = np.linalg.svd(facets[:, 1:] - facets[:, :1])[2][:, -1]
        heights = np.sum((centers[simplex] - facets[:, 0]) * normals, axis=1)
        feet = centers[simplex] - heights[:, None] * normals
        rises = np.sqrt(self.radius**2 - radii[simplex] ** 2 + heights**2)[:, None] * normals
        candidates = np.vstack([feet + rises, feet - rises])
        return candidates[self._rows.query(candidates)[0] > self.radius * (1 - 1e-9)]

    def _rows_that_plug_holes(self) -> Integers:
        """Find the rows whose absence would make room for an empty ball over their place.

        Rows are left out a tenth at a time, which finds a few too many.
        """
        points, found = self._mesh.points, [np.empty(0, dtype=np.int64)]
        for fold in range(_FOLDS):
            try:
                centers, radii = _circumspheres(Delaunay(np.delete(points, np.s_[fold::_FOLDS], 0)))
            except QhullError:  # without this fold nothing is left
                found.append(np.arange(fold, len(points), _FOLDS))
                continue
            nearest = self._rows.query(centers[np.isfinite(radii) & (radii >= self.radius)])[1]
            found.append(nearest[nearest % _FOLDS == fold])
        return np.concatenate(found)

    def _largest_distance(self) -> float:
        """The point farthest from all corners is a vertex of their Voronoi diagram."""
        candidates = self._mesh.points
        if self._corners.n > self.n_features + 1:
            diagram = Voronoi(self._corners.data, qhull_options="Qbb QJ")
            candidates = np.vstack([candidates, np.clip(diagram.vertices, 0.0, 1.0)])
        return float(self._distance(candidates).max())

    def _distance(self, points: Floats) -> Floats:
        distance = np.full(len(points), -1.0)
        in_mesh = self._small(self._mesh.find_simplex(points))
        distance[in_mesh] = self._corners.query(points[in_mesh])[0] - self.radius
        distance[~in_mesh] = -self._rows.query(points[~in_mesh])[0]
        return distance

    def _sample(self, n_samples: int, rng: np.random.Generator) -> Floats:
        points, simplices = self._mesh.points, self._mesh.simplices[self._is_small]
        return sample_by_rejection(
            self, lambda size: sample_simplices(points, simplices, size, rng), n_samples
        )


def rate_radius(n_points: int, n_features: int) -> float:
    """Equation 4 at its smallest constant for a smooth boundary, whose standardness is 1/2."""
    ball_volume = math.pi ** (n_features / 2) / math.gamma(n_features / 2 + 1)
    return (2 / (0.5 * ball_volume) * math.log(n_points) / n_points) ** (1 / n_features)


def _circumspheres(mesh: Delaunay) -> tuple[Floats, Floats]:
    """Read each sphere off its plane on Qhull's paraboloid, which a flat simplex has as well."""
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        centers = mesh.equations[:, :-2] / (-2 * mesh.paraboloid_scale * mesh.equations[:, -2:-1])
        radii = np.linalg.norm(centers - mesh.points[mesh.simplices[:, 0]], axis=1)
    return centers, np.where(np.isnan(radii), np.inf, radii)


def _connecting_radius(simplices: Any, radii: Floats) -> float:
    """Return the smallest radius whose simplices join all the rows into one piece."""
    order = np.argsort(radii)
    ordered, rows = simplices[order], np.unique(simplices)
    size = rows[-1] + 1

    def connects(n_simplices: int) -> bool:
        used = ordered[:n_simplices]
        links = np.repeat(used[:, 0], used.shape[1] - 1), used[:, 1:].ravel()
        graph = coo_array((np.ones(links[0].size), links), shape=(size, size))
        return np.ptp(connected_components(graph, directed=False)[1][rows]) == 0

    needed = bisect.bisect_left(range(1, len(ordered) + 1), True, key=connects)
    return float(radii[order[needed]]) * (1 + 1e-6)
