"""Parquet, as frames that keep the file's types."""

import json
from collections.abc import Collection, Iterator

import polars as pl

from skgof._cli.reading.names import check_distinct, check_width
from skgof._cli.reading.options import ReadOptions
from skgof._cli.reading.rows import rows_per_chunk
from skgof._cli.reading.sources import Source


class ParquetFile:
    """Structs give columns such as `user.age`, as in JSON Lines."""

    declares_types = True
    separator: str | None = None

    def __init__(self, source: Source, options: ReadOptions, expected: Collection[str]) -> None:
        self._source = source
        self.unreadable: dict[str, str] = {}

    def frames(self) -> Iterator[pl.DataFrame]:
        """Yield the rows."""
        source = self._source
        try:
            scan = pl.scan_parquet(source.plain_file(), glob=False, hive_partitioning=False)
            schema = scan.collect_schema()
            check_width(len(schema), source.name)
            n_rows, step = scan.select(pl.len()).collect().item(), rows_per_chunk(len(schema))
            for start in range(0, max(n_rows, 1), step):
                frame = scan.slice(start, step).collect()
                source.bytes_read = (source.size or 0) * (start + frame.height) // max(n_rows, 1)
                columns = [flat for column in frame.iter_columns() for flat in _flat(column)]
                check_distinct([column.name for column in columns], source.name)
                yield pl.DataFrame({column.name: column for column in columns})
        except (pl.exceptions.PolarsError, pl.exceptions.PanicException) as error:
            reason = str(error).partition("\n")[0]
            raise ValueError(
                f"{source.name} cannot be read as Parquet ({reason}). It may be cut short, or "
                "still being written."
            ) from error


def _flat(column: pl.Series) -> Iterator[pl.Series]:
    if column.dtype == pl.Struct:
        for field in column.alias("").struct.unnest().iter_columns():
            yield from _flat(field.alias(f"{column.name}.{field.name}"))
    elif column.dtype.is_nested() or column.dtype == pl.Binary:
        texts = [None if value is None else _text(value) for value in column.to_list()]
        yield pl.Series(column.name, texts, pl.String)
    else:
        yield column


def _text(value: object) -> str:
    if isinstance(value, bytes):
        return value.decode(errors="backslashreplace")
    return json.dumps(value, default=str)
