"""A pipeline step that watches the rows which pass through it."""

import logging
import warnings
import weakref
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, Self

import narwhals.stable.v2 as nw
import numpy as np
from sklearn.base import OneToOneFeatureMixin, TransformerMixin, clone
from sklearn.utils import Tags, get_tags
from sklearn.utils.metadata_routing import get_routing_for_object
from sklearn.utils.validation import has_fit_parameter

from skgof._columns.table import read_table
from skgof._estimators.inputs import TableEstimator
from skgof._exceptions import DriftError, DriftWarning
from skgof._monitor.monitor import DriftMonitor
from skgof._parameters import check_count, refuse
from skgof._render import wording

_ACTIONS = ("warn", "raise", "log")
_logger = logging.getLogger("skgof")
_quiet = ContextVar("skgof_guards_are_quiet", default=False)
# Kept outside the guards, because `transform` must not change an estimator.
_warned_of_small_batch: "weakref.WeakSet[DriftGuard]" = weakref.WeakSet()


@contextmanager
def quiet_guards() -> Iterator[None]:
    """Let rows pass all guards untested."""
    token = _quiet.set(True)
    try:
        yield
    finally:
        _quiet.reset(token)


class DriftGuard(OneToOneFeatureMixin, TransformerMixin, TableEstimator):
    """Pass rows through unchanged, and act when a batch has drifted.

    `fit` learns the reference from the training rows. `transform`, and so a pipeline's `predict`,
    tests each batch. It returns the fitted columns in the fitted order, and raises if one is
    absent.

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
        table, detector = read_table(X), clone(self._detector())
        if groups is None:
            detector.fit(X, y)
        elif has_fit_parameter(detector, "groups"):
            detector.fit(X, y, groups=groups)
        else:
            raise ValueError(
                f"groups were given, but {type(detector).__name__} cannot learn from windows. "
                "Use DriftMonitor as the detector, or leave groups out."
            )
        self.detector_ = detector
        self._remember_columns(table)
        _warned_of_small_batch.discard(self)
        return self

    def fit_transform(self, X: Any, y: Any = None, **fit_params: Any) -> Any:
        """Fit, and return the rows untested: they are the reference."""
        return self.fit(X, y, **fit_params)._fitted_columns(X)

    def transform(self, X: Any) -> Any:
        """Test the batch, act on drift, and return its fitted columns in the fitted order."""
        table = self._read_batch(X)
        table.require(self._column_names, type(self).__name__)
        self._check_parameters()
        if not _quiet.get():
            if table.n_rows >= self.min_samples:
                self._act(self.detector_.test(X))
            else:
                self._skip(table.n_rows)
        return self._fitted_columns(X)

    def _fitted_columns(self, X: Any) -> Any:
        """`set_output` labels columns by position, so their order must be the fitted one."""
        table = read_table(X)
        is_in_order = not (self._named and table.named) or table.names == self._column_names
        if isinstance(X, dict):
            originals = dict(zip(table.names, X, strict=True))
            return X if is_in_order else {originals[n]: X[originals[n]] for n in self._column_names}
        frame = nw.from_native(X, pass_through=True, eager_only=True, allow_series=True)
        if isinstance(frame, nw.DataFrame) and not is_in_order:
            positions = {name: position for position, name in enumerate(table.names)}
            return frame[:, [positions[name] for name in self._column_names]].to_native()
        if isinstance(frame, nw.DataFrame) and not hasattr(self, "feature_names_in_"):
            # `set_output` would write its own names onto the caller's frame.
            return frame.clone().to_native()
        if isinstance(frame, nw.DataFrame | nw.Series):
            return X
        if isinstance(X, np.ndarray):
            return X if is_in_order else X[self._column_names]
        return np.column_stack(list(table.series.values()))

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
        inner = getattr(get_routing_for_object(self._detector()), "fit", None)
        if inner is not None and routing.fit.requests.get("groups") is None:
            routing.fit.add_request(param="groups", alias=inner.requests.get("groups"))
        return routing

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags = get_tags(self._detector()).input_tags
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        return tags
