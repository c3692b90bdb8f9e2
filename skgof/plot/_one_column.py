"""The one column of a detector's batch that a Display shows."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from skgof._columns.selection import resolve_columns
from skgof._estimators.columnwise import ColumnwiseDetector
from skgof._parameters import check_probability
from skgof._pipeline.unwrap import detector_of_kind
from skgof._render.terminal import printable
from skgof._typing import Floats
from skgof.plot._axes import as_plain_text
from skgof.stats._result import StatisticalResult


class ChosenColumn(NamedTuple):
    """The detector, a column's name, its values in the batch, and its share of the significance."""

    detector: Any
    name: str
    values: Floats
    significance: float


def choose_column(
    estimator: Any, kind: type[ColumnwiseDetector[Any]], X: Any, column: Any
) -> ChosenColumn:
    """Find `column` by name or position. None takes the one with the smallest p-value."""
    estimator, X = detector_of_kind(estimator, kind, X)
    columns = estimator._batch_columns(X)
    estimator._check_parameters()
    names = list(columns)
    name = (
        most_drifted(estimator.test(X).columns) if column is None else named_column(column, names)
    )
    significance = check_probability("significance", estimator.significance) / len(names)
    return ChosenColumn(estimator, name, columns[name], significance)


def most_drifted(results: Mapping[str, StatisticalResult]) -> str:
    """Return the column with the smallest p-value, and then the largest statistic."""
    return min(results, key=lambda name: (results[name].pvalue, -results[name].statistic))


def named_column(column: Any, names: list[str]) -> str:
    """Return the one column that is given by name or by position."""
    return resolve_columns("column", [column], names)[0]


def drawn_name(name: str) -> str:
    """Return a column's name as it is safe to draw."""
    return as_plain_text(printable(name))
