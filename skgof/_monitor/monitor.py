"""The monitor as a scikit-learn estimator."""

import operator
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import timedelta
from functools import partial
from typing import Any, Self

from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from skgof._columns.counts import Counts
from skgof._columns.partitions import as_partitions
from skgof._columns.schema import resolve_columns
from skgof._columns.table import Table, read_table
from skgof._estimators.rows import RowDetector, row_offset
from skgof._estimators.trimmed_ks import allowance_score
from skgof._monitor.assess import assess
from skgof._monitor.baseline import Baseline
from skgof._monitor.by_window import fold_by_window
from skgof._monitor.fitting import (
    Selection,
    count_table,
    fit_baseline,
    fit_columns,
)
from skgof._monitor.independence import warn_if_blocks_disagree
from skgof._monitor.large_reference import count_partitions, draw_sample
from skgof._monitor.report import DriftReport
from skgof._monitor.saved import SavedMonitor, read_monitor, write_monitor
from skgof._monitor.timeline import DriftTimeline, build_timeline
from skgof._monitor.windows import window_rule
from skgof._parameters import (
    check_n_jobs,
    check_probability,
    check_resolution,
    check_share,
    refuse,
)


class DriftMonitor(RowDetector):
    """Watch a whole table: say how much of each column moved, and where.

    Five checks each give a lower confidence bound on the share of rows that moved, and alarm
    when it exceeds their allowance. With independent rows the allowance is `contamination`.
    Real rows are not independent: give windows, and `fit` raises the allowances until an
    ordinary window alarms with probability `significance`.

    Parameters
    ----------
    contamination : float, default=0.05
        The share of a batch that may come from anywhere without an alarm. `predict` flags this
        share of the reference's rows.
    significance : float, default=0.05
        The chance of a false alarm on one batch, over all columns together.
    columns : list of str or int, default=None
        The columns to monitor. By default all but identifiers, free text and timestamps.
    ignore : list of str or int, default=None
        Columns not to monitor.
    categorical : list of str or int, default=None
        Columns whose numbers are labels. Text, booleans and categorical types always are.
    time : str or int, default=None
        The column of times; or, without `window`, of window labels. It is not monitored.
    window : str, timedelta or int, default=None
        What one batch covers: a period such as "6h", "1d", "1w" or "1mo", or a number of rows.
    allowances : dict, default=None
        Allowances to use as they are, by column: a share for all its checks, or a dict by check.
    resolution : int or None, default=1024
        The most values of a numeric column to keep as knots. None keeps all.
    n_jobs : int, default=None
        The number of threads that share the columns.

    Attributes
    ----------
    allowances_ : dict of str to dict of str to float
        For each monitored column, the allowance of each check.
    n_windows_ : int
        The number of complete reference windows that the allowances were learned from, or 0.
    offset_ : float
        `predict` flags rows whose `score_samples` is below this.
    n_features_in_ : int
    feature_names_in_ : ndarray of str
        Only where the columns have names.

    Examples
    --------
    >>> import numpy as np
    >>> rng = np.random.default_rng(0)
    >>> monitor = DriftMonitor().fit({"price": rng.gamma(9, size=5000).round(1)})
    >>> price = rng.gamma(9, size=1000).round(1)
    >>> price[:200] = -1
    >>> print(monitor.test({"price": price}).columns["price"].findings[0])
    At least 16% of 'price' has moved (5% is allowed): 20% of rows lie below the
    reference's minimum of ..., mostly at -1.
    """

    def __init__(
        self,
        contamination: float = 0.05,
        *,
        significance: float = 0.05,
        columns: Sequence[str | int] | None = None,
        ignore: Sequence[str | int] | None = None,
        categorical: Sequence[str | int] | None = None,
        time: str | int | None = None,
        window: str | timedelta | int | None = None,
        allowances: Mapping[str, float | Mapping[str, float]] | None = None,
        resolution: int | None = 1024,
        n_jobs: int | None = None,
    ) -> None:
        self.contamination = contamination
        self.significance = significance
        self.columns = columns
        self.ignore = ignore
        self.categorical = categorical
        self.time = time
        self.window = window
        self.allowances = allowances
        self.resolution = resolution
        self.n_jobs = n_jobs

    def fit(self, X: Any, y: Any = None, *, groups: Any = None) -> Self:
        """Learn the reference, and the allowances where there are windows.

        `X` is a table, a polars LazyFrame, a Dask DataFrame, or a list of chunks. `groups` gives
        each row's window, in place of `time` and `window`.
        """
        contamination = check_share("contamination", self.contamination)
        significance = check_probability("significance", self.significance)
        resolution, n_jobs = check_resolution(self.resolution), check_n_jobs(self.n_jobs)
        partitions = as_partitions(X)
        sample = draw_sample(partitions) if partitions else None
        table = sample.table if sample else read_table(X, allow_sparse=True)
        selection = self._selection(table.names)
        rule = window_rule(selection.time, self.window, groups, zone=None)
        columns = fit_columns(table, selection, resolution, n_jobs)
        if partitions and sample:
            counted = count_partitions(partitions, sample, columns, resolution, rule)
        else:
            counted = count_table(table, columns, rule)
        baseline = fit_baseline(counted, contamination, significance, self.allowances)
        if rule is None:
            warn_if_blocks_disagree(baseline, table)
        self._adopt(baseline, row_offset(baseline.references, table, contamination), table)
        return self

    def _selection(self, names: list[str]) -> Selection:
        columns = resolve_columns("columns", self.columns, names)
        if self.columns is not None and not columns:
            refuse("columns", "a list of at least one column", self.columns, "Pass None for all.")
        return Selection(
            columns or None,
            resolve_columns("ignore", self.ignore, names),
            resolve_columns("categorical", self.categorical, names),
            _time_column(self.time, names),
        )

    def _adopt(self, baseline: Baseline, offset: float, table: Table) -> None:
        """Set all that is fitted at once, so that a fit that fails changes nothing."""
        self._baseline, self._references = baseline, baseline.references
        self.allowances_ = baseline.allowances
        self.n_windows_ = baseline.windows.n_windows if baseline.windows else 0
        self.offset_ = offset
        self._remember_columns(table)

    def count(self, X: Any) -> Counts:
        """Reduce rows to counts, which add with `+` and which `test` takes in their place.

        `X` is a table, a polars LazyFrame, a Dask DataFrame, or an iterable of chunks.
        """
        check_is_fitted(self)
        count = partial(_count_piece, self._baseline, self._named, self.n_jobs)
        if partitions := as_partitions(X):
            return partitions.fold(count, operator.add) or Counts(0, self._baseline.fingerprint, {})
        return count(read_table(X, allow_empty=True, allow_sparse=True), 0)

    def test(self, X: Any) -> DriftReport:
        """Say whether a batch has drifted, by how much and where.

        `X` is anything that `count` takes, or its result.
        """
        check_is_fitted(self)
        return assess(self._baseline, X if isinstance(X, Counts) else self.count(X))

    def score(self, X: Any, y: Any = None) -> float:
        """Score how well `contamination` fits this batch's largest moved share. Higher is better.

        A share above `contamination` costs its excess, and one below it costs the slack times
        significance / (1 - significance). Over held-out periods, a search then picks the
        smallest allowance that covers normal variation.
        """
        report = self.test(X)
        return allowance_score(report.moved_share, report.contamination, report.significance)

    def timeline(
        self,
        X: Any,
        *,
        time: str | int | None = None,
        window: str | timedelta | int | None = None,
        groups: Any = None,
    ) -> DriftTimeline:
        """Test each window of a table, or of anything else that `count` takes.

        The windows are formed as in `fit`, unless `time`, `window` or `groups` is given here.
        """
        check_is_fitted(self)
        baseline = self._baseline
        if groups is None:
            window = self.window if window is None else window
            time = self.time if time is None else time
        # Only the batch need have a time column that is given by its name.
        time = time if isinstance(time, str) else _time_column(time, self._column_names)
        rule = window_rule(time, window, groups, baseline.time_zone)
        if rule is None:
            raise ValueError(
                "A timeline needs windows, and this monitor has neither time nor window. "
                'Pass them here, as in timeline(X, time="date", window="1d"), or pass groups.'
            )
        counts: Iterable[Counts]
        if partitions := as_partitions(X):
            match = partial(_match, baseline, self._named)
            found = fold_by_window(partitions, rule, baseline.count, operator.add, match)
            labels, counts = found.labels, found.results
            n_without_time = found.without_window.n_rows if found.without_window else 0
        else:
            table = self._read_batch(X)
            windows, table = rule.place(table), table.typed()
            labels, counts = windows.labels, (baseline.count(table, r) for r in windows.rows())
            n_without_time = int((windows.of_row < 0).sum())
        if not labels:
            raise ValueError(
                "X has no row with a time, so there is no window to test. Check the data."
            )
        level = baseline.windows.level if baseline.windows else baseline.significance
        # The time column is in use, even where the reference had none.
        counts = (replace(c, _added_columns=c._added_columns - {rule.time}) for c in counts)
        return build_timeline(labels, [assess(baseline, c) for c in counts], level, n_without_time)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the fitted monitor as JSON, atomically. `skgof.load` reads it back.

        The file holds some of the reference's values and labels, so guard it like the data.
        """
        check_is_fitted(self)
        parameters, has_names = self.get_params(), hasattr(self, "feature_names_in_")
        write_monitor(
            path, SavedMonitor(parameters, self._baseline, self.offset_, self._named, has_names)
        )

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = tags.input_tags.string = tags.input_tags.sparse = True
        return tags


def load(path: str | os.PathLike[str]) -> DriftMonitor:
    """Read a monitor that `DriftMonitor.save` or `skgof fit` wrote.

    No code is run, so a file from elsewhere is safe to open. A truncated or edited file, or one
    from a newer release, raises a ValueError that says so.
    """
    saved = read_monitor(path, DriftMonitor().get_params())
    monitor = DriftMonitor(**saved.parameters)
    header = Table(dict.fromkeys(saved.baseline.columns), 0, saved.named, saved.has_feature_names)
    monitor._adopt(saved.baseline, saved.offset, header)
    return monitor


def _match(baseline: Baseline, named: bool, table: Table) -> Table:
    return table.matched(list(baseline.columns), named, "DriftMonitor")


def _count_piece(
    baseline: Baseline, named: bool, n_jobs: int | None, table: Table, first_row: int
) -> Counts:
    return baseline.count(_match(baseline, named, table), n_jobs=n_jobs)


def _time_column(time: Any, names: list[str]) -> str | None:
    if time is None:
        return None
    if isinstance(time, list | tuple) or (hasattr(time, "shape") and time.shape):
        refuse("time", "the name of one column", type(time), "Pass an array of windows as groups.")
    return resolve_columns("time", time, names)[0]
