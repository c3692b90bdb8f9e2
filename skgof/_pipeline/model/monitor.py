"""A monitor that looks through a model."""

from collections.abc import Iterable
from copy import copy
from dataclasses import replace
from datetime import datetime
from typing import Any, Self

from sklearn.base import MetaEstimatorMixin, clone
from sklearn.frozen import FrozenEstimator
from sklearn.utils import Tags, get_tags
from sklearn.utils.metaestimators import available_if
from sklearn.utils.validation import check_is_fitted

from skgof._columns.table import Table, read_table
from skgof._estimators.inputs import TableEstimator
from skgof._estimators.live_monitor import LiveMonitor
from skgof._estimators.monitor import DriftMonitor
from skgof._monitor.baseline import Baseline
from skgof._monitor.reporting.findings import Incident
from skgof._monitor.reporting.report import DriftReport
from skgof._monitor.reporting.summary import MonitorSummary
from skgof._monitor.reporting.timeline import DriftTimeline
from skgof._parameters import check_count, check_n_jobs, refuse
from skgof._pipeline.forms import with_columns
from skgof._pipeline.model.batch import Batch, extended, predicted_in_parts, read_target
from skgof._pipeline.model.columns import as_one_column
from skgof._pipeline.model.donors import Donors
from skgof._pipeline.model.effects import EffectProbe, quote_error
from skgof._pipeline.model.out_of_fold import make_folds, reference_predictions, splits_by_group
from skgof._pipeline.model.reports import (
    finding_rows_by_position,
    rows_by_report,
    rows_by_window,
    with_reports,
    with_target,
    with_target_history,
)
from skgof._pipeline.model.response import Response, choose_method
from skgof._pipeline.model.watching import fit_monitors
from skgof._pipeline.quiet import with_quiet_guards
from skgof._seeds import generator
from skgof._typing import Seed

_MOST_WINDOWS_EXPLAINED = 10


def _is_live(estimator: "ModelMonitor") -> bool:
    return isinstance(getattr(estimator, "monitor_", estimator.monitor), LiveMonitor)


class ModelMonitor(MetaEstimatorMixin, TableEstimator):
    """Watch a model's inputs and predictions, and say which drift matters to it.

    The report is the monitor's, with the predictions as further columns. Its `effects` give, for
    each changed input, how far that change alone moves a row's prediction on average. They describe
    the model's response, and not its accuracy.

    Parameters
    ----------
    estimator : classifier, regressor or Pipeline
        A copy is fitted. One in a `FrozenEstimator` is used as it is, and `fit` then needs rows
        that it was not trained on.
    monitor : DriftMonitor or LiveMonitor, default=None
        None stands for `DriftMonitor()`. A copy is fitted.
    cv : int or splitter, default=5
        The folds whose held-out predictions are the reference. A number deals the rows at random.
    response_method : {"auto", "predict_proba", "decision_function", "predict"}, default="auto"
        What is watched. "auto" is the first of these that the model has.
    max_samples : int, default=2000
        Effects are measured on at most this many rows, in one model call for each changed column.
    random_state : int or Generator, default=None
        Settles the folds and the samples. A fitted monitor always gives a batch the same report.
    n_jobs : int, default=None
        The number of folds, and of columns' effects, to work on at once.

    Attributes
    ----------
    estimator_ : estimator
        The fitted model.
    monitor_ : DriftMonitor or LiveMonitor
        The monitor of the inputs and the predictions.
    target_monitor_ : DriftMonitor, LiveMonitor or None
        The one that watches the target, if `fit` had one.
    prediction_names_, target_names_ : list of str
        Their columns in a report: "prediction" and "target", or "prediction[cat]" and so on.
    incidents_ : list of Incident
        Over a `LiveMonitor`: those of the inputs, the predictions and the target.
    muted_ : dict of str to int or None
        Over a `LiveMonitor`: the muted columns, each with the windows that it has left.
    n_features_in_ : int
    feature_names_in_ : ndarray of str
        Only where the columns have names.

    See Also
    --------
    DriftMonitor, LiveMonitor : Watch a table without a model.
    DriftGuard : Watches the rows that a pipeline serves.

    Examples
    --------
    >>> import numpy as np
    >>> from sklearn.linear_model import LinearRegression
    >>> X, batch = np.random.default_rng(0).normal(size=(2, 2000, 3))
    >>> monitor = ModelMonitor(LinearRegression(), random_state=0).fit(X, X @ [1, 4, 0])
    >>> report = monitor.test(batch + [2, 1, 3])
    >>> report.drifted_columns
    ['x1', 'x0', 'x2', 'prediction']
    >>> {name: round(effect) for name, effect in report.effects.items()}
    {'x1': 4, 'x0': 2, 'x2': 0}
    """

    def __init__(
        self,
        estimator: Any,
        monitor: DriftMonitor | LiveMonitor | None = None,
        *,
        cv: Any = 5,
        response_method: str = "auto",
        max_samples: int = 2000,
        random_state: Seed = None,
        n_jobs: int | None = None,
    ) -> None:
        self.estimator = estimator
        self.monitor = monitor
        self.cv = cv
        self.response_method = response_method
        self.max_samples = max_samples
        self.random_state = random_state
        self.n_jobs = n_jobs

    def _check_parameters(self, y: Any) -> None:
        choose_method(self.estimator, self.response_method)
        check_count("max_samples", self.max_samples)
        check_n_jobs(self.n_jobs)
        if not isinstance(self.monitor, DriftMonitor | LiveMonitor | None):
            remedy = "It is fitted here, with the predictions, so it cannot be frozen."
            refuse("monitor", "None, a DriftMonitor or a LiveMonitor", self.monitor, remedy)
        if y is None and not isinstance(self.estimator, FrozenEstimator):
            raise ValueError(
                "ModelMonitor requires y to be passed, but the target y is None. For a model that "
                "is already fitted, pass FrozenEstimator(model) and rows that it has not seen."
            )

    def fit(self, X: Any, y: Any = None, *, groups: Any = None, **fit_params: Any) -> Self:
        """Fit the model, and learn the reference of its inputs, predictions and target.

        Parameters
        ----------
        X : table
            In memory, as the model takes it.
        y : array-like, default=None
            The target. A frozen model needs none.
        groups : array-like, default=None
            Each row's window, for a `DriftMonitor`, and for a splitter such as `GroupKFold`: in
            `cv`, or in the model's own `cv`.
        **fit_params
            For the model's `fit`, such as `sample_weight`.

        Returns
        -------
        self
            The fitted estimator.
        """
        self._check_parameters(y)
        column = as_one_column(X)
        table, rng = read_table(column, allow_sparse=True), generator(self.random_state)
        seed, target = int(rng.integers(2**32)), read_target(y, table.n_rows)
        if is_frozen := isinstance(self.estimator, FrozenEstimator):
            model = self.estimator
        else:
            if groups is not None and splits_by_group(self.estimator):
                fit_params["groups"] = groups
            model = clone(self.estimator).fit(X, y, **fit_params)
        response = Response.of(model, self.response_method, is_flat=column is not X)
        if is_frozen:
            with with_quiet_guards(model) as quiet:
                predicted = response(quiet, X)
        else:
            y = y if hasattr(y, "iloc") else target[:, 0] if target.shape[1] == 1 else target
            folds = make_folds(self.cv, table.n_rows, y, groups, bool(response.classes), seed)
            predicted = reference_predictions(
                model, response, (X, y, fit_params), folds, self.n_jobs
            )

        given = DriftMonitor() if self.monitor is None else self.monitor
        monitors = fit_monitors(given, table, response, predicted, target, groups)
        self.monitor_, self.target_monitor_, self.prediction_names_, self.target_names_ = monitors
        self.estimator_, self._response, self._seed = model, response, seed
        self._donors = Donors.of(table, self._baseline(), seed, latest=_is_live(self))
        self._remember_columns(table)
        return self

    def test(self, X: Any, y: Any = None, *, now: datetime | None = None) -> DriftReport:
        """Say whether a batch or its predictions have drifted, and which inputs matter.

        If the model fails, the inputs are still tested. The predictions are then absent, which is
        an alarm, and a note quotes the error.

        Parameters
        ----------
        X : table
            In memory, as the model takes it.
        y : array-like, default=None
            The target, to test as well.
        now : datetime, default=None
            As in `LiveMonitor.test`. A `DriftMonitor` does not look at the clock.

        Returns
        -------
        DriftReport
            With `effects`, and its `drifted_columns` in their order.
        """
        batch, clock = self._batch(X, y), {"now": now} if _is_live(self) else {}
        if batch.with_target is None:
            report = self.monitor_.test(batch.table, **clock)
        else:
            report = self.target_monitor_.test(batch.with_target, **clock)
            if _is_live(self):
                inputs = self.monitor_.test(batch.table, **clock)
                report = with_target(inputs, report, self.target_names_)
        return self._explained(report, batch)

    def summary(self) -> MonitorSummary:
        """Say how the inputs and the predictions were read, and what is allowed of them.

        Returns
        -------
        MonitorSummary
            That of `monitor_`.
        """
        check_is_fitted(self)
        summary: MonitorSummary = self.monitor_.summary()
        return summary

    @available_if(_is_live)
    def update(self, X: Any, y: Any = None, *, now: datetime | None = None) -> DriftTimeline:
        """Judge, and then record, each window of a batch. Only over a `LiveMonitor`.

        Parameters
        ----------
        X : table
            In memory, as the model takes it.
        y : array-like, default=None
            The target. If it comes late, and the monitor has `time`, send its rows again.
        now : datetime, default=None
            As in `LiveMonitor.update`.

        Returns
        -------
        DriftTimeline
            The last ten of its reports that show a change have `effects`.
        """
        batch = self._batch(X, y, by_window=True)
        # Copies take the step, so that a failure changes nothing.
        monitor, of_target = copy(self.monitor_), copy(self.target_monitor_)
        timeline = monitor.update(batch.table, now=now)
        reports, rows = (
            list(timeline.reports),
            rows_by_report(monitor._engine, batch.table, timeline),
        )
        if batch.with_target is not None:
            theirs = of_target.update(batch.with_target, now=now)
            placed = rows_by_report(of_target._engine, batch.with_target, theirs)
            # Without times, the two histories may number the same window differently.
            by_first_row = {own[0]: theirs.reports[at] for at, own in placed.items()}
            matches = {at: by_first_row.get(own[0]) for at, own in rows.items()}
            reports = [
                with_target(report, matches.get(at), self.target_names_)
                for at, report in enumerate(reports)
            ]
        changed = [
            at for at in sorted(rows) if any(c.findings for c in reports[at].columns.values())
        ]
        for at in changed[-_MOST_WINDOWS_EXPLAINED:]:
            reports[at] = self._explained(reports[at], batch.part(rows[at]))
        if (last := rows.get(len(reports) - 1)) is not None:
            broken = reports[-1].drifted_columns
            self._donors = self._donors.following(batch.table, last, broken, self._seed)
        self.monitor_._adopt(monitor._engine)
        if of_target is not None:
            self.target_monitor_._adopt(of_target._engine)
        timeline = with_reports(timeline, reports)
        return timeline if changed else replace(timeline, notes=batch.notes + timeline.notes)

    @available_if(_is_live)
    def accept(self, columns: Any = None) -> Self:
        """Say that a change was meant, as in `LiveMonitor.accept`. Only over a `LiveMonitor`.

        Parameters
        ----------
        columns : str or list of str, default=None
            Inputs, predictions or targets. By default all that have an open incident.

        Returns
        -------
        self
            This monitor.
        """
        if columns is None:
            for monitor in self._live_monitors():
                monitor.accept()
            return self
        return self._step("accept", columns)

    @available_if(_is_live)
    def mute(self, columns: Any, windows: int | None = None) -> Self:
        """Let some columns open no incident, as in `LiveMonitor.mute`. Only over a `LiveMonitor`.

        Parameters
        ----------
        columns : str or list of str
            Inputs, predictions or targets.
        windows : int, default=None
            For how many windows. By default until `unmute`.

        Returns
        -------
        self
            This monitor.
        """
        return self._step("mute", columns, windows)

    @available_if(_is_live)
    def unmute(self, columns: Any) -> Self:
        """Let some columns open incidents again. Only over a `LiveMonitor`.

        Parameters
        ----------
        columns : str or list of str
            Inputs, predictions or targets.

        Returns
        -------
        self
            This monitor.
        """
        return self._step("unmute", columns)

    @available_if(_is_live)
    def history(self) -> DriftTimeline:
        """Return the kept windows, as in `LiveMonitor.history`. Only over a `LiveMonitor`.

        Returns
        -------
        DriftTimeline
            Of the inputs, the predictions and the target. Effects are not kept.
        """
        timeline, *others = (monitor.history() for monitor in self._live_monitors())
        if others:
            are_named = self.monitor_._engine.rules.names_windows
            timeline = with_target_history(timeline, others[0], self.target_names_, are_named)
        return replace(timeline, incidents=self.incidents_, muted=self.muted_)

    @property
    def incidents_(self) -> list[Incident]:
        of_inputs, *others = self._live_monitors()
        theirs = [i for other in others for i in other.incidents_ if i.column in self.target_names_]
        incidents = of_inputs.incidents_ + theirs
        places = {r.window.label: at for at, r in enumerate(of_inputs._engine.records)}
        return sorted(incidents, key=lambda incident: places.get(incident.since, -1))

    @property
    def muted_(self) -> dict[str, int | None]:
        return {n: left for monitor in self._live_monitors() for n, left in monitor.muted_.items()}

    def _live_monitors(self) -> list[LiveMonitor]:
        if not _is_live(self):
            raise AttributeError("Only a ModelMonitor over a LiveMonitor has incidents and mutes.")
        check_is_fitted(self)
        return [m for m in (self.monitor_, self.target_monitor_) if m is not None]

    def _step(self, method: str, columns: Any, *arguments: Any) -> Self:
        """Give each monitor its own columns. Only the first can refuse, before any has changed."""
        of_inputs, *others = self._live_monitors()
        is_list = isinstance(columns, Iterable) and not isinstance(columns, str)
        given = list(columns) if is_list else [columns]
        getattr(of_inputs, method)([c for c in given if c not in self.target_names_], *arguments)
        for other in others:
            getattr(other, method)([c for c in given if c in self.target_names_], *arguments)
        return self

    def _baseline(self) -> Baseline:
        engine = self.monitor_._engine
        return getattr(engine, "fixed", engine).baseline

    def _batch(self, X: Any, y: Any, *, by_window: bool = False) -> Batch:
        check_is_fitted(self)
        X = as_one_column(X, self._column_names[0]) if self._response.is_flat else X
        own = read_table(X, allow_empty=_is_live(self), allow_sparse=True)
        if not own.n_rows:  # which is news to a live monitor, and nothing to a model
            return Batch(X, Table({}, 0, named=True, is_records=True), None, [])
        table, notes = own.matched(self._column_names, self._named, type(self).__name__), []
        if y is not None and not self.target_names_:
            raise ValueError("y has no reference, since fit had none. Fit with y, or leave it out.")
        target = read_target(y, table.n_rows, len(self.target_names_))
        failed = None
        try:
            X = with_columns(X, own, self._column_names if self._named and own.named else own.names)
            predicted = self._predicted(X)
        except Exception as error:
            windows = rows_by_window(self.monitor_._engine, table) if by_window else []
            predicted, failed = predicted_in_parts(self._predicted, X, table.n_rows, windows)
            notes.append(
                f"The model failed on this batch, so it has no predictions ({quote_error(error)})."
            )
        table = extended(table, self.prediction_names_, predicted)
        targeted = None if y is None else extended(table, self.target_names_, target)
        return Batch(X, table, targeted, notes, failed)

    def _predicted(self, X: Any) -> Any:
        with with_quiet_guards(self.estimator_) as model:
            return self._response(model, X)

    def _explained(self, report: DriftReport, batch: Batch) -> DriftReport:
        with with_quiet_guards(self.estimator_) as model:
            sampling = self.max_samples, self._seed, self.n_jobs
            probe = EffectProbe(model, self._response, self._baseline(), self._donors, *sampling)
            report = probe.explain(report, batch.X, batch.table, has_failed=bool(batch.notes))
        names = self._column_names, self.prediction_names_
        report = finding_rows_by_position(report, *names, self._named)
        return replace(report, notes=batch.notes + report.notes)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags = copy(get_tags(self.estimator).input_tags)
        tags.target_tags.required = not isinstance(self.estimator, FrozenEstimator)
        return tags
