"""JSON Lines, as frames of text. A key that a record lacks is a missing value."""

import json
from collections.abc import Collection, Iterator
from typing import Any

import polars as pl

from skgof._cli.reading.lines import line_blocks
from skgof._cli.reading.names import check_width, folded
from skgof._cli.reading.options import ReadOptions
from skgof._cli.reading.rows import rows_per_chunk
from skgof._cli.reading.sources import Source

_CHUNK_BYTES = 2**23


class JsonLinesFile:
    """A text file with an object on each line. Nested objects give columns such as `user.age`."""

    declares_types = False
    separator: str | None = None

    def __init__(self, source: Source, options: ReadOptions, expected: Collection[str]) -> None:
        self._source, self._encoding = source, options.encoding
        self.unreadable: dict[str, str] = {}
        self._names = self._find_names(set(map(folded, expected)))

    @staticmethod
    def share_names(files: "list[JsonLinesFile]") -> None:
        """Treat files as one run of records, so that a rare key is absent from none."""
        names = {folded(name): name for file in files for name in file._names}
        for file in files:
            own = set(map(folded, file._names))
            file._names += [name for key, name in names.items() if key not in own]

    def _find_names(self, wanted: set[str]) -> list[str]:
        """Read on until the wanted names have been seen: a rare key is not an absent column."""
        names: dict[str, Any] = {}
        line = 0
        for block in line_blocks(self._source, self._encoding):
            for record in self._records(block, line):
                names.update(record)
                check_width(len(names), self._source.name)
            if wanted and wanted <= set(map(folded, names)):
                break
            line += block.count(b"\n")
        # An object that is null in some records is not a column beside its own fields.
        parents = {name.rpartition(".")[0] for name in names}
        return [name for name, value in names.items() if value is not None or name not in parents]

    def _chunks(self) -> Iterator[bytes]:
        blocks, size, n_lines = [], 0, 0
        most_lines = rows_per_chunk(len(self._names))
        for block in line_blocks(self._source, self._encoding):
            # Sparse records are short, but each takes a cell in every column.
            lines = block.splitlines(keepends=True) if block.count(b"\n") > most_lines else [block]
            for start in range(0, len(lines), most_lines):
                blocks.append(b"".join(lines[start : start + most_lines]))
                size, n_lines = size + len(blocks[-1]), n_lines + blocks[-1].count(b"\n")
                if size >= _CHUNK_BYTES or n_lines >= most_lines:
                    yield b"".join(blocks)
                    blocks, size, n_lines = [], 0, 0
        yield b"".join(blocks)

    def frames(self) -> Iterator[pl.DataFrame]:
        """Yield the records."""
        schema, line = dict.fromkeys(self._names, pl.String), 0
        is_flat = not any("." in name for name in self._names)
        for chunk in self._chunks():
            frame = _read_regular(chunk, schema) if is_flat and chunk.strip() else None
            if frame is None:
                records = list(self._records(chunk, line))
                columns = {name: [_text(r.get(name)) for r in records] for name in self._names}
                frame = pl.DataFrame(columns, schema)
            yield frame
            line += chunk.count(b"\n")

    def _records(self, block: bytes, lines_above: int) -> Iterator[dict[str, Any]]:
        for line, text in enumerate(block.decode().split("\n"), lines_above + 1):
            if not (text := text.strip(" \t\ufeff")):
                continue
            try:
                record = json.loads(text)
                if not isinstance(record, dict):
                    raise ValueError("not an object")
                flat = _flat(record)
            except (ValueError, RecursionError) as error:
                raise ValueError(
                    f"{self._source.name}, line {line:,} is not a JSON object: {text[:40]!r}. JSON "
                    "Lines has one whole object on each line; `jq -c '.[]'` makes it of an array."
                ) from error
            yield flat


def _read_regular(chunk: bytes, schema: dict[str, Any]) -> pl.DataFrame | None:
    """polars is quick, but refuses the NaN that Python writes, and names no line."""
    try:
        frame = pl.read_ndjson(chunk, schema=schema)
    except pl.exceptions.PolarsError:
        return None
    n_objects = chunk.startswith(b"{") + chunk.count(b"\n{")
    if frame.height != n_objects:
        return None
    # It also has its own way to spell a list.
    if b"[" in chunk and any(frame.select(pl.all().str.starts_with("[").any()).row(0)):
        return None
    return frame


def _flat(record: dict[str, Any]) -> dict[str, Any]:
    if dict not in map(type, record.values()):
        return record
    flat = {}
    for key, value in record.items():
        if isinstance(value, dict):
            flat.update({f"{key}.{inner}": item for inner, item in _flat(value).items()})
        else:
            flat[key] = value
    return flat


def _text(value: Any) -> str | None:
    if value is None or value != value:
        return None
    if isinstance(value, str):
        # JSON can escape half of a surrogate pair, which UTF-8 cannot hold.
        return value if value.isascii() else value.encode(errors="replace").decode()
    return json.dumps(value)
