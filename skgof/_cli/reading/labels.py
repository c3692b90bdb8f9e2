"""A batch's text as the reference's labels, whatever their type and spelling there."""

import re
import warnings
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from skgof._cli.reading.cells import BLANKS, BOOLEANS, MISSING_WORDS, as_text
from skgof._cli.reading.names import tidy
from skgof._cli.reading.options import FileWarning
from skgof._columns.labels import LabelReference
from skgof._render import wording
from skgof._typing import Label

_WHOLE = re.compile(r"[+-]?(0|[1-9][0-9]{0,99})(\.0*)?")
_DECIMAL = re.compile(r"[+-]?(0|[1-9][0-9]*)?([.,][0-9]+)?(?<=[0-9])([eE][+-]?[0-9]+)?")


def plain_value(text: str) -> Label:
    """Return the number or boolean that text spells, or else the text. 007 is a code.

    >>> [plain_value(text) for text in ("3.0", "0,5", "TRUE", "007")]
    [3, 0.5, True, '007']
    """
    if _WHOLE.fullmatch(text):
        return int(text.partition(".")[0])
    if _DECIMAL.fullmatch(text):
        return float(text.replace(",", "."))
    return BOOLEANS.get(text.lower(), text)


def mapped(text: pl.Series, convert: Any) -> NDArray[np.object_]:
    """Apply a Python function once to each distinct cell."""
    distinct = text.drop_nulls().unique()
    values = np.array([*map(convert, distinct), None], dtype=object)
    if distinct.is_empty():
        return values.repeat(len(text))
    codes = text.replace_strict(distinct, np.arange(len(distinct)), return_dtype=pl.Int64)
    return values[codes.fill_null(-1).to_numpy()]


class LabelMatcher:
    """Reads one column against its reference."""

    def __init__(self, name: str, reference: LabelReference, missing: tuple[str, ...]) -> None:
        self._name, self._missing = name, missing
        texts = [label for label in reference.labels if isinstance(label, str)]
        self._texts, self._is_all_text = set(texts), len(texts) == len(reference.labels)
        self._has_missing = bool(reference.counts[-1])
        # The commonest label comes first, and is to win where two are spelled alike.
        self._by_spelling = {_clean(label): label for label in reversed(texts)}
        self._by_value: dict[Label, Label] = {
            plain_value(_clean(label)) if isinstance(label, str) else label: label
            for label in reversed(reference.labels)
        }
        self._holds_values = 2 * len(texts) < len(reference.labels)

    def _match(self, cell: str) -> Label | None:
        if cell in self._texts:
            return cell
        text = _clean(cell)
        if text in self._by_spelling:
            return self._by_spelling[text]
        if not text or text in self._missing:
            return None
        if text.lower() in MISSING_WORDS and (self._has_missing or self._holds_values):
            return None
        value = plain_value(text)
        # "1.10" may be a version, and is not the label "1.1".
        if isinstance(value, float) and not self._holds_values:
            return text
        return self._by_value.get(value, value if self._holds_values else text)

    def __call__(self, column: pl.Series) -> Any:
        text = as_text(column)
        if text.null_count() and not self._has_missing:
            text = self._without_nulls(text)
        if not self._is_all_text:
            return mapped(text, self._match)
        changes = {c: label for c in text.drop_nulls().unique() if (label := self._match(c)) != c}
        return text.replace(changes) if changes else text

    def _without_nulls(self, text: pl.Series) -> pl.Series:
        if "" in self._texts:
            return text.fill_null("")
        if words := sorted(word for word in self._texts if word.lower() in MISSING_WORDS):
            warnings.warn(
                f"{wording.label(self._name)} has empty cells, and in the reference it has the "
                f"label {words[0]!r}. If that stands for missing, read the reference with "
                f"--missing {words[0]!r}.",
                FileWarning,
                stacklevel=1,
            )
        return text


def _clean(text: str) -> str:
    return tidy(text.strip(BLANKS)).replace("\r\n", "\n").replace("\r", "\n")
