"""The reference's names and readings, and any table read through them."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from skgof._columns.cells import Cells, Objects, Text
from skgof._columns.clock import Clock
from skgof._columns.column import Column, Labels, Numbers, Unreadable, as_labels
from skgof._columns.inference.conventions import Conventions
from skgof._columns.inference.convert import as_vectors, converted
from skgof._columns.inference.lineup import (
    Lineup,
    all_missing,
    cells_of,
    line_up,
    missing_cells,
    parents_of,
)
from skgof._columns.inference.matching import LabelMatcher
from skgof._columns.inference.reading import Reading
from skgof._columns.inference.times import read_clock, window_names
from skgof._columns.labels import LabelReference
from skgof._columns.lists import Lists
from skgof._columns.series import period_starts
from skgof._columns.sparse import SparseSeries
from skgof._columns.strings import IS_MISSING_CELL
from skgof._columns.table import Rows, Table
from skgof._render import wording
from skgof._typing import Booleans


class Schema:
    """`header` has the reference's own columns, and `readings` a struct's fields in its place.

    `labels` are the fitted columns of labels, whose spellings a batch is to follow.
    """

    def __init__(
        self,
        header: Table,
        readings: Mapping[str, Reading],
        labels: Mapping[str, LabelReference] | None = None,
    ) -> None:
        self.header, self.readings, self.labels = header, readings, labels or {}
        self._parents = parents_of(readings)
        self._is_loose = any(reading.is_untyped for reading in readings.values())
        self._matchers: dict[str, LabelMatcher] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        """Leave out the matchers, so that reading a batch changes nothing that is pickled."""
        return Schema, (self.header, self.readings, self.labels)

    def line_up(self, table: Table, owner: str = "DriftMonitor") -> Lineup:
        """Find the columns in a table: by name if both sides have names, else by position."""
        table = table.matched(self.header.names, self.header.named, owner)
        lineup = line_up(table, self.readings.keys(), self._parents, self._is_loose)
        needed = frozenset(name for name in lineup.lacking if not self.readings[name].is_optional)
        return replace(lineup, lacking=needed)

    def read(self, table: Table, owner: str = "DriftMonitor") -> "TypedTable":
        """Give a batch the reference's names and types. Columns may be absent or added."""
        return TypedTable(self, table, self.line_up(table, owner))

    def read_own(self, table: Table) -> "TypedTable":
        """Read a piece of the reference itself. A column that the piece lacks is missing there."""
        series = self.line_up(table).series
        filled = {name: series.get(name, all_missing(table.n_rows)) for name in self.readings}
        return TypedTable(self, table, Lineup(filled))

    def matcher(self, name: str) -> LabelMatcher:
        """Return what matches a batch's labels to this column's."""
        if name not in self._matchers:
            self._matchers[name] = LabelMatcher(name, self.labels[name])
        return self._matchers[name]


class TypedTable:
    """A table whose columns are typed when they are asked for, whole or at some rows."""

    def __init__(self, schema: Schema, table: Table, lineup: Lineup) -> None:
        self.series, self.added, self.lacking = lineup.series, lineup.added, lineup.lacking
        self.n_rows, self.readings = table.n_rows, schema.readings
        self._schema, self._table, self._origin = schema, table, table.origin
        self._conventions = Conventions(table, schema.readings, lambda t: schema.line_up(t).series)
        self._kept: dict[tuple[str, str], Any] | None = None
        self._keeps_numbers = False

    def keeping(self, *, numbers: bool = True) -> "TypedTable":
        """Type each column only once from now on, for a table that is read many times.

        `numbers` are quick to type again, and would take as much memory as the table.
        """
        self._kept, self._keeps_numbers = {}, numbers
        return self

    def require(self, names: list[str], owner: str) -> None:
        """Raise unless the table has all of these columns."""
        Table(self.series, self.n_rows, named=True).require(names, owner)

    def is_readable(self, name: str) -> bool:
        """Say whether a column can be read without an error."""
        return not isinstance(self.series[name], Unreadable)

    def is_plain(self, name: str) -> bool:
        """Say whether a column is a NumPy array of numbers that need no reading."""
        series, reading = self.series[name], self.readings[name]
        is_array = type(series) is np.ndarray and series.dtype.kind in "fiu" and series.ndim == 1
        return is_array and reading.kind == "numbers" and not (reading.is_half or self._origin)

    def column(self, name: str, rows: Rows = None) -> Column:
        """Return a column as numbers or labels."""
        if self.is_plain(name):
            return Numbers(self.series[name] if rows is None else self.series[name][rows])
        return self._at(self._column, name, rows)

    def is_sparse(self, name: str) -> bool:
        """Say whether a column holds numbers, and leaves out over half of them as zeros."""
        series, reading = self.series.get(name), self.readings[name]
        if not isinstance(series, SparseSeries) or reading.kind != "numbers" or reading.is_half:
            return False
        return series.values.dtype.kind in "fiu" and series.n_zeros > series.values.size

    def stored(self, name: str, rows: Rows = None) -> tuple[Numbers, int]:
        """Return the stored numbers of a column that `is_sparse`, and how many zeros it has."""
        series = self.series[name]
        part = series if rows is None else series.part(rows)
        return Numbers(part.values), part.n_zeros

    def missing(self, name: str, rows: Rows = None) -> Booleans:
        """Mark the missing cells of a column, without typing the others."""
        return self._at(self._missing, name, rows)

    def vectors(self, name: str, rows: Rows = None) -> NDArray[np.float32]:
        """Return a column of vectors as a matrix, with a row of NaN for any other cell."""
        return as_vectors(Lists.of(self.cells(name, rows)), self.readings[name].width or 0)

    def cells(self, name: str, rows: Rows = None) -> Cells:
        """Return a column's cells as they came."""
        series = self.series[name]
        if isinstance(series, Unreadable):
            raise ValueError(
                f"{series.problem} To go on without that column, fit with it listed in ignore=."
            )
        if rows is None and (known := self._table.remembered(series)) is not None:
            return known
        if self.readings[name].kind == "times":
            series = period_starts(series)
        return cells_of(series if rows is None else series[rows], self._origin)

    def _at(self, read: Any, name: str, rows: Rows) -> Any:
        is_wanted = self._keeps_numbers or self.readings[name].kind != "numbers"
        if self._kept is None or not is_wanted or isinstance(self.series[name], SparseSeries):
            return read(name, rows)
        if (key := (read.__name__, name)) not in self._kept:
            self._kept[key] = read(name, None)
        return self._kept[key] if rows is None else self._kept[key][rows]

    def _is_untyped(self, name: str) -> bool:
        """To a format-1 monitor, no file's text had a type."""
        origin = self._origin
        return origin is not None and (not origin.is_typed or self.readings[name].is_literal)

    def _column(self, name: str, rows: Rows) -> Column:
        cells, reading = self.cells(name, rows), self.readings[name]
        column = converted(cells, name, reading, self._conventions)
        if name not in self._schema.labels:
            return column
        matcher = self._schema.matcher(name)
        if self._is_untyped(name):
            return matcher.untyped(as_labels(column))
        is_times = isinstance(cells, Numbers) and cells.unit == "time"
        if is_times or isinstance(cells, Objects) or reading.kind == "lists":
            return matcher.spelled_by_us(as_labels(column))
        if reading.is_untyped and reading.kind == "labels" and self._origin is None:
            column = matcher.parsed_by_others(column, is_pandas=self._table.index is not None)
        return column if reading.is_literal else matcher.stored_as_known(column)

    def _missing(self, name: str, rows: Rows) -> Booleans:
        is_known = rows is None and self._table.remembered(self.series[name]) is not None
        if not is_known and (is_null := _nulls_of_text(self.series[name], rows)) is not None:
            return is_null
        cells = self.cells(name, rows)
        if isinstance(cells, Text) and self._origin and not self._origin.is_typed:
            return cells.by_row(cells.strings.matches(IS_MISSING_CELL), True)
        return missing_cells(cells)

    def time_series(self, name: str | None) -> Any:
        """Return the column or the index of this name; for None, any index of times."""
        series = self.series.get(name) if name is not None else None
        if series is None:
            series = self._table.index_level(name)
        if series is None and name is not None and self._table.is_records:
            return all_missing(self.n_rows)
        if isinstance(series, Unreadable):
            raise ValueError(series.problem)
        if series is None and name is not None:
            raise ValueError(
                f"X lacks the time column {name!r}; it has {wording.names(list(self.series))}. "
                "Restore the column, or name another with time=."
            )
        return series

    def clock(self, series: Any, name: str) -> Clock:
        """Read a series of times."""
        return read_clock(period_starts(series), name, self._conventions)

    def window_names(self, series: Any, name: str) -> Clock | Labels | Numbers:
        """Read a series whose distinct values are windows."""
        return window_names(series, name, self._conventions)


def _nulls_of_text(series: Any, rows: Rows) -> Booleans | None:
    """pandas's text shows its missing cells without the hashing that labels need."""
    native: Any = series.to_native() if hasattr(series, "to_native") else None
    if not str(getattr(native, "dtype", "")).startswith("str") or not hasattr(native, "iloc"):
        return None
    native = native if rows is None else native.iloc[rows]
    is_empty = native.array == ""
    if not isinstance(is_empty, np.ndarray):  # the nullable type, which compares to NA
        return is_empty.to_numpy(bool, na_value=True)
    return is_empty | native.array.isna()
