"""What detectors that test each numeric column on its own have in common."""

from collections.abc import Callable, Mapping
from typing import Any, ClassVar, Generic, Self

import numpy as np
from sklearn.base import OneToOneFeatureMixin, TransformerMixin
from sklearn.utils import Tags

from skgof._columns.column import Column, Numbers
from skgof._columns.distribution import as_distribution
from skgof._columns.laws import LawReference, NumericReference
from skgof._columns.references import SampleReference
from skgof._columns.row_scores import row_offset
from skgof._columns.table import Table, read_table
from skgof._estimators.inputs import numeric_column
from skgof._estimators.results import ColumnResult, ColumnwiseResult, combine_columns
from skgof._estimators.rows import RowDetector
from skgof._parameters import check_probability, check_resolution
from skgof._render import wording
from skgof._typing import Floats


def per_column(value: Any, names: list[str], parameter: str) -> dict[str, Any]:
    """Spread a parameter over the columns: one for all, a list in order, or a dict by name."""
    if isinstance(value, Mapping):
        given = {str(name): item for name, item in value.items()}
        if set(given) != set(names):
            raise ValueError(
                f"{parameter} must have one entry for each column, {wording.names(names)}; got "
                f"{wording.names(list(given)) or 'none'}. Give None for a column that needs none."
            )
        return {name: given[name] for name in names}
    if isinstance(value, list | tuple):
        if len(value) != len(names):
            raise ValueError(
                f"{parameter} must have one entry for each of X's {len(names)} columns; got "
                f"{len(value)}. Give one value for all columns, or one for each."
            )
        return dict(zip(names, value, strict=True))
    return dict.fromkeys(names, value)


class ColumnwiseDetector(
    OneToOneFeatureMixin, TransformerMixin, RowDetector, Generic[ColumnResult]
):
    """A subclass checks its own parameters and tests the columns; the rest is here."""

    significance: float
    _references: Mapping[str, NumericReference]
    # Rank methods can count infinities, and missing values as one value above all numbers.
    _finite_only: ClassVar[bool] = False

    def _check_parameters(self) -> None:
        """Raise for a bad parameter of the subclass."""

    def _fit_columns(self, columns: Mapping[str, Floats]) -> None:
        """Learn what the subclass needs beyond `_references`, which are set by now."""

    def _test_columns(self, columns: Mapping[str, Floats]) -> Mapping[str, ColumnResult]:
        """Return each column's result."""
        raise NotImplementedError

    def fit(self, X: Any, y: Any = None) -> Self:
        """Learn the reference from the rows of `X`, or only its columns where a law is given.

        Parameters
        ----------
        X : table
            The reference, of numbers.
        y : None
            Not used.

        Returns
        -------
        self
            The fitted estimator.
        """
        check_probability("significance", self.significance)
        self._check_parameters()
        resolution = check_resolution(getattr(self, "resolution", 1024))
        table, owner = read_table(X), type(self).__name__
        laws = per_column(getattr(self, "reference", None), table.names, "reference")
        columns = {
            n: numeric_column(table, n, owner, finite=self._finite_only) for n in table.names
        }
        self._references = {
            name: SampleReference.fit(Numbers(columns[name]), resolution)
            if law is None
            else LawReference(as_distribution(law))
            for name, law in laws.items()
        }
        self._fit_columns(columns)
        outlier_share = getattr(self, "contamination", self.significance)
        self.offset_ = row_offset(
            self._references, Table(dict(columns), table.n_rows, True), outlier_share
        )
        self._remember_columns(table)
        return self

    def _batch_columns(self, X: Any) -> dict[str, Floats]:
        columns = self._read_numbers(X, finite=self._finite_only)
        return {
            name: reference.law.at_atoms(values) if isinstance(reference, LawReference) else values
            for (name, reference), values in zip(self._references.items(), columns, strict=True)
        }

    def _row_columns(self, X: Any) -> Callable[[str], Column]:
        columns = self._batch_columns(X)
        return lambda name: Numbers(columns[name])

    def test(self, X: Any) -> ColumnwiseResult[ColumnResult]:
        """Say whether this batch has drifted, and in which columns.

        Parameters
        ----------
        X : table
            A batch with the fitted columns.

        Returns
        -------
        ColumnwiseResult
            With `drift`, `pvalue`, `drifted_columns`, and each column's own result in `columns`.
        """
        table = self._read_batch(X)
        significance = check_probability("significance", self.significance)
        self._check_parameters()
        notes = self._added_notes(table)
        return combine_columns(self._test_columns(self._batch_columns(table)), significance, notes)

    def score(self, X: Any, y: Any = None) -> float:
        """Score a batch by its p-value.

        Parameters
        ----------
        X : table
            A batch with the fitted columns.
        y : None
            Not used.

        Returns
        -------
        float
            The p-value over all columns. Higher is better.
        """
        return self.test(X).pvalue

    def transform(self, X: Any) -> Floats:
        """Return each value's place in its column's reference.

        Parameters
        ----------
        X : table
            A batch with the fitted columns.

        Returns
        -------
        ndarray of shape (n_rows, n_features_in_)
            From 0 to 1. NaN stays NaN.
        """
        columns = self._batch_columns(X)
        return np.column_stack([self._references[n].place(values) for n, values in columns.items()])

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = not self._finite_only
        return tags
