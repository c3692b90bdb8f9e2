"""CSV and its relatives, as frames of text.

polars reads the chunks in which every row has all its fields and the quotes are in order. The
standard library's slower reader takes the others, since it can say which line is at fault.
"""

import csv
from collections.abc import Collection, Iterator
from itertools import chain, islice, repeat

import numpy as np
import polars as pl

from skgof._cli.reading.comments import MARKS
from skgof._cli.reading.header import HEAD_ROWS
from skgof._cli.reading.layout import TextLayout, find_layout
from skgof._cli.reading.lines import MAX_LINE_BYTES, line_blocks, split_lines
from skgof._cli.reading.options import ReadOptions
from skgof._cli.reading.raw import FIELDS, as_whole_rows
from skgof._cli.reading.records import CarefulReader, may_hide_rows
from skgof._cli.reading.rows import data_rows, rows_per_chunk
from skgof._cli.reading.sources import Source

_HEAD_BYTES = 2**18
_MOST_COMMENTS = 5000
_CHUNK_BYTES = 2**24
# A chunk below this size is split sooner than polars can set its reader up.
_SPLIT_BYTES = 2**15
_QUOTE, _NEWLINE = b'"\n'


class DelimitedFile:
    """A text file with a row on each line."""

    declares_types = False

    def __init__(self, source: Source, options: ReadOptions, expected: Collection[str]) -> None:
        self._source, self._options = source, options
        csv.field_size_limit(MAX_LINE_BYTES)
        self._layout = find_layout(self._head(), options, expected, source.name)
        self.separator: str | None = self._layout.separator
        self.unreadable = self._layout.heading.unreadable

    def _head(self) -> list[str]:
        lines: list[str] = []
        size, n_comments, least = 0, 0, (self._options.header_line or 0) + 8
        for line in split_lines(line_blocks(self._source, self._options.encoding)):
            # However long the comments are, the header and some rows must be seen too.
            if len(lines) == n_comments < _MOST_COMMENTS and line.startswith(MARKS):
                n_comments, least = n_comments + 1, least + 1
            lines.append(line)
            size += len(line)
            if len(lines) >= least + HEAD_ROWS or (size > _HEAD_BYTES and len(lines) >= least):
                break
        return lines

    def frames(self) -> Iterator[pl.DataFrame]:
        """Yield the rows below the header."""
        heading, keep_empty = self._layout.heading, self._options.keep_empty_rows
        return data_rows(self._raw_frames, heading, self._source, keep_empty)

    def _raw_frames(self) -> Iterator[pl.DataFrame]:
        layout, line = self._layout, self._layout.lines_above
        blocks = _after(line_blocks(self._source, self._options.encoding), line)
        careful = CarefulReader(layout, self._source.name, _CHUNK_BYTES)
        rest = b""
        while fresh := _next_chunk(blocks, len(layout.heading.names)):
            chunk = rest + fresh
            n_separators, end = _outside_quotes(chunk, layout.separator)
            if not end:
                # Nothing short of parsing tells where a row ends from here on.
                yield from careful.frames(chain([chunk], blocks), line)
                return
            chunk, rest = chunk[:end], chunk[end:]
            n_lines = _count_lines(chunk)
            frame = _read_regular(chunk, layout, n_separators, n_lines)
            yield from careful.frames([chunk], line) if frame is None else [frame]
            line += n_lines
        if rest:
            yield from careful.frames([rest], line)


def _count_lines(text: bytes) -> int:
    """Several times as fast as `bytes.count`."""
    return int(np.count_nonzero(np.frombuffer(text, np.uint8) == _NEWLINE))


def _after(blocks: Iterator[bytes], n_lines: int) -> Iterator[bytes]:
    for block in blocks:
        *above, below = block.split(b"\n", n_lines)
        n_lines -= len(above)
        if below:
            yield below


def _next_chunk(blocks: Iterator[bytes], n_fields: int) -> bytes:
    first = next(blocks, b"")
    n_blocks = rows_per_chunk(n_fields) // max(_count_lines(first), 1)
    n_blocks = min(n_blocks, _CHUNK_BYTES * (1 + n_fields // 2000) // max(len(first), 2**20))
    return b"".join([first, *islice(blocks, max(n_blocks - 1, 0))])


def _outside_quotes(chunk: bytes, separator: str) -> tuple[int, int]:
    """Count the separators up to the end of the last whole row, and return that end too.

    The end is 0 if there is none, or if a quote stands anywhere but around a field.
    """
    data, mark = np.frombuffer(chunk, np.uint8), ord(separator)
    if b'"' not in chunk:
        return int(np.count_nonzero(data == mark)), len(chunk)
    is_quote, is_mark, is_newline = data == _QUOTE, data == mark, data == _NEWLINE
    inside = np.logical_xor.accumulate(is_quote)
    is_plain = ~(inside | is_quote | is_mark | is_newline)
    if np.any(is_quote[1:] & is_plain[:-1]) or np.any(is_quote[:-1] & is_plain[1:]):
        return 0, 0
    ends = np.flatnonzero(is_newline & ~inside)
    end = int(ends[-1]) + 1 if ends.size else 0
    return int(np.count_nonzero((is_mark & ~inside)[:end])), end


def _read_regular(
    chunk: bytes, layout: TextLayout, n_separators: int, n_lines: int
) -> pl.DataFrame | None:
    if b"\0" in chunk:
        return None
    n_fields, width = len(layout.heading.names), layout.heading.width
    is_simple = n_fields == width > 1 and len(chunk) < _SPLIT_BYTES and b'"' not in chunk
    if is_simple and n_separators == n_lines * (width - 1):
        return _split_short(chunk, layout.separator, width)
    # With a header of our own in front, no first row can be taken for something else.
    header = (layout.separator.join(f"_{i}" for i in range(n_fields)) + "\n").encode()
    try:
        frame = pl.read_csv(header + chunk, separator=layout.separator, infer_schema=False)
    except pl.exceptions.PolarsError:
        return None
    if n_separators != frame.height * (n_fields - 1):
        return None
    columns = frame.get_columns()
    if any(column.null_count() < frame.height for column in columns[width:]):
        return None
    if frame.height != n_lines and any(may_hide_rows(c, layout.separator, width) for c in columns):
        return None
    frame = as_whole_rows(pl.DataFrame({str(i): c for i, c in enumerate(columns[:width])}))
    if n_fields == 1 and columns[0].has_nulls():
        return frame.with_columns(columns[0].is_not_null().cast(pl.Int32).alias(FIELDS))
    return frame


def _split_short(chunk: bytes, separator: str, width: int) -> pl.DataFrame | None:
    """Read lines without quotes, if each has all its fields."""
    lines = chunk.decode().split("\n")[:-1]
    if set(map(str.count, lines, repeat(separator))) != {width - 1}:
        return None
    cells, columns = separator.join(lines).split(separator), []
    for position in range(width):
        own = cells[position::width]
        values = own if all(own) else [cell or None for cell in own]
        columns.append(pl.Series(str(position), values, pl.String))
    return as_whole_rows(pl.DataFrame(columns))
