"""Saving and loading a monitor of either kind."""

import os
from typing import Any

from skgof._monitor.engine import Engine
from skgof._monitor.live.engine import LiveEngine
from skgof._monitor.saving.content import decode_monitor, encode_monitor
from skgof._monitor.saving.file import read_saved, saved_text, write_saved
from skgof._monitor.saving.live import decode_live, encode_live


def save_monitor(engine: Engine | LiveEngine, path: str | os.PathLike[str]) -> None:
    """Write a monitor as JSON, atomically."""
    write_saved(path, _encode(engine))


def monitor_text(engine: Engine | LiveEngine) -> str:
    """Return the content of a monitor's file."""
    return saved_text(_encode(engine))


def _encode(engine: Engine | LiveEngine) -> dict[str, Any]:
    fixed = engine.fixed if isinstance(engine, LiveEngine) else engine
    content = encode_monitor(fixed.settings, fixed.baseline, fixed.offset)
    if isinstance(engine, LiveEngine):
        content["live"] = encode_live(engine)
    return content


def load_monitor(path: str | os.PathLike[str]) -> Engine | LiveEngine:
    """Read a saved monitor of any format."""
    return read_saved(path, _decode)


def _decode(content: dict[str, Any]) -> Engine | LiveEngine:
    fixed = Engine(*decode_monitor(content))
    return decode_live(content["live"], fixed) if "live" in content else fixed
