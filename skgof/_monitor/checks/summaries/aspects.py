"""The aspects in which a summary counts rows: a measure, a kind of fault, or a mix of groups.

An aspect applies to some rows, and compares only those. Its last cell holds all other rows, so that
values that go missing are one finding, and not one for every aspect.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple, Protocol

import numpy as np

from skgof._columns.curves import ValueRange, range_of_cells
from skgof._columns.grid import WRONG_TYPE, Grid
from skgof._monitor.checks.summaries.rises import Rise, largest_rise, variation_bound
from skgof._monitor.saving.file import require
from skgof._typing import Booleans, Floats, Integers, Label

_BARS = 6


class BarCounts(NamedTuple):
    """The rows of the batch and of the reference that a caption describes."""

    caption: str
    now: int
    before: int
    moved: bool = False


@dataclass(frozen=True)
class Change:
    """`subject` names a set of rows, which the `moved` bars hold, as some of the `whole`.

    `cells` are that set's, within the aspect.
    """

    subject: str
    whole: str
    bars: list[BarCounts]
    cells: Sequence[int]
    advice: str = ""
    labels: Sequence[Label] = ()


class Aspect(Protocol):
    """One way to count rows, in `n_cells` cells."""

    @property
    def n_cells(self) -> int: ...

    def rise(self, now: Integers, before: Integers, n: Integers, m: Integers, error: float) -> Rise:
        """Bound a change among the rows that it applies to: `n` now, and `m` before."""
        ...

    def describe(self, now: Integers, before: Integers, chosen: int) -> Change:
        """Word the set that `rise` chose."""
        ...


@dataclass(frozen=True, eq=False)
class Measure:
    """A number for each row. Its sets are the rows below a knot, and those above one.

    `caption` words a range, which fills the braces in `subject`. `advice` is for a rise below and
    for one above. With `only`, one kind of set counts: the rows "below" a knot, or those "above"
    one in the upper half.
    """

    grid: Grid
    whole: str
    subject: str
    caption: Callable[[ValueRange], str]
    advice: tuple[str, str] = ("", "")
    only: str | None = None
    # So many reference rows are worth one independent row.
    dependence: int = 1

    @property
    def n_cells(self) -> int:
        return self.grid.n_cells

    def _half_lines(self) -> tuple[Integers, Integers]:
        """Each set's first cell, and the cell after its last."""
        at_knots, half = 2 * np.arange(self.grid.knots.size) + 1, self.grid.knots.size // 2
        below = at_knots[: 0 if self.only == "above" else None]
        above = at_knots[{"above": half, "below": at_knots.size, None: 0}[self.only] :]
        end = np.full_like(above, self.n_cells + WRONG_TYPE)
        return np.append(0 * below, above + 1), np.append(below, end)

    def rise(self, now: Integers, before: Integers, n: Integers, m: Integers, error: float) -> Rise:
        starts, stops = self._half_lines()
        below = (np.cumsum(counts, axis=1) - counts for counts in (now, before))
        now, before = (rows[:, stops] - rows[:, starts] for rows in below)
        worth = 1 / self.dependence
        return largest_rise(now, n, before * worth, m * worth, error / max(starts.size, 1))

    def describe(self, now: Integers, before: Integers, chosen: int) -> Change:
        start, stop = (int(ends[chosen]) for ends in self._half_lines())
        end = self.n_cells + WRONG_TYPE
        # The bars have about equal shares of both sides together.
        both = np.cumsum(now[:end] / now[:end].sum() + before[:end] / max(before[:end].sum(), 1))
        even = np.searchsorted(both, np.arange(1, _BARS - 1) * both[-1] / (_BARS - 1))
        edges = sorted({0, start, stop, end, *(even // 2 * 2 + 1).tolist()})

        def caption(first: int, last: int) -> str:
            return self.caption(range_of_cells(self.grid.knots, first, last))

        bars = [
            BarCounts(caption(a, b), int(now[a:b].sum()), int(before[a:b].sum()), start <= a < stop)
            for a, b in pairwise(edges)
            if now[a:b].any() or before[a:b].any()
        ]
        subject = self.subject.format(caption(start, stop))
        return Change(subject, self.whole, bars, range(start, stop), self.advice[start > 0])


@dataclass(frozen=True, eq=False)
class Faults:
    """Ordinary rows in cell 0, and a cell for each fault, which has a caption and advice."""

    whole: str
    ordinary: str
    faults: Sequence[tuple[str, str]]

    @property
    def n_cells(self) -> int:
        return len(self.faults) + 2

    def locate(self, applies: Booleans, *is_faulty: Booleans) -> Integers:
        """Return each row's cell: that of its first fault."""
        return np.select([~applies, *is_faulty], [self.n_cells - 1, *range(1, self.n_cells - 1)])

    def rise(self, now: Integers, before: Integers, n: Integers, m: Integers, error: float) -> Rise:
        return largest_rise(now[:, 1:-1], n, before[:, 1:-1], m, error / len(self.faults))

    def describe(self, now: Integers, before: Integers, chosen: int) -> Change:
        captions = [self.ordinary, *(caption for caption, _ in self.faults)]
        bars = [
            BarCounts(caption, int(now[cell]), int(before[cell]), cell == chosen + 1)
            for cell, caption in enumerate(captions)
            if now[cell] or before[cell] or not cell
        ]
        return Change(captions[chosen + 1], self.whole, bars, [chosen + 1], self.faults[chosen][1])


@dataclass(frozen=True, eq=False)
class Mix:
    """Groups without an order. One may grow, or any set of them.

    `caption` words the rows in some of the groups.
    """

    n_groups: int
    whole: str
    caption: Callable[[Integers], str]
    advice: str

    @property
    def n_cells(self) -> int:
        return self.n_groups + 1

    def rise(self, now: Integers, before: Integers, n: Integers, m: Integers, error: float) -> Rise:
        now, before = now[:, :-1], before[:, :-1]
        one = largest_rise(now, n, before, m, error / 2 / self.n_groups)
        many = variation_bound(now, before, error / 2)
        return Rise(np.maximum(one.bounds, many), np.where(many > one.bounds, -1, one.chosen))

    def describe(self, now: Integers, before: Integers, chosen: int) -> Change:
        now, before = now[:-1], before[:-1]
        gain = now / now.sum() - before / max(before.sum(), 1)
        ranked = np.argsort(-gain, kind="stable")
        groups = np.array([chosen]) if chosen >= 0 else ranked[gain[ranked] > 0]
        grown = BarCounts(
            self.caption(groups), int(now[groups].sum()), int(before[groups].sum()), True
        )
        rest = BarCounts("all others", int(now.sum()) - grown.now, int(before.sum()) - grown.before)
        return Change(grown.caption, self.whole, [grown, rest], groups.tolist(), self.advice)


def encode_grid(grid: Grid) -> list[list[float]]:
    """Return a grid in JSON's types."""
    return [grid.knots.tolist(), grid.reach.tolist()]


def decode_grid(saved: Any) -> Grid:
    """Undo `encode_grid`."""
    both: Floats = np.array(saved, dtype=np.float64)
    require(both.ndim == 2 and np.isfinite(both).all(), "a summary's knot is not a number")
    knots, reach = both
    grid = Grid(knots, reach)
    require(np.all(grid.edges[1:] >= grid.edges[:-1]), "a summary's knots are out of order")
    return grid
