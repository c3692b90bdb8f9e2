"""Counts of rows in a reference's cells. They add, so a batch may come in any pieces."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from skgof._columns.frequent import Frequent, merged
from skgof._typing import Integers, Label


@dataclass(frozen=True, eq=False)
class ColumnCounts:
    """One column's rows in each cell, with its frequent numbers and its frequent unknown labels.

    `own` has its rows in the cells that checks have laid out for themselves.
    """

    cells: Integers
    numbers: Frequent = field(default_factory=dict)
    unknown: Frequent = field(default_factory=dict)
    own: Mapping[str, Integers] = field(default_factory=dict)

    def __add__(self, other: "ColumnCounts") -> "ColumnCounts":
        return ColumnCounts(
            self.cells + other.cells,
            merged(self.numbers, other.numbers),
            merged(self.unknown, other.unknown),
            {check: counts + other.own[check] for check, counts in self.own.items()},
        )

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, ColumnCounts) or self.own.keys() != other.own.keys():
            return False
        pairs = [(self.cells, other.cells), *((c, other.own[name]) for name, c in self.own.items())]
        return all(np.array_equal(mine, theirs) for mine, theirs in pairs)


@dataclass(frozen=True)
class Coverage:
    """The window that some rows lie in or, if there are several, any two of them."""

    windows: frozenset[Label] = frozenset()
    is_known: bool = True

    def __add__(self, other: "Coverage") -> "Coverage":
        windows = frozenset(list(self.windows | other.windows)[:2])
        return Coverage(windows, self.is_known and other.is_known)


@dataclass(frozen=True, repr=False)
class Counts:
    """A batch reduced to counts, from `DriftMonitor.count`.

    Add them with `+` or `sum`, and pass the total to `DriftMonitor.test`. Their size does not
    grow with the rows. Counts from monitors with different references refuse to add.

    Attributes
    ----------
    n_rows : int
        The number of rows counted.
    """

    n_rows: int
    _fingerprint: str
    _columns: Mapping[str, ColumnCounts]
    _added_columns: frozenset[str] = frozenset()
    # The keys that none of the records has had so far. They are counted as missing.
    _lacking: frozenset[str] = frozenset()
    _segments: Mapping[Label, "Counts"] = field(default_factory=dict)
    _coverage: Coverage = field(default=Coverage(), compare=False)

    def __add__(self, other: "Counts") -> "Counts":
        if not isinstance(other, Counts):
            return NotImplemented
        other._require_origin(self._fingerprint)
        columns = added_by_key(self._columns, other._columns)
        segments = added_by_key(self._segments, other._segments)
        added = self._added_columns | other._added_columns
        parts = [part._lacking for part in (self, other) if part.n_rows] or [frozenset()]
        lacking = frozenset.intersection(*parts)
        n_rows, coverage = self.n_rows + other.n_rows, self._coverage + other._coverage
        return Counts(n_rows, self._fingerprint, columns, added, lacking, segments, coverage)

    def __radd__(self, other: Any) -> "Counts":
        """Let `sum` start from 0."""
        return self if isinstance(other, int) and other == 0 else NotImplemented

    def __repr__(self) -> str:
        return f"Counts(n_rows={self.n_rows}, n_columns={len(self._columns)})"

    def _require_origin(self, fingerprint: str) -> None:
        """Raise unless these counts are in the cells of the reference with this fingerprint."""
        if fingerprint != self._fingerprint:
            raise ValueError(
                "These counts come from a different monitor, or from one that has since been "
                "refitted, so their cells do not line up. Count all pieces with one monitor."
            )


def added_by_key(first: Mapping[Any, Any], second: Mapping[Any, Any]) -> dict[Any, Any]:
    """Return the keys of both, with the sum of the values where both have one."""
    return {**first, **{k: first[k] + v if k in first else v for k, v in second.items()}}
