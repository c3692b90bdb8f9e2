"""Numbers, shares and lists as they read in a sentence."""

import math
import re
from collections.abc import Sequence
from datetime import UTC, datetime

_LONGEST_LABEL = 60
# What `label` makes of text. An apostrophe follows a letter, and so opens nothing.
QUOTED = re.compile(r"""(?<!\w)('(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*")""")


def percent(share: float, *, at_least: bool = False, digits: int = 2) -> str:
    """Write a share. A lower bound rounds down, so that "at least" stays true.

    >>> percent(0.187), percent(0.187, at_least=True), percent(0.0042), percent(0.05)
    ('19%', '18%', '0.42%', '5%')
    """
    value = 100 * share
    if value <= 0:
        return "0%"
    if value < 0.001 and not at_least:
        return "under 0.001%"
    decimals = max(1 if 99 < value < 100 else 0, digits - 1 - math.floor(math.log10(value)))
    if at_least or value > 99.9:
        value = math.floor(value * 10**decimals + 1e-9) / 10**decimals
    text = f"{value:.{decimals}f}"
    return (text.rstrip("0").rstrip(".") if decimals else text) + "%"


def bound_and_allowance(bound: float, allowance: float) -> tuple[str, str]:
    """Write both with as many digits as it takes to show which is the larger.

    >>> bound_and_allowance(0.187, 0.05), bound_and_allowance(0.128, 0.126)
    (('18%', '5%'), ('12.8%', '12.6%'))
    """
    for digits in range(2, 7):
        moved = percent(bound, at_least=True, digits=digits)
        allowed = percent(allowance, digits=digits)
        shown = [float(text.removeprefix("under ").rstrip("%")) for text in (moved, allowed)]
        if (shown[0] > shown[1]) == (bound > allowance):
            break
    return moved, allowed


def number(value: float, unit: str | None = None, *, step: float = math.inf) -> str:
    """Write a value in its column's unit, with enough digits to show a difference of `step`.

    >>> number(1234.5678), number(-999.0), number(1e9 + 0.25, step=0.1), number(0, "time")
    ('1235', '-999', '1000000000.25', '1970-01-01 00:00:00')
    """
    if not math.isfinite(value):
        return "infinity" if value > 0 else "-infinity"
    if unit == "time" and abs(value) < 6e10:
        return f"{datetime.fromtimestamp(value, UTC):%Y-%m-%d %H:%M:%S}"
    digits = 4
    if value and 0 < step < math.inf:
        digits = max(digits, math.floor(math.log10(abs(value)) - math.log10(step)) + 2)
    if 1e4 <= abs(value) < 1e15:
        digits = max(digits, len(str(int(abs(value)))))
    return f"{value + 0.0:.{min(digits, 17)}g}" + (" s" if unit == "duration" else "")


def label(value: object) -> str:
    """Write a label or a name. Text is quoted, and its control characters are spelled out."""
    if isinstance(value, str) and len(value) > _LONGEST_LABEL:
        return repr(value[:_LONGEST_LABEL] + "...")
    return repr(value)


def bare(name: str) -> str:
    """Write a name in a table: in quotes only if it is empty, or has spaces that would not show."""
    return name if name and name == name.strip(" ") else repr(name)


def counted(count: int, noun: str) -> str:
    """Write a count with its noun: "1 row", "1,200 rows"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(items: Sequence[str], *, most: int = 5) -> str:
    """Join items with commas and "and", and count those beyond the first `most`.

    >>> listed(["a", "b", "c"]), listed(["a", "b", "c"], most=1)
    ('a, b and c', 'a and 2 more')
    """
    shown = list(items[:most]) + ([f"{len(items) - most:,} more"] if len(items) > most else [])
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def names(items: Sequence[object], *, most: int = 5) -> str:
    """List column names or labels, each quoted."""
    return listed([label(item) for item in items], most=most)


def added_notes(added: list[str]) -> list[str]:
    """Return the note on a batch's columns that the reference lacks, if there are any."""
    return [f"Not in the reference, so not tested: {names(added)}."] if added else []
