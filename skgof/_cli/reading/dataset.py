"""One or more files as one table of raw cells, which can be read any number of times."""

import warnings
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from typing import TypeAlias

import polars as pl

from skgof._cli.reading.formats import TableFile, open_table
from skgof._cli.reading.json_lines import JsonLinesFile
from skgof._cli.reading.names import check_width, is_index, match_names
from skgof._cli.reading.options import FileWarning, ReadOptions
from skgof._cli.reading.sources import Source
from skgof._render import wording

# Takes a title and the bytes in all, if known; gives a function that takes the bytes done so far.
Progress: TypeAlias = Callable[[str, int | None], AbstractContextManager[Callable[[int], object]]]

# A table up to this size is kept after its first reading.
_KEPT_BYTES = 2**27


def _no_progress(title: str, total: int | None) -> AbstractContextManager[Callable[[int], object]]:
    return nullcontext(lambda done: None)


def _with_content(sources: Sequence[Source]) -> Sequence[Source]:
    """Spark writes an empty file for a partition without rows."""
    empty = [source.name for source in sources if not source.head()]
    if not 0 < len(empty) < len(sources):
        return sources
    warnings.warn(f"Passed over as empty: {wording.names(empty)}.", FileWarning, stacklevel=1)
    return [source for source in sources if source.head()]


@dataclass(frozen=True, eq=False)
class Chunk:
    """Some rows of one file.

    The series have no names of their own: polars would take a name such as `^a$` for a pattern.
    """

    source: str
    file: TableFile
    n_rows: int
    columns: dict[str, pl.Series]


class Dataset:
    """Columns are spelled as in `expected`, or else as in the first file that has them.

    `is_reread` says that there will be several passes, so that a small table is worth keeping.
    """

    def __init__(
        self,
        sources: Sequence[Source],
        options: ReadOptions,
        expected: Collection[str] = (),
        *,
        is_reread: bool = False,
        progress: Progress = _no_progress,
    ) -> None:
        self.options = options
        sources = _with_content(sources)
        self.name = sources[0].name + (f" and {len(sources) - 1:,} more" if sources[1:] else "")
        self._sources, self._progress = sources, progress
        self._known = dict.fromkeys(expected)
        self._files = [open_table(source, options, expected) for source in sources]
        JsonLinesFile.share_names([f for f in self._files if isinstance(f, JsonLinesFile)])
        self._is_reread = is_reread
        self._kept: list[Chunk] | None = None

    def first_names(self) -> list[str]:
        """Return the columns of the first file."""
        return list(next(self.chunks(quietly=True)).columns)

    def chunks(self, *, quietly: bool = False) -> Iterator[Chunk]:
        """Yield all rows from the start; `quietly` without showing progress."""
        if self._kept is not None:
            yield from self._kept
            return
        sizes = [source.size or 0 for source in self._sources]
        total = sum(sizes) if all(source.path for source in self._sources) else None
        kept: list[Chunk] | None = [] if self._is_reread else None
        n_bytes = n_rows = done = 0
        with (_no_progress if quietly else self._progress)(self.name, total) as advance:
            for source, file, size in zip(self._sources, self._files, sizes, strict=True):
                for frame in file.frames():
                    chunk = Chunk(source.name, file, frame.height, self._named(frame, source))
                    n_rows += frame.height
                    # The estimate leaves out the 16 bytes that point to each cell's text.
                    n_bytes += int(frame.estimated_size()) + 16 * frame.height * frame.width
                    if kept is not None:
                        kept = [*kept, chunk] if n_bytes <= _KEPT_BYTES else None
                    advance(done + source.bytes_read)
                    yield chunk
                done += size or source.bytes_read
        if not n_rows:
            raise ValueError(
                f"{self.name} has a header but no rows. Check the query or export that made it."
            )
        self._kept = kept

    def _named(self, frame: pl.DataFrame, source: Source) -> dict[str, pl.Series]:
        columns = {
            name: column
            for name, column in frame.to_dict().items()
            if name in self._known or not is_index(name)
        }
        for name, value in source.partition.items():
            columns.setdefault(name, pl.repeat(value, frame.height, dtype=pl.String, eager=True))
        if not columns:
            raise ValueError(f"{source.name} has no column with a name.")
        names = match_names(list(columns), self._known, source.name)
        self._known.update(dict.fromkeys(names))
        check_width(len(names), source.name)
        return {n: column.alias("") for n, column in zip(names, columns.values(), strict=True)}
