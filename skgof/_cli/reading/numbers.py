"""Numbers as people write them: 1,234.5 and 1.234,5 and 1 234,5 and ($12)."""

import re

import polars as pl

from skgof._cli.reading.cells import BLANKS, without_missing_words

_EXPONENT = r"(?:[eE][+-]?[0-9]+)?"
# India groups in twos above the first thousand.
_WITH_COMMAS = r"[1-9][0-9]{0,2}(?:,[0-9]{3})+|[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}"
_WITH_POINTS = r"[1-9][0-9]{0,2}(?:\.[0-9]{3})+"
_WITH_MARK = {
    ".": rf"^[+-]?(?:[0-9]*|{_WITH_COMMAS})(?:\.[0-9]*)?{_EXPONENT}$",
    ",": rf"^[+-]?(?:[0-9]*|{_WITH_POINTS})(?:,[0-9]+)?{_EXPONENT}$",
}
_EITHER_MARK = r"^[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}$"
_SPACED = r"^[+-]?[1-9][0-9]{0,2}(?:[ '\u2019][0-9]{3})+(?:[.,][0-9]+)?$"
_GLANCE, _SAMPLE = 30, 2000


def _plain_signs(text: pl.Series) -> pl.Series:
    """Undo what typography and accountancy do to a number, short of its decimal mark."""
    cell = pl.first().str.normalize("NFKC").str.replace_all("\u2212", "-", literal=True)
    cell = cell.str.replace(r"^([-(]?)[$€£¥₹] ?| ?[$€£¥₹]$", "${1}")
    cell = cell.str.replace(r"^\(([0-9][^()]*)\)$|^([0-9][0-9., ]*)-$", "-${1}${2}")
    unspaced = cell.str.replace_all(r"[ '\u2019]", "")
    plain = pl.when(cell.str.contains(_SPACED)).then(unspaced).otherwise(cell)
    return text.to_frame().select(plain).to_series()


def _with_mark(cell: pl.Expr, mark: str) -> pl.Expr:
    plain = cell.str.replace_all("," if mark == "." else ".", "", literal=True)
    number = plain.str.replace(",", ".", literal=True).cast(pl.Float64, strict=False)
    return pl.when(cell.str.contains(_WITH_MARK[mark])).then(number)


def parse_clean(text: pl.Series, mark: str) -> pl.Series | None:
    """Return floats if every cell is a bare number with this decimal mark. Most columns are."""
    if mark == ",":
        if text.str.contains(".", literal=True).any():
            return None
        text = text.str.replace(",", ".", literal=True)
    numbers = text.cast(pl.Float64, strict=False)
    return numbers if numbers.null_count() == text.null_count() else None


def parse_numbers(text: pl.Series, mark: str) -> pl.Series:
    """Return floats, and null for what is no number. `mark` decides only cells such as 1,234.

    >>> parse_numbers(pl.Series(["1,234", "1.234,5", "(2)", "1e3", "two"]), ".").to_list()
    [1234.0, 1234.5, -2.0, 1000.0, None]
    """
    numbers = text.cast(pl.Float64, strict=False)
    is_open = numbers.is_null() & text.is_not_null()
    if mark == ",":
        is_open |= text.str.contains(_EITHER_MARK).fill_null(False)
    if is_open.any():
        cell, other = pl.first(), "," if mark == "." else "."
        parsed = pl.coalesce(_with_mark(cell, mark), _with_mark(cell, other))
        rest = _plain_signs(text.filter(is_open)).to_frame().select(parsed).to_series()
        numbers = numbers.scatter(is_open.arg_true(), rest)
    return numbers.fill_nan(None)


def stray_words(text: pl.Series, numbers: pl.Series) -> pl.Series:
    """Return the cells that are neither numbers nor missing."""
    return without_missing_words(text.filter(numbers.is_null()).drop_nulls()).drop_nulls()


def marked_cells(text: pl.Series) -> pl.Series:
    """Return the cells with a point or a comma, trimmed."""
    return text.filter(text.str.contains("[.,]")).str.strip_chars(BLANKS)


def open_example(marked: pl.Series) -> str | None:
    """Return a cell that is one number with a decimal point and another with a decimal comma."""
    examples = marked.filter(_plain_signs(marked).str.contains(_EITHER_MARK))
    return examples[0] if len(examples) else None


def shown_mark(marked: pl.Series) -> str | None:
    """Return the decimal mark that these cells prove, if they are mostly numbers and do so.

    >>> shown_mark(pl.Series(["1,234", "0,5"])), shown_mark(pl.Series(["1,234", "17,250"]))
    (',', None)
    """
    # Most columns show it at a glance, which matters where there are thousands of them.
    fits = [
        "".join(mark for mark, form in _WITH_MARK.items() if re.match(form, cell))
        for cell in marked.head(_GLANCE).to_list()
    ]
    for mark in _WITH_MARK:
        if fits.count(mark) >= 3 and all(mark in marks for marks in fits):
            return mark
    for cells in (marked.head(_SAMPLE), marked.slice(_SAMPLE)):
        cells = _plain_signs(cells)
        point, comma = (cells.str.contains(_WITH_MARK[mark]) for mark in ".,")
        if 2 * (point | comma).sum() <= len(cells):
            return None
        n_point, n_comma = (point & ~comma).sum(), (comma & ~point).sum()
        # A slip of the hand in a cell or two proves nothing about a thousand others.
        if max(n_point, n_comma) > len(cells) / 200 and n_point != n_comma:
            return "." if n_point > n_comma else ","
    return None
