"""A Gaussian copula, perhaps mixed with a checkerboard: its draws, and its density with ties.

Each value stands for a stretch of its column's cdf: a point, or for a tied value its whole step.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import log_ndtr, ndtr, ndtri

from skgof._typing import Floats
from skgof.stats._lp.checkerboard import Checkerboard

# Nearer to 0 or 1 than this, a cdf has too few digits.
_FARTHEST = 1e-12
# In normal scores, a narrower stretch counts as a point.
_NARROW = 1e-4
_BLOCK_NUMBERS = 2**18


@dataclass(frozen=True, eq=False)
class Copula:
    """Levels whose normal scores have a positive definite `correlation`.

    If there is a `board`, it supplies `board_share` of the rows.
    """

    correlation: Floats
    board: Checkerboard | None = None
    board_share: float = 0.0

    def levels(self, size: int, rng: np.random.Generator) -> Floats:
        """Draw rows of quantile levels."""
        scores = rng.standard_normal((size, len(self.correlation)))
        levels = ndtr(scores @ np.linalg.cholesky(self.correlation).T)
        if self.board is not None:
            chosen = np.flatnonzero(rng.random(size) < self.board_share)
            levels[chosen] = self.board.levels(chosen.size, rng)
        return np.clip(levels, _FARTHEST, 1 - _FARTHEST)

    def log_ratio(self, lower: Floats, upper: Floats, order: list[int]) -> Floats:
        """Return the log of each row's density over the product of its columns' densities.

        The columns are taken in `order`, which is most exact with the tied ones last.
        """
        ends = [ndtri(np.clip(end[:, order], _FARTHEST, 1 - _FARTHEST)) for end in (lower, upper)]
        correlation = self.correlation[np.ix_(order, order)]
        step = max(_BLOCK_NUMBERS // correlation.size, 16)
        blocks = zip(*(np.split(end, range(step, len(end), step)) for end in ends), strict=True)
        logs = np.concatenate([_chain(correlation, *block) for block in blocks])
        if self.board is None:
            return logs
        on_board = np.log(self.board_share) + self.board.log_density((lower + upper) / 2)
        return np.logaddexp(np.log1p(-self.board_share) + logs, on_board)


def _chain(correlation: Floats, lower: Floats, upper: Floats) -> Floats:
    """Add up each column's log chance given those before it, less its log chance alone.

    After a stretch, the law of the other scores is replaced by the normal law with the same mean
    and covariance. Every factor is still a true law, so the product still has a total of 1.
    """
    total, means, covariance = np.zeros(len(lower)), np.zeros(lower.shape), correlation[None]
    for low, high in zip(lower.T, upper.T, strict=True):
        deviation = np.sqrt(covariance[:, 0, 0])
        is_wide, middle = high - low > _NARROW, (low + high) / 2
        # The mean and the variance of this score, in its conditional deviations, once it is seen.
        shift, variance = (middle - means[:, 0]) / deviation, np.zeros(1)
        logs = (middle**2 - shift**2) / 2 - np.log(deviation)
        if is_wide.any():
            variance = np.zeros(len(lower))
            ends = (((end - means[:, 0]) / deviation)[is_wide] for end in (low, high))
            logs[is_wide], shift[is_wide], variance[is_wide] = _truncated(*ends)
            logs[is_wide] -= _log_chance(low[is_wide], high[is_wide])
        total += logs
        slopes = covariance[:, 0, 1:] / deviation[:, None]
        means = means[:, 1:] + slopes * shift[:, None]
        learned = slopes * (1 - variance)[:, None]
        covariance = covariance[:, 1:, 1:] - learned[:, :, None] * slopes[:, None, :]
    return total


def _log_chance(low: Floats, high: Floats) -> Floats:
    """The log of a standard normal's mass between two points, taken in the nearer tail."""
    near, far = log_ndtr(np.minimum(high, -low)), log_ndtr(np.minimum(low, -high))
    return near + np.log(-np.expm1(far - near))


def _truncated(low: Floats, high: Floats) -> tuple[Floats, Floats, Floats]:
    """A standard normal's log mass, mean and variance between two points."""
    log_chance = _log_chance(low, high)
    at_low, at_high = (
        np.exp(-(end**2 + np.log(2 * np.pi)) / 2 - log_chance) for end in (low, high)
    )
    mean = np.clip(at_low - at_high, low, high)
    variance = 1 + (low - mean) * at_low - (high - mean) * at_high
    # Far out, rounding swamps the formula, and the variance is below 1 / mean**2.
    return log_chance, mean, np.clip(variance, 0.0, 1 / np.maximum(mean**2, 1))
