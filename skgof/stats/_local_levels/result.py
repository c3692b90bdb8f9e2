"""What the test with equal local levels returns."""

import dataclasses
import math
from dataclasses import dataclass

import numpy as np

from skgof._columns.curves import ValueRange
from skgof._render import wording
from skgof._typing import Floats
from skgof.stats._result import Result, StatisticalResult


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class ECDFBand(Result):
    """The two cumulative curves, and the simultaneous band for `batch - reference`.

    Attributes
    ----------
    values : ndarray
        Rising points, in the data's units.
    batch, reference : ndarray
        Each side's share of rows up to and including each point.
    lower, upper : ndarray
        The band, with its edges inside it. The open side of a one-sided band is infinite.
    """

    values: Floats
    batch: Floats
    reference: Floats
    lower: Floats
    upper: Floats


@dataclass(frozen=True, kw_only=True)
class Departure(ValueRange):
    """A range of values over which the batch's ECDF is outside the band.

    Attributes
    ----------
    side : {"above", "below"}
        "above" where the batch has too many rows up to each value, so that it lies lower than the
        reference, and "below" where it has too few.
    """

    side: str

    def __str__(self) -> str:
        return f"{self.side} the band for values {self.describe()}"


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class LocalLevelsResult(StatisticalResult):
    """The result of `local_levels_test`.

    Attributes
    ----------
    statistic : float
        The smallest local p-value. Smaller is more extreme.
    pvalue : float
    statistic_location : float or None
        The value at which it occurs. None where both sides hold one and the same value.
    statistic_sign : int
        +1 if the batch has too many rows up to there, and -1 if too few.
    local_level : float
        The batch leaves the band where a local p-value is at most this.
    ranges : list of Departure
        Where it does, in rising order. There are some exactly when `pvalue <= significance`.
    band : ECDFBand
    approximation : str or None
        None if the p-value and the band are exact; otherwise how they are not.
    alternative, significance
        As given.
    n_batch, n_reference : int
        The sample sizes. `n_reference` is None for a known law.
    """

    statistic_location: float | None
    statistic_sign: int
    local_level: float
    ranges: list[Departure] = dataclasses.field(repr=False)
    band: ECDFBand = dataclasses.field(repr=False)
    approximation: str | None
    alternative: str
    significance: float
    n_batch: int
    n_reference: int | None
    _finding: str

    def summary(self) -> str:
        """Say in a few words where the batch differs most.

        Returns
        -------
        str
            A clause, with no capital or full stop.
        """
        return self._finding


def describe_excess(what: str, count: int, n_batch: int, expected: float) -> str:
    """Compare the batch's `count` rows of some kind with the reference's share of them."""
    amount = "many" if count / n_batch > expected else "few"
    return (
        f"too {amount} {what}: {count:,} of {wording.counted(n_batch, 'row')} "
        f"({wording.percent(count / n_batch)}), against {wording.percent(expected)} "
        "in the reference"
    )


def printing_step(ordered: Floats) -> float:
    """Return a difference that a printed value must show, as for 1e9 plus small noise."""
    finite = ordered[np.isfinite(ordered)]
    return float(finite[-1] / 10 - finite[0] / 10) if finite.size else math.inf
