"""A column of the reference as the monitor keeps it, and its rows' cells in any table."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from skgof._columns.column import Column
from skgof._columns.counts import ColumnCounts
from skgof._columns.inference.lineup import all_missing
from skgof._columns.inference.reading import Reading
from skgof._columns.inference.schema import TypedTable
from skgof._columns.labels import LabelReference
from skgof._columns.lists import Lists
from skgof._columns.presence import Presence
from skgof._columns.references import SampleReference
from skgof._columns.table import Rows
from skgof._typing import Booleans, Integers


class Excerpt:
    """Some rows of a table. Each column is typed once, however many checks ask for it.

    A column that the table lacks is missing in every row. `has_windows` marks a reference from
    whose windows the allowances will be learned. `typed` has any columns that are at hand.
    """

    def __init__(
        self,
        table: TypedTable,
        rows: Rows = None,
        *,
        has_windows: bool = False,
        typed: dict[str, Column] | None = None,
    ) -> None:
        self.table, self.rows, self.has_windows = table, rows, has_windows
        # What checks have worked out for these rows. Other excerpts of them may share it.
        self.shared: dict[Any, Any] = {}
        self._columns = typed or {}
        self._missing: dict[str, Booleans] = {}
        self._lists: dict[str, Lists] = {}

    @property
    def n_rows(self) -> int:
        if isinstance(self.rows, slice):
            return len(range(self.table.n_rows)[self.rows])
        return self.table.n_rows if self.rows is None else len(self.rows)

    def column(self, name: str) -> Column:
        """Return a column as numbers or labels. A list is the label that spells it in JSON."""
        if name not in self.table.series:
            return all_missing(self.n_rows)
        if name not in self._columns:
            self._columns[name] = self.table.column(name, self.rows)
        return self._columns[name]

    def missing(self, name: str) -> Booleans:
        """Mark a column's missing cells."""
        if name not in self._missing:
            self._missing[name] = self.table.missing(name, self.rows)
        return self._missing[name]

    def lists(self, name: str) -> Lists:
        """Return a column of lists or vectors."""
        if name not in self._lists:
            self._lists[name] = Lists.of(self.table.cells(name, self.rows))
        return self._lists[name]

    def at(self, positions: Integers | slice) -> "Excerpt":
        """Return some of these rows."""
        if self.rows is None:
            return Excerpt(self.table, positions)
        if not isinstance(self.rows, slice):
            return Excerpt(self.table, self.rows[positions])
        span = range(self.table.n_rows)[self.rows]
        if not isinstance(positions, slice):
            return Excerpt(self.table, span.start + span.step * positions)
        span = span[positions]
        return Excerpt(self.table, slice(span.start, span.stop, span.step))

    def pieces(self, most_rows: int) -> Iterator["Excerpt"]:
        """Split the rows, which bounds the memory that a check needs."""
        if self.n_rows <= most_rows:
            return iter([self])
        return (self.at(slice(at, at + most_rows)) for at in range(0, self.n_rows, most_rows))

    def with_values(self, name: str, most_rows: int) -> "Excerpt":
        """Draw rows that have a value in a column, with a fixed seed. They keep their order."""
        rows = np.flatnonzero(~self.missing(name))
        if rows.size > most_rows:
            rows = np.sort(np.random.default_rng(0).choice(rows, most_rows, replace=False))
        return self.at(rows)


@dataclass(frozen=True, eq=False)
class FittedColumn:
    """`reason` says why a column's values are not compared with the reference's.

    Its `reference` is then only a `Presence`, or None where the user has left the column out.
    With a `direction`, "up" or "down", its distribution alarms only that way. If it `has_segments`,
    its labels split the table. One that `is_derived` from the others cannot be joined to them
    wrongly, so it has no ties.
    """

    name: str
    reading: Reading
    reference: SampleReference | LabelReference | Presence | None
    reason: str | None = None
    direction: str | None = None
    has_segments: bool = False
    is_derived: bool = False

    @property
    def kind(self) -> str:
        """What a report says that it was tested as."""
        if isinstance(self.reference, LabelReference):
            return "labels"
        return "numbers" if isinstance(self.reference, SampleReference) else "summaries"

    @property
    def counts(self) -> Integers:
        """The reference's rows in the column's cells."""
        assert self.reference is not None
        return self.reference.counts

    def locate(self, excerpt: Excerpt) -> Integers:
        """Return each row's cell."""
        if isinstance(self.reference, SampleReference | LabelReference):
            return self.reference.locate(excerpt.column(self.name))
        return 2 * excerpt.missing(self.name).astype(np.int64)

    def count(self, excerpt: Excerpt) -> ColumnCounts:
        """Count rows in the column's cells."""
        reference: Any = self.reference
        if isinstance(reference, Presence):
            return ColumnCounts(Presence.of(excerpt.missing(self.name)).counts)
        if isinstance(reference, SampleReference) and excerpt.table.is_sparse(self.name):
            return reference.count(*excerpt.table.stored(self.name, excerpt.rows))
        return reference.count(excerpt.column(self.name))
