"""What a file's reader knows about a table that its cells do not show."""

import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from skgof._exceptions import ReadingWarning

if TYPE_CHECKING:
    from skgof._columns.table import Table


_refuses_doubts = ContextVar("skgof_refuses_doubts", default=False)


@contextmanager
def refusing_doubts() -> Iterator[None]:
    """Make `doubt_times` raise a ValueError. Unlike a warnings filter, this is safe in threads."""
    token = _refuses_doubts.set(True)
    try:
        yield
    finally:
        _refuses_doubts.reset(token)


def doubt_times(message: str) -> None:
    """Warn that some rows may be in the wrong window, or in none."""
    if _refuses_doubts.get():
        raise ValueError(message)
    warnings.warn(message, ReadingWarning, stacklevel=1)


@dataclass(frozen=True, eq=False, kw_only=True)
class Origin:
    """The file that a table is a chunk of. All its chunks share one of these.

    Where it is not `is_typed`, every cell is text, whatever it stood for. `separator` is None
    unless it is delimited text. `missing`, `decimal` and `date_order` are what the user said.

    `this_file` and `all_files` read the chunks again, to settle what one chunk leaves open. What
    has been settled is kept in `settled`, and what holds for all files in `shared`.
    """

    name: str
    is_typed: bool
    this_file: "Callable[[], Iterable[Table]]"
    all_files: "Callable[[], Iterable[Table]]"
    separator: str | None = None
    missing: tuple[str, ...] = ()
    decimal: str | None = None
    date_order: str | None = None
    settled: dict[Any, Any] = field(default_factory=dict)
    shared: dict[Any, Any] = field(default_factory=dict)
