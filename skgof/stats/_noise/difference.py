"""Which of the signal's moments differs most, in terms that a person can read.

The statistic's own terms are conditional on each other, so they would call a plain shift a change
of spread. Here each central moment is compared alone, on the data without any added noise.
"""

from dataclasses import dataclass

import numpy as np

from skgof._typing import Floats
from skgof.stats._noise.sides import ScaledSides, Side

_NAMES = {1: "mean", 2: "standard deviation", 3: "skewness", 4: "kurtosis"}
# Constants have no sampling error. With this floor, the lowest moment that differs is named.
_LEAST_VARIANCE = 1e-16


@dataclass(frozen=True)
class Difference:
    """A moment's name, and its estimates. They are None where the signal has no spread."""

    moment: str
    batch_value: float | None
    reference_value: float | None


def largest_difference(sides: ScaledSides, order: int, *, paired: bool) -> Difference:
    """Return the moment up to `order` whose estimates lie the most standard errors apart."""
    batch, batch_rows, batch_noise = _estimate(sides.batch)
    reference, reference_rows, reference_noise = _estimate(sides.reference)
    data_rows = [batch_rows - reference_rows] if paired else [batch_rows, reference_rows]
    variance = sum(
        rows.var(axis=0) / len(rows) for rows in data_rows + batch_noise + reference_noise
    )
    scores = (batch - reference) ** 2 / np.maximum(variance, _LEAST_VARIANCE)
    k = int(np.argmax(scores[:order])) + 1
    name, pair = _NAMES.get(k, f"moment of order {k}"), np.array([batch[k - 1], reference[k - 1]])
    if k == 1:
        pair = sides.centre + sides.scale * pair
    elif k == 2:
        pair = sides.scale * np.sqrt(np.maximum(pair, 0.0))
    else:
        # One spread for both, so that the two values are in the order of the moments themselves.
        common_variance = (batch[1] + reference[1]) / 2
        if common_variance <= _LEAST_VARIANCE:
            return Difference(name, None, None)
        pair = pair / common_variance ** (k / 2)
    return Difference(name, float(pair[0]), float(pair[1]))


def _estimate(side: Side) -> tuple[Floats, Floats, list[Floats]]:
    """The signal's mean and central moments, and each data and noise value's effect on them."""
    mean = float(side.values.mean())
    rows = side.polynomials(centre=mean)
    central = rows.mean(axis=0)
    # A central moment also moves with the mean that it is taken about.
    slopes = np.append(0.0, np.arange(2, central.size) * central[1:-1])
    data, *noise = (r - r[:, :1] * slopes for r in [rows[:, 1:], *side.noise_errors(central)])
    return np.append(mean, central[2:]), data, noise
