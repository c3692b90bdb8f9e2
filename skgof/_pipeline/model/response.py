"""A model's answer to some rows, as columns that a monitor can watch."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from skgof._columns.sparse import is_sparse
from skgof._parameters import check_choice, refuse
from skgof._pipeline.model.columns import as_sequence
from skgof._typing import Floats

_METHODS = ("predict_proba", "decision_function", "predict")


def choose_method(model: Any, wanted: Any) -> str:
    """Return the method that `response_method` stands for."""
    is_auto = check_choice("response_method", wanted, ("auto", *_METHODS)) == "auto"
    offered = [method for method in _METHODS if hasattr(model, method)]
    if not offered:
        rule = "a classifier, a regressor or a Pipeline that ends in one"
        refuse("estimator", rule, model, "Without a model, use DriftMonitor or LiveMonitor.")
    if not is_auto and wanted not in offered:
        rule = f"a method that {type(model).__name__} has"
        refuse("response_method", rule, wanted, f"Pass {offered[0]!r}.")
    return offered[0] if is_auto else wanted


def as_matrix(values: Any) -> Any:
    """Return predictions or targets with one row for each row, and a column for each output."""
    values = values.toarray() if is_sparse(values) else np.asarray(values)
    return values.reshape(len(values), -1)


@dataclass(frozen=True)
class Response:
    """`classes` are the fitted model's: one array for each output, and none for a regressor.

    A model that `is_flat` takes its one column as a sequence, as a vectorizer takes documents.
    """

    method: str
    classes: list[Any]
    is_flat: bool = False

    @classmethod
    def of(cls, model: Any, wanted: Any, *, is_flat: bool = False) -> "Response":
        classes = getattr(model, "classes_", [])
        classes = classes if type(classes) is list else [classes]
        return cls(choose_method(model, wanted), classes, is_flat)

    @property
    def gives_labels(self) -> bool:
        return self.method == "predict" and bool(self.classes)

    def __call__(self, model: Any, X: Any) -> Any:
        """Return a matrix. Of two probabilities that add up to 1, it has the second."""
        answer = getattr(model, self.method)(as_sequence(X) if self.is_flat else X)
        if self.method == "predict_proba" and self.classes:
            own = Response.of(model, self.method).classes
            parts = answer if isinstance(answer, list) else [answer]
            if len(parts) == len(own):
                answer = np.hstack(list(map(_by_class, parts, own, self.classes)))
        matrix = as_matrix(answer)
        return matrix if self.gives_labels or matrix.dtype.kind in "OUS" else matrix.astype(float)

    def suffixes(self, width: int) -> list[str]:
        """Tell the columns apart: by class where each has its own, or else by position."""
        by_class = not self.gives_labels and [len(c) for c in self.classes] == [width]
        keys = self.classes[0] if by_class else range(width)
        return [""] if width == 1 else [f"[{key}]" for key in keys]

    def distances(self, first: Any, second: Any) -> Floats:
        """Return how far each row's prediction has moved."""
        if self.gives_labels or first.dtype.kind != "f":
            return (first != second).mean(axis=1)
        moves = np.abs(first - second)
        are_shares = self.method == "predict_proba" and np.allclose(first.sum(axis=1), 1)
        # What one class loses, the others gain.
        return moves.sum(axis=1) / 2 if are_shares and first.shape[1] > 1 else moves.mean(axis=1)


def _by_class(probabilities: Any, own: Any, classes: Any) -> Any:
    """A model that was fitted on a fold may not have met every class."""
    full = probabilities = as_matrix(probabilities)
    if len(own) < len(classes):
        full = np.zeros((len(probabilities), len(classes)))
        full[:, np.isin(classes, own)] = probabilities
    return full[:, 1:] if len(classes) == 2 and np.allclose(full.sum(axis=1), 1) else full
