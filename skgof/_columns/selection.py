"""Which columns the parameters name, and what kind of reference each column gets."""

import difflib
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Integral
from typing import Any

from skgof._columns.column import Column, as_labels
from skgof._columns.inference.lineup import UNNAMED, parents_of
from skgof._columns.inference.reading import UNITS, Reading
from skgof._columns.inference.schema import Schema, TypedTable
from skgof._columns.inference.skipping import TIMESTAMP, VECTORS, reason_to_skip
from skgof._columns.inference.survey import Survey
from skgof._columns.inference.table_survey import TableSurvey
from skgof._columns.labels import LabelReference
from skgof._columns.origin import Origin
from skgof._columns.references import CountedReference, SampleReference
from skgof._parameters import refuse
from skgof._render import wording

ROW_NUMBERS = re.compile(r"Unnamed: 0(\.\d+)?|__index_level_\d+__|")


@dataclass(frozen=True)
class Skipped:
    """A column that is left out, and why. `by_choice` if the user or its lack of a name says so."""

    reason: str
    by_choice: bool = False


@dataclass(frozen=True)
class Selection:
    """The parameters that name columns, as the user gave them."""

    columns: Any = None
    ignore: Any = None
    categorical: Any = None
    time: Any = None
    segments: Any = None

    def worth_reading(self, names: list[str]) -> list[str]:
        """Return those of a table's own columns that may hold a column that is needed."""

        def named(given: Any) -> set[str]:
            items = _items(given)
            by_position = {
                names[i] for i in items if _is_position(i, names) and str(i) not in names
            }
            return by_position | set(map(str, items))

        timed = named(self.time if isinstance(self.time, str | Integral) else None)
        ignored, wanted = named(self.ignore), named(self.columns)
        # A struct must be opened for the name of a field to be found.
        timed |= named(self.segments)
        opened = timed | parents_of(timed | wanted | ignored | named(self.categorical))
        listed = set(names) if self.columns is None else wanted
        return [n for n in names if n in opened or (n in listed and n not in ignored)]

    def plan(self, survey: TableSurvey, *, has_summaries: bool = False) -> "ColumnPlan":
        """Resolve the names, and decide how each column is read.

        Vectors that are asked for become labels, unless the caller `has_summaries` for them.
        """
        names, surveys, structs = survey.header.names_in_place, survey.columns(), survey.structs()
        inner = {**{name: [name] for name in surveys}, **structs}
        columns = resolve_columns("columns", self.columns, names, inner)
        if self.columns is not None and not columns:
            refuse("columns", "a list of at least one column", self.columns, "Pass None for all.")
        ignore = set(resolve_columns("ignore", self.ignore, names, inner))
        categorical = set(resolve_columns("categorical", self.categorical, names, inner))
        time = time_column(self.time, names, [*surveys, *survey.index_names])
        segments = resolve_columns("segments", self.segments, names, {n: [n] for n in surveys})
        listed, categorical = {*columns, *segments}, {*categorical, *segments}
        readings, required = survey.readings(categorical), categorical | listed
        required |= {*survey.header.derived, *survey.header.measured}

        skipped = {}
        for position, (name, reading) in enumerate(readings.items()):
            if name == time:
                skipped[name] = Skipped("the time column", by_choice=True)
            elif name in ignore:
                skipped[name] = Skipped("listed in ignore", by_choice=True)
            elif columns and name not in listed:
                skipped[name] = Skipped("not listed in columns", by_choice=True)
            elif problem := surveys[name].problem:
                raise ValueError(f"{problem} To go on without that column, list it in ignore=.")
            elif name in required and not (has_summaries and reading.kind == "vectors"):
                readings[name] = _readable(reading, surveys[name], survey.header.origin)
            elif UNNAMED.fullmatch(name) and not surveys[name].n_values:
                skipped[name] = Skipped("without a name and without values", by_choice=True)
            elif ROW_NUMBERS.fullmatch(name) and (name or not position):
                skipped[name] = Skipped("an index without a name", by_choice=True)
            elif reading.kind in ("times", "vectors"):
                skipped[name] = Skipped(TIMESTAMP if reading.kind == "times" else VECTORS)
        read = {n: r for n, r in readings.items() if n not in skipped and n not in categorical}
        schema = Schema(survey.header, readings)
        return ColumnPlan(schema, skipped, required, time, structs, survey.doubts(read), *segments)


@dataclass(frozen=True)
class ColumnPlan:
    """What is settled before any column is counted.

    The `required` columns are not skipped for what they hold. `structs` has the columns that each
    struct became, and `doubts` what is odd about those that will be read.
    """

    schema: Schema
    skipped: dict[str, Skipped]
    required: set[str]
    time: str | None
    structs: dict[str, list[str]]
    doubts: list[str]
    segments: str | None = None

    def fit_column(
        self, name: str, table: TypedTable, resolution: int | None = 1024
    ) -> CountedReference | Skipped:
        """Count a column of the reference, unless it is an identifier, free text or a time."""
        if name in self.skipped:
            return self.skipped[name]
        reading: Reading = self.schema.readings[name]
        if table.is_sparse(name):
            stored, n_zeros = table.stored(name)
            return SampleReference.fit(stored, resolution, None, n_zeros)
        column = table.column(name) if reading.kind in UNITS else as_labels(table.column(name))
        if skipped := self.skip_for_values(name, column):
            return skipped
        if reading.kind in UNITS:
            return SampleReference.fit(column, resolution, UNITS[reading.kind])
        return LabelReference.fit(column)

    def skip_for_values(self, name: str, column: Column) -> Skipped | None:
        """Say why a column is left out for what it holds, if it is."""
        is_lists = self.schema.readings[name].kind == "lists"
        reason = None if name in self.required else reason_to_skip(name, column, is_lists=is_lists)
        return Skipped(reason) if reason else None


def _readable(reading: Reading, survey: Survey, origin: Origin | None) -> Reading:
    """Return the reading of a column that must be monitored, whatever it holds."""
    if reading.kind == "vectors":
        return replace(reading, kind="lists", width=None)
    # Python has no option that tells day from month, and labels need none.
    is_open = reading.date_order is None and survey.dates.examples and origin is None
    return replace(reading, kind="labels") if reading.kind == "times" and is_open else reading


def _items(given: Any) -> list[Any]:
    if given is None:
        return []
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]


def _is_position(item: Any, names: Sequence[str]) -> bool:
    is_whole = isinstance(item, Integral) and not isinstance(item, bool)
    return is_whole and -len(names) <= int(item) < len(names)


def resolve_columns(
    parameter: str, given: Any, names: list[str], inner: Mapping[str, list[str]] | None = None
) -> list[str]:
    """Return the columns that a parameter gives by name or by position in `names`.

    `inner` has further names, and for a struct the columns that it stands for.
    """
    inner = {name: [name] for name in names} | dict(inner or {})
    resolved = []
    for item in _items(given):
        if str(item) in inner:
            resolved += inner[str(item)]
        elif _is_position(item, names):
            resolved += inner[names[int(item)]]
        else:
            close = difflib.get_close_matches(str(item), inner, n=1)
            remedy = (
                f"Did you mean {close[0]!r}?"
                if close
                else f"X has {wording.names(list(inner), most=10)}."
            )
            refuse(parameter, "names or positions of X's columns", item, remedy)
    return resolved


def time_column(time: Any, names: list[str], others: Iterable[str] = ()) -> str | None:
    """Return the column, the field or the index level that the parameter `time` names."""
    if time is None:
        return None
    if isinstance(time, list | tuple) or (hasattr(time, "shape") and time.shape):
        refuse("time", "the name of one column", type(time), "Pass an array of windows as groups.")
    return resolve_columns("time", time, names, {name: [name] for name in others})[0]
