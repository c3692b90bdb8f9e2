"""Which reader a file needs, judged by its content, since a pipe has no name."""

import re
from collections.abc import Collection, Iterator
from typing import Protocol

import polars as pl

from skgof._cli.reading.delimited import DelimitedFile
from skgof._cli.reading.json_lines import JsonLinesFile
from skgof._cli.reading.lines import wide_encoding
from skgof._cli.reading.options import ReadOptions
from skgof._cli.reading.parquet import ParquetFile
from skgof._cli.reading.sources import Source, suffix
from skgof._cli.reading.workbook import WorkbookFile


class TableFile(Protocol):
    """A file of rows. `separator` is None unless it is delimited text.

    `unreadable` has the columns that the frames leave out, each with its problem.
    """

    declares_types: bool
    unreadable: dict[str, str]
    separator: str | None

    def frames(self) -> Iterator[pl.DataFrame]:
        """Yield the rows from the start, in at least one frame. All have the same columns."""
        ...


def head_text(source: Source) -> str:
    """Return how a file starts, if it is text."""
    head = source.head()
    return head.decode(wide_encoding(head) or "utf-8", "replace").lstrip("\ufeff \t\r\n")


def open_table(source: Source, options: ReadOptions, expected: Collection[str]) -> TableFile:
    """Choose the reader. `expected` are the column names to look for, if any are known."""
    head, ending = source.head(), suffix(source.name)
    if re.match(rb"PAR1[^ -~]", head):
        return ParquetFile(source, options, expected)
    if head.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return WorkbookFile(source, options, expected)
    text = head_text(source)
    if re.match(r'(\[\s*)?\{\s*["}]', text) or (text and ending in (".jsonl", ".ndjson")):
        return JsonLinesFile(source, options, expected)
    if re.match(r"(?i)<(!doctype|html|\?xml)", text):
        raise ValueError(
            f"{source.name} holds HTML or XML, not a table. A download may have failed."
        )
    return DelimitedFile(source, options, expected)
