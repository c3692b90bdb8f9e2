"""Reaching the detector inside a pipeline, a search or another wrapper."""

import pickle
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

import joblib
from sklearn.calibration import CalibratedClassifierCV
from sklearn.compose import ColumnTransformer
from sklearn.pipeline import Pipeline
from sklearn.utils.validation import check_is_fitted

from skgof._columns.table import read_table
from skgof._pipeline.forms import without_absent
from skgof._pipeline.guard import DriftGuard
from skgof._pipeline.nesting import thawed, within
from skgof._pipeline.quiet import with_quiet_guards
from skgof._pipeline.wrappers import Branch, branches, transformed

T = TypeVar("T")
_REMEDY = "Put the guard in a Pipeline in front of it"


class Route(NamedTuple):
    """A detector, and the way to it: each estimator, with the function that applies it to X."""

    detector: Any
    steps: list[tuple[Any, Callable[[Any, Any], Any]]]


def _is_detector(estimator: Any) -> bool:
    return isinstance(estimator, DriftGuard) or callable(getattr(estimator, "test", None))


def _holds_detector(estimator: Any) -> bool:
    return any(hasattr(part, "fit") and _is_detector(part) for part in within(estimator))


def _is_search(estimator: Any) -> bool:
    """Searches share no public base class. Other wrappers have a `refit` too."""
    marks = ("best_estimator_", "cv_results_", "param_grid", "param_distributions", "search_spaces")
    is_wrapper = hasattr(estimator, "refit") and hasattr(estimator, "estimator")
    # A tuned threshold can keep `cv_results_`.
    is_threshold = hasattr(estimator, "thresholds")
    return is_wrapper and not is_threshold and any(hasattr(estimator, mark) for mark in marks)


def find_detector(estimator: Any) -> Route | None:
    """Return the last detector or guard on the main line of steps, or else in a wrapper on it."""
    return _find(estimator, in_wrappers=False) or _find(estimator, in_wrappers=True)


def _find(estimator: Any, *, in_wrappers: bool) -> Route | None:
    estimator = thawed(estimator)
    if isinstance(estimator, Pipeline):
        steps = [step for _, step in estimator.steps if step is not None and step != "passthrough"]
        for position in reversed(range(len(steps))):
            if found := _find(steps[position], in_wrappers=in_wrappers):
                before = [(step, transformed) for step in steps[:position]]
                return Route(found.detector, [*before, *found.steps])
        return None
    if isinstance(estimator, DriftGuard):
        check_is_fitted(estimator)
        return Route(thawed(estimator.detector_), [])
    if _is_search(estimator):
        check_is_fitted(estimator)
        if hasattr(estimator, "best_estimator_"):
            return _find(estimator.best_estimator_, in_wrappers=in_wrappers)
        if in_wrappers and _holds_detector(estimator):
            raise ValueError(
                "This search ran with refit=False, so it holds no fitted detector. Fit one: "
                "clone(search.estimator).set_params(**search.best_params_).fit(reference)."
            )
        return None
    if _is_detector(estimator):
        return Route(estimator, [])
    return _find_in_wrapper(estimator) if in_wrappers and _holds_detector(estimator) else None


def _find_in_wrapper(wrapper: Any) -> Route | None:
    name, inner = type(wrapper).__name__, branches(wrapper)
    if inner is None:
        raise TypeError(
            f"The detector is inside {name}, which may fit it on other rows or columns than it was "
            f"given, so no one reference stands for X. {_REMEDY}."
        )
    held: list[tuple[Branch, Route]] = [
        (branch, found) for branch in inner if (found := find_detector(branch.estimator))
    ]
    if not held:
        return None
    if isinstance(wrapper, ColumnTransformer) and len(held) > 1:
        raise TypeError(
            f"{name} holds {len(held)} detectors, each for its own columns, so there is no one "
            f"verdict. {_REMEDY}, or pass one part and its columns, such as its {held[0][0].path}."
        )
    if not _are_alike([found.detector for _, found in held]):
        is_by_fold = isinstance(wrapper, CalibratedClassifierCV)
        raise TypeError(
            f"{name} holds {len(held)} detectors that differ in their reference or settings, so "
            f"there is no one verdict. {_REMEDY}{', set ensemble=False' if is_by_fold else ''}, "
            f"or pass one part and its input, such as its {held[0][0].path}."
        )
    branch, found = held[0]
    return Route(found.detector, [(wrapper, branch.feed), *found.steps])


def _are_alike(detectors: list[Any]) -> bool:
    """Copies that were fitted on the same rows, as for each class or target, count as one."""
    distinct = {id(detector): detector for detector in detectors}.values()
    try:
        return len(distinct) == 1 or len(set(map(joblib.hash, distinct))) == 1
    except (pickle.PicklingError, TypeError):
        return False


def _input_of(found: Route, X: Any) -> Any:
    with with_quiet_guards(found.steps) as steps:
        for step, apply in steps:
            X = apply(step, X)
    is_guarded = any(isinstance(part, DriftGuard) for part in within(found.steps))
    return without_absent(X, read_table(X, allow_sparse=True)) if is_guarded else X


def detector_and_input(estimator: Any, X: Any) -> tuple[Any, Any]:
    """Return the detector within `estimator`, and `X` as that detector would receive it."""
    found = find_detector(estimator)
    if found is None:
        raise TypeError(
            "estimator must be or hold a drift detector or a DriftGuard; got "
            f"{type(estimator).__name__} without one. Add a DriftGuard as a step of the Pipeline."
        )
    return found.detector, _input_of(found, X)


def detector_of_kind(estimator: Any, kind: type[T], X: Any) -> tuple[T, Any]:
    """Return what `detector_and_input` does, for a caller that needs one kind of detector."""
    found = find_detector(estimator)
    if found is None or not isinstance(found.detector, kind):
        raise TypeError(
            f"estimator must be a fitted {kind.__name__}, or a pipeline or search that holds one; "
            f"got {type(found.detector if found else estimator).__name__}."
        )
    return found.detector, _input_of(found, X)


def check_drift(estimator: Any, X: Any) -> Any:
    """Test a batch with the detector inside a pipeline or a search.

    Pipelines do not forward `test`, and `pipeline[-1].test(X)` would skip the preprocessing.

    Parameters
    ----------
    estimator : fitted estimator
        A detector or guard, or any nesting of Pipeline, search and FrozenEstimator that holds one.
        Of several, the last is used. Failing that, it is the one detector inside another of
        scikit-learn's wrappers, such as a ColumnTransformer. No guard warns or raises here.
    X : table
        The batch, as `estimator` takes it.

    Returns
    -------
    result
        What the detector's `test` returns.

    See Also
    --------
    DriftGuard : Tests every batch that passes through a pipeline.

    Examples
    --------
    >>> import numpy as np
    >>> from sklearn.pipeline import make_pipeline
    >>> from sklearn.preprocessing import StandardScaler
    >>> from skgof import TrimmedKSDriftDetector
    >>> reference, batch = np.random.default_rng(0).normal(100, 10, size=(2, 1000, 2))
    >>> pipeline = make_pipeline(StandardScaler(), TrimmedKSDriftDetector()).fit(reference)
    >>> check_drift(pipeline, batch).drift, check_drift(pipeline, batch + 10).drift
    (False, True)
    """
    detector, batch = detector_and_input(estimator, X)
    return detector.test(batch)
