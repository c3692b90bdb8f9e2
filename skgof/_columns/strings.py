"""Many strings at once, as a Python list or as a polars Series, behind one interface.

The rules for numbers and dates are written once, against this. Their patterns keep to what the
regular expressions of Python and of polars share.
"""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache
from itertools import count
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
IS_MISSING_CELL = f"^[{BLANKS}]*(?i:{MISSING_WORD})[{BLANKS}]*$"
BOOLEANS = {"true": True, "false": False}

# What polars casts to a float. Python's `float` also takes spaces, underscores and other digits.
_BARE_NUMBER = re.compile(r"[+-]?(?:(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?|inf(?:inity)?)", re.I | re.A)
# Below this many strings, a call to polars costs more than a loop does.
_FEW = 128
# Below this many, it also costs more than making a list of them does.
SHORT = 1200


@lru_cache(maxsize=256)
def _compiled(pattern: str) -> re.Pattern[str]:
    """Python's `$` also matches before a last line end, where polars's does not."""
    tokens = r"\\.|\[(?:\\.|[^\]\\])+\]|\$"
    return re.compile(re.sub(tokens, lambda m: r"\Z" if m[0] == "$" else m[0], pattern))


@lru_cache(maxsize=256)
def _template(template: str) -> str:
    return re.sub(r"\$\{(\d)\}", r"\\g<\1>", template)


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

    def head(self, n: int) -> "ListStrings":
        return ListStrings(self.items[:n])

    def to_list(self) -> list[str]:
        return self.items

    def are_empty(self, n: int) -> bool:
        """Say whether so many strings are empty, given that no more are."""
        return n == self.items.count("")

    def coded(self) -> "tuple[Integers, Strings]":
        """Return each string's position among the distinct ones, and those in their order."""
        positions = dict(zip(dict.fromkeys(self.items), count(), strict=False))
        codes = np.fromiter(map(positions.__getitem__, self.items), np.int64, len(self))
        return codes, ListStrings(list(positions))

    def matches(self, pattern: str) -> Booleans:
        """Mark the strings in which the pattern is found."""
        return np.fromiter(map(_compiled(pattern).search, self.items), bool, len(self))

    def any_matches(self, pattern: str) -> bool:
        """Say whether a pattern is found in any string. It must not match the empty one."""
        return any(map(_compiled(pattern).search, self.items))

    def has_marks(self) -> bool:
        """Say whether any string has a point or a comma."""
        text = "".join(self.items)
        return "." in text or "," in text

    def replaced(self, pattern: str, template: str) -> "ListStrings":
        """Replace every match. The template names a group as `${1}`."""
        substitute, text = _compiled(pattern).sub, _template(template)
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
    """Strings in a polars Series, with null for empty. The methods are those of `ListStrings`."""

    series: Any

    @property
    def _filled(self) -> Any:
        return self.series.fill_null("") if self.series.has_nulls() else self.series

    def __len__(self) -> int:
        return len(self.series)

    def __getitem__(self, which: NDArray[Any]) -> "Strings":
        positions = np.flatnonzero(which) if which.dtype == bool else which
        if which.dtype == bool and positions.size == len(self):
            return _quickest(self.series)
        if positions.size < _FEW and len(self) < SHORT:
            cells = self.series.to_list() if positions.size else []
            return ListStrings([cells[position] or "" for position in positions.tolist()])
        return _quickest(self.series.gather(positions))

    def head(self, n: int) -> "Strings":
        return PolarsStrings(self.series.head(n))

    def to_list(self) -> list[str]:
        return _as_list(self.series)

    def are_empty(self, n: int) -> bool:
        n_left = n - self.series.null_count()
        return bool(not n_left or n_left == (self.series == "").sum())

    def coded(self) -> "tuple[Integers, Strings]":
        if len(self) < SHORT:
            codes, few = ListStrings(self.to_list()).coded()
            if len(few) < 2 * _FEW:
                return codes, few
        filled = self._filled
        distinct = filled.unique(maintain_order=True)
        if len(distinct) == len(self):
            return np.arange(len(self)), _quickest(distinct)
        physical = filled.cast(nw.dependencies.get_polars().Enum(distinct)).to_physical()
        return physical.to_numpy().astype(np.int64), _quickest(distinct)

    def matches(self, pattern: str) -> Booleans:
        if len(self) < SHORT and len(distinct := set(cells := self.to_list())) < 4 * _FEW:
            if not (found := set(filter(_compiled(pattern).search, distinct))):
                return np.zeros(len(cells), dtype=bool)
            return np.fromiter(map(found.__contains__, cells), bool, len(cells))
        return self._filled.str.contains(pattern).to_numpy(writable=True)

    def any_matches(self, pattern: str) -> bool:
        if len(self) < SHORT:
            return any(map(_compiled(pattern).search, set(self.series.to_list()) - {None}))
        first = self.series.head(_FEW).to_list()
        is_early = any(map(_compiled(pattern).search, filter(None, first)))
        return is_early or bool(self.series.str.contains(pattern).any())

    def has_marks(self) -> bool:
        if len(self) < SHORT:
            return ListStrings(self.to_list()).has_marks()
        return self.any_matches("[.,]")

    def replaced(self, pattern: str, template: str) -> "PolarsStrings":
        return PolarsStrings(self._filled.str.replace_all(pattern, template))

    def groups(self, pattern: str, *names: str) -> "list[Strings]":
        found = self._filled.str.extract_groups(pattern).struct.unnest()
        return [PolarsStrings(found[name].fill_null("")) for name in names]

    def stripped(self) -> "PolarsStrings":
        return PolarsStrings(self._filled.str.strip_chars(BLANKS))

    def normalized(self) -> "PolarsStrings":
        return PolarsStrings(self._filled.str.normalize("NFKC"))

    def lengths(self) -> Integers:
        return self._filled.str.len_chars().to_numpy().astype(np.int64)

    def floats(self) -> Floats:
        return self.series.cast(float, strict=False).to_numpy(writable=True)


Strings: TypeAlias = ListStrings | PolarsStrings


def _quickest(series: Any) -> Strings:
    return ListStrings(_as_list(series)) if len(series) < _FEW else PolarsStrings(series)


def _as_list(series: Any) -> list[str]:
    cells = series.to_list()
    return [cell or "" for cell in cells] if series.has_nulls() else cells


def tidy(text: str) -> str:
    """Drop outer blanks, compose accents that were stored apart, and end lines one way."""
    if text.isascii() and text.isprintable():
        return text.strip()
    text = unicodedata.normalize("NFC", text.replace("\ufeff", "").strip(BLANKS).strip())
    return text.replace("\r\n", "\n").replace("\r", "\n")
