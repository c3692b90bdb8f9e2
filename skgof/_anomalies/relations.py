"""Axes that a few others predict. Among many columns, distances alone would miss a broken tie."""

from dataclasses import dataclass

import numpy as np

from skgof._anomalies.axes import STEP, on_steps
from skgof._typing import Booleans, Floats, Integers

_MOST_PARTNERS, _MOST_AXES = 3, 1024
# On fewer rows, a fit would make the reference look tidier than fresh rows are.
_FEWEST_ROWS = 100
# A relation leaves at most this share of an axis's variance, and each partner takes this much of
# what was left. With so few terms, a fit is about as good on fresh rows as on its own.
_MOST_LEFT, _LEAST_GAIN = 0.4, 0.25
_RIDGE, _LEAST_SPREAD = 1e-4, 4 * STEP
# A spread is the deviation of a normal law with the same tail, so heavy tails are allowed for.
_TAIL, _NORMAL_TAIL = 0.99, 2.576


@dataclass(frozen=True, eq=False)
class Relations:
    """Each line of `weights` gives a sum of axes that stays within `spreads` of `centres`.

    `targets` are the predicted axes.
    """

    targets: Integers
    weights: Floats
    centres: Floats
    spreads: Floats

    @classmethod
    def fit(cls, points: Floats, is_known: Booleans, owners: Integers) -> "Relations":
        """Predict each axis from other columns' axes. `owners` has each axis's column."""
        lines = {}
        if points.shape[1] <= _MOST_AXES:
            correlations, scales = _correlations(points, is_known)
            for target in np.flatnonzero(scales).tolist():
                if slopes := _predict(correlations, target, owners != owners[target]):
                    lines[target] = line = np.zeros(len(scales))
                    line[list(slopes)] = [
                        -b * scales[target] / scales[a] for a, b in slopes.items()
                    ]
                    line[target] = 1.0
        weights = on_steps(np.array(list(lines.values())).reshape(len(lines), points.shape[1]))
        applies = _applies(weights, is_known)
        kept = applies.sum(axis=0) >= _FEWEST_ROWS
        sums, applies = points @ weights[kept].T, applies[:, kept]
        centres = sums.sum(axis=0, where=applies) / applies.sum(axis=0)
        misses = (np.abs(sums[rows, at] - centres[at]) for at, rows in enumerate(applies.T))
        spreads = np.array([np.quantile(each, _TAIL) / _NORMAL_TAIL for each in misses])
        targets = np.array(list(lines), dtype=np.int64)[kept]
        return cls(targets, weights[kept], centres, np.hypot(spreads, _LEAST_SPREAD))

    def misses(self, points: Floats, is_known: Booleans) -> Floats:
        """Return how many spreads each row is off each relation; 0 where it lacks a value."""
        misses = np.abs(points @ self.weights.T - self.centres) / self.spreads
        return misses if is_known.all() else misses * _applies(self.weights, is_known)


def _applies(weights: Floats, is_known: Booleans) -> Booleans:
    return np.asarray((~is_known).astype(np.float32) @ (weights.T != 0).astype(np.float32) == 0)


def _correlations(points: Floats, is_known: Booleans) -> tuple[Floats, Floats]:
    """Return the correlations, each over the rows that have both values, and each axis's scale."""
    known = is_known.astype(np.float64)
    values = points * known
    n_pairs = np.maximum(known.T @ known, 1)
    means = values.T @ known / n_pairs
    variances = np.maximum((values**2).T @ known / n_pairs - means**2, 0.0)
    scales = np.sqrt(variances) * (variances > STEP**2) * (n_pairs >= _FEWEST_ROWS)
    products = scales * scales.T
    covariances = values.T @ values / n_pairs - means * means.T
    correlations = np.divide(covariances, products, np.zeros_like(products), where=products > 0)
    return correlations, np.diag(scales)


def _predict(correlations: Floats, target: int, is_free: Booleans) -> dict[int, float]:
    """Choose partners one by one, and return their slopes if they predict the target well."""
    partners: list[int] = []
    slopes: list[float] = []
    left, is_free = 1.0, is_free.copy()
    shared, own = correlations[target], np.ones(len(correlations))
    for _ in range(_MOST_PARTNERS):
        gains = is_free * shared**2 / np.maximum(own, 0.01)
        best = int(gains.argmax())
        # The first may be weak, as each term of a sum is.
        if gains[best] <= _LEAST_GAIN * left or left < _RIDGE * 10:
            break
        partners.append(best)
        is_free[best] = False
        chosen = correlations[partners]
        fits = np.linalg.lstsq(chosen[:, partners], chosen, rcond=_RIDGE)[0]
        shared, own = correlations[target] - chosen[:, target] @ fits, 1 - (chosen * fits).sum(0)
        slopes, left = fits[:, target].tolist(), float(own[target])
    return dict(zip(partners, slopes, strict=True)) if left <= _MOST_LEFT else {}
