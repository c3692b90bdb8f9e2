"""The instrument of the bidirectional sampler: a mixture fitted to minimise M* (eq. 30)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, special

from skgof._seeds import generator
from skgof._typing import Floats, Seed

# Keeps each component's mass in the support, and so its inverse cdf, well above rounding.
_FARTHEST = 6.0


@dataclass(frozen=True, eq=False)
class Mixture:
    """Normal laws and, last, a Cauchy law, each cut to the range from `lower` to `upper`.

    The Cauchy law bounds the density ratio in tails that are heavier than normal. A discrete
    mixture rounds its draws to whole numbers.
    """

    weights: Floats
    centres: Floats
    widths: Floats
    lower: float
    upper: float
    is_discrete: bool

    def _masses(self, lower: ArrayLike, upper: ArrayLike) -> Floats:
        """Each whole component's mass between two values, along a new last axis."""
        low, high = (
            (np.expand_dims(end, -1) - self.centres) / self.widths for end in (lower, upper)
        )
        # Mirrored into the lower tail, where the difference keeps its digits.
        low, high = np.where(low > 0, -high, low), np.where(low > 0, -low, high)
        return _standard_cdf(high) - _standard_cdf(low)

    def log_density(self, x: Floats) -> Floats:
        """Return the log of the density, or of the mass if discrete, within the range."""
        if self.is_discrete:
            parts = self._masses(x - 0.5, x + 0.5)
        else:
            z = (x[..., None] - self.centres) / self.widths
            parts = np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi)
            parts[..., -1] = 1 / (np.pi * (1 + z[..., -1] ** 2))
            parts /= self.widths
        with np.errstate(divide="ignore"):
            return np.log(parts @ (self.weights / self._masses(self.lower, self.upper)))

    def sample(self, size: int, random_state: Seed) -> Floats:
        """Draw values."""
        rng = generator(random_state)
        part = rng.choice(self.weights.size, size, p=self.weights)
        below, inside = self._masses(-np.inf, self.lower), self._masses(self.lower, self.upper)
        levels = np.clip(below[part] + inside[part] * rng.random(size), 1e-300, 1 - 2.0**-53)
        is_cauchy = part == self.weights.size - 1
        z = np.where(is_cauchy, -1 / np.tan(np.pi * levels), special.ndtri(levels))
        values = np.clip(self.centres[part] + self.widths[part] * z, self.lower, self.upper)
        return np.rint(values) + 0.0 if self.is_discrete else values


def _standard_cdf(z: Floats) -> Floats:
    levels = special.ndtr(z)
    levels[..., -1] = np.arctan2(1.0, -z[..., -1]) / np.pi
    return levels


def fit_mixture(
    points: Floats,
    log_target: Floats,
    quantiles: Floats,
    support: tuple[float, float],
    is_discrete: bool,
) -> Mixture:
    """Choose the mixture whose largest ratio of the target to itself, at `points`, is smallest.

    One normal component starts at each of `quantiles` but the first and last, which give the scale.
    """
    lower, upper = support[0] - is_discrete / 2, support[1] + is_discrete / 2
    middle = float(np.median(quantiles))
    scale = max(float(quantiles[-1] - quantiles[0]) / 2, float(is_discrete))
    centres = (np.append(quantiles[1:-1], middle) - middle) / scale
    size = centres.size

    def mixture(parameters: Floats) -> Mixture:
        logits, shifts, log_widths = parameters.reshape(3, size)
        widths = scale * np.exp(log_widths)
        reach = _FARTHEST * widths
        places = np.clip(middle + scale * shifts, lower - reach, upper + reach)
        return Mixture(special.softmax(logits), places, widths, lower, upper, is_discrete)

    def soft_maximum(parameters: Floats, sharpness: float) -> float:
        ratios = log_target - np.maximum(mixture(parameters).log_density(points), -1e4)
        top = ratios.max()
        return float(top + np.log(np.exp(sharpness * (ratios - top)).sum()) / sharpness)

    parameters = np.concatenate([np.zeros(size), centres, np.full(size, -0.5)])
    bounds = [(-6.0, 6.0)] * size + [(None, None)] * size + [(-8.0, 5.0)] * size
    # The maximum has corners, so the optimiser approaches it through smooth stand-ins.
    for sharpness in (5.0, 50.0, 500.0):
        parameters = optimize.minimize(
            soft_maximum,
            parameters,
            (sharpness,),
            "L-BFGS-B",
            bounds=bounds,
            options={"maxiter": 60},
        ).x
    return mixture(parameters)
