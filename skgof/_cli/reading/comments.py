"""Telling comments from names and values that start alike: `#ff0000`, `#N/A`, `% change`."""

import re
from collections.abc import Sequence

from skgof._cli.reading.sample import Row, SampledRows, filled

MARKS = ("#", "//", "%", "--")
MARK = re.compile(r"#+|//+|%+|--+")
SPACED = re.compile(rf"({MARK.pattern})\s+\S")
# A spreadsheet's errors, what it shows in too narrow a column, and dashes for "none".
_VALUE = re.compile(r"#[A-Z/0_]+[!?]|#N/?[AVD]\b.*|#NA|##+|--+")


def unmarked(text: str) -> str:
    """Return a comment's text."""
    mark = MARK.match(text)
    return text[mark.end() :].lstrip(" ") if mark else text


def count_leading(lines: Sequence[str], separator: str) -> int:
    """Count the lines up to the end of the comments with which a file starts."""
    first = lines[0].strip(" \n").removeprefix('"') if lines else ""
    if first and not MARK.match(first):
        return 0
    lower_half = lines[len(lines) // 2 :]
    n_separators = _usual_count(lower_half, separator)
    # Where rows of data start with a mark too, only a space after it makes a comment.
    rows = [line for line in lower_half if line.count(separator) == n_separators]
    is_in_data = any(MARK.match(r) and not SPACED.match(r) and not _VALUE.match(r) for r in rows)
    end = 0
    for position, line in enumerate(lines):
        text = line.strip(" \n").removeprefix('"')
        is_row = is_in_data and line.count(separator) == n_separators and not SPACED.match(text)
        if text and (is_row or not MARK.match(text)):
            break
        end = position + 1 if text else end
    return end


def _usual_count(lines: Sequence[str], separator: str) -> int:
    counts = sorted(line.count(separator) for line in lines)
    return counts[len(counts) // 2] if counts else 0


def is_comment(row: Row, n_fields: int, sample: SampledRows, *, has_comments: bool) -> bool:
    """Judge a line below the header. `has_comments` says that there are some above it."""
    text, width = row[0], len(row)
    if not MARK.match(text):
        return False
    is_spaced, is_alone = bool(SPACED.match(text)), filled(row) == {0}
    if n_fields != width and (is_spaced or not unmarked(text)):
        return True
    if _VALUE.fullmatch(text) or not unmarked(text):
        return False
    is_text = not sample.has_figures(row)
    if 0 in sample.figures:
        return is_spaced or n_fields != width or (is_text and unmarked(text)[0].isalpha())
    if is_spaced and is_text and (has_comments or sample.words_among_figures(row)):
        return True
    marked = (other[0] for other in sample.rows if MARK.match(other[0]) and any(other[1:]))
    is_usual = any(bool(SPACED.match(other)) == is_spaced for other in marked)
    return not is_usual and (n_fields != width or (is_spaced and is_alone and width > 1))
