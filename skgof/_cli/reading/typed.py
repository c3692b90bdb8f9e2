"""Raw cells as the columns that the monitor takes."""

import warnings
from collections.abc import Callable, Collection, Iterator, Mapping
from typing import Any, TypeAlias

import numpy as np
import polars as pl

from skgof._cli.reading import dates
from skgof._cli.reading.cells import BOOLEANS, MISSING_WORDS, nulled, trimmed, without_missing_words
from skgof._cli.reading.conventions import Conventions
from skgof._cli.reading.dataset import Chunk, Dataset
from skgof._cli.reading.labels import LabelMatcher, mapped, plain_value
from skgof._cli.reading.numbers import parse_clean, parse_numbers, stray_words
from skgof._cli.reading.options import FileWarning
from skgof._cli.reading.survey import Kind
from skgof._columns.labels import LabelReference
from skgof._columns.references import SampleReference
from skgof._render import wording

Convert: TypeAlias = Callable[[Chunk, str, pl.Series], Any]


class TypedChunks:
    """Dicts of columns, afresh for each `iter`. A column without a converter stays as it is.

    With `names`, every chunk has just those columns.
    """

    def __init__(
        self, dataset: Dataset, converters: Mapping[str, Convert], names: Collection[str] = ()
    ) -> None:
        self._dataset, self._converters, self._names = dataset, converters, names

    def __iter__(self) -> Iterator[dict[str, Any]]:
        for chunk in self._dataset.chunks():
            if not chunk.n_rows:
                continue
            columns = chunk.columns
            if self._names:
                absent = pl.repeat(None, chunk.n_rows, dtype=pl.String, eager=True)
                columns = {name: columns.get(name, absent) for name in self._names}
            yield {
                name: self._converters.get(name, _as_it_is)(chunk, name, column)
                for name, column in columns.items()
            }

    def whole(self) -> dict[str, Any]:
        """Return all rows at once."""
        chunks = list(self)
        names = [name for name in chunks[0] if all(name in chunk for chunk in chunks)]
        return {name: _joined([chunk[name] for chunk in chunks]) for name in names}


def _as_it_is(chunk: Chunk, name: str, column: pl.Series) -> pl.Series:
    return column


def _joined(pieces: list[Any]) -> Any:
    if all(isinstance(piece, pl.Series) and piece.dtype == pieces[0].dtype for piece in pieces):
        return pl.concat(pieces)
    return np.concatenate(
        [np.array(p.to_list(), object) if isinstance(p, pl.Series) else p for p in pieces]
    )


class Converters:
    """A way to read each kind of column of one dataset."""

    def __init__(self, dataset: Dataset) -> None:
        self._conventions, self._missing = Conventions(dataset), dataset.options.missing
        self._time_forms: set[str] = set()

    def of_kind(self, kind: Kind, *, is_required: bool) -> Convert:
        """For a column of the reference. Times are left out unless they are required."""
        converters: dict[Kind, Convert] = {
            "numbers": self._numbers,
            "codes": self._values,
            "booleans": self._values,
            "labels": self._labels,
            "categories": lambda *cells: self._labels(*cells).cast(pl.Categorical),
            "times": self._times if is_required else _unread_times,
            "durations": self._durations,
        }
        return converters[kind]

    def like(self, name: str, reference: SampleReference | LabelReference) -> Convert:
        """For a column of a batch."""
        if isinstance(reference, LabelReference):
            matcher = LabelMatcher(name, reference, self._missing)
            return lambda chunk, name, column: matcher(column)
        units = {None: self._numbers, "time": self._times, "duration": self._durations}
        return units[reference.unit]

    def _numbers(self, chunk: Chunk, name: str, column: pl.Series) -> Any:
        if column.dtype.is_temporal():
            return column
        if column.dtype.is_numeric() and not self._missing:
            return column.cast(pl.Float64) if column.dtype == pl.Decimal else column
        mark = self._conventions.decimal_mark(chunk, name, column)
        is_bare = column.dtype == pl.String and not self._missing
        if is_bare and (clean := parse_clean(column, mark)) is not None:
            return clean.to_numpy()
        text = trimmed(column, self._missing)
        numbers = parse_numbers(text, mark)
        if self._missing:
            # -999 is also missing where it is written as -999.0.
            sentinels = parse_numbers(pl.Series(self._missing), mark).drop_nulls().to_list()
            is_sentinel = numbers.is_in(sentinels).fill_null(False)
            text, numbers = nulled(text, is_sentinel), nulled(numbers, is_sentinel)
        if numbers.null_count() == text.null_count() or stray_words(text, numbers).is_empty():
            return numbers.to_numpy()
        values, is_word = numbers.to_numpy().astype(object), numbers.is_null()
        values[is_word.to_numpy()] = mapped(text.filter(is_word), _word_among_numbers)
        return values

    def _values(self, chunk: Chunk, name: str, column: pl.Series) -> Any:
        return mapped(without_missing_words(trimmed(column, self._missing)), plain_value)

    def _labels(self, chunk: Chunk, name: str, column: pl.Series) -> pl.Series:
        text = trimmed(column, self._missing).str.normalize("NFC")
        return text.str.replace_all("\r\n?", "\n")

    def _durations(self, chunk: Chunk, name: str, column: pl.Series) -> pl.Series:
        if column.dtype == pl.Time:
            return column.cast(pl.Int64).cast(pl.Duration("ns"))
        if column.dtype == pl.Duration or column.null_count() == len(column):
            return column.cast(pl.Duration("ns"))
        raise ValueError(
            f"{chunk.source}: {wording.label(name)} holds durations in the reference, and "
            "only Parquet has a type for them. Write it as seconds on both sides, or use Parquet."
        )

    def _moments(
        self, chunk: Chunk, name: str, column: pl.Series
    ) -> tuple[pl.Series, pl.DataFrame]:
        text = without_missing_words(trimmed(column, self._missing))
        return text, dates.parse_moments(text, self._conventions.date_order(chunk, name, text))

    def _times(self, chunk: Chunk, name: str, column: pl.Series) -> Any:
        if column.dtype in (pl.Date, pl.Datetime):
            return column
        text, moments = self._moments(chunk, name, column)
        instants = dates.in_utc(moments)
        if instants.null_count() == text.null_count():
            return instants
        return instants.dt.to_string("%Y-%m-%dT%H:%M:%S%.f").fill_null(text)

    def windows(self, *, needs_times: bool) -> Convert:
        """For the column that places each row in a window: times, or else the windows' names."""

        def convert(chunk: Chunk, name: str, column: pl.Series) -> Any:
            if column.dtype in (pl.Date, pl.Datetime):
                return column
            text = without_missing_words(trimmed(column, self._missing))
            has_dates = 2 * dates.count_dates(text) > text.count()
            if text.count() and not (has_dates or needs_times or self._time_forms):
                # As numbers, the weeks 9 and 10 come in order. As text, they would not.
                numbers = text.cast(pl.Float64, strict=False)
                return (
                    numbers
                    if numbers.count() == text.count()
                    else self._labels(chunk, name, column)
                )
            return self._window_times(chunk, name, column)

        return convert

    def _window_times(self, chunk: Chunk, name: str, column: pl.Series) -> pl.Series:
        text, moments = self._moments(chunk, name, column)
        if moments["wall"].has_nulls():
            moments = moments.with_columns(pl.col("wall").fill_null(dates.from_digits(text)))
        where = f"{chunk.source}: the time column {wording.label(name)}"
        unread = text.filter(moments["wall"].is_null()).drop_nulls()
        if 2 * len(unread) > text.count():
            raise ValueError(
                f"{where} holds {wording.label(unread[0])}, which is no date or time. Write it "
                "as 2013-02-08 or 2013-02-08T17:30, or leave out --window to take each value as "
                "the name of a window."
            )
        if len(unread):
            message = (
                f"{where} holds {wording.label(unread[0])}, which is not a date or a time. "
                "Such rows are in no window."
            )
            warnings.warn(message, FileWarning, stacklevel=1)
        is_zoned = moments.filter(pl.col("wall").is_not_null())["offset"].is_not_null()
        self._time_forms.update("zoned" if zoned else "plain" for zoned in is_zoned.unique())
        if len(self._time_forms) > 1:
            raise ValueError(
                f"{where} mixes times with and without a zone. Give all of them a zone, or none."
            )
        return dates.as_iso(moments) if "zoned" in self._time_forms else moments["wall"]


def _word_among_numbers(word: str) -> float | str | None:
    lower = word.lower()
    return None if lower in MISSING_WORDS else float(BOOLEANS[lower]) if lower in BOOLEANS else word


def _unread_times(chunk: Chunk, name: str, column: pl.Series) -> pl.Series:
    """The monitor skips times whatever they are, so day and month need not be told apart."""
    return pl.zeros(len(column), pl.Int64, eager=True).cast(pl.Datetime("us"))
