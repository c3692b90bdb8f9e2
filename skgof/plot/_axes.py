"""The axes that a Display draws on."""

from typing import Any

from skgof._extras import import_extra


def axes_or_new(ax: Any) -> Any:
    """Return `ax`, or the axes of a new figure. matplotlib is imported only here."""
    if ax is None:
        _, ax = import_extra("matplotlib.pyplot", "plot").subplots(layout="constrained")
    return ax


def as_plain_text(text: str) -> str:
    """Keep matplotlib from reading users' text as mathematics."""
    return text.replace("$", r"\$")
