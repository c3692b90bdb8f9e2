"""Whether 1,234 is above a thousand, and whether 01/02 is in January. Neither is guessed silently.

A file's own cells come first, since the two sides may come in different forms. What they leave
open is settled by the user's option, by the other files, and by the reference.
"""

import warnings
from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeAlias

import numpy as np

from skgof._columns.cells import Text
from skgof._columns.column import Labels, Unreadable
from skgof._columns.inference.dates import OrderEvidence, order_evidence
from skgof._columns.inference.lineup import cells_of
from skgof._columns.inference.numbers import MarkEvidence, mark_evidence, other_mark
from skgof._columns.inference.reading import Reading
from skgof._columns.inference.survey import Survey, survey_cells
from skgof._columns.origin import Origin
from skgof._columns.strings import Strings
from skgof._columns.table import Table
from skgof._exceptions import ReadingWarning
from skgof._render import wording

Surveys: TypeAlias = Mapping[str, Survey]

_ORDER_WORDS = {"dmy": "day", "mdy": "month", "ymd": "year"}


class Conventions:
    """Settles the columns of one table, or of one chunk of a file. `line_up` names its series."""

    def __init__(
        self,
        table: Table,
        readings: Mapping[str, Reading],
        line_up: Callable[[Table], Mapping[str, Any]],
    ) -> None:
        self._table, self._readings, self._line_up = table, readings, line_up
        self.origin = table.origin
        self._settled = table.origin.settled if table.origin else {}

    def decimal_mark(self, name: str, text: Text) -> str:
        """Return the decimal mark for some cells of a column."""
        if ("mark", name) in self._settled:
            return self._settled["mark", name]
        if not text.strings.has_marks():
            return "."
        evidence = mark_evidence(text.strings, text.weights())
        mark, inherited = evidence.shown(), self._readings[name].decimal
        if mark is None or inherited not in (None, mark):
            if not evidence.n_open:
                return mark or "."
            surveys = self._this_file()
            mark = settle_mark(name, surveys, self._readings, self.origin, self._all_files)
            mark = mark or self._open_mark(name, surveys[name].marks)
        return self._settled.setdefault(("mark", name), mark)

    def _open_mark(self, name: str, evidence: MarkEvidence) -> str:
        used = evidence.open_mark or ","
        problem = (
            f"{evidence.example!r} in the column {wording.label(name)} may have decimals or "
            "thousands, and no other number shows which."
        )
        if self.origin:
            raise ValueError(
                f"{self.origin.name}: {problem} Pass --decimal {used!r} if it has decimals, or "
                f"--decimal {other_mark(used)!r} if it is a whole number."
            )
        message = f"{problem} It is read as a whole number; if it is none, parse the column first."
        warnings.warn(message, ReadingWarning, stacklevel=1)
        return other_mark(used)

    def date_order(self, name: str, distinct: Strings) -> str:
        """Return the order of day, month and year for some trimmed cells of a column."""
        if ("order", name) in self._settled:
            return self._settled["order", name]
        evidence = self._settled.get(("dates", name), OrderEvidence())
        evidence += order_evidence(distinct, np.ones(len(distinct), dtype=np.int64))
        self._settled["dates", name] = evidence
        if (orders := evidence.possible()) and not evidence.open_example(orders):
            return orders[0]
        evidence, reading = self._this_file()[name].dates, self._readings.get(name)
        inherited = reading.date_order if reading else None
        order = settle_order(evidence, inherited, self.origin, lambda: self._all_files().get(name))
        if order is None:
            raise ValueError(self._order_problem(name, evidence))
        return self._settled.setdefault(("order", name), order)

    def _order_problem(self, name: str, evidence: OrderEvidence) -> str:
        where, column = f"{self.origin.name}: " if self.origin else "", wording.label(name)
        if not (orders := evidence.likely()):
            return (
                f"{where}the column {column} has the day first in {evidence.against['mdy']!r}, "
                f"and the month first in {evidence.against['dmy']!r}. Write its dates in one "
                "order, or as 2013-02-08."
            )
        parts = " or the ".join(_ORDER_WORDS[order] for order in orders)
        remedy = "Parse the column first, or write it in ISO 8601 (2013-02-08)."
        if self.origin:
            remedy = f"Pass {' or '.join(f'--date-order {order}' for order in orders)}."
        return (
            f"{where}{evidence.open_example(orders)!r} in the column {column} may have the {parts} "
            f"first, and no other date shows which. {remedy}"
        )

    def _this_file(self) -> Surveys:
        if "surveys" not in self._settled:
            tables = self.origin.this_file() if self.origin else [self._table]
            self._settled["surveys"] = self._text_surveys(tables)
        return self._settled["surveys"]

    def _all_files(self) -> Surveys:
        if self.origin is None:
            return {}
        if "surveys" not in self.origin.shared:
            self.origin.shared["surveys"] = self._text_surveys(self.origin.all_files())
        return self.origin.shared["surveys"]

    def _text_surveys(self, tables: Iterable[Table]) -> Surveys:
        surveys: dict[str, Survey] = {}
        for table in tables:
            for name, series in {**table.index_levels(), **self._line_up(table)}.items():
                cells = None if isinstance(series, Unreadable) else cells_of(series, table.origin)
                if isinstance(cells, Text | Labels):
                    surveys[name] = surveys.get(name, Survey()) + survey_cells(cells)
        return _OrEmpty(surveys)


class _OrEmpty(dict[str, Survey]):
    def __missing__(self, name: str) -> Survey:
        return Survey()


def settle_mark(
    name: str,
    surveys: Surveys,
    readings: Mapping[str, Reading],
    origin: Origin | None,
    elsewhere: Callable[[], Surveys] = dict,
) -> str | None:
    """Return a column's decimal mark from the surveys of its file, or None if nothing shows it."""
    own = surveys[name].marks
    if own.shown() or not own.n_open:
        return own.shown()
    separator = origin.separator if origin else None
    is_point, reading = own.open_mark == ".", readings.get(name)
    inherited = reading.decimal if reading and _is_written_alike(reading, separator) else None

    nearby = _shown_marks(surveys)
    before = {n: readings[n].decimal for n in nearby if n in readings and readings[n].decimal}
    if inherited and before and before.items() <= nearby.items():
        return inherited
    # The true numbers of a sheet are spelled with a point, and no zero at the end.
    is_sheet = origin and not origin.is_typed and separator is None
    if is_point and is_sheet and not own.has_open_zero:
        return "."
    if len(set(nearby.values())) == 1:
        witness, shown = nearby.popitem()
        if not (is_point and shown == separator == "," and origin):
            return shown
        is_sure = any(surveys[other].marks.has_fraction for other in [witness, *nearby])
        if not (is_sure or origin.decimal or inherited == ","):
            message = (
                f"{origin.name}: {own.example!r} in the column {wording.label(name)} is read as a "
                f"whole number, since {wording.label(witness)} seems to have decimal commas. If "
                "it has decimals, pass --decimal '.'."
            )
            warnings.warn(message, ReadingWarning, stacklevel=1)
        return origin.decimal or shown
    # Where the comma marks decimals, it does not separate fields.
    if is_point and separator == "," and inherited != ",":
        return "."
    if origin and origin.decimal:
        return origin.decimal
    further = _shown_marks(elsewhere())
    if mark := further.get(name) or inherited:
        return mark
    if is_point and separator != ";":
        return "."
    # Beside 950, 1,234 is likelier to be a thousand than to be near one.
    if not is_point and own.has_short_whole and separator in (",", None):
        return "."
    return further.popitem()[1] if len(set(further.values())) == 1 else None


def _is_written_alike(reading: Reading, separator: str | None) -> bool:
    return None in (separator, reading.separator) or separator == reading.separator


def _shown_marks(surveys: Surveys) -> dict[str, str]:
    numeric = {name: s.marks for name, s in surveys.items() if s.n_numbers > 9 * s.n_words}
    shown = {name: marks.shown() for name, marks in numeric.items() if not marks.is_mixed}
    return {name: mark for name, mark in shown.items() if mark}


def settle_order(
    evidence: OrderEvidence,
    inherited: str | None,
    origin: Origin | None,
    elsewhere: Callable[[], Survey | None] = lambda: None,
) -> str | None:
    """Return the order of a column's dates from its file's, or None if nothing shows it."""
    orders = evidence.possible()
    if len(orders) <= 1 or not evidence.open_example(orders):
        return orders[0] if len(orders) == 1 else None
    if origin and origin.date_order in orders:
        return origin.date_order
    further = (elsewhere() or Survey()).dates
    proved = further.possible()[0] if len(further.possible()) == 1 else None
    likely = evidence.likely()
    unopposed = None if evidence.open_example(likely) else likely[0]
    return next((o for o in (proved, inherited, unopposed, further.shown()) if o in orders), None)
