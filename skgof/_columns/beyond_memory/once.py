"""Which streams have been read, since a used one looks like a short or an empty table."""

import weakref
from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

_REMEDY = (
    "Run the query again, or make a new iterator. To use one reading twice, keep the result of "
    "count, which test and update take."
)


@dataclass
class _Reading:
    is_finished: bool = False


_readings: dict[int, _Reading] = {}
# Some iterators have no weak references. Holding the latest keeps their ids from being reused.
_held: deque[tuple[Any, _Reading]] = deque(maxlen=4)


def read_once(source: Any, chunks: Iterable[Any], *, doubts_empty: bool) -> Iterator[Any]:
    """Yield the chunks of a source that may not start anew, unless it shows that it did not.

    With `doubts_empty`, no chunk at all is an error even the first time.
    """
    earlier = _readings.get(id(source)) or next((r for s, r in list(_held) if s is source), None)
    if earlier and not earlier.is_finished:
        raise ValueError(
            "X is a stream that an earlier call has read a part of, so only some of its rows are "
            f"left. {_REMEDY}"
        )
    reading, is_empty = earlier or _remembered(source), True
    for chunk in chunks:
        reading.is_finished = is_empty = False
        yield chunk
    if is_empty and earlier:
        raise ValueError(f"X is empty: it is a stream that an earlier call has read. {_REMEDY}")
    if is_empty and doubts_empty:
        _readings.pop(id(source), None)
        raise ValueError(
            "X is empty: the stream gave no batch, as one does that has been read already. Run "
            "the query again. If it truly has no rows, pass [] in its place."
        )
    reading.is_finished = True


def _remembered(source: Any) -> _Reading:
    reading = _Reading()
    try:
        weakref.finalize(source, partial(_readings.pop, id(source), None))
    except TypeError:
        _held.append((source, reading))
    else:
        _readings[id(source)] = reading
    return reading
