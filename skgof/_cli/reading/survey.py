"""What each column of a reference holds, judged on all of its rows."""

import warnings
from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

import polars as pl

from skgof._cli.reading import dates
from skgof._cli.reading.cells import BOOLEANS, trimmed
from skgof._cli.reading.dataset import Dataset
from skgof._cli.reading.numbers import parse_clean, parse_numbers, stray_words
from skgof._cli.reading.options import FileWarning
from skgof._render import wording

# "codes" are labels that are numbers. "categories" are labels because the file's types say so.
Kind: TypeAlias = Literal[
    "numbers", "codes", "booleans", "labels", "categories", "times", "durations"
]

# Above this share of numbers or dates, the words in a column are strays.
_MOSTLY = 0.9
_WITH_UNIT = r"^-?[0-9][0-9.,]*(?: ?%| [^\s0-9]{1,5})$"
_MANY_VALUES = 20
_PLACEHOLDERS = 2


@dataclass
class ColumnSurvey:
    """Counts of a column's cells by what they look like. Missing ones are in none."""

    n_rows: int = 0
    n_numbers: int = 0
    n_padded: int = 0
    n_words: int = 0
    n_booleans: int = 0
    n_dates: int = 0
    has_fractions: bool = False
    is_declared_text: bool = False
    declared: Kind | None = None
    words: list[str] = field(default_factory=list)

    def add(self, column: pl.Series, missing: tuple[str, ...], declares_types: bool) -> None:
        """Take in a chunk of the column."""
        self.n_rows += len(column)
        dtype = column.dtype
        if dtype.is_numeric():
            self.n_numbers += column.count()
            self.has_fractions |= not dtype.is_integer()
        elif dtype in (pl.Date, pl.Datetime):
            self.declared = "times"
        elif dtype in (pl.Duration, pl.Time):
            self.declared = "durations"
        elif dtype in (pl.Categorical, pl.Enum):
            self.declared = "categories"
        else:
            self.is_declared_text |= declares_types and dtype == pl.String
            if dtype == pl.String and not missing and parse_clean(column, ".") is not None:
                self._add_numbers(column)
            else:
                self._add_text(trimmed(column, missing).drop_nulls())

    def _add_numbers(self, text: pl.Series) -> None:
        self.n_numbers += text.count()
        self.n_padded += int(text.str.contains(r"^[+-]?0[0-9]+(?:\.[0-9]*)?$").sum())
        self.has_fractions = self.has_fractions or text.str.contains("[.,]").any()

    def _add_text(self, text: pl.Series) -> None:
        numbers = parse_numbers(text, ".")
        self._add_numbers(text.filter(numbers.is_not_null()))
        words = stray_words(text, numbers)
        self.n_words += len(words)
        self.n_booleans += int(words.str.to_lowercase().is_in(list(BOOLEANS)).sum())
        self.n_dates += dates.count_dates(words)
        if len(self.words) <= _MANY_VALUES:
            fresh = words.unique(maintain_order=True).head(_MANY_VALUES + 1)
            self.words = list(dict.fromkeys([*self.words, *fresh]))

    def kind(self, *, categorical: bool = False) -> Kind:
        """Decide how to read the column."""
        n_values = self.n_numbers + self.n_words
        if self.declared:
            return self.declared
        if self.n_words and self.n_booleans > _MOSTLY * n_values:
            return "booleans"
        if self.n_dates > _MOSTLY * n_values and not categorical:
            return "times"
        # Among whole numbers one leading zero shows codes; among decimals it may be a slip.
        is_padded = self.n_padded > (self.n_numbers / 100 if self.has_fractions else 0)
        is_text = self.is_declared_text and not self.has_fractions and not self.n_words
        # One stray is a stray in a short column too, and a placeholder may fill many rows.
        is_stray = self.n_words == 1 or (self.has_fractions and len(self.words) <= _PLACEHOLDERS)
        is_numeric = self.n_numbers > (self.n_words if is_stray else _MOSTLY * n_values)
        if is_padded or is_text or (self.n_words and not is_numeric):
            return "labels"
        return "codes" if categorical else "numbers"

    def doubt(self, name: str) -> str | None:
        """Say what is odd about a column that its owner probably thinks of as numbers."""
        column, kind = wording.label(name), self.kind()
        words = f"{wording.counted(self.n_words, 'cell')} such as {wording.names(self.words[:3])}"
        if kind == "numbers" and self.n_words:
            return f"The reference's {column} is read as numbers, but has {words}."
        if kind == "labels" and self.n_numbers > self.n_words > 0 and not self.n_padded:
            return (
                f"The reference's {column} is mostly numbers, but is read as labels for its "
                f"{words}. If those stand for missing values, pass them as --missing."
            )
        is_varied = len(self.words) > _MANY_VALUES or any("." in word for word in self.words)
        if kind == "labels" and is_varied and pl.Series(self.words).str.contains(_WITH_UNIT).all():
            return (
                f"The reference's {column} is read as labels, since its numbers come with a unit, "
                f"as in {wording.label(self.words[0])}. Remove the unit to monitor them as numbers."
            )
        return None


def survey_columns(dataset: Dataset) -> dict[str, ColumnSurvey]:
    """Read the whole reference once."""
    surveys: dict[str, ColumnSurvey] = {}
    for chunk in dataset.chunks():
        for name, column in chunk.columns.items():
            survey = surveys.setdefault(name, ColumnSurvey())
            survey.add(column, dataset.options.missing, chunk.file.declares_types)
    return surveys


def warn_of_doubts(surveys: dict[str, ColumnSurvey], categorical: Collection[str]) -> None:
    """Warn of what the owner of these columns would not expect."""
    n_rows = max((survey.n_rows for survey in surveys.values()), default=0)
    doubts = [survey.doubt(name) for name, survey in surveys.items() if name not in categorical]
    if partial := [name for name, survey in surveys.items() if survey.n_rows < n_rows]:
        doubts.append(
            f"Some of the reference's files lack {wording.names(partial)}; "
            "their rows count as missing there."
        )
    for doubt in filter(None, doubts):
        warnings.warn(doubt, FileWarning, stacklevel=1)
