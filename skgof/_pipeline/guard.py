"""A pipeline step that watches the rows which pass through it."""

import copy
import logging
import warnings
import weakref
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, Self

import narwhals.stable.v2 as nw
from sklearn import get_config
from sklearn.base import OneToOneFeatureMixin, TransformerMixin, clone
from sklearn.frozen import FrozenEstimator
from sklearn.utils import Tags, get_tags
from sklearn.utils.metadata_routing import get_routing_for_object
from sklearn.utils.validation import has_fit_parameter

from skgof._columns.table import Table, read_table
from skgof._estimators.classifier import ClassifierDriftDetector
from skgof._estimators.inputs import TableEstimator
from skgof._estimators.monitor import DriftMonitor
from skgof._exceptions import DriftError, DriftWarning
from skgof._parameters import check_count, refuse
from skgof._pipeline.forms import as_frame, optional_keys, with_columns, without_absent
from skgof._pipeline.nesting import replaced
from skgof._render import wording

_ACTIONS = ("warn", "raise", "log")
_logger = logging.getLogger("skgof")
_quiet = ContextVar("skgof_guards_are_quiet", default=False)
# Kept outside the guards, because `transform` must not change an estimator.
_warned_of_small_batch: "weakref.WeakSet[DriftGuard]" = weakref.WeakSet()


@contextmanager
def with_quiet_guards(holder: Any) -> Iterator[Any]:
    """Give a copy of `holder` whose guards let rows pass untested.

    The copies stay quiet in any thread or process, while the originals go on guarding other calls.
    The context variable is for a guard that only a function refers to, which cannot be replaced.
    """
    token = _quiet.set(True)
    try:
        yield replaced(holder, DriftGuard, _quiet_copy)
    finally:
        _quiet.reset(token)


def _quiet_copy(guard: "DriftGuard") -> "DriftGuard":
    guard = copy.copy(guard)
    guard._is_quiet = True
    return guard


def thawed(estimator: Any) -> Any:
    """Return the estimator inside any number of `FrozenEstimator`."""
    return thawed(estimator.estimator) if isinstance(estimator, FrozenEstimator) else estimator


class DriftGuard(OneToOneFeatureMixin, TransformerMixin, TableEstimator):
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
        Smaller batches pass untested, with one warning.

    Attributes
    ----------
    detector_ : estimator
        The fitted detector.
    n_features_in_ : int
    feature_names_in_ : ndarray of str
        Only where the columns have names.

    Examples
    --------
    >>> import numpy as np
    >>> reference, batch = np.random.default_rng(0).normal(size=(2, 1000, 2))
    >>> guard = DriftGuard(on_drift=lambda report: print(report.drifted_columns)).fit(reference)
    >>> guard.transform(batch * [1, 10]).shape
    ['x1']
    (1000, 2)
    """

    _is_quiet = False
    _optional_keys: frozenset[str] = frozenset()

    def __init__(
        self,
        detector: Any = None,
        *,
        on_drift: str | Callable[[Any], object] = "warn",
        min_samples: int = 30,
    ) -> None:
        self.detector = detector
        self.on_drift = on_drift
        self.min_samples = min_samples

    def _detector(self) -> Any:
        return DriftMonitor() if self.detector is None else self.detector

    def _check_parameters(self) -> None:
        check_count("min_samples", self.min_samples)
        if not callable(self.on_drift) and self.on_drift not in _ACTIONS:
            rule = "'warn', 'raise', 'log' or a callable"
            refuse("on_drift", rule, self.on_drift, "A callable receives the result.")
        if isinstance(self.detector, type) or not callable(getattr(self._detector(), "test", None)):
            rule = "an estimator with a test method"
            refuse("detector", rule, self.detector, "Pass, for example, DriftMonitor().")

    def fit(self, X: Any, y: Any = None, *, groups: Any = None) -> Self:
        """Fit the detector on these rows. `groups` gives a monitor each row's window."""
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
        return self

    def fit_transform(self, X: Any, y: Any = None, **fit_params: Any) -> Any:
        """Fit, and return the rows untested: they are the reference."""
        return self.fit(X, y, **fit_params)._fitted_columns(X)

    def transform(self, X: Any) -> Any:
        """Test the batch, act on drift, and return its fitted columns in the fitted order."""
        table = self._read_batch(X)
        if (
            self._named
            and (present := without_absent(X, read_table(X, allow_sparse=True))) is not X
        ):
            X, table = present, self._read_batch(present)
        table.require(self._needed(table), type(self).__name__)
        self._check_parameters()
        if not (self._is_quiet or _quiet.get()):
            if table.n_rows >= self.min_samples:
                self._act(self.detector_.test(X))
            else:
                self._skip(table.n_rows)
        return self._fitted_columns(X)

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
        if not (isinstance(detector, DriftMonitor | ClassifierDriftDetector) and detector._named):
            return absent
        # The fields of a struct are tested under its name and a point.
        tested = [f"{name}." for name in detector._references] if absent else []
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
                "requests, add up DriftMonitor.count over them and test the total.",
                stacklevel=4,
            )

    def _act(self, result: Any) -> None:
        if not result.drift:
            return
        if callable(self.on_drift):
            self.on_drift(result)
        elif self.on_drift == "raise":
            raise DriftError(str(result), result)
        elif self.on_drift == "log":
            _logger.warning("%s", result)
        else:
            warnings.warn(DriftWarning(str(result), result), stacklevel=4)

    def get_metadata_routing(self) -> Any:
        """Return the request for `groups`: the guard's own, or else its detector's."""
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
