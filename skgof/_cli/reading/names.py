"""Column names: tidied, checked, and matched with the reference's."""

from collections import Counter
from collections.abc import Collection, Sequence

from skgof._columns.selection import ROW_NUMBERS
from skgof._columns.strings import tidy
from skgof._render import wording


def folded(name: str) -> str:
    """Return what two spellings of one name share."""
    return tidy(name).casefold()


def is_index(name: str) -> bool:
    """Say whether this is what pandas or R calls the row numbers that it wrote out."""
    return bool(ROW_NUMBERS.fullmatch(name))


def check_distinct(names: Sequence[str], source: str) -> None:
    """Refuse two columns with one name."""
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        raise ValueError(duplicates_problem(repeated, source))


def duplicates_problem(repeated: Sequence[str], source: str) -> str:
    """Say why columns that share a name cannot be read."""
    return (
        f"{source} has more than one column named {wording.names(repeated)}. "
        "Columns are matched by name: rename or drop the duplicates."
    )


def match_names(found: Sequence[str], expected: Collection[str], source: str) -> list[str]:
    """Spell each name as the reference does, where they differ only in case or outer spaces.

    >>> match_names([" Price", "id", "ID", "new "], ["price", "ID"], "batch.csv")
    ['price', 'id', 'ID', 'new']
    """
    known = set(expected)
    spelled = [name if name in known else tidy(name) for name in found]
    unmatched: dict[str, list[str]] = {}
    for name in known.difference(spelled):
        unmatched.setdefault(folded(name), []).append(name)
    matched = []
    for name in spelled:
        candidates = [] if name in known else unmatched.get(folded(name), [])
        matched.append(candidates[0] if len(candidates) == 1 else name)
    check_distinct(matched, source)
    return matched
