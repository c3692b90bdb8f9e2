"""The normal laws that are a given normal law plus bounded contamination (the paper's Figure 1)."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from skgof._columns.distribution import as_distribution, is_distribution
from skgof._parameters import check_count, check_share
from skgof._typing import Booleans, Floats
from skgof.stats._inputs import as_sample
from skgof.stats._result import Result


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class NormalToleranceRegion(Result):
    """The means and standard deviations of the normal laws that the null accepts.

    A law belongs when its density is everywhere at least 1 - contamination times the reference's.

    Attributes
    ----------
    mean, std : float
        The reference's parameters.
    contamination : float
    """

    mean: float
    std: float
    contamination: float

    def _largest_shift(self, ratio: Floats) -> Floats:
        """In the reference's standard deviations, for a ratio of them within the region."""
        room = -2 * (ratio**2 - 1) * np.log(ratio * (1 - self.contamination))
        return np.sqrt(np.maximum(room, 0.0))

    def contains(self, mean: ArrayLike, std: ArrayLike) -> Booleans:
        """Say which of the normal laws with these parameters lie in the region.

        Parameters
        ----------
        mean : array-like
            The laws' means.
        std : array-like
            Their standard deviations.

        Returns
        -------
        ndarray of bool
            In the shape to which `mean` and `std` broadcast.
        """
        ratio = np.divide(std, self.std)
        nearest = np.clip(ratio, 1.0, 1 / (1 - self.contamination))
        shift = np.abs(np.subtract(mean, self.mean)) / self.std
        return (ratio == nearest) & (shift <= self._largest_shift(nearest))

    def boundary(self, n_points: int = 200) -> tuple[Floats, Floats]:
        """Trace the region's closed outline.

        Parameters
        ----------
        n_points : int, default=200
            The number of points along it.

        Returns
        -------
        means : ndarray of shape (n_points,)
            The mean at each point.
        stds : ndarray of shape (n_points,)
            The standard deviation at each point.
        """
        angle = np.linspace(0, 2 * np.pi, check_count("n_points", n_points, minimum=3))
        ratio = 1 + (1 - np.cos(angle)) / 2 * self.contamination / (1 - self.contamination)
        shift = np.sign(np.pi - angle) * self._largest_shift(ratio)
        return self.mean + self.std * shift, self.std * ratio


def normal_tolerance_region(reference: Any, contamination: float = 0.05) -> NormalToleranceRegion:
    """Return the normal laws that are the reference with at most `contamination` mixed in.

    Parameters
    ----------
    reference : normal SciPy distribution or array-like of shape (m,)
        A sample stands for the normal law with its mean and standard deviation.
    contamination : float, default=0.05
        The share that may come from anywhere.

    Returns
    -------
    NormalToleranceRegion
        With the methods `contains` and `boundary`.

    Examples
    --------
    >>> from scipy.stats import norm
    >>> normal_tolerance_region(norm(0, 1), 0.1).contains([0.0, 0.05, 0.2], 1.05)
    array([ True,  True, False])
    """
    contamination = check_share("contamination", contamination)
    if is_distribution(reference):
        scores = np.array([0.0, 1.0, -4.0, -2.0, 2.0, 4.0])
        quantiles = as_distribution(reference).quantile(stats.norm.cdf(scores))
        mean, std = float(quantiles[0]), float(quantiles[1] - quantiles[0])
        if not np.all(np.abs(quantiles - mean - std * scores) < 1e-5 * std):
            raise ValueError(
                "reference must be a normal distribution or a sample; got another distribution. "
                "Pass scipy.stats.norm(mean, std)."
            )
    else:
        sample = as_sample(reference, "reference", finite=True)
        if sample.min() == sample.max():
            raise ValueError(
                f"reference must vary, to give a standard deviation; every value is {sample[0]}. "
                "Pass a larger sample or scipy.stats.norm(mean, std)."
            )
        size = np.abs(sample).max()  # squares of raw values can overflow or vanish
        mean, std = (
            float(size * np.mean(sample / size)),
            float(size * np.std(sample / size, ddof=1)),
        )
    return NormalToleranceRegion(mean=mean, std=std, contamination=contamination)
