"""Arrow streams, and the queries, cursors and datasets that give one, read chunk by chunk."""

import importlib
from collections.abc import Iterator
from contextlib import closing, suppress
from operator import attrgetter
from types import ModuleType
from typing import Any

import narwhals.stable.v2 as nw

from skgof._columns.arrow import is_dataset, is_delta_table, is_instance
from skgof._columns.beyond_memory.batches import in_chunks, rows_at_once
from skgof._columns.beyond_memory.once import read_once


def stream_chunks(source: Any) -> Iterator[Any]:
    """Yield the rows of anything that `is_stream`. Close this, so that a query is released."""
    if is_dataset(source):
        return in_chunks(_dataset_batches(source))
    if is_delta_table(source):
        stream = source.scan() if hasattr(source, "scan") else source.to_pyarrow_dataset()
        return stream_chunks(stream) if is_dataset(stream) else _chunks(stream, is_fresh=True)
    if not hasattr(type(source), "__arrow_c_stream__"):
        return _cursor_chunks(source)
    # What has a length holds its rows or, as DuckDB's relations do, runs its query anew.
    if hasattr(type(source), "__len__") and not isinstance(source, Iterator):
        return _chunks(source, is_fresh=True)
    _library()  # so that a missing package does not count as a reading
    chunks = _chunks(source, is_fresh=False)
    return _closing_too(read_once(source, chunks, doubts_empty=True), chunks)


def _closing_too(outer: Iterator[Any], inner: Any) -> Iterator[Any]:
    with closing(inner):
        yield from outer


def _dataset_batches(source: Any) -> Iterator[Any]:
    if is_instance(source, "pyarrow.dataset", "Dataset"):
        yield _no_rows(source.schema)
        # With threads, a scan runs ahead of a slower consumer until it holds the whole dataset.
        options = {"use_threads": False, "batch_readahead": 1, "fragment_readahead": 1}
        yield from source.to_batches(fragment_scan_options=_unbuffered(source), **options)
    else:
        yield _no_rows(source.projected_schema)
        yield from source.to_batches()


def _unbuffered(dataset: Any) -> Any:
    """By default a scan of a Parquet file keeps all the bytes that it has read."""
    own: Any = getattr(getattr(dataset, "format", None), "default_fragment_scan_options", None)
    if not is_instance(own, "pyarrow.dataset", "ParquetFragmentScanOptions"):
        return None
    with suppress(NotImplementedError):  # a build without encryption
        if own.parquet_decryption_config or getattr(own, "decryption_properties", None):
            return None
    kept = ("thrift_string_size_limit", "thrift_container_size_limit", "page_checksum_verification")
    return type(own)(pre_buffer=False, **{name: getattr(own, name) for name in kept})


def _cursor_chunks(cursor: Any) -> Iterator[Any]:
    _library()
    try:
        stream = cursor.fetch_arrow()
    except Exception as error:
        if type(error).__name__ != "ProgrammingError":  # the name that PEP 249 gives it
            raise
        raise ValueError(
            f"X is a cursor with no unread result ({error}). Call its execute again, and fetch "
            "nothing from it."
        ) from error
    yield from _chunks(stream, is_fresh=True)


def _chunks(stream: Any, *, is_fresh: bool) -> Iterator[Any]:
    """A stream that `is_fresh` and has no rows gives an empty table, and any other nothing."""
    library = _library()
    if library.__name__ == "polars":
        frame = library.scan_arrow_c_stream(stream)
        schema, is_empty = frame.collect_schema(), True
        for chunk in frame.collect_batches(chunk_size=rows_at_once(len(schema))):
            is_empty = False
            yield chunk
        if is_empty and is_fresh:
            yield library.DataFrame(schema=schema)
    elif isinstance(stream, library.RecordBatchReader):
        # Its owner closes it. Through the C interface its errors would lose their types.
        yield from in_chunks(_batches(stream, is_fresh))
    else:
        with library.RecordBatchReader.from_stream(stream) as reader:
            yield from in_chunks(_batches(reader, is_fresh))


def _batches(reader: Any, is_fresh: bool) -> Iterator[Any]:
    if is_fresh:
        yield _no_rows(reader.schema)
    yield from reader


def _no_rows(schema: Any) -> Any:
    pyarrow = nw.dependencies.get_pyarrow()
    return pyarrow.record_batch([pyarrow.nulls(0, field.type) for field in schema], schema=schema)


def _library() -> ModuleType:
    """Return pyarrow, which keeps every Arrow type as it is, or else polars."""
    for name, needed in (
        ("pyarrow", "RecordBatchReader.from_stream"),
        ("polars", "scan_arrow_c_stream"),
    ):
        try:
            library = importlib.import_module(name)
            attrgetter(needed)(library)
        except (ImportError, AttributeError):
            continue
        return library
    raise ImportError(
        "An Arrow stream needs pyarrow 15 or later, or a polars that has scan_arrow_c_stream. "
        "Run: pip install -U pyarrow"
    )
