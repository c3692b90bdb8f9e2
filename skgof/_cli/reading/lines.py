"""Text in any encoding and with any line ends, as UTF-8 blocks of whole lines."""

import codecs
import io
import re
import warnings
from collections.abc import Iterable, Iterator
from itertools import chain

from skgof._cli.reading.sources import Source
from skgof._exceptions import ReadingWarning

BLOCK_BYTES = 2**20
MAX_LINE_BYTES = 16 * 2**20
# The mark of UTF-32 begins with that of UTF-16, so it comes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("skgof-windows-1252", _as_windows_1252)


def wide_encoding(head: bytes) -> str | None:
    """Recognise UTF-16 and UTF-32: by the byte-order mark, or by a zero in every other byte."""
    for mark, encoding in _MARKS.items():
        if head.startswith(mark):
            return encoding
    if b"\0" not in head:
        return None
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 50:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def line_blocks(source: Source, encoding: str | None) -> Iterator[bytes]:
    """Yield about a mebibyte at a time. Every line ends in a line feed.

    `encoding` is for text that turns out not to be Unicode.
    """
    blocks = source.blocks(BLOCK_BYTES)
    first = next(blocks, b"")
    if wide := wide_encoding(first[:4096]):
        blocks = _transcoded(chain([first], blocks), wide, source.name)
    else:
        blocks = chain([first.removeprefix(codecs.BOM_UTF8)], blocks)
    has_warned = False
    for block in _whole_lines(blocks, source.name):
        try:
            if not block.isascii():
                block.decode()
        except UnicodeDecodeError as error:
            if not encoding and not has_warned:
                _warn_of_code_page(source.name, block, error.start)
                has_warned = True
            block = _from_code_page(block, encoding, source.name)
        yield block


def split_lines(blocks: Iterable[bytes]) -> Iterator[str]:
    """Yield the lines of such blocks, each with its line feed."""
    return chain.from_iterable(io.StringIO(block.decode(), newline="\n") for block in blocks)


def _transcoded(blocks: Iterable[bytes], encoding: str, name: str) -> Iterator[bytes]:
    try:
        for text in codecs.iterdecode(blocks, encoding):
            yield text.encode()
    except UnicodeError as error:
        raise ValueError(
            f"{name} starts as {encoding.upper()}, but is cut short or goes on as something else. "
            "Export it again."
        ) from error


def _whole_lines(blocks: Iterable[bytes], name: str) -> Iterator[bytes]:
    rest = b""
    for block in blocks:
        # Carriage returns at the end wait, since their line feed may open the next block.
        joined = rest + block
        text = joined.rstrip(b"\r") or joined
        waiting = joined[len(text) :]
        if b"\r" in text:
            # Python's csv module doubles the carriage return on Windows unless it is told not to.
            text = text.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        # DOS ended its text files with this control character, and joining them leaves it inside.
        if b"\x1a" in text:
            text = re.sub(rb"(?m)^\x1a+|\x1a+(?=\n)", b"", text)
        cut = text.rfind(b"\n") + 1
        if (text.find(b"\n") if cut else len(text)) > MAX_LINE_BYTES:
            raise ValueError(
                f"{name} has a line of more than {MAX_LINE_BYTES // 2**20} MiB, which is the "
                "limit. Check that it is a table with one row on each line."
            )
        if cut:
            yield text[:cut]
        rest = text[cut:] + waiting
    if rest := rest.rstrip(b"\r\x1a"):
        yield rest + b"\n"


def _from_code_page(block: bytes, encoding: str | None, name: str) -> bytes:
    if encoding is None:
        return block.decode("utf-8", "skgof-windows-1252").encode()
    try:
        return block.decode(encoding).encode()
    except UnicodeError as error:
        raise ValueError(
            f"{name} is neither UTF-8 nor {encoding}. Pass its encoding as --encoding."
        ) from error


def _warn_of_code_page(name: str, block: bytes, position: int) -> None:
    start = max(block.rfind(b"\n", 0, position) + 1, position - 15)
    excerpt = _from_code_page(block[start : position + 99], None, name).decode()
    excerpt = excerpt.partition("\n")[0][:30]
    warnings.warn(
        f"{name} is not UTF-8, and was read as Windows-1252, as in {excerpt!r}. "
        "If that looks wrong, pass --encoding.",
        ReadingWarning,
        stacklevel=1,
    )
