"""A text file's separator and header, judged by its first lines."""

import csv
import re
from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property

from skgof._cli.reading.comments import MARK, SPACED, count_leading, unmarked
from skgof._cli.reading.header import Header, find_header, require_header
from skgof._cli.reading.heading import Heading, read_heading
from skgof._cli.reading.names import folded
from skgof._cli.reading.options import ReadOptions
from skgof._cli.reading.sample import Row, Rows, SampledRows, filled, stripped
from skgof._columns.table import MAX_COLUMNS, check_width

# In order of preference: a comma is the likeliest to be part of a value.
_SEPARATORS = "\t;|,"
# The ASCII unit separator stands in where a file has one column.
_NO_SEPARATOR = "\x1f"


@dataclass(frozen=True)
class TextLayout:
    """`lines_above` counts the lines before the first row of data."""

    separator: str
    heading: Heading
    lines_above: int


@dataclass(frozen=True)
class _Attempt:
    """The first lines, split at one separator. `ends` counts the lines up to each row's end."""

    separator: str
    rows: Rows
    ends: list[int]
    header: Header | None
    n_comments: int = 0

    @cached_property
    def merit(self) -> tuple[int, ...]:
        """Rank by the expected names that it finds, and then by how regular its rows are."""
        if self.header is None:
            return (-1,)
        width = len(self.rows[self.header.position])
        rows = self.rows[self.n_comments :]
        if width > 1 and set(map(len, self.rows)) == {width}:
            return self.header.n_matches, 3
        fits = [len(row) == width for row in rows if "".join(row).strip()]
        below = [len(row) >= width for row in self.rows[self.header.position :] if row]
        is_table = width > 1 and 2 * sum(below) > len(below)
        if is_table and all(fits):
            return self.header.n_matches, 3
        if is_table and not self.header.is_data:
            return self.header.n_matches, 2, width
        # Short rows, or no header. But a name alone above "1,5" is one column of decimals.
        if width > 1 and (self.header.position == self.n_comments or width > 2):
            return self.header.n_matches, 1, width
        return self.header.n_matches, 0, self.separator == _NO_SEPARATOR


def _split(lines: list[str], separator: str) -> tuple[list[Row], list[int]]:
    # A comment's quote opens no field.
    if '"' in "".join(lines):
        lines = [x.replace('"', "'") if x.count('"') % 2 and SPACED.match(x) else x for x in lines]
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    rows: list[Row] = []
    ends = []
    try:
        for row in reader:
            rows.append(row)
            ends.append(reader.line_num)
    except csv.Error:  # an endless quote, which is reported when the rows are read
        pass
    return rows, ends


def _attempt(
    lines: list[str], separator: str, expected: Collection[str], is_header_first: bool, source: str
) -> _Attempt:
    n = 0 if is_header_first else count_leading(lines, separator)
    rows, ends = _split(lines[n:], separator)
    # Refuse at once, since the search for the header would take long.
    if max(map(len, rows), default=0) > MAX_COLUMNS:
        check_width(min(sum(map(bool, row)) for row in rows if row), source)
    is_given = is_header_first and rows and filled(rows[0])
    header = Header(0) if is_given else find_header(rows, expected)
    # Each comment is split alone, so that its quotes take in no other line.
    comments = [_split([line.rstrip("\n")], separator)[0][0] for line in lines[:n]]
    if named := _header_in(comments, rows, header, expected):
        position, comments[position] = named[0].position, named[1]
        header = named[0]
    elif header:
        header = Header(header.position + n, header.n_matches, header.is_data)
    ends = [*range(1, n + 1), *(n + end for end in ends)]
    return _Attempt(separator, [*comments, *rows], ends, header, n)


def _header_in(
    comments: Rows, rows: Rows, found: Header | None, expected: Collection[str]
) -> tuple[Header, Row] | None:
    """Return the comment that names the columns, if the line `found` below them does not."""
    if not comments:
        return None
    body = [stripped(row) for row in rows[found.position if found else 0 :] if filled(row)]
    if not body:
        return (Header(len(comments) - 1), comments[-1])
    width = len(body[0])
    # With spaces for separators, the mark is a field of its own.
    bare = (r[1:] if len(r) == width + 1 and MARK.fullmatch(r[0]) else r for r in comments)
    fitting = {i: row for i, row in enumerate(bare) if len(row) == width and filled(row)}
    if not fitting or found is None:
        return None
    wanted = set(map(folded, expected))
    matches = {
        i: len(wanted.intersection(map(folded, [*row, unmarked(row[0])])))
        for i, row in fitting.items()
    }
    position = max(reversed(fitting), key=matches.__getitem__)
    row, below = fitting[position], SampledRows([row for row in body[1:] if len(row) == width])
    is_prose = bool(SPACED.match(row[0])) and any(" " in unmarked(c) for c in stripped(row))
    if matches[position] or found.n_matches:
        is_header = matches[position] > found.n_matches
    elif below.figures or found.is_data:
        is_header = not below.words_among_figures(body[0]) and (found.is_data or not is_prose)
    else:
        # `#id` and `#` are names. A mark and a space more often start a comment.
        is_name = not SPACED.match(row[0]) and position == len(comments) - 1 and width > 1
        others = SampledRows([other for other in below.rows if other != body[0]])
        is_header = is_name or (not is_prose and others.has_known_label(body[0]))
    return (Header(position, matches[position]), row) if is_header else None


def _beats_one_column(attempt: _Attempt, expected: Collection[str]) -> bool:
    """Unsplit lines rank lowest, and match two names at most: with a mark and without."""
    return attempt.merit >= (2 if expected else 0, 1)


def find_layout(
    lines: list[str], options: ReadOptions, expected: Collection[str], source: str
) -> TextLayout:
    """Try each separator that the lines hold, and take the one that makes the best table."""
    # A crash leaves runs of NUL bytes in a file that is text otherwise.
    text, above = "".join(lines), 0
    if "\0" in text or "\ufeff" in text:
        lines = [re.sub("^\ufeff|\0{4,}", "", line) for line in lines]
        text = "".join(lines)
    if text.count("\0") > max(len(text) / 100, 3) or re.search(r"[\x01-\x08]", text[:100]):
        raise ValueError(
            f"{source} is not a table in a known format. The formats are CSV, TSV, Parquet, "
            "JSON Lines and xlsx, plain or compressed with gzip, bzip2 or xz."
        )
    separators = [mark for mark in _SEPARATORS if mark in text] + [_NO_SEPARATOR]
    if declared := re.match(r'"?sep=([\t -~])"?[,;\t]*\n', text, re.IGNORECASE):
        separators, above = [declared[1]], 1
    elif options.separator and options.separator in text:
        separators = [options.separator]
    if options.header_line:
        above = options.header_line - 1
        if above >= len(lines):
            raise ValueError(f"{source} has no line {options.header_line:,} for --header-line.")
    attempts: list[_Attempt] = []
    for mark in separators:
        if mark in text or not any(_beats_one_column(each, expected) for each in attempts):
            attempts.append(
                _attempt(lines[above:], mark, expected, bool(options.header_line), source)
            )
    best = max(attempts, key=lambda attempt: attempt.merit)
    position = require_header(best.header, best.rows, source)
    skipped = [line.rstrip("\n").split(best.separator) for line in lines[:above]]
    heading = read_heading(best.rows, position, expected, source, skipped)
    return TextLayout(best.separator, heading, above + best.ends[heading.n_rows - 1])
