"""What a table's ordinary rows look like, so that other lines can be told from them."""

import re
from collections import Counter
from collections.abc import Sequence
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


@dataclass(frozen=True)
class Sample:
    """Some rows of one length, without outer spaces. A few of them may not be data."""

    rows: Rows

    @cached_property
    def figures(self) -> list[int]:
        """The columns in which most values are figures."""
        lead: Counter[int] = Counter()
        # A wide table shows its shape in fewer rows.
        for row in self.rows[: max(20, 20_000 // len(self.rows[0]))] if self.rows else ():
            for position, cell in enumerate(row):
                lead[position] += 1 if is_figure(cell) else -is_word(cell)
        return sorted(position for position, n in lead.items() if n > 0)

    def column(self, position: int) -> list[str]:
        """Return a column's cells that are not blank."""
        return [row[position] for row in self.rows if row[position]]

    def words_among_figures(self, row: Row) -> list[str]:
        """Return the words that a row has where the others have figures."""
        return [row[i] for i in self.figures if i < len(row) and is_word(row[i])]

    def has_figures(self, row: Row) -> bool:
        """Say whether a row has a figure where the others do."""
        return any(is_figure(row[i]) for i in self.figures if i < len(row))

    def has_known_label(self, row: Row) -> bool:
        """Say whether one of a row's words is also in its column."""
        return any(is_word(cell) and cell in self.column(i) for i, cell in enumerate(row))
