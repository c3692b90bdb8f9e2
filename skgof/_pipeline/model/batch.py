"""A batch in the three forms that a model and its monitors take."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from skgof._columns.table import Table
from skgof._pipeline.forms import with_rows
from skgof._pipeline.model.response import as_matrix
from skgof._typing import Booleans, Integers


class Batch(NamedTuple):
    """`X` is for the model, `table` adds the predictions, and `with_target` the target too.

    Where the model has `failed` on only some rows, the `notes` are about those.
    """

    X: Any
    table: Table
    with_target: Table | None
    notes: list[str]
    failed: Booleans | None = None

    def part(self, rows: Integers) -> "Batch":
        """Return some rows, without their target."""
        if rows.size == self.table.n_rows:
            return self
        series = {name: values[rows] for name, values in self.table.series.items()}
        notes = self.notes if self.failed is None or self.failed[rows].any() else []
        return Batch(with_rows(self.X, rows), Table(series, rows.size, named=True), None, notes)


def predicted_in_parts(
    predict: Callable[[Any], Any], X: Any, n_rows: int, parts: list[Integers]
) -> tuple[Any, Booleans | None]:
    """Keep what one window breaks from the others. Also mark the rows that have no prediction."""
    predicted, failed = None, np.ones(n_rows, dtype=bool)
    for rows in parts:
        with suppress(Exception):
            own = predict(with_rows(X, rows))
            if predicted is None:
                kind = own.dtype if own.dtype.kind == "f" else object
                predicted = np.full((n_rows, own.shape[1]), np.nan, dtype=kind)
            predicted[rows], failed[rows] = own, False
    return predicted, None if predicted is None else failed


def extended(table: Table, names: list[str], matrix: Any) -> Table:
    """Return a table with further columns. Without a `matrix`, it has none of these names."""
    series = {name: values for name, values in table.series.items() if name not in names}
    if matrix is not None:
        series |= zip(names, np.ascontiguousarray(matrix.T), strict=True)
    in_place = (*table.all_names, *names) if table.all_names else ()
    return replace(table, series=series, named=True, all_names=in_place)


def read_target(y: Any, n_rows: int, width: int | None = None) -> Any:
    """Return the target as a matrix, or None without one."""
    if y is None:
        return None
    if (target := as_matrix(y)).shape != (n_rows, width or target.shape[1]):
        raise ValueError(
            f"y must have the shape {(n_rows, width or target.shape[1])}, with a row for each of "
            f"X's; got {target.shape}. Pass the targets of these rows."
        )
    return target
