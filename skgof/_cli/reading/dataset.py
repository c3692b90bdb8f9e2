"""One or more files as one table of cells, which can be read any number of times."""

from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext
from functools import partial
from itertools import accumulate
from typing import Any, TypeAlias

import polars as pl

from skgof._cli.reading.formats import open_table
from skgof._cli.reading.header import NoRowsError
from skgof._cli.reading.json_lines import JsonLinesFile
from skgof._cli.reading.names import is_index, match_names
from skgof._cli.reading.options import ReadOptions
from skgof._cli.reading.partitions import with_partition
from skgof._cli.reading.sources import Source
from skgof._columns.cells import Text
from skgof._columns.column import Unreadable
from skgof._columns.origin import Origin
from skgof._columns.records import record_columns
from skgof._columns.series import read_series
from skgof._columns.table import Table, check_width

# Takes a title and the bytes in all, if known; gives a function that takes the bytes done so far.
Progress: TypeAlias = Callable[[str, int | None], AbstractContextManager[Callable[[int], object]]]

# A table up to this size is kept after its first reading.
_KEPT_BYTES = 2**27
# Finding the layouts of so many files takes long enough to show.
_MANY_FILES = 20
# About what a cell takes as an object of Python's, and what points to a cell of polars's text.
_OBJECT_BYTES, _POINTER_BYTES = 100, 16


def _no_progress(title: str, total: int | None) -> AbstractContextManager[Callable[[int], object]]:
    return nullcontext(lambda done: None)


def _with_content(sources: Sequence[Source]) -> Sequence[Source]:
    """Spark writes an empty file for a partition without rows."""
    filled = [source for source in sources if source.head()]
    for source in sources if filled else ():
        if not source.head():
            source.ledger.record(source.name, "file", 1, "empty", warn=True)
    return filled or sources


def _series(column: Any) -> Any:
    """Text goes round narwhals, whose wrapping takes longer than reading a short column."""
    if isinstance(column, pl.Series) and column.dtype == pl.String:
        return Text.of_polars(column.alias("values"))
    return read_series(column)


class Dataset:
    """Iterating gives its chunks. Columns are spelled as in `expected`, or as they first come.

    Without `expected` it is a reference, which is read several times, so a small one is kept. An
    index without a name is left out, unless it is `expected` or `asked` for by pandas's name.
    """

    def __init__(
        self,
        sources: Sequence[Source],
        options: ReadOptions,
        expected: Collection[str] = (),
        *,
        asked: Collection[str] = (),
        progress: Progress = _no_progress,
    ) -> None:
        self._sources, self._progress = _with_content(sources), progress
        first, *others = self._sources
        self.name = first.name + (f" and {len(others):,} more" if others else "")
        self._known, self._asked, self._is_reread = dict.fromkeys(expected), asked, not expected
        self._files = []
        opening = progress if len(others) >= _MANY_FILES else _no_progress
        sizes = [source.size or 0 for source in self._sources]
        with opening(f"opening {len(sizes):,} files", sum(sizes)) as advance:
            for source, done in zip(self._sources, accumulate(sizes), strict=True):
                self._files.append(open_table(source, options, expected))
                advance(done)
        self._kept: list[Table] | None = None
        shared: dict[Any, Any] = {}
        self._origins = [
            Origin(
                name=source.name,
                is_typed=file.declares_types,
                this_file=partial(self._chunks_of, position),
                all_files=partial(self.chunks, quietly=True) if others else tuple,
                separator=file.separator,
                missing=options.missing,
                decimal=options.decimal,
                date_order=options.date_order,
                shared=shared,
            )
            for position, (source, file) in enumerate(zip(self._sources, self._files, strict=True))
        ]

    def __iter__(self) -> Iterator[Table]:
        return self.chunks()

    def first_chunk(self) -> Table:
        """Return the first rows, for their names."""
        return next(self.chunks(quietly=True))

    def chunks(self, *, quietly: bool = False) -> Iterator[Table]:
        """Yield all rows from the start; `quietly` without showing progress."""
        if self._kept is not None:
            yield from self._kept
            return
        sizes = [source.size or 0 for source in self._sources]
        total = sum(sizes) if all(source.path for source in self._sources) else None
        kept: list[Table] | None = [] if self._is_reread else None
        n_bytes = n_rows = done = 0
        with (_no_progress if quietly else self._progress)(self.name, total) as advance:
            for position, (source, size) in enumerate(zip(self._sources, sizes, strict=True)):
                for chunk, n_chunk_bytes in self._read(position):
                    n_rows, n_bytes = n_rows + chunk.n_rows, n_bytes + n_chunk_bytes
                    if kept is not None and n_bytes <= _KEPT_BYTES:
                        kept.append(chunk)
                    else:
                        kept = None
                    advance(done + source.bytes_read)
                    yield chunk
                done += size or source.bytes_read
        if not n_rows:
            raise NoRowsError(
                f"{self.name} has a header but no rows. Check the query or export that made it."
            )
        self._kept = kept

    def _chunks_of(self, position: int) -> Iterator[Table]:
        if self._kept is not None:
            return (chunk for chunk in self._kept if chunk.origin is self._origins[position])
        return (chunk for chunk, _ in self._read(position))

    def _read(self, position: int) -> Iterator[tuple[Table, int]]:
        """Yield one file's chunks that have rows, each with about the memory that it takes."""
        source, file = self._sources[position], self._files[position]
        is_records = isinstance(file, JsonLinesFile)
        for frame in file.frames():
            if not len(frame):
                continue
            columns: dict[str, Any]
            if isinstance(frame, pl.DataFrame):
                columns = frame.to_dict()
                n_bytes = int(frame.estimated_size()) + _POINTER_BYTES * frame.height * frame.width
            else:
                columns = record_columns(frame)
                n_bytes = _OBJECT_BYTES * sum(len(repr(record)) // 8 for record in frame[:100])
                n_bytes *= max(len(frame) // 100, 1)
            columns = with_partition(columns, len(frame), source)
            series = {name: _series(column) for name, column in columns.items()}
            series |= {name: Unreadable(problem) for name, problem in file.unreadable.items()}
            named = self._named(series, source, is_records)
            origin = self._origins[position]
            yield Table(named, len(frame), True, True, None, is_records, origin), n_bytes

    def _named(self, series: dict[str, Any], source: Source, is_records: bool) -> dict[str, Any]:
        kept = {
            name: column
            for name, column in series.items()
            if name in self._known or name in self._asked or not is_index(name)
        }
        if not (kept or is_records):
            raise ValueError(f"{source.name} has no column with a name.")
        names = match_names(list(kept), self._known, source.name)
        self._known.update(dict.fromkeys(names))
        check_width(len(names), source.name)
        return dict(zip(names, kept.values(), strict=True))
