"""Counting many columns of plain numbers together, where one at a time would be slow.

A short column costs more in calls than in work. A long one in a row-major array draws the whole
array through the processor's cache.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from skgof._columns.column import Numbers
from skgof._columns.counts import ColumnCounts
from skgof._columns.frequent import CAPACITY, frequent_numbers
from skgof._columns.inference.schema import TypedTable
from skgof._columns.references import SampleReference
from skgof._monitor.checks.check import Watch, count_cells
from skgof._monitor.columns import Excerpt, FittedColumn
from skgof._typing import Floats, Integers

COLUMNS_AT_ONCE = 24
# A block of rows is copied into columns, tile by tile. A tile stays in the nearest caches.
BLOCK_ROWS, _TILE_ROWS = 2**17, 2**11


def is_plain(column: FittedColumn, table: TypedTable) -> bool:
    """Say whether a column is an array of numbers that go in its cells as they are."""
    reference, name = column.reference, column.name
    is_counted = isinstance(reference, SampleReference) and reference.unit is None
    return is_counted and table.is_plain(name) and table.series[name].dtype.char != "e"  # float16


def count_short(columns: Sequence[FittedColumn], excerpt: Excerpt) -> dict[str, ColumnCounts]:
    """Count plain columns of at most `SAMPLE_SIZE` rows, but not in checks' own cells."""
    series, rows = excerpt.table.series, slice(None) if excerpt.rows is None else excerpt.rows
    ordered = np.array([series[column.name][rows] for column in columns], dtype=np.float64)
    ordered.sort(axis=1)
    has_ties = (ordered[:, 1:] == ordered[:, :-1]).any(axis=1).tolist()
    counts = {}
    for column, values, is_tied in zip(columns, ordered, has_ties, strict=True):
        assert isinstance(column.reference, SampleReference)
        has_frequent = is_tied or values.size <= CAPACITY
        frequent = frequent_numbers(values, is_sorted=True) if has_frequent else {}
        cells = column.reference.grid.count(values, is_sorted=True)
        counts[column.name] = ColumnCounts(cells, frequent)
    return counts


def count_interleaved(
    columns: Sequence[FittedColumn],
    own: Mapping[str, list[Watch]],
    table: TypedTable,
    rows: slice,
) -> dict[str, ColumnCounts]:
    """Count consecutive rows of plain columns. `own` are watches with cells."""
    first, last, _ = rows.indices(table.n_rows)
    totals = {
        column.name: ColumnCounts(
            np.zeros_like(column.counts),
            frequent_numbers(table.series[column.name][rows]),
            own={w.check.name: np.zeros_like(w.counts) for w in own[column.name]},
        )
        for column in columns
    }
    buffer = np.empty((len(columns), BLOCK_ROWS))
    for start in range(first, last, BLOCK_ROWS):
        block = slice(start, min(start + BLOCK_ROWS, last))
        copies = _copied([table.series[name][block] for name in totals], buffer)
        excerpt = Excerpt(table, block, typed=dict(zip(totals, map(Numbers, copies), strict=True)))
        for column, values in zip(columns, copies, strict=True):
            assert isinstance(column.reference, SampleReference)
            total = totals[column.name]
            _add(total.cells, column.reference.grid.count(values))
            for watch in own[column.name]:
                assert watch.cells is not None
                _add(total.own[watch.check.name], count_cells(watch.cells, excerpt))
    return totals


def _add(total: Integers, counts: Integers) -> None:
    total += counts


def _copied(columns: list[NDArray[Any]], buffer: Floats) -> Floats:
    copies = buffer[:, : columns[0].size]
    pairs = list(zip(copies, columns, strict=True))
    for start in range(0, columns[0].size, _TILE_ROWS):
        tile = slice(start, start + _TILE_ROWS)
        for copy, column in pairs:
            copy[tile] = column[tile]
    return copies
