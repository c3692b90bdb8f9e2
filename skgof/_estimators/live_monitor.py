"""The live monitor as a scikit-learn estimator."""

import os
from collections.abc import Mapping, Sequence
from datetime import datetime, timedelta
from typing import Any, Self

from sklearn.utils.validation import check_is_fitted

from skgof._columns.counts import Counts
from skgof._columns.partitions import repeatable
from skgof._estimators.inputs import AnyColumnsMixin, TableEstimator
from skgof._monitor.live.engine import LiveEngine
from skgof._monitor.live.rules import LiveSettings
from skgof._monitor.reporting.findings import Incident
from skgof._monitor.reporting.report import DriftReport
from skgof._monitor.reporting.summary import MonitorSummary
from skgof._monitor.reporting.timeline import DriftTimeline
from skgof._monitor.saving.monitors import save_monitor
from skgof._parameters import check_now


class LiveMonitor(AnyColumnsMixin, TableEstimator):
    """Watch a feed window after window: quiet while the world moves on, loud when it breaks.

    Each window is compared with what the windows before it lead one to expect, through trends and
    cycles. A surprise opens an incident, which stays open until the column recovers or the change
    is accepted. An incident's windows are not learned from, so an outage does not become normal.

    Parameters
    ----------
    contamination : float, default=0.05
        The share of a window's rows that may move without an incident, however steady the past
        has been. The checks "far", "rare" and "volume" can alarm on less.
    time : str or int, default=None
        The column or pandas index of times; or, without `window`, of window labels. Rows of a
        window that is already recorded replace it.
    window : str, timedelta or int, default=None
        What one window covers: a period such as "6h", "1d", "1w" or "1mo", or a number of rows.
        Without this or `time`, each call is one window.
    significance : float, default=0.05
        The long-run share of ordinary windows that may open an incident, over all columns.
    memory : int, default=52
        The number of windows that make the baseline. Allowances are learned from twice as many.
    patience : int or None, default=7
        An incident that outlasts this many windows is accepted by itself. None waits for `accept`.
    checks : "all", None or list of str, default="all"
        Checks to run beside "distribution", "missing", "unseen" and "spike": those of
        `DriftMonitor`, and "volume" for too few or too many rows, "replay" for a stale feed, and
        "precision" for numbers whose last digit is in a new place.
    columns : list of str or int, default=None
        The columns to monitor. By default all.
    ignore : list of str or int, default=None
        Columns not to monitor.
    categorical : list of str or int, default=None
        Columns whose numbers are labels.
    segments : str or int, default=None
        A column of up to 1,000 labels, such as a region. Each label's rows are also tested against
        their own past, at one `significance` for all. Small segments are pooled.
    direction : dict, default=None
        For numeric columns, "up" or "down": their distribution alarms only on moves that way.
    allowances : dict, default=None
        Allowances to use in place of the learned ones, by column: a share of rows for all its
        checks, or a dict by check.
    n_jobs : int, default=None
        The number of threads that share the columns.

    Attributes
    ----------
    incidents_ : list of Incident
        Those of the kept history, each in its latest state, the oldest first.
    allowances_ : dict of str to dict of str to float
        For each column, the allowance that each check would give the next window.
    muted_ : dict of str to int or None
        The muted columns, each with the windows that it has left, or None for no end.
    significance_ : float
        The rate of false incidents that can be held: `significance`, or more after few windows.
    n_windows_ : int
        The number of windows in the kept history.
    n_features_in_ : int
    feature_names_in_ : ndarray of str
        Only where the columns have names.

    See Also
    --------
    DriftMonitor : Compares with a fixed reference.

    Examples
    --------
    >>> import numpy as np
    >>> rng = np.random.default_rng(0)
    >>> def day(number):
    ...     return {"day": np.full(400, number), "price": rng.normal(50 + number, 5, 400)}
    >>> monitor = LiveMonitor(time="day").fit([day(number) for number in range(40)])
    >>> monitor.update(day(40)).drift  # prices rise every day
    False
    >>> broken = day(41)
    >>> broken["price"][:120] = np.nan
    >>> print(*monitor.update(broken).incidents)
    'price' is missing in 30% of rows; the last four windows had 0%.
    >>> [incident.state for incident in monitor.update(day(42)).incidents]
    ['recovered']
    """

    def __init__(
        self,
        contamination: float = 0.05,
        *,
        time: str | int | None = None,
        window: str | timedelta | int | None = None,
        significance: float = 0.05,
        memory: int = 52,
        patience: int | None = 7,
        checks: str | Sequence[str] | None = "all",
        columns: Sequence[str | int] | None = None,
        ignore: Sequence[str | int] | None = None,
        categorical: Sequence[str | int] | None = None,
        segments: str | int | None = None,
        direction: Mapping[str, str] | None = None,
        allowances: Mapping[str, float | Mapping[str, float]] | None = None,
        n_jobs: int | None = None,
    ) -> None:
        self.contamination = contamination
        self.time = time
        self.window = window
        self.significance = significance
        self.memory = memory
        self.patience = patience
        self.checks = checks
        self.columns = columns
        self.ignore = ignore
        self.categorical = categorical
        self.segments = segments
        self.direction = direction
        self.allowances = allowances
        self.n_jobs = n_jobs

    def fit(self, X: Any, y: Any = None) -> Self:
        """Learn the history so far, and forget any earlier one. It opens no incident.

        Parameters
        ----------
        X : table
            Any table that `DriftMonitor.fit` takes.
        y : None
            Not used.

        Returns
        -------
        self
            The fitted estimator.
        """
        with repeatable(X) as rows:
            self._adopt(LiveEngine.fit(LiveSettings(**self.get_params()), rows))
        return self

    def _adopt(self, engine: LiveEngine) -> None:
        """The engine is the whole state, so a step that fails changes nothing."""
        self._engine, self._references = engine, engine.fixed.baseline.references
        self.n_windows_ = len(engine.records)
        self._remember_columns(engine.fixed.baseline.header)

    def _fitted(self) -> LiveEngine:
        check_is_fitted(self)
        return self._engine

    @property
    def incidents_(self) -> list[Incident]:
        return self._fitted().incidents()

    @property
    def allowances_(self) -> dict[str, dict[str, float]]:
        return self._fitted().allowances()

    @property
    def muted_(self) -> dict[str, int | None]:
        return self._fitted().muted()

    @property
    def significance_(self) -> float:
        return self._fitted().level()

    def count(self, X: Any) -> Counts:
        """Reduce rows to counts, which add with `+` and which `test` and `update` take.

        Parameters
        ----------
        X : table
            Any table that `DriftMonitor.fit` takes. A reader, a cursor or an iterator is used up.

        Returns
        -------
        Counts
            They stay valid through any number of updates, until the next `fit`.
        """
        return self._fitted().count(X)

    def test(self, X: Any, *, now: datetime | None = None) -> DriftReport:
        """Judge a batch as the next window, and learn nothing.

        Parameters
        ----------
        X : table or Counts
            Anything that `count` takes, or its result.
        now : datetime, default=None
            The time by which to tell whether the window is still filling. By default the clock's.

        Returns
        -------
        DriftReport
            With the `incidents` that the window would open, continue or end, and `since_fit`.
        """
        return self._fitted().test(X, check_now(now))

    def update(self, X: Any, *, now: datetime | None = None) -> DriftTimeline:
        """Judge, and then record, each window of a batch in order. If it fails, nothing changes.

        Parameters
        ----------
        X : table or Counts
            Anything that `count` takes, or its result. `[]` says that a window had no rows.
        now : datetime, default=None
            The time by which to tell whether a window is still filling. By default the clock's.

        Returns
        -------
        DriftTimeline
            The batch's windows, any before them that never came, and any after them whose verdict
            a replaced window has changed.

        See Also
        --------
        timeline : Gives the same answer, and records nothing.
        history : All windows that are kept.

        Examples
        --------
        >>> def day(number, price):
        ...     return {"day": [number] * 100, "price": [price + row for row in range(100)]}
        >>> monitor = LiveMonitor(time="day").fit([day(number, 50) for number in range(8)])
        >>> timeline = monitor.update([day(8, 50), day(9, 500)])
        >>> [(each.column, each.since, each.state) for each in timeline.incidents]
        [('price', 9, 'new')]
        """
        engine, timeline = self._fitted().update(X, check_now(now))
        self._adopt(engine)
        return timeline

    def timeline(self, X: Any, *, now: datetime | None = None) -> DriftTimeline:
        """Return what `update` would, and learn nothing.

        Parameters
        ----------
        X : table or Counts
            Anything that `count` takes, or its result.
        now : datetime, default=None
            As in `update`.

        Returns
        -------
        DriftTimeline
            A report for each window of the batch.
        """
        return self._fitted().update(X, check_now(now))[1]

    def partial_fit(self, X: Any, y: Any = None) -> Self:
        """Do what `update` does or, the first time, what `fit` does.

        Parameters
        ----------
        X : table
            The next windows, or the first time the history.
        y : None
            Not used.

        Returns
        -------
        self
            This monitor.
        """
        if not hasattr(self, "_engine"):
            return self.fit(X)
        self.update(X)
        return self

    def accept(self, columns: Any = None) -> Self:
        """Say that a change was meant: end its incident, and make it normal from now on.

        Parameters
        ----------
        columns : str or list of str, default=None
            Whose open incidents to accept. In a list, None stands for the table itself. By default
            all. An absent column that is accepted is not missed again until it has come back.

        Returns
        -------
        self
            This monitor.

        See Also
        --------
        mute : Silences a column, and does not make its fault normal.

        Examples
        --------
        >>> def day(number, price):
        ...     return {"day": [number] * 100, "price": [price + row for row in range(100)]}
        >>> monitor = LiveMonitor(time="day").fit([day(number, 50) for number in range(8)])
        >>> monitor.update(day(8, 500)).drift
        True
        >>> monitor.accept("price").update(day(9, 500)).drift
        False
        """
        self._adopt(self._fitted().accept(columns))
        return self

    def mute(self, columns: Any, windows: int | None = None) -> Self:
        """Let some columns open no incident. They are still judged, and learn no fault.

        Parameters
        ----------
        columns : str or list of str
            Their names. That of a struct stands for all its fields.
        windows : int, default=None
            For how many windows. By default until `unmute`.

        Returns
        -------
        self
            This monitor.
        """
        self._adopt(self._fitted().mute(columns, windows))
        return self

    def unmute(self, columns: Any) -> Self:
        """Let some columns open incidents again. A fault that is still there is then reported.

        Parameters
        ----------
        columns : str or list of str
            Their names. That of a struct stands for all its fields.

        Returns
        -------
        self
            This monitor.
        """
        self._adopt(self._fitted().unmute(columns))
        return self

    def history(self) -> DriftTimeline:
        """Return the last 400 windows, or three times `memory` if that is more.

        Returns
        -------
        DriftTimeline
            With every incident in its latest state. Its page charts each column over time.
        """
        return self._fitted().history()

    def summary(self) -> MonitorSummary:
        """Say how each column was read, and what is now allowed of it.

        Returns
        -------
        MonitorSummary
            It prints as the table that `skgof fit` shows.
        """
        return self._fitted().summary()

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the monitor and its history as JSON, atomically. `skgof.load` reads it back.

        Parameters
        ----------
        path : str or path
            The file holds some of the data's values and labels, so guard it like the data.
        """
        save_monitor(self._fitted(), path)
