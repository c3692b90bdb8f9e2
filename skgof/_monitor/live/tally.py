"""A table's rows, window by window, as counts and sketches that add."""

import operator
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from skgof._columns.column import as_labels
from skgof._columns.counts import Counts, added_by_key
from skgof._columns.inference.schema import TypedTable
from skgof._columns.labels import LabelReference, spelled
from skgof._columns.partitions import as_partitions
from skgof._columns.table import Table, read_table
from skgof._monitor.baseline import Baseline
from skgof._monitor.columns import Excerpt
from skgof._monitor.live.layout import Layout
from skgof._monitor.live.sketches import (
    NumberSketch,
    RowSample,
    finished,
    label_code,
    merged_labels,
    mix_in,
)
from skgof._monitor.windows.period import Period
from skgof._monitor.windows.rule import WindowRule, window_order
from skgof._threads import counting_jobs, in_threads
from skgof._typing import Floats, Integers, Label

# Rows are sketched this many at a time, which bounds the memory that sorting them takes.
_ROWS_AT_ONCE = 2**20
_COLUMNS_AT_ONCE, _FEW_ROWS = 8, 2**13
_NONE = np.empty(0)
# The key of rows that no rule has put in a window: they are the next one.
WHOLE = ("whole",)


@dataclass(frozen=True, eq=False)
class WindowTally:
    """One window. `counts` are in the fitted reference's cells, and `span` its first and last time.

    `checksum` tells the same rows, in any order, from others.
    """

    label: Label | None
    counts: Counts
    numbers: list[NumberSketch]
    labels: list[dict[Label, int]]
    sample: RowSample
    span: tuple[float, float]
    checksum: int
    segments: "dict[Label, WindowTally]" = field(default_factory=dict)

    def __add__(self, other: "WindowTally") -> "WindowTally":
        return WindowTally(
            other.label,
            self.counts + other.counts,
            list(map(operator.add, self.numbers, other.numbers)),
            list(map(merged_labels, self.labels, other.labels)),
            self.sample + other.sample,
            (min(self.span[0], other.span[0]), max(self.span[1], other.span[1])),
            (self.checksum + other.checksum) % 2**64,
            added_by_key(self.segments, other.segments),
        )

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, WindowTally):
            return NotImplemented
        return (self.label, self.checksum, self.counts) == (
            other.label,
            other.checksum,
            other.counts,
        )


@dataclass(frozen=True, repr=False)
class WindowedCounts(Counts):
    """What a live monitor's `count` gives: a tally for each window, by its key.

    Rows without a time are in `n_rows` and in no window. `_name` tells one empty batch from
    another.
    """

    _windows: dict[Any, WindowTally] = field(default_factory=dict)
    _name: str = ""

    def __add__(self, other: Counts) -> "WindowedCounts":
        if not isinstance(other, Counts):
            return NotImplemented
        windows = added_by_key(self._windows, required_windows(other, self._fingerprint)._windows)
        return replace(self, n_rows=self.n_rows + other.n_rows, _windows=windows)

    def __repr__(self) -> str:
        return f"Counts(n_rows={self.n_rows}, n_windows={len(self._windows)})"

    def _in_order(self) -> list[tuple[Any, WindowTally]]:
        windows = list(self._windows.items())
        if WHOLE in self._windows and len(windows) > 1:
            raise ValueError(
                "Some of these counts come from rows with a time column, and some from rows "
                "without. Give every piece its time column."
            )
        return [windows[at] for at in window_order(list(self._windows))]


def _fingerprint(baseline: Baseline) -> str:
    return f"live {baseline.fingerprint}"


def empty_counts(baseline: Baseline, name: str = "") -> WindowedCounts:
    """Return the counts of no rows. The same `name` again is a rerun, and another is not."""
    return WindowedCounts(0, _fingerprint(baseline), {}, _name=name)


def required_windows(counts: Counts, fingerprint: str) -> WindowedCounts:
    """Raise unless these counts come from the live monitor with this fingerprint."""
    counts._require_origin(fingerprint)
    assert isinstance(counts, WindowedCounts)
    return counts


def count_windows(
    baseline: Baseline, layout: Layout, rule: WindowRule | None, X: Any, n_jobs: int | None
) -> WindowedCounts:
    """Tally a table, in memory or in partitions; or return counts as they are."""
    if isinstance(X, Counts):
        return required_windows(X, _fingerprint(baseline))
    work = partial(_count_piece, baseline, layout, rule, n_jobs)
    if not (partitions := as_partitions(X)):
        return work(read_table(X, allow_empty=True, allow_sparse=True), 0)
    if rule:
        rule.require_local()
    counts = partitions.fold(work, operator.add, positions=bool(rule and rule.counts_rows))
    return counts or empty_counts(baseline)


def _count_piece(
    baseline: Baseline,
    layout: Layout,
    rule: WindowRule | None,
    n_jobs: int | None,
    table: Table,
    first_row: int,
) -> WindowedCounts:
    counts = WindowedCounts(table.n_rows, _fingerprint(baseline), {})
    if not table.n_rows:
        return counts
    typed = baseline.schema.read(table).keeping(numbers=False)
    tally = partial(_tally, baseline, layout, typed, n_jobs)
    if rule is None or not _has_times(rule, typed):
        return replace(counts, _windows={WHOLE: tally(None, None, None)})
    typed.added -= {rule.time}
    windows, times = rule.place(typed, first_row), None
    if isinstance(rule.length, Period):
        times = (
            typed.clock(typed.time_series(rule.time), rule.time or "index").in_zone(rule.zone).wall
        )
    all_rows: list[Any] = [None]
    if len(windows.keys) != 1 or windows.of_row.min() < 0:
        all_rows, typed = windows.rows(), typed.keeping()
    placed = zip(windows.keys, windows.labels, all_rows, strict=True)
    return replace(counts, _windows={key: tally(label, rows, times) for key, label, rows in placed})


def _has_times(rule: WindowRule, table: TypedTable) -> bool:
    if rule.time is None and rule.counts_rows:
        return True
    try:
        return table.time_series(rule.time) is not None
    except ValueError:
        if rule.time in table.series:  # it is there, but cannot be read
            raise
        return False


def _tally(
    baseline: Baseline,
    layout: Layout,
    table: TypedTable,
    n_jobs: int | None,
    label: Label | None,
    rows: Integers | None,
    times: Floats | None,
) -> WindowTally:
    n_rows = table.n_rows if rows is None else rows.size
    if n_rows > _ROWS_AT_ONCE:
        starts = range(0, n_rows, _ROWS_AT_ONCE)
        pieces = [slice(at, at + _ROWS_AT_ONCE) for at in starts]
        parts = [piece if rows is None else rows[piece] for piece in pieces]
    else:
        parts = [rows]  # type: ignore[list-item]
    first, *rest = (
        _tally_excerpt(baseline, layout, Excerpt(table, part), n_jobs, label, times)
        for part in parts
    )
    segments = {
        name: _tally(
            baseline.segments[name].baseline,
            layout.segments[name],
            table,
            n_jobs,
            label,
            own,
            times,
        )
        for name, own in baseline.rows_by_segment(table, rows).items()
    }
    return replace(sum(rest, first), segments=segments)


def _tally_excerpt(
    baseline: Baseline,
    layout: Layout,
    excerpt: Excerpt,
    n_jobs: int | None,
    label: Label | None,
    times: Floats | None,
) -> WindowTally:
    names = [layout.names[at] for at in layout.valued.tolist()]
    jobs = counting_jobs(n_jobs, excerpt.n_rows * len(names))
    hashes, sketched = np.zeros(excerpt.n_rows, dtype=np.uint64), []
    for start in range(0, len(names), _COLUMNS_AT_ONCE):
        tasks = ((baseline, excerpt, name) for name in names[start : start + _COLUMNS_AT_ONCE])
        for column in in_threads(_sketch_column, tasks, jobs):
            mix_in(hashes, column.values)
            sketched.append(
                column if excerpt.n_rows <= _FEW_ROWS else column._replace(values=_NONE)
            )
    hashes = finished(hashes)
    if times is not None and excerpt.rows is not None:
        times = times[excerpt.rows]
    sample, chosen = RowSample.choose(hashes, times)
    if excerpt.n_rows <= _FEW_ROWS:
        values = [column.values[chosen] for column in sketched]
    else:  # reading a few rows again costs less than keeping a copy of the table
        rows = excerpt.rows
        at = (
            chosen
            if rows is None
            else chosen + rows.start
            if isinstance(rows, slice)
            else rows[chosen]
        )
        values = [
            _sketch_column(baseline, Excerpt(excerpt.table, at), name).values for name in names
        ]
    if times is not None:
        mix_in(hashes, times)
    return WindowTally(
        label,
        baseline.count(excerpt.table, excerpt.rows, n_jobs),
        [column.sketch for column in sketched[: layout.numeric.size]],
        [column.sketch for column in sketched[layout.numeric.size :]],
        replace(sample, values=np.reshape(values, (len(names), chosen.size)).T),
        (np.inf, -np.inf) if times is None else (float(times.min()), float(times.max())),
        int(finished(hashes).sum(dtype=np.uint64)),
    )


class _Sketched(NamedTuple):
    """A column's sketch, and its rows as numbers."""

    sketch: Any
    values: Floats


def _sketch_column(baseline: Baseline, excerpt: Excerpt, name: str) -> _Sketched:
    reference, column = baseline.references[name], Excerpt(excerpt.table, excerpt.rows).column(name)
    if isinstance(reference, LabelReference):
        # One stray word turns a whole column of codes into text.
        labels, known = as_labels(column), set(reference.labels)
        labels = labels.renamed(
            lambda x: x if x in known or spelled(x) not in known else spelled(x)
        )
        rows_by_label = zip(labels.labels, labels.tally().tolist(), strict=True)
        tally = merged_labels({label: rows for label, rows in rows_by_label if rows}, {})
        return _Sketched(
            tally, labels.lookup(np.array(list(map(label_code, labels.labels))), np.nan)
        )
    values = np.ascontiguousarray(reference.numbers(column)[0])
    return _Sketched(NumberSketch.of(values), values)
