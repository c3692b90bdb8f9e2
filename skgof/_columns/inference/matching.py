"""A batch's labels as the reference's, where only their spelling differs."""

import ast
import json
import re
import unicodedata
import warnings
from datetime import datetime, time
from functools import cached_property
from typing import Any

import numpy as np

from skgof._columns.cells import object_label
from skgof._columns.column import Column, Labels, Numbers, as_labels, in_seconds
from skgof._columns.inference.convert import plain_value
from skgof._columns.labels import LabelReference
from skgof._columns.strings import MISSING_WORDS, tidy
from skgof._exceptions import ReadingWarning
from skgof._render import wording
from skgof._typing import Label

_SPELLS_AN_OBJECT = re.compile(r"""[\[({]|b['"]""")
_SPELLS_A_TIME = re.compile(r"\d{4}-\d\d-\d\d")
_SPELLS_A_TIME_OF_DAY = re.compile(r"\d\d:\d\d:\d\d")
_DIGITS = re.compile(r"[+-]?[0-9]{1,15}(\.[0-9]+)?")
_LONGEST_OBJECT = 10_000


class LabelMatcher:
    """Reads one column against its reference."""

    def __init__(self, name: str, reference: LabelReference) -> None:
        self._name, self._labels = name, reference.labels
        self._known = set(reference.labels)
        self._texts = [label for label in reference.labels if isinstance(label, str)]
        self._has_missing = bool(reference.counts[-1])
        self._holds_values = 2 * len(self._texts) < len(reference.labels)

    # The commonest label comes first, and is to win where two are spelled alike.
    @cached_property
    def _by_spelling(self) -> dict[str, str]:
        return {tidy(label): label for label in reversed(self._texts)}

    @cached_property
    def _by_value(self) -> dict[Label, Label]:
        return {
            plain_value(tidy(x)) if isinstance(x, str) else x: x for x in reversed(self._labels)
        }

    @cached_property
    def _by_meaning(self) -> dict[Any, str]:
        return {_meaning(label): label for label in reversed(self._texts)}

    @cached_property
    def _by_number(self) -> dict[Label, str]:
        return {float(text): text for text in reversed(self._texts) if _DIGITS.fullmatch(text)}

    @cached_property
    def _by_storage(self) -> dict[str, str]:
        texts = (text for text in self._texts[::-1] if not (text.isascii() and text.isprintable()))
        return {_composed(text): text for text in texts}

    def stored_as_known(self, column: Column) -> Column:
        """An accent may be stored with its letter or after it, and a line may end in three ways."""
        if not (isinstance(column, Labels) and self._by_storage):
            return column
        new = (x for x in column.labels if isinstance(x, str) and x not in self._known)
        same = {x: known for x in new if (known := self._by_storage.get(_composed(x)))}
        return (
            column.renamed(lambda x: same.get(x, x) if isinstance(x, str) else x)
            if same
            else column
        )

    def spelled_by_us(self, column: Labels) -> Labels:
        """Match the labels that lists, dicts, bytes and times were given."""
        return column.renamed(lambda x: x if x in self._known else self._same_meaning(x, x))

    def untyped(self, column: Labels) -> Labels:
        """Match the text of a file that has no types, or that had none to a format-1 monitor."""
        if not self._has_missing and np.any(column.codes < 0):
            column = self._without_missing(column)
        return column.renamed(self._match)

    def parsed_by_others(self, column: Column, *, is_pandas: bool) -> Column:
        """Undo what another reader does to a text file like the reference's.

        It makes the number 7 of the code 007, and pandas makes a missing value of the label NA.
        """
        if isinstance(column, Numbers):
            return as_labels(column).renamed(lambda value: self._by_number.get(value, value))
        words = [text for text in self._texts if text.lower() in MISSING_WORDS]
        if not (is_pandas and words and np.any(column.codes < 0)) or set(words) & {*column.labels}:
            return column
        if len(words) == 1 and not self._has_missing:
            return _missing_as(column, words[0])
        warnings.warn(
            f"The reference's {wording.label(self._name)} has the label {words[0]!r}, which "
            "pandas reads as missing. Read the batch with keep_default_na=False, or the reference "
            f"with --missing {words[0]!r}.",
            ReadingWarning,
            stacklevel=1,
        )
        return column

    def _same_meaning(self, label: Label, otherwise: Label) -> Label:
        return self._by_meaning.get(_meaning(label), otherwise) if isinstance(label, str) else label

    def _match(self, label: Label) -> Label | None:
        if label in self._known or not isinstance(label, str):
            return label
        text = tidy(label)
        if text in self._by_spelling:
            return self._by_spelling[text]
        is_missing_word = text.lower() in MISSING_WORDS
        if not text or (is_missing_word and (self._has_missing or self._holds_values)):
            return None
        value = plain_value(text)
        if isinstance(value, str):
            return self._same_meaning(text, text)
        # "1.10" may be a version, and is not the label "1.1".
        if isinstance(value, float) and not self._holds_values:
            return text
        return self._by_value.get(value, value if self._holds_values else text)

    def _without_missing(self, column: Labels) -> Labels:
        if "" in self._known:
            return _missing_as(column, "")
        if words := sorted(word for word in self._texts if word.lower() in MISSING_WORDS):
            warnings.warn(
                f"{wording.label(self._name)} has empty cells, and in the reference it has the "
                f"label {words[0]!r}. If that stands for missing, read the reference with "
                f"--missing {words[0]!r}.",
                ReadingWarning,
                stacklevel=1,
            )
        return column


def _composed(text: str) -> str:
    return unicodedata.normalize("NFC", text).replace("\r\n", "\n").replace("\r", "\n")


def _missing_as(column: Labels, label: str) -> Labels:
    codes = np.where(column.codes < 0, len(column.labels), column.codes)
    return Labels(codes, [*column.labels, label])


def _meaning(text: str) -> Any:
    """Return what the spellings of a list, a dict, bytes or a time share. Other text stays."""
    try:
        if _SPELLS_A_TIME.match(text):
            return in_seconds(datetime.fromisoformat(text))
        if _SPELLS_A_TIME_OF_DAY.match(text):
            return time.fromisoformat(text)
        if _SPELLS_AN_OBJECT.match(text) and len(text) <= _LONGEST_OBJECT:
            return object_label(_parsed(text))
    except (ValueError, SyntaxError, TypeError, RecursionError, MemoryError, OverflowError):
        pass
    return text


def _parsed(text: str) -> Any:
    try:
        return json.loads(text)
    except ValueError:
        # NumPy writes no commas between the items of an array.
        is_array = text.startswith("[") and "," not in text
        return ast.literal_eval(
            re.sub(r"(?<=[\d.'e])\s+(?=[-\d'TF])", ", ", text) if is_array else text
        )
