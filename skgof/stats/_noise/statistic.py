"""The smooth statistic, its choice of order, and its replicates under the null.

T(k) is the squared Mahalanobis length of the first k differences between the signals' moments.
It does not change when a polynomial gains a multiple of a lower one, so the polynomials are first
made orthonormal on the data, which keeps high orders accurate and shows which ones are redundant.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import solve_triangular

from skgof._typing import Floats, Integers
from skgof.stats._noise.sides import ScaledSides
from skgof.stats._noise.sums import ResampledRows

# A polynomial is redundant when the lower ones explain all but this share of its size.
_REDUNDANT = 1e-6
# Two different constants have no variance. This floor, over n, makes their statistic large.
_LEAST_VARIANCE = 1e-8


@dataclass(frozen=True, eq=False)
class MomentDifferences:
    """The differences between the signals' moments, in orthonormal terms, ready to resample.

    `n_orders` is how many can be compared, and `n` the number of pairs or the harmonic mean of
    the two sizes. `estimate` holds the observed differences and their covariance.
    """

    n_orders: int
    n: float
    estimate: tuple[Floats, Floats]
    design: "Pairs | Groups"
    noise_errors: list[ResampledRows]

    @property
    def cost(self) -> int:
        return sum(rows.cost for rows in [self.design.rows, *self.noise_errors])

    @property
    def uses_limit(self) -> bool:
        return any(rows.n_others for rows in [self.design.rows, *self.noise_errors])

    def observed(self) -> tuple[float, int]:
        """Return the statistic and the order that was chosen."""
        statistic, order = self._selected(*self.estimate)
        return float(statistic[0]), int(order[0])

    def replicates(self, rng: np.random.Generator, size: int) -> Floats:
        """Return statistics under the null, each at an order chosen afresh."""
        difference, covariance = self.design.draw(rng, size)
        for rows in self.noise_errors:
            n_values = len(rows.kept) + rows.n_others
            error, variance = _mean_and_variance(rows.bootstrap_sums(rng, size), n_values)
            difference, covariance = difference + error, covariance + variance
        return self._selected(difference, covariance)[0]

    def _selected(self, difference: Floats, covariance: Floats) -> tuple[Floats, Integers]:
        statistics = nested_statistics(difference, covariance, _LEAST_VARIANCE / self.n)
        penalties = np.log(self.n) * np.arange(self.n_orders)
        best = np.argmax(statistics - penalties, axis=1)
        return statistics[np.arange(best.size), best], best + 1


@dataclass(frozen=True, eq=False)
class Pairs:
    """Paired differences, whose signs are flipped. Their mean square is the identity throughout."""

    rows: ResampledRows
    n_pairs: int

    def estimate(self, sums: Floats) -> tuple[Floats, Floats]:
        return sums / self.n_pairs, np.eye(sums.shape[1])[None] / self.n_pairs

    def draw(self, rng: np.random.Generator, size: int) -> tuple[Floats, Floats]:
        return self.estimate(self.rows.flipped_sums(rng, size))


@dataclass(frozen=True, eq=False)
class Groups:
    """Two samples' rows, which are dealt out again. Only the smaller group is summed.

    Rows that share a law under the null use their `pooled` covariance, the identity, which has
    far more power at unequal sizes. Otherwise each group must bring its own to hold the level.
    """

    rows: ResampledRows
    total: Floats
    n_smaller: int
    n_larger: int
    pooled: bool

    def estimate(self, sums: Floats) -> tuple[Floats, Floats]:
        if self.pooled:
            difference = sums / self.n_smaller - (self.total - sums) / self.n_larger
            return difference, np.eye(sums.shape[1])[None] * (
                1 / self.n_smaller + 1 / self.n_larger
            )
        mean, variance = _mean_and_variance(sums, self.n_smaller)
        other_mean, other_variance = _mean_and_variance(self.total - sums, self.n_larger)
        return mean - other_mean, variance + other_variance

    def draw(self, rng: np.random.Generator, size: int) -> tuple[Floats, Floats]:
        return self.estimate(self.rows.subset_sums(rng, size, self.n_smaller))


def compare(sides: ScaledSides, *, paired: bool, pooled: bool) -> MomentDifferences | None:
    """Set up the comparison, or return None where the sides are equal and do not vary."""
    first, second = sides.batch, sides.reference
    if first.values.size > second.values.size:
        first, second = second, first
    n_first, n_second = first.values.size, second.values.size
    p, q = first.polynomials(), second.polynomials()
    errors = first.noise_errors(p.mean(axis=0)) + [-e for e in second.noise_errors(q.mean(axis=0))]
    if paired:
        rows = (p - q)[:, 1:]
    else:
        rows = np.concatenate([p[:, 1:], q[:, 1:]])
        rows -= rows.mean(axis=0)
    # Rounding moves P_k by its derivative, k P_(k-1), times the rounding of the value.
    slopes: Floats = np.arange(1.0, p.shape[1]) * np.hypot(_rms(p), _rms(q))[:-1]
    basis = _orthonormal_basis(rows, sides.rounding * slopes)
    if not basis.size:
        return None
    rows = rows[:, : len(basis)] @ basis
    sizes = _squared_lengths(rows)
    design: Pairs | Groups
    if paired:
        design = Pairs(ResampledRows.split(rows, sizes, n_first, symmetric=True), n_first)
    else:
        rows = rows if pooled else _with_products(rows)
        split = ResampledRows.split(rows, sizes, n_first)
        design = Groups(split, rows.sum(axis=0), n_first, n_second, pooled)
    difference, covariance = design.estimate(rows[:n_first].sum(axis=0)[None])
    noise_errors = []
    for error in errors:
        error = error[:, : len(basis)] @ basis
        terms = _with_products(error)
        covariance = covariance + _mean_and_variance(terms.sum(axis=0)[None], len(terms))[1]
        noise_errors.append(ResampledRows.split(terms, _squared_lengths(error), len(terms)))
    n = 2 * n_first * n_second / (n_first + n_second)
    return MomentDifferences(len(basis), n, (difference, covariance), design, noise_errors)


def nested_statistics(difference: Floats, covariance: Floats, least_variance: float) -> Floats:
    """Return T(1) to T(k) for each row of differences, by one Gaussian elimination."""
    difference, covariance = difference.copy(), covariance.copy()
    terms = np.empty_like(difference)
    for k in range(difference.shape[1]):
        variance = np.maximum(covariance[:, k, k], least_variance)
        terms[:, k] = difference[:, k] ** 2 / variance
        slopes = covariance[:, k + 1 :, k] / variance[:, None]
        difference[:, k + 1 :] -= slopes * difference[:, k, None]
        covariance[:, k + 1 :, k + 1 :] -= slopes[:, :, None] * covariance[:, None, k, k + 1 :]
    return np.cumsum(terms, axis=1)


def _orthonormal_basis(rows: Floats, rounding: Floats) -> Floats:
    """Return the triangular map that gives the columns unit mean squares and no cross terms.

    It stops before the first column that adds nothing, as the square of binary data does.
    """
    triangle = np.linalg.qr(rows, mode="r") / np.sqrt(len(rows))
    diagonal = np.diag(triangle)
    floor = np.maximum(_REDUNDANT * _rms(rows), rounding)[: diagonal.size]
    rank = int(np.argmin(np.append(np.abs(diagonal) > floor, False)))
    if not rank:
        return np.empty((0, 0))
    return solve_triangular(triangle[:rank, :rank], np.diag(np.sign(diagonal[:rank])))


def _rms(rows: Floats) -> Floats:
    return np.sqrt(np.einsum("ij,ij->j", rows, rows) / len(rows))


def _squared_lengths(rows: Floats) -> Floats:
    return np.einsum("ij,ij->i", rows, rows)


def _with_products(rows: Floats) -> Floats:
    """Append the products of all pairs of columns, so that one sum gives a mean and a variance."""
    left, right = np.triu_indices(rows.shape[1])
    terms = np.empty((len(rows), rows.shape[1] + left.size))
    terms[:, : rows.shape[1]] = rows
    for column, (i, j) in enumerate(zip(left, right, strict=True), start=rows.shape[1]):
        terms[:, column] = rows[:, i] * rows[:, j]
    return terms


def _mean_and_variance(sums: Floats, n: int) -> tuple[Floats, Floats]:
    """Return the mean of `n` rows and its covariance, from the sums of `_with_products`."""
    # k columns and their products make k (k + 3) / 2 terms.
    k = round((np.sqrt(9 + 8 * sums.shape[1]) - 3) / 2)
    left, right = np.triu_indices(k)
    mean, covariance = sums[:, :k] / n, np.empty((len(sums), k, k))
    entries = (sums[:, k:] / n - mean[:, left] * mean[:, right]) / max(n - 1, 1)
    covariance[:, left, right] = covariance[:, right, left] = entries
    return mean, covariance
