"""Results as plain data: dicts, strict JSON and data frames."""

import dataclasses
import importlib
import json
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from skgof._parameters import check_choice


def to_plain(value: Any) -> Any:
    """Return `value` in JSON's types. JSON has no infinity or NaN, so those become None."""
    if isinstance(value, np.ndarray | np.generic):
        return to_plain(value.tolist())
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if value is None or isinstance(value, str | int):
        return value
    if dataclasses.is_dataclass(value):
        public = (f.name for f in dataclasses.fields(value) if not f.name.startswith("_"))
        return {name: to_plain(getattr(value, name)) for name in public}
    if isinstance(value, Mapping):
        return {str(key): to_plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [to_plain(item) for item in value]
    return repr(value)


class Exportable:
    """Gives a dataclass `to_dict` and `to_json`, over the fields without a leading underscore."""

    def to_dict(self) -> dict[str, Any]:
        """Return the result as nested dicts and lists. A number that is not finite is None."""
        return to_plain(self)

    def to_json(self, *, indent: int | None = None) -> str:
        """Return `to_dict()` as strict JSON."""
        return json.dumps(self.to_dict(), indent=indent, allow_nan=False)


def to_frame(columns: Mapping[str, list[Any]], backend: str | None) -> Any:
    """Build a pandas or polars frame; with no `backend`, the first of them that is installed."""
    known = ("pandas", "polars")
    backends = known if backend is None else (check_choice("backend", backend, known),)
    for name in backends:
        try:
            library = importlib.import_module(name)
        except ImportError:
            continue
        return library.DataFrame(dict(columns))
    raise ImportError(
        f"to_frame needs {' or '.join(backends)}. Run: pip install {backends[0]}, or use to_dict()."
    )
