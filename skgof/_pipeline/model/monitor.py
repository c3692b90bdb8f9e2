"""A monitor that looks through a model."""

from copy import copy
from dataclasses import replace
from datetime import datetime
from typing import Any, NamedTuple, Self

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
from skgof._monitor.reporting.report import DriftReport
from skgof._monitor.reporting.timeline import DriftTimeline
from skgof._parameters import check_count, check_n_jobs, refuse
from skgof._pipeline.forms import with_columns, with_rows
from skgof._pipeline.guard import with_quiet_guards
from skgof._pipeline.model import watching
from skgof._pipeline.model.donors import Donors
from skgof._pipeline.model.effects import Probe, failure
from skgof._pipeline.model.out_of_fold import make_folds, reference_predictions
from skgof._pipeline.model.response import Response, as_matrix, choose_method
from skgof._seeds import generator
from skgof._typing import Integers, Seed

_MOST_WINDOWS_EXPLAINED = 10


class _Batch(NamedTuple):
    """`X` is for the model, `table` for the monitor, and `labelled` has the target too."""

    X: Any
    table: Table
    labelled: Table | None
    notes: list[str]


def _is_live(estimator: "ModelMonitor") -> bool:
    return isinstance(estimator.monitor, LiveMonitor)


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

    target_monitor_: Any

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
            Each row's window, for a `DriftMonitor`, and for a splitter such as `GroupKFold`.
        **fit_params
            For the model's `fit`, such as `sample_weight`.

        Returns
        -------
        self
            The fitted estimator.
        """
        self._check_parameters(y)
        table, rng = read_table(X, allow_sparse=True), generator(self.random_state)
        seed, target = int(rng.integers(2**32)), _target(y, table.n_rows)
        if is_frozen := isinstance(self.estimator, FrozenEstimator):
            model = self.estimator
        else:
            model = clone(self.estimator).fit(X, y, **fit_params)
        response = Response.of(model, self.response_method)
        if is_frozen:
            with with_quiet_guards(model) as quiet:
                predicted = response(quiet, X)
        else:
            y = y if hasattr(y, "iloc") else target[:, 0] if target.shape[1] == 1 else target
            folds = make_folds(self.cv, table.n_rows, y, groups, bool(response.classes), seed)
            predicted = reference_predictions(
                model, response, (X, y, fit_params), folds, self.n_jobs
            )

        self._fit_monitors(table, response, predicted, target, groups)
        self.estimator_, self._response, self._seed = model, response, seed
        self._donors = Donors.of(table, self._baseline(), seed, latest=_is_live(self))
        self._remember_columns(table)
        return self

    def _fit_monitors(
        self, table: Table, response: Response, predicted: Any, target: Any, groups: Any
    ) -> None:
        given, n_inputs = self.monitor or DriftMonitor(), len(table.series)
        keywords = {} if groups is None or _is_live(self) else {"groups": groups}
        names = watching.free_names(
            "prediction", response.suffixes(predicted.shape[1]), table.series
        )
        width = 0 if target is None else target.shape[1]
        suffixes = [""] if width == 1 else [f"[{at}]" for at in range(width)]
        targets = watching.free_names("target", suffixes, table.series)
        labels = names if response.gives_labels else []

        table = watching.extended(table, names, predicted)
        monitor = watching.also_watching(watching.without(given, targets), n_inputs, names, labels)
        monitor.fit(table, **keywords)
        of_target: Any = None
        if targets:
            labels = labels + (targets if response.classes else [])
            of_target = watching.also_watching(given, n_inputs, names + targets, labels)
            if _is_live(self):
                # Targets come late or never, so they keep a history of their own.
                of_target = watching.without(of_target, table.names).set_params(columns=targets)
            of_target.fit(watching.extended(table, targets, target), **keywords)
        self.monitor_, self.target_monitor_ = monitor, of_target
        self.prediction_names_, self.target_names_ = names, targets

    def test(self, X: Any, y: Any = None) -> DriftReport:
        """Say whether a batch or its predictions have drifted, and which inputs matter.

        If the model fails, the inputs are still tested. The predictions are then absent, which is
        an alarm, and a note quotes the error.

        Parameters
        ----------
        X : table
            In memory, as the model takes it.
        y : array-like, default=None
            The target, to test as well.

        Returns
        -------
        DriftReport
            With `effects`, and its `drifted_columns` in their order.
        """
        batch = self._batch(X, y)
        if batch.labelled is None:
            report = self.monitor_.test(batch.table)
        else:
            report = self.target_monitor_.test(batch.labelled)
            if _is_live(self):
                inputs = self.monitor_.test(batch.table)
                report = watching.with_target(inputs, report, self.target_names_)
        return self._explained(report, batch, None)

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
        batch = self._batch(X, y)
        # Copies take the step, so that a failure changes nothing.
        monitor, of_target = copy(self.monitor_), copy(self.target_monitor_)
        timeline = monitor.update(batch.table, now=now)
        reports = list(timeline.reports)
        rows = watching.rows_by_report(monitor, batch.table, timeline)
        if batch.labelled is not None:
            theirs = of_target.update(batch.labelled, now=now)
            placed = watching.rows_by_report(of_target, batch.labelled, theirs)
            by_first_row = {int(r[0]): theirs.reports[at] for at, r in placed.items()}
            for at in rows:
                if other := by_first_row.get(int(rows[at][0])):
                    reports[at] = watching.with_target(reports[at], other, self.target_names_)
        changed = [
            at for at in sorted(rows) if any(c.findings for c in reports[at].columns.values())
        ]
        for at in changed[-_MOST_WINDOWS_EXPLAINED:]:
            reports[at] = self._explained(reports[at], batch, rows[at])
        if (last := rows.get(len(reports) - 1)) is not None:
            broken = reports[-1].drifted_columns
            self._donors = self._donors.following(batch.table, last, broken, self._seed)
        self.monitor_._adopt(monitor._engine)
        if of_target is not None:
            self.target_monitor_._adopt(of_target._engine)
        timeline = watching.with_reports(timeline, reports)
        return timeline if changed else replace(timeline, notes=batch.notes + timeline.notes)

    def _baseline(self) -> Baseline:
        engine = self.monitor_._engine
        return getattr(engine, "fixed", engine).baseline

    def _batch(self, X: Any, y: Any) -> _Batch:
        check_is_fitted(self)
        own = read_table(X, allow_sparse=True)
        table, notes = own.matched(self._column_names, self._named, type(self).__name__), []
        if y is not None and not self.target_names_:
            raise ValueError("y has no reference, since fit had none. Fit with y, or leave it out.")
        target = _target(y, table.n_rows, len(self.target_names_))
        try:
            X = with_columns(X, own, self._column_names if self._named and own.named else own.names)
            with with_quiet_guards(self.estimator_) as model:
                predicted = self._response(model, X)
        except Exception as error:
            predicted = None
            notes.append(
                f"The model failed on this batch, so it has no predictions ({failure(error)})."
            )
        table = watching.extended(table, self.prediction_names_, predicted)
        labelled = None if y is None else watching.extended(table, self.target_names_, target)
        return _Batch(X, table, labelled, notes)

    def _explained(self, report: DriftReport, batch: _Batch, rows: Integers | None) -> DriftReport:
        X, table = batch.X, batch.table
        if rows is not None and rows.size < table.n_rows:
            series = {name: values[rows] for name, values in table.series.items()}
            X, table = with_rows(X, rows), Table(series, rows.size, named=True)
        with with_quiet_guards(self.estimator_) as model:
            sampling = self.max_samples, self._seed, self.n_jobs
            probe = Probe(model, self._response, self._baseline(), self._donors, *sampling)
            report = probe.explain(report, X, table)
        if not self._named:
            report = watching.finding_by_position(report, self._column_names)
        return replace(report, notes=batch.notes + report.notes)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags = copy(get_tags(self.estimator).input_tags)
        tags.target_tags.required = not isinstance(self.estimator, FrozenEstimator)
        return tags


def _target(y: Any, n_rows: int, width: int | None = None) -> Any:
    if y is None:
        return None
    if (target := as_matrix(y)).shape != (n_rows, width or target.shape[1]):
        raise ValueError(
            f"y must have the shape {(n_rows, width or target.shape[1])}, with a row for each of "
            f"X's; got {target.shape}. Pass the targets of these rows."
        )
    return target
