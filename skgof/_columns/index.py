"""The levels of a pandas index, which are no columns but may hold the time."""

from typing import Any

from skgof._columns.series import read_series


def level_positions(index: Any) -> dict[str, int]:
    """Return the levels that have a name or hold times. The latter are named as by pandas."""
    positions = {}
    for at, name in enumerate(() if index is None else index.names):
        if name is not None:
            positions[str(name)] = at
        elif holds_times(index, at):
            positions["index" if index.nlevels == 1 else f"level_{at}"] = at
    return positions


def holds_times(index: Any, at: int) -> bool:
    """Say whether a level has dates, times or periods."""
    level = index.levels[at] if hasattr(index, "levels") else index
    return level.inferred_type in ("datetime64", "datetime", "date", "period")


def level_series(index: Any, at: int) -> Any:
    """Return a level as a series like a column's."""
    return read_series(index.get_level_values(at).to_series(index=range(len(index))))
