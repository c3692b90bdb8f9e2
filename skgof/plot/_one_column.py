"""The one column of a detector's batch that a Display shows."""

from typing import Any, NamedTuple

from skgof._estimators.columnwise import ColumnwiseDetector
from skgof._parameters import check_probability, refuse
from skgof._pipeline.unwrap import detector_of_kind
from skgof._render import wording
from skgof._render.terminal import printable
from skgof._typing import Floats
from skgof.plot._axes import as_plain_text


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
    if column is None:
        results = estimator.test(X).columns
        column = min(names, key=lambda name: results[name].pvalue)
    by_position = {str(position): name for position, name in enumerate(names)}
    if str(column) in columns:
        name = str(column)
    elif not isinstance(column, str) and str(column) in by_position:
        name = by_position[str(column)]
    else:
        rule = f"one of {wording.names(names)}, or a position"
        refuse("column", rule, column, "Pass None for the column with the smallest p-value.")
    significance = check_probability("significance", estimator.significance) / len(names)
    return ChosenColumn(estimator, name, columns[name], significance)


def drawn_name(name: str) -> str:
    """Return a column's name as it is safe to draw."""
    return as_plain_text(printable(name))
