"""The lines that one reading of a file passed over, counted by reason."""

import warnings
from collections import Counter
from collections.abc import Iterable
from enum import StrEnum
from itertools import islice

from skgof._cli.reading.sample import Row, shown
from skgof._cli.reading.sources import Source
from skgof._exceptions import ReadingWarning


class LineReason(StrEnum):
    """Why a line is not a row of data."""

    SEPARATOR = "a line that names the separator"
    TITLE = "a title above the header"
    ABOVE = "an empty row above the header"
    COMMENT = "a comment"
    LEVEL = "a second row of names"
    UNITS = "a row of units"
    RULE = "dashes below the header"
    HEADER = "a repeated header"
    BLANK = "a blank line"
    EMPTY = "all cells empty"
    NUL = "nothing but NUL bytes"
    TOTALS = "a row of totals"
    FOOTNOTE = "a note below the table"


_MOST_EXAMPLES = 3


class Tally:
    """What may have been data also goes to standard error.

    `doubts` are the reasons for which the ledger's entry says so, and `remarks` say it otherwise.
    """

    def __init__(self) -> None:
        self.counts: Counter[LineReason] = Counter()
        self.doubts = {LineReason.LEVEL, LineReason.FOOTNOTE}
        self.remarks: list[str] = []
        self._examples: dict[LineReason, list[str]] = {}

    def add(self, reason: LineReason, count: int, rows: Iterable[Row] = ()) -> None:
        """Count some lines. The first few `rows` serve as examples."""
        self.counts[reason] += count
        examples = self._examples.setdefault(reason, [])
        examples.extend(filter(None, map(shown, islice(rows, _MOST_EXAMPLES - len(examples)))))

    def record(self, source: Source) -> None:
        """Enter the totals in the ledger."""
        for reason in LineReason:
            examples = list(dict.fromkeys(self._examples.get(reason, ())))
            count, warn = self.counts[reason], reason in self.doubts
            source.ledger.record(source.name, "row", count, reason.value, examples, warn=warn)
        for remark in self.remarks:
            warnings.warn(f"{source.name}: passed over {remark}", ReadingWarning, stacklevel=1)
