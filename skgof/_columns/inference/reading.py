"""What a column is, decided from its survey."""

import re
from collections import Counter
from dataclasses import dataclass
from typing import Literal, TypeAlias, get_args

from skgof._columns.inference.survey import MOST_WORDS, Survey
from skgof._render import wording

# "codes" are labels that are numbers.
Kind: TypeAlias = Literal[
    "numbers",
    "times",
    "durations",
    "times of day",
    "booleans",
    "codes",
    "labels",
    "lists",
    "vectors",
]
KINDS = get_args(Kind)
UNITS: dict[str, str | None] = {
    "numbers": None,
    "times": "time",
    "durations": "duration",
    "times of day": "duration",
}

# Above this share of numbers or dates, the words in a column are strays.
_MOSTLY = 0.9
_MANY_VALUES = 20
_PLACEHOLDER = re.compile(r"(?i)[\W_]*|n[./]?[ad]\.?|missing|unknown|unk|err(or)?|nil|tbd|x+")
_WITH_UNIT = re.compile(r"-?[0-9][0-9.,]* ?[^\s0-9]{1,5}")


@dataclass(frozen=True)
class Reading:
    """How a column of the reference was read, and so how a batch's is.

    `decimal` and `date_order` settle the cells that a batch leaves open, if it has the same
    `separator`. `trims` is set where labels lost their outer spaces, `is_untyped` where they came
    from a file without types, and `is_half` where the numbers were float16. `width` is the length
    of the vectors. A key `is_optional` where many of the reference's records had no value for it.

    `is_literal` marks a column of a monitor saved in format 1, which counted a Python table's text
    and objects as they stood.
    """

    kind: Kind
    decimal: str | None = None
    date_order: str | None = None
    separator: str | None = None
    trims: bool = False
    is_untyped: bool = False
    is_half: bool = False
    width: int | None = None
    is_optional: bool = False
    is_literal: bool = False


def decide_kind(survey: Survey, *, categorical: bool = False) -> Kind:
    """Decide how to read a column. `categorical` says that it holds labels."""
    most = _MOSTLY * survey.n_values
    if survey.n_lists > survey.n_values / 2:
        return "vectors" if vector_width(survey) and not categorical else "lists"
    if survey.n_times + survey.dates.n_dates > most and not categorical:
        return "times"
    if survey.n_durations > most and not categorical:
        return "times of day" if survey.has_times_of_day else "durations"
    if survey.n_booleans > most:
        return "booleans"
    if survey.n_categories or not _holds_numbers(survey):
        return "labels"
    # Infinities alone give no range to compare with, but they do make labels.
    return "codes" if categorical or (survey.n_numbers and not survey.has_finite) else "numbers"


def vector_width(survey: Survey) -> int | None:
    """Return the length of a column's vectors: lists of numbers, of one length, that differ."""
    lists = survey.lists
    ((width, n_alike),) = Counter(length for _, length in lists).most_common(1) or ((0, 0),)
    n_distinct = len({label for label, _ in lists})
    has_fractions = any("." in label for label, _ in lists)
    # Measurements may come twice. Whole numbers that do are more likely codes.
    are_distinct = n_distinct > (0.5 if has_fractions else _MOSTLY) * len(lists)
    is_enough = n_distinct >= _MANY_VALUES and n_alike > _MOSTLY * len(lists)
    return width if width and is_enough and are_distinct else None


def _holds_numbers(survey: Survey) -> bool:
    n_numbers, n_others = survey.n_numbers, survey.n_values - survey.n_numbers
    # Among whole numbers one leading zero shows codes; among decimals it may be a slip.
    if survey.n_padded > (n_numbers / 100 if survey.has_fractions else 0):
        return False
    if not n_others:
        return not _is_text_on_purpose(survey)
    # One stray is a stray in a short column too, and a placeholder may fill many rows.
    are_placeholders = len(survey.words) <= 2 and all(map(_PLACEHOLDER.fullmatch, survey.words))
    is_stray = n_others == 1 or (survey.has_fractions and are_placeholders)
    if n_numbers > (n_others if is_stray else _MOSTLY * survey.n_values):
        return True
    n_words, n_distinct = len(survey.words), len(survey.words) + survey.values.size
    is_all_counted = n_words < MOST_WORDS and n_others == survey.n_words
    return is_all_counted and n_distinct > _MANY_VALUES and n_words < (1 - _MOSTLY) * n_distinct


def _is_text_on_purpose(survey: Survey) -> bool:
    """Any reader would have given bare numbers a numeric type, had they been meant as numbers."""
    has_excuse = survey.n_true_numbers or survey.n_dressed or survey.n_missing_words
    if survey.is_untyped or has_excuse or not survey.n_numbers:
        return False
    return not survey.has_fractions or survey.values.size <= _MANY_VALUES


def doubt(name: str, survey: Survey, kind: Kind) -> str | None:
    """Say what is odd about a column that its owner probably thinks of as numbers."""
    column = f"The reference's {wording.label(name)}"
    words = f"{wording.counted(survey.n_words, 'cell')} such as {wording.names(survey.words[:3])}"
    if kind == "numbers" and survey.words:
        return f"{column} is read as numbers, but has {words}."
    if kind != "labels" or survey.n_padded or survey.n_categories:
        return None
    if survey.n_numbers > survey.n_words and survey.words:
        return (
            f"{column} is mostly numbers, but is read as labels for its {words}. If those stand "
            "for missing values, leave them empty or pass them as --missing."
        )
    if survey.values.size > _MANY_VALUES and not survey.n_words:
        return (
            f"{column} holds digits that are stored as text, so they are read as labels. Store "
            "them as numbers to monitor them as numbers."
        )
    is_varied = len(survey.words) > _MANY_VALUES or any("." in word for word in survey.words)
    if is_varied and all(map(_WITH_UNIT.fullmatch, survey.words)):
        return (
            f"{column} is read as labels, since its numbers come with a unit, as in "
            f"{wording.label(survey.words[0])}. Remove the unit to monitor them as numbers."
        )
    return None
