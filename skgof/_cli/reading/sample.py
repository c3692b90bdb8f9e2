"""What a table's ordinary rows look like, so that other lines can be told from them."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

from skgof._columns.strings import BLANKS, MISSING_WORDS

Row: TypeAlias = Sequence[str]
Rows: TypeAlias = Sequence[Row]

_NUMBER = re.compile(r"[+-]?[.,]?\d[\d.,]*(e[+-]?\d+)?", re.IGNORECASE)
_FIGURE = re.compile(r"[-+(.,$€£ ]*\d([\d\W]|(?<=\d)[eETZ])*")


def stripped(row: Row) -> list[str]:
    """Return the cells without outer spaces."""
    return [cell.strip(BLANKS) for cell in row]


def all_stripped(rows: Rows) -> list[Row]:
    """Return rows without outer spaces, which most tables have nowhere."""
    text = "\x1f".join(["", *map("\x1f".join, rows), ""])
    used = (blank for blank in BLANKS if blank in text)
    is_padded = any(f"\x1f{blank}" in text or f"{blank}\x1f" in text for blank in used)
    return [stripped(row) if is_padded else list(row) for row in rows]


def filled(row: Row) -> set[int]:
    """Return the positions of the cells that are not blank."""
    return {position for position, cell in enumerate(row) if cell.strip(BLANKS)}


def padded(row: Row, width: int) -> list[str]:
    """Return just so many cells."""
    return [*row[:width], *[""] * (width - len(row))]


def shown(row: Row) -> str:
    """Return a row as an example in the ledger."""
    return ", ".join(cell for cell in stripped(row) if cell)[:80]


def is_number(cell: str) -> bool:
    """Say whether this is a bare number, with any marks for decimals and thousands."""
    return bool(_NUMBER.fullmatch(cell.strip()))


def is_figure(cell: str) -> bool:
    """Say whether this is a number, an amount, a date or a time."""
    return bool(_FIGURE.fullmatch(cell.strip()))


def is_word(cell: str) -> bool:
    """Say whether this is neither a figure nor a way to write that one is missing."""
    return cell.strip().lower() not in MISSING_WORDS and not is_figure(cell)


def are_figures(cells: Iterable[str]) -> bool:
    """Say whether all of these are figures."""
    return all(map(_FIGURE.fullmatch, map(str.strip, set(cells))))


def _has_more_figures(cells: Row) -> bool:
    """Say whether figures outnumber words."""
    if are_figures(cells[: len(cells) // 2 + 1]):
        return True
    return (
        sum(n if is_figure(cell) else -n * is_word(cell) for cell, n in Counter(cells).items()) > 0
    )


@dataclass(frozen=True)
class SampledRows:
    """Some rows of one length, without outer spaces. A few of them may not be data."""

    rows: Rows

    @cached_property
    def figures(self) -> list[int]:
        """The columns in which most values are figures."""
        return list(filter(self._is_of_figures, range(len(self.rows[0]) if self.rows else 0)))

    @cached_property
    def _verdicts(self) -> dict[int, bool]:
        return {}

    def _is_of_figures(self, position: int) -> bool:
        if not self.rows or position >= len(self.rows[0]):
            return False
        if position not in self._verdicts:
            # A wide table shows its shape in fewer rows.
            rows = self.rows[: max(20, 20_000 // len(self.rows[0]))]
            self._verdicts[position] = _has_more_figures([row[position] for row in rows])
        return self._verdicts[position]

    def column(self, position: int) -> list[str]:
        """Return a column's cells that are not blank."""
        return [row[position] for row in self.rows if row[position]]

    def words_among_figures(self, row: Row) -> list[str]:
        """Return the words that a row has where the others have figures."""
        return [row[i] for i in self.figures if i < len(row) and is_word(row[i])]

    def has_figures(self, row: Row) -> bool:
        """Say whether a row has a figure where the others do."""
        return any(is_figure(cell) and self._is_of_figures(i) for i, cell in enumerate(row))

    def has_known_label(self, row: Row) -> bool:
        """Say whether one of a row's words is also in its column."""
        return any(is_word(cell) and cell in self.column(i) for i, cell in enumerate(row))
