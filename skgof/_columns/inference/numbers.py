"""Numbers as people write them: 1,234.5 and 1.234,5 and 1 234,5 and ($12) and 12.5%."""

from dataclasses import dataclass

import numpy as np

from skgof._columns.strings import BLANKS, Strings
from skgof._typing import Floats, Integers

_EXPONENT = r"(?:[eE][+-]?[0-9]+)?"
# India groups in twos above the first thousand.
_WITH_COMMAS = r"[1-9][0-9]{0,2}(?:,[0-9]{3})+|[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}"
_WITH_POINTS = r"[1-9][0-9]{0,2}(?:\.[0-9]{3})+"
_WITH_MARK = {
    ".": rf"^[+-]?(?:[0-9]*|{_WITH_COMMAS})(?:\.[0-9]*)?{_EXPONENT}$",
    ",": rf"^[+-]?(?:[0-9]*|{_WITH_POINTS})(?:,[0-9]+)?{_EXPONENT}$",
}
_EITHER_MARK = r"^[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}$"
_SHORT_WHOLE = r"^[^0-9.,]*[1-9][0-9]{0,2}[^0-9.,]*$"
_PLAIN_DECIMAL = r"^-?[0-9]+\.[0-9]+$"
_FRACTION = "^[+-]|^0,|,0|,[0-9]{2}|[0-9]{2},"
_SPACED = "^[+-]?[1-9][0-9]{0,2}(?:[ '\u2019][0-9]{3})+(?:[.,][0-9]+)?(?:e-2)?$"
_SIGNS = "[$€£¥₹]"
_OTHER_CURRENCIES = (
    r"(?:US|CA?|AU?|NZ|HK|NT|MX|R|S)\$|[¢₩₽₺₪₫₴₦₱฿]|kr\.?|zł|Kč|Ft|Rs\.?|USD|EUR|GBP|JPY|CHF|CNY"
    "|INR|CAD|AUD|NZD|SEK|NOK|DKK|PLN|CZK|HUF|BRL|MXN|ZAR|KRW|SGD|HKD|RUB|TRY"
)
# What may stand around digits and among them, in its plain, thin and wide forms.
_TRIMMING = f"-+().,%'{BLANKS}\u2000-\u200a\u2019\u2212\uff04-\uff0e\uffe1\uffe5$€£¥₹"
_CURRENCY = f"(?:(?:{_OTHER_CURRENCIES})[{_TRIMMING}]*)?"
_DIGITS = "0-9\uff10-\uff19"
# Accountants write no money as a dash beside the currency's sign.
_NO_MONEY = f"(?:{_SIGNS}[{BLANKS}]*-|-[{BLANKS}]+{_SIGNS})[{BLANKS}]*"
# A first look, which spares the many labels and identifiers all the other rules.
NUMBER_LIKE = (
    f"[{_TRIMMING}]*{_CURRENCY}(?:[{_DIGITS}][{_TRIMMING}{_DIGITS}eE]*{_CURRENCY}"
    f"|(?i:inf(?:inity)?)[{BLANKS}]*|{_NO_MONEY})$"
)
# Those who write these in front of an amount group its thousands with commas.
_DOLLARS_IN_THOUSANDS = r"^[-+(]?[$£¥₹][-+( ]?[0-9]+,[0-9]{3}\)?$"
# A slip of the hand in one cell of this many proves nothing about the others.
_SLIPS = 200
_GLANCE = 30


def other_mark(mark: str) -> str:
    """Return the mark that groups thousands beside this decimal mark."""
    return "," if mark == "." else "."


def _undressed(strings: Strings, plain_money: bool) -> Strings:
    """Undo what typography and accountancy do to a number, short of its decimal mark."""
    currency = _SIGNS if plain_money else f"(?:{_OTHER_CURRENCIES}|{_SIGNS})"
    cells = strings.stripped().normalized().replaced("\u2212", "-")
    cells = cells.replaced(f"^([-+(]?){currency} ?| ?{currency}(\\)?)$", "${1}${2}")
    if not plain_money:
        # An exponent divides by a hundred without the rounding error of a division.
        cells = cells.replaced(r"([0-9]) ?%(\)?)$", "${1}e-2${2}")
    return cells.replaced(r"^\(([0-9.][^()]*)\)$|^([0-9][0-9., ]*)-$", "-${1}${2}")


def parse_numbers(strings: Strings, mark: str, *, plain_money: bool = False) -> Floats:
    """Return floats, and NaN for what is no number. `mark` decides only cells such as 1,234.

    With `plain_money`, a percentage is no number, nor is any but the commonest currencies.

    >>> from skgof._columns.strings import ListStrings
    >>> parse_numbers(ListStrings(["1,234", "1.234,5", "($2)", "12.5%", "two"]), ".").tolist()
    [1234.0, 1234.5, -2.0, 0.125, nan]
    """
    if mark == ".":
        values = strings.floats()
    else:
        values = strings.replaced(",", ".").floats()
        values[strings.matches(r"\.")] = np.nan
    if (rest := unread(strings, values)).size:
        codes, distinct = strings[rest].coded()
        values[rest] = parse_dressed(distinct, mark, plain_money=plain_money)[codes]
    return values


def unread(strings: Strings, values: Floats) -> Integers:
    """Return the positions of the NaN among `values`; or none, if all their strings are empty."""
    rest = np.flatnonzero(np.isnan(values))
    return rest[:0] if strings.are_empty(rest.size) else rest


def parse_dressed(strings: Strings, mark: str, *, plain_money: bool = False) -> Floats:
    """Do what `parse_numbers` does, without its short cut for bare numbers."""
    values = np.full(len(strings), np.nan)
    if not (at := np.flatnonzero(strings.matches(f"^{NUMBER_LIKE}"))).size:
        return values
    cells = _undressed(strings[at], plain_money)
    is_spaced = cells.matches(_SPACED)
    for rows, part in (
        (at[~is_spaced], cells[~is_spaced]),
        (at[is_spaced], cells[is_spaced].replaced("[ '\u2019]", "")),
    ):
        values[rows] = part.floats()
        for decimal in (other_mark(mark), mark):
            fits = part.matches(_WITH_MARK[decimal])
            bare = part[fits].replaced(f"[{other_mark(decimal)}]", "").replaced(",", ".")
            values[rows[fits]] = bare.floats()
    if not plain_money:
        values[at[strings[at].stripped().matches(f"^{_NO_MONEY}$")]] = 0.0
    return values


@dataclass(frozen=True)
class MarkEvidence:
    """What some cells show about their decimal mark. It adds.

    `for_point` and `for_comma` count the cells that are numbers with only that decimal mark, and
    `grouped` has the marks proved by a cell with thousands. `n_open` cells, such as `example`,
    are one number with a decimal point and another with a decimal comma. A cell such as 0,5 or
    12,50 `has_fraction`, whereas 1,2 may be a list.
    """

    for_point: int = 0
    for_comma: int = 0
    grouped: frozenset[str] = frozenset()
    n_open: int = 0
    example: str | None = None
    has_open_zero: bool = False
    has_short_whole: bool = False
    has_fraction: bool = False

    def __add__(self, other: "MarkEvidence") -> "MarkEvidence":
        return MarkEvidence(
            self.for_point + other.for_point,
            self.for_comma + other.for_comma,
            self.grouped | other.grouped,
            self.n_open + other.n_open,
            self.example or other.example,
            self.has_open_zero or other.has_open_zero,
            self.has_short_whole or other.has_short_whole,
            self.has_fraction or other.has_fraction,
        )

    @property
    def open_mark(self) -> str | None:
        """The mark in the cells that are open."""
        return self.example and ("," if "," in self.example else ".")

    @property
    def is_mixed(self) -> bool:
        """Whether both marks are proved by more than slips, as by files in different forms."""
        return min(self.for_point, self.for_comma) > max(self.for_point, self.for_comma) / _SLIPS

    def shown(self) -> str | None:
        """Return the decimal mark that the cells prove, if they do."""
        if self.for_point == self.for_comma:
            return None
        mark = "." if self.for_point > self.for_comma else ","
        # Even one cell settles the matter if it has the very mark that is in question.
        is_direct = mark == self.open_mark or mark in self.grouped
        return (
            mark
            if is_direct or max(self.for_point, self.for_comma) > self.n_open / _SLIPS
            else None
        )


def mark_evidence(strings: Strings, weights: Integers) -> MarkEvidence:
    """Weigh the cells with a point or a comma.

    >>> from skgof._columns.strings import ListStrings
    >>> [mark_evidence(ListStrings(c), np.ones(2, int)).shown()
    ...  for c in (["1,234", "0,5"], ["1,234", "17,250"], ["1.100", "1.250.000"])]
    [',', None, ',']
    """
    is_marked = strings.matches("[.,]") if strings.has_marks() else np.zeros(len(strings), bool)
    marked, rows = np.flatnonzero(is_marked), weights[is_marked]
    if marked.size > _GLANCE:
        # Most columns show it at a glance, which matters where there are thousands of them.
        head = _weighed(strings[marked[:_GLANCE]], np.ones(_GLANCE, dtype=np.int64))
        if head.for_point > _GLANCE / 2 and not head.for_comma:
            return MarkEvidence(for_point=int(rows.sum()))
    evidence = _weighed(strings[marked], rows) if marked.size else MarkEvidence()
    return evidence + MarkEvidence(has_short_whole=strings.any_matches(_SHORT_WHOLE))


def _weighed(marked: Strings, rows: Integers) -> MarkEvidence:
    if marked.matches(_PLAIN_DECIMAL).all() and not marked.any_matches(_EITHER_MARK):
        return MarkEvidence(for_point=int(rows.sum()))
    return _weighed_by_every_rule(marked, rows)


def _weighed_by_every_rule(marked: Strings, rows: Integers) -> MarkEvidence:
    cells = _undressed(marked, plain_money=False).replaced("e-2$", "")
    is_dollars = marked.stripped().matches(_DOLLARS_IN_THOUSANDS)
    # Spaces that group the thousands leave any other mark to the decimals.
    cells = cells.replaced("^[+-]?[1-9][0-9]{0,2}(?:[ '\u2019][0-9]{3})+([.,])", "0${1}")
    point, comma = (cells.matches(_WITH_MARK[mark]) & cells.matches("[0-9]") for mark in ".,")
    # A share is seldom above 1,000%, and often has three decimals.
    is_percent = marked.matches("%") & point & comma
    comma &= ~is_dollars & ~(is_percent & cells.matches(r"\."))
    is_open = point & comma & cells.matches(_EITHER_MARK)
    proofs = {".": point & ~comma, ",": comma & ~point}
    return MarkEvidence(
        int(rows[proofs["."]].sum()),
        int(rows[proofs[","]].sum()),
        frozenset(
            m for m, proof in proofs.items() if cells[proof].matches(f"[{other_mark(m)}]").any()
        ),
        int(rows[is_open].sum()),
        next(iter(marked[np.flatnonzero(is_open)[:1]].stripped().to_list()), None),
        bool(cells[is_open].matches("0$").any()),
        has_fraction=bool(cells[proofs[","]].matches(_FRACTION).any()),
    )
