"""The fitted estimators inside each of scikit-learn's wrappers, and what it feeds to them."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from sklearn import (
    calibration,
    compose,
    ensemble,
    feature_selection,
    linear_model,
    model_selection,
    multiclass,
    multioutput,
    pipeline,
    semi_supervised,
)
from sklearn.utils import _safe_indexing
from sklearn.utils.validation import check_is_fitted, validate_data


class Branch(NamedTuple):
    """An inner estimator, its path from the wrapper, and the function that makes its input."""

    path: str
    estimator: Any
    feed: Callable[[Any, Any], Any]


def branches(wrapper: Any) -> list[Branch] | None:
    """Return the branches of a wrapper, or None if what it feeds to them is not known."""
    if isinstance(wrapper, pipeline.FeatureUnion):
        parts = enumerate(part for _, part in wrapper.transformer_list)
        return [Branch(f"transformer_list[{at}][1]", part, _as_given) for at, part in parts]
    if isinstance(wrapper, model_selection.FixedThresholdClassifier):
        # It predicts without a fit of its own, if its estimator has had one.
        return _one(wrapper, "estimator_" if hasattr(wrapper, "estimator_") else "estimator")
    for kinds, find in _FINDERS:
        if isinstance(wrapper, kinds):
            check_is_fitted(wrapper)
            return find(wrapper)
    return None


def _as_given(wrapper: Any, X: Any) -> Any:
    return X


def _checked(wrapper: Any, X: Any) -> Any:
    """The wrapper strips the names, so nothing inside it would notice swapped columns."""
    return validate_data(
        wrapper, X, reset=False, dtype=None, accept_sparse="csr", ensure_all_finite=False
    )


def transformed(wrapper: Any, X: Any) -> Any:
    """Feed what the estimator makes of `X`."""
    return wrapper.transform(X)


def _kept(wrapper: Any, X: Any) -> Any:
    """From scikit-learn 1.10 on, RFE hands a frame's chosen columns on under their names."""
    if hasattr(wrapper.estimator_, "feature_names_in_"):
        return _selected(wrapper.get_support(), wrapper, X)
    return wrapper.transform(X)


def _selected(columns: Any, wrapper: Any, X: Any) -> Any:
    if not hasattr(wrapper, "feature_names_in_") or not hasattr(X, "columns"):
        return _safe_indexing(_checked(wrapper, X), columns, axis=1)
    # Positions and ranges are those of the fitted frame, whatever the order of this one.
    names = wrapper.feature_names_in_.tolist()
    if isinstance(columns, slice) and str in (type(columns.start), type(columns.stop)):
        start, stop = columns.start or names[0], columns.stop or names[-1]
        columns = slice(names.index(start), names.index(stop) + 1)
    if np.asarray(columns).dtype.kind in "biu" or isinstance(columns, slice):
        columns = np.array(names)[columns].tolist()
    return _safe_indexing(X, columns, axis=1)


def _one(wrapper: Any, name: str = "estimator_", feed: Any = _as_given) -> list[Branch]:
    return [Branch(name, getattr(wrapper, name), feed)]


def _each(wrapper: Any) -> list[Branch]:
    parts = enumerate(wrapper.estimators_)
    return [Branch(f"estimators_[{at}]", part, _as_given) for at, part in parts]


def _stacked(wrapper: Any) -> list[Branch]:
    return _each(wrapper) + _one(wrapper, "final_estimator_", transformed)


def _first_link(wrapper: Any) -> list[Branch]:
    """The later links of a chain also get the predictions of those before them."""
    return [_each(wrapper)[0]._replace(feed=_checked)]


def _calibrated(wrapper: Any) -> list[Branch]:
    return [
        Branch(f"calibrated_classifiers_[{at}].estimator", fold.estimator, _as_given)
        for at, fold in enumerate(wrapper.calibrated_classifiers_)
    ]


def _by_columns(wrapper: Any) -> list[Branch]:
    return [
        Branch(f"named_transformers_[{name!r}]", part, partial(_selected, columns))
        for name, part, columns in wrapper.transformers_
        # One that was given no columns was never fitted.
        if wrapper.output_indices_[name].stop > wrapper.output_indices_[name].start
    ]


_FINDERS: list[tuple[Any, Callable[[Any], list[Branch]]]] = [
    (model_selection.TunedThresholdClassifierCV | feature_selection.SelectFromModel, _one),
    (compose.TransformedTargetRegressor, partial(_one, name="regressor_")),
    (
        semi_supervised.SelfTrainingClassifier | linear_model.RANSACRegressor,
        partial(_one, feed=_checked),
    ),
    (feature_selection.RFE, partial(_one, feed=_kept)),
    (multiclass.OneVsRestClassifier | multiclass.OutputCodeClassifier, _each),
    (multioutput.MultiOutputClassifier | multioutput.MultiOutputRegressor, _each),
    (multioutput.ClassifierChain | multioutput.RegressorChain, _first_link),
    (ensemble.VotingClassifier | ensemble.VotingRegressor, _each),
    (ensemble.StackingClassifier | ensemble.StackingRegressor, _stacked),
    (calibration.CalibratedClassifierCV, _calibrated),
    (compose.ColumnTransformer, _by_columns),
]
