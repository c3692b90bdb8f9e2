"""CSV and its relatives, as frames of text.

polars reads the chunks in which every row has all its fields and the quotes are in order. The
standard library's slower reader takes the others, since it can say which line is at fault.
"""

import csv
import io
import re
import warnings
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from itertools import chain, islice

import numpy as np
import polars as pl

from skgof._cli.reading.header import (
    HEAD_ROWS,
    Header,
    column_names,
    find_header,
    is_row_of_units,
    require_header,
)
from skgof._cli.reading.lines import MAX_LINE_BYTES, line_blocks
from skgof._cli.reading.names import check_width
from skgof._cli.reading.options import FileWarning, ReadOptions
from skgof._cli.reading.rows import data_rows, rows_per_chunk, text_frame, warn_of_units
from skgof._cli.reading.sources import Source
from skgof._render import wording

# In order of preference: a comma is the likeliest to be part of a value.
_SEPARATORS = "\t;|,"
# The ASCII unit separator stands in where a file has one column.
_NO_SEPARATOR = "\x1f"
_HEAD_BYTES = 2**18
_CHUNK_BYTES = 2**24
_QUOTE, _NEWLINE = b'"\n'


@dataclass(frozen=True)
class _Layout:
    separator: str
    names: list[str | None]
    lines_above: int


class DelimitedFile:
    """A text file with a row on each line."""

    declares_types = False

    def __init__(self, source: Source, options: ReadOptions, expected: Collection[str]) -> None:
        self._source, self._options = source, options
        self.unreadable: dict[str, str] = {}
        csv.field_size_limit(MAX_LINE_BYTES)
        self._layout = _find_layout(self._head(), options, expected, source.name)
        self.separator: str | None = self._layout.separator

    def _head(self) -> list[str]:
        lines: list[str] = []
        size, least = 0, (self._options.header_line or 0) + 8
        for line in _lines(line_blocks(self._source, self._options.encoding)):
            lines.append(line)
            size += len(line)
            if len(lines) >= least + HEAD_ROWS or (size > _HEAD_BYTES and len(lines) >= least):
                break
        return lines

    def frames(self) -> Iterator[pl.DataFrame]:
        """Yield the rows below the header."""
        return data_rows(self._all_frames(), self._source.name, self._options.keep_empty_rows)

    def _all_frames(self) -> Iterator[pl.DataFrame]:
        layout, line = self._layout, self._layout.lines_above
        blocks = _after(line_blocks(self._source, self._options.encoding), line)
        careful = _CarefulReader(layout, self._source.name)
        yield text_frame([], layout.names)
        rest = b""
        while fresh := _next_chunk(blocks, len(layout.names)):
            chunk = rest + fresh
            n_separators, end = _outside_quotes(chunk, layout.separator)
            if not end:
                # Nothing short of parsing tells where a row ends from here on.
                yield from careful.frames(chain([chunk], blocks), line)
                return
            chunk, rest = chunk[:end], chunk[end:]
            frame = _read_regular(chunk, layout, n_separators)
            yield from careful.frames([chunk], line) if frame is None else [frame]
            line += chunk.count(b"\n")
        yield from careful.frames([rest], line)


def _lines(blocks: Iterable[bytes]) -> Iterator[str]:
    return chain.from_iterable(io.StringIO(block.decode(), newline="\n") for block in blocks)


def _after(blocks: Iterator[bytes], n_lines: int) -> Iterator[bytes]:
    for block in blocks:
        *above, below = block.split(b"\n", n_lines)
        n_lines -= len(above)
        if below:
            yield below


def _next_chunk(blocks: Iterator[bytes], n_fields: int) -> bytes:
    first = next(blocks, b"")
    n_blocks = rows_per_chunk(n_fields) // max(first.count(b"\n"), 1)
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


def _read_regular(chunk: bytes, layout: _Layout, n_separators: int) -> pl.DataFrame | None:
    fields = [f"field_{position}" for position in range(len(layout.names))]
    # With a header of our own in front, no first row can be taken for something else.
    header = (layout.separator.join(fields) + "\n").encode()
    try:
        frame = pl.read_csv(header + chunk, separator=layout.separator, infer_schema=False)
    except pl.exceptions.PolarsError:
        return None
    if n_separators != frame.height * (len(fields) - 1):
        return None
    pairs = list(zip(layout.names, frame.iter_columns(), strict=True))
    if any(not name and column.null_count() < frame.height for name, column in pairs):
        return None
    return pl.DataFrame({name: column for name, column in pairs if name})


class _CarefulReader:
    """Reads rows one by one, and pads, trims or refuses those of another length."""

    def __init__(self, layout: _Layout, source: str) -> None:
        self._layout, self._source, self._has_warned = layout, source, False
        self._n_named = max(i + 1 for i, name in enumerate(layout.names) if name)

    def frames(self, blocks: Iterable[bytes], lines_above: int) -> Iterator[pl.DataFrame]:
        names = self._layout.names[: self._n_named]
        rows, size = [], 0
        for row in self._rows(blocks, lines_above):
            rows.append(row)
            size += sum(map(len, row)) + 20 * len(row)
            if size > _CHUNK_BYTES:
                yield text_frame(rows, names)
                rows, size = [], 0
        if rows:
            yield text_frame(rows, names)

    def _rows(self, blocks: Iterable[bytes], lines_above: int) -> Iterator[list[str]]:
        width, separator = self._n_named, self._layout.separator
        reader = csv.reader(_lines(blocks), delimiter=separator, skipinitialspace=True, strict=True)
        line = lines_above + 1
        try:
            for row in reader:
                if len(row) == width:
                    yield row
                elif width == 1 or len(row) > 1 or "".join(row).strip("` \t"):
                    yield self._fitted(row, line)
                line = lines_above + reader.line_num + 1
        except csv.Error as error:
            limit = f" within the limit of {MAX_LINE_BYTES // 2**20} MiB"
            raise ValueError(
                f"{self._source}, line {line:,}: a quote opens a field, and none closes it at the "
                f"field's end{limit if 'limit' in str(error) else ''}. The file may be cut short; "
                'a quote inside a quoted field must be doubled ("").'
            ) from error

    def _fitted(self, row: list[str], line: int) -> list[str]:
        width = self._n_named
        fields = wording.counted(len(row), "field")
        counts = f"{self._source}, line {line:,} has {fields}, and the header {width:,}"
        if "".join(row[width:]).strip():
            raise ValueError(
                f"{counts}. Put quotes around values that hold {self._layout.separator!r}, or pass "
                "--separator or --header-line if those were misjudged."
            )
        if len(row) < width and "".join(row).strip() and not self._has_warned:
            message = f"{counts}. In this and any other short row, the rest count as missing."
            warnings.warn(message, FileWarning, stacklevel=1)
            self._has_warned = True
        return (row + [""] * width)[:width]


@dataclass(frozen=True)
class _Attempt:
    """The first lines, split at one separator. `ends` counts the lines up to each row's end."""

    separator: str
    rows: list[list[str]]
    ends: list[int]
    header: Header | None

    @classmethod
    def of(
        cls,
        lines: list[str],
        separator: str,
        expected: Collection[str],
        is_header_first: bool,
        source: str,
    ) -> "_Attempt":
        reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
        rows, ends = [], []
        try:
            for row in reader:
                rows.append(row)
                ends.append(reader.line_num)
        except csv.Error:  # an endless quote, which is reported when the rows are read
            pass
        # Refuse at once, since the search for the header would take long.
        check_width(min((sum(map(bool, row)) for row in rows if row), default=0), source)
        if is_header_first and rows and "".join(rows[0]).strip():
            return cls(separator, rows, ends, Header(0))
        return cls(separator, rows, ends, find_header(rows, expected))

    def merit(self) -> tuple[int, ...]:
        """Rank by the expected names that it finds, and then by how regular its rows are."""
        if self.header is None:
            return (-1,)
        width = len(self.rows[self.header.position])
        fits = [len(row) == width for row in self.rows if "".join(row).strip()]
        below = [len(row) >= width for row in self.rows[self.header.position :] if row]
        is_table = width > 1 and 2 * sum(below) > len(below)
        if is_table and all(fits):
            return self.header.n_matches, 3
        if is_table and not self.header.is_data:
            return self.header.n_matches, 2, width
        # Short rows, or no header. But a name alone above "1,5" is one column of decimals.
        if width > 1 and (self.header.position == 0 or width > 2):
            return self.header.n_matches, 1, width
        return self.header.n_matches, 0, self.separator == _NO_SEPARATOR


def _find_layout(
    lines: list[str], options: ReadOptions, expected: Collection[str], source: str
) -> _Layout:
    text, above = "".join(lines), 0
    if text.count("\0") > len(text) / 100 or re.search(r"[\x01-\x08]", text[:100]):
        raise ValueError(
            f"{source} is not a table in a known format. The formats are CSV, TSV, Parquet, "
            "JSON Lines and xlsx, plain or compressed with gzip, bzip2 or xz."
        )
    separators = [mark for mark in _SEPARATORS if mark in text] + [_NO_SEPARATOR]
    if declared := re.match(r'"?sep=([\t -~])"?[,;\t]*\n', text, re.IGNORECASE):
        separators, above = [declared[1]], 1
    elif options.separator and options.separator in text:
        separators = [options.separator]
    if options.header_line:
        above = options.header_line - 1
        if above >= len(lines):
            raise ValueError(f"{source} has no line {options.header_line:,} for --header-line.")
    attempts = (
        _Attempt.of(lines[above:], mark, expected, bool(options.header_line), source)
        for mark in separators
    )
    best = max(attempts, key=_Attempt.merit)
    position = require_header(best.header, best.rows, source)
    body = best.rows[position + 1 :]
    names = column_names(best.rows[position], [row for row in body if row], source)
    if is_row_of_units(body):
        warn_of_units(body[0], source)
        position += 1
    return _Layout(best.separator, names, above + best.ends[position])
