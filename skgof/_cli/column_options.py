"""The options that name columns, spelled as the table spells them."""

import difflib
from collections.abc import Iterable, Sequence
from typing import Any

from skgof._cli.reading.names import match_names
from skgof._columns.inference.lineup import parents_of
from skgof._monitor.baseline import Baseline
from skgof._render import wording


def find_column(option: str, given: str, names: list[str], table: str) -> str:
    """Return the column that an option means."""
    (name,) = match_names([given], names, table)
    if name in names:
        return name
    close = difflib.get_close_matches(name, names, n=1)
    remedy = f"Did you mean {close[0]!r}?" if close else f"It has {wording.names(names, most=10)}."
    raise ValueError(f"{table} has no column {given!r} for {option}. {remedy}")


def find_columns(
    option: str, lists: Sequence[str] | None, names: list[str], table: str
) -> list[str] | None:
    """Split lists at their commas, unless a name itself holds one, and find each column."""
    if lists is None:
        return None
    given = (name for text in lists for name in ([text] if text in names else text.split(",")))
    return [find_column(option, name, names, table) for name in given]


def find_allowances(
    given: Sequence[tuple[str, float]] | None, names: list[str], table: str
) -> dict[str, Any] | None:
    """Turn each `COLUMN` or `COLUMN:CHECK` and its share into the monitor's `allowances`."""
    if given is None:
        return None
    allowances: dict[str, Any] = {}
    for text, share in given:
        is_column = ":" not in text or match_names([text], names, table)[0] in names
        column, _, check = (text, "", "") if is_column else text.rpartition(":")
        name = find_column("--allowance", column, names, table)
        if name in allowances and isinstance(allowances[name], dict) == is_column:
            raise ValueError(
                f"--allowance sets {name!r} both as a whole and check by check. Choose one."
            )
        allowances[name] = share if is_column else allowances.get(name, {}) | {check: share}
    return allowances


def saved_columns(baseline: Baseline) -> list[str]:
    """Return the names that an option may use with a saved monitor: its columns and structs."""
    return [*baseline.columns, *structs_of(baseline)]


def structs_of(baseline: Baseline) -> dict[str, list[str]]:
    """Return each struct's fields."""
    names = baseline.columns
    parents = sorted(parents_of(names).difference(names))
    return {parent: [n for n in names if n.startswith(f"{parent}.")] for parent in parents}


def with_fields(names: Iterable[str], baseline: Baseline) -> list[str]:
    """Put its fields in the place of each struct."""
    structs = structs_of(baseline)
    return list(dict.fromkeys(field for name in names for field in structs.get(name, [name])))
