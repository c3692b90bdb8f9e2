"""The rows of data among the lines below a header. Every other line goes in the ledger."""

import warnings
from collections.abc import Callable, Iterable, Iterator

import polars as pl

from skgof._cli.reading.heading import Heading
from skgof._cli.reading.raw import FIELDS, LINE, equal_to, text_at
from skgof._cli.reading.sieve import Sieve
from skgof._cli.reading.sources import Source
from skgof._exceptions import ReadingWarning
from skgof._render import wording

# A chunk holds about this many cells, so that its memory does not depend on the table's shape.
CHUNK_CELLS = 2_000_000


def rows_per_chunk(n_columns: int) -> int:
    """Return how many rows to handle at once."""
    return max(CHUNK_CELLS // max(n_columns, 1), 500)


def data_rows(
    read: Callable[[], Iterable[pl.DataFrame]], heading: Heading, source: Source, keep_empty: bool
) -> Iterator[pl.DataFrame]:
    """Yield the named columns of the rows of data, in at least one frame.

    `read` gives the raw frames from the start. It is called again to settle a doubt.
    """
    sieve = Sieve(read, heading, source.name, keep_empty)
    delivery = _Delivery(heading, source.name)
    for frame, is_last in sieve.frames():
        if is_last:
            frame = sieve.finish(frame)
            sieve.tally.record(source)
        yield delivery.named(frame)


class _Delivery:
    """Names the columns of rows that have proved to be data, and minds their length."""

    def __init__(self, heading: Heading, source: str) -> None:
        self._heading, self._source, self._width = heading, source, heading.width
        self._has_warned = False

    def named(self, frame: pl.DataFrame) -> pl.DataFrame:
        if (frame[FIELDS] != self._width).any():
            self._check_lengths(frame)
        for position, name in enumerate(self._heading.names[: self._width]):
            if not name and (text_at(frame, position) != "").any():
                warnings.warn(
                    f"{self._source}: field {position + 1:,} has no name and starts empty, so its "
                    "later values were left out. Name it in the header to have it read.",
                    ReadingWarning,
                    stacklevel=1,
                )
        pairs = zip(self._heading.names[: self._width], frame.iter_columns(), strict=False)
        left_out = self._heading.unreadable
        return pl.DataFrame({name: cells for name, cells in pairs if name and name not in left_out})

    def _check_lengths(self, frame: pl.DataFrame) -> None:
        if (long := frame.filter(frame[FIELDS] > self._width)).height:
            raise ValueError(
                f"{self._lengths(long)}. Put quotes around values that hold the separator, or "
                "pass --separator or --header-line if those were misjudged."
            )
        is_short = frame[FIELDS].is_between(1, self._width - 1)
        short = frame.filter(is_short & ~equal_to(frame, [""] * self._width))
        if short.height and not self._has_warned:
            message = (
                f"{self._lengths(short)}. It may be cut short. In this and any other short row, "
                "the rest count as missing."
            )
            warnings.warn(message, ReadingWarning, stacklevel=1)
            self._has_warned = True

    def _lengths(self, rows: pl.DataFrame) -> str:
        line, fields = rows[LINE][0], wording.counted(rows[FIELDS][0], "field")
        return f"{self._source}, line {line:,} has {fields}, and the header {self._width:,}"
