"""Users' text and tables, safe for a terminal."""

import textwrap
import unicodedata
from collections.abc import Sequence

from skgof._render import wording

_WIDTH = 100


def printable(text: str) -> str:
    """Spell out control characters, so that users' text cannot move the cursor or forge a line."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def width(text: str) -> int:
    """Return the number of terminal cells that printable text takes."""
    if text.isascii():
        return len(text)
    cells = (c for c in text if not unicodedata.combining(c))
    return sum(2 if unicodedata.east_asian_width(c) in "WF" else 1 for c in cells)


def paragraph(text: str, bullet: str) -> list[str]:
    """Wrap a sentence under its bullet, but never inside a quoted name or label."""
    # No null is left in printable text, so it can stand for the spaces that must not break.
    glued = wording.QUOTED.sub(lambda quoted: quoted[0].replace(" ", "\0"), printable(text))
    lines = textwrap.wrap(
        glued,
        _WIDTH,
        initial_indent=bullet,
        subsequent_indent=" " * len(bullet),
        break_long_words=False,
        break_on_hyphens=False,
    )
    return [line.replace("\0", " ") for line in lines]


def section(texts: list[str], bullet: str, *heading: str) -> list[str]:
    """Set sentences apart by an empty line, if there are any."""
    lines = [line for text in texts for line in paragraph(text, bullet)]
    return ["", *heading, *lines] if lines else []


def aligned(rows: Sequence[Sequence[str]], alignments: str) -> list[str]:
    """Lay rows out as lines, with "<" or ">" in `alignments` for each column."""
    rows = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(width, column)) for column in zip(*rows, strict=True)]
    lines = []
    for row in rows:
        cells = []
        for cell, size, side in zip(row, widths, alignments, strict=True):
            padding = " " * (size - width(cell))
            cells.append(cell + padding if side == "<" else padding + cell)
        lines.append("  ".join(cells).rstrip())
    return lines
