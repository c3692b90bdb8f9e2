"""A bounded sample of a reference that does not fit in memory, whatever way it was split."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from skgof._columns.column import Numbers, concatenated
from skgof._columns.inference.lineup import Lineup
from skgof._columns.inference.reading import UNITS
from skgof._columns.inference.schema import Schema, TypedTable
from skgof._columns.lists import as_objects
from skgof._columns.partitions import Partitions, joined
from skgof._columns.table import Table
from skgof._typing import Floats, Integers

_SAMPLE_ROWS = 200_000
# A wide table gets fewer rows, down to a number that still fills the default 1,024 knots.
_SAMPLE_VALUES = 2**23
_FEWEST_SAMPLE_ROWS = 5000
CHANGED = "The reference changed while it was being read. Pass data that reads the same each time."


@dataclass(frozen=True)
class Sample:
    """Some rows of a table, in order, and the smallest and largest number of each column."""

    table: TypedTable
    extremes: dict[str, Floats]


def draw_sample(partitions: Partitions, schema: Schema, names: Collection[str]) -> Sample:
    """Sample these columns of a partitioned table, with a fixed seed."""
    n_rows = sum(partitions.sizes())
    positions = np.random.default_rng(0).choice(n_rows, min(n_rows, _SAMPLE_ROWS), replace=False)
    width = len(schema.readings) + sum(schema.readings[name].width or 0 for name in names)
    # The positions are in random order, so any first part of them is a sample too.
    positions = np.sort(positions[: max(_SAMPLE_VALUES // width, _FEWEST_SAMPLE_ROWS)])
    work = partial(_sample_piece, schema, names, positions)
    if not (pieces := partitions.fold(work, joined, positions=True)):
        raise ValueError(CHANGED)
    series = {name: _joined([columns[name] for columns, _ in pieces]) for name in names}
    table = Table(series, positions.size, named=True)
    return Sample(
        TypedTable(schema, table, Lineup(series)),
        {name: np.concatenate([ends.get(name, []) for _, ends in pieces]) for name in names},
    )


def _joined(pieces: list[Any]) -> Any:
    if isinstance(pieces[0], np.ndarray):
        return np.concatenate(pieces)
    return concatenated(pieces)


def _sample_piece(
    schema: Schema, names: Collection[str], positions: Integers, table: Table, first_row: int
) -> list[tuple[dict[str, Any], dict[str, Floats]]]:
    if not table.n_rows:
        return []
    start, stop = np.searchsorted(positions, [first_row, first_row + table.n_rows])
    rows, typed = positions[start:stop] - first_row, schema.read_own(table)
    columns: dict[str, Any] = {}
    extremes = {}
    for name in names:
        kind = schema.readings[name].kind
        if kind in UNITS:
            column = typed.column(name)
            assert isinstance(column, Numbers)
            finite = column.values[np.isfinite(column.values)].astype(np.float64)
            extremes[name] = np.array([finite.min(), finite.max()]) if finite.size else finite
            columns[name] = column[rows]
        elif kind == "lists":
            columns[name] = as_objects(typed.cells(name, rows))
        else:
            columns[name] = (typed.vectors if kind == "vectors" else typed.column)(name, rows)
    return [(columns, extremes)]
