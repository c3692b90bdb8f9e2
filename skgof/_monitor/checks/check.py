"""What a check is, and what it is given."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from skgof._monitor.columns import Excerpt, FittedColumn
from skgof._render import wording
from skgof._typing import Floats, Integers

if TYPE_CHECKING:
    from skgof._monitor.checks.case import Case, Place
    from skgof._monitor.checks.sides import Sides
    from skgof._monitor.reporting.profile import Profile


class OwnCells(Protocol):
    """Cells that a check lays out for itself, where a column's own do not show what it needs.

    A row's cell depends on that row alone, so counts add: over chunks, partitions and windows.
    Cells that can count rows quicker than they locate them may also have `tally(excerpt)`.
    """

    @property
    def n_cells(self) -> int: ...

    def locate(self, excerpt: Excerpt) -> Integers:
        """Return each row's cell; or one such array for each way in which rows are counted."""
        ...

    def to_dict(self) -> dict[str, Any]:
        """Return all that `Check.load_cells` needs, in JSON's types."""
        ...


class CheckBounds(NamedTuple):
    """A bound for each row of counts, and anything about each that the sentence will need."""

    values: Floats
    details: NDArray[Any] | None = None


class Check(ABC):
    """One way in which a column can move.

    A saved monitor lists the checks of each column, so one saved before a check existed opens
    without it, and judges as it did.
    """

    name: ClassVar[str]
    # Whether it runs with `checks=None`. Released monitors fix which do.
    is_default: ClassVar[bool] = False
    # Whether it is one of those that watch a column that would be skipped.
    summarises: ClassVar[bool] = False
    # Whether its finding only repeats a narrower one that accounts for as many rows.
    is_broad: ClassVar[bool] = False
    # Whether it counts in cells that `lay_cells` gives, and not in the column's.
    has_own_cells: ClassVar[bool] = False

    @abstractmethod
    def takes(self, column: FittedColumn) -> bool:
        """Say whether this check can watch a column."""

    def lay_cells(
        self, columns: Mapping[str, FittedColumn], sample: Excerpt
    ) -> Mapping[str, OwnCells]:
        """Return cells of its own for those of the `columns` that it will watch.

        `sample` is the reference or, if that comes in partitions, up to 200,000 of its rows.
        """
        return {}

    def cells_in_segment(self, cells: OwnCells, sample: Excerpt, rows: Integers) -> OwnCells:
        """Return the same cells, with what they say of the reference made true of a segment.

        `rows` are the segment's positions in the `sample` that `lay_cells` had.
        """
        return cells

    def load_cells(self, saved: dict[str, Any], column: FittedColumn) -> OwnCells:
        """Rebuild cells from their `to_dict`. Raise a ValueError if that makes no sense."""
        raise ValueError(f"the check {self.name!r} has no cells of its own")

    @abstractmethod
    def bounds(self, sides: "Sides", error: float) -> CheckBounds:
        """Bound the share of all rows that moved, for each row of counts. Below 0 counts as 0."""

    def scale(self, watch: "Watch") -> float:
        """Return the share of all rows that is as large to this check as all rows are to most."""
        return 1.0

    def least_allowance(self, watch: "Watch", contamination: float) -> float:
        """Return the allowance for independent rows. Windows can only raise it."""
        return contamination * self.scale(watch)

    @abstractmethod
    def explain(self, case: "Case") -> "Place":
        """Find and word what a positive bound saw."""

    def sentence(self, case: "Case", place: "Place", bound: float, allowance: float) -> str:
        """Put a bound, its allowance and its place in one sentence."""
        moved, allowed = wording.bound_and_allowance(bound, allowance)
        name = wording.label(case.column.name)
        return f"At least {moved} of {name} has moved ({allowed} is allowed): {place.clause}."

    def profile(self, case: "Case", place: "Place") -> "Profile | None":
        """Return bars that show its finding better than the column's own do."""
        return None

    def remark(self, case: "Case", error: float, contamination: float) -> str | None:
        """Where it does not run, say if the column's own counts show that it would have alarmed.

        This is asked for every batch, so it must be quick to say nothing.
        """
        return None


@dataclass(frozen=True, eq=False)
class Watch:
    """One check on one column. `counts` are the reference's, in `cells` or else in the column's."""

    check: Check
    column: FittedColumn
    counts: Integers
    cells: OwnCells | None = None


def count_cells(cells: OwnCells, excerpt: Excerpt) -> Integers:
    """Count rows in a check's own cells."""
    if tally := getattr(cells, "tally", None):
        return np.asarray(tally(excerpt))
    return np.bincount(cells.locate(excerpt).ravel(), minlength=cells.n_cells)
