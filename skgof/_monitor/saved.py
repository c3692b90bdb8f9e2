"""The saved form of a fitted monitor: strict JSON, with a format version and a checksum.

A file of any released format must open in every later release. To change the format, raise
FORMAT_VERSION and bring older content up to date in `read_monitor`.
"""

import hashlib
import json
import math
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import timedelta
from typing import Any

import numpy as np

from skgof._columns.grid import Grid
from skgof._columns.labels import LabelReference, n_label_cells
from skgof._columns.references import CountedReference, SampleReference
from skgof._columns.schema import Skipped
from skgof._files import write_atomically
from skgof._monitor.baseline import Baseline, WindowSummary
from skgof._monitor.checks import CHECKS
from skgof._monitor.clock import Period
from skgof._parameters import check_count, check_probability, check_share, is_number
from skgof._typing import Integers, Label

FORMAT = "skgof-monitor"
FORMAT_VERSION = 1
MAX_BYTES = 256 * 2**20


@dataclass(frozen=True)
class SavedMonitor:
    """All that it takes to rebuild a fitted monitor."""

    parameters: dict[str, Any]
    baseline: Baseline
    offset: float
    named: bool
    has_feature_names: bool


def write_monitor(path: str | os.PathLike[str], monitor: SavedMonitor) -> None:
    """Write a monitor atomically."""
    content = _encode(monitor)
    document = {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "sha256": _checksum(content),
        "monitor": content,
    }
    text = json.dumps(document, allow_nan=False, separators=(",", ":")) + "\n"
    if len(text) > MAX_BYTES:
        raise ValueError(
            f"The saved monitor would take {len(text) / 2**20:,.0f} MiB, and the limit is "
            f"{MAX_BYTES // 2**20} MiB. Fit it with a lower resolution, or on fewer columns."
        )
    write_atomically(path, text)


def read_monitor(path: str | os.PathLike[str], parameter_names: Iterable[str]) -> SavedMonitor:
    """Read a monitor, or say what is wrong with the file. Nothing in it is run."""
    name, remedy = os.fspath(path), "Restore the file, or fit and save the monitor again."
    with open(path, "rb") as file:
        too_large = os.fstat(file.fileno()).st_size > MAX_BYTES
        raw = b"" if too_large else file.read(MAX_BYTES + 1)
    if too_large or len(raw) > MAX_BYTES:
        raise ValueError(f"{name} is over {MAX_BYTES // 2**20} MiB, the limit of a saved monitor.")
    try:
        document = json.loads(raw, parse_constant=_refuse_constant)
    except (ValueError, RecursionError) as error:
        raise ValueError(
            f"{name} is not a whole saved monitor: it is truncated, or not JSON ({error}). {remedy}"
        ) from None
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise ValueError(f"{name} is not a saved monitor. Pass a file from DriftMonitor.save.")
    version = document.get("format_version")
    if type(version) is int and version > FORMAT_VERSION:
        raise ValueError(
            f"{name} has format version {version}, and is newer than this skgof, which reads up to "
            f"{FORMAT_VERSION}. Upgrade skgof."
        )
    try:
        _require(type(version) is int and version >= 1, f"format version {version!r} is unknown")
        _require(document["sha256"] == _checksum(document["monitor"]), "its checksum differs")
        return _decode(document["monitor"], set(parameter_names))
    except (ValueError, TypeError, LookupError, AttributeError, ArithmeticError) as error:
        problem = f"it lacks {error}" if isinstance(error, KeyError) else str(error).rstrip(".")
        raise ValueError(f"{name} was edited or damaged: {problem}. {remedy}") from None


def _refuse_constant(name: str) -> None:
    raise ValueError(f"{name} is not strict JSON")


def _checksum(content: Any) -> str:
    """Of the content and not of its spelling, so that a file may be pretty-printed."""
    canonical = json.dumps(content, allow_nan=False, sort_keys=True, separators=(",", ":"))
    return hashlib.sha256(canonical.encode()).hexdigest()


def _require(condition: Any, problem: str) -> None:
    if not condition:
        raise ValueError(problem)


def _encode(monitor: SavedMonitor) -> dict[str, Any]:
    baseline, windows = monitor.baseline, monitor.baseline.windows
    return {
        "parameters": {name: _encode_parameter(v) for name, v in monitor.parameters.items()},
        "named": monitor.named,
        "has_feature_names": monitor.has_feature_names,
        "n_rows": baseline.n_rows,
        "contamination": baseline.contamination,
        "significance": baseline.significance,
        "offset": monitor.offset,
        "time_zone": baseline.time_zone,
        "windows": windows
        and {"n_windows": windows.n_windows, "sizes": list(windows.sizes), "level": windows.level},
        "columns": [
            {"name": name, **_encode_column(column, baseline.allowances.get(name))}
            for name, column in baseline.columns.items()
        ],
    }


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


def _encode_column(column: CountedReference | Skipped, allowances: Any) -> dict[str, Any]:
    if isinstance(column, Skipped):
        return {"kind": "skipped", "reason": column.reason}
    counted = {"allowances": allowances, "counts": column.counts.tolist()}
    if isinstance(column, SampleReference):
        knots, reach = column.grid.knots.tolist(), column.grid.reach.tolist()
        return {"kind": "numbers", "unit": column.unit, **counted, "knots": knots, "reach": reach}
    labels = [
        {"float": repr(label)} if isinstance(label, float) and math.isinf(label) else label
        for label in column.labels
    ]
    return {
        "kind": "labels",
        **counted,
        "labels": labels,
        "kept_from": column.kept_from,
        "n_distinct": column.n_distinct,
        "n_singletons": column.n_singletons,
    }


def _decode(content: dict[str, Any], parameter_names: set[str]) -> SavedMonitor:
    parameters = dict(content["parameters"])
    _require(parameters.keys() <= parameter_names, "it has parameters that no monitor has")
    if isinstance(parameters.get("window"), dict):
        parameters["window"] = timedelta(seconds=parameters["window"]["seconds"])
    n_rows = check_count("n_rows", content["n_rows"])
    entries = {entry["name"]: entry for entry in content["columns"]}
    _require(len(entries) == len(content["columns"]), "two columns have one name")
    _require(all(isinstance(name, str) for name in entries), "a column's name is not text")
    columns = {name: _decode_column(entry, n_rows) for name, entry in entries.items()}
    monitored = [name for name, column in columns.items() if not isinstance(column, Skipped)]
    _require(monitored, "it monitors no column")
    allowances = {
        n: {check: entries[n]["allowances"][check] for check in CHECKS} for n in monitored
    }
    shares = [share for checks in allowances.values() for share in checks.values()]
    _require(all(is_number(share) and 0 <= share <= 1 for share in shares), "a bad allowance")
    _require(is_number(content["offset"]), "the offset is not a number")
    _require(isinstance(content["time_zone"], str | None), "the time zone is not text")
    windows = None
    if summary := content["windows"]:
        small, usual, large = (check_count("sizes", size) for size in summary["sizes"])
        level = check_probability("level", summary["level"])
        n_windows = check_count("n_windows", summary["n_windows"])
        windows = WindowSummary(n_windows, (small, usual, large), level)
    baseline = Baseline(
        columns,
        n_rows,
        check_share("contamination", content["contamination"]),
        check_probability("significance", content["significance"]),
        allowances,
        windows,
        content["time_zone"],
    )
    named, has_feature_names = bool(content["named"]), bool(content["has_feature_names"])
    return SavedMonitor(parameters, baseline, content["offset"], named, has_feature_names)


def _decode_column(entry: dict[str, Any], n_rows: int) -> CountedReference | Skipped:
    if entry["kind"] == "skipped":
        return Skipped(str(entry["reason"]))
    if entry["kind"] == "labels":
        labels = tuple(map(_decode_label, entry["labels"]))
        _require(len(set(labels)) == len(labels), "a label is listed twice")
        kept_from = check_count("kept_from", entry["kept_from"])
        return LabelReference(
            labels,
            _decode_counts(entry["counts"], n_label_cells(len(labels), kept_from), n_rows),
            kept_from,
            check_count("n_distinct", entry["n_distinct"], minimum=len(labels)),
            check_count("n_singletons", entry["n_singletons"], minimum=0),
        )
    _require(entry["kind"] == "numbers", f"the kind {entry['kind']!r} is unknown")
    _require(entry["unit"] in (None, "time", "duration"), "a unit is unknown")
    knots, reach = np.array([entry["knots"], entry["reach"]], dtype=np.float64)
    _require(knots.ndim == 1 and np.isfinite([knots, reach]).all(), "a knot is not a number")
    grid = Grid(knots, reach)
    _require(np.all(grid.edges[1:] >= grid.edges[:-1]), "the knots are out of order")
    return SampleReference(
        grid, _decode_counts(entry["counts"], grid.n_cells, n_rows), entry["unit"]
    )


def _decode_label(label: Any) -> Label:
    if label in ({"float": "inf"}, {"float": "-inf"}):
        return float(label["float"])
    _require(isinstance(label, bool | int | float | str), "a label is neither text nor a number")
    return label


def _decode_counts(counts: list[Any], n_cells: int, n_rows: int) -> Integers:
    _require(all(type(count) is int and count >= 0 for count in counts), "a count is not a count")
    _require(len(counts) == n_cells and sum(counts) == n_rows, "a column's counts do not add up")
    return np.array(counts, dtype=np.int64)
