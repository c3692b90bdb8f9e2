"""A batch in the three forms that a model and its monitors take."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from skgof._columns.table import Table
from skgof._pipeline.forms import with_rows
from skgof._pipeline.model.response import as_matrix
from skgof._typing import Integers


class Batch(NamedTuple):
    """`X` is for the model, `table` adds the predictions, and `with_target` the target too."""

    X: Any
    table: Table
    with_target: Table | None
    notes: list[str]

    def part(self, rows: Integers) -> "Batch":
        """Return some rows, without their target."""
        if rows.size == self.table.n_rows:
            return self
        series = {name: values[rows] for name, values in self.table.series.items()}
        return Batch(
            with_rows(self.X, rows), Table(series, rows.size, named=True), None, self.notes
        )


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
