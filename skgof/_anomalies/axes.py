"""Each column as coordinates in one space, and how odd each of its values is on its own.

Both are in one unit: the middle 98% of a numeric column spans 4. The oddness of a value is its
*gap*: the distance to the nearest value of another row, or what its rarity is worth as a distance.
"""

import math
import sys
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np

from skgof._columns.column import Column, as_numbers
from skgof._columns.grid import MISSING, WRONG_TYPE, Grid
from skgof._columns.labels import LabelReference
from skgof._typing import Booleans, Floats, Integers

# Coordinates are multiples of this. Their products and sums are then exact, so that a row's score
# does not depend on the order in which a matrix product adds them up.
STEP = 2.0**-8

_SPAN, _LARGEST = 4.0, 1e300
# A column's scale turns from linear to logarithmic this many times its middle 80% from the median.
_KNEE = 1.5
_CELLS_PER_UNIT = 32
# A label, or being missing, is a step of this size along an axis of its own.
_LABEL_STEP, _MISSING_STEP = 1.5, 1.0
_MOST_LABEL_AXES = 24
# A kind of value that is rarer than `_COMMON` is worth this gap for each factor of e.
_COMMON, _GAP_PER_LOG = 0.05, 0.35
# A kind that no row has counts as this part of a row, among at least so many.
_UNSEEN_ROWS, _FEWEST_ROWS = 0.25, 1000


class Placed(NamedTuple):
    """A column's rows: `coordinates` has one line for each axis."""

    coordinates: Floats
    gaps: Floats
    is_known: Booleans


def on_steps(values: Floats) -> Floats:
    """Round to multiples of STEP."""
    return np.rint(values / STEP) * STEP


def _rarity(n_alike: float | Floats, n_rows: int) -> Floats:
    share = np.where(n_alike, n_alike / n_rows, _UNSEEN_ROWS / max(n_rows, _FEWEST_ROWS))
    return _GAP_PER_LOG * np.log(np.maximum(_COMMON / share, 1.0))


class _End(NamedTuple):
    """The last value that counts as inside a range, and the length of the tenth before it."""

    edge: float
    tail: float


@dataclass(frozen=True, eq=False)
class NumberAxis:
    """A numeric column, on a scale that is linear in its bulk and logarithmic far from it.

    Halves of values are used throughout, so that no difference overflows. `holes` has the gap of
    each short stretch of the scale, from `first_hole` on.
    """

    unit: str | None
    centre: float
    knee: float
    stretch: float
    ends: tuple[_End, _End]
    first_hole: int
    holes: Floats
    n_rows: int
    n_missing: int
    n_words: int
    infinities: dict[float, int]

    @classmethod
    def fit(cls, column: Column, unit: str | None) -> "NumberAxis":
        values, is_word = as_numbers(column, unit)
        n_words = 0 if is_word is None else int(is_word.sum())
        infinities = {end: n for end in (-np.inf, np.inf) if (n := int(np.sum(values == end)))}
        counts = values.size, int(np.isnan(values).sum()) - n_words, n_words, infinities
        finite = np.sort(values[np.isfinite(values)])
        if not finite.size:
            nowhere = _End(math.inf, 0.0), _End(-math.inf, 0.0)
            return cls(unit, 0.0, 1.0, 0.0, nowhere, 0, np.zeros(1), *counts)
        ranks = np.rint(np.array([0, 0.01, 0.1, 0.5, 0.9, 0.99, 1]) * (finite.size - 1))
        least, low, lower, centre, upper, high, most = (finite[ranks.astype(int)] / 2).tolist()
        edges = Grid.of_sample(finite, 64).edges[[0, -1]] / 2
        ends = _End(edges[0], lower - least), _End(edges[1], most - upper)
        # A column that is nearly all one value takes its scale from the others.
        low, high = (low, high) if high > low else (least, most)
        knee = min(_KNEE * ((upper - lower) or (high - low)), sys.float_info.max) or 1.0
        span = float(np.ptp(_bent(np.array([low, high]), centre, knee)))
        bent = _bent(finite / 2, centre, knee)
        # A column of two values would otherwise outweigh five bell-shaped ones.
        deviation = float(_bent((finite / 2).clip(low, high), centre, knee).std())
        stretch = 1 / max(span / _SPAN, deviation) if span else 0.0
        cells = _cells(on_steps(stretch * bent))
        holes = _holes(cells, float(_rarity(0, values.size)))
        return cls(unit, centre, knee, stretch, ends, int(cells[0]), holes, *counts)

    @property
    def n_axes(self) -> int:
        return 1 + bool(self.n_missing or self.n_words or self.infinities)

    def place(self, column: Column) -> Placed:
        """Place each row. One without a number, or with a known infinity, sits at the median."""
        values, is_word = as_numbers(column, self.unit)
        halves = values / 2
        is_known = ~np.isnan(halves)
        for infinity in self.infinities:
            is_known &= values != infinity
        halves[~is_known] = self.centre
        positions = on_steps(self.stretch * _bent(halves, self.centre, self.knee))
        cells = _cells(positions) - self.first_hole
        inside = cells.clip(0, self.holes.size - 1)
        gaps = np.where(cells == inside, self.holes[inside], abs(cells - inside) / _CELLS_PER_UNIT)
        for side, end in zip((-1, 1), self.ends, strict=True):
            if (rows := np.flatnonzero(side * halves > side * end.edge)).size:
                gaps[rows] = np.maximum(gaps[rows], self._past(end, halves[rows]))
        if not is_known.all():
            gaps[~is_known] = _rarity(self.n_missing, self.n_rows)
            if is_word is not None:
                gaps[is_word] = _rarity(self.n_words, self.n_rows)
            for infinity, n_alike in self.infinities.items():
                gaps[values == infinity] = _rarity(n_alike, self.n_rows)
        axes = [positions, _MISSING_STEP * ~is_known] if self.n_axes > 1 else [positions]
        return Placed(np.array(axes), gaps, is_known)

    def _past(self, end: _End, halves: Floats) -> Floats:
        """Where values crowd against an end, as amounts do against 0, a small step past is odd."""
        unseen = _rarity(0, self.n_rows)
        if not end.tail:
            return unseen
        with np.errstate(over="ignore"):
            return np.minimum(np.log1p(np.abs(halves - end.edge) / end.tail), unseen)


def _bent(halves: Floats, centre: float, knee: float) -> Floats:
    with np.errstate(over="ignore"):
        return np.arcsinh(((halves - centre) / knee).clip(-_LARGEST, _LARGEST))


def _cells(positions: Floats) -> Integers:
    return np.rint(positions * _CELLS_PER_UNIT).astype(np.int64)


def _holes(cells: Integers, unseen: float) -> Floats:
    """Return the gap of each cell from the first to the last of these sorted ones.

    A row is not its own neighbour. As past an end, a hole is the odder, the more closely the next
    tenth of rows crowds against it from both sides.
    """
    every, last = np.arange(cells[0], cells[-1] + 1), cells.size - 1
    above = np.searchsorted(cells, every)
    below, above = above - 1, above + (cells[above] == every)
    gaps, tails = np.full(every.size, np.inf), np.zeros(every.size)
    for nearest, tenth in ((below, -(cells.size // 10)), (above, cells.size // 10)):
        is_there, edges = (nearest >= 0) & (nearest <= last), cells[nearest.clip(0, last)]
        gaps = np.where(is_there, np.minimum(gaps, abs(edges - every)), gaps)
        tails = np.maximum(tails, is_there * abs(cells[(nearest + tenth).clip(0, last)] - edges))
    gaps[np.isinf(gaps)] = 0.0
    return np.maximum(gaps / _CELLS_PER_UNIT, np.minimum(np.log1p(gaps / (tails + 1)), unseen))


@dataclass(frozen=True, eq=False)
class LabelAxes:
    """A column of labels, in which any two are about equally far apart.

    `corners` and `gaps` have an entry for each cell of `reference`.
    """

    reference: LabelReference
    corners: Floats
    gaps: Floats

    @classmethod
    def fit(cls, column: Column) -> "LabelAxes":
        reference = LabelReference.fit(column)
        counts = reference.counts
        kinds = np.flatnonzero(counts[: len(reference.labels)]).tolist()
        kinds += [MISSING] if counts[MISSING] else []
        corners = np.zeros((min(max(len(kinds), 1), _MOST_LABEL_AXES), counts.size))
        if len(kinds) <= _MOST_LABEL_AXES:
            corners[np.arange(len(kinds)), kinds] = _LABEL_STEP
        else:
            signs = np.random.default_rng(0).choice([-1, 1], (_MOST_LABEL_AXES, len(kinds)))
            corners[:, kinds] = on_steps(signs * _LABEL_STEP / math.sqrt(_MOST_LABEL_AXES))
        return cls(reference, corners, _rarity(_no_commoner(reference), int(counts.sum())))

    @property
    def n_axes(self) -> int:
        return len(self.corners)

    def place(self, column: Column) -> Placed:
        """Place each row. An unknown label sits at the origin."""
        cells = self.reference.locate(column)
        return Placed(self.corners[:, cells], self.gaps[cells], cells < len(self.reference.labels))


def _no_commoner(reference: LabelReference) -> Floats:
    """Return, for each cell, the rows whose label is as rare as its own or rarer."""
    kept = reference.counts[: len(reference.labels)]
    n_pooled = reference.pooled(reference.counts)[WRONG_TYPE]
    # Where singletons abound, so will new labels.
    rows = np.full(reference.counts.size, max(n_pooled, 0.9 * reference.n_singletons), np.float64)
    rising = np.sort(kept)
    rows[: kept.size] = n_pooled + np.cumsum(rising)[np.searchsorted(rising, kept, "right") - 1]
    rows[MISSING] = reference.counts[MISSING]
    return rows


Axes: TypeAlias = NumberAxis | LabelAxes
