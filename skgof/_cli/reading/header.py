"""Which of a table's first rows names its columns."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import count, pairwise
from typing import TypeAlias

from skgof._cli.reading.cells import MISSING_WORDS
from skgof._cli.reading.names import check_distinct, check_width, folded, tidy

Rows: TypeAlias = Sequence[Sequence[str]]

HEAD_ROWS = 200
_NUMBER = re.compile(r"[+-]?[.,]?\d[\d.,]*(e[+-]?\d+)?", re.IGNORECASE)


@dataclass(frozen=True)
class Header:
    """A row's position, how many of the expected names it has, and whether it looks like data."""

    position: int
    n_matches: int = 0
    is_data: bool = False


def find_header(rows: Rows, expected: Collection[str]) -> Header | None:
    """Pass over titles and notes. Returns None if all rows are empty."""
    filled = {i: cells for i, row in enumerate(rows) if (cells := _filled(row))}
    if not filled:
        return None
    # The reference's names mark the header, unless one merely occurs in a note or in the data.
    wanted = set(map(folded, expected))
    matches = {i: len(wanted.intersection(map(folded, rows[i]))) for i in filled if wanted}
    best = max(matches, key=matches.__getitem__, default=None)
    if best is not None and 2 * matches[best] > min(len(wanted), len(filled[best]) + 1):
        return Header(best, matches[best])

    body = list(filled.values())[len(filled) // 2 :]
    tally = Counter(position for cells in body for position in cells)
    # The first column may be an index without a name.
    used = {position for position, n in tally.items() if 2 * n >= len(body)} - {0}
    numeric = _numeric_columns([rows[i] for i in list(filled)[len(filled) // 2 :]])
    covering = [i for i, cells in filled.items() if used <= cells] or list(filled)
    position = covering[0]
    if _numbers_only(rows[position], numeric) or _recurs(rows, position):
        # A header with a gap in it does not cover its columns.
        above = [i for i in filled if i < position and 2 * len(filled[i]) > len(used) + 1]
        position = next((i for i in above if not _looks_like_data(rows[i], numeric)), position)
    else:
        position = _after_notes(rows, position, covering, numeric)
    return Header(position, matches.get(position, 0), _looks_like_data(rows[position], numeric))


def _after_notes(rows: Rows, position: int, covering: list[int], numeric: list[int]) -> int:
    """Notes as wide as the table are told from it by an empty row, and words over its numbers."""
    for later in covering[1:10]:
        if not _filled(rows[later - 1]) and rows[later] != rows[position]:
            words = _words_over(rows[later], numeric)
            if numeric and len(words) == len(numeric):
                return later
    return position


def _filled(row: Sequence[str]) -> set[int]:
    return {position for position, cell in enumerate(row) if cell.strip()}


def _is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell.strip()))


def _numeric_columns(rows: Rows) -> list[int]:
    rows = rows[:20]
    tally = Counter(i for row in rows for i, cell in enumerate(row) if _is_number(cell))
    return sorted(position for position, n in tally.items() if 2 * n > len(rows))


def _words_over(row: Sequence[str], numeric: list[int]) -> list[str]:
    cells = (row[i].strip() for i in numeric if i < len(row))
    return [cell for cell in cells if cell.lower() not in MISSING_WORDS and not _is_number(cell)]


def _numbers_only(row: Sequence[str], numeric: list[int]) -> list[str]:
    numbers = [row[i].strip() for i in numeric if i < len(row) and _is_number(row[i])]
    return [] if _words_over(row, numeric) else numbers


def _recurs(rows: Rows, position: int) -> bool:
    """Labels come again further down their column. Names do not, unless the whole row does."""
    cells = {(i, cell) for i, cell in enumerate(rows[position]) if cell.strip()}
    others = (row for row in rows[position + 1 :] if row[1:] != rows[position][1:])
    return any(not cells.isdisjoint(enumerate(row)) for row in others)


def _looks_like_data(row: Sequence[str], numeric: list[int]) -> bool:
    """Numbers over every column of numbers are data, unless they count up as names would."""
    numbers = _numbers_only(row, numeric)
    if not numbers:
        return False
    if not all(number.isdecimal() and len(number) < 10 for number in numbers):
        return True
    counts_up = all(int(b) == int(a) + 1 for a, b in pairwise(numbers))
    return not (counts_up and (numbers[0] == "0" or len(numbers) > 2))


def is_row_of_units(rows: Rows) -> bool:
    """Say whether the first row has only words over the numbers of the rest, in several columns."""
    numeric = _numeric_columns(rows[1:])
    if not numeric or any(_words_over(row, numeric) for row in rows[1:20]):
        return False
    words = _words_over(rows[0], numeric)
    has_digits = any(re.search(r"^\W*\d", rows[0][i]) for i in numeric if i < len(rows[0]))
    return len(words) >= 2 and not has_digits


def require_header(header: Header | None, rows: Rows, source: str) -> int:
    """Return the header's position, or say that there is none."""
    if header is None:
        raise ValueError(f"{source} is empty: it has no header and no rows.")
    if header.is_data:
        shown = ", ".join(cell[:20] for cell in rows[header.position][:5])
        raise ValueError(
            f"{source} seems to have no header: it starts with the values {shown}. Add a line of "
            "column names, or pass --header-line with the number of the line that has them."
        )
    return header.position


def column_names(header: Sequence[str], body: Rows, source: str) -> list[str | None]:
    """Name each field. A field with neither a name nor values gets None."""
    # R numbers the rows, and leaves that field out of the header.
    is_longer = all(len(row) == len(header) + 1 for row in body)
    if is_longer and [row[0] for row in body[:3]] == ["1", "2", "3"] and body[0][-1].strip():
        header = ["", *header]
    in_use = set().union(*map(_filled, body))
    names: list[str | None] = [tidy(cell) or None for cell in header]
    for position in in_use.intersection(range(len(names))):
        # These are pandas's names, which a table that it read and wrote again has twice.
        made_up = (f"Unnamed: {position}{f'.{n}' if n else ''}" for n in count())
        names[position] = names[position] or next(n for n in made_up if n not in names)
    named = [name for name in names if name]
    check_width(len(named), source)
    check_distinct(named, source)
    return names
