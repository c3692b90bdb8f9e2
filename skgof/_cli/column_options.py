"""The options that name columns, spelled as the table spells them."""

import difflib
from collections.abc import Sequence

from skgof._cli.reading.names import match_names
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
