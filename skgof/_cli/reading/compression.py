"""gzip, bzip2 and xz, to the last byte.

The standard library's file objects take a damaged later stream for padding, and stop in silence.
"""

import bz2
import lzma
import re
import zlib
from collections.abc import Callable, Iterator
from itertools import chain
from typing import Any

_MOST_BYTES = 2**20
_MAGIC_BYTES = 10
_MOST_LAYERS = 4


class _GzipDecompressor:
    """zlib, with the interface that bz2 and lzma share."""

    def __init__(self) -> None:
        self._stream = zlib.decompressobj(16 + zlib.MAX_WBITS)
        self.eof, self.needs_input, self.unused_data = False, True, b""

    def decompress(self, data: bytes, max_length: int) -> bytes:
        stream = self._stream
        content = stream.decompress(stream.unconsumed_tail + data, max_length)
        self.eof, self.unused_data = stream.eof, stream.unused_data
        self.needs_input = len(content) < max_length
        return content


_DECOMPRESSORS: dict[bytes, Callable[[], Any]] = {
    rb"\x1f\x8b": _GzipDecompressor,
    # The second mark opens a stream without content.
    rb"BZh\d(1AY&SY|\x17rE8P\x90)": bz2.BZ2Decompressor,
    rb"\xfd7zXZ\x00": lzma.LZMADecompressor,
}


def _decompressor(start: bytes) -> Callable[[], Any] | None:
    return next((d for magic, d in _DECOMPRESSORS.items() if re.match(magic, start)), None)


def is_compressed(start: bytes) -> bool:
    """Say whether a file that starts so is one that `decompressed` changes."""
    return _decompressor(start) is not None


def decompressed(pieces: Iterator[bytes], name: str) -> Iterator[bytes]:
    """Yield the content of the file `name`, also if it is plain or was compressed twice."""
    for _ in range(_MOST_LAYERS + 1):
        start = _start(b"", pieces)
        if not is_compressed(start):
            return chain([start], pieces)
        pieces = _streams(start, pieces, name)
    raise ValueError(f"{name} is compressed more than {_MOST_LAYERS} times over. Decompress it.")


def _start(data: bytes, pieces: Iterator[bytes]) -> bytes:
    while len(data) < _MAGIC_BYTES and (piece := next(pieces, b"")):
        data += piece
    return data


def _streams(data: bytes, pieces: Iterator[bytes], name: str) -> Iterator[bytes]:
    def damaged(how: str) -> ValueError:
        return ValueError(f"{name} is cut short or damaged ({how}). Copy or export it again.")

    number = 0
    while data:
        if not (decompressor := _decompressor(data)):
            raise damaged(f"what follows compressed stream {number:,} is not one")
        stream, number = decompressor(), number + 1
        while not stream.eof:
            if stream.needs_input and not (data := data or next(pieces, b"")):
                raise damaged(f"compressed stream {number:,} has no end")
            try:
                content, data = stream.decompress(data, _MOST_BYTES), b""
            except (OSError, zlib.error, lzma.LZMAError) as error:
                raise damaged(f"in compressed stream {number:,}: {error}") from error
            if content:
                yield content
        # Zeros may pad a stream.
        unpadded = (piece.lstrip(b"\0") for piece in chain([stream.unused_data], pieces))
        data = _start(next(filter(None, unpadded), b""), pieces)
