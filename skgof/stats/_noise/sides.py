"""The two samples on a common scale, each with the noise that is still in it."""

from dataclasses import dataclass

import numpy as np

from skgof._typing import Floats
from skgof.stats._noise.moments import binary_unit, noise_influence, signal_polynomials
from skgof.stats._noise.noise import Noise


@dataclass(frozen=True, eq=False)
class Side:
    """Values less their noise's mean, the noise's central moments, and its sample if it has one."""

    values: Floats
    noise_moments: Floats
    noise_values: Floats | None = None

    def polynomials(self, centre: float = 0.0) -> Floats:
        """Return rows whose means estimate the signal's moments about `centre`, from order 0."""
        return signal_polynomials(self.values - centre, self.noise_moments)

    def noise_errors(self, signal_moments: Floats) -> list[Floats]:
        """Return the rows, if any, whose mean is the noise sample's share of the error."""
        if self.noise_values is None:
            return []
        return [noise_influence(self.noise_values, self.noise_moments, signal_moments)[:, 1:]]


@dataclass(frozen=True, eq=False)
class ScaledSides:
    """Both sides, as (value - centre) / scale. `rounding` is the data's own error on that scale."""

    batch: Side
    reference: Side
    centre: float
    scale: float
    rounding: float


def on_common_scale(
    x: Floats, y: Floats, x_noise: Noise, y_noise: Noise, order: int
) -> ScaledSides:
    """Centre and scale before any power is taken, so that no digit is lost and none overflows."""
    pooled, noises = np.concatenate([x, y]), (x_noise, y_noise)
    magnitude = max(np.abs(pooled).max(), *(max(abs(noise.mean), noise.std) for noise in noises))
    unit = binary_unit(magnitude)
    # Subtracting one of the values first is exact for the values near it.
    anchor = y[0] / unit - y_noise.mean / unit
    pooled = pooled / unit - y[0] / unit
    pooled[: x.size] -= x_noise.mean / unit - y_noise.mean / unit
    mean = pooled.mean()
    spread = max(pooled.std(), x_noise.std / unit, y_noise.std / unit) or 1.0
    spread = max(spread, np.finfo(np.float64).smallest_subnormal / unit)  # or the scale would be 0
    pooled, scale = (pooled - mean) / spread, float(spread) * unit
    # The errors of one noise sample that serves both sides cancel.
    is_shared = x_noise.matches(y_noise)

    def side(values: Floats, noise: Noise) -> Side:
        moments = noise.central_moments(order, scale)
        if noise.values is None or is_shared:
            return Side(values, moments)
        return Side(values, moments, noise.values / scale - noise.mean / scale)

    return ScaledSides(
        batch=side(pooled[: x.size], x_noise),
        reference=side(pooled[x.size :], y_noise),
        centre=float(anchor + mean) * unit,
        scale=scale,
        rounding=2 * float(np.finfo(np.float64).eps) / spread,
    )


def can_equalise(x_noise: Noise, y_noise: Noise, n_batch: int, n_reference: int) -> bool:
    """Say whether `with_equal_noise` can give both sides the same noise."""
    return x_noise.matches(y_noise) or (x_noise.can_draw(n_reference) and y_noise.can_draw(n_batch))


def with_equal_noise(
    sides: ScaledSides, x_noise: Noise, y_noise: Noise, rng: np.random.Generator
) -> ScaledSides:
    """Add noise until both sides have the same. They then share a law if their signals do.

    Added noise costs power, so equal noises get none, and two normal ones only their difference.
    """
    x, y, scale = sides.batch.values, sides.reference.values, sides.scale
    if x_noise.is_normal and y_noise.is_normal and not x_noise.matches(y_noise):
        excess = (x_noise.std / scale) ** 2 - (y_noise.std / scale) ** 2
        if excess > 0:
            y = y + rng.normal(scale=np.sqrt(excess), size=y.size)
        else:
            x = x + rng.normal(scale=np.sqrt(-excess), size=x.size)
    elif not x_noise.matches(y_noise):
        x, y = x + y_noise.draw(x.size, rng) / scale, y + x_noise.draw(y.size, rng) / scale
    # Taking the same noise out of both sides would leave the statistic as it is.
    nothing = np.eye(sides.batch.noise_moments.size)[0]
    return ScaledSides(Side(x, nothing), Side(y, nothing), sides.centre, scale, sides.rounding)
