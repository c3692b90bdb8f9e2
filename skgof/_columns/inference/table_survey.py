"""The surveys of all columns of a reference, which may come in pieces."""

from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from skgof._columns.cells import MOST_KEYS, Objects
from skgof._columns.column import Unreadable
from skgof._columns.inference.conventions import settle_mark, settle_order
from skgof._columns.inference.lineup import cells_of, name_clash
from skgof._columns.inference.reading import Reading, decide_kind, doubt, vector_width
from skgof._columns.inference.survey import Survey, coded_if_words, is_untidy, survey_cells
from skgof._columns.origin import Origin
from skgof._columns.series import period_starts, read_cells
from skgof._columns.sparse import SparseSeries
from skgof._columns.table import Table, check_width
from skgof._render import wording

# A column's name, and then those of the fields that lead into it.
Path = tuple[str, ...]
# Where fewer records than this have a key, an ordinary small batch may have none with it.
_NEARLY_ALL = 0.95


@dataclass
class TableSurvey:
    """`header` has the first piece's names and no rows, and `sizes` each piece's rows.

    Where `is_ragged`, a piece may lack a column, which is then missing in its rows.
    """

    header: Table
    sizes: list[int]
    surveys: dict[Path, Survey]
    index_names: list[str] = field(default_factory=list)
    is_ragged: bool = False

    @classmethod
    def of(
        cls, table: Table, is_needed: Callable[[list[str]], Collection[str]] = list
    ) -> "TableSurvey":
        """Survey a piece. `is_needed` picks, from its names, the columns that are worth reading."""
        surveys: dict[Path, Survey] = {}
        needed = set(is_needed(table.names_in_place))
        for name, series in table.series.items():
            if name in needed and table.n_rows:
                surveys.update(_surveyed(table, (name,), series))
            else:
                surveys[name,] = Survey(n_rows=table.n_rows)
        header = table.header()
        is_ragged = table.is_records or table.origin is not None
        return cls(header, [table.n_rows], surveys, table.index_names, is_ragged)

    @property
    def n_rows(self) -> int:
        return sum(self.sizes)

    def __add__(self, other: "TableSurvey") -> "TableSurvey":
        sizes = self.sizes + other.sizes
        if not (any(self.sizes) and any(other.sizes)):
            return replace(self if any(self.sizes) else other, sizes=sizes)
        names = other.header.matched(self.header.names, self.header.named, "DriftMonitor").names
        is_ragged = self.is_ragged or other.is_ragged
        if (odd := set(names) ^ set(self.header.names)) and not is_ragged:
            raise ValueError(
                f"The chunks of a reference must have the same columns, and only some have "
                f"{sorted(odd)}. Select the same columns from each."
            )
        surveys, renamed = dict(self.surveys), dict(zip(other.header.names, names, strict=True))
        for (name, *inner), survey in other.surveys.items():
            path = (renamed[name], *inner)
            surveys[path] = surveys[path] + survey if path in surveys else survey
        header = replace(self.header, series=dict.fromkeys([*self.header.names, *names]))
        return TableSurvey(header, sizes, surveys, self.index_names, is_ragged)

    def columns(self) -> dict[str, Survey]:
        """Return each column's survey, with a struct's fields in its place."""
        fields: dict[Path, list[Path]] = {}
        for path in self.surveys:
            fields.setdefault(path[:-1], []).append(path)
        columns: dict[str, Survey] = {}

        def enter(path: Path) -> None:
            survey, name = self.surveys[path], ".".join(path)
            inner = fields.get(path, [])
            if 0 < len(inner) <= MOST_KEYS and 2 * survey.n_structs >= survey.n_values:
                for each in inner:
                    enter(each)
            elif name in columns:
                columns[name] = Survey(problem=name_clash(name).problem)
            else:
                columns[name] = survey

        for path in fields.get((), []):
            enter(path)
        check_width(len(columns))
        return columns

    def structs(self) -> dict[str, list[str]]:
        """Return the columns that each struct became."""
        columns = self.columns()
        structs: dict[str, list[str]] = {}
        for path in self.surveys:
            if ".".join(path) in columns:
                for depth in range(1, len(path)):
                    structs.setdefault(".".join(path[:depth]), []).append(".".join(path))
        return structs

    def readings(self, categorical: Collection[str] = ()) -> dict[str, Reading]:
        """Decide each column's kind and conventions."""
        columns, origin = self.columns(), self.header.origin
        readings = {name: _reading(name, columns, name in categorical, origin) for name in columns}
        for name, survey in columns.items():
            is_key = self.header.is_records or (name,) not in self.surveys
            if is_key and survey.n_values + survey.n_missing_words < _NEARLY_ALL * self.n_rows:
                readings[name] = replace(readings[name], is_optional=True)
        return readings

    def doubts(self, readings: dict[str, Reading]) -> list[str]:
        """Say what the owner of these columns would not expect."""
        columns = self.columns()
        doubts = [doubt(name, columns[name], reading.kind) for name, reading in readings.items()]
        own = {path[0]: survey for path, survey in self.surveys.items() if len(path) == 1}
        partial = [name for name in readings if name in own and own[name].n_rows < self.n_rows]
        if partial and self.header.origin and not self.header.is_records:
            doubts.append(
                f"Some of the reference's files lack {wording.names(partial)}; "
                "their rows count as missing there."
            )
        return list(filter(None, doubts))


def _surveyed(table: Table, path: Path, series: Any) -> Iterator[tuple[Path, Survey]]:
    """Yield the survey of a column, and then those of its fields."""
    if isinstance(series, Unreadable):
        yield path, Survey(n_rows=table.n_rows, problem=series.problem)
        return
    if isinstance(series, SparseSeries):
        yield path, _of_sparse(series)
        return
    cells = coded_if_words(cells_of(period_starts(series), table.origin))
    survey = survey_cells(cells)
    if table.origin is None:
        table.remember(series, cells)
    elif not table.origin.is_typed:
        survey.is_untyped, survey.is_untidy = True, is_untidy(cells, survey)
    yield path, survey
    if isinstance(cells, Objects) and (survey.n_structs or cells.is_struct):
        for name, inner in cells.fields().items():
            yield from _surveyed(table, (*path, name), inner)


def _of_sparse(series: SparseSeries) -> Survey:
    """Survey the stored values and one zero, and give the other zeros the same say."""
    zero = np.zeros(min(series.n_zeros, 1), series.values.dtype)
    survey = survey_cells(read_cells(np.append(series.values, zero)))
    counts = ("n_words", "n_booleans") if zero.dtype == bool else ("n_numbers", "n_true_numbers")
    return survey + Survey(**dict.fromkeys(("n_rows", *counts), series.n_zeros - zero.size))  # type: ignore[arg-type]


def _reading(
    name: str, surveys: dict[str, Survey], categorical: bool, origin: Origin | None
) -> Reading:
    survey = surveys[name]
    kind = decide_kind(survey, categorical=categorical)
    decimal, date_order = None, settle_order(survey.dates, None, origin)
    if kind == "numbers" and not survey.marks.is_mixed:
        decimal = settle_mark(name, surveys, {}, origin)
    # What the user has said holds for a batch even where the reference did not need it.
    if origin and kind == "numbers":
        decimal = decimal or origin.decimal
    if origin and survey.dates.n_dates:
        date_order = date_order or origin.date_order
    return Reading(
        kind,
        decimal=decimal,
        date_order=date_order,
        separator=origin.separator if origin else None,
        trims=survey.is_untyped and survey.is_untidy,
        is_untyped=survey.is_untyped,
        is_half=survey.is_half and kind == "numbers",
        width=vector_width(survey) if kind == "vectors" else None,
    )
