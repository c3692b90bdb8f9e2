"""A table's series under the reference's names, in which a struct's fields are `user.age`."""

import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from skgof._columns.cells import Cells, Objects, Text
from skgof._columns.column import Labels, Numbers, Unreadable
from skgof._columns.inference.numbers import parse_numbers
from skgof._columns.origin import Origin
from skgof._columns.series import read_cells
from skgof._columns.strings import BLANKS, ListStrings, tidy
from skgof._columns.table import Table
from skgof._render import wording
from skgof._typing import Floats

# What pandas and polars call a column without a name.
UNNAMED = re.compile(r"Unnamed: \d+(\.\d+)?|_duplicated_\d+|__index_level_\d+__|")


def parents_of(names: Iterable[str]) -> set[str]:
    """Return the structs that these names may be fields of.

    >>> sorted(parents_of(["user.home.city", "age"]))
    ['user', 'user.home']
    """
    return {
        name[: dot.start()] for name in names if "." in name for dot in re.finditer(r"\.", name)
    }


def name_clash(name: str) -> Unreadable:
    """Stand for a field that has the name of a column."""
    return Unreadable(
        f"X has more than one column named {wording.label(name)}, one of them the field of a "
        "struct. Columns are matched by name: rename or drop the duplicates."
    )


def all_missing(n_rows: int) -> Numbers:
    """Return a column without a value."""
    return Numbers(np.broadcast_to(np.nan, n_rows))


@dataclass(frozen=True, eq=False)
class Lineup:
    """`series` has the table's other columns too, which are `added`.

    The `lacking` names are keys that no record has. Their series are all missing.
    """

    series: dict[str, Any]
    added: frozenset[str] = frozenset()
    lacking: frozenset[str] = frozenset()


def line_up(table: Table, names: Collection[str], parents: set[str], is_loose: bool) -> Lineup:
    """Find `names` in a table. With `is_loose`, outer spaces in a name do not matter."""
    if table.series.keys() == names:
        return Lineup(table.series)
    spellings = _other_spellings(table, [*names, *parents], is_loose)
    series: dict[str, Any] = {}
    optional: dict[str, bool] = {}
    # A stack, since a closure that calls itself would hold the table until garbage is collected.
    waiting = list(reversed(table.series.items()))
    while waiting:
        name, values = waiting.pop()
        if name not in names and name not in parents:
            name = spellings.get(_key(name, table), name)
        is_parent = name in parents and not isinstance(values, Unreadable)
        cells = read_cells(values) if is_parent else None
        if isinstance(cells, Objects) and (fields := cells.fields(_fields_of(name, names))):
            if not cells.is_struct:
                optional[name] = False
            waiting += [(f"{name}.{field}", inner) for field, inner in reversed(fields.items())]
            if name in names:  # what is left of it, as a format-1 monitor counted it
                series[name] = all_missing(table.n_rows)
        elif cells is not None and name not in names and _is_empty(cells):
            optional[name] = True
        else:
            series[name] = name_clash(name) if name in series else values
    added = frozenset(name for name in series if name not in names)
    lacking = set()
    for name in [name for name in names if name not in series]:
        within = [optional[parent] for parent in parents_of([name]) if parent in optional]
        if (level := table.index_level(name)) is not None:
            series[name] = level
        elif any(within) or UNNAMED.fullmatch(name):
            series[name] = all_missing(table.n_rows)
        elif within or table.is_records:
            series[name] = all_missing(table.n_rows)
            lacking.add(name)
    return Lineup(series, added, frozenset(lacking))


def _fields_of(parent: str, names: Collection[str]) -> set[str]:
    inside = (name[len(parent) + 1 :] for name in names if name.startswith(f"{parent}."))
    return {part for name in inside for part in (name, *parents_of([name]))}


def _is_empty(cells: Cells) -> bool:
    """A struct that is null, or an empty dict, in every row has lost its type too."""
    if isinstance(cells, Objects):
        return all(
            value is None or (isinstance(value, dict) and not value) for value in cells.values()
        )
    return bool(missing_cells(cells).all())


def missing_cells(cells: Cells) -> Any:
    """Mark the cells that are null, NaN or empty."""
    if isinstance(cells, Numbers):
        return np.isnan(cells.values)
    if isinstance(cells, Labels):
        return cells.without_blank().codes < 0
    return (
        cells.by_row(cells.strings.lengths() == 0, True)
        if isinstance(cells, Text)
        else cells.missing()
    )


def _key(name: str, table: Table) -> str:
    return tidy(name).casefold() if table.origin else tidy(name)


def _other_spellings(table: Table, names: list[str], is_loose: bool) -> dict[str, str]:
    """Map what a name's spellings share to the name, where no other has it too."""
    if not (is_loose or table.origin):
        return {}
    alike: dict[str, set[str]] = {}
    for name in names:
        if name not in table.series:
            alike.setdefault(_key(name, table), set()).add(name)
    return {key: group.pop() for key, group in alike.items() if len(group) == 1}


def cells_of(series: Any, origin: Origin | None) -> Cells:
    """Return a series' cells, without the words that the user has named as missing."""
    cells = read_cells(series)
    if origin is None or not origin.missing or isinstance(cells, Objects):
        return cells
    if isinstance(cells, Numbers):
        return cells if cells.unit else Numbers(without_sentinels(cells.values, origin, "."))
    if isinstance(cells, Labels):
        words = {*origin.missing, *_sentinels(origin, ".").tolist()}
        return cells.renamed(
            lambda x: None if (tidy(x) if isinstance(x, str) else x) in words else x
        )
    pattern = f"^[{BLANKS}]*(?:{'|'.join(map(re.escape, origin.missing))})[{BLANKS}]*$"
    return Text(cells.strings.replaced(pattern, ""), cells.codes)


def _sentinels(origin: Origin, mark: str) -> Floats:
    return parse_numbers(ListStrings(list(origin.missing)), mark)


def without_sentinels(values: Any, origin: Origin | None, mark: str) -> Any:
    """-999 is also missing where it is written as -999.0."""
    if origin is None or not origin.missing:
        return values
    is_sentinel = np.isin(values, _sentinels(origin, mark))
    return np.where(is_sentinel, np.nan, values) if is_sentinel.any() else values
