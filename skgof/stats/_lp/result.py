"""The result of the smooth test, and its reading in words."""

import itertools
import math
from dataclasses import astuple, dataclass, field

import numpy as np

from skgof._columns.curves import ValueRange
from skgof._render import wording
from skgof._typing import Floats
from skgof.stats._lp.changes import clear_changes
from skgof.stats._lp.comparison import ColumnExpansion
from skgof.stats._result import StatisticalResult

# What a negative and a positive coefficient mean.
_MEANINGS = {
    1: ("lower location", "higher location"),
    2: ("narrower spread", "wider spread"),
    3: ("more left skew", "more right skew"),
    4: ("lighter tails", "heavier tails"),
}
_MOST_TERMS_TOLD = 3
# A term is large from this share of the largest.
_LARGE_TERM = 1 / 3
# A range with less than about this share counts for less when one is chosen to be told.
_THIN_RANGE = 0.05


@dataclass(frozen=True, kw_only=True)
class DensityDeparture(ValueRange):
    """A range of values in which the estimate leaves the null band.

    Attributes
    ----------
    lower, upper : float
        In the data's units. Missing values rank above all numbers, so both are infinite for them.
    is_missing : bool
        Whether this is the missing values.
    side : {"above", "below"}
        Where the estimate lies: above the band for too many rows, and below it for too few.
    batch_share, reference_share : float
        What each side really has in the range. A smooth curve ripples around a sharp change, and
        these tell a ripple from the change itself.
    """

    is_missing: bool
    side: str
    batch_share: float
    reference_share: float
    _step: float = field(default=math.inf, repr=False)

    def __str__(self) -> str:
        what = "missing values" if self.is_missing else f"values {self.describe(step=self._step)}"
        shares = f"{wording.percent(self.batch_share)}, not {wording.percent(self.reference_share)}"
        if _strength(self) <= 0:
            return f"only a ripple of the curve at {what} ({shares})"
        return f"{'more' if self.side == 'above' else 'fewer'} {what} ({shares})"


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class LPSmoothResult(StatisticalResult):
    """The result of `lp_smooth_test`.

    Attributes
    ----------
    statistic : float
        The deviance: the number of rows times the sum of the selected squared coefficients.
    pvalue : float
        It is 1 if no term is selected, and 0 if the reference cannot produce some value.
    coefficients : ndarray of shape (n_terms,)
        Before selection. Entry 0 is term 1.
    selected_terms : list of int
        Counted from 1.
    interpretation : str
        Which of location, spread, skew and tails have changed, the clearest first.
    ranges : list
        The ranges where the estimate leaves the band, in increasing order. Each has `lower`,
        `upper`, `side`, `batch_share` and `reference_share`.
    u, values : ndarray of shape (n_points,)
        Quantile levels, and the same points in the data's units. For a discrete law or a sample
        each is the upper end of a cell.
    comparison_density : ndarray of shape (n_points,)
        Above 1 where the batch is denser than the reference.
    band_lower, band_upper : ndarray of shape (n_points,)
        Under the null the whole estimate stays between them with probability 1 - significance.
    standard_errors, null_standard_errors : ndarray of shape (n_points,)
        Of the estimate: by the smoothed bootstrap, and under the null.
    critical_value : float
        The band's half-width, in null standard errors.
    is_discrete : bool
        Whether the data are better drawn as steps than as a curve.
    parameters : dict or None
        The fitted parameters, where the reference is a family.
    n_outside : int
        The values that a known law cannot produce.
    n_failed_fits : int
        The null replicates left out because the family could not be fitted to them.
    significance, selection, n_resamples
        As used.
    n_batch, n_reference : int
        The sample sizes. `n_reference` is None for a law.
    """

    coefficients: Floats = field(repr=False)
    selected_terms: list[int]
    interpretation: str
    ranges: list[DensityDeparture] = field(repr=False)
    u: Floats = field(repr=False)
    values: Floats = field(repr=False)
    comparison_density: Floats = field(repr=False)
    band_lower: Floats = field(repr=False)
    band_upper: Floats = field(repr=False)
    standard_errors: Floats = field(repr=False)
    null_standard_errors: Floats = field(repr=False)
    critical_value: float = field(repr=False)
    is_discrete: bool = field(repr=False)
    parameters: dict[str, float] | None = field(repr=False)
    n_outside: int = field(repr=False)
    n_failed_fits: int = field(repr=False)
    significance: float = field(repr=False)
    selection: str = field(repr=False)
    n_resamples: int = field(repr=False)
    n_batch: int = field(repr=False)
    n_reference: int | None = field(repr=False)

    def summary(self) -> str:
        """Say in a few words how the batch differs, and where it does so most.

        Returns
        -------
        str
            A clause, with no capital or full stop.
        """
        if self.n_outside:
            return f"{wording.counted(self.n_outside, 'value')} that the reference cannot produce"
        strongest = _strongest(self.ranges)
        if strongest is None:
            return self.interpretation
        if strongest.is_missing:
            return str(strongest)
        return f"{self.interpretation}; {strongest}"


def _strength(departure: DensityDeparture) -> float:
    """The gap between the shares on the scale of its noise; negative if it belies the curve."""
    batch, reference = departure.batch_share, departure.reference_share
    gap = (batch - reference) / math.sqrt(batch + reference + _THIN_RANGE)
    return gap if departure.side == "above" else -gap


def _strongest(found: list[DensityDeparture]) -> DensityDeparture | None:
    return max((d for d in found if _strength(d) > 0), key=_strength, default=None)


def typical_step(u: Floats, values: Floats) -> float:
    """Return a difference that the digits of these values should show."""
    halves = values[np.isfinite(values) & (u > 0.05) & (u < 0.95)] / 2
    return (float(halves[-1] - halves[0]) / 10 if halves.size else 0.0) or math.inf


def interpretation(comparison: ColumnExpansion, kept: Floats, found: list[DensityDeparture]) -> str:
    """Put the change that the selected terms show into words."""
    strongest = _strongest(found)
    if strongest is not None and strongest.is_missing:
        # Missing values rank above all numbers, so the terms would call them a higher location.
        return f"{'more' if strongest.side == 'above' else 'fewer'} missing values"
    if not kept.any():
        return "no term stands out"
    changes = [
        change
        for change in clear_changes(*comparison.outlines)
        if abs(change) <= kept.size and abs(change) not in comparison.fitted_terms
    ]
    if not changes:
        # A low term spills into higher ones, so only the lowest large one speaks for itself.
        term = int(np.argmax(np.abs(kept) >= _LARGE_TERM * np.abs(kept).max())) + 1
        if term not in _MEANINGS:
            return "finer detail"
        changes = [term if kept[term - 1] > 0 else -term]
    return wording.listed([_MEANINGS[abs(c)][c > 0] for c in changes[:_MOST_TERMS_TOLD]])


def departures(comparison: ColumnExpansion, sides: Floats) -> list[DensityDeparture]:
    """Return the runs of points above the band, where `sides` is 1, and below it, where -1."""
    is_new = (np.diff(sides) != 0) | np.isnan(comparison.values[1:])
    cuts = [0, *(np.flatnonzero(is_new) + 1).tolist(), sides.size]
    found = []
    for start, stop in itertools.pairwise(cuts):
        if sides[start]:
            values = comparison.value_range(start, stop)
            departure = DensityDeparture(
                *astuple(values or ValueRange(math.inf, math.inf)),
                is_missing=values is None,
                side="above" if sides[start] > 0 else "below",
                batch_share=min(float(comparison.batch_shares[start:stop].sum()), 1.0),
                reference_share=min(float(comparison.reference_shares[start:stop].sum()), 1.0),
                _step=typical_step(comparison.u, comparison.values),
            )
            found.append(departure)
    return found
