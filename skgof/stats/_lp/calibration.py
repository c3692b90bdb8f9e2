"""The p-value, the null band and the standard errors (Algorithms 1 and 3).

Every block of replicates is reduced to sums and counts, so memory does not grow with their number.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import TypeVar

import numpy as np

from skgof._typing import Floats, Integers
from skgof.stats._lp.basis import penalty
from skgof.stats._lp.comparison import Estimator
from skgof.stats._lp.replicates import Draw
from skgof.stats._resampling import count_at_least, resample_blocks

T = TypeVar("T")

# Standard errors need no far quantile, so more replicates than this add little to them.
_MOST_FOR_ERRORS = 2000
# The band's multiplier is rounded up to one of these, which are 0.1% apart.
_MULTIPLIERS = np.concatenate([[0.0], np.geomspace(1e-3, 1e6, 20_000), [1e150]])
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Resampling:
    """The user's settings for the engine."""

    n_resamples: int
    n_jobs: int | None = None
    verbose: int = 0

    def blocks(
        self,
        reduce: Callable[..., T],
        draw: Draw,
        estimator: Estimator,
        n_resamples: int,
        seed: np.random.SeedSequence,
    ) -> Iterator[T]:
        """Yield `reduce(draw, estimator, rng, size)` for each block."""
        return resample_blocks(
            partial(reduce, draw, estimator),
            n_resamples,
            cost=draw.cost + 3 * len(estimator.scores),
            random_state=seed,
            n_jobs=self.n_jobs,
            verbose=self.verbose,
        )


@dataclass(frozen=True, eq=False)
class Calibration:
    """What the null replicates say. The band is 1 plus or minus `multiplier` times `errors`."""

    pvalues: Floats
    errors: Floats
    multiplier: float
    n_failed: int


def standard_errors(
    draw: Draw, estimator: Estimator, resampling: Resampling, seed: np.random.SeedSequence
) -> Floats:
    """Return the standard deviation of the estimate at each point.

    Selection may keep nothing in any replicate, which would claim an error of zero. So each term
    adds one imagined replicate, in which it is just large enough to be kept.
    """
    n_resamples = min(resampling.n_resamples, _MOST_FOR_ERRORS)
    count, mean, squares = 0, np.zeros(len(estimator.scores)), np.zeros(len(estimator.scores))
    for size, centre, spread in resampling.blocks(_moments, draw, estimator, n_resamples, seed):
        if size:
            squares += spread + (centre - mean) ** 2 * count * size / (count + size)
            count += size
            mean += (centre - mean) * size / count
    _require_fits(count, n_resamples)
    return np.sqrt((squares + np.sum(_faintest_terms(estimator) ** 2, axis=1)) / count)


def calibrate(
    null: Draw,
    estimator: Estimator,
    deviances: Floats,
    significance: float,
    resampling: Resampling,
    seed: np.random.SeedSequence,
) -> Calibration:
    """Return the p-values of these deviances, and the band, under one null.

    The errors come from replicates of their own. The batch is then exchangeable with those that
    set the multiplier, which is what makes the coverage exact.
    """
    pilot_seed, main_seed = seed.spawn(2)
    errors = np.maximum(standard_errors(null, estimator, resampling, pilot_seed), _ROUNDING)
    reaching, histogram = np.zeros(deviances.size), np.zeros(_MULTIPLIERS.size, dtype=np.int64)
    reduce = partial(_extremes, deviances=deviances, errors=errors)
    for counts, bins in resampling.blocks(
        reduce, null, estimator, resampling.n_resamples, main_seed
    ):
        reaching += counts
        np.add.at(histogram, bins, 1)
    count = int(histogram.sum())
    _require_fits(count, resampling.n_resamples)
    rank = count + 1 - math.floor(significance * (count + 1) + _ROUNDING)
    multiplier = float(_MULTIPLIERS[np.searchsorted(np.cumsum(histogram), rank)])
    if multiplier == 0 and estimator.scores.size:
        # Selection keeps nothing so often that a band of no width would cover, and any estimate
        # would leave it everywhere. Widen it until the faintest term that could be kept fits in.
        multiplier = float(np.min(np.max(_faintest_terms(estimator) / errors[:, None], axis=0)))
    pvalues = (1 + reaching) / (1 + count)
    return Calibration(pvalues, errors, multiplier, resampling.n_resamples - count)


def _faintest_terms(estimator: Estimator) -> Floats:
    """The size of each term at each point, when its coefficient just passes selection."""
    threshold = penalty(estimator.selection, estimator.n)
    return np.abs(estimator.scores) * math.sqrt(threshold / estimator.n)


def _moments(
    draw: Draw, estimator: Estimator, rng: np.random.Generator, size: int
) -> tuple[int, Floats, Floats]:
    curves = estimator(draw(rng, size))[1]
    centre = curves.sum(axis=0) / max(len(curves), 1)
    return len(curves), centre, np.sum((curves - centre) ** 2, axis=0)


def _extremes(
    draw: Draw,
    estimator: Estimator,
    rng: np.random.Generator,
    size: int,
    *,
    deviances: Floats,
    errors: Floats,
) -> tuple[Integers, Integers]:
    replicated, curves = estimator(draw(rng, size))
    largest = np.max(np.abs(curves - 1) / errors, axis=1)
    bins = np.searchsorted(_MULTIPLIERS[:-1], largest)
    return count_at_least(deviances, replicated[:, None]), bins


def _require_fits(n_fitted: int, n_resamples: int) -> None:
    if 2 * n_fitted < n_resamples:
        raise ValueError(
            f"The family could not be refitted in {n_resamples - n_fitted:,} of {n_resamples:,} "
            "replicates, so they do not show the null law. Fix some of its parameters with "
            "known_params, choose a simpler family, or pass a distribution with all of them set."
        )
