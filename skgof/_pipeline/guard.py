"""A pipeline step that watches the rows which pass through it."""

import os
import warnings
import weakref
from collections.abc import Callable
from datetime import timedelta
from typing import Any, Self

import narwhals.stable.v2 as nw
import numpy as np
from sklearn import get_config
from sklearn.base import OneToOneFeatureMixin, TransformerMixin, clone
from sklearn.frozen import FrozenEstimator
from sklearn.utils import Tags, get_tags
from sklearn.utils.metadata_routing import get_routing_for_object
from sklearn.utils.validation import check_is_fitted, has_fit_parameter

from skgof._columns.table import Table, read_table
from skgof._estimators.classifier import ClassifierDriftDetector
from skgof._estimators.inputs import TableEstimator
from skgof._estimators.live_monitor import LiveMonitor
from skgof._estimators.monitor import DriftMonitor
from skgof._parameters import check_count, refuse
from skgof._pipeline.accumulator import Accumulator, WindowLength
from skgof._pipeline.actions import Actions
from skgof._pipeline.forms import as_frame, optional_keys, with_columns, without_absent
from skgof._pipeline.model.monitor import ModelMonitor
from skgof._pipeline.nesting import thawed
from skgof._pipeline.quiet import CanBeQuiet
from skgof._pipeline.requests import Request, copy_of, quick_copy
from skgof._pipeline.totals import needs_rows, total_for
from skgof._render import wording

# Kept outside the guards, because `transform` must not change an estimator.
_warned_of_small_batch: "weakref.WeakSet[DriftGuard]" = weakref.WeakSet()
# So no copy or pickle takes a window with it, and a forked worker must not count its rows again.
_accumulators: "weakref.WeakKeyDictionary[DriftGuard, Accumulator]" = weakref.WeakKeyDictionary()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_accumulators.clear)


class DriftGuard(CanBeQuiet, OneToOneFeatureMixin, TransformerMixin, TableEstimator):
    """Pass rows through unchanged, and act when a batch has drifted.

    `fit` learns the reference from the training rows. `transform`, and so a pipeline's `predict`,
    tests each batch. It returns the fitted columns in the fitted order and in the batch's own form,
    and raises if one that the detector tests is absent. Any other absent column keeps its place,
    with cells that raise if a later step reads them.

    Parameters
    ----------
    detector : estimator with a `test` method, default=None
        None stands for `DriftMonitor()`. A fitted one in a `FrozenEstimator` keeps its reference.
    on_drift : {"warn", "raise", "log"} or callable, default="warn"
        Issue a `DriftWarning`, raise a `DriftError`, log a warning to the logger "skgof", or call
        this with the result.
    min_samples : int, default=30
        Smaller batches pass untested, with one warning. Where `accumulate` is a period, a smaller
        window stays open for another.
    accumulate : int, str or timedelta, default=None
        Add up batches of any size, from any threads, and test them together: once there are this
        many rows, or at the first batch after a period such as "1h". A `LiveMonitor` is updated
        with each window, and only a new incident counts as drift. Copies and pickles start empty.
    on_window : callable, default=None
        With `accumulate`: call this with the result of every window, drifted or not.
    on_counts : callable, default=None
        With `accumulate`: call this with each window's `Counts`, and test nothing. The counts of
        several processes can then be added, and tested in one place.
    on_error : {"log", "raise"}, default="log"
        With `accumulate`: whether a failure of the detector or of a callable is only logged, or
        also fails the call of `transform` that met it.

    Attributes
    ----------
    detector_ : estimator
        The fitted detector.
    n_features_in_ : int
    feature_names_in_ : ndarray of str
        Only where the columns have names.

    See Also
    --------
    check_drift : Tests one batch with the detector inside a pipeline.

    Examples
    --------
    >>> import numpy as np
    >>> reference, batch = np.random.default_rng(0).normal(size=(2, 1000, 2))
    >>> guard = DriftGuard(on_drift=lambda report: print(report.drifted_columns)).fit(reference)
    >>> guard.transform(batch * [1, 10]).shape
    ['x1']
    (1000, 2)

    In a service, rows come a few at a time:

    >>> guard = guard.set_params(accumulate=200)
    >>> for row in batch[:250] * [10, 1]:
    ...     _ = guard.transform([row])
    ['x0']
    >>> guard.flush().n_batch
    ['x0']
    50
    """

    _optional_keys: frozenset[str] = frozenset()
    # For a guard that was pickled before it had these parameters.
    accumulate: int | str | timedelta | None = None
    on_window: Callable[[Any], object] | None = None
    on_counts: Callable[[Any], object] | None = None
    on_error = "log"

    def __init__(
        self,
        detector: Any = None,
        *,
        on_drift: str | Callable[[Any], object] = "warn",
        min_samples: int = 30,
        accumulate: int | str | timedelta | None = None,
        on_window: Callable[[Any], object] | None = None,
        on_counts: Callable[[Any], object] | None = None,
        on_error: str = "log",
    ) -> None:
        self.detector = detector
        self.on_drift = on_drift
        self.min_samples = min_samples
        self.accumulate = accumulate
        self.on_window = on_window
        self.on_counts = on_counts
        self.on_error = on_error

    def _detector(self) -> Any:
        return DriftMonitor() if self.detector is None else self.detector

    def _actions(self) -> Actions:
        return Actions(self.on_drift, self.on_window, self.on_counts, self.on_error)

    def _check_parameters(self) -> None:
        check_count("min_samples", self.min_samples)
        self._actions().check()
        if isinstance(self.detector, type) or not callable(getattr(self._detector(), "test", None)):
            rule = "an estimator with a test method"
            refuse("detector", rule, self.detector, "Pass, for example, DriftMonitor().")
        if self.accumulate is not None:
            WindowLength.parse(self.accumulate, self.min_samples)
        elif self.on_window is not None or self.on_counts is not None:
            rule = "set where on_window or on_counts is"
            refuse("accumulate", rule, None, "Pass 1 to make a window of each batch.")
        if self.on_counts is not None and not hasattr(thawed(self._detector()), "count"):
            rule = "a DriftMonitor or a LiveMonitor where on_counts is set"
            refuse("detector", rule, self.detector, "Only their counts add.")

    def fit(self, X: Any, y: Any = None, *, groups: Any = None) -> Self:
        """Fit the detector on the training rows.

        Parameters
        ----------
        X : table
            The reference, in memory.
        y : array-like, default=None
            Passed to the detector. Only a `ModelMonitor` uses it.
        groups : array-like of shape (n_rows,), default=None
            Each row's window, for a detector that learns from windows.

        Returns
        -------
        self
            The fitted estimator.
        """
        self._check_parameters()
        table = read_table(X, allow_sparse=get_tags(self).input_tags.sparse)
        detector = clone(self._detector())
        if groups is None or isinstance(detector, FrozenEstimator):
            detector.fit(X, y)
        elif has_fit_parameter(detector, "groups"):
            detector.fit(X, y, groups=groups)
        else:
            raise ValueError(
                f"groups were given, but {type(detector).__name__} cannot learn from windows. "
                "Use DriftMonitor as the detector, or leave groups out."
            )
        self.detector_, self._optional_keys = detector, optional_keys(X, table)
        self._remember_columns(table)
        _warned_of_small_batch.discard(self)
        _accumulators.pop(self, None)
        return self

    def fit_transform(self, X: Any, y: Any = None, **fit_params: Any) -> Any:
        """Fit, and return the rows untested: they are the reference.

        Parameters
        ----------
        X : table
            The reference, in memory.
        y : array-like, default=None
            As in `fit`.
        **fit_params
            For `fit`, such as `groups`.

        Returns
        -------
        table
            `X`, in its own form.
        """
        return self.fit(X, y, **fit_params)._fitted_columns(X)

    def transform(self, X: Any) -> Any:
        """Test a batch, or add it to the open window, act on drift, and pass the rows on.

        Parameters
        ----------
        X : table
            The batch, in memory.

        Returns
        -------
        table
            Its fitted columns in the fitted order, in the batch's own form.

        Raises
        ------
        DriftError
            On drift, with `on_drift="raise"`.
        ValueError
            If a column that the detector tests is absent.
        """
        is_watching = self._is_watching()
        accumulates = is_watching and self.accumulate is not None
        typed = accumulates and needs_rows(thawed(self.detector_))
        request = quick_copy(X, keeps_types=typed) if accumulates else None
        if request and self._is_as_fitted(X, request):
            self._accumulate(request)
            return X
        table = self._read_batch(X)
        if (
            self._named
            and (present := without_absent(X, read_table(X, allow_sparse=True))) is not X
        ):
            X, table = present, self._read_batch(present)
        table.require(self._needed(table), type(self).__name__)
        self._check_parameters()
        if accumulates:
            self._accumulate(copy_of(X, read_table(X, allow_sparse=True), keeps_types=typed))
        elif is_watching and table.n_rows < self.min_samples:
            self._skip(table.n_rows)
        elif is_watching and (result := self.detector_.test(X)).drift:
            self._actions().drifted(result)
        return self._fitted_columns(X)

    def flush(self) -> Any:
        """Close the window that `accumulate` has open, however few its rows, and act on drift.

        Call it before a process ends. It is no request, so it raises whatever fails.

        Returns
        -------
        result or None
            The detector's result. None if no row was waiting, or if `on_counts` took them.
        """
        check_is_fitted(self)
        if (accumulator := _accumulators.get(self)) is None:
            return None
        outcome = accumulator.flush(judges=self.on_counts is None)
        self._actions().follow([outcome], raises=True)
        return outcome.verdicts[-1].result if outcome.verdicts else None

    def _is_as_fitted(self, X: Any, request: Request) -> bool:
        """Say at little cost that a batch can go on as it is."""
        if type(X) is np.ndarray:
            return X.shape[1] == getattr(self, "n_features_in_", None)
        if not hasattr(self, "feature_names_in_") or request.names != self._column_names:
            return False
        return self._output_library() in (None, type(X).__module__.partition(".")[0])

    def _accumulate(self, request: Request) -> None:
        if (accumulator := _accumulators.get(self)) is None:
            self._check_parameters()
            total = total_for(thawed(self.detector_), self._column_names)
            accumulator = _accumulators.setdefault(self, Accumulator(total))
        length, judges = (
            WindowLength.parse(self.accumulate, self.min_samples),
            self.on_counts is None,
        )
        closed = accumulator.close_period(length, judges=judges) if length.seconds else None
        added = accumulator.add(request, length, judges=judges)
        if closed or added:
            outcomes = [outcome for outcome in (closed, added) if outcome]
            self._actions().follow(outcomes, raises=self.on_error == "raise")

    def _optional(self, table: Table) -> frozenset[str]:
        """A key that some training records lacked is a missing value, even if a batch has none."""
        return self._optional_keys if table.is_records else frozenset()

    def _output_library(self) -> str | None:
        # `set_output` has no public counterpart that reads the setting.
        own = getattr(self, "_sklearn_output_config", {})
        library = own.get("transform", get_config()["transform_output"])
        return library if library in ("pandas", "polars") else None

    def _needed(self, table: Table) -> list[str]:
        """Return the fitted columns that this batch lacks, and cannot do without."""
        optional = self._optional(table)
        absent = [n for n in self._column_names if n not in table.series and n not in optional]
        detector = thawed(self.detector_)
        tester = detector.monitor_ if isinstance(detector, ModelMonitor) else detector
        skips_some = isinstance(tester, DriftMonitor | LiveMonitor | ClassifierDriftDetector)
        if not (skips_some and detector._named):
            return absent
        # The fields of a struct are tested under its name and a point.
        tested = [f"{name}." for name in tester._references] if absent else []
        return [name for name in absent if any(t.startswith(f"{name}.") for t in tested)]

    def _fitted_columns(self, X: Any) -> Any:
        """`set_output` labels columns by position, so their order must be the fitted one."""
        table = read_table(X, allow_sparse=True)
        names = self._column_names if self._named and table.named else table.names
        if table.named and (library := self._output_library()):
            # scikit-learn's own conversion takes no Arrow table, and no `Absent` across libraries.
            known = [n for n in names if n in table.series or n in self._optional(table)]
            X = as_frame(X, table, known, library)
            table = read_table(X)
        X = with_columns(X, table, names)
        if not hasattr(self, "feature_names_in_") or not table.has_feature_names:
            # `set_output` would write its own names onto the caller's frame.
            if nw.dependencies.is_pandas_dataframe(X):
                return X.copy(deep=False)
            if nw.dependencies.is_polars_dataframe(X):
                return X.clone()
        return X

    def _skip(self, n_rows: int) -> None:
        if self not in _warned_of_small_batch:
            _warned_of_small_batch.add(self)
            warnings.warn(
                f"DriftGuard skipped a batch of {wording.counted(n_rows, 'row')}, below "
                f"min_samples={self.min_samples}, and will not say so again. To watch small "
                "requests, add them up with accumulate=, as in DriftGuard(accumulate=1000).",
                stacklevel=4,
            )

    def get_metadata_routing(self) -> Any:
        """Return the request for `groups`: the guard's own, or else its detector's.

        Returns
        -------
        MetadataRequest
            For scikit-learn's metadata routing.
        """
        routing = get_routing_for_object(super().get_metadata_routing())
        if routing.fit.requests.get("groups") is None:
            detector = self._detector()
            if isinstance(detector, FrozenEstimator) or not has_fit_parameter(detector, "groups"):
                alias = False  # They are meant for a splitter or another step.
            elif inner := getattr(get_routing_for_object(detector), "fit", None):
                alias = inner.requests.get("groups")
            else:
                alias = None
            routing.fit.add_request(param="groups", alias=alias)
        return routing

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags = get_tags(self._detector()).input_tags
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        return tags
