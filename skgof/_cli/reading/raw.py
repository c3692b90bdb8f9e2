"""Frames of all the lines below a header, before those that are not data are left out.

The cells come first, named by their position. `FIELDS` says how many the line had, with 0 for a
blank line, and `LINE` is its number wherever that is not the header's width.
"""

from collections.abc import Iterator, Sequence

import numpy as np
import polars as pl

from skgof._cli.reading.sample import Row, Rows
from skgof._columns.strings import BLANKS

FIELDS, LINE = "fields", "line"
NUL_LINE = -1


def raw_frame(
    rows: Rows, width: int, n_fields: Sequence[int] | None = None, lines: Sequence[int] = ()
) -> pl.DataFrame:
    """Lay out rows that have at least `width` cells."""
    columns = list(zip(*rows, strict=True))[:width] if rows else [()] * width
    cells = pl.DataFrame({str(i): pl.Series(c, dtype=pl.String) for i, c in enumerate(columns)})
    if n_fields is None:
        return as_whole_rows(cells)
    return cells.hstack([pl.Series(FIELDS, n_fields, pl.Int32), pl.Series(LINE, lines, pl.Int64)])


def as_whole_rows(cells: pl.DataFrame) -> pl.DataFrame:
    """Make a raw frame of rows that each had all their fields."""
    n_fields = pl.Series(FIELDS, np.full(cells.height, cells.width, np.int32))
    no_lines = pl.Series(LINE, [None], pl.Int64).new_from_index(0, cells.height)
    return cells.hstack([n_fields, no_lines])


def text_at(frame: pl.DataFrame, position: int) -> pl.Series:
    """Return a column without outer spaces or nulls."""
    text = frame.to_series(position).str.strip_chars(BLANKS)
    return text.fill_null("") if text.has_nulls() else text


def rows_of(frame: pl.DataFrame) -> Iterator[Row]:
    """Yield each row's cells, without outer spaces."""
    width = frame.get_column_index(FIELDS)
    for row in frame.iter_rows(buffer_size=16):
        yield [(cell or "").strip(BLANKS) for cell in row[:width]]


def equal_to(frame: pl.DataFrame, cells: Row, first: pl.Series | None = None) -> pl.Series:
    """Find the rows with these cells. `first` is the first column's text, if it is at hand.

    One column rules out nearly every row, so the others are seldom looked at.
    """
    is_equal = (text_at(frame, 0) if first is None else first) == cells[0]
    for position in range(1, len(cells)):
        if not is_equal.any():
            break
        is_equal &= text_at(frame, position) == cells[position]
    return is_equal
