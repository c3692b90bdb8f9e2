"""Many strings at once, as a Python list or as a polars Series, behind one interface.

The rules for numbers and dates are written once, against this. Their patterns keep to what the
regular expressions of Python and of polars share.
"""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, TypeAlias

import narwhals.stable.v2 as nw
import numpy as np
from numpy.typing import NDArray

from skgof._typing import Booleans, Floats, Integers

BLANKS = " \t\n\r\u00a0\u202f\u3000\ufeff\x00"
# In lower case. They mean a missing value among numbers, times and booleans, but not among labels.
MISSING_WORDS = frozenset({"", "na", "n/a", "#n/a", "<na>", "nan", "nat", "null", "none", "\\n"})
MISSING_WORD = "|".join(word.replace("\\", r"\\") for word in sorted(MISSING_WORDS))
IS_MISSING_WORD = f"(?i)^(?:{MISSING_WORD})$"
BOOLEANS = {"true": True, "false": False}

# What polars casts to a float. Python's `float` also takes spaces, underscores and other digits.
_BARE_NUMBER = re.compile(r"[+-]?(?:(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?|inf(?:inity)?)", re.I | re.A)
# Below this many strings, a call to polars costs more than a loop does.
_FEW = 64


@lru_cache(maxsize=256)
def _compiled(pattern: str) -> re.Pattern[str]:
    """Python's `$` also matches before a last line end, where polars's does not."""
    tokens = r"\\.|\[(?:\\.|[^\]\\])+\]|\$"
    return re.compile(re.sub(tokens, lambda m: r"\Z" if m[0] == "$" else m[0], pattern))


@dataclass(frozen=True, eq=False)
class ListStrings:
    """Strings in a list."""

    items: list[str]

    def __len__(self) -> int:
        return len(self.items)

    def __getitem__(self, which: NDArray[Any]) -> "ListStrings":
        if which.dtype == bool and which.all():
            return self
        positions = np.flatnonzero(which) if which.dtype == bool else which
        return ListStrings([self.items[position] for position in positions.tolist()])

    def to_list(self) -> list[str]:
        return self.items

    def coded(self) -> "tuple[Integers, Strings]":
        """Return each string's position among the distinct ones, and those in their order."""
        positions: dict[str, int] = {}
        codes = [positions.setdefault(item, len(positions)) for item in self.items]
        return np.array(codes, dtype=np.int64), ListStrings(list(positions))

    def matches(self, pattern: str) -> Booleans:
        """Mark the strings in which the pattern is found."""
        return np.fromiter(map(_compiled(pattern).search, self.items), bool, len(self))

    def replaced(self, pattern: str, template: str) -> "ListStrings":
        """Replace every match. The template names a group as `${1}`."""
        substitute, text = _compiled(pattern).sub, re.sub(r"\$\{(\d)\}", r"\\g<\1>", template)
        return ListStrings([substitute(text, item) for item in self.items])

    def groups(self, pattern: str, *names: str) -> "list[Strings]":
        """Return these groups of each string's match; empty where there is none."""
        found = list(map(_compiled(pattern).search, self.items))
        return [ListStrings([(m and m[name]) or "" for m in found]) for name in names]

    def stripped(self) -> "ListStrings":
        return ListStrings([item.strip(BLANKS) for item in self.items])

    def normalized(self) -> "ListStrings":
        """Turn wide digits, thin spaces and their like into the plain ones."""
        return ListStrings([unicodedata.normalize("NFKC", item) for item in self.items])

    def lengths(self) -> Integers:
        return np.fromiter(map(len, self.items), np.int64, len(self))

    def floats(self) -> Floats:
        """Return the bare numbers, and NaN for all else."""
        is_bare = _BARE_NUMBER.fullmatch
        return np.array([float(item) if is_bare(item) else np.nan for item in self.items], float)


@dataclass(frozen=True, eq=False)
class PolarsStrings:
    """Strings in a polars Series without nulls. The methods are those of `ListStrings`."""

    series: Any

    def __len__(self) -> int:
        return len(self.series)

    def __getitem__(self, which: NDArray[Any]) -> "Strings":
        return _quickest(
            self.series.gather(np.flatnonzero(which) if which.dtype == bool else which)
        )

    def to_list(self) -> list[str]:
        return self.series.to_list()

    def coded(self) -> "tuple[Integers, Strings]":
        distinct = self.series.unique(maintain_order=True)
        if len(distinct) == len(self):
            return np.arange(len(self)), _quickest(distinct)
        codes = self.series.cast(nw.dependencies.get_polars().Enum(distinct)).to_physical()
        return codes.to_numpy().astype(np.int64), _quickest(distinct)

    def matches(self, pattern: str) -> Booleans:
        return self.series.str.contains(pattern).to_numpy(writable=True)

    def replaced(self, pattern: str, template: str) -> "PolarsStrings":
        return PolarsStrings(self.series.str.replace_all(pattern, template))

    def groups(self, pattern: str, *names: str) -> "list[Strings]":
        found = self.series.str.extract_groups(pattern).struct.unnest()
        return [PolarsStrings(found[name].fill_null("")) for name in names]

    def stripped(self) -> "PolarsStrings":
        return PolarsStrings(self.series.str.strip_chars(BLANKS))

    def normalized(self) -> "PolarsStrings":
        return PolarsStrings(self.series.str.normalize("NFKC"))

    def lengths(self) -> Integers:
        return self.series.str.len_chars().to_numpy().astype(np.int64)

    def floats(self) -> Floats:
        return self.series.cast(float, strict=False).to_numpy(writable=True)


Strings: TypeAlias = ListStrings | PolarsStrings


def _quickest(series: Any) -> Strings:
    return ListStrings(series.to_list()) if len(series) < _FEW else PolarsStrings(series)


def tidy(text: str) -> str:
    """Drop outer blanks, compose accents that were stored apart, and end lines one way."""
    text = unicodedata.normalize("NFC", text.replace("\ufeff", "").strip(BLANKS).strip())
    return text.replace("\r\n", "\n").replace("\r", "\n")
