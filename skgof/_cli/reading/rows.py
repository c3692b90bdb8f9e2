"""Leaving out the rows of a sheet that are not data: empty ones, repeated headers, totals."""

import warnings
from collections.abc import Iterable, Iterator, Sequence

import polars as pl

from skgof._cli.reading.cells import BLANKS
from skgof._cli.reading.options import FileWarning
from skgof._render import wording

# A chunk holds about this many cells, so that its memory does not depend on the table's shape.
CHUNK_CELLS = 2_000_000
_TOTALS = r"(?i)^ *((grand )?totals?|sum|summe|gesamt):? *$"


def rows_per_chunk(n_columns: int) -> int:
    """Return how many rows to handle at once."""
    return max(CHUNK_CELLS // max(n_columns, 1), 500)


def text_frame(rows: Sequence[Sequence[str | None]], names: Sequence[str | None]) -> pl.DataFrame:
    """Lay out rows of equal length as the columns that have a name."""
    columns = zip(*rows, strict=True) if rows else [()] * len(names)
    pairs = zip(names, columns, strict=True)
    return pl.DataFrame({name: pl.Series(cells, dtype=pl.String) for name, cells in pairs if name})


def data_rows(
    frames: Iterable[pl.DataFrame], source: str, keep_empty: bool
) -> Iterator[pl.DataFrame]:
    """Filter frames of text. Empty rows after the last value are never data."""
    held: pl.DataFrame | None = None
    n_rows = n_skipped = n_trailing = 0
    for frame in frames:
        frame = frame.filter(~_rows_equal_to(frame, frame.columns))
        is_empty = _rows_equal_to(frame, [""] * frame.width)
        used = (~is_empty).arg_true()
        if used.is_empty():
            n_trailing += frame.height
            held = frame.clear() if held is None else held
            continue
        if held is not None and held.height:
            yield held
        end = used[-1] + 1
        # A single column has no other way to show a missing value.
        if keep_empty or frame.width == 1:
            if n_trailing:
                yield frame.clear(n_trailing)
            held = frame.head(end)
        else:
            held = frame.filter(~is_empty)
            n_skipped += n_trailing + end - held.height
        n_rows, n_trailing = n_rows + held.height, frame.height - end
    if held is not None:
        yield _without_total(held, source)
    if n_skipped > max(n_rows / 100, 2):
        warnings.warn(
            f"{source}: passed over {wording.counted(n_skipped, 'row')} with all cells empty. "
            "If they are records whose values are all missing, pass --keep-empty-rows.",
            FileWarning,
            stacklevel=1,
        )


def _rows_equal_to(frame: pl.DataFrame, cells: Sequence[str]) -> pl.Series:
    """One column rules out nearly every row, so the others are seldom looked at."""
    is_equal = pl.repeat(True, frame.height, eager=True)
    for column, cell in zip(frame.iter_columns(), cells, strict=True):
        is_equal &= column.alias("").str.strip_chars(BLANKS).fill_null("") == cell
        if not is_equal.any():
            break
    return is_equal


def _without_total(frame: pl.DataFrame, source: str) -> pl.DataFrame:
    """A total would stretch the reference's range, and hide values that lie beyond it."""
    if frame.height < 3:
        return frame
    for position, cell in enumerate(frame.row(-1)):
        if cell and cell.strip():
            is_total = frame.to_series(position).alias("").str.contains(_TOTALS)
            if is_total[-1] and is_total.sum() == 1 and frame.width > 1:
                message = f"{source}: passed over the last row, {cell!r}, as a row of totals."
                warnings.warn(message, FileWarning, stacklevel=1)
                return frame.head(-1)
            break
    return frame


def warn_of_units(row: Sequence[str], source: str) -> None:
    """Say that the row below the header was left out."""
    shown = wording.names([cell for cell in row if cell.strip()])
    message = f"{source}: passed over the row below the header, {shown}, as a row of units."
    warnings.warn(message, FileWarning, stacklevel=1)
