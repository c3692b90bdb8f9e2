"""Equal local levels against a sample: a permutation test, walked and not drawn.

The cuts are chosen from the pooled values alone, which a permutation leaves as they are. Cuts at
the reference's own quantiles would make the two samples' counts not exchangeable.
"""

import math

import numpy as np

from skgof._columns.curves import ValueRange
from skgof._typing import Floats
from skgof.stats._local_levels.comparison import LocalComparison, QuantileBand, runs_of
from skgof.stats._local_levels.cuts import Cuts, level_at_cuts, spread_out
from skgof.stats._local_levels.level import sides_of
from skgof.stats._local_levels.processes import PooledRanks
from skgof.stats._local_levels.result import Departure, ECDFBand, describe_excess, printing_step


class SampleComparison(LocalComparison):
    """Each cut lies between the pooled value `values[c]` and the next one, `following[c]`."""

    def __init__(
        self, values: Floats, reference: Floats, alternative: str, resolution: int | None
    ) -> None:
        """Missing values sort last, and count as one value above all numbers."""
        self.ordered, self.reference = np.sort(values), np.sort(reference, kind="stable")
        pooled = np.sort(np.concatenate([self.ordered, self.reference]), kind="stable")
        self.process, self.n_reference = PooledRanks(values.size, pooled.size), reference.size
        self.alternative, self.resolution = alternative, resolution
        self.last, self.step = float(pooled[-1]), printing_step(pooled)
        ranks = 1 + np.flatnonzero((pooled[1:] != pooled[:-1]) & ~np.isnan(pooled[:-1]))
        chosen = ranks[spread_out(ranks, pooled.size, resolution)]
        if math.isnan(self.last):
            chosen = np.union1d(chosen, ranks[-1:])
        self.values, self.following = pooled[chosen - 1], pooled[chosen]
        self.cuts = Cuts(self.process, chosen, pooled.size - chosen)
        self.counts = np.searchsorted(self.ordered, self.values, "right")
        self._find_smallest()

    def _find_smallest(self) -> None:
        self.statistic, self.location, self.sign, self.cut = 1.0, None, 1, 0
        if not self.counts.size:
            return
        log_tails = np.array(self.cuts.log_tails(self.counts))
        log_tails[[self.alternative == "less", self.alternative == "greater"]] = np.inf
        side, self.cut = divmod(int(log_tails.argmin()), self.counts.size)
        self.statistic = min(sides_of(self.alternative) * math.exp(log_tails.min()), 1.0)
        self.location, self.sign = float(self.values[self.cut]), -1 if side else 1

    def crossing(self, level: float) -> tuple[float, None]:
        return self.cuts.crossing(level, self.alternative), None

    def level_for(self, significance: float) -> tuple[float, None]:
        return level_at_cuts(self.cuts, significance, self.alternative), None

    def departures(self, level: float) -> list[Departure]:
        floor, cap = self.cuts.limits(level, self.alternative)
        ends, found = np.where(np.isnan(self.following), np.inf, self.following), []
        for side, is_outside in (("above", self.counts > cap), ("below", self.counts < floor)):
            first, last = runs_of(is_outside)
            found += [
                Departure(a, b, includes_upper=False, side=side)
                for a, b in zip(self.values[first].tolist(), ends[last].tolist(), strict=True)
            ]
        return found

    def band(self, level: float) -> ECDFBand:
        n, m = self.ordered.size, self.reference.size
        floor, cap = self.cuts.limits(level, self.alternative)
        values, table = self.values, np.array([self.cuts.before, self.counts, floor, cap])
        if not math.isnan(self.last):
            values = np.append(values, self.last)
            table = np.column_stack([table, [n + m, n, n, n]])
        ranks, counts, floor, cap = table
        lower, upper = (count / n - (ranks - count) / m for count in (floor, cap))
        edges = self._open_unwatched_side(lower, upper)
        return ECDFBand(values=values, batch=counts / n, reference=(ranks - counts) / m, **edges)

    def quantile_band(self, level: float) -> QuantileBand:
        """Bound the batch's order statistics X by the reference's, Y.

        With or without ties, the count at pooled rank k exceeds `cap` exactly when
        X(cap + 1) < Y(k - cap), and is under `floor` exactly when X(floor) > Y(k - floor + 1).
        """
        n, m, pooled = self.ordered.size, self.reference.size, self.cuts.before
        floor, cap = self.cuts.limits(level, self.alternative)
        # Indexed by the batch's ranks 0 to n + 1, and holding the reference's ranks 0 to m + 1.
        least, greatest = np.zeros(n + 2, dtype=np.int64), np.full(n + 2, m + 1)
        np.maximum.at(least, cap + 1, pooled - cap)
        np.minimum.at(greatest, floor, pooled - floor + 1)
        least, greatest = np.maximum.accumulate(least), np.minimum.accumulate(greatest[::-1])[::-1]
        outside = np.append(cap[self.counts > cap] + 1, floor[self.counts < floor])
        ranks = np.union1d(1 + spread_out(np.arange(n) + 0.5, n, self.resolution), outside)
        reference, batch = np.concatenate([[-np.inf], self.reference, [np.inf]]), self.ordered
        matching = np.ceil(m * ranks / (n + 1)).astype(np.int64)
        parts = reference[matching], batch[ranks - 1], *reference[[least[ranks], greatest[ranks]]]
        return QuantileBand(*(np.where(np.isnan(part), np.inf, part) for part in parts))

    def excess(self) -> str:
        n, m = self.ordered.size, self.reference.size
        count, rank = int(self.counts[self.cut]), int(self.cuts.before[self.cut])
        value, following = float(self.values[self.cut]), float(self.following[self.cut])
        if math.isnan(following):
            what = "missing values"
        elif 2 * rank <= n + m:
            where = ValueRange(-math.inf, value).describe(step=self.step)
            return describe_excess(f"values {where}", count, n, (rank - count) / m)
        else:
            where = ValueRange(following, math.inf).describe(step=self.step)
            what = f"values {where}" + " or missing" * math.isnan(self.last)
        return describe_excess(what, n - count, n, (m - rank + count) / m)
