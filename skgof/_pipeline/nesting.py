"""What an estimator holds, at any depth and whatever its class."""

import copy
from collections.abc import Callable, Iterator
from types import MethodType
from typing import Any

from sklearn.base import BaseEstimator
from sklearn.frozen import FrozenEstimator

_PLAIN = (str, int, float, type, type(None))


def _parts(holder: Any) -> dict[Any, Any]:
    """Return the parts of an estimator or a container that could hold an estimator in turn."""
    items: Any = ()
    if isinstance(holder, BaseEstimator):
        items = vars(holder).items()
    elif isinstance(holder, dict):
        items = holder.items()
    elif type(holder) in (list, tuple):
        items = enumerate(holder)
    elif isinstance(holder, MethodType):
        items = [("__self__", holder.__self__)]
    return {key: part for key, part in items if not isinstance(part, _PLAIN)}


def within(holder: Any) -> Iterator[Any]:
    """Yield `holder` and all that it holds, once each."""
    seen, waiting = {id(holder)}, [holder]
    while waiting:
        yield (item := waiting.pop())
        new = {id(part): part for part in _parts(item).values() if id(part) not in seen}
        seen.update(new)
        waiting.extend(new.values())


def replaced(holder: Any, kind: type, change: Callable[[Any], Any]) -> Any:
    """Return `holder` with each `kind` in it changed. Only what holds one is copied."""
    done: dict[int, Any] = {}

    def visit(item: Any) -> Any:
        if isinstance(item, kind):
            return change(item)
        if id(item) not in done:
            done[id(item)] = item  # An item may hold itself.
            new = {key: to for key, part in _parts(item).items() if (to := visit(part)) is not part}
            done[id(item)] = _with_parts(item, new) if new else item
        return done[id(item)]

    return visit(holder)


def _with_parts(holder: Any, parts: dict[Any, Any]) -> Any:
    if isinstance(holder, MethodType):
        return MethodType(holder.__func__, parts["__self__"])
    if isinstance(holder, list | tuple):
        return type(holder)(parts.get(at, part) for at, part in enumerate(holder))
    holder = copy.copy(holder)
    (holder if isinstance(holder, dict) else vars(holder)).update(parts)
    return holder


def thawed(estimator: Any) -> Any:
    """Return the estimator inside any number of `FrozenEstimator`."""
    return thawed(estimator.estimator) if isinstance(estimator, FrozenEstimator) else estimator
