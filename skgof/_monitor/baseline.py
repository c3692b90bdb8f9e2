"""All that a fitted monitor knows, and the counting of a batch against it."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from skgof._columns.counts import ColumnCounts, Counts
from skgof._columns.labels import LabelReference
from skgof._columns.references import CountedReference, SampleReference
from skgof._columns.schema import Skipped
from skgof._columns.table import Table
from skgof._estimators.columnwise import counting_jobs, in_threads
from skgof._monitor.checks import error_per_check
from skgof._monitor.profile import NumberBars

Allowances: TypeAlias = dict[str, dict[str, float]]

# A column is typed and counted this many rows at a time, which bounds the memory that it takes.
_ROWS_AT_ONCE = 2**20


@dataclass(frozen=True)
class WindowSummary:
    """The reference windows that the allowances were learned from.

    `sizes` are the 5%, 50% and 95% quantiles of their rows. `level` is the chance that an ordinary
    window alarms, which too few windows leave above the monitor's significance.
    """

    n_windows: int
    sizes: tuple[int, int, int]
    level: float


@dataclass(eq=False)
class Baseline:
    """The columns' references, in the fitted order, and what is allowed of each."""

    columns: Mapping[str, CountedReference | Skipped]
    n_rows: int
    contamination: float
    significance: float
    allowances: Allowances = field(default_factory=dict)
    windows: WindowSummary | None = None
    time_zone: str | None = None

    def __post_init__(self) -> None:
        self.references = {n: c for n, c in self.columns.items() if not isinstance(c, Skipped)}
        self.error = error_per_check(self.significance, len(self.references))
        self.fingerprint = _fingerprint(self.references)
        self.bars = {
            name: NumberBars.of(reference)
            for name, reference in self.references.items()
            if isinstance(reference, SampleReference)
        }

    def count(self, table: Table, rows: NDArray | None = None, n_jobs: int | None = None) -> Counts:
        """Count a table, or some of its rows."""
        n_rows = table.n_rows if rows is None else len(rows)

        def count_column(name: str) -> ColumnCounts:
            reference = self.references[name]
            # Floats need no conversion, so longer slices of them cost no memory and save set-up.
            series = table.series[name]
            is_floats = isinstance(series, np.ndarray) and series.dtype == np.float64
            step = _ROWS_AT_ONCE * (4 if is_floats and name in self.bars else 1)
            if rows is not None or n_rows <= step:
                return reference.count(table.column(name, rows))
            pieces = (slice(at, at + step) for at in range(0, n_rows, step))
            first, *rest = (reference.count(table.column(name, piece)) for piece in pieces)
            return sum(rest, first)

        present = [name for name in self.references if name in table.series]
        counts = in_threads(
            count_column, zip(present), counting_jobs(n_jobs, n_rows * len(present))
        )
        added = frozenset(name for name in table.series if name not in self.columns)
        return Counts(n_rows, self.fingerprint, dict(zip(present, counts, strict=True)), added)


def _fingerprint(references: Mapping[str, CountedReference]) -> str:
    """Tell references apart, and recognise one that was pickled, or saved and loaded."""
    digest = hashlib.sha256()
    for name, reference in references.items():
        digest.update(ascii(name).encode())
        if isinstance(reference, LabelReference):
            digest.update(ascii(reference.labels).encode())
        else:
            digest.update(reference.grid.edges.astype("<f8").tobytes())
        digest.update(reference.counts.astype("<i8").tobytes())
    return digest.hexdigest()
