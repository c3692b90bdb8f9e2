"""The trimmed Kolmogorov distance, and the trimming that attains it."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from skgof._bounds.gaps import largest_gaps
from skgof._columns.curves import Curves, cumulative, law_curve
from skgof._columns.distribution import Distribution, as_distribution, is_distribution
from skgof._columns.grid import Grid
from skgof._parameters import check_choice, check_share
from skgof._typing import Floats
from skgof.stats._inputs import as_curves, as_sample
from skgof.stats._result import Result

TRIMS = ("batch", "both")


def batch_trimmed_distances(batch: Floats, reference: Floats, contamination: float) -> Floats:
    """Return the distance for curves along the last axis, as resampling needs it."""
    deficit = (1 - contamination) * reference - batch
    rise = np.max(deficit - np.minimum.accumulate(deficit, axis=-1), axis=-1)
    half_lines = np.maximum(deficit.max(axis=-1), deficit[..., -1] - deficit.min(axis=-1))
    return np.maximum(half_lines, rise / 2) / (1 - contamination)


def distance_of(curves: Curves, contamination: float, trim: str) -> float:
    """Return the distance between two curves after trimming the batch, or both sides."""
    if trim == "batch":
        return float(batch_trimmed_distances(curves.batch, curves.reference, contamination))
    half_line, interval = largest_gaps(curves.batch, curves.reference)
    excess = max(half_line - contamination, (interval - contamination) / 2, 0.0)
    return excess / (1 - contamination)


def cell_weights(curves: Curves, contamination: float) -> Floats:
    """Return the share of each cell's rows that the optimal trimming keeps (Theorem 2.1)."""
    deficit = (1 - contamination) * curves.reference - curves.batch
    highest_ahead = np.maximum.accumulate(deficit[::-1])[::-1]
    lowest_behind = np.minimum.accumulate(deficit)
    trimmed_so_far = -np.clip((highest_ahead + lowest_behind) / 2, -contamination, 0.0)
    shares = np.diff(curves.batch)
    trimmed = np.divide(
        np.diff(trimmed_so_far), shares, out=np.zeros_like(shares), where=shares > 0
    )
    return np.clip(1 - trimmed, 0.0, 1.0)


def trimmed_ks_distance(
    x: Any, reference: Any, contamination: float = 0.05, *, trim: str = "batch"
) -> float:
    """Return the Kolmogorov distance from the reference to the nearest trimming of `x`.

    It is zero exactly when `x` is the reference with at most a share `contamination` of
    anything else mixed in.

    Parameters
    ----------
    x : array-like of shape (n,) or SciPy distribution
        The batch. A distribution is evaluated at 200,000 of its quantiles.
    reference : array-like of shape (m,) or SciPy distribution
        What the batch is compared with: a sample, or a known law.
    contamination : float, default=0.05
        The share of `x` that may be trimmed.
    trim : {"batch", "both"}, default="batch"
        With "both" that share of the reference may be trimmed too, and the result is the lower
        bound on the distance that half-lines and single intervals give.

    Returns
    -------
    float
        From 0 to 1.

    Examples
    --------
    >>> from scipy.stats import norm
    >>> round(trimmed_ks_distance(norm(0.5, 1), norm(0, 1), 0.1), 6)
    0.157333
    """
    contamination = check_share("contamination", contamination)
    check_choice("trim", trim, TRIMS)
    if is_distribution(x):
        return distance_of(_curves_of_law(as_distribution(x, "x"), reference), contamination, trim)
    return distance_of(as_curves(x, reference), contamination, trim)


def _curves_of_law(law: Distribution, reference: Any) -> Curves:
    levels = (1 - np.cos(np.linspace(0, np.pi, 200_001)[1:-1])) / 2
    if is_distribution(reference):
        other = as_distribution(reference)
        grid = Grid.exact(np.concatenate([law.quantile(levels), other.quantile(levels)]))
        return Curves(grid, law_curve(grid, law), law_curve(grid, other), np.inf, np.inf)
    sample = as_sample(reference, "reference")
    grid = Grid.exact(sample)
    return Curves(grid, law_curve(grid, law), cumulative(grid.count(sample)), np.inf, sample.size)


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class OptimalTrimming(Result):
    """The trimming of a batch that comes nearest to the reference.

    Attributes
    ----------
    distance : float
        The Kolmogorov distance from the weighted batch to the reference.
    weights : ndarray of shape (n,)
        How much of each value is kept, from 0 to 1. Their mean is 1 - contamination.
    """

    distance: float
    weights: Floats


def optimal_trimming(x: Any, reference: Any, contamination: float = 0.05) -> OptimalTrimming:
    """Return the weights that bring `x` nearest to the reference. Low means suspect.

    The optimum need not be unique; this is the one of the paper's Theorem 2.1. Equal values get
    equal weights.

    Parameters
    ----------
    x : array-like of shape (n,)
        The batch.
    reference : array-like of shape (m,) or SciPy distribution
        What the batch is compared with: a sample, or a known law.
    contamination : float, default=0.05
        The share of `x` that may be trimmed.

    Returns
    -------
    OptimalTrimming
        With a weight for each value in `weights`, and the trimmed `distance`.

    Examples
    --------
    >>> optimal_trimming([1, 2, 3, 4, 99], [1, 2, 3, 4], 0.2).weights.round(6)
    array([1., 1., 1., 1., 0.])
    """
    contamination = check_share("contamination", contamination)
    values = as_sample(x, "x")
    curves = as_curves(values, reference)
    return OptimalTrimming(
        distance=distance_of(curves, contamination, "batch"),
        weights=cell_weights(curves, contamination)[curves.grid.locate(values)],
    )
