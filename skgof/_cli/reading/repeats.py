"""Whether a row that equals the header is a header, as where two files were joined."""

from collections.abc import Iterable

import polars as pl

from skgof._cli.reading.heading import Heading
from skgof._cli.reading.raw import equal_to, rows_of, text_at
from skgof._cli.reading.sample import Row, SampledRows


def cannot_be_data(row: Row, heading: Heading) -> bool:
    """Say whether it has a word among figures, or nothing in an index that every row has."""
    sample = heading.sample
    has_index = len(sample.column(0)) == len(sample.rows) > 1
    return bool(sample.words_among_figures(row)) or (has_index and not row[0])


def find_reordered(frame: pl.DataFrame, first: pl.Series, heading: Heading) -> Row | None:
    """Return a header with the same names in another order. `first` is the first column's text."""
    header = heading.rows[0]
    mask = first.is_in(list(header))
    for position in range(1, len(header)):
        if not mask.any():
            return None
        mask &= text_at(frame, position).is_in(list(header))
    if not SampledRows(heading.sample.rows[:10]).words_among_figures(header):
        return None
    rows = rows_of(frame.filter(mask & ~equal_to(frame, header, first)))
    return next((row for row in rows if sorted(row) == sorted(header)), None)


def is_foreign(header: Row, frames: Iterable[pl.DataFrame]) -> bool:
    """Say whether the whole table speaks against rows like its header being data.

    They are data if their cells occur in other rows too, as `0,1` or `yes,no` do, or if they
    follow one another. One cell alone is no evidence.
    """
    absent = {name for name in header if name}
    needed = 2 if len(absent) < 3 else 1
    n_equal = n_rows = n_in_runs = 0
    for frame in frames:
        is_equal = equal_to(frame, header)
        others = frame.filter(~is_equal)
        for position in range(len(header)):
            if len(absent) < needed:
                return False
            text = text_at(others, position)
            absent.difference_update(text.filter(text.is_in(list(absent))).unique())
        n_equal += int(is_equal.sum())
        n_in_runs += int((is_equal & is_equal.shift(1)).sum())
        n_rows += frame.height
    return len(absent) >= needed and 2 * n_in_runs < n_equal and 2 * n_equal <= n_rows
