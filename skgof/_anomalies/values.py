"""One cell in words, and what the reference says of it."""

import math

import numpy as np

from skgof._columns.column import Column, Labels, as_numbers
from skgof._columns.grid import MISSING, WRONG_TYPE, Grid
from skgof._columns.labels import LabelReference
from skgof._columns.references import CountedReference, SampleReference
from skgof._monitor.checks.case import telling_step
from skgof._render import wording
from skgof._typing import Label

KNOTS, _MOST_SORTED = 64, 10_000


def outline(column: Column, unit: str | None) -> SampleReference:
    """Count a numeric column for sentences. The range is exact, and shares come from a sample."""
    values, is_word = as_numbers(column, unit)
    numbers = values[~np.isnan(values)]
    if numbers.size <= _MOST_SORTED or not (finite := numbers[np.isfinite(numbers)]).size:
        return SampleReference.fit(column, KNOTS, unit)
    drawn = np.random.default_rng(0).choice(numbers, _MOST_SORTED)
    drawn[:2] = finite.min(), finite.max()
    grid = Grid.of_sample(drawn, KNOTS)
    counts = np.diff(grid.count(drawn).cumsum() * numbers.size // drawn.size, prepend=0)
    counts[WRONG_TYPE] = 0 if is_word is None else is_word.sum()
    counts[MISSING] = values.size - counts.sum()
    return SampleReference(grid, counts, unit)


def cell_at(column: Column, row: int) -> Label | None:
    """Return a row's number, label or stray word, or None if it is missing."""
    if isinstance(column, Labels):
        return None if (code := column.codes[row]) < 0 else column.labels[code]
    if not math.isnan(value := float(column.values[row])):
        return value
    return cell_at(column.strays, row) if column.strays else None


def written(reference: CountedReference, cell: Label | None) -> str:
    """Write a cell, with enough digits to tell it from the ends of its column's range."""
    if cell is None:
        return "missing"
    if isinstance(reference, LabelReference) or not isinstance(cell, float):
        return wording.label(int(cell) if isinstance(cell, float) and cell.is_integer() else cell)
    step, knots = telling_step(reference), reference.grid.knots
    if knots.size and (beyond := max(float(knots[0]) - cell, cell - float(knots[-1]))) > 0:
        step = min(step, beyond)
    return wording.number(cell, reference.unit, step=step)


def odd_value(reference: CountedReference, column: Column, source: str) -> str:
    """Say what is odd about the one row of `column`. `source` names the reference."""
    counts, cell = reference.counts, int(reference.locate(column)[0])
    n_rows = int(counts.sum())

    def as_in(n_alike: int, verb: str) -> str:
        if not n_alike:
            return f"which {source} never {verb}"
        return f"as in only {n_alike:,} of the {n_rows:,} rows of {source}"

    if cell == counts.size + MISSING:
        return as_in(counts[cell], "is")
    if isinstance(reference, LabelReference):
        if cell >= len(reference.labels) and reference.kept_from > 1:
            return f"which is new, or rare in {source}"
        return as_in(counts[cell], "has")
    if cell == counts.size + WRONG_TYPE:
        return "which is of the wrong type"
    return _odd_number(reference, cell, source)


def _odd_number(reference: SampleReference, cell: int, source: str) -> str:
    knots, counts = reference.grid.knots, reference.counts[:WRONG_TYPE]
    if not knots.size:
        return f"where {source} has no finite number"
    low, high = (written(reference, float(end)) for end in knots[[0, -1]])
    if knots.size == 1:
        return f"where {source} has only {low}"
    if cell == 0:
        return f"below the minimum of {low} in {source}"
    if cell == counts.size - 1:
        return f"above the maximum of {high} in {source}"
    shares = np.array([counts[: cell + 1].sum(), counts[cell:].sum()]) / counts.sum()
    if shares.min() < 0.05:
        side = "highest" if shares.argmin() else "lowest"
        return f"among the {side} {wording.percent(float(shares.min()))} of {source}"
    return f"where {source} has hardly any values"
