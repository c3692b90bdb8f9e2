"""What a model will predict for fresh rows, told from its training rows."""

from collections.abc import Mapping
from numbers import Integral
from typing import Any

import numpy as np
from sklearn.base import clone
from sklearn.model_selection import check_cv
from sklearn.utils.metadata_routing import get_routing_for_object
from sklearn.utils.parallel import Parallel, delayed

from skgof._parameters import check_count, refuse
from skgof._pipeline.forms import with_rows
from skgof._pipeline.model.response import Response
from skgof._pipeline.quiet import with_quiet_guards
from skgof._typing import Integers

# Distributions that are closer than this are as good as one another.
_NEGLIGIBLE = 0.02

Folds = list[tuple[Integers, Integers]]


def make_folds(cv: Any, n_rows: int, y: Any, groups: Any, stratifies: bool, seed: int) -> Folds:
    """Split the rows so that each is held out once. A number of folds deals them at random."""
    if isinstance(cv, Integral):
        n_folds = check_count("cv", cv, minimum=2)
        if n_folds > n_rows:
            rule = f"at most the number of rows, n_samples={n_rows}"
            refuse("cv", rule, cv, "Fit on more rows.")
        order = np.random.default_rng(seed).permutation(n_rows)
        if stratifies and np.ndim(y) == 1:
            # Dealt in turn, a class of two rows is in every training set.
            order = order[np.argsort(np.unique(y, return_inverse=True)[1][order], kind="stable")]
        held = [np.sort(order[at::n_folds]) for at in range(n_folds)]
        return [(np.setdiff1d(np.arange(n_rows), rows), rows) for rows in held]
    splitter = check_cv(cv, y, classifier=stratifies)
    given = {} if groups is None else {"groups": groups}
    folds = [
        (np.asarray(a), np.asarray(b)) for a, b in splitter.split(np.zeros(n_rows), y, **given)
    ]
    if not np.array_equal(np.sort(np.concatenate([rows for _, rows in folds])), np.arange(n_rows)):
        remedy = "Pass KFold or GroupKFold; or a FrozenEstimator, with rows that it has not seen."
        refuse("cv", "a splitter that holds out each row exactly once", cv, remedy)
    return folds


def splits_by_group(model: Any) -> bool:
    """Say whether a model, such as a search, has a splitter that needs `groups`."""
    splitter = getattr(model, "cv", None)
    return bool(get_routing_for_object(splitter).consumes("split", ["groups"]))


def reference_predictions(
    model: Any,
    response: Response,
    data: tuple[Any, Any, Mapping[str, Any]],
    folds: Folds,
    n_jobs: int | None,
) -> Any:
    """Return a prediction for each row of `data`, which is the X, y and keywords that `model` had.

    Out-of-fold predictions are free of overfitting, but come from other models. That matters where
    a model has few distinct answers, as a small tree has: each fold's are others. So the model's
    own are returned where refitting is seen to move the distribution further than overfitting does.
    """
    tasks = (delayed(_one_fold)(clone(model), response, data, *fold) for fold in folds)
    unseen, seen, seen_rows = zip(*Parallel(n_jobs=n_jobs)(tasks), strict=True)
    with with_quiet_guards(model) as quiet:
        own = response(quiet, data[0])
    if any(part.shape[1] != own.shape[1] for part in unseen):
        raise ValueError(
            f"A class is so rare that a fold lacks it, and {response.method} then has other "
            "columns. Drop or merge that class, or pass response_method='predict'."
        )
    held_out = np.concatenate(unseen)[np.argsort(np.concatenate([rows for _, rows in folds]))]
    in_fold, rows = np.concatenate(seen), np.concatenate(seen_rows)
    overfitting, refitting = _distance(in_fold, held_out[rows]), _distance(in_fold, own[rows])
    return own if refitting > max(overfitting, _NEGLIGIBLE) else held_out


def _one_fold(
    model: Any, response: Response, data: tuple[Any, Any, Any], train: Integers, test: Integers
) -> tuple[Any, Any, Integers]:
    """Predict the held-out rows, and as many of the training rows."""
    X, y, keywords = data
    n_rows = y.shape[0]
    sliced = {
        key: with_rows(value, train) if np.shape(value)[:1] == (n_rows,) else value
        for key, value in keywords.items()
    }
    seen = np.random.default_rng(test[:1]).permutation(train)[: test.size]
    try:
        model.fit(with_rows(X, train), with_rows(y, train), **sliced)
        with with_quiet_guards(model) as quiet:
            return response(quiet, with_rows(X, test)), response(quiet, with_rows(X, seen)), seen
    except ValueError as error:
        raise ValueError(
            f"The model fits all rows, but a copy without one fold of them fails: {error}\n"
            "If a label is so rare that a fold lacks it, let the encoder take unknown labels, as "
            "with handle_unknown='ignore'. Or pass a FrozenEstimator, and rows that are new to it."
        ) from error


def _distance(first: Any, second: Any) -> float:
    """The largest Kolmogorov distance of any column, between samples of one size."""
    largest = 0.0
    for pair in zip(first.T, second.T, strict=True):
        values, codes = np.unique(np.concatenate(pair), return_inverse=True)
        signs = np.repeat([1.0, -1.0], len(first))
        gaps = np.cumsum(np.bincount(codes, signs, values.size))
        largest = max(largest, np.abs(gaps).max() / len(first))
    return largest
