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
        """Return the result as nested dicts and lists.

        Returns
        -------
        dict
            A key for each field. A number that is not finite is None.
        """
        return to_plain(self)

    def to_json(self, *, indent: int | None = None) -> str:
        """Return the result as strict JSON.

        Parameters
        ----------
        indent : int, default=None
            The spaces for each level of nesting. By default all is on one line.

        Returns
        -------
        str
            What `to_dict` gives, with no NaN or infinity.
        """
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
        column = _pandas_column if name == "pandas" else _polars_column
        return library.DataFrame({key: column(library, values) for key, values in columns.items()})
    raise ImportError(
        f"to_frame needs {' or '.join(backends)}. Run: pip install {backends[0]}, or use to_dict()."
    )


def _common_type(values: list[Any]) -> type | None:
    """Return the type that holds all of these exactly, `object` if none does, or None if empty."""
    kinds = {type(value) for value in values} - {type(None)}
    kinds = {float if issubclass(kind, float) else kind for kind in kinds}
    if kinds == {int, float}:
        are_exact = all(abs(value) <= 2**53 for value in values if isinstance(value, int))
        return float if are_exact else object
    return object if len(kinds) > 1 else next(iter(kinds), None)


def _bits(values: list[Any]) -> int:
    """Return the width of the signed integer that holds each of these."""
    return 1 + max((v if v >= 0 else ~v).bit_length() for v in values if v is not None)


def _pandas_column(pandas: Any, values: list[Any]) -> Any:
    """pandas would round large integers to floats beside a float or a None."""
    has_large = any(isinstance(value, int) and abs(value) > 2**53 for value in values)
    if has_large and (_common_type(values) is not int or None in values or _bits(values) > 64):
        return pandas.Series(values, dtype=object)
    return values


def _polars_column(polars: Any, values: list[Any]) -> Any:
    """polars types a column by its first value. Where no type holds them all, they become text."""
    values = [value.item() if isinstance(value, np.generic) else value for value in values]
    kind = _common_type(values)
    if kind is float:
        return [None if value is None else float(value) for value in values]
    if kind is int and _bits(values) > 64:
        if _bits(values) <= 128:
            return polars.Series(values, dtype=polars.Int128)
    elif kind is not object:
        return values
    words = {value for value in values if isinstance(value, str)}
    # Quotes keep the label "1" apart from the label 1.
    clash = any(str(value) in words for value in values if not isinstance(value, str | None))
    return [None if value is None else (repr if clash else str)(value) for value in values]
