"""Fitting on a table that does not fit in memory.

Three passes: the partitions' sizes; a bounded sample, which types the columns and gives the knots;
and the counts of every row, window by window. Nothing depends on how the table was split.
"""

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import TypeAlias

import numpy as np

from skgof._columns.column import Column, Labels, as_labels, as_numbers, concatenated, parse_number
from skgof._columns.grid import Grid
from skgof._columns.labels import LabelReference, spelled
from skgof._columns.partitions import Partitions, joined
from skgof._columns.references import CountedReference, SampleReference
from skgof._columns.schema import Skipped
from skgof._columns.table import Table
from skgof._monitor.by_window import fold_by_window
from skgof._monitor.fitting import CountedTable, WindowCounts
from skgof._monitor.windows import WindowRule
from skgof._typing import Floats, Integers, Label

_SAMPLE_ROWS = 200_000
# A wide table gets fewer rows, down to a number that still fills the default 1,024 knots.
_SAMPLE_VALUES = 2**23
_FEWEST_SAMPLE_ROWS = 5000
_CHANGED = "The reference changed while it was being read. Pass data that reads the same each time."

# A numeric column's counts in its cells, or a label column's rows by label, with None for missing.
Tally: TypeAlias = Integers | Counter[Label | None]
Tallies: TypeAlias = dict[str, Tally]


@dataclass(frozen=True)
class Sample:
    """Some rows of a table, in order, and the smallest and largest number of each column."""

    table: Table
    extremes: dict[str, Floats]


def draw_sample(partitions: Partitions) -> Sample:
    """Sample a partitioned table, with a fixed seed."""
    if not partitions.can_repeat:
        raise ValueError(
            "fit reads its reference three times, and an iterator can be read only once. Pass a "
            "list of chunks, a LazyFrame, a Dask DataFrame or another iterable that starts anew."
        )
    n_rows = sum(partitions.sizes())
    if not n_rows:
        raise ValueError("X is empty: it has 0 rows. Check the query or filter that made it.")
    positions = np.random.default_rng(0).choice(n_rows, min(n_rows, _SAMPLE_ROWS), replace=False)
    pieces = partitions.fold(partial(_sample_piece, positions), joined, positions=True) or []
    if not pieces:
        raise ValueError(_CHANGED)
    first = pieces[0].table
    tables = [piece.table.matched(first.names, first.named, "DriftMonitor") for piece in pieces]
    for table in tables:
        _require_same_columns(first.names, table)
    columns = {name: concatenated([t.column(name) for t in tables]) for name in first.names}
    n_sampled = sum(table.n_rows for table in tables)
    return Sample(
        Table(columns, n_sampled, first.named, first.has_feature_names),
        {name: np.concatenate([p.extremes.get(name, []) for p in pieces]) for name in first.names},
    )


def _require_same_columns(names: list[str], table: Table) -> None:
    if odd := set(names) ^ set(table.names):
        raise ValueError(
            f"The chunks of a reference must have the same columns, and only some have "
            f"{sorted(odd)}. Select the same columns from each."
        )


def _sample_piece(positions: Integers, table: Table, first_row: int) -> list[Sample]:
    if not table.n_rows:
        return []
    # The positions are in random order, so any first part of them is a sample too.
    positions = (
        positions[: max(_SAMPLE_VALUES // len(table.series), _FEWEST_SAMPLE_ROWS)] - first_row
    )
    rows = np.sort(positions[(positions >= 0) & (positions < table.n_rows)])
    columns, extremes = {}, {}
    for name in table.names:
        column = table.column(name)
        columns[name], extremes[name] = column[rows], _extremes(column)
    return [Sample(Table(columns, rows.size, table.named, table.has_feature_names), extremes)]


def _extremes(column: Column) -> Floats:
    # Parsing every distinct word of an identifier would be slow, and of no use.
    if isinstance(column, Labels) and all(
        parse_number(label) is None for label in column.labels[:20]
    ):
        return np.empty(0)
    values = as_numbers(column, getattr(column, "unit", None))[0]
    finite = values[np.isfinite(values)]
    return np.array([finite.min(), finite.max()]) if finite.size else finite


def count_partitions(
    partitions: Partitions,
    sample: Sample,
    columns: Mapping[str, CountedReference | Skipped],
    resolution: int | None,
    rule: WindowRule | None,
) -> CountedTable:
    """Count every row, in the columns as they were typed on the sample."""
    grids: dict[str, SampleReference | None] = {
        name: _widened(column, sample, name, resolution)
        if isinstance(column, SampleReference)
        else None
        for name, column in columns.items()
        if not isinstance(column, Skipped)
    }
    header = sample.table
    match = partial(Table.matched, names=header.names, named=header.named, owner="DriftMonitor")
    if rule is None:
        parts = [partitions.fold(partial(_tally_piece, grids, match), _add) or {}]
    else:
        windows = fold_by_window(partitions, rule, partial(_tally, grids), _add, match)
        parts = [*windows.results, windows.without_window or {}]

    n_rows, counted = sum(partitions.sizes()), dict(columns)
    for name, numeric in grids.items():
        counted[name] = reference = _reference(numeric, [part[name] for part in parts if part])
        if reference.counts.sum() != n_rows:
            raise ValueError(_CHANGED)
    if rule is None:
        return CountedTable(counted, n_rows, None)

    def window_counts(name: str) -> Integers:
        reference = counted[name]
        assert not isinstance(reference, Skipped)
        rows = [_in_cells(reference, part[name]) for part in windows.results]
        return np.array(rows, dtype=np.int64).reshape(len(rows), reference.counts.size)

    sizes = window_counts(next(iter(grids))).sum(axis=1)
    return CountedTable(counted, n_rows, WindowCounts(sizes, window_counts, windows.zone))


def _widened(
    column: SampleReference, sample: Sample, name: str, resolution: int | None
) -> SampleReference:
    """Choose the knots again with the whole column's extremes, so that its range is exact."""
    values, extremes = as_numbers(sample.table.column(name), column.unit)[0], sample.extremes[name]
    ends = np.setdiff1d([extremes.min(), extremes.max()] if extremes.size else [], values)
    if not ends.size:
        return column
    grid = Grid.of_sample(np.append(values, ends), resolution)
    return SampleReference(grid, grid.count(values), column.unit)


def _tally(
    grids: Mapping[str, SampleReference | None], table: Table, rows: Integers | None
) -> Tallies:
    tallies: Tallies = {}
    for name, numeric in grids.items():
        column = table.column(name, rows)
        if numeric:
            tallies[name] = numeric.grid.count(*as_numbers(column, numeric.unit))
        else:
            labels = as_labels(column)
            keys: list[Label | None] = [None, *labels.labels]
            rows_with = np.bincount(labels.codes + 1, minlength=len(keys)).tolist()
            tallies[name] = Counter(dict(zip(keys, rows_with, strict=True)))
    return tallies


def _tally_piece(
    grids: Mapping[str, SampleReference | None],
    match: Callable[[Table], Table],
    table: Table,
    first_row: int,
) -> Tallies:
    return _tally(grids, match(table), None) if table.n_rows else {}


def _add(first: Tallies, second: Tallies) -> Tallies:
    if not (first and second):
        return first or second
    return {name: tally + second[name] for name, tally in first.items()}  # type: ignore[operator]


def _split(tally: Counter[Label | None]) -> tuple[list[Label], Integers, int]:
    labels = [label for label in tally if label is not None]
    return labels, np.array([tally[label] for label in labels], dtype=np.int64), tally[None]


def _reference(numeric: SampleReference | None, tallies: list[Tally]) -> CountedReference:
    if numeric:
        return SampleReference(numeric.grid, np.sum(tallies, axis=0), numeric.unit)  # type: ignore[arg-type]
    total: Counter[Label | None] = Counter()
    for tally in tallies:
        total.update(tally)
    # A chunk with a stray word has its codes as text, and the others as numbers.
    for label in [label for label in total if isinstance(label, str)]:
        if (value := spelled(label)) is not label and value in total:
            total[value] += total.pop(label)
    return LabelReference.of_tally(*_split(total))


def _in_cells(reference: CountedReference, tally: Tally) -> Integers:
    if isinstance(tally, Counter):
        assert isinstance(reference, LabelReference)
        return reference.count_tally(*_split(tally)).cells
    return tally
