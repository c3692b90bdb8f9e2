"""The steps of the test that are the same against a law and against a sample."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from skgof._typing import Booleans, Floats, Integers
from skgof.stats._local_levels.cuts import near_tie
from skgof.stats._local_levels.processes import Process
from skgof.stats._local_levels.result import Departure, ECDFBand, LocalLevelsResult

# The walk widens as the answer shrinks, and beyond this more digits serve nobody.
_SMALLEST_WALKED = 1e-60


class QuantileBand(NamedTuple):
    """Some of the batch's order statistics, the reference's matching quantiles, and the band."""

    reference: Floats
    batch: Floats
    lower: Floats
    upper: Floats


class LocalComparison(ABC):
    """A batch and its reference, with the smallest of their local p-values."""

    process: Process
    n_reference: int | None
    alternative: str
    statistic: float
    location: float | None
    sign: int

    @abstractmethod
    def crossing(self, level: float) -> tuple[float, str | None]:
        """Return the null's chance of a local p-value up to `level`, and any approximation."""

    @abstractmethod
    def level_for(self, significance: float) -> tuple[float, str | None]:
        """Return the local level for an overall one, and any approximation."""

    @abstractmethod
    def departures(self, level: float) -> list[Departure]:
        """Return the ranges over which the local p-values are at most `level`."""

    @abstractmethod
    def band(self, level: float) -> ECDFBand:
        """Return the band around the difference of the cumulative curves."""

    @abstractmethod
    def quantile_band(self, level: float) -> QuantileBand:
        """Return the same band for the batch's order statistics."""

    @abstractmethod
    def excess(self) -> str:
        """Put the place of the smallest local p-value in words."""

    def pvalue(self) -> tuple[float, str | None]:
        """Return the p-value, and any approximation."""
        if self.statistic in (0, 1):
            return self.statistic, None
        if self.statistic < _SMALLEST_WALKED:
            return self.process.n * self.statistic, "the p-value is Bonferroni's upper bound"
        return self.crossing(self.statistic)

    def result(self, significance: float) -> LocalLevelsResult:
        """Finish the test."""
        pvalue, of_pvalue = self.pvalue()
        level, of_band = self.level_for(significance)
        # The level is solved to a tolerance, inside which the band must still agree with the test.
        if pvalue <= significance:
            level = max(level, self.statistic)
        else:
            level = min(level, self.statistic * (1 - 4 * near_tie(self.process)))
        notes = dict.fromkeys(filter(None, [of_pvalue, of_band]))
        return LocalLevelsResult(
            statistic=self.statistic,
            pvalue=pvalue,
            statistic_location=self.location,
            statistic_sign=self.sign,
            local_level=level,
            ranges=sorted(self.departures(level), key=lambda found: (found.lower, found.upper)),
            band=self.band(level),
            approximation="; ".join(notes) or None,
            alternative=self.alternative,
            significance=significance,
            n_batch=self.process.n,
            n_reference=self.n_reference,
            _finding=self.excess() if pvalue <= significance else self._inside(),
        )

    def _inside(self) -> str:
        nearest = f", and is nearest its edge with {self.excess()}" if self.statistic < 0.5 else ""
        return "the batch stays inside the band" + nearest

    def _open_unwatched_side(self, lower: Floats, upper: Floats) -> dict[str, Floats]:
        return {
            "lower": np.full_like(lower, -np.inf) if self.alternative == "greater" else lower,
            "upper": np.full_like(upper, np.inf) if self.alternative == "less" else upper,
        }


def runs_of(flags: Booleans) -> tuple[Integers, Integers]:
    """Return the first and the last index of each run of true values."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False))
    return edges[::2], edges[1::2] - 1
