"""Which reader a file needs, judged by its content, since a pipe has no name."""

import re
from collections.abc import Collection, Iterator
from typing import Any, Protocol

import polars as pl

from skgof._cli.reading.delimited import DelimitedFile
from skgof._cli.reading.file_names import suffix
from skgof._cli.reading.json_lines import JsonLinesFile
from skgof._cli.reading.lines import wide_encoding
from skgof._cli.reading.names import folded
from skgof._cli.reading.options import ReadOptions
from skgof._cli.reading.parquet import ParquetFile
from skgof._cli.reading.sources import Source
from skgof._cli.reading.workbook import WorkbookFile

_DECOMPRESS = "Decompress it, or pipe it in decompressed and pass '-'"
_EXPORT = "Export it as Parquet or CSV"
# What a file is, how it starts, the endings that say so where the start does not, and the remedy.
_REFUSED = [
    ("compressed with Zstandard", rb"\x28\xb5\x2f\xfd", (".zst", ".zstd"), _DECOMPRESS),
    ("compressed with LZ4", rb"\x04\x22\x4d\x18|\x02\x21\x4c\x18", (".lz4",), _DECOMPRESS),
    ("compressed with Snappy", rb"\xff\x06\0\0sNaPpY", (".snappy", ".sz"), _DECOMPRESS),
    ("compressed with LZO", rb"\x89LZO", (".lzo",), _DECOMPRESS),
    ("compressed with LZMA", rb"\x5d\0\0[\0-\xff]{2}\xff{8}", (".lzma",), _DECOMPRESS),
    ("compressed with Deflate", rb"\x78[\x01\x9c\xda]", (".deflate",), _DECOMPRESS),
    ("compressed with Brotli", rb"(?!)", (".br",), _DECOMPRESS),
    ("a 7z archive", rb"7z\xbc\xaf", (), "Unpack it"),
    ("a tar archive", rb"(?s).{257}ustar[\0 ]", (), "Unpack it"),
    ("an ORC file", rb"ORC", (".orc",), _EXPORT),
    ("an Avro file", rb"Obj\x01", (".avro",), _EXPORT),
    ("an Arrow (Feather) file", rb"ARROW1|FEA1|\xff{4}", (".arrow", ".feather"), _EXPORT),
    ("an SQLite database", rb"SQLite format 3", (), _EXPORT),
    ("encrypted Parquet", rb"PARE\b", (), "Export it without encryption"),
]
# Text in a code page may start like one of those, but has no control characters.
_CONTROL = re.compile(rb"[\0-\x08\x0e-\x19]")


class TableFile(Protocol):
    """A file of rows. `separator` is None unless it is delimited text.

    `unreadable` has the columns that the frames leave out, each with its problem.
    """

    declares_types: bool
    unreadable: dict[str, str]
    separator: str | None

    def frames(self) -> Iterator[pl.DataFrame | list[dict[str, Any]]]:
        """Yield the rows from the start: as frames with the same columns, or as records."""
        ...


def head_text(source: Source) -> str:
    """Return how a file starts, if it is text."""
    head = source.head()
    return head.decode(wide_encoding(head) or "utf-8", "replace").lstrip("\ufeff \t\r\n")


def open_table(source: Source, options: ReadOptions, expected: Collection[str]) -> TableFile:
    """Choose the reader. `expected` are the column names to look for, if any are known."""
    head, ending = source.head(), suffix(source.name)
    wanted = set(map(folded, expected)) if source.outer_partition else set()
    source.adopt(key for key in source.outer_partition if folded(key) in wanted)
    if re.match(rb"PAR1([^ -~\t\r\n]|\Z)", head):
        return ParquetFile(source, options, expected)
    if head.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return WorkbookFile(source, options, expected)
    _refuse_other_formats(source.name, head)
    text = head_text(source)
    if re.match(r'(\[\s*)?\{\s*["}]', text) or (text and ending in (".jsonl", ".ndjson")):
        return JsonLinesFile(source, options, expected)
    if re.match(r"(?i)<(!doctype|html|\?xml)", text):
        raise ValueError(
            f"{source.name} holds HTML or XML, not a table. A download may have failed."
        )
    return DelimitedFile(source, options, expected)


def _refuse_other_formats(name: str, head: bytes) -> None:
    if not _CONTROL.search(head) or wide_encoding(head):
        return
    by_start = [entry for entry in _REFUSED if re.match(entry[1], head)]
    by_ending = [entry for entry in _REFUSED if name.lower().endswith(entry[2])]
    for what, _, _, remedy in by_start + by_ending:
        raise ValueError(f"{name} is {what}, which skgof does not read. {remedy}.")
