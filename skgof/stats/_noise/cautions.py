"""What a user should know before trusting a p-value."""

import math

import numpy as np
from scipy import special

from skgof._render import wording
from skgof._typing import Floats
from skgof.stats._noise.moments import standardise
from skgof.stats._noise.noise import Noise
from skgof.stats._noise.sides import ScaledSides

# From the simulations in benchmarks/contaminated_shift.py: resampling without added noise needs
# this many rows a side for a level of 0.05, and more in proportion for a smaller level.
_ROWS_AT_FIVE_PERCENT = 100
# Fitted to the same simulations: beyond the mean, a large or skewed noise needs far more.
_ROWS_FOR_ALL_NOISE, _SKEW_WEIGHT = 4000, 0.75
# Noises of one variance may still differ in skew.
_LEAST_SHARE = 0.25
_FEW_ROWS = 20
# A noise is too large when chance would seldom make the data so narrow, and not by a hair.
_SELDOM = 1e-4
_HAIR = 0.9


def oversized_noise(values: Floats, noise: Noise, side: str) -> list[str]:
    """Say so if the noise alone varies clearly more than the data that contain it."""
    if noise.std == 0:
        return []
    _, std, shape = standardise(values, 4)
    n = values.size
    if std >= noise.std:
        return []
    kurtosis = max(3.0, shape[4], _kurtosis(noise))
    # A few rows may well hold none of a noise's rare large values.
    if n < 7 * (kurtosis - 2):
        return []
    ratio = (std / noise.std) ** 2 * n / (n - 1)
    n_noise = 1e9 if noise.values is None else noise.values.size
    freedom = 2 * (np.array([n, n_noise]) - 1) / (kurtosis - 1)
    if ratio > _HAIR or special.fdtr(*freedom, ratio) > _SELDOM:
        return []
    return [
        f"{noise.name} has a standard deviation of {wording.number(noise.std)}, but the {side} "
        f"that contains it has only {wording.number(std)}"
        f"{' (in logarithms)' if noise.log else ''}. "
        "Check the noise's units, and that the two sides are not swapped."
    ]


def _kurtosis(noise: Noise) -> float:
    """Where it is not known, allow for tails as long as a Laplace or a lognormal law has."""
    skewness, kurtosis = np.append(noise.shape, [np.nan] * 3)[3:5]
    return float(kurtosis if np.isfinite(kurtosis) else 6 + 3 * np.nan_to_num(skewness) ** 2)


def rows_needed(sides: ScaledSides, level: float) -> int:
    """Return the rows a side from which resampling without added noise about holds `level`.

    Permuting treats the two sides' rows alike, so it errs by as much as their noises differ.
    """
    needed = float(_ROWS_AT_FIVE_PERCENT)
    both = sides.batch, sides.reference
    gaps = np.abs(sides.batch.noise_moments - sides.reference.noise_moments)
    if gaps.size > 2 and gaps[2:4].any():
        variance = max(max(side.values.var(), side.noise_moments[2]) for side in both)
        share, skew = gaps[2] / variance, gaps[3:4].sum() / variance / np.sqrt(variance)
        rows = _ROWS_FOR_ALL_NOISE * (share**4 + _SKEW_WEIGHT * skew**2 * max(share, _LEAST_SHARE))
        needed = max(needed, min(rows, 1e15))
    return round(float(f"{needed * max(0.05 / level, 1):.2g}"))


def doubtful_level(sides: ScaledSides, noises: tuple[Noise, Noise], level: float) -> list[str]:
    """Say so if a calibration that holds only in the limit may alarm more often than `level`."""
    needed = rows_needed(sides, level)
    sizes = [("a side", min(sides.batch.values.size, sides.reference.values.size))]
    sizes += [("a noise sample", noise.values.size) for noise in noises if noise.values is not None]
    short = [what for what, size in sizes if size < needed]
    if not short:
        return []
    has_higher_orders = sides.batch.noise_moments.size > 2
    return [
        f"False alarms may be too frequent, since {short[0]} has fewer than {needed:,} values. For "
        "an exact test, give each noise as a SciPy distribution, or as a sample as long as the "
        "other side's data."
        + " With max_order=1, which compares only means, fewer may do."
        * has_higher_orders
    ]


def too_few_rows(n_batch: int, n_reference: int, level: float, *, paired: bool) -> list[str]:
    """Say so if the samples are too small to show much, or anything."""
    n = min(n_batch, n_reference)
    if n >= _FEW_ROWS:
        return []
    # Swapping the two sides whole gives the same statistic.
    n_deals = 2**n if paired else math.comb(n_batch + n_reference, n)
    is_hopeless = (2 if n_batch == n_reference else 1) / n_deals > level
    what = "no shift can be shown" if is_hopeless else "only a large shift can be shown"
    return [f"With {wording.counted(n, 'pair' if paired else 'row')}, {what}."]
