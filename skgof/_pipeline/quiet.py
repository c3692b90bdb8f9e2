"""Calling a model without its guards testing the rows, as when we call it ourselves."""

import copy
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from skgof._pipeline.nesting import replaced

_all_are_quiet = ContextVar("skgof_guards_are_quiet", default=False)


class CanBeQuiet:
    """What `with_quiet_guards` looks for."""

    _is_quiet = False

    def _is_watching(self) -> bool:
        return not (self._is_quiet or _all_are_quiet.get())


@contextmanager
def with_quiet_guards(holder: Any) -> Iterator[Any]:
    """Give a copy of `holder` whose guards let rows pass untested.

    The copies stay quiet in any thread or process, while the originals go on guarding other calls.
    The context variable is for a guard that only a function refers to, which cannot be replaced.
    """
    token = _all_are_quiet.set(True)
    try:
        yield replaced(holder, CanBeQuiet, _quiet_copy)
    finally:
        _all_are_quiet.reset(token)


def _quiet_copy(guard: CanBeQuiet) -> CanBeQuiet:
    guard = copy.copy(guard)
    guard._is_quiet = True
    return guard
