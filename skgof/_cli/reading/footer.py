"""Notes and totals below a table, told from last rows that are data."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import polars as pl

from skgof._cli.reading.raw import text_at
from skgof._cli.reading.sample import Row, SampledRows, filled, is_figure, is_word

_MOST_NOTES = 30
_ROW_COUNT = re.compile(
    r"(?i)\(\d[\d,]* (rows?|row\(s\))( affected)?\)"
    r"|\d[\d,]* (rows?|records?|row\(s\)) (selected|in set|returned|affected|exported)\b.*"
)
_NOTE = re.compile(
    r"(?i)((data )?sources?|(foot)?notes?|n\.?b\.?|remarks?|legend|quelle|anmerkung(en)?|fuente"
    r"|fonte|stand|total (rows|records)|(row|record) count)( \d+)? ?:"
    r"|(generated|exported|downloaded|printed|created|retrieved|extracted|(last )?updated)"
    r"( ?:| (on|at|by|from)\b)"
    r"|(foot)?notes$|copyright\b|end of (report|file|data)|©|[*†‡¹²³]+ ?\w|[(\[]?\d[)\]] \w"
)
_TOTAL = r"(?i)^((grand )?totals?|sum|summe|gesamt):?$"


@dataclass(frozen=True)
class Line:
    """One of a table's last lines, with how many fields it had."""

    cells: Row
    n_fields: int
    follows_gap: bool

    @property
    def lead(self) -> int:
        """The position of its first cell that is not blank."""
        return min(filled(self.cells))


def count_notes(lines: Sequence[Line]) -> int:
    """Count the last lines that are notes. None of the `lines` is empty."""
    for start in range(max(len(lines) - _MOST_NOTES, 1), len(lines)):
        first = lines[start]
        if not is_word(first.cells[first.lead]):
            continue
        body = SampledRows([line.cells for line in lines[:start]])
        is_set_off = first.follows_gap and not any(x.follows_gap for x in lines[1 : start - 1])
        if _opens_notes(first, body, is_set_off) and all(
            _is_bare(line, body) or _is_marked(line, body) for line in lines[start + 1 :]
        ):
            return len(lines) - start
    return 0


def has_sign_of_note(row: Row) -> bool:
    """Say whether a row starts as a note or a count of rows does."""
    text = next(filter(None, row), "")
    return bool(_ROW_COUNT.fullmatch(text) or _NOTE.match(text))


def _is_marked(line: Line, body: SampledRows) -> bool:
    text = line.cells[line.lead]
    is_usual = any(map(_NOTE.match, body.column(line.lead)))
    return bool(_ROW_COUNT.fullmatch(text) or (_NOTE.match(text) and not is_usual))


def _is_bare(line: Line, body: SampledRows) -> bool:
    """Say whether a line is just text, though the commas in it may have split it."""
    cells = line.cells
    if body.has_figures(cells) or body.has_known_label(cells):
        return False
    is_split = line.n_fields != len(cells) or body.words_among_figures(["", *cells[1:]])
    return len(filled(cells)) == 1 or bool(is_split)


def _count_words(text: str) -> int:
    return 0 if is_figure(text) else len(text.split())


def _opens_notes(line: Line, body: SampledRows, is_set_off: bool) -> bool:
    """No sign is enough alone: a record too can lack its values, or start with `Note:`."""
    text, width = line.cells[line.lead], len(line.cells)
    if _ROW_COUNT.fullmatch(text):
        return True
    n_words = _count_words(text)
    most_words = max(map(_count_words, body.column(line.lead)), default=0)
    is_bare = _is_bare(line, body) and (width > 1 or not most_words)
    if _is_marked(line, body):
        return is_set_off or is_bare or n_words > most_words
    if not is_bare:
        return False
    # Where other records have just one value too, so may this one.
    is_odd = width > 1 and all(len(filled(row)) > 1 for row in body.rows)
    if is_set_off and width > 1:
        is_sentence = _count_words(" ".join(line.cells)) > max(line.n_fields, 3)
        return n_words > most_words or (is_odd and (is_sentence or line.n_fields < width))
    if not most_words:
        return n_words > 2
    least_words = 5 if not is_odd else 4 if line.n_fields == width else 3
    return n_words > 2 * most_words and n_words >= least_words


def is_called_total(row: Row) -> bool:
    """Say whether a row's first word is `Total` or the like."""
    return len(row) > 1 and bool(re.match(_TOTAL, next(filter(None, row), "")))


def is_total(row: Row, body: SampledRows, frames: Iterable[pl.DataFrame]) -> bool:
    """Judge a last row that is called a total by all the rows above it, in `frames`.

    A total would stretch the reference's range, but `Total` is also a firm and `sum` a label.
    """
    lead = min(filled(row))
    claims = {
        (position, mark): number
        for position in filled(row)
        for mark in ".,"
        if (number := _numbers(pl.Series([row[position]]), mark)[0]) is not None
    }
    sums, largest = dict.fromkeys(claims, 0.0), dict.fromkeys(claims, 0.0)
    for frame in frames:
        if (text_at(frame, lead) == row[lead]).any():
            return False
        for position, mark in claims:
            numbers = _numbers(text_at(frame, position), mark).fill_null(0).to_numpy()
            sums[position, mark] += numbers.sum()
            largest[position, mark] = abs(numbers).max(initial=largest[position, mark])
    adds_up = any(n and abs(n - sums[key]) <= abs(n) / 100 for key, n in claims.items())
    # Subtotals or hidden rows spoil the sum, but leave it far beyond any value.
    is_beyond = any(
        all(abs(claims.get((position, m), 0)) > 3 * largest.get((position, m), 0) > 0 for m in ".,")
        for position, _ in claims
    )
    labels = [i for i in range(len(row)) if i != lead and i not in body.figures and body.column(i)]
    is_unlabelled = any(len(body.column(i)) == len(body.rows) for i in labels) or not claims
    is_unlabelled &= not any(row[i] for i in labels)
    is_named = lead in body.figures or row[lead].lower().startswith("grand")
    return bool(adds_up or is_beyond or is_unlabelled or is_named)


def _numbers(text: pl.Series, decimal_mark: str) -> pl.Series:
    """Near enough for a check of sums, before the column's conventions are known."""
    digits = text.str.replace_all(rf"[^-\deE{decimal_mark}]", "").str.replace(",", ".")
    return digits.cast(pl.Float64, strict=False)
