"""Equal local levels against a known law, continuous or discrete."""

import math

import numpy as np
from scipy import special

from skgof._columns.curves import ValueRange
from skgof._columns.distribution import Distribution
from skgof._typing import Floats, Integers
from skgof.stats._local_levels.atoms import cuts_between_atoms
from skgof.stats._local_levels.binomial_tails import BinomialTails
from skgof.stats._local_levels.comparison import LocalComparison, QuantileBand, runs_of
from skgof.stats._local_levels.crossing import equal_levels_crossing, order_quantiles
from skgof.stats._local_levels.cuts import Cuts, level_at_cuts, near_tie, spread_out
from skgof.stats._local_levels.extrapolation import LARGEST_EXACT, extrapolated_crossing
from skgof.stats._local_levels.level import sides_of, solved_level
from skgof.stats._local_levels.processes import UniformSample
from skgof.stats._local_levels.result import Departure, ECDFBand, describe_excess, printing_step

_EXTRAPOLATED = f"the null is extrapolated from exact sizes up to {LARGEST_EXACT:,}"
_CONSERVATIVE = "the law has too many atoms to walk, so the null is the conservative continuous one"
# The band is also given at this many of the law's quantiles, where a batch may have no values.
_LAW_POINTS = 65


class LawComparison(LocalComparison):
    """Cut 2k lies just below the batch's distinct value k, and cut 2k + 1 just above it."""

    def __init__(
        self, values: Floats, law: Distribution, alternative: str, resolution: int | None
    ) -> None:
        n = values.size
        self.process, self.n_reference = UniformSample(n), None
        self.law, self.alternative, self.resolution = law, alternative, resolution
        self.sides = sides_of(alternative)
        self.n_missing = int(np.isnan(values).sum())
        # A law has no more room for a missing value than for an infinite one.
        self.ordered = np.sort(np.where(np.isnan(values), np.inf, values))
        self.knots = np.unique(self.ordered)
        self.counts, self.before, self.after = self._around(self.knots)
        self.tails: dict[int, BinomialTails] = {}
        if alternative != "less":
            self.tails[1] = BinomialTails(self.counts, n, self.before)
        if alternative != "greater":
            self.tails[-1] = BinomialTails(n - self.counts, n, self.after)
        found = {sign: tails.smallest() for sign, tails in self.tails.items()}
        self.sign = min(found, key=lambda sign: found[sign][:2])
        tail, _, self.cut = found[self.sign]
        self.statistic = min(self.sides * tail, 1.0)
        self.location = float(self.knots[self.cut // 2])

    def _around(self, knots: Floats) -> tuple[Integers, Floats, Floats]:
        """The batch's rows before the two cuts of each knot, and the law's mass on either side."""
        cdf, sf, mass = self.law.cdf(knots), self.law.sf(knots), self.law.mass(knots)
        # Some of SciPy's laws give NaN at an infinite value.
        cdf, sf = np.where(np.isinf(knots), [knots > 0, knots < 0], [cdf, sf])
        is_bad = np.isnan(cdf + sf + mass)
        if is_bad.any():
            raise ValueError(
                f"reference must give a probability at every value; it gave NaN at "
                f"{knots[is_bad][0]:g}. Check its parameters, or pass a sample of it."
            )
        before, after = np.clip([[cdf - mass, cdf], [sf + mass, sf]], 0.0, 1.0)
        if not self.law.is_discrete:
            # An end of the support stands for all that rounds onto it, which is much at a pole.
            # Its inner cut moves in by one float, where the band holds as it does anywhere.
            for end, cut in zip(self.law.support(), (1, 0), strict=True):
                if math.isfinite(end) and (is_end := knots == end).any():
                    inside = math.nextafter(end, math.inf if cut else -math.inf)
                    before[cut, is_end] = self.law.cdf(inside)
                    after[cut, is_end] = self.law.sf(inside)
        counts = [np.searchsorted(self.ordered, knots, side) for side in ("left", "right")]
        return np.ravel(counts, order="F"), before.ravel(order="F"), after.ravel(order="F")

    def _continuous_note(self) -> str | None:
        notes = [_CONSERVATIVE] * self.law.is_discrete
        return ", and ".join(notes + [_EXTRAPOLATED] * (self.process.n > LARGEST_EXACT)) or None

    def _atoms(self, level: float) -> Cuts | None:
        return cuts_between_atoms(self.law, self.process.n, level) if self.law.is_discrete else None

    def crossing(self, level: float) -> tuple[float, str | None]:
        n, atoms = self.process.n, self._atoms(level)
        if atoms is not None:
            # A law that takes sf from 1 - cdf can lose the very tail that was observed.
            return max(atoms.crossing(level, self.alternative), level / self.sides), None
        crossing = equal_levels_crossing if n <= LARGEST_EXACT else extrapolated_crossing
        return crossing(n, level, self.sides), self._continuous_note()

    def level_for(self, significance: float) -> tuple[float, str | None]:
        n = self.process.n
        atoms = self._atoms(min(significance, 1 - significance) / n)
        if atoms is not None:
            return level_at_cuts(atoms, significance, self.alternative), None
        level = solved_level(n, significance, self.sides, n <= LARGEST_EXACT)
        return level, self._continuous_note()

    def departures(self, level: float) -> list[Departure]:
        """One end of a range is a batch value; the other is where the band catches up with it."""
        n, tail = self.process.n, level / self.sides * (1 + near_tie(self.process))
        knots, found = np.concatenate([self.knots, [np.inf, -np.inf]]), []
        for sign, tails in self.tails.items():
            first, last = runs_of(tails.at_most(tail))
            if sign > 0:
                ends = self.law.quantile(order_quantiles(n, tail, self.counts[last]))
                lower = knots[first // 2]
                upper = np.clip(ends, knots[last // 2], knots[(last + 1) // 2])
            else:
                ends = self.law.quantile(1 - order_quantiles(n, tail, n - self.counts[first]))
                lower = np.clip(ends, knots[(first - 1) // 2], knots[first // 2])
                upper = knots[last // 2]
            side = "above" if sign > 0 else "below"
            found += [
                Departure(a, b, a > -math.inf, includes_upper=False, side=side)
                for a, b in zip(lower.tolist(), upper.tolist(), strict=True)
            ]
        return found

    def band(self, level: float) -> ECDFBand:
        n, most = self.process.n, self.resolution and max(self.resolution // 2, 2)
        shown = np.append(spread_out(self.counts[1::2] - 0.5, n, most), self.cut // 2)
        knots = self.knots[shown]
        if self.law.is_discrete:
            # SciPy finds a far quantile of a heavy discrete tail by summing all the way there.
            levels = np.linspace(0.02, 0.98, _LAW_POINTS)
        else:
            levels = special.expit(np.linspace(-1, 1, _LAW_POINTS) * math.log(10 * n))
        knots = np.append(knots, self.law.quantile(levels))
        knots = np.unique(knots[np.isfinite(knots)])
        counts, before, after = self._around(knots)
        floor, cap = Cuts(self.process, before, after).limits(level, self.alternative)
        with np.errstate(over="ignore"):
            values = np.ravel([np.nextafter(knots, -np.inf), knots], order="F")
        edges = self._open_unwatched_side(floor / n - before, cap / n - before)
        return ECDFBand(values=values, batch=counts / n, reference=before, **edges)

    def quantile_band(self, level: float) -> QuantileBand:
        n, tail = self.process.n, level / self.sides * (1 + near_tie(self.process))
        strongest = np.clip(self.counts[self.cut] + (self.sign < 0), 1, n)
        ranks = np.union1d(1 + spread_out(np.arange(n) + 0.5, n, self.resolution), strongest)
        lower, upper = np.full(ranks.size, -np.inf), np.full(ranks.size, np.inf)
        if self.alternative != "less":
            lower = self.law.quantile(order_quantiles(n, tail, ranks))
        if self.alternative != "greater":
            upper = self.law.quantile(1 - order_quantiles(n, tail, n + 1 - ranks))
        expected = self.law.quantile(ranks / (n + 1))
        return QuantileBand(expected, self.ordered[ranks - 1], lower, upper)

    def excess(self) -> str:
        n, count = self.process.n, int(self.counts[self.cut])
        value, is_through = float(self.knots[self.cut // 2]), self.cut % 2 == 1
        step = printing_step(self.knots)
        if self.before[self.cut] <= 0.5:
            where = ValueRange(-math.inf, value, includes_upper=is_through).describe(step=step)
            return describe_excess(f"values {where}", count, n, self.before[self.cut])
        where = ValueRange(value, math.inf, includes_lower=not is_through).describe(step=step)
        what = f"values {where}" + " or missing" * (self.n_missing > 0)
        if self.n_missing == n - count > 0:
            what = "missing values"
        return describe_excess(what, n - count, n, self.after[self.cut])
