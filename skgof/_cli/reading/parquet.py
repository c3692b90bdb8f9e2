"""Parquet, as frames that keep the file's types."""

import re
import struct
from collections.abc import Collection, Iterator
from functools import cached_property
from pathlib import Path

import polars as pl

from skgof._cli.reading.arrow_schema import arrow_fields
from skgof._cli.reading.names import check_distinct
from skgof._cli.reading.options import ReadOptions
from skgof._cli.reading.parquet_footer import Field, count_row_groups, parquet_fields, text_after
from skgof._cli.reading.parquet_types import UnsupportedTypeError, restored, trips_polars
from skgof._cli.reading.rows import rows_per_chunk
from skgof._cli.reading.sources import Source
from skgof._columns.table import check_width

# In Thrift: a length, the key, and the header of the value that follows it.
_ARROW_KEY = b"\x0cARROW:schema\x18"
_COPY_BYTES = 2**20
# A larger row group is read in parts of so many chunks, which bounds the memory that it takes.
_MOST_CHUNKS = 16
_FAULTS = (pl.exceptions.PolarsError, pl.exceptions.PanicException, UnsupportedTypeError)
_MALFORMED = (
    ValueError,
    LookupError,
    TypeError,
    AttributeError,
    ArithmeticError,
    struct.error,
    RecursionError,
)
_UNSUPPORTED = re.compile(r"(?i)not (yet )?(supported|implemented)|unsupported")


class ParquetFile:
    """A Parquet file, less the columns that polars cannot read."""

    declares_types = True
    separator: str | None = None

    def __init__(self, source: Source, options: ReadOptions, expected: Collection[str]) -> None:
        self._source, self._n_groups = source, 1
        self.unreadable: dict[str, str] = {}

    def frames(self) -> Iterator[pl.DataFrame]:
        """Yield the rows."""
        source = self._source
        try:
            scan, fields = self._opened
            n_rows, step = scan.select(pl.len()).collect().item(), rows_per_chunk(len(fields))
            for start, stop in _spans(n_rows, step, self._n_groups):
                span = pl.DataFrame({c.name: c for c in self._columns(start, stop - start)})
                for at in range(start, stop, step):
                    done = min(at + step, n_rows)
                    source.bytes_read = (source.size or 0) * done // max(n_rows, 1)
                    yield span.slice(at - start, step)
                del span
        except _FAULTS as error:
            if _is_unsupported(error):
                raise self._refusal(f"polars does not support it ({_reason(error)})") from error
            raise self._refusal(f"it is damaged ({_reason(error)})") from error

    def _refusal(self, cause: str) -> ValueError:
        return ValueError(
            f"{self._source.name} cannot be read as Parquet: {cause}. Copy or export it again."
        )

    @cached_property
    def _opened(self) -> tuple[pl.LazyFrame, list[Field]]:
        source = self._source
        path = source.plain_file()
        start = self._footer_start(path)
        try:
            with path.open("rb") as file:
                file.seek(start)
                fields, plain_schema = parquet_fields(file)
                rest = file.read()[:-8]
            self._n_groups = count_row_groups(rest)
            arrows = arrow_fields(arrow) if (arrow := text_after(_ARROW_KEY, rest)) else []
        except _MALFORMED as error:
            raise self._refusal("its list of columns is damaged") from error
        check_width(len(fields), source.name)
        check_distinct([field.name for field in fields], source.name)
        if trips_polars(fields) or trips_polars(arrows):
            # polars cannot be told to pass over that key, but does not know it in lower case.
            footer = plain_schema + rest.replace(_ARROW_KEY, _ARROW_KEY.lower())
            path = source.keep(_with_footer(path, start, footer))
        _merge(fields, arrows)
        return pl.scan_parquet(path, glob=False, hive_partitioning=False), fields

    def _footer_start(self, path: Path) -> int:
        size = path.stat().st_size
        with path.open("rb") as file:
            file.seek(max(size - 8, 0))
            length, mark = int.from_bytes(file.read(4), "little"), file.read()
        if mark != b"PAR1" or length > size - 12:
            raise self._refusal("it has no footer, so it is cut short or still being written")
        return size - 8 - length

    def _columns(self, start: int, step: int) -> list[pl.Series]:
        scan, fields = self._opened

        def read(positions: list[int]) -> list[pl.Series]:
            chosen = scan if len(positions) == len(fields) else scan.select(pl.nth(positions))
            columns = chosen.slice(start, step).collect().get_columns()
            return [restored(c, fields[p]) for c, p in zip(columns, positions, strict=True)]

        positions = [p for p, field in enumerate(fields) if field.name not in self.unreadable]
        try:
            return read(positions)
        except _FAULTS as error:
            if not _is_unsupported(error):
                raise
        columns = []
        for position in positions:
            try:
                columns += read([position])
            except _FAULTS as error:
                if not _is_unsupported(error):
                    raise
                name = fields[position].name
                self.unreadable[name] = problem = (
                    f"{self._source.name} is whole, but its column {name!r} has a type or "
                    f"encoding that cannot be read ({_reason(error)})."
                )
                # Earlier frames had the column, or nothing is left to count the rows by.
                if start or len(self.unreadable) == len(fields):
                    self.unreadable.clear()
                    raise ValueError(f"{problem} Export it as another type.") from error
        return columns


def _spans(n_rows: int, step: int, n_groups: int) -> Iterator[tuple[int, int]]:
    """Yield ranges of whole chunks, each about as long as a row group.

    Every scan goes through its row group from the start, so one for each chunk would take
    quadratic time. The first chunk comes alone, since it is often wanted only for its names.
    """
    yield 0, step
    length = step * min(max(round(n_rows / n_groups / step), 1), _MOST_CHUNKS)
    for start in range(step, n_rows, length):
        yield start, min(start + length, n_rows)


def _is_unsupported(error: BaseException) -> bool:
    return isinstance(error, UnsupportedTypeError) or bool(_UNSUPPORTED.search(str(error)))


def _reason(error: BaseException) -> str:
    return str(error).partition("\n")[0].removeprefix("parquet: ").rstrip(".")


def _merge(fields: list[Field], arrows: list[Field]) -> None:
    """Add what only Arrow's account says."""
    by_name = {arrow.name: arrow for arrow in arrows}
    for field in fields:
        if arrow := by_name.get(field.name):
            if arrow.meaning and not field.trips_polars:
                field.meaning, field.detail = arrow.meaning, arrow.detail
            _merge(field.children, arrow.children)


def _with_footer(path: Path, footer_start: int, footer: bytes) -> Iterator[bytes]:
    with path.open("rb") as file:
        for start in range(0, footer_start, _COPY_BYTES):
            yield file.read(min(_COPY_BYTES, footer_start - start))
    yield footer + len(footer).to_bytes(4, "little") + b"PAR1"
