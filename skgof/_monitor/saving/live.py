"""A live monitor's state as JSON's types, and back. It sits beside its fixed monitor's."""

import base64
import zlib
from collections.abc import Mapping
from typing import Any

import numpy as np

from skgof._monitor.engine import Engine
from skgof._monitor.live.digest import Digest
from skgof._monitor.live.engine import LiveEngine, Mute
from skgof._monitor.live.record import Episode, Record, Window
from skgof._monitor.live.rules import LiveSettings, Rules
from skgof._monitor.reporting.findings import Finding
from skgof._monitor.saving.content import (
    decode_label,
    decode_parameters,
    encode_label,
    encode_parameters,
)
from skgof._monitor.saving.file import NewerError, require
from skgof._typing import Floats, Label

_WINDOW_FLAGS = ("is_history", "is_partial", "may_be_filling")


def encode_live(engine: LiveEngine) -> dict[str, Any]:
    """Return all that a live monitor has beyond its fixed one."""
    return {
        "parameters": encode_parameters(engine.settings),
        "time": engine.rules.time,
        "checks": engine.rules.checks,
        "allowances": engine.rules.given_allowances,
        "mutes": list(map(list, engine.mutes)),
        "records": list(map(_encode_record, engine.records)),
    }


def decode_live(saved: dict[str, Any], fixed: Engine) -> LiveEngine:
    """Rebuild a live monitor, and check that it makes sense."""
    settings = LiveSettings(**decode_parameters(saved["parameters"], LiveSettings))
    if unknown := set(saved["checks"]) - set(LiveSettings().check_names()):
        raise NewerError(f"has the check {min(unknown)!r}")
    settings.check()
    rules = Rules(settings, fixed.baseline, saved["time"], saved["checks"], saved["allowances"])
    records = tuple(_decode_record(record, rules) for record in saved["records"])
    positions = [record.window.position for record in records]
    require(records and positions == sorted(set(positions)), "its windows are out of order")
    require(records[-1].window.digest, "its last window is not whole")
    return LiveEngine(
        settings, fixed, rules, records, tuple(Mute(*mute) for mute in saved["mutes"])
    )


def _packed(values: Any) -> str:
    """Floats as text would take three times the room, and have no way to write NaN."""
    return base64.b64encode(zlib.compress(np.asarray(values, "<f8").tobytes(), 1)).decode()


def _unpacked(text: str, shape: tuple[int, ...]) -> Floats:
    """Never more than the shape needs is decompressed."""
    try:
        raw = zlib.decompressobj().decompress(base64.b64decode(text), 8 * int(np.prod(shape)) + 1)
    except zlib.error as error:
        raise ValueError("an array is damaged") from error
    return np.frombuffer(raw, "<f8").reshape(shape).astype(np.float64)


def _encode_labels(rows_by_label: Mapping[Label, int]) -> list[list[Any]]:
    return [list(map(encode_label, rows_by_label)), list(rows_by_label.values())]


def _decode_labels(saved: list[list[Any]]) -> dict[Label, int]:
    labels, rows = saved
    return dict(zip(map(decode_label, labels), map(int, rows), strict=True))


def _encode_record(record: Record) -> dict[str, Any]:
    window = record.window
    return {
        "label": encode_label(window.label),
        "position": window.position,
        "n_rows": window.n_rows,
        "n_empty": window.n_empty,
        "checksum": window.checksum,
        "flags": [flag for flag in _WINDOW_FLAGS if getattr(window, flag)],
        "added": window.added,
        "levels": _packed(window.levels),
        "labels": list(map(_encode_labels, window.labels)),
        "digest": window.digest and _encode_digest(window.digest),
        "gauges": [[name, values.size] for name, values in record.readings.items()],
        "readings": _packed(np.concatenate([*record.readings.values(), []])),
        "misses": {name: list(map(list, misses.items())) for name, misses in record.misses.items()},
        "scores": _packed(record.scores),
        "findings": [
            [at, [vars(f) | {"labels": list(map(encode_label, f.labels))} for f in findings]]
            for at, findings in record.findings.items()
        ],
        "episodes": [vars(e) | {"since": encode_label(e.since)} for e in record.episodes],
        "notes": record.notes,
        "margin": record.margin,
        "n_baseline_rows": record.n_baseline_rows,
        "is_filling": record.is_filling,
        "accepted": record.accepted,
        "batches": record.batches,
        "segments": list(map(_encode_record, record.segments.values())),
    }


def _decode_record(saved: dict[str, Any], rules: Rules) -> Record:
    layout = rules.layout
    window = Window(
        decode_label(saved["label"]),
        int(saved["position"]),
        int(saved["n_rows"]),
        str(saved["checksum"]),
        saved["digest"] and _decode_digest(saved["digest"], int(saved["n_rows"]), rules),
        _unpacked(saved["levels"], (layout.table, 7)),
        list(map(_decode_labels, saved["labels"])),
        list(map(str, saved["added"])),
        n_empty=int(saved["n_empty"]),
        segments={},
        **{flag: flag in saved["flags"] for flag in _WINDOW_FLAGS},
    )
    names, sizes = [name for name, _ in saved["gauges"]], [size for _, size in saved["gauges"]]
    require(all(0 < size <= layout.table for size in sizes), "a gauge has too many readings")
    readings = np.split(_unpacked(saved["readings"], (sum(sizes),)), np.cumsum(sizes, dtype=int))
    episodes = [
        Episode(**e | {"since": decode_label(e["since"]), "echoes": tuple(e["echoes"])})
        for e in saved["episodes"]
    ]
    require(all(e.column in layout.positions for e in episodes), "an incident's column is unknown")
    return Record(
        window,
        dict(zip(names, readings, strict=False)),
        {name: {at: float(miss) for at, miss in pairs} for name, pairs in saved["misses"].items()},
        _unpacked(saved["scores"], (layout.table + 1, len(rules.checks), 2)),
        {at: list(map(_decode_finding, findings)) for at, findings in saved["findings"]},
        episodes,
        list(map(str, saved["notes"])),
        float(saved["margin"]),
        int(saved["n_baseline_rows"]),
        bool(saved["is_filling"]),
        tuple((column, start) for column, start in saved["accepted"]),
        tuple(saved["batches"]),
        {
            label: _decode_record(own, own_rules)
            for (label, own_rules), own in zip(
                rules.segments.items(), saved["segments"], strict=True
            )
        },
    )


def _decode_finding(saved: dict[str, Any]) -> Finding:
    shares = ("bound", "allowance", "batch_share", "reference_share")
    restored: dict[str, Any] = {name: float(saved[name]) for name in shares}
    restored["labels"] = list(map(decode_label, saved["labels"]))
    return Finding(**saved | restored)


def _encode_digest(digest: Digest) -> dict[str, Any]:
    return {
        "table": _packed(
            [digest.volume, digest.cover, digest.n_sampled, digest.repeated, digest.n_loads]
        ),
        "keys": digest.keys,
        "numbers": _packed(digest.numbers),
        "columns": _packed(digest.columns),
        "labels": list(map(_encode_labels, digest.labels)),
        "words": {name: list(map(encode_label, words)) for name, words in digest.words.items()},
        "counted": [None if counts is None else _packed(counts) for counts in digest.counted],
    }


def _decode_digest(saved: dict[str, Any], n_rows: int, rules: Rules) -> Digest:
    blank = Digest.empty(rules.layout)
    volume, cover, n_sampled, repeated, n_loads = _unpacked(saved["table"], (5,)).tolist()
    require(len(saved["labels"]) == len(blank.labels), "a window's labels are not all there")
    return Digest(
        *(n_rows, volume, cover, int(n_sampled), repeated, int(n_loads)),
        list(map(int, saved["keys"])),
        _unpacked(saved["numbers"], blank.numbers.shape),
        _unpacked(saved["columns"], blank.columns.shape),
        list(map(_decode_labels, saved["labels"])),
        {name: list(map(decode_label, words)) for name, words in saved["words"].items()},
        [
            None if text is None else _unpacked(text, watch.counts.shape).astype(np.int64)
            for text, watch in zip(saved["counted"], rules.layout.counted, strict=True)
        ],
    )
