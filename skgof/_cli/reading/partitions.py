"""The columns that folders such as `date=2013-02-08` give to the rows below them."""

import re
import warnings
from collections.abc import Iterable
from decimal import Decimal
from typing import TYPE_CHECKING, Any
from urllib.parse import unquote

import polars as pl

from skgof._cli.reading.names import folded
from skgof._exceptions import ReadingWarning

if TYPE_CHECKING:
    from skgof._cli.reading.sources import Source

_MISSING = "__HIVE_DEFAULT_PARTITION__"


def partition_of(folders: Iterable[str]) -> dict[str, str]:
    """Return the keys and values in the names of these folders. A missing value is empty.

    >>> partition_of(["sales", "shop%20name=A%2FB", "day=__HIVE_DEFAULT_PARTITION__"])
    {'shop name': 'A/B', 'day': ''}
    """
    partition: dict[str, str] = {}
    for folder in folders:
        # A name that is not UTF-8 comes with surrogates, which no column can hold.
        key, mark, value = folder.encode(errors="backslashreplace").decode().partition("=")
        if key and mark:
            partition.setdefault(unquote(key), "" if value == _MISSING else unquote(value))
    return partition


def with_partition(columns: dict[str, Any], n_rows: int, source: "Source") -> dict[str, Any]:
    """Add a file's partition to some of its rows.

    Where the file has such a column too, the folder decides, as in Spark, polars and DuckDB.
    A folder that the user spelled out only fills a gap.
    """
    columns = dict(columns)
    spellings = {folded(name): name for name in columns} if source.partition else {}
    for key, value in source.partition.items():
        name = key if key in columns else spellings.get(folded(key), key)
        given = pl.repeat(value, n_rows, dtype=pl.String, eager=True)
        if name not in columns:
            columns[name] = given
        elif key not in source.outer_partition and not _all_equal(columns[name], value):
            warnings.warn(
                f"{source.name} has other values for {name!r} than its folder has. "
                f"The folder's {value!r} is used.",
                ReadingWarning,
                stacklevel=1,
            )
            columns[name] = given
    return columns


def _all_equal(column: Any, value: str) -> bool:
    """A folder may write `03` for 3, and `true` for True."""
    if not isinstance(column, pl.Series):  # the objects of JSON
        texts = {"" if cell is None else str(cell) for cell in column}
        return all(_plain(text) == _plain(value) for text in texts)
    if column.dtype.is_nested() or column.dtype == pl.Binary:
        return False
    return _all_equal(column.unique().cast(pl.String).to_list(), value)


def _plain(text: str) -> str | Decimal:
    if re.fullmatch(r"-?\d+(\.\d*)?", text):
        return Decimal(text)
    if re.match(r"\d{4}-\d\d-\d\d", text):
        # Times differ in their mark, their zeros and their zone.
        return f"{text[:10]} {text[11:19] or '00:00:00'}"
    return text.lower() if text.lower() in ("true", "false") else text
