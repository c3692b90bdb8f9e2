"""All that stands above a table's first row of data: titles, names on one or more levels, units."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import count, takewhile

from skgof._cli.reading.comments import MARK, SPACED, unmarked
from skgof._cli.reading.names import duplicates_problem, folded, is_index
from skgof._cli.reading.sample import (
    Row,
    Rows,
    SampledRows,
    all_stripped,
    filled,
    is_figure,
    is_word,
    padded,
    stripped,
)
from skgof._cli.reading.tally import LineReason
from skgof._columns.strings import tidy
from skgof._columns.table import check_width

# So many cells settle most cases, which spares a wide table a look at all of its columns.
_GLANCE = 50
_UNIT = re.compile(
    r"[(\[].*[)\]]|.*[%‰°℃$€£¥²³^].*|\w+/\w+(/\w+)?"
    r"|[nuµμmcdhkKMG]?(m[23]?|g|s|l|L|t|A|V|W|Wh|J|N|K|B|Pa|Hz|bar|mol|cal|[Oo]hm)"
    r"|[CFh]|mmHg|dB|USD|EUR|GBP|CHF|JPY|CNY|INR|CAD|AUD"
    r"|(?i:deg\w*( ?[cf])?|celsius|kelvin|percent|pct|pp[mb]|rpm|psi|[mk]ph|ft|in|mi|oz|pcs|min|sec"
    r"|inches|feet|(lb|hr|yr|unit|piece|count|item|second|minute|hour|day|week|month|year|mile|knot"
    r"|volt|watt|byte|dollar|euro|pound|thousand|million|(kilo|centi|milli)?(gram|meter|metre))s?)"
)


@dataclass(frozen=True)
class Heading:
    """`names` has None for a field with neither a name nor values.

    `rows` are the header's and the units' as written, and `n_rows` counts all up to the data.
    """

    names: list[str | None]
    rows: Rows
    n_rows: int
    passed: list[tuple[LineReason, Row]]
    sample: SampledRows
    unreadable: dict[str, str]

    @cached_property
    def width(self) -> int:
        """The number of fields up to the last that has a name."""
        return _width(self.names)


def _width(names: Sequence[str | None]) -> int:
    return max(position + 1 for position, name in enumerate(names) if name)


def read_heading(
    rows: Rows, position: int, expected: Collection[str], source: str, above: Rows = ()
) -> Heading:
    """Describe a table by its first `rows`, of which the header is at `position`.

    `above` are any lines before those.
    """
    start, end = _levels(rows, position)
    levels = [stripped(row) for row in rows[start:end]]
    header, is_joined = _joined(levels)
    passed = [(_why_above(row), row) for row in (*above, *rows[:start])]
    if not is_joined:
        passed += [(LineReason.LEVEL, row) for row in levels[1:]]
    if len(levels) > 1 and _names_the_index(rows[end:], levels):
        index_names = padded(stripped(rows[end]), len(header))
        header = [name or other for name, other in zip(index_names, header, strict=True)]
        end += 1
    names = _column_names(header, [row for row in rows[end:] if any(row)], source)
    width = _width(names)
    body = all_stripped(rows[end:])
    if body and _is_rule(body[0], header):
        passed.append((LineReason.RULE, body.pop(0)))
        end += 1
    if body and _is_row_of_units(padded(body[0], width), _sample(body[1:], width, levels)):
        passed.append((LineReason.UNITS, body.pop(0)))
        end += 1
    written = [padded(stripped(row), width) for row in rows[start:end]]
    sample = _sample(body, width, written)
    names[0] = names[0] and _without_mark(names[0], names, sample, expected)
    tally = Counter(name for name in names if name)
    unreadable = {name: duplicates_problem([name], source) for name, n in tally.items() if n > 1}
    if unreadable and all(name in unreadable or is_index(name) for name in tally):
        raise ValueError(duplicates_problem(list(unreadable), source))
    return Heading(names, written, end, passed, sample, unreadable)


def _why_above(row: Row) -> LineReason:
    if not filled(row):
        return LineReason.BLANK if len(row) < 2 else LineReason.ABOVE
    if re.match(r'(?i)"?sep=', row[0]):
        return LineReason.SEPARATOR
    return LineReason.COMMENT if MARK.match(row[0].strip()) else LineReason.TITLE


def _sample(body: Rows, width: int, header: Rows) -> SampledRows:
    whole = body
    if set(map(len, body)) != {width}:
        whole = [row[:width] for row in body if len(row) >= width and not any(row[width:])]
    return SampledRows([row for row in whole if any(row) and row not in header])


def _has_duplicates(row: Row) -> bool:
    names = [name for name in stripped(row) if name]
    return len(set(names)) < len(names)


def _levels(rows: Rows, position: int) -> tuple[int, int]:
    """Return the range of the rows of names. pandas writes one for each level of its columns."""
    header, end = rows[position], position + 1
    width = len(header)
    body = SampledRows(all_stripped([row for row in rows[end:][-20:] if len(row) == width]))
    has_index = not header[0].strip() and 0 < len(body.column(0)) >= len(body.rows) - 2
    for row in rows[end : end + 3]:
        if len(row) != width or row == header or not filled(header) - {0} <= filled(row):
            break
        is_needed = _has_duplicates(_joined([stripped(r) for r in rows[position:end]])[0])
        if row[0].strip() and not is_needed:
            break
        figures = [i for i in body.figures if i]
        is_named = bool(figures) and all(is_word(row[i]) for i in figures)
        is_over_index = has_index and not row[0].strip() and (is_named or is_needed)
        if not (is_over_index or (is_needed and is_named)):
            break
        end += 1
    names = _joined([stripped(row) for row in rows[position:end]])[0]
    if not _has_duplicates(names):
        return position, end
    # In a sheet, an upper level's name stands once, over the first of its columns.
    upper = stripped(rows[position - 1]) if position else []
    is_level = len(upper) == width and len(filled(upper)) > 1
    if is_level and not _has_duplicates(_joined([upper, stripped(header)])[0]):
        return position - 1, position + 1
    return position, position + 1


def _joined(levels: Rows) -> tuple[list[str], bool]:
    """Names such as `price.mean`, unless the first level alone tells the columns apart."""
    top = levels[0]
    if len(levels) == 1 or (filled(levels[-1]) <= filled(top) and not _has_duplicates(top)):
        return list(top), False
    spread = [_spread(row) for row in levels[:-1]]
    columns = zip(*spread, levels[-1], top, strict=True)
    return [".".join(filter(None, c[:-1])) if c[-2] else c[-1] for c in columns], True


def _spread(level: Row) -> list[str]:
    cells = list(level)
    for position in range(1, len(cells)):
        cells[position] = cells[position] or cells[position - 1]
    return cells


def _names_the_index(rows: Rows, levels: Rows) -> bool:
    """Below several levels, pandas gives the index's names a row to themselves."""
    if len(rows) < 2 or len(rows[0]) != len(levels[0]):
        return False
    row = stripped(rows[0])
    names = list(takewhile(is_word, row))
    is_alone = bool(names) and not any(row[len(names) :]) and not any(levels[-1][1 : len(names)])
    return is_alone and all(other[:1] != rows[0][:1] for other in rows[1:] if other != rows[0])


def _is_rule(row: Row, header: Row) -> bool:
    """SQL clients underline each name. Dashes for "none" are short whatever the name."""
    is_as_long = list(map(len, row)) == list(map(len, header))
    return bool(row) and all(set(c) == {"-"} and (is_as_long or len(c) > 3) for c in row)


def _is_row_of_units(row: Row, below: SampledRows) -> bool:
    """Words over the numbers could as well be a record's `unknown` or `error`."""
    if sum(map(is_figure, row[:_GLANCE])) > _GLANCE / 2 or below.has_figures(row):
        return False
    words = below.words_among_figures(row)
    if not words or SPACED.match(row[0]) or below.has_known_label(row):
        return False
    if any(re.match(r"\W*\d", word) and not _UNIT.fullmatch(word) for word in words):
        return False
    n_units = sum(bool(_UNIT.fullmatch(word)) for word in words)
    labels = [cell for i, cell in enumerate(row) if i not in below.figures and below.column(i)]
    if len(words) == 1:
        return n_units == 1 and all(not cell.strip("-") or _UNIT.fullmatch(cell) for cell in labels)
    is_unlabelled = bool(labels) and not any(labels) and len(set(words)) > 1
    return 2 * n_units >= len(words) or is_unlabelled


def _without_mark(
    name: str, names: Sequence[str | None], sample: SampledRows, expected: Collection[str]
) -> str:
    """numpy.savetxt writes its header as a comment. `# of items` is a name, though."""
    bare, known = unmarked(name), set(map(folded, expected))
    if not bare or bare in names or folded(name) in known:
        return name
    is_array = len(sample.figures) == _width(names) and re.match(r"# (?!of )", name)
    return bare if is_array or folded(bare) in known else name


def _column_names(header: Row, body: Rows, source: str) -> list[str | None]:
    # R numbers the rows, and leaves that field out of the header.
    first = body[:3]
    is_longer = all(len(row) == len(header) + 1 for row in first)
    if is_longer and [row[0] for row in first] == ["1", "2", "3"] and first[0][-1].strip():
        header = ["", *header]
    names: list[str | None] = [tidy(cell) or None for cell in header]
    in_use = set() if all(names) else set().union(*map(filled, body))
    for position in in_use.intersection(range(len(names))):
        # These are pandas's names, which a table that it read and wrote again has twice.
        made_up = (f"Unnamed: {position}{f'.{n}' if n else ''}" for n in count())
        names[position] = names[position] or next(n for n in made_up if n not in names)
    if not any(names):
        raise ValueError(f"{source} has no column with a name.")
    check_width(sum(map(bool, names)), source)
    return names
