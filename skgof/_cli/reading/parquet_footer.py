"""What a Parquet file's footer says of its columns, for the types that polars does not know."""

import io
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import IO, Any

# Parquet's numbers: for the footer's list of columns, for the members of each, and for their types.
_SCHEMA = 2
_NAME, _N_CHILDREN, _CONVERTED, _SCALE, _PRECISION, _LOGICAL = 4, 5, 6, 7, 8, 10
_CONVERTED_TYPES = {19: "json", 21: "interval"}
_LOGICAL_TYPES = {12: "json", 14: "uuid", 15: "float16", 16: "variant"}
_LAST_KNOWN_TO_POLARS = 15
_MOST_DIGITS = 38
# A damaged length must not ask for all memory.
_LONGEST_TEXT = 2**28


@dataclass
class Field:
    """`meaning` names what the stored values stand for; `detail` is its zone, unit, scale or JSON.

    `trips_polars` says that some version of polars fails on this account of the field.
    """

    name: str
    meaning: str = ""
    detail: str = ""
    trips_polars: bool = False
    children: list["Field"] = field(default_factory=list)


def parquet_fields(footer: IO[bytes]) -> tuple[list[Field], bytes]:
    """Read the columns from the start of a footer, and stop before the long list of row groups.

    Also return what was read, without the types that trip polars. It then gives their raw bytes.
    """
    start = footer.tell()
    for number, kind in _thrift_members(footer):
        if number == _SCHEMA:
            break
        _thrift_value(footer, kind)
    _list_start(footer)
    plain = [_since(start, footer)]

    def next_field() -> Field:
        element, stored = {}, {}
        for number, kind in _thrift_members(footer):
            position = footer.tell()
            element[number] = _thrift_value(footer, kind)
            # This form of a member's header does not depend on the member before it.
            stored[number] = bytes([kind, 2 * number]) + _since(position, footer)
        found = _described(element)
        dropped = (_CONVERTED, _SCALE, _PRECISION, _LOGICAL) if found.trips_polars else ()
        plain.extend([*(member for n, member in stored.items() if n not in dropped), b"\0"])
        found.children = [next_field() for _ in range(element.get(_N_CHILDREN, 0))]
        return found

    return next_field().children, b"".join(plain)


def count_row_groups(rest: bytes) -> int:
    """Read their number from what follows the columns in a footer; 1 if it is not found there."""
    footer = io.BytesIO(rest)
    # The headers of the next two members: a long integer for the rows, and then the list.
    if footer.read(1) != b"\x16":
        return 1
    _varint(footer)
    return max(_list_start(footer)[0], 1) if footer.read(1) == b"\x19" else 1


def text_after(mark: bytes, footer: bytes) -> bytes:
    """Return the Thrift string that follows the last `mark`, without reading what precedes it."""
    _, found, rest = footer.rpartition(mark)
    return _thrift_value(io.BytesIO(rest), 8) if found else b""


def _described(element: dict[int, Any]) -> Field:
    name = element[_NAME].decode(errors="replace")
    if element.get(_PRECISION, 0) > _MOST_DIGITS:
        return Field(name, "decimal", str(element.get(_SCALE, 0)), trips_polars=True)
    logical = next(iter(element.get(_LOGICAL, {})), 0)
    meaning = _LOGICAL_TYPES.get(logical) or _CONVERTED_TYPES.get(element.get(_CONVERTED, 0), "")
    return Field(name, meaning, "", meaning == "interval" or logical > _LAST_KNOWN_TO_POLARS)


def _since(start: int, file: IO[bytes]) -> bytes:
    length = file.tell() - start
    file.seek(start)
    return file.read(length)


def _varint(file: IO[bytes]) -> int:
    value = shift = 0
    while (byte := file.read(1)[0]) & 0x80:
        value, shift = value | (byte & 0x7F) << shift, shift + 7
    return value | byte << shift


def _thrift_members(file: IO[bytes]) -> Iterator[tuple[int, int]]:
    """Yield the number and the type of each member of a struct. The caller reads its value."""
    number = 0
    while header := file.read(1)[0]:
        number = number + (header >> 4) if header >> 4 else _thrift_value(file, 4)
        yield number, header & 15


def _list_start(file: IO[bytes]) -> tuple[int, int]:
    header = file.read(1)[0]
    return _varint(file) if header >> 4 == 15 else header >> 4, header & 15


def _thrift_value(file: IO[bytes], kind: int) -> Any:
    match kind:
        case 1 | 2:
            return kind == 1
        case 3:
            return file.read(1)[0]
        case 4 | 5 | 6:
            zigzag = _varint(file)
            return (zigzag >> 1) ^ -(zigzag & 1)
        case 8:
            return file.read(min(_varint(file), _LONGEST_TEXT))
        case 9:
            length, inner = _list_start(file)
            # In a list, a truth value takes a byte.
            return [_thrift_value(file, max(inner, 3)) for _ in range(length)]
        case 12:
            return {number: _thrift_value(file, inner) for number, inner in _thrift_members(file)}
    raise ValueError(f"Thrift type {kind} has no place in a schema")
