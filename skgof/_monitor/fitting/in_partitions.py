"""Counting every row of a reference that comes in partitions, window by window."""

from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, TypeAlias

import numpy as np

from skgof._columns.column import as_labels, as_numbers
from skgof._columns.grid import Grid
from skgof._columns.inference.schema import Schema, TypedTable
from skgof._columns.labels import LabelReference, spelled
from skgof._columns.partitions import CHANGED, Partitions
from skgof._columns.references import SampleReference
from skgof._columns.table import Table
from skgof._monitor.checks.check import OwnCells, Watch, count_cells
from skgof._monitor.columns import Excerpt, FittedColumn
from skgof._monitor.fitting.in_memory import CountedReferenceTable, Key, WindowCounts
from skgof._monitor.fitting.sampling import Sample
from skgof._monitor.windows.by_window import fold_by_window
from skgof._monitor.windows.rule import WindowRule
from skgof._typing import Integers, Label

# Counts in cells, or a label column's rows by label, with None for missing.
Tally: TypeAlias = Integers | Counter[Label | None]
Tallies: TypeAlias = dict[str | Key, Tally]


def widened(column: FittedColumn, sample: Sample, resolution: int | None) -> FittedColumn:
    """Choose the knots again with the whole column's extremes, so that its range is exact."""
    if not isinstance(reference := column.reference, SampleReference):
        return column
    values = as_numbers(sample.table.column(column.name), reference.unit)[0]
    extremes = sample.extremes[column.name]
    ends = np.setdiff1d([extremes.min(), extremes.max()] if extremes.size else [], values)
    if not ends.size:
        return column
    grid = Grid.of_sample(np.append(values, ends), resolution)
    return replace(column, reference=SampleReference(grid, grid.count(values), reference.unit))


def count_partitions(
    partitions: Partitions,
    schema: Schema,
    columns: Mapping[str, FittedColumn],
    cells: Mapping[Key, OwnCells],
    rule: WindowRule | None,
) -> CountedReferenceTable:
    """Count every row, in the cells that were laid out on a sample."""
    settled = _with_many_labels(partitions, schema, columns) if rule else {}
    columns = {**columns, **settled}
    needed = [column for column in columns.values() if column.reference]
    tally = partial(_tally, needed, cells, set(settled))
    if rule is None:
        parts = [partitions.fold(partial(_tally_piece, schema, tally), _add) or {}]
    else:
        windows = fold_by_window(partitions, rule, tally, _add, schema.read_own)
        parts = [*windows.results, windows.without_window or {}]
    parts = [part for part in parts if part]

    n_rows, counted = partitions.n_rows, dict(columns)
    for column in needed:
        counted[column.name] = _recounted(column, [part[column.name] for part in parts])
        if counted[column.name].counts.sum() != n_rows:
            raise ValueError(CHANGED)
    own = {key: np.sum([part[key] for part in parts], axis=0) for key in cells}  # type: ignore[arg-type]
    if rule is None:
        return CountedReferenceTable(counted, own, None)

    def counts_by_window(column: FittedColumn, key: str | Key, n_cells: int) -> Integers:
        rows = [_in_cells(column, part[key]) for part in windows.results]
        return np.array(rows, dtype=np.int64).reshape(len(rows), n_cells)

    def window_counts(watch: Watch) -> Integers:
        name = watch.column.name
        key = (name, watch.check.name) if watch.cells else name
        return counts_by_window(watch.column, key, watch.counts.size)

    first = counted[needed[0].name]
    sizes = counts_by_window(first, first.name, first.counts.size).sum(axis=1)
    return CountedReferenceTable(counted, own, WindowCounts(sizes, window_counts, windows.zone))


def _with_many_labels(
    partitions: Partitions, schema: Schema, columns: Mapping[str, FittedColumn]
) -> dict[str, FittedColumn]:
    """Settle the cells of these first, or each window would take an entry for each label."""
    many = [
        column
        for column in columns.values()
        if isinstance(column.reference, LabelReference) and column.reference.kept_from > 1
    ]
    if not many:
        return {}
    work = partial(_tally_piece, schema, partial(_tally, many, {}, ()))
    totals = partitions.fold(work, _add) or {}
    return {column.name: _recounted(column, [totals[column.name]]) for column in many}


def _tally(
    columns: list[FittedColumn],
    cells: Mapping[Key, OwnCells],
    settled: Collection[str],
    table: TypedTable,
    rows: Integers | None,
) -> Tallies:
    tallies: Tallies = {key: count_cells(own, Excerpt(table, rows)) for key, own in cells.items()}
    for column in columns:
        name, reference = column.name, column.reference
        if isinstance(reference, SampleReference):
            tallies[name] = reference.grid.count(*reference.numbers(table.column(name, rows)))
        elif isinstance(reference, LabelReference) and name in settled:
            tallies[name] = reference.count(table.column(name, rows)).cells
        elif isinstance(reference, LabelReference):
            labels = as_labels(table.column(name, rows))
            keys: list[Label | None] = [None, *labels.labels]
            rows_with = np.bincount(labels.codes + 1, minlength=len(keys)).tolist()
            tallies[name] = Counter(dict(zip(keys, rows_with, strict=True)))
        else:
            tallies[name] = column.count(Excerpt(table, rows)).cells
    return tallies


def _tally_piece(schema: Schema, tally: Any, table: Table, first_row: int) -> Tallies:
    return tally(schema.read_own(table), None) if table.n_rows else {}


def _add(first: Tallies, second: Tallies) -> Tallies:
    if not (first and second):
        return first or second
    return {name: tally + second[name] for name, tally in first.items()}  # type: ignore[operator]


def _split(tally: Counter[Label | None]) -> tuple[list[Label], Integers, int]:
    labels = [label for label in tally if label is not None]
    return labels, np.array([tally[label] for label in labels], dtype=np.int64), tally[None]


def _recounted(column: FittedColumn, tallies: list[Any]) -> FittedColumn:
    if not isinstance(tallies[0], Counter):
        assert column.reference is not None
        return replace(column, reference=replace(column.reference, counts=np.sum(tallies, axis=0)))
    total: Counter[Label | None] = Counter()
    for tally in tallies:
        total.update(tally)
    # A chunk with a stray word has its codes as text, and the others as numbers.
    for label in [label for label in total if isinstance(label, str)]:
        if (value := spelled(label)) is not label and value in total:
            total[value] += total.pop(label)
    return replace(column, reference=LabelReference.of_tally(*_split(total)))


def _in_cells(column: FittedColumn, tally: Tally) -> Integers:
    if isinstance(tally, Counter):
        assert isinstance(column.reference, LabelReference)
        return column.reference.count_tally(*_split(tally)).cells
    return tally
