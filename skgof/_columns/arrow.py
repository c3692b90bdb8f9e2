"""Arrow's forms of a table and of a column, as those that narwhals takes."""

from typing import Any

import narwhals.stable.v2 as nw


def _is_a(X: Any, *kinds: str) -> bool:
    pyarrow = nw.dependencies.get_pyarrow()
    return pyarrow is not None and isinstance(X, tuple(getattr(pyarrow, kind) for kind in kinds))


def is_record_batch(X: Any) -> bool:
    """Say whether this is one batch of an Arrow table."""
    return _is_a(X, "RecordBatch")


def is_struct_array(X: Any) -> bool:
    """Say whether this is a column of structs without a name, which stands for their table."""
    if nw.dependencies.is_polars_series(X):
        return not X.name and X.dtype == nw.dependencies.get_polars().Struct
    is_array = _is_a(X, "Array", "ChunkedArray")
    return is_array and nw.dependencies.get_pyarrow().types.is_struct(X.type)


def unwrapped(X: Any) -> Any:
    """Return an array of structs or a list of batches as a table, and all else as it is."""
    pyarrow = nw.dependencies.get_pyarrow()
    if _is_a(X, "RecordBatchReader"):
        # Reading it here would leave no rows for whoever gets it next.
        raise TypeError("X is an Arrow stream, and this needs all its rows. Pass X.read_all().")
    if is_struct_array(X):
        if nw.dependencies.is_polars_series(X):
            return X.struct.unnest()
        return pyarrow.table(X.flatten(), names=[field.name for field in X.type])
    if isinstance(X, list | tuple) and X and all(map(is_record_batch, X)):
        tables = [pyarrow.Table.from_batches([batch]) for batch in X]
        return pyarrow.concat_tables(tables, promote_options="permissive")
    return X


def decoded(values: Any) -> Any:
    """Return an Arrow column in chunks, and without an encoding that hides what it holds."""
    if not _is_a(values, "Array", "ChunkedArray"):
        return values
    pyarrow, kind = nw.dependencies.get_pyarrow(), values.type
    column = pyarrow.chunked_array([values]) if _is_a(values, "Array") else values
    if pyarrow.types.is_run_end_encoded(kind):
        return pyarrow.chunked_array([column.to_pylist()], kind.value_type)
    if pyarrow.types.is_dictionary(kind) and pyarrow.types.is_temporal(kind.value_type):
        return column.cast(kind.value_type)
    return column
