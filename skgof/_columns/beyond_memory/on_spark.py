"""A job on the partitions of a Spark DataFrame.

The executors count, and merge in two rounds, so that the driver receives one result however many
partitions there are. Results travel as rows, of which Spark keeps one copy when it retries a task.
"""

import pickle
import sys
import warnings
import zlib
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import partial, reduce
from itertools import groupby
from operator import itemgetter
from typing import Any, TypeVar

from skgof._columns.beyond_memory.batches import in_chunks
from skgof._columns.beyond_memory.job import Folded, Job
from skgof._columns.beyond_memory.spark_frame import SparkFrame, as_the_user_sees
from skgof._exceptions import ReadingWarning, warn_caller

T = TypeVar("T")

# The first round merges this many neighbours into one result.
_FAN_IN = 64
# Spark sends Python 10,000 rows at a time, whatever their size, so a result is cut into slices.
_SLICE_BYTES = 2**14
_SLICES = "part long, slice long, content binary"
_MOST_WARNINGS = 20
_OTHER_VERSION = "The executors have another version of skgof than the driver"


@dataclass(frozen=True)
class _Outcome:
    """With what the driver is to warn of or raise, which would be lost in an executor's log."""

    folded: Folded[Any] = field(default_factory=Folded)
    warnings: tuple[str, ...] = ()
    error: Exception | None = None


def run_on_spark(frame: SparkFrame, job: Job[T], first_rows: Mapping[int, int]) -> Folded[T]:
    """Work on each partition where it lies, and merge the results there too."""
    count = _checking_version(partial(_count, job, frame.names, first_rows))
    slices = frame.rows.mapInArrow(count, _SLICES)
    groups = slices.repartition((slices["part"] / _FAN_IN).cast("long"))
    slices = _merged(_merged(groups, job, _FAN_IN).repartition(1), job, sys.maxsize)
    try:
        rows = sorted(map(tuple, slices.collect()))
    except Exception as error:
        if "No module named 'skgof'" not in str(error) and _OTHER_VERSION not in str(error):
            raise
        raise ImportError(
            f"Spark's executors need the driver's skgof, {_version()}. Install it in the Python "
            "that they run, which PYSPARK_PYTHON names."
        ) from error
    outcome = _unpacked(rows) if rows else _Outcome()
    for message in outcome.warnings:
        warn_caller(message, ReadingWarning)
    if outcome.error:
        raise outcome.error
    if not outcome.folded.sizes:  # Spark sends Python nothing of a partition without rows
        return job.run([{name: [] for name in frame.names}])
    return outcome.folded


def _merged(slices: Any, job: Job[Any], fan_in: int) -> Any:
    ordered = slices.sortWithinPartitions("part", "slice")
    return ordered.mapInArrow(partial(_merge, job.merge, fan_in), _SLICES)


def _version() -> str:
    return str(sys.modules["skgof"].__version__)


def _checking_version(task: Callable[[Any], Any]) -> Callable[[Any], Any]:
    """Another version might count in other cells. This travels by value, so any one can run it."""
    from pyspark import cloudpickle

    version, pickled, message = _version(), cloudpickle.dumps(task), _OTHER_VERSION

    def checked(batches: Any) -> Any:
        if __import__("skgof").__version__ != version:
            raise ImportError(message)
        return pickle.loads(pickled)(batches)

    return checked


def _count(
    job: Job[Any], names: list[str], first_rows: Mapping[int, int], batches: Iterable[Any]
) -> Iterator[Any]:
    from pyspark import TaskContext

    context = TaskContext.get()
    assert context is not None
    partition = context.partitionId()
    chunks = (as_the_user_sees(chunk, names) for chunk in in_chunks(batches))
    outcome = _attempt(partial(job.run, chunks, partition, first_rows.get(partition, 0)))
    if outcome.folded.sizes or outcome.error:
        yield _packed(partition, outcome)


def _attempt(step: Callable[[], Folded[Any]], earlier: Iterable[str] = ()) -> _Outcome:
    """Bad input is an answer. Any other error fails the task, which Spark may then retry."""
    from pyarrow import ArrowException

    folded, problem = Folded[Any](), None
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", ReadingWarning)
        try:
            folded = step()
        except (ValueError, TypeError) as error:
            if isinstance(error, ArrowException):
                raise
            problem = error
    messages = [*earlier, *(str(w.message) for w in caught if w.category is ReadingWarning)]
    return _Outcome(folded, tuple(dict.fromkeys(messages))[:_MOST_WARNINGS], problem)


def _merge(merge: Callable[[Any, Any], Any], fan_in: int, batches: Iterable[Any]) -> Iterator[Any]:
    """Merge each run of `fan_in` partitions, from slices that come in order."""
    rows = (row for batch in batches for row in zip(*batch.to_pydict().values(), strict=True))
    outcomes = ((part, _unpacked(own)) for part, own in groupby(rows, itemgetter(0)))
    for group, members in groupby(outcomes, lambda each: each[0] // fan_in):
        yield _packed(group, reduce(partial(_joined, merge), map(itemgetter(1), members)))


def _joined(merge: Callable[[Any, Any], Any], first: _Outcome, second: _Outcome) -> _Outcome:
    if first.error or second.error:
        return first if first.error else second
    step = partial(first.folded.joined, second.folded, merge)
    return _attempt(step, first.warnings + second.warnings)


def _packed(part: int, outcome: _Outcome) -> Any:
    import pyarrow

    content = zlib.compress(pickle.dumps(outcome, pickle.HIGHEST_PROTOCOL), 1)
    slices = [content[at : at + _SLICE_BYTES] for at in range(0, len(content), _SLICE_BYTES)]
    columns = [[part] * len(slices), list(range(len(slices))), slices]
    return pyarrow.record_batch(columns, names=["part", "slice", "content"])


def _unpacked(rows: Iterable[tuple[Any, ...]]) -> _Outcome:
    return pickle.loads(zlib.decompress(b"".join(content for _, _, content in rows)))
