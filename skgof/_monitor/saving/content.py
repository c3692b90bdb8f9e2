"""A fitted monitor as JSON's types, and back. docs/saved-monitors.md describes the fields."""

import dataclasses
from collections.abc import Iterable, Mapping
from datetime import timedelta
from typing import Any

import numpy as np

from skgof._columns.grid import Grid
from skgof._columns.inference.dates import ORDERS
from skgof._columns.inference.reading import KINDS, Reading
from skgof._columns.labels import LabelReference, n_label_cells
from skgof._columns.presence import Presence
from skgof._columns.references import SampleReference
from skgof._columns.table import Table
from skgof._monitor.baseline import Baseline, WindowSummary
from skgof._monitor.checks import CHECKS
from skgof._monitor.checks.check import Watch
from skgof._monitor.columns import FittedColumn
from skgof._monitor.saving.file import NewerError, require
from skgof._monitor.saving.labels import decode_label, encode_label
from skgof._monitor.saving.segments import decode_segments, encode_segments
from skgof._monitor.settings import Settings
from skgof._monitor.windows.period import Period
from skgof._parameters import check_count, check_probability, check_share, is_number
from skgof._typing import Integers


def encode_monitor(settings: Settings, baseline: Baseline, offset: float) -> dict[str, Any]:
    """Return all that it takes to rebuild a fitted monitor."""
    windows = baseline.windows
    return {
        "parameters": encode_parameters(settings),
        "input_columns": baseline.header.names,
        "named": baseline.header.named,
        "has_feature_names": baseline.header.has_feature_names,
        "n_rows": baseline.n_rows,
        "contamination": baseline.contamination,
        "significance": baseline.significance,
        "offset": offset,
        "time_zone": baseline.time_zone,
        "windows": windows
        and {"n_windows": windows.n_windows, "sizes": list(windows.sizes), "level": windows.level},
        "notes": baseline.notes,
        "columns": [_encode_column(column, baseline) for column in baseline.columns.values()],
        "segments": encode_segments(baseline),
    }


def encode_parameters(settings: Settings) -> dict[str, Any]:
    """Return the constructor's parameters."""
    return {name: _encode_parameter(value) for name, value in vars(settings).items()}


def _encode_parameter(value: Any) -> Any:
    if isinstance(value, timedelta | np.timedelta64):
        return {"seconds": Period.parse(value).seconds}
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, Mapping):
        return {str(key): _encode_parameter(item) for key, item in value.items()}
    if isinstance(value, Iterable) and not isinstance(value, str):
        return [_encode_parameter(item) for item in value]
    return value if value is None or isinstance(value, str | int | float) else str(value)


def _encode_column(column: FittedColumn, baseline: Baseline) -> dict[str, Any]:
    name, reference = column.name, column.reference
    reading = {field: value for field, value in vars(column.reading).items() if value}
    entry: dict[str, Any] = {"name": name, "reading": reading}
    if isinstance(reference, SampleReference):
        knots, reach = reference.grid.knots.tolist(), reference.grid.reach.tolist()
        entry |= {"kind": "numbers", "unit": reference.unit, "knots": knots, "reach": reach}
    elif isinstance(reference, LabelReference):
        entry |= {
            "kind": "labels",
            "labels": list(map(encode_label, reference.labels)),
            "kept_from": reference.kept_from,
            "n_distinct": reference.n_distinct,
            "n_singletons": reference.n_singletons,
        }
    else:
        entry |= {"kind": "skipped", "reason": column.reason}
    if reference:
        entry["counts"] = reference.counts.tolist()
    if column.direction:
        entry["direction"] = column.direction
    if column.has_segments:
        entry["has_segments"] = True
    if column.is_derived:
        entry["is_derived"] = True
    if name in baseline.watches:
        entry["allowances"] = baseline.allowances[name]
    if own := baseline.own_watches(name):
        entry["own_cells"] = {
            watch.check.name: {"cells": watch.cells.to_dict(), "counts": watch.counts.tolist()}
            for watch in own
            if watch.cells
        }
    return entry


def decode_parameters(saved: dict[str, Any], kind: type[Settings]) -> dict[str, Any]:
    """Undo `encode_parameters`."""
    parameters = dict(saved)
    known = {field.name for field in dataclasses.fields(kind)}
    require(parameters.keys() <= known, "it has parameters that no monitor has")
    if isinstance(parameters.get("window"), dict):
        parameters["window"] = timedelta(seconds=parameters["window"]["seconds"])
    return parameters


def decode_monitor(content: dict[str, Any]) -> tuple[Settings, Baseline, float]:
    """Rebuild a monitor from content in today's format, and check that it makes sense."""
    parameters = decode_parameters(content["parameters"], Settings)
    n_rows = check_count("n_rows", content["n_rows"])
    entries = {entry["name"]: entry for entry in content["columns"]}
    require(len(entries) == len(content["columns"]), "two columns have one name")
    texts = [*entries, *content["input_columns"], *content["notes"]]
    require(all(isinstance(text, str) for text in texts), "a column's name is not text")
    columns = {name: _with_roles(_decode_column(e, n_rows), e) for name, e in entries.items()}
    allowances = {n: _decode_allowances(e) for n, e in entries.items() if "allowances" in e}
    require(allowances, "it monitors no column")
    require(all(c.reason or n in allowances for n, c in columns.items()), "a column lacks checks")
    require(is_number(content["offset"]), "the offset is not a number")
    require(isinstance(content["time_zone"], str | None), "the time zone is not text")
    named, has_feature_names = bool(content["named"]), bool(content["has_feature_names"])
    baseline = Baseline(
        Table(dict.fromkeys(content["input_columns"]), 0, named, has_feature_names),
        columns,
        {name: _decode_watches(entries[name], columns[name], n_rows) for name in allowances},
        n_rows,
        check_share("contamination", content["contamination"]),
        check_probability("significance", content["significance"]),
        allowances,
        _decode_windows(content["windows"]) if content["windows"] else None,
        content["time_zone"],
        content["notes"],
    )
    if baseline.segment_column:
        baseline = decode_segments(content["segments"], baseline)
    return Settings(**parameters), baseline, float(content["offset"])


def _decode_windows(summary: dict[str, Any]) -> WindowSummary:
    small, usual, large = (check_count("sizes", size) for size in summary["sizes"])
    level = check_probability("level", summary["level"])
    return WindowSummary(
        check_count("n_windows", summary["n_windows"]), (small, usual, large), level
    )


def _decode_allowances(entry: dict[str, Any]) -> dict[str, float]:
    shares = entry["allowances"]
    require(
        shares and all(is_number(s) and 0 <= s <= 1 for s in shares.values()), "a bad allowance"
    )
    if unknown := shares.keys() - {check.name for check in CHECKS}:
        raise NewerError(f"has the check {min(unknown)!r}")
    return {check.name: float(shares[check.name]) for check in CHECKS if check.name in shares}


def _decode_watches(entry: dict[str, Any], column: FittedColumn, n_rows: int) -> dict[str, Watch]:
    require(column.reference, "a column that is left out has checks")
    watches = {}
    for check in (check for check in CHECKS if check.name in entry["allowances"]):
        if check.has_own_cells:
            saved = entry["own_cells"][check.name]
            cells = check.load_cells(saved["cells"], column)
            # Each row is counted in each of the check's ways.
            n_counted = max(sum(saved["counts"]) // n_rows, 1) * n_rows
            counts = _decode_counts(saved["counts"], cells.n_cells, n_counted)
            watches[check.name] = Watch(check, column, counts, cells)
        else:
            watches[check.name] = Watch(check, column, column.counts)
    return watches


def _decode_column(entry: dict[str, Any], n_rows: int) -> FittedColumn:
    name, reading = entry["name"], _decode_reading(entry["reading"])
    if entry["kind"] == "skipped":
        presence = (
            Presence(_decode_counts(entry["counts"], 3, n_rows)) if "counts" in entry else None
        )
        return FittedColumn(name, reading, presence, str(entry["reason"]))
    if entry["kind"] == "labels":
        labels = tuple(map(decode_label, entry["labels"]))
        require(len(set(labels)) == len(labels), "a label is listed twice")
        kept_from = check_count("kept_from", entry["kept_from"])
        reference = LabelReference(
            labels,
            _decode_counts(entry["counts"], n_label_cells(len(labels), kept_from), n_rows),
            kept_from,
            check_count("n_distinct", entry["n_distinct"], minimum=len(labels)),
            check_count("n_singletons", entry["n_singletons"], minimum=0),
        )
        return FittedColumn(name, reading, reference)
    require(entry["kind"] == "numbers", f"the kind {entry['kind']!r} is unknown")
    require(entry["unit"] in (None, "time", "duration"), "a unit is unknown")
    knots, reach = np.array([entry["knots"], entry["reach"]], dtype=np.float64)
    require(knots.ndim == 1 and np.isfinite([knots, reach]).all(), "a knot is not a number")
    grid = Grid(knots, reach)
    require(np.all(grid.edges[1:] >= grid.edges[:-1]), "the knots are out of order")
    counts = _decode_counts(entry["counts"], grid.n_cells, n_rows)
    return FittedColumn(name, reading, SampleReference(grid, counts, entry["unit"]))


def _with_roles(column: FittedColumn, entry: dict[str, Any]) -> FittedColumn:
    direction, has_segments = entry.get("direction"), bool(entry.get("has_segments"))
    require(direction in (None, "up", "down"), "a direction is unknown")
    require(column.kind == "labels" or not has_segments, "its segments are not labels")
    column = dataclasses.replace(column, is_derived=bool(entry.get("is_derived")))
    return dataclasses.replace(column, direction=direction, has_segments=has_segments)


def _decode_reading(saved: dict[str, Any]) -> Reading:
    reading = Reading(**saved)
    is_known = reading.kind in KINDS and reading.date_order in (None, *ORDERS)
    require(is_known and reading.decimal in (None, ".", ","), "a column's reading is unknown")
    if reading.kind == "vectors":
        check_count("width", reading.width)
    return reading


def _decode_counts(counts: list[Any], n_cells: int, n_rows: int) -> Integers:
    require(all(type(count) is int and count >= 0 for count in counts), "a count is not a count")
    require(len(counts) == n_cells and sum(counts) == n_rows, "a column's counts do not add up")
    return np.array(counts, dtype=np.int64)
