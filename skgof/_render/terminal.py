"""Users' text and tables, safe for a terminal."""

import unicodedata
from collections.abc import Sequence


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
