"""A reference and a batch, read as the monitor needs them."""

import difflib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from skgof._cli.reading.dataset import Dataset
from skgof._cli.reading.names import match_names
from skgof._cli.reading.survey import survey_columns, warn_of_doubts
from skgof._cli.reading.typed import Converters, TypedChunks
from skgof._columns.references import CountedReference
from skgof._columns.schema import Skipped
from skgof._render import wording


@dataclass(frozen=True)
class ColumnOptions:
    """The options that name columns, and the monitor's parameters of the same names."""

    time: str | None = None
    columns: Sequence[str] | None = None
    ignore: Sequence[str] | None = None
    categorical: Sequence[str] | None = None

    def resolved(self, names: list[str], table: str) -> "ColumnOptions":
        """Split lists at their commas, and spell each name as the table does."""

        def resolve(option: str, lists: Sequence[str] | None) -> list[str] | None:
            if lists is None:
                return None
            # A name may itself hold a comma.
            given = (n for text in lists for n in ([text] if text in names else text.split(",")))
            return [find_column(option, name, names, table) for name in given]

        return ColumnOptions(
            None if self.time is None else find_column("--time", self.time, names, table),
            resolve("--columns", self.columns),
            resolve("--ignore", self.ignore),
            resolve("--categorical", self.categorical),
        )


def find_column(option: str, given: str, names: list[str], table: str) -> str:
    """Return the column that an option means."""
    (name,) = match_names([given], names, table)
    if name in names:
        return name
    close = difflib.get_close_matches(name, names, n=1)
    remedy = f"Did you mean {close[0]!r}?" if close else f"It has {wording.names(names, most=10)}."
    raise ValueError(f"{table} has no column {given!r} for {option}. {remedy}")


def read_reference(
    dataset: Dataset, options: ColumnOptions, *, needs_times: bool
) -> tuple[TypedChunks, ColumnOptions]:
    """Decide each column's type from all its rows. `needs_times` if windows are periods."""
    surveys = survey_columns(dataset)
    options = options.resolved(list(surveys), dataset.name)
    required, categorical = set(options.columns or ()), set(options.categorical or ())
    monitored = (required or set(surveys)) - {options.time, *(options.ignore or ())}
    warn_of_doubts({n: survey for n, survey in surveys.items() if n in monitored}, categorical)
    read = Converters(dataset)
    converters = {
        name: read.of_kind(
            surveys[name].kind(categorical=name in categorical),
            is_required=name in required or name in categorical,
        )
        for name in monitored
    }
    if options.time is not None:
        converters[options.time] = read.windows(needs_times=needs_times)
    return TypedChunks(dataset, converters, list(surveys)), options


def read_batch(
    dataset: Dataset,
    columns: Mapping[str, CountedReference | Skipped],
    *,
    by_position: bool = False,
    time: str | None = None,
    needs_times: bool = False,
) -> TypedChunks:
    """Give a batch the reference's types. A monitor fitted on an array goes `by_position`."""
    fitted = list(columns)
    names = dataset.first_names() if by_position else fitted
    if len(names) != len(fitted):
        raise ValueError(
            f"{dataset.name} has {wording.counted(len(names), 'column')}. The monitor was "
            f"fitted on {len(fitted):,} without names, and needs those, in their order."
        )
    read = Converters(dataset)
    converters = {
        name: read.like(name, reference)
        for name, reference in zip(names, columns.values(), strict=True)
        if not isinstance(reference, Skipped)
    }
    if time is not None:
        # Where the time column is monitored too, its labels or numbers must stay as they are.
        converters.setdefault(time, read.windows(needs_times=needs_times))
    return TypedChunks(dataset, converters)
