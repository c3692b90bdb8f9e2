"""The monitor as a scikit-learn estimator."""

import os
from collections.abc import Callable, Mapping, Sequence
from copy import copy
from datetime import timedelta
from typing import Any, Self

from sklearn.utils.validation import check_is_fitted

from skgof._columns.column import Column
from skgof._columns.counts import Counts
from skgof._columns.partitions import repeatable
from skgof._estimators.inputs import AnyColumnsMixin
from skgof._estimators.rows import RowDetector
from skgof._estimators.tuning import allowance_score, windowed_score
from skgof._monitor.engine import Engine
from skgof._monitor.reporting.report import DriftReport
from skgof._monitor.reporting.summary import MonitorSummary
from skgof._monitor.reporting.timeline import DriftTimeline
from skgof._monitor.saving.monitors import save_monitor
from skgof._monitor.settings import Settings


class DriftMonitor(AnyColumnsMixin, RowDetector):
    """Watch a whole table: say how much of each column moved, and where.

    Each check gives a lower confidence bound on the share of rows that moved, and alarms
    when it exceeds its allowance. With independent rows the allowance is `contamination`.
    Real rows are not independent: give windows, and `fit` raises the allowances until an
    ordinary window alarms with probability `significance`.

    Parameters
    ----------
    contamination : float, default=0.05
        The share of a batch that may come from anywhere without an alarm. `predict` flags this
        share of the reference's rows.
    significance : float, default=0.05
        The chance of a false alarm on one batch, over all columns together.
    checks : "all" or list of str, default=None
        Checks to run beside "distribution", "missing", "unseen" and "spike". They alarm on some
        changes smaller than `contamination`: "far" on a few absurd values, "rare" on a column that
        is nearly all one value, and "relation" on columns that have come loose from each other.
        "summaries" watches identifiers, text, lists and vectors, which are otherwise skipped.
    columns : list of str or int, default=None
        The columns to monitor. By default all but identifiers, free text and timestamps.
    ignore : list of str or int, default=None
        Columns not to monitor.
    categorical : list of str or int, default=None
        Columns whose numbers are labels. Text, booleans and categorical types always are.
    time : str or int, default=None
        The column or pandas index of times; or, without `window`, of window labels. It is not
        monitored.
    window : str, timedelta or int, default=None
        What one batch covers: a period such as "6h", "1d", "1w" or "1mo", or a number of rows.
    segments : str or int, default=None
        A column of up to 1,000 labels, such as a region. Each label's rows are also tested against
        their own reference, at one `significance` for all. Small segments are pooled.
    direction : dict, default=None
        For numeric columns, "up" or "down": their distribution alarms only on moves that way.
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

    See Also
    --------
    LiveMonitor : Compares with the recent past, and keeps incidents.
    ModelMonitor : Says which drift moves a model's predictions.
    AnomalyDetector : Says which rows are wrong.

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
        checks: str | Sequence[str] | None = None,
        columns: Sequence[str | int] | None = None,
        ignore: Sequence[str | int] | None = None,
        categorical: Sequence[str | int] | None = None,
        time: str | int | None = None,
        window: str | timedelta | int | None = None,
        segments: str | int | None = None,
        direction: Mapping[str, str] | None = None,
        allowances: Mapping[str, float | Mapping[str, float]] | None = None,
        resolution: int | None = 1024,
        n_jobs: int | None = None,
    ) -> None:
        self.contamination = contamination
        self.significance = significance
        self.checks = checks
        self.columns = columns
        self.ignore = ignore
        self.categorical = categorical
        self.time = time
        self.window = window
        self.segments = segments
        self.direction = direction
        self.allowances = allowances
        self.resolution = resolution
        self.n_jobs = n_jobs

    def fit(self, X: Any, y: Any = None, *, groups: Any = None) -> Self:
        """Learn the reference, and the allowances where there are windows.

        Parameters
        ----------
        X : table
            The reference. In memory: a pandas, polars or Arrow table, a dict of columns, a list of
            records, a NumPy array or a sparse matrix. Piece by piece: a list or an iterator of
            those, a polars LazyFrame, a Dask or Spark DataFrame, or an Arrow stream
            (`__arrow_c_stream__`). It is read several times, so a stream or an iterator is copied
            to a temporary file, and a Spark DataFrame is persisted meanwhile.
        y : None
            Not used.
        groups : array-like of shape (n_rows,), default=None
            Each row's window, in place of `time` and `window`. Only for a table in memory.

        Returns
        -------
        self
            The fitted estimator.

        Warns
        -----
        CalibrationWarning
            If false alarms may be more frequent than `significance`. The message says why.
        """
        with repeatable(X) as rows:
            self._adopt(Engine.fit(Settings(**self.get_params()), rows, groups))
        return self

    def _adopt(self, engine: Engine) -> None:
        """Set all that is fitted at once, so that a fit that fails changes nothing."""
        baseline = engine.baseline
        self._engine, self._references = engine, baseline.references
        self.allowances_ = baseline.allowances
        self.n_windows_ = baseline.windows.n_windows if baseline.windows else 0
        self.offset_ = engine.offset
        self._remember_columns(baseline.header)

    def summary(self) -> MonitorSummary:
        """Say how each column of the reference was read, and what is allowed of it.

        Returns
        -------
        MonitorSummary
            It prints as the table that `skgof fit` shows.
        """
        check_is_fitted(self)
        return self._engine.summary()

    def count(self, X: Any) -> Counts:
        """Reduce rows to counts, which add with `+` and which `test` takes in their place.

        Parameters
        ----------
        X : table
            Any table that `fit` takes. A reader, a cursor or an iterator is used up.

        Returns
        -------
        Counts
            Their size does not grow with the rows.

        See Also
        --------
        test : Judges the counts.

        Examples
        --------
        >>> monitor = DriftMonitor().fit({"size": ["S", "M", "L"] * 100})
        >>> total = monitor.count({"size": ["S"] * 60}) + monitor.count({"size": ["M", "L"] * 60})
        >>> total.n_rows, monitor.test(total).drift
        (180, False)
        """
        check_is_fitted(self)
        return self._engine.count(X, self.n_jobs)

    def test(self, X: Any) -> DriftReport:
        """Say whether a batch has drifted, by how much and where.

        Parameters
        ----------
        X : table or Counts
            Anything that `count` takes, or its result.

        Returns
        -------
        DriftReport
            The verdict, and each column's bounds and findings. An absent column is a finding.

        See Also
        --------
        timeline : Tests each window of a longer table.
        DriftReport.rows : Finds the rows behind a finding.

        Examples
        --------
        >>> monitor = DriftMonitor().fit({"size": ["S", "M", "L"] * 100})
        >>> report = monitor.test({"size": ["S", "M", "L", "XL"] * 50})
        >>> report.drifted_columns, report.columns["size"].findings[0].labels
        (['size'], ['XL'])
        """
        check_is_fitted(self)
        return self._engine.test(X, self.n_jobs)

    def score(self, X: Any, y: Any = None) -> float:
        """Score how well `contamination` fits this batch's largest moved share. Higher is better.

        A share above `contamination` costs its excess, and one below it costs the slack times
        significance / (1 - significance). Over held-out periods, a search then picks the
        smallest allowance that covers normal variation.

        Where windows have set the allowances, an alarm costs 1 and `contamination`, which is then
        only their floor, costs 16 times its square.

        Parameters
        ----------
        X : table or Counts
            An ordinary batch, as `test` takes it.
        y : None
            Not used.

        Returns
        -------
        float
            At most 0.
        """
        report = self.test(X)
        if self.n_windows_:
            return windowed_score(report.drift, report.contamination)
        return allowance_score(report.moved_share, report.contamination, report.significance)

    def timeline(
        self,
        X: Any,
        *,
        time: str | int | None = None,
        window: str | timedelta | int | None = None,
        groups: Any = None,
    ) -> DriftTimeline:
        """Test each window of a table.

        Parameters
        ----------
        X : table
            Anything that `count` takes.
        time : str or int, default=None
            The column of times or of window labels. By default the monitor's own.
        window : str, timedelta or int, default=None
            What one window covers. By default the monitor's own.
        groups : array-like of shape (n_rows,), default=None
            Each row's window, in place of `time` and `window`. Only for a table in memory.

        Returns
        -------
        DriftTimeline
            A report for each window that has rows, and the `concerns` that chance does not explain.

        Raises
        ------
        ValueError
            If nothing says how to form windows, or no row has a time.

        See Also
        --------
        LiveMonitor : Follows trends and cycles, where this keeps to one reference.

        Examples
        --------
        >>> monitor = DriftMonitor().fit({"size": ["S", "M", "L"] * 100})
        >>> timeline = monitor.timeline({"size": ["S", "M", "L"] * 60 + ["S"] * 90}, window=90)
        >>> [report.drift for report in timeline]
        [False, False, True]
        """
        check_is_fitted(self)
        if groups is None:
            window = self.window if window is None else window
            time = self.time if time is None else time
        return self._engine.timeline(X, time, window, groups)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the fitted monitor as JSON, atomically. `skgof.load` reads it back.

        Parameters
        ----------
        path : str or path
            The file holds some of the reference's values and labels, so guard it like the data.
        """
        check_is_fitted(self)
        engine = copy(self._engine)
        engine.settings, engine.offset = Settings(**self.get_params()), self.offset_
        save_monitor(engine, path)

    def _row_columns(self, X: Any) -> Callable[[str], Column]:
        table = self._read_batch(X)
        typed = self._engine.baseline.schema.read(table)
        typed.require(list(self._references), type(self).__name__)
        return typed.column
