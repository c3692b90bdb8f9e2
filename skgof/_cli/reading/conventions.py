"""Whether 1,234 is above a thousand, and whether 01/02 is in January. Neither is guessed."""

import polars as pl

from skgof._cli.reading import dates, numbers
from skgof._cli.reading.cells import trimmed
from skgof._cli.reading.dataset import Chunk, Dataset
from skgof._render import wording


class Conventions:
    """Finds out how each file spells a column: by its own cells, an option, or the other files."""

    def __init__(self, dataset: Dataset) -> None:
        self._dataset = dataset
        self._marks: dict[tuple[str, str], str] = {}
        self._orders: dict[tuple[str, str], tuple[str, str]] = {}
        self._marks_nearby: dict[str, str | None] = {}
        self._marks_anywhere: dict[str, str | None] = {}
        self._orders_anywhere: dict[str, dict[str, dict[str, str]]] = {}

    def decimal_mark(self, chunk: Chunk, name: str, column: pl.Series) -> str:
        """Return the decimal mark of one of the chunk's columns."""
        key = chunk.source, name
        if key not in self._marks and column.dtype == pl.String:
            marked = numbers.marked_cells(column)
            if marked.is_empty():
                return "."
            if mark := numbers.shown_mark(marked):
                self._marks[key] = mark
            elif example := numbers.open_example(marked):
                self._marks[key] = self._settle_mark(chunk, name, trimmed(column), example)
        return self._marks.get(key, ".")

    def _settle_mark(self, chunk: Chunk, name: str, text: pl.Series, example: str) -> str:
        separator = chunk.file.separator
        # The true numbers of a sheet or of JSON are spelled with a point, and no zero at the end.
        if "." in example and separator is None and not text.str.contains(r"\...0$").any():
            return "."
        if chunk.source not in self._marks_nearby:
            self._marks_nearby[chunk.source] = _common_mark(chunk)
        if mark := self._marks_nearby[chunk.source]:
            return mark
        # Where the comma marks decimals, it does not separate fields.
        if "." in example and separator == ",":
            return "."
        if mark := self._dataset.options.decimal:
            return mark
        if "." in example and separator != ";":
            return "."
        if separator == "," and text.str.contains(r"^-?[1-9][0-9]{0,2}$").any():
            return "."
        if name not in self._marks_anywhere:
            shown = (_common_mark(c) for c in self._dataset.chunks(quietly=True))
            self._marks_anywhere[name] = next(filter(None, shown), None)
        if mark := self._marks_anywhere[name]:
            return mark
        used, other = (",", ".") if "," in example else (".", ",")
        raise ValueError(
            f"{chunk.source}: {example!r} in the column {wording.label(name)} may have decimals or "
            f"thousands, and no other number shows which. Pass --decimal {used!r} if it has "
            f"decimals, or --decimal {other!r} if it is a whole number."
        )

    def date_order(self, chunk: Chunk, name: str, text: pl.Series) -> str:
        """Return "dmy" or "mdy" for one of the chunk's columns."""
        key, distinct = (chunk.source, name), text.unique(maintain_order=True)
        shown = dates.shown_orders(distinct)
        if key in self._orders:
            shown = dict([self._orders[key]]) | shown
        if not shown:
            example = dates.open_example(distinct)
            if example is None:
                return "dmy"
            shown = self._settle_order(chunk.source, name, example)
        if len(shown) > 1:
            raise ValueError(
                f"{chunk.source}: the column {wording.label(name)} has the day first in "
                f"{shown['dmy']!r}, and the month first in {shown['mdy']!r}. Write its dates "
                "in one order, or as 2013-02-08."
            )
        self._orders[key] = next(iter(shown.items()))
        return self._orders[key][0]

    def _settle_order(self, source: str, name: str, example: str) -> dict[str, str]:
        if name not in self._orders_anywhere:
            by_source = self._orders_anywhere[name] = {}
            for chunk in self._dataset.chunks(quietly=True):
                if name in chunk.columns:
                    shown = dates.shown_orders(trimmed(chunk.columns[name].unique()))
                    by_source.setdefault(chunk.source, {}).update(shown)
        by_source = self._orders_anywhere[name]
        if by_source[source]:
            return by_source[source]
        if order := self._dataset.options.date_order:
            return {order: example}
        elsewhere = {order for shown in by_source.values() for order in shown}
        if len(elsewhere) == 1:
            return {elsewhere.pop(): example}
        raise ValueError(
            f"{source}: {example!r} in the column {wording.label(name)} may have the day or the "
            "month first, and no other date shows which. Pass --date-order dmy or --date-order mdy."
        )


def _common_mark(chunk: Chunk) -> str | None:
    """Return the decimal mark of a chunk's columns of text, where those that show one agree."""
    texts = (column for column in chunk.columns.values() if column.dtype == pl.String)
    shown = {numbers.shown_mark(numbers.marked_cells(text)) for text in texts} - {None}
    return shown.pop() if len(shown) == 1 else None
