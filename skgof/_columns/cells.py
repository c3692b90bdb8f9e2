"""Cells that are not yet numbers or labels: text, and lists, dicts, bytes and times of day."""

import json
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from datetime import time
from numbers import Real
from typing import Any, TypeAlias, cast

import narwhals.stable.v2 as nw
import numpy as np
from numpy.typing import NDArray

from skgof._columns.column import Column, Labels, as_label, is_missing
from skgof._columns.records import record_columns
from skgof._columns.strings import ListStrings, PolarsStrings, Strings
from skgof._typing import Booleans, Integers

# Dicts with more keys than this are data, such as counts of words, and not records.
MOST_KEYS = 1000
SEQUENCES = (list, tuple, set, frozenset, np.ndarray)
OBJECT_TYPES = (*SEQUENCES, Mapping, bytes, bytearray, memoryview, time)


@dataclass(frozen=True, eq=False)
class Text:
    """A string for each row or, with `codes`, each row's position among some strings.

    The empty string and the code -1 are missing. `source` is the polars Series, with its nulls.
    """

    strings: Strings
    codes: Integers | None = None
    source: Any = None

    @classmethod
    def of(cls, column: Labels) -> "Text":
        """Return the labels that are text. The others become empty, and keep their positions."""
        if set(map(type, column.labels)) <= {str}:
            return cls(ListStrings(cast("list[str]", column.labels)), column.codes)
        words = [label if isinstance(label, str) else "" for label in column.labels]
        return cls(ListStrings(words), column.codes)

    @classmethod
    def of_polars(cls, series: Any) -> "Text":
        """Wrap a polars Series of strings, whose name must not be one that polars expands."""
        return cls(PolarsStrings(series), source=series)

    def __getitem__(self, rows: Any) -> "Text":
        if self.source is not None:
            return Text.of_polars(self.source[rows])
        if self.codes is not None:
            return Text(self.strings, self.codes[rows])
        return Text(self.strings[np.arange(len(self.strings))[rows]])

    def weights(self) -> Integers:
        """Return the number of rows with each string."""
        if self.codes is None:
            return np.ones(len(self.strings), dtype=np.int64)
        return np.bincount(self.codes + 1, minlength=len(self.strings) + 1)[1:]

    def by_row(self, per_string: NDArray[Any], missing: Any) -> NDArray[Any]:
        """Return one entry of `per_string` for each row."""
        return per_string if self.codes is None else np.append(per_string, missing)[self.codes]

    def distinct(self) -> "Text":
        """Return the same rows with each string once."""
        if self.codes is not None:
            return self
        codes, distinct = self.strings.coded()
        return Text(distinct, codes, self.source)

    def labels(self, *, keep_blank: bool = False) -> Labels:
        """Return the rows as labels. With `keep_blank`, only a null is missing."""
        text = self.distinct()
        assert text.codes is not None
        labels = Labels(text.codes, list(text.strings.to_list()))
        if keep_blank and self.source is not None and "" in labels.labels:
            codes = np.where(self.source.is_null().to_numpy(), -1, labels.codes)
            return Labels(codes, labels.labels)[:]
        return labels.without_blank()


@dataclass(frozen=True, eq=False)
class Objects:
    """Cells that hold more than a number or a word: a narwhals Series, or a NumPy array.

    They stay where they are until they are asked for, since a column of vectors is large.
    """

    series: Any

    def values(self) -> list[Any]:
        """Return the cells as Python's objects, with None for a missing one."""
        series = self.series
        cells = list(series) if isinstance(series, np.ndarray) else series.to_list()
        return [c if isinstance(c, OBJECT_TYPES) or not is_missing(c) else None for c in cells]

    def missing(self) -> Booleans:
        """Mark the missing cells."""
        if isinstance(self.series, nw.Series):
            return self.series.is_null().to_numpy().astype(bool)
        return np.array([value is None for value in self.values()], dtype=bool)

    @property
    def is_struct(self) -> bool:
        """Whether the type itself lists the fields."""
        return isinstance(self.series, nw.Series) and self.series.dtype == nw.Struct

    def fields(self, needed: Collection[str] = ()) -> dict[str, Any]:
        """Return each field as a series. It is missing in the cells that lack it.

        Of dicts with very many keys, only the `needed` ones are returned.
        """
        if not self.is_struct:
            records = [value if isinstance(value, Mapping) else {} for value in self.values()]
            if len(set().union(*records)) > MOST_KEYS:
                records = [{k: v for k, v in r.items() if str(k) in needed} for r in records]
            return {str(key): series for key, series in record_columns(records).items()}
        if self.series.implementation.is_polars():
            # polars would take a field's name, such as "*", for a pattern.
            columns = self.series.to_native().struct.unnest().iter_columns()
            return {c.name: nw.from_native(c.alias("values"), series_only=True) for c in columns}
        return {f.name: self.series.struct.field(f.name) for f in self.series.dtype.fields}


Cells: TypeAlias = Column | Text | Objects


def object_label(value: Any) -> Any:
    """Spell a cell one way, whichever library made it. What needs no spelling stays as it is.

    >>> object_label(np.array([1.0, np.nan])), object_label({"b": b"x", "a": None, "c": (0.1,)})
    ('[1, null]', '{"b": "x", "c": [0.1]}')
    """
    if not isinstance(value, OBJECT_TYPES):
        return value
    try:
        plain = _plain(value)
        return plain if isinstance(plain, str) else json.dumps(plain, ensure_ascii=False)
    except RecursionError:
        return "(nested too deeply)"


def _plain(value: Any) -> Any:
    if isinstance(value, str):
        return value
    if isinstance(value, bytes | bytearray | memoryview):
        return bytes(value).decode(errors="backslashreplace")
    if isinstance(value, np.ndarray):
        # NumPy gives nanoseconds as integers, and microseconds as Python's own times.
        in_python = value.astype(f"{value.dtype.kind}8[us]") if value.dtype.kind in "mM" else value
        return _plain(in_python.tolist())
    if isinstance(value, Mapping) and list(value) == ["key", "value"]:
        return _plain(list(value.values()))  # polars's entry of a map, which is a pair to Arrow
    if isinstance(value, Mapping):
        # A struct holds null for each field that a dict leaves out.
        fields = {str(key): _plain(item) for key, item in value.items()}
        return {key: fields[key] for key in sorted(fields) if fields[key] is not None}
    if isinstance(value, set | frozenset):
        return sorted(map(_plain, value), key=repr)
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if is_missing(value):
        return None
    label = as_label(value)
    # Seven digits are what float32 and float64 copies of a number share.
    return as_label(float(f"{label:.7g}")) if isinstance(label, float) else label


def is_vector(value: Any) -> bool:
    """Say whether a cell is a list of several numbers."""
    if isinstance(value, np.ndarray):
        return value.ndim == 1 and value.size > 1 and value.dtype.kind in "fiu"
    is_list = isinstance(value, list | tuple) and len(value) > 1
    return is_list and all(issubclass(kind, Real) for kind in set(map(type, value)) - {type(None)})
