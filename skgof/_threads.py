"""Work shared among threads, which NumPy lets run at once as it counts."""

import importlib
import sys
from collections.abc import Callable, Iterable
from typing import Any, TypeVar

from skgof._parameters import check_n_jobs

T = TypeVar("T")

_WORTH_THREADS = 2**21


def counting_jobs(n_jobs: int | None, n_values: int) -> int | None:
    """Return `n_jobs`, or 1 for values that are counted before joblib's threads would start."""
    return n_jobs if n_values >= _WORTH_THREADS else 1


def in_threads(work: Callable[..., T], tasks: Iterable[tuple[Any, ...]], n_jobs: Any) -> list[T]:
    """Run `work` on each task's arguments, and return the results in order."""
    # joblib is slow to import, and until someone has, no setting of it can ask for threads.
    if check_n_jobs(n_jobs) != 1 and (n_jobs is not None or "joblib" in sys.modules):
        joblib = importlib.import_module("joblib")
        if joblib.effective_n_jobs(n_jobs) > 1:
            parallel = joblib.Parallel(n_jobs=n_jobs, prefer="threads")
            return parallel(joblib.delayed(work)(*task) for task in tasks)
    return [work(*task) for task in tasks]
