"""Which of a table's first rows names its columns."""

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import chain, pairwise

from skgof._cli.reading.comments import SPACED
from skgof._cli.reading.names import folded
from skgof._cli.reading.sample import Rows, filled, is_number
from skgof._columns.strings import MISSING_WORDS

HEAD_ROWS = 200
_YEARS = range(1800, 2200)


@dataclass(frozen=True)
class Header:
    """A row's position, how many of the expected names it has, and whether it looks like data."""

    position: int
    n_matches: int = 0
    is_data: bool = False


def find_header(rows: Rows, expected: Collection[str]) -> Header | None:
    """Pass over titles and notes. Returns None if all rows are empty."""
    wanted = set(map(folded, expected))
    if wanted and rows and filled(rows[0]):
        # No row can have more of the names than there are, or than it has cells.
        n_matches = len(wanted.intersection(map(folded, rows[0])))
        if n_matches > 1 and n_matches == min(len(wanted), max(map(len, rows))):
            return Header(0, n_matches)
    return _search_for_header(rows, wanted)


def _search_for_header(rows: Rows, wanted: set[str]) -> Header | None:
    cells_of = {i: cells for i, row in enumerate(rows) if (cells := filled(row))}
    if not cells_of:
        return None
    # The reference's names mark the header, unless they merely occur in a note or in the data.
    matches = {i: len(wanted.intersection(map(folded, rows[i]))) for i in cells_of if wanted}
    best = max(matches, key=matches.__getitem__, default=None)
    if (
        best is not None
        and 2 * matches[best] > min(len(wanted), len(cells_of[best]) + 1)
        and not _is_among_rows(rows, best)
    ):
        return Header(best, matches[best])

    lower_half = list(cells_of)[len(cells_of) // 2 :]
    body = [rows[i] for i in lower_half]
    tally = Counter(chain.from_iterable(cells_of[i] for i in lower_half))
    # The first column may be an index without a name.
    used = {position for position, n in tally.items() if 2 * n >= len(body)} - {0}
    numeric = _numeric_columns(body)
    covering = [i for i, cells in cells_of.items() if used <= cells] or list(cells_of)
    position = _after_comments(rows, covering, numeric)
    # A header with a gap in it does not cover its columns.
    above = [i for i in cells_of if i < position and not _looks_like_data(rows[i], numeric, body)]
    gapped = [i for i in above if _heads_the_next(rows, i, used)]
    if _numbers_only(rows[position], numeric) or _recurs(rows, position):
        gapped += [i for i in above if 2 * len(cells_of[i]) > len(used) + 1]
        gapped += [i for i in above if 0 not in cells_of[i] and _heads_an_index(rows, i)]
        position = min(gapped, default=position)
    elif gapped and not _words_over(rows[position], numeric):
        position = gapped[0]
    else:
        position = _after_notes(rows, position, covering, numeric)
    is_data = _looks_like_data(rows[position], numeric, body)
    return Header(position, matches.get(position, 0), is_data)


def _is_among_rows(rows: Rows, position: int) -> bool:
    """Say whether it has whole rows above it and its cells below, as the names `0,1` may."""
    width = max(len(filled(rows[position])), 2)
    above = [row for row in rows[:position] if len(filled(row)) >= width]
    return len(above) > 1 and _recurs(rows, position)


def _heads_the_next(rows: Rows, position: int, used: set[int]) -> bool:
    """A title starts at the left and stops short. Names reach the table's last column."""
    row, below = rows[position], rows[position + 1]
    return len(row) == len(below) and max(used, default=0) in filled(row) and bool(filled(below))


def _heads_an_index(rows: Rows, position: int) -> bool:
    row, below = rows[position], rows[position + 1]
    return len(row) == len(below) and bool(below[0].strip())


def _after_comments(rows: Rows, covering: list[int], numeric: list[int]) -> int:
    """A comment below a title, or in a sheet, can be as wide as the table."""
    first = next((i for i in covering if not SPACED.match(rows[i][0].strip())), covering[0])
    is_named = numeric and len(_words_over(rows[first], numeric)) == len(numeric)
    return first if is_named else covering[0]


def _after_notes(rows: Rows, position: int, covering: list[int], numeric: list[int]) -> int:
    """Notes as wide as the table are told from it by an empty row, and words over its numbers."""
    for later in [i for i in covering if i > position][:9]:
        between = [row for row in rows[position + 1 : later] if filled(row)]
        if len(between) > 1 and all(_numbers_only(row, numeric) for row in between):
            break
        if not filled(rows[later - 1]) and rows[later] != rows[position]:
            words = _words_over(rows[later], numeric)
            if numeric and len(words) == len(numeric):
                return later
    return position


def _numeric_columns(rows: Rows) -> list[int]:
    rows = rows[:20]
    tally = Counter(i for row in rows for i, cell in enumerate(row) if is_number(cell))
    return sorted(position for position, n in tally.items() if 2 * n > len(rows))


def _words_over(row: Sequence[str], numeric: list[int]) -> list[str]:
    cells = (row[i].strip() for i in numeric if i < len(row))
    return [cell for cell in cells if cell.lower() not in MISSING_WORDS and not is_number(cell)]


def _numbers_only(row: Sequence[str], numeric: list[int]) -> list[str]:
    numbers = [row[i].strip() for i in numeric if i < len(row) and is_number(row[i])]
    return [] if _words_over(row, numeric) else numbers


def _recurs(rows: Rows, position: int) -> bool:
    """Labels come again further down their column. Names do not, unless the whole row does."""
    cells = {(i, cell) for i, cell in enumerate(rows[position]) if cell.strip()}
    others = (row for row in rows[position + 1 :] if row[1:] != rows[position][1:])
    return any(not cells.isdisjoint(enumerate(row)) for row in others)


def _looks_like_data(row: Sequence[str], numeric: list[int], body: Rows) -> bool:
    """Numbers over every column of numbers are data, unless they run as names would."""
    numbers = _numbers_only(row, numeric)
    if not numbers:
        return False
    index = [other[0].strip() for other in body]
    is_numbered = len(index) > 2 and all(map(str.isdecimal, index)) and _count_up(index)
    if is_numbered and not row[0].strip():
        return False
    if not all(number.isdecimal() and len(number) < 10 for number in numbers):
        return True
    if _count_up(numbers) and (numbers[0] == "0" or len(numbers) > 2):
        return False
    below = (number for other in body for number in _numbers_only(other, numeric))
    are_years = len(set(numbers)) > 1 and all(map(_is_year, numbers))
    return not are_years or any(map(_is_year, below))


def _count_up(numbers: list[str]) -> bool:
    return all(len(a + b) < 40 and int(b) == int(a) + 1 for a, b in pairwise(numbers))


def _is_year(number: str) -> bool:
    return len(number) == 4 and number.isdecimal() and int(number) in _YEARS


class NoRowsError(ValueError):
    """The table is empty, which to a live monitor is news and no fault."""


def require_header(header: Header | None, rows: Rows, source: str) -> int:
    """Return the header's position, or say that there is none."""
    if header is None:
        raise NoRowsError(f"{source} is empty: it has no header and no rows.")
    if header.is_data:
        shown = ", ".join(cell[:20] for cell in rows[header.position][:5])
        raise ValueError(
            f"{source} seems to have no header: it starts with the values {shown}. Add a line of "
            "column names, or pass --header-line with the number of the line that has them."
        )
    return header.position
