"""Arrow's forms of a table and of a column, as those that narwhals takes; and its streams."""

import sys
from contextlib import suppress
from typing import Any

import narwhals.stable.v2 as nw


def is_instance(X: Any, module: str, *kinds: str) -> bool:
    """Say whether this is of one of a library's classes, without importing the library."""
    library = sys.modules.get(module)
    return library is not None and isinstance(X, tuple(getattr(library, k, ()) for k in kinds))


def _is_a(X: Any, *kinds: str) -> bool:
    return is_instance(X, "pyarrow", *kinds)


def is_spark(X: Any) -> bool:
    """Say whether this is a DataFrame of Spark, of Spark Connect, or of pandas on Spark."""
    return "pyspark" in sys.modules and any(
        is_instance(X, f"pyspark.{module}", "DataFrame")
        for module in ("sql", "sql.connect.dataframe", "pandas")
    )


def is_dataset(X: Any) -> bool:
    """Say whether this is a pyarrow dataset, or a scan of one."""
    return is_instance(X, "pyarrow.dataset", "Dataset", "Scanner")


def is_delta_table(X: Any) -> bool:
    """Say whether this is a table of the package deltalake."""
    return is_instance(X, "deltalake", "DeltaTable")


def is_stream(X: Any) -> bool:
    """Say whether this gives Arrow batches, and is no table or column that we read in memory."""
    kind = type(X)  # a frame would take an attribute's name for a column's
    if not hasattr(kind, "__arrow_c_stream__"):
        is_cursor = is_instance(X, "adbc_driver_manager.dbapi", "Cursor")
        return is_cursor or is_dataset(X) or is_delta_table(X)
    if hasattr(kind, "__array__"):
        return is_instance(X, "ibis", "Table")
    # polars's own batches are an iterator of its frames, which need no conversion.
    return not (kind.__module__.startswith("polars.") or nw.dependencies.is_into_dataframe(X))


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
    if is_spark(X):
        method = "toPandas" if hasattr(type(X), "toPandas") else "to_pandas"
        raise TypeError(
            f"X is a Spark DataFrame, and this needs its rows in memory. Pass X.{method}(), of a "
            "sample if need be. DriftMonitor and LiveMonitor count it where it lies."
        )
    if is_stream(X):
        # Reading it here would leave no rows for whoever gets it next.
        raise TypeError(
            f"X is an Arrow stream, and this needs all its rows. Pass {_as_a_table(X)}. "
            "DriftMonitor and LiveMonitor count it batch by batch."
        )
    if is_instance(X, "duckdb", "DuckDBPyConnection"):  # which is what its `execute` returns
        raise TypeError("X is a connection to DuckDB. Pass connection.sql(query).")
    if is_struct_array(X):
        if nw.dependencies.is_polars_series(X):
            return X.struct.unnest()
        return pyarrow.table(X.flatten(), names=[field.name for field in X.type])
    if isinstance(X, list | tuple) and X and all(map(is_record_batch, X)):
        tables = [pyarrow.Table.from_batches([batch]) for batch in X]
        return pyarrow.concat_tables(tables, promote_options="permissive")
    return X


def _as_a_table(stream: Any) -> str:
    if is_dataset(stream):  # DuckDB's method of this name would write to the database
        return "X.to_table()"
    for method in ("read_all", "to_arrow_table", "fetch_arrow_table", "to_pyarrow_table"):
        if hasattr(type(stream), method):
            return f"X.{method}()"
    return "pyarrow.table(X) or polars.DataFrame(X)"


def decoded(values: Any) -> Any:
    """Return an Arrow column in chunks, and without an encoding that hides what it holds."""
    if not _is_a(values, "Array", "ChunkedArray"):
        return values
    pyarrow, kind = nw.dependencies.get_pyarrow(), values.type
    column = pyarrow.chunked_array([values]) if _is_a(values, "Array") else values
    if (plain := _without_views(kind)) is not kind:
        column, kind = _converted(column, plain), plain
    if pyarrow.types.is_run_end_encoded(kind):
        return pyarrow.chunked_array([column.to_pylist()], kind.value_type)
    if pyarrow.types.is_dictionary(kind) and pyarrow.types.is_temporal(kind.value_type):
        return column.cast(kind.value_type)
    return column


def _without_views(kind: Any) -> Any:
    """pyarrow cannot pick rows from views of text, which polars, DuckDB and Delta may send.

    A type without any is returned itself.
    """
    pyarrow = nw.dependencies.get_pyarrow()
    if (name := str(kind)) in ("string_view", "binary_view"):
        return pyarrow.large_string() if name == "string_view" else pyarrow.large_binary()
    if isinstance(kind, pyarrow.BaseExtensionType):
        storage = kind.storage_type
        return kind if (plain := _without_views(storage)) is storage else plain
    if "string_view" not in name and "binary_view" not in name:
        return kind
    if pyarrow.types.is_struct(kind):
        return pyarrow.struct([field.with_type(_without_views(field.type)) for field in kind])
    if pyarrow.types.is_map(kind):
        return pyarrow.map_(_without_views(kind.key_type), _without_views(kind.item_type))
    if pyarrow.types.is_dictionary(kind):
        return pyarrow.dictionary(kind.index_type, _without_views(kind.value_type), kind.ordered)
    is_list = "list" in name.partition("<")[0]
    return pyarrow.large_list(_without_views(kind.value_type)) if is_list else kind


def _converted(column: Any, kind: Any) -> Any:
    # Views of lists may overlap or be out of order, so they go through their values.
    if "list_view" not in str(column.type):
        with suppress(NotImplementedError):  # older releases have few casts from views
            return column.cast(kind)
    return nw.dependencies.get_pyarrow().chunked_array([column.to_pylist()], kind)
