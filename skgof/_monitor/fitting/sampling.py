"""A bounded sample of a reference that does not fit in memory, whatever way it was split."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from skgof._columns.column import Numbers, concatenated
from skgof._columns.inference.lineup import Lineup
from skgof._columns.inference.reading import UNITS
from skgof._columns.inference.schema import Schema, TypedTable
from skgof._columns.lists import as_objects
from skgof._columns.partitions import CHANGED, Partitions
from skgof._columns.table import Table
from skgof._typing import Floats, Integers

_SAMPLE_ROWS = 200_000
# A wide table gets fewer rows, down to a number that still fills the default 1,024 knots.
_SAMPLE_VALUES = 2**23
_FEWEST_SAMPLE_ROWS = 5000
# The pieces of a sample are joined once there are this many, since each has its overhead.
_MOST_PIECES = 64


@dataclass(frozen=True)
class Sample:
    """Some rows of a table, in order, and the smallest and largest number of each column."""

    table: TypedTable
    extremes: dict[str, Floats]


def draw_sample(partitions: Partitions, schema: Schema, names: Collection[str]) -> Sample:
    """Sample these columns of a partitioned table, with a fixed seed."""
    n_rows = partitions.n_rows
    positions = np.random.default_rng(0).choice(n_rows, min(n_rows, _SAMPLE_ROWS), replace=False)
    width = len(schema.readings) + sum(schema.readings[name].width or 0 for name in names)
    # The positions are in random order, so any first part of them is a sample too.
    positions = np.sort(positions[: max(_SAMPLE_VALUES // width, _FEWEST_SAMPLE_ROWS)])
    work = partial(_sample_piece, schema, names, positions)
    if not (pieces := partitions.fold(work, _gathered, positions=True)):
        raise ValueError(CHANGED)
    series, extremes = _as_one(pieces)
    table = Table(series, positions.size, named=True)
    return Sample(TypedTable(schema, table, Lineup(series)), extremes)


class _Piece(NamedTuple):
    columns: dict[str, Any]
    extremes: dict[str, Floats]


def _gathered(first: list[_Piece], second: list[_Piece]) -> list[_Piece]:
    first += second
    return [_as_one(first)] if len(first) > _MOST_PIECES else first


def _as_one(pieces: list[_Piece]) -> _Piece:
    names = pieces[0].columns
    return _Piece(
        {name: _joined([piece.columns[name] for piece in pieces]) for name in names},
        {name: _ends(np.concatenate([p.extremes.get(name, []) for p in pieces])) for name in names},
    )


def _ends(values: Floats) -> Floats:
    return np.array([values.min(), values.max()]) if values.size else values


def _joined(pieces: list[Any]) -> Any:
    if isinstance(pieces[0], np.ndarray):
        return np.concatenate(pieces)
    return concatenated(pieces)


def _sample_piece(
    schema: Schema, names: Collection[str], positions: Integers, table: Table, first_row: int
) -> list[_Piece]:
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
            extremes[name] = _ends(finite)
            columns[name] = column[rows]
        elif kind == "lists":
            columns[name] = as_objects(typed.cells(name, rows))
        else:
            columns[name] = (typed.vectors if kind == "vectors" else typed.column)(name, rows)
    return [_Piece(columns, extremes)]
