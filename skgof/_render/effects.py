"""What each changed column does to a model's predictions."""

from typing import Any

from skgof._render import wording
from skgof._render.terminal import aligned

_MOST_ROWS = 20


def effects_text(report: dict[str, Any]) -> list[str]:
    """Return the lines of a table with the largest effect first, or none without a model."""
    if not (effects := report["effects"]):
        return []
    # A struct has an effect, but only its fields have a status.
    rows = [
        (wording.bare(name), report["columns"].get(name, {}).get("status", ""), f"{effect:.3g}")
        for name, effect in list(effects.items())[:_MOST_ROWS]
    ]
    more = [f"and {len(effects) - len(rows):,} more"] if len(rows) < len(effects) else []
    heading = "How far each change alone moves a prediction, on average:"
    return ["", heading, *aligned([("column", "status", "effect"), *rows], "<<>"), *more]
