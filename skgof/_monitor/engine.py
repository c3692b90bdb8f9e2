"""A fitted monitor. `DriftMonitor` and the command are two thin fronts on this."""

import operator
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

from skgof._columns.counts import Counts
from skgof._columns.partitions import as_partitions
from skgof._columns.selection import time_column
from skgof._columns.table import Table, read_table
from skgof._monitor.baseline import Baseline
from skgof._monitor.fitting.fit import SurveyedReference, fit_baseline
from skgof._monitor.reporting.assess import Assessor
from skgof._monitor.reporting.report import DriftReport
from skgof._monitor.reporting.summary import MonitorSummary, summarise
from skgof._monitor.reporting.timeline import DriftTimeline, build_timeline
from skgof._monitor.settings import Settings
from skgof._monitor.tracing.finder import RowFinder
from skgof._monitor.windows.by_window import fold_by_window
from skgof._monitor.windows.coverage import coverage_of, with_coverage
from skgof._monitor.windows.rule import WindowRule, window_rule


@dataclass(eq=False)
class Engine:
    """`offset` is the row score below which a row is an outlier."""

    settings: Settings
    baseline: Baseline
    offset: float

    @cached_property
    def _assessor(self) -> Assessor:
        return Assessor(self.baseline)

    def __getstate__(self) -> dict[str, Any]:
        """A pickle is the same before a test and after."""
        return {name: value for name, value in vars(self).items() if name != "_assessor"}

    @classmethod
    def fit(cls, settings: Settings, X: Any, groups: Any = None) -> "Engine":
        """Learn a reference, which may have been surveyed already."""
        settings.check()
        reference = (
            X if isinstance(X, SurveyedReference) else SurveyedReference.of(X, settings.selection)
        )
        return cls(settings, *fit_baseline(reference, settings, groups))

    def count(self, X: Any, n_jobs: int | None = None) -> Counts:
        """Reduce a table, in memory or in partitions, to counts."""
        rule = self._rule(self.settings.time, self.settings.window)
        count = partial(_count_piece, self.baseline, rule, n_jobs)
        if partitions := as_partitions(X):
            return partitions.fold(count, operator.add) or Counts(0, self.baseline.fingerprint, {})
        return count(read_table(X, allow_empty=True, allow_sparse=True), 0)

    def test(self, X: Any, n_jobs: int | None = None) -> DriftReport:
        """Judge a batch, or its counts."""
        counts = X if isinstance(X, Counts) else self.count(X, n_jobs)
        return with_coverage(self._assessor.assess(counts), counts._coverage)

    def _rule(self, time: Any, window: Any, groups: Any = None) -> WindowRule | None:
        # Only the batch need have a time column that is given by its name.
        time = time if isinstance(time, str) else time_column(time, self.baseline.header.names)
        return window_rule(time, window, groups, self.baseline.time_zone)

    def timeline(self, X: Any, time: Any, window: Any, groups: Any = None) -> DriftTimeline:
        """Judge each window of a table."""
        baseline, rule = self.baseline, self._rule(time, window, groups)
        if rule is None:
            raise ValueError(
                "A timeline needs windows, and this monitor has neither time nor window. "
                'Pass them here, as in timeline(X, time="date", window="1d"), or pass groups.'
            )
        counts: Iterable[Counts]
        if partitions := as_partitions(X):
            read = baseline.schema.read
            found = fold_by_window(partitions, rule, baseline.count, operator.add, read)
            labels, counts = found.labels, found.results
            n_without_time = found.without_window.n_rows if found.without_window else 0
        else:
            table = baseline.schema.read(read_table(X, allow_sparse=True)).keeping()
            windows = rule.place(table)
            labels, counts = windows.labels, (baseline.count(table, r) for r in windows.rows())
            n_without_time = int((windows.of_row < 0).sum())
        if not labels:
            raise ValueError(
                "X has no row with a time, so there is no window to test. Check the data."
            )
        level = baseline.windows.level if baseline.windows else baseline.significance
        # The time column is in use, even where the reference had none.
        counts = (replace(c, _added_columns=c._added_columns - {rule.time}) for c in counts)
        reports = [replace(self.test(c), _finder=RowFinder(baseline, rule)) for c in counts]
        return build_timeline(labels, reports, level, n_without_time)

    def summary(self) -> MonitorSummary:
        """Say how each column was read, and what is allowed of it."""
        return summarise(self.baseline)


def _count_piece(
    baseline: Baseline, rule: WindowRule | None, n_jobs: int | None, table: Table, first_row: int
) -> Counts:
    typed = baseline.schema.read(table)
    return replace(baseline.count(typed, n_jobs=n_jobs), _coverage=coverage_of(typed, rule))
