"""One path from what a user passes to the columns that an estimator was fitted on."""

from typing import Any

import numpy as np
from sklearn.base import BaseEstimator
from sklearn.utils import Tags, get_tags
from sklearn.utils.validation import check_is_fitted

from skgof._columns.column import Labels, Numbers, as_float64, as_numbers
from skgof._columns.sparse import is_sparse
from skgof._columns.table import Table, read_table
from skgof._render import wording
from skgof._typing import Floats


class TableEstimator(BaseEstimator):
    """An estimator that remembers its columns, and finds them again by name or position."""

    n_features_in_: int
    _column_names: list[str]
    _named: bool

    def _remember_columns(self, table: Table) -> None:
        """Call this last in `fit`, so that a fit that fails leaves nothing half set."""
        self._column_names, self._named = table.names, table.named
        self.n_features_in_ = len(table.names)
        if table.has_feature_names:
            self.feature_names_in_ = np.array(table.names, dtype=object)
        elif hasattr(self, "feature_names_in_"):
            del self.feature_names_in_

    def _read_batch(self, X: Any, *, allow_empty: bool = False) -> Table:
        """Return a batch under the fitted names. Columns may be absent or added."""
        check_is_fitted(self)
        allow_sparse = is_sparse(X) and get_tags(self).input_tags.sparse
        table = read_table(X, allow_empty=allow_empty, allow_sparse=allow_sparse)
        return table.matched(self._column_names, self._named, type(self).__name__)

    def _added_notes(self, table: Table) -> list[str]:
        known = set(self._column_names)
        return wording.added_notes([name for name in table.names if name not in known])

    def _read_numbers(self, X: Any, *, finite: bool) -> list[Floats]:
        """Return a batch's fitted columns as numbers, in the fitted order."""
        table, owner = self._read_batch(X), type(self).__name__
        table.require(self._column_names, owner)
        return [numeric_column(table, name, owner, finite=finite) for name in self._column_names]


class AnyColumnsMixin:
    """Tells scikit-learn that an estimator takes missing values, text and sparse matrices."""

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()  # type: ignore[misc]
        tags.input_tags.allow_nan = tags.input_tags.string = tags.input_tags.sparse = True
        return tags


def numeric_column(table: Table, name: str, owner: str, *, finite: bool) -> Floats:
    """Return a column as floats, or refuse it by name. With `finite`, refuse NaN and infinity."""
    column = table.column(name)
    problem = None
    if isinstance(column, Labels):
        words = [label for label in column.labels if isinstance(label, str)]
        if words:
            problem = f"text, such as {wording.label(words[0])}"
        if any(word.startswith(("{", "[")) for word in words):
            raise TypeError(
                f"{owner} takes numbers, but column {wording.label(name)} holds nested values: "
                "each argument must be a string or a number. Flatten it, or use DriftMonitor."
            )
    elif column.unit:
        problem = f"{column.unit}s"
    if problem is None:
        is_half = isinstance(column, Numbers) and column.values.dtype == np.float16
        # No reach around a tied value could take in what float16 makes of it.
        values = as_float64(column.values) if is_half else as_numbers(column)[0]  # type: ignore[union-attr]
        if not finite or np.isfinite(values).all():
            return values
        problem = f"NaN or infinity in {wording.counted(int(np.sum(~np.isfinite(values))), 'row')}"
    raise ValueError(
        f"{owner} takes {'finite ' if finite else ''}numbers, but column {wording.label(name)} "
        f"holds {problem}. Convert or drop the column, or use DriftMonitor, which takes any table."
    )
