"""A column of the reference as the monitor keeps it, and its rows' cells in any table."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from skgof._columns.column import Column
from skgof._columns.counts import ColumnCounts
from skgof._columns.inference.lineup import all_missing
from skgof._columns.inference.reading import Reading
from skgof._columns.inference.schema import TypedTable
from skgof._columns.labels import LabelReference
from skgof._columns.presence import Presence
from skgof._columns.references import SampleReference
from skgof._columns.table import Rows
from skgof._typing import Booleans, Integers


class Excerpt:
    """Some rows of a table. Each column is typed once, however many checks ask for it.

    A column that the table lacks is missing in every row.
    """

    def __init__(self, table: TypedTable, rows: Rows = None) -> None:
        self.table, self.rows = table, rows
        # What checks have worked out for these rows. Other excerpts of them may share it.
        self.shared: dict[Any, Any] = {}
        self._columns: dict[str, Column] = {}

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
        return self.table.missing(name, self.rows)

    def vectors(self, name: str) -> NDArray[np.float32]:
        """Return a column of vectors as a matrix, with a row of NaN for any other cell."""
        return self.table.vectors(name, self.rows)


@dataclass(frozen=True, eq=False)
class FittedColumn:
    """`reason` says why a column's values are not compared with the reference's.

    Its `reference` is then only a `Presence`, or None where the user has left the column out.
    """

    name: str
    reading: Reading
    reference: SampleReference | LabelReference | Presence | None
    reason: str | None = None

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
        return reference.count(excerpt.column(self.name))
