"""Older formats, each brought up to the next. A file of any released format must open whole."""

from collections.abc import Callable, Iterator
from copy import deepcopy
from typing import Any

FORMAT_VERSION = 2
_KINDS_BY_UNIT = {None: "numbers", "time": "times", "duration": "durations"}


def _from_format_1(content: dict[str, Any]) -> dict[str, Any]:
    """Format 1 had the default checks only, and kept no conventions. A struct was one column."""
    columns = []
    for entry in content["columns"]:
        kind = _KINDS_BY_UNIT.get(entry["unit"]) if entry["kind"] == "numbers" else "labels"
        columns.append({**entry, "reading": {"kind": kind, "is_literal": True}})
    names = [entry["name"] for entry in columns]
    return {**content, "input_columns": names, "notes": [], "columns": columns}


_MIGRATIONS: dict[int, Callable[[dict[str, Any]], dict[str, Any]]] = {1: _from_format_1}


def migrated(content: dict[str, Any], version: int) -> dict[str, Any]:
    """Return the content of a file of any format, in today's."""
    for older in range(version, FORMAT_VERSION):
        content = _MIGRATIONS[older](content)
    return content


def as_format_1_wrote(content: dict[str, Any]) -> Iterator[dict[str, Any]]:
    """Yield what a format-1 file may have held before a tool such as jq wrote its 0.0 as 0.

    Its checksum told the two apart. Only a parameter could have been either.
    """
    content = deepcopy(content)
    for name in ("contamination", "significance", "offset"):
        content[name] = _as_floats(content[name])
    for entry in content["columns"]:
        for name in entry.keys() & {"knots", "reach", "allowances"}:
            entry[name] = _as_floats(entry[name])
    given = content["parameters"]
    for contamination in (given.get("contamination"), _as_floats(given.get("contamination"))):
        for allowances in (given.get("allowances"), _as_floats(given.get("allowances"))):
            parameters = {**given, "contamination": contamination, "allowances": allowances}
            yield {**content, "parameters": parameters}


def _as_floats(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _as_floats(item) for key, item in value.items()}
    if isinstance(value, list):
        return list(map(_as_floats, value))
    return float(value) if type(value) is int else value
