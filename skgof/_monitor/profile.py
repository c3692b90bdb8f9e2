"""A column's reference and batch in a few bars, so that a report can be drawn without its data."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from skgof import _words
from skgof._columns.curves import cumulative
from skgof._columns.grid import FOREIGN
from skgof._columns.references import LabelReference, SampleReference
from skgof._typing import Booleans, Floats, Integers

_MOST_NUMBER_BARS = 32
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
        "value" for those; else "below" or "above" the reference's range, "between" two of its few
        values, "rest" for the labels without a bar, "unknown" for new labels and wrong types, or
        "missing".
    ticks : list of str
        For numbers: the edges of the "value" bars, rounded by at most a quarter of a bar; or,
        where each bar is one value, those values.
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
        if knots.size <= _MOST_NUMBER_BARS and not counts[2 : FOREIGN - 1 : 2].any():
            # An imputed 0.5 among zeros and ones must not be drawn as more zeros.
            starts = np.arange(counts.size)
            edges = ticks = _written(knots, unit)
            captions, roles = [edges[0]], ["value"]
            for lower, upper in pairwise(edges):
                captions += [f"between {lower} and {upper}", upper]
                roles += ["between", "value"]
        else:
            first, rounded = _first_knots(column)
            starts = np.array([0, *(2 * first + 1), *range(counts.size - 3, counts.size)])
            edges = _written(np.append(knots[first], knots[-1]), unit)
            ticks = _written(np.append(rounded, knots[-1]), unit)
            captions = [f"{lower} to below {upper}" for lower, upper in pairwise(edges[:-1])]
            captions.append(" to ".join(dict.fromkeys(edges[-2:])))
            roles = ["value"] * first.size
        return cls(
            starts,
            [f"below {edges[0]}", *captions, f"above {edges[-1]}", "wrong type", "missing"],
            ["below", *roles, "above", "unknown", "missing"],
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


def _written(values: Floats, unit: str | None) -> list[str]:
    """Write increasing values with enough digits to tell them apart."""
    gaps = np.diff(values / 2)
    step = float(gaps[gaps > 0].min(initial=np.inf))
    return [_words.number(value, unit, step=step) for value in values.tolist()]


def _first_knots(column: SampleReference) -> tuple[Integers, Floats]:
    """The knot at which each bar starts, for bars of a round width; and its value for the axis."""
    knots = column.grid.knots
    ranks = cumulative(column.counts[1 : FOREIGN - 1])[1::2]
    low, high = knots[np.searchsorted(ranks, [_TAIL, 1 - _TAIL])].tolist()
    least = high / _MOST_NUMBER_BARS - low / _MOST_NUMBER_BARS
    if knots.size <= _MOST_NUMBER_BARS:
        return np.arange(knots.size), knots
    if least < np.finfo(np.float64).tiny:
        # Nearly all rows hold one value, which gets a bar between those of the two tails.
        at = np.searchsorted(knots, low)
        first = np.unique(np.clip([0, at, at + 1], 0, knots.size - 1))
        return first, knots[first]
    power = 10.0 ** math.floor(math.log10(least))
    widths = [power * factor for factor in (1, 2, 2.5, 5, 10, 20)]
    if np.all(knots == np.floor(knots)):
        # Unequal numbers of integers in neighbouring bars would draw a false comb.
        widths = [width for width in widths if width.is_integer()] or [1.0]
    width = next(width for width in widths if width >= least)
    steps = math.floor(low / width) + np.arange(1.0, _MOST_NUMBER_BARS + 1)
    targets = np.append(knots[0], steps[steps <= high / width] * width)
    # A hair less, so that 3 * 0.1 finds the knot 0.3.
    found = np.searchsorted(knots, np.append(knots[0], targets[1:] - width * 1e-9))
    first, from_end = np.unique(found.clip(max=knots.size - 1)[::-1], return_index=True)
    targets = targets[::-1][from_end]
    return first, np.where(
        np.abs(knots[first] / 2 - targets / 2) < width / 8, targets, knots[first]
    )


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
