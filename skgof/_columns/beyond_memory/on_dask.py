"""A job on the partitions of a Dask DataFrame."""

from collections.abc import Mapping
from copy import copy
from dataclasses import replace
from typing import Any, TypeVar

from skgof._columns.beyond_memory.job import Folded, Job
from skgof._extras import import_extra

T = TypeVar("T")

# One task merges this many results.
_FAN_IN = 8


def run_on_dask(frame: Any, job: Job[T], first_rows: Mapping[int, int]) -> Folded[T]:
    """Work on each partition where it lies, and merge the results there too."""
    delayed = import_extra("dask", "dask").delayed
    # As a task of its own, `run` and the reference in it go to each worker once.
    shared = delayed([job.run], traverse=False)
    results = [
        delayed(_run)(shared, piece, at, first_rows.get(at, 0))
        for at, piece in enumerate(frame.to_delayed())
    ]
    while len(results) > 1:
        groups = (results[at : at + _FAN_IN] for at in range(0, len(results), _FAN_IN))
        results = [delayed(_joined)([job.merge], *group) for group in groups]
    return results[0].compute()


def _run(run: list[Any], piece: Any, partition: int, first_row: int) -> Folded[Any]:
    return run[0]([piece], partition, first_row)


def _joined(merge: list[Any], first: Folded[T], *rest: Folded[T]) -> Folded[T]:
    """Dask may run a task again after it loses a worker, so the inputs must stay as they are."""
    total = replace(first, result=copy(first.result))
    for later in rest:
        total = total.joined(later, merge[0])
    return total
