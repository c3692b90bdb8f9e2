"""All that a fitted monitor knows, and the counting of a batch against it."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import reduce
from typing import Any, TypeAlias

import numpy as np

from skgof._columns.counts import ColumnCounts, Counts, added_by_key
from skgof._columns.frequent import SAMPLE_SIZE
from skgof._columns.inference.schema import Schema, TypedTable
from skgof._columns.labels import LabelReference
from skgof._columns.references import CountedReference, SampleReference
from skgof._columns.table import Rows, Table
from skgof._monitor import together
from skgof._monitor.checks.check import Watch, count_cells
from skgof._monitor.columns import Excerpt, FittedColumn
from skgof._threads import counting_jobs, in_threads
from skgof._typing import Integers, Label

Allowances: TypeAlias = dict[str, dict[str, float]]

# A column is typed and counted this many values at a time, which bounds the memory that it takes.
_VALUES_AT_ONCE = 2**20


@dataclass(frozen=True)
class WindowSummary:
    """The reference windows that the allowances were learned from.

    `sizes` are the 5%, 50% and 95% quantiles of their rows. `level` is the chance that an ordinary
    window alarms, which too few windows leave above the monitor's significance.
    """

    n_windows: int
    sizes: tuple[int, int, int]
    level: float


@dataclass(frozen=True, eq=False)
class Segment:
    """The rows in the cells `members` of the segment column. `counts` are in the whole's cells."""

    members: list[int]
    counts: Mapping[tuple[str, str], Integers]
    baseline: "Baseline"


@dataclass(eq=False)
class Baseline:
    """The columns in the fitted order, the checks that watch each, and what is allowed of those.

    `header` has the reference's own names, before a struct became its fields. `notes` say what was
    odd in reading it.
    """

    header: Table
    columns: Mapping[str, FittedColumn]
    watches: Mapping[str, Mapping[str, Watch]]
    n_rows: int
    contamination: float
    significance: float
    allowances: Allowances = field(default_factory=dict)
    windows: WindowSummary | None = None
    time_zone: str | None = None
    notes: list[str] = field(default_factory=list)
    segments: dict[Label, Segment] = field(default_factory=dict)
    # A table and its segments are so many parts, which share the chance of a false alarm.
    n_parts: int = 1

    def __post_init__(self) -> None:
        kept = {name: column.reference for name, column in self.columns.items()}
        # The references of the columns whose values are compared.
        self.references = {n: r for n, r in kept.items() if isinstance(r, CountedReference)}
        labels = {n: r for n, r in self.references.items() if isinstance(r, LabelReference)}
        self.schema = Schema(self.header, {n: c.reading for n, c in self.columns.items()}, labels)
        # The chance of a false alarm is split evenly over all checks of all columns.
        self.error = self.significance / sum(map(len, self.watches.values())) / self.n_parts
        self._own_watches = {name: self.own_watches(name) for name in self.columns}
        self.fingerprint = self._digest()
        self.segment_column = next((c for c in self.columns.values() if c.has_segments), None)

    def _digest(self) -> str:
        """Tell references apart, and recognise one that was pickled, or saved and loaded."""
        digest = hashlib.sha256()
        for name, column in self.columns.items():
            if (reference := column.reference) is None:
                continue
            digest.update(ascii(name).encode())
            if isinstance(reference, LabelReference):
                digest.update(ascii(reference.labels).encode())
            elif isinstance(reference, SampleReference):
                digest.update((reference.grid.edges + 0.0).astype("<f8").tobytes())
            digest.update(reference.counts.astype("<i8").tobytes())
            for watch in self.own_watches(name):
                digest.update(watch.check.name.encode() + watch.counts.astype("<i8").tobytes())
        for label, segment in self.segments.items():
            digest.update(ascii([label, segment.baseline.fingerprint]).encode())
        return digest.hexdigest()

    def parts(self) -> dict[Label | None, "Baseline"]:
        """Return this baseline, under None, and each segment's."""
        return {None: self, **{label: each.baseline for label, each in self.segments.items()}}

    def own_watches(self, name: str) -> list[Watch]:
        """Return a column's watches that have cells of their own."""
        return [watch for watch in self.watches.get(name, {}).values() if watch.cells]

    def sharing_cells(self, name: str) -> list[list[Watch]]:
        """Group a column's watches by the cells that they count in."""
        shared = [watch for watch in self.watches[name].values() if not watch.cells]
        return [group for group in (shared, *([w] for w in self.own_watches(name))) if group]

    def count(self, table: TypedTable, rows: Rows = None, n_jobs: int | None = None) -> Counts:
        """Count a table, or some of its rows."""
        n_rows = Excerpt(table, rows).n_rows
        shared: dict[str, dict[Any, Any]] = {}

        def excerpt_of(piece: Rows) -> Excerpt:
            excerpt = Excerpt(table, piece)
            excerpt.shared = shared.setdefault(str(piece) if isinstance(piece, slice) else "", {})
            return excerpt

        def pieces_of(name: str) -> list[Rows]:
            step = self._rows_at_once(name, table)
            return [*_slices(n_rows, step)] if rows is None and n_rows > step else [rows]

        def count_column(name: str) -> ColumnCounts:
            column, own = self.columns[name], self._own_watches[name]
            first, *rest = (
                _with_own(column.count(e), own, e) for e in map(excerpt_of, pieces_of(name))
            )
            return sum(rest, first)

        present = [n for n, c in self.columns.items() if c.reference and n in table.series]
        # A column that is not watched is worth no error.
        present = [name for name in present if name in self.watches or table.is_readable(name)]
        jobs = counting_jobs(n_jobs, n_rows * len(present))
        counts = {}
        if n_rows <= SAMPLE_SIZE:
            counts = self._count_short(present, excerpt_of(rows))
        elif rows is None and n_rows >= together.BLOCK_ROWS:
            counts = self._count_interleaved(present, table, jobs)
        apart = [name for name in present if name not in counts]
        counts.update(zip(apart, in_threads(count_column, zip(apart), jobs), strict=True))
        counts = {name: counts[name] for name in present}
        segments = {
            label: self.segments[label].baseline.count(table, own, n_jobs)
            for label, own in self.rows_by_segment(table, rows).items()
        }
        return Counts(n_rows, self.fingerprint, counts, table.added, table.lacking, segments)

    def _count_short(self, names: list[str], excerpt: Excerpt) -> dict[str, ColumnCounts]:
        """Count those of the columns that are plain numbers."""
        plain = [c for name in names if together.is_plain(c := self.columns[name], excerpt.table)]
        return {
            name: _with_own(counts, self._own_watches[name], excerpt)
            for group in _slices(len(plain), together.COLUMNS_AT_ONCE)
            for name, counts in together.count_short(plain[group], excerpt).items()
        }

    def _count_interleaved(
        self, names: list[str], table: TypedTable, n_jobs: int | None
    ) -> dict[str, ColumnCounts]:
        """Count those of the columns that lie in a row-major array, in the pieces of any other."""
        by_step: dict[int, list[FittedColumn]] = {}
        for name in names:
            column = self.columns[name]
            if together.is_plain(column, table) and not table.series[name].flags.contiguous:
                by_step.setdefault(self._rows_at_once(name, table), []).append(column)
        tasks = [
            (columns[group], self._own_watches, table, piece)
            for step, columns in by_step.items()
            for group in _slices(len(columns), together.COLUMNS_AT_ONCE)
            for piece in _slices(table.n_rows, step)
        ]
        return reduce(added_by_key, in_threads(together.count_interleaved, tasks, n_jobs), {})

    def _rows_at_once(self, name: str, table: TypedTable) -> int:
        reading, series = self.columns[name].reading, table.series[name]
        if self._own_watches[name]:
            return max(_VALUES_AT_ONCE // 4 // max((reading.width or 0) // 32, 1), 1)
        # Floats need no conversion, so longer slices of them cost no memory and save set-up.
        is_floats = isinstance(series, np.ndarray) and series.dtype == np.float64
        return _VALUES_AT_ONCE * (4 if is_floats and reading.kind == "numbers" else 1)

    def rows_by_segment(self, table: TypedTable, rows: Rows = None) -> dict[Label, Integers]:
        """Split a table, or some of its rows. Those of a new segment are in none."""
        column = self.segment_column
        if not (column and self.segments and column.name in table.series):
            return {}
        place_of_cell = np.full(column.counts.size, len(self.segments), dtype=np.int16)
        for place, segment in enumerate(self.segments.values()):
            place_of_cell[segment.members] = place
        places = place_of_cell[column.locate(Excerpt(table, rows))]
        order = np.argsort(places, kind="stable")
        if rows is not None:
            order = order + (rows.start or 0) if isinstance(rows, slice) else rows[order]
        parts = np.split(order, np.cumsum(np.bincount(places, minlength=len(self.segments))))
        return {label: own for label, own in zip(self.segments, parts, strict=False) if own.size}


def _slices(length: int, step: int) -> list[slice]:
    return [slice(at, at + step) for at in range(0, length, step)]


def _with_own(counts: ColumnCounts, own: list[Watch], excerpt: Excerpt) -> ColumnCounts:
    if not own:
        return counts
    in_own = {w.check.name: count_cells(w.cells, excerpt) for w in own if w.cells}
    return ColumnCounts(counts.cells, counts.numbers, counts.unknown, in_own)
