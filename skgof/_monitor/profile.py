"""A column's reference and batch in a few bars, so that a report can be drawn without its data."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from skgof import _words
from skgof._columns.curves import ValueRange, cumulative
from skgof._columns.grid import FOREIGN
from skgof._columns.references import LabelReference, SampleReference
from skgof._typing import Booleans, Integers

_NUMBER_BARS = 24
_LABEL_BARS = 10
# The bars divide the range that is left without this share at each end, which the outer bars take.
_TAIL = 0.005


@dataclass(frozen=True, kw_only=True)
class Profile:
    """Shares of all rows, bar by bar.

    Attributes
    ----------
    captions : list of str
        A label, or a range of numbers.
    roles : list of str
        "value" for those; else "below" or "above" the reference's range, "rest" for the labels
        without a bar, "unknown" for new labels and wrong types, or "missing".
    ticks : list of str
        For numbers: the lower end of each "value" bar, then the reference's largest value.
    reference, batch : list of float
    moved : list of bool
        The bars that overlap the set that the leading finding names.
    """

    captions: list[str]
    roles: list[str]
    ticks: list[str]
    reference: list[float]
    batch: list[float]
    moved: list[bool]


@dataclass(frozen=True, eq=False)
class NumberBars:
    """The bars of a numeric column. They start at knots, so their counts are exact."""

    starts: Integers
    captions: list[str]
    roles: list[str]
    ticks: list[str]
    reference: list[float]

    @classmethod
    def of(cls, column: SampleReference) -> "NumberBars":
        knots, counts, unit = column.grid.knots, column.counts, column.unit
        if not knots.size:
            shares = (counts / counts.sum()).tolist()
            roles = ["above", "unknown", "missing"]
            return cls(np.arange(3), ["numbers", "other values", "missing"], roles, [], shares)
        first = _first_knots(column)
        starts = np.array([0, *(2 * first + 1), *range(counts.size - 3, counts.size)])
        ends = np.append(knots[first], knots[-1])
        step = float(np.diff(ends[:-1] / 2).min(initial=np.inf))
        ticks = [_words.number(end, unit, step=step) for end in ends.tolist()]
        # A bar that holds one knot is named for it, although it also takes the gap that follows.
        captions = [
            ticks[bar] if stop - start <= 2 else f"{ticks[bar]} to {ticks[bar + 1]}"
            for bar, (start, stop) in enumerate(pairwise(starts[1:-2]))
        ]
        below, above = (
            ValueRange(-np.inf, ends[0], False, False),
            ValueRange(ends[-1], np.inf, False),
        )
        outside = [side.describe(unit, step=step) for side in (below, above)]
        return cls(
            starts,
            [outside[0], *captions, outside[1], "wrong type", "missing"],
            ["below", *["value"] * first.size, "above", "unknown", "missing"],
            ticks,
            (np.add.reduceat(counts, starts) / counts.sum()).tolist(),
        )

    def profile(self, batch: Integers, moved: Booleans | None) -> Profile:
        """Set a batch beside the reference; `moved` marks cells."""
        totals = np.add.reduceat(batch, self.starts)
        marks = [False] * totals.size
        if moved is not None:
            marks = np.logical_or.reduceat(moved, self.starts).tolist()
        return Profile(
            captions=self.captions,
            roles=self.roles,
            ticks=self.ticks,
            reference=self.reference,
            batch=(totals / totals.sum()).tolist(),
            moved=marks,
        )


def _first_knots(column: SampleReference) -> Integers:
    """The knot at which each bar starts, for bars of about equal width."""
    knots = column.grid.knots
    if knots.size <= _NUMBER_BARS:
        return np.arange(knots.size)
    ranks = cumulative(column.counts[1 : FOREIGN - 1])[1::2]
    low, high = knots[np.searchsorted(ranks, [_TAIL, 1 - _TAIL])]
    across = np.arange(1, _NUMBER_BARS) / _NUMBER_BARS
    targets = low * (1 - across) + high * across
    if np.all(knots == np.floor(knots)) and high / 2 - low / 2 < 1e6:
        # Unequal numbers of integers in neighbouring bars would draw a false comb.
        width = max(np.ceil((high - low) / _NUMBER_BARS), 1.0)
        targets = np.arange(low + width, high + 1, width)
    return np.unique(np.append(0, np.searchsorted(knots, targets).clip(max=knots.size - 1)))


def label_profile(column: LabelReference, batch: Integers, moved: Booleans | None) -> Profile:
    """Give a bar to the labels that are commonest on either side; `moved` marks cells."""
    now, before = batch / batch.sum(), column.counts / column.counts.sum()
    marks = np.zeros(batch.size, dtype=bool) if moved is None else moved
    ranked = np.argsort(-(np.maximum(now, before) + marks)[:FOREIGN], kind="stable")
    shown, rest = np.sort(ranked[:_LABEL_BARS]), ranked[_LABEL_BARS:]
    unknown = "new or rare labels" if column.kept_from > 1 else "new labels"
    return Profile(
        captions=[*(str(column.labels[i]) for i in shown), "all other labels", unknown, "missing"],
        roles=[*["value"] * shown.size, "rest", "unknown", "missing"],
        ticks=[],
        reference=np.concatenate([before[shown], [before[rest].sum()], before[FOREIGN:]]).tolist(),
        batch=np.concatenate([now[shown], [now[rest].sum()], now[FOREIGN:]]).tolist(),
        moved=np.concatenate([marks[shown], [marks[rest].any()], marks[FOREIGN:]]).tolist(),
    )
