"""The account of a Parquet file's columns that Arrow adds to the footer, in FlatBuffers."""

import base64
import struct
from dataclasses import dataclass

from skgof._cli.reading.parquet_footer import Field

# Arrow's numbers for its types.
_NULL, _DECIMAL, _TIME, _TIMESTAMP, _DURATION = 1, 7, 9, 10, 18
_UNKNOWN_TO_POLARS = {11, 14, 22, 25, 26}  # intervals, unions, run ends and list views


@dataclass(frozen=True)
class _FlatTable:
    """A FlatBuffers table, whose fields are found by their slot."""

    data: bytes
    start: int

    def _read(self, form: str, position: int) -> int:
        return int(struct.unpack_from(f"<{form}", self.data, position)[0])

    def _position(self, slot: int) -> int | None:
        slots = self.start - self._read("i", self.start)
        offset = 4 + 2 * slot < self._read("H", slots) and self._read("H", slots + 4 + 2 * slot)
        return self.start + offset if offset else None

    def _follow(self, position: int) -> int:
        return position + self._read("I", position)

    def number(self, slot: int, form: str, default: int = 0) -> int:
        return self._read(form, position) if (position := self._position(slot)) else default

    def table(self, slot: int) -> "_FlatTable":
        if not (position := self._position(slot)):
            raise ValueError("a part of the Arrow schema is absent")
        return _FlatTable(self.data, self._follow(position))

    def _items(self, slot: int, size: int) -> range:
        if not (position := self._position(slot)):
            return range(0)
        start = self._follow(position) + 4
        return range(start, start + size * self._read("I", start - 4), size)

    def text(self, slot: int) -> str:
        span = self._items(slot, 1)
        return self.data[span.start : span.stop].decode(errors="replace")

    def tables(self, slot: int) -> list["_FlatTable"]:
        return [_FlatTable(self.data, self._follow(item)) for item in self._items(slot, 4)]


def arrow_fields(encoded: bytes) -> list[Field]:
    """Read the columns from the value of the footer's key `ARROW:schema`."""
    data = base64.b64decode(encoded).removeprefix(b"\xff" * 4)[4:]
    message = _FlatTable(data, int.from_bytes(data[:4], "little"))
    return [_arrow_field(table) for table in message.table(2).tables(1)]


def _arrow_field(table: _FlatTable) -> Field:
    found = Field(table.text(0), children=[_arrow_field(child) for child in table.tables(5)])
    kind = table.number(2, "B")
    if kind == _NULL:
        found.meaning = "null"
    elif kind == _TIMESTAMP and (zone := table.table(3).text(1)):
        found.meaning, found.detail = "zoned", zone
    elif kind == _DURATION:
        found.meaning = "duration"
        found.detail = ("s", "ms", "us", "ns")[table.table(3).number(0, "h", default=1)]
    found.trips_polars = (
        kind in _UNKNOWN_TO_POLARS
        or (kind == _DECIMAL and table.table(3).number(2, "i", default=128) != 128)
        # Times in seconds are stored in milliseconds, which polars 1.34 takes for seconds.
        or (kind == _TIME and table.table(3).number(0, "h", default=1) == 0)
    )
    metadata = {entry.text(0): entry.text(1) for entry in table.tables(6)}
    if extension := metadata.get("ARROW:extension:name"):
        found.trips_polars = True
        if not found.meaning:
            found.meaning, found.detail = extension, metadata.get("ARROW:extension:metadata", "")
    return found
