"""A label as JSON's types, and back."""

import math
from typing import Any

from skgof._monitor.saving.file import require
from skgof._typing import Label


def encode_label(label: Label) -> Any:
    """Spell out the numbers that JSON, or a tool that rewrites it, cannot keep."""
    if isinstance(label, float) and abs(label) >= 2**53:
        return {"float": repr(label)}
    return {"int": str(label)} if isinstance(label, int) and abs(label) >= 2**53 else label


def decode_label(label: Any) -> Label:
    """Undo `encode_label`."""
    if isinstance(label, dict):
        ((kind, text),) = label.items()
        label = {"float": float, "int": int}[kind](text)
    require(isinstance(label, bool | int | float | str), "a label is neither text nor a number")
    require(not isinstance(label, float) or not math.isnan(label), "a label is not a number")
    return label
