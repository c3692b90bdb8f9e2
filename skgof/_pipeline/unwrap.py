"""Reaching the detector inside a pipeline or a search."""

from typing import Any, TypeVar

from sklearn.frozen import FrozenEstimator
from sklearn.pipeline import Pipeline
from sklearn.utils.validation import check_is_fitted

from skgof._pipeline.guard import DriftGuard, quiet_guards

T = TypeVar("T")


def find_detector(estimator: Any) -> tuple[Any, list[Any]] | None:
    """Return the last detector or guard within a fitted estimator, and the steps that feed it."""
    if isinstance(estimator, FrozenEstimator):
        return find_detector(estimator.estimator)
    if isinstance(estimator, Pipeline):
        steps = [step for _, step in estimator.steps if step is not None and step != "passthrough"]
        for position in reversed(range(len(steps))):
            if found := find_detector(steps[position]):
                return found[0], steps[:position] + found[1]
        return None
    if isinstance(estimator, DriftGuard):
        check_is_fitted(estimator)
        return estimator.detector_, []
    if hasattr(estimator, "refit") and hasattr(estimator, "estimator"):
        check_is_fitted(estimator)
        if not hasattr(estimator, "best_estimator_"):
            raise ValueError(
                "This search ran with refit=False, so it holds no fitted detector. Fit one: "
                "clone(search.estimator).set_params(**search.best_params_).fit(reference)."
            )
        return find_detector(estimator.best_estimator_)
    return (estimator, []) if callable(getattr(estimator, "test", None)) else None


def detector_and_input(estimator: Any, X: Any) -> tuple[Any, Any]:
    """Return the detector within `estimator`, and `X` as that detector would receive it."""
    found = find_detector(estimator)
    if found is None:
        raise TypeError(
            "estimator must be or hold a drift detector or a DriftGuard; got "
            f"{type(estimator).__name__} without one. Add a DriftGuard as a step of the Pipeline, "
            "outside any ColumnTransformer."
        )
    detector, steps = found
    with quiet_guards():
        for step in steps:
            X = step.transform(X)
    return detector, X


def detector_of_kind(estimator: Any, kind: type[T], X: Any) -> tuple[T, Any]:
    """Return what `detector_and_input` does, for a caller that needs one kind of detector."""
    found = find_detector(estimator)
    if found is None or not isinstance(found[0], kind):
        raise TypeError(
            f"estimator must be a fitted {kind.__name__}, or a pipeline or search that holds one; "
            f"got {type(found[0] if found else estimator).__name__}."
        )
    return detector_and_input(estimator, X)


def check_drift(estimator: Any, X: Any) -> Any:
    """Test a batch with the detector inside a pipeline or a search.

    Pipelines do not forward `test`, and `pipeline[-1].test(X)` would skip the preprocessing.

    Parameters
    ----------
    estimator : fitted estimator
        A detector or guard, or any nesting of Pipeline, search and FrozenEstimator that holds one.
        Of several, the last is used. No guard warns or raises here.
    X : table
        The batch, as `estimator` takes it.

    Returns
    -------
    result
        What the detector's `test` returns.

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
