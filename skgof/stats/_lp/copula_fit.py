"""Choosing a copula whose draws have the data's rank correlations, ties included.

Ties weaken a rank correlation, so the copula needs a stronger one than the data show. By Mehler's
formula, the draws' rank correlation is a power series in the copula's, with coefficients from each
column's ranks as a function of its normal score. That series is tabulated and inverted.
Where no Gaussian copula comes close enough, a checkerboard makes up the difference.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy import optimize, stats
from scipy.special import ndtr

from skgof._typing import Booleans, Floats
from skgof.stats._lp.checkerboard import Checkerboard
from skgof.stats._lp.copula import Copula

# The copula's correlation is the sine of an angle. Rank correlations are nearly linear in that.
_ANGLES = np.linspace(-np.pi / 2, np.pi / 2, 65)
_SCORES = np.linspace(-4.8, 4.8, 2049)
_CUTS = (_SCORES[:-1] + _SCORES[1:]) / 2
_LEVELS = np.concatenate([[0.0], ndtr(_CUTS), [1.0]])
_POWERS = 1024
# Shares of independence to mix in. They keep the density finite where columns are copies.
_BLENDS = (1e-5, 1e-4, 1e-3, 3e-3, 0.01, 0.02, 0.04)
# How much of a rank correlation a blend may give up for a better likelihood.
_SLACK = 0.02
# The largest error to aim for. It leaves room under 0.05 for the noise of the draws.
_CLOSE = 0.025
# Some of the Gaussian copula always stays, so that every row has a density.
_BOARD_SHARES = np.arange(1, 20) / 20
_MOST_STEPS = 100


class CopulaFit(NamedTuple):
    """A copula, and by how much each rank correlation of its draws will exceed the data's."""

    copula: Copula
    errors: Floats

    @property
    def worst(self) -> float:
        return float(np.abs(self.errors).max())


class RankCurves(NamedTuple):
    """For each pair of columns, the draws' rank correlation at each of the angles."""

    table: Floats

    def at(self, correlation: Floats) -> tuple[Floats, Floats]:
        """Return the rank correlations under this copula, and their slopes in its entries."""
        angles, step = np.arcsin(np.clip(correlation, -1, 1)), _ANGLES[1] - _ANGLES[0]
        cell = np.clip(np.searchsorted(_ANGLES, angles) - 1, 0, _ANGLES.size - 2)
        left, right = (np.take_along_axis(self.table, cell[None] + k, 0)[0] for k in (0, 1))
        rise = (right - left) / step
        return left + rise * (angles - _ANGLES[cell]), rise / np.maximum(np.cos(angles), 1e-3)

    def inverse(self, target: Floats) -> Floats:
        """Return, pair by pair, the copula's correlation that comes nearest to `target`."""
        lower, upper = np.full(target.shape, -1.0), np.ones(target.shape)
        for _ in range(30):
            middle = (lower + upper) / 2
            is_short = self.at(middle)[0] < target
            lower, upper = np.where(is_short, middle, lower), np.where(is_short, upper, middle)
        return lower


def standard_ranks(quantile: Callable[[Floats], Floats]) -> Floats:
    """Return the mid-rank of a column's draw at each normal score, with mean 0 and variance 1."""
    tie = np.unique(quantile(ndtr(_SCORES)), return_inverse=True)[1]
    shares = np.bincount(tie, np.diff(_LEVELS))
    ranks = np.cumsum(shares) - shares / 2 - 0.5
    return ranks[tie] / np.sqrt(shares @ ranks**2) if shares.size > 1 else np.zeros(tie.size)


def rank_curves(ranks: Floats) -> RankCurves:
    """Tabulate the series, from a row of `standard_ranks` for each column."""
    # Orthonormal Hermite polynomials times the normal density. A jump's weight is the one before.
    hermite = np.empty((_POWERS, _CUTS.size))
    previous, hermite[0] = np.zeros(_CUTS.size), stats.norm.pdf(_CUTS)
    for k in range(1, _POWERS):
        hermite[k] = (_CUTS * hermite[k - 1] - np.sqrt(k - 1) * previous) / np.sqrt(k)
        previous = hermite[k - 1]
    powers = np.arange(1, _POWERS + 1)
    weights = np.diff(ranks) @ hermite.T / np.sqrt(powers)
    table = np.empty((_ANGLES.size, len(weights), len(weights)))
    for row, angle in zip(table, _ANGLES, strict=True):
        terms = np.sin(angle) ** powers
        used = np.abs(terms) > 1e-12
        row[:] = (weights[:, used] * terms[used]) @ weights[:, used].T
    return RankCurves(table)


def rank_correlations(columns: Sequence[Floats]) -> Floats:
    """Return Spearman's matrix, with zeros for a constant column."""
    ranks = np.array([stats.rankdata(column) - (column.size + 1) / 2 for column in columns])
    ranks /= np.maximum(np.linalg.norm(ranks, axis=1, keepdims=True), 1e-12)
    return ranks @ ranks.T


def fit_copula(
    columns: Sequence[Floats],
    quantiles: Sequence[Callable[[Floats], Floats]],
    log_likelihood: Callable[[Copula], float],
) -> CopulaFit:
    """Fit a Gaussian copula, and add the least share of a checkerboard that brings it close."""
    target, ranks = rank_correlations(columns), np.array([standard_ranks(q) for q in quantiles])
    varies = ranks.any(axis=1) & (np.diag(target) > 0)
    is_free = np.outer(varies, varies) & ~np.eye(len(columns), dtype=bool)
    fits = _gaussian_fits(rank_curves(ranks), target, is_free)
    # With so few rows, the training rows would praise a matrix that only they fit.
    is_short = columns[0].size < 2 * len(columns)
    best = fits[-1] if is_short else max(fits, key=lambda fit: log_likelihood(fit.copula))
    if best.worst <= _CLOSE:
        return best
    board = Checkerboard.of(columns)
    integrals = np.pad(np.cumsum(ranks * np.diff(_LEVELS), axis=1), [(0, 0), (1, 0)])
    board_errors = is_free * (board.mean_products(_LEVELS, integrals) - target)
    gaussian = best
    for share in _BOARD_SHARES.tolist():
        errors = (1 - share) * gaussian.errors + share * board_errors
        if best.worst > max(np.abs(errors).max() + 1e-4, _CLOSE):
            best = CopulaFit(Copula(gaussian.copula.correlation, board, share), errors)
    return best


def _gaussian_fits(curves: RankCurves, target: Floats, is_free: Booleans) -> list[CopulaFit]:
    """The closest Gaussian copula, and its blends with independence that are nearly as close."""
    identity = np.eye(len(target))
    matched = np.where(is_free, curves.inverse(target), identity)
    if np.linalg.eigvalsh(matched)[0] < 0:
        matched = _nearest_possible(matched, curves, target, is_free)
    fits = []
    for blend in _BLENDS:
        correlation = (1 - blend) * matched + blend * identity
        errors = np.where(is_free, curves.at(correlation)[0] - target, 0.0)
        fits.append(CopulaFit(Copula(correlation), errors))
    return [fit for fit in fits if fit.worst <= fits[0].worst + _SLACK]


def _nearest_possible(
    wanted: Floats, curves: RankCurves, target: Floats, is_free: Booleans
) -> Floats:
    """Where the pairs' wishes make no correlation matrix, find one that misses each by little."""

    def loss(flat: Floats) -> tuple[float, Floats]:
        factor = flat.reshape(wanted.shape)
        lengths = np.linalg.norm(factor, axis=1, keepdims=True)
        unit = factor / lengths
        reached, slopes = curves.at(unit @ unit.T)
        errors = is_free * (reached - target) / _SLACK
        # The fourth power goes after the worst pair; the square still minds the others.
        pull = 2 * ((4 * errors**3 + 2 * errors) * slopes / _SLACK) @ unit
        gradient = (pull - unit * np.sum(pull * unit, axis=1, keepdims=True)) / lengths
        return float(np.sum(errors**4 + errors**2)), gradient.ravel()

    spreads, axes = np.linalg.eigh(wanted)
    first = (axes * np.sqrt(np.maximum(spreads, 1e-3))).ravel()
    options = {"maxiter": _MOST_STEPS}
    factor = optimize.minimize(loss, first, jac=True, method="L-BFGS-B", options=options).x
    unit = factor.reshape(wanted.shape)
    unit = unit / np.linalg.norm(unit, axis=1, keepdims=True)
    return np.where(is_free, unit @ unit.T, np.eye(len(unit)))
