"""What every support offers."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from skgof._columns.row_keys import through_float32
from skgof._parameters import check_count
from skgof._seeds import generator
from skgof._typing import Booleans, Floats, Seed
from skgof.supports._inputs import as_points

# The numbers that one block of rows may spread into.
_BLOCK_COST = 2**18
# Relative depths in this range are the boundary itself: float32 rounding reaches that far
# outside it, and float64 arithmetic that far inside.
_ON_BOUNDARY = (-1e-6, 1e-10)
# Far from the origin float32 rounding reaches farther, but no lower depth is put down to it.
_LOWEST_ROUNDED = -0.01
_LOWEST_DEPTH = -1e300
# Rejection sampling gives up below this share of accepted points.
_LEAST_ACCEPTED = 1e-4


class Support(ABC):
    """A bounded set with volume: the base of `Box`, `Ball`, `Polytope` and `Shell`.

    Attributes
    ----------
    n_features : int
        The dimension.
    inradius : float
        The largest distance from a point of the set to its boundary.
    has_closed_form : bool
        Whether `depth_cdf` is known. Otherwise tests simulate it.
    """

    n_features: int
    inradius: float
    has_closed_form: bool = False

    @abstractmethod
    def _distance(self, points: Floats) -> Floats:
        """Return the distance to the boundary inside the set, and a negative number outside."""

    @abstractmethod
    def _sample(self, n_samples: int, rng: np.random.Generator) -> Floats:
        """Return independent uniform points."""

    def _depth_cdf(self, depth: Floats) -> Floats:
        """Theorem 1(a), for a set that erosion only shrinks. Other closed forms override it."""
        with np.errstate(divide="ignore"):
            return -np.expm1(self.n_features * np.log1p(-depth))

    def depth(self, X: Any) -> Floats:
        """Return each row's distance to the boundary, over the largest that the set allows.

        Parameters
        ----------
        X : array-like of shape (n_rows, n_features)
            The rows to place.

        Returns
        -------
        ndarray of shape (n_rows,)
            It is 1 at the deepest point and 0 on the boundary. Outside it is negative, and falls
            with the distance.
        """
        points = as_points(X, n_features=self.n_features)
        with np.errstate(over="ignore", invalid="ignore"):
            depth = in_blocks(self._distance, points, self.n_features) / self.inradius
        # Only overflow, far outside, gives a NaN.
        depth = np.clip(np.nan_to_num(depth, nan=_LOWEST_DEPTH), _LOWEST_DEPTH, 1.0)
        depth[(_ON_BOUNDARY[0] < depth) & (depth < _ON_BOUNDARY[1])] = 0.0
        near = np.flatnonzero((depth > _LOWEST_ROUNDED) & (depth < 0))
        if near.size:
            depth[near[self._is_within(points[near], _float32_errors(points[near]))]] = 0.0
        return depth

    def _is_within(self, points: Floats, errors: Floats) -> Booleans:
        """Say which rows outside could be inside, had each value moved by at most its error."""
        return -self._distance(points) <= np.linalg.norm(errors, axis=1)

    def contains(self, X: Any) -> Booleans:
        """Say which rows lie in the set. The boundary belongs to it, up to rounding.

        Parameters
        ----------
        X : array-like of shape (n_rows, n_features)
            The rows to place.

        Returns
        -------
        ndarray of bool of shape (n_rows,)
            True for a row inside the set or on its boundary.
        """
        return self.depth(X) >= 0

    def sample(self, n_samples: int = 1, random_state: Seed = None) -> Floats:
        """Draw rows that are uniform on the set.

        Parameters
        ----------
        n_samples : int, default=1
            The number of draws.
        random_state : int or Generator, default=None
            Makes the draws repeatable.

        Returns
        -------
        ndarray of shape (n_samples, n_features)
            Independent rows.
        """
        return self._sample(check_count("n_samples", n_samples), generator(random_state))

    def depth_cdf(self, depth: ArrayLike) -> Floats:
        """Return the chance that a uniform row is at most this deep.

        Parameters
        ----------
        depth : array-like
            Relative depths, as `depth` gives them.

        Returns
        -------
        ndarray
            From 0 to 1, in the shape of `depth`.

        Raises
        ------
        ValueError
            Unless `has_closed_form`.
        """
        if not self.has_closed_form:
            raise ValueError(
                f"The law of depth on {self!r} has no closed form. "
                "Simulate it with support.depth(support.sample(n_samples)), as boundary_test does."
            )
        return self._depth_cdf(np.clip(np.asarray(depth, dtype=np.float64), 0.0, 1.0))


class ConvexSupport(Support):
    """A support that can be either side of a shell."""

    center: Floats

    @abstractmethod
    def _gap(self, points: Floats) -> Floats:
        """Return the Euclidean distance to the set from outside, and a negative number inside."""

    @abstractmethod
    def _shrunk(self, ratio: float) -> "ConvexSupport":
        """Return the set scaled about its deepest point."""


def _float32_errors(points: Floats) -> Floats:
    """Return the most that float32 may have moved each value: 0 if it cannot hold the value."""
    return np.where(through_float32(points) == points, np.abs(points) * 2.0**-24, 0.0)


def in_blocks(per_row: Callable[[Floats], Floats], points: Floats, cost: int) -> Floats:
    """Apply a function of rows in blocks, where each row spreads into `cost` numbers."""
    step = max(_BLOCK_COST // cost, 1)
    return np.concatenate([per_row(points[i : i + step]) for i in range(0, len(points), step)])


def sample_by_rejection(
    support: Support, propose: Callable[[int], Floats], n_samples: int
) -> Floats:
    """Keep those of the uniform proposals from a larger set that fall in `support`."""
    largest_block = max(_BLOCK_COST // support.n_features, 1)
    kept, n_kept, n_tried = [], 0, 0
    while n_kept < n_samples:
        wanted = 1.2 * (n_samples - n_kept) * (n_tried + 1) / (n_kept + 1)
        points = propose(min(int(wanted) + 16, largest_block))
        kept.append(points[support._distance(points) > 0])
        n_kept, n_tried = n_kept + len(kept[-1]), n_tried + len(points)
        if n_kept + 10 < _LEAST_ACCEPTED * n_tried:
            raise ValueError(
                f"{support!r} is too thin to sample: {n_kept:,} of {n_tried:,} points drawn around "
                "it fell inside. Use a Box or a Ball, or BoundaryUniformityTest with "
                'null="reference", which needs no uniform sample.'
            )
    return np.concatenate(kept)[:n_samples]


def sample_simplices(
    points: Floats, simplices: Any, n_samples: int, rng: np.random.Generator
) -> Floats:
    """Draw uniformly from simplices that do not overlap, each a row of positions in `points`."""
    edges = points[simplices[:, 1:]] - points[simplices[:, :1]]
    with np.errstate(divide="ignore"):
        log_volumes = np.linalg.slogdet(edges)[1]
    volumes = np.exp(log_volumes - log_volumes.max())
    chosen = rng.choice(len(simplices), n_samples, p=volumes / volumes.sum())
    weights = rng.dirichlet(np.ones(simplices.shape[1]), n_samples)
    if len(simplices) == 1:
        return weights @ points[simplices[0]]
    return np.einsum("ij,ijk->ik", weights, points[simplices[chosen]])
