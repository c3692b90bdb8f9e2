"""Every check's bound on every column of a batch, in as few array operations as will do."""

from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from skgof._columns.counts import ColumnCounts
from skgof._columns.labels import LabelReference
from skgof._columns.references import SampleReference
from skgof._monitor.baseline import Baseline
from skgof._monitor.checks.check import Watch
from skgof._monitor.checks.sides import Sides
from skgof._typing import Integers

# This many numeric columns' cells stay in the processor's cache.
_COLUMNS_AT_ONCE = 24


@dataclass
class Evidence:
    """One column's bounds and their details, by check. See `Sides` for `largest_gap`."""

    bounds: dict[str, float]
    details: dict[str, Any] = field(default_factory=dict)
    largest_gap: float = 0.0


@dataclass(frozen=True, eq=False)
class Stack:
    """Columns that the same checks bound together, since a call costs more than a column does.

    Each has a list of `watches` that share their cells, and a row of the `reference`'s counts.
    """

    watches: list[list[Watch]]
    reference: Integers
    kept: dict[Hashable, Any] = field(default_factory=dict)

    @classmethod
    def of(cls, watches: list[list[Watch]]) -> "Stack":
        return cls(watches, _padded([group[0].counts for group in watches]))


def stacks_of(baseline: Baseline) -> Iterator[Stack]:
    """Group all watches into stacks."""
    alike: dict[Any, list[list[Watch]]] = {}
    for name in baseline.watches:
        for group in baseline.sharing_cells(name):
            first = group[0]
            kind: Any = first.counts.size if first.cells else type(first.column.reference)
            key = name if kind is LabelReference else kind, *(w.check.name for w in group)
            alike.setdefault(key, []).append(group)
    for groups in alike.values():
        groups.sort(key=lambda group: group[0].counts.size)
        for start in range(0, len(groups), _COLUMNS_AT_ONCE):
            yield Stack.of(groups[start : start + _COLUMNS_AT_ONCE])


def gather_evidence(
    baseline: Baseline, stacks: list[Stack], batches: Mapping[str, ColumnCounts]
) -> dict[str, Evidence]:
    """Run the checks of the columns that have counts in `batches`."""
    found = {name: Evidence(dict.fromkeys(baseline.watches[name], 0.0)) for name in batches}
    for stack in stacks:
        present = [group for group in stack.watches if group[0].column.name in batches]
        if present:
            whole = len(present) == len(stack.watches)
            _check(stack if whole else Stack.of(present), batches, baseline.error, found)
    return found


def _check(
    stack: Stack, batches: Mapping[str, ColumnCounts], error: float, found: dict[str, Evidence]
) -> None:
    firsts = [group[0] for group in stack.watches]
    counts = [batches[watch.column.name] for watch in firsts]
    cells = [watch.cells for watch in firsts if watch.cells]
    batch = _padded([c.own[firsts[0].check.name] if cells else c.cells for c in counts])
    sides = Sides(
        batch, stack.reference, [watch.column for watch in firsts], cells, kept=stack.kept
    )
    evidence = [found[watch.column.name] for watch in firsts]
    for check in (watch.check for watch in stack.watches[0]):
        bounds, details = check.bounds(sides, error)
        for row, (each, bound) in enumerate(zip(evidence, bounds.tolist(), strict=True)):
            if bound > 0:
                each.bounds[check.name] = bound
                each.details[check.name] = None if details is None else details[row]
    if not cells and isinstance(firsts[0].column.reference, SampleReference):
        for each, gap in zip(evidence, sides.largest_gap().tolist(), strict=True):
            each.largest_gap = gap


def _padded(columns: list[Integers]) -> Integers:
    """Stack counts, with empty cells after the last knot of the shorter numeric columns."""
    if len(columns) == 1:
        return columns[0][None]
    stack = np.zeros((len(columns), max(counts.size for counts in columns)), dtype=np.int64)
    for row, counts in zip(stack, columns, strict=True):
        row[: max(counts.size - 3, 0)], row[-3:] = counts[:-3], counts[-3:]
    return stack
