"""JSON Lines, as records that keep JSON's types. A key that a record lacks is a missing value."""

import json
import re
from collections.abc import Collection, Iterator
from typing import Any

import polars as pl

from skgof._cli.reading.lines import line_blocks
from skgof._cli.reading.options import ReadOptions
from skgof._cli.reading.rows import rows_per_chunk
from skgof._cli.reading.sources import Source
from skgof._columns.table import check_width

_CHUNK_BYTES = 2**23
# polars would make floats of integers from about this size.
_LONG_INTEGER = re.compile(rb"[:,] ?-?[0-9]{16}[0-9]*\s*[,}]")
_SPELLS_A_VALUE = r"^(?:-?[0-9]+(?:\.[0-9]+)?(?:[eE][+-]?[0-9]+)?|true|false)$"
_KEYS_OF_ROWS = ("data", "records", "rows", "results")
# Shorter lists of one length may well be the cells of one row.
_MANY = 10


class JsonLinesFile:
    """A text file with an object on each line."""

    declares_types = True
    separator: str | None = None

    def __init__(self, source: Source, options: ReadOptions, expected: Collection[str]) -> None:
        self._source, self._encoding = source, options.encoding
        self.unreadable: dict[str, str] = {}

    def frames(self) -> Iterator[pl.DataFrame | list[dict[str, Any]]]:
        """Yield the records, as a frame where they are flat. Their keys may differ."""
        n_lines = n_records = 0
        for chunk in self._chunks():
            if (frame := _read_flat(chunk)) is not None:
                pieces: list[Any] = [frame]
            else:
                records = list(self._records(chunk, n_lines))
                if not n_records and len(records) == 1 and _is_whole_table(records[0]):
                    raise ValueError(
                        f"{self._source.name} holds a whole table in one JSON object, and would be "
                        "one row. JSON Lines has a row on each line, as from pandas's "
                        'to_json(orient="records", lines=True).'
                    )
                pieces = self._narrow_enough(records)
            n_lines, n_records = n_lines + chunk.count(b"\n"), n_records + sum(map(len, pieces))
            yield from pieces
        self._source.ledger.record(self._source.name, "row", n_lines - n_records, "a blank line")

    def _chunks(self) -> Iterator[bytes]:
        blocks, size = [], 0
        for block in line_blocks(self._source, self._encoding):
            blocks.append(block)
            if (size := size + len(block)) >= _CHUNK_BYTES:
                yield b"".join(blocks)
                blocks, size = [], 0
        yield b"".join(blocks)

    def _narrow_enough(self, records: list[dict[str, Any]]) -> list[list[dict[str, Any]]]:
        """Sparse records are short, but each takes a cell in every column."""
        n_keys = len(set().union(*records))
        check_width(n_keys, self._source.name)
        step = rows_per_chunk(n_keys)
        return [records[start : start + step] for start in range(0, max(len(records), 1), step)]

    def _records(self, block: bytes, lines_above: int) -> Iterator[dict[str, Any]]:
        for line, text in enumerate(block.decode().split("\n"), lines_above + 1):
            if not (text := text.strip(" \t\ufeff")):
                continue
            try:
                if not isinstance(record := json.loads(text), dict):
                    raise ValueError("not an object")
            except (ValueError, RecursionError) as error:
                raise ValueError(
                    f"{self._source.name}, line {line:,} is not a JSON object: {text[:40]!r}. JSON "
                    "Lines has one whole object on each line; `jq -c '.[]'` makes it of an array."
                ) from error
            yield record


def _is_whole_table(record: dict[str, Any]) -> bool:
    """Know the layouts of pandas's `to_json`, a dict of columns, and rows under a usual key."""
    values = list(record.values())
    for rows in (record.get(key) for key in _KEYS_OF_ROWS):
        if isinstance(rows, list) and len(rows) > 1 and isinstance(rows[0], dict | list):
            return True
    if all(isinstance(value, list) for value in values):
        return len(values) > 1 and len(set(map(len, values))) == 1 and len(values[0]) >= _MANY
    if not all(isinstance(value, dict) for value in values):
        return False
    indexes = (keys for keys in (record, values[0]) if len(keys) > 1)
    return any(all(key[:1].isdigit() for key in keys) for keys in indexes)


def _read_flat(chunk: bytes) -> pl.DataFrame | None:
    """polars is quick, but refuses the NaN that Python writes, and names no line.

    It also makes one type of several, so lists, objects and long integers are not left to it.
    """
    n_objects = chunk.startswith(b"{") + chunk.count(b"\n{")
    if not n_objects or chunk.count(b"{") > n_objects or b"[" in chunk:
        return None
    try:
        # Among records with many different keys, the frame would be far larger than the text.
        if len(set(re.findall(rb'"([^"]*)":', chunk[: 2**16]))) * n_objects > len(chunk):
            return None
        frame = pl.read_ndjson(chunk, infer_schema_length=None)
    except pl.exceptions.PolarsError:
        return None
    if frame.height != n_objects or not frame.width:
        return None
    if any(dtype.is_float() for dtype in frame.dtypes) and _LONG_INTEGER.search(chunk):
        return None
    return None if any(_was_mixed(cells, chunk) for cells in frame.iter_columns()) else frame


def _was_mixed(cells: pl.Series, chunk: bytes) -> bool:
    """Say whether polars has made text of numbers or booleans that stood among text."""
    if cells.dtype != pl.String or not cells.str.contains(_SPELLS_A_VALUE).any():
        return False
    # A key may be written with escapes, so only a plain one is looked for by its name.
    key = cells.name.encode() if re.fullmatch(r"[\w .-]+", cells.name, re.A) else b""
    return bool(re.search(re.escape(key) + rb'"\s*:\s*[-0-9tf]', chunk))
