"""The resampling engine that all methods share.

A method supplies `draw(rng, size)`, which returns the statistics of `size` replicates from one
array operation. The engine cuts the replicates into blocks of bounded memory and fixes every
block's seed before it dispatches any, so that `n_jobs` never changes a result.
"""

import math
import sys
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

import numpy as np
from joblib import effective_n_jobs
from numpy.typing import ArrayLike, NDArray
from sklearn.utils.parallel import Parallel, delayed

from skgof._parameters import check_count, check_n_jobs
from skgof._seeds import seed_sequence
from skgof._typing import Floats, Seed

T = TypeVar("T")

# The numbers that one block may hold: 4 MB of floats.
BLOCK_COST = 2**19
# Blocks are capped as well, so that cheap replicates still spread over the workers.
_LARGEST_BLOCK = 512
_BLOCKS_PER_WORKER = 8
# Replicates that sum the same terms in another order differ by about this much.
_NEAR_TIE = 1e-10


def resample_blocks(
    draw: Callable[[np.random.Generator, int], T],
    n_resamples: int,
    *,
    cost: int,
    random_state: Seed = None,
    n_jobs: int | None = None,
    verbose: int = 0,
) -> Iterator[T]:
    """Yield what `draw` returns for each block, in order, holding only a few blocks at a time.

    `cost` is about how many numbers one replicate holds in memory at once.
    """
    n_resamples = check_count("n_resamples", n_resamples)
    block_size = min(max(BLOCK_COST // max(cost, 1), 1), _LARGEST_BLOCK)
    sizes = [min(block_size, n_resamples - done) for done in range(0, n_resamples, block_size)]
    blocks = list(zip(seed_sequence(random_state).spawn(len(sizes)), sizes, strict=True))
    n_done = 0
    for size, result in zip(sizes, _run(draw, blocks, check_n_jobs(n_jobs)), strict=True):
        n_done += size
        if verbose:
            _show_progress(n_done - size, n_done, n_resamples)
        yield result


def resample(
    draw: Callable[[np.random.Generator, int], NDArray[Any]],
    n_resamples: int,
    *,
    cost: int,
    random_state: Seed = None,
    n_jobs: int | None = None,
    verbose: int = 0,
) -> NDArray[Any]:
    """Return the statistics of all replicates, along the first axis. See `resample_blocks`."""
    blocks = resample_blocks(
        draw, n_resamples, cost=cost, random_state=random_state, n_jobs=n_jobs, verbose=verbose
    )
    return np.concatenate(list(blocks))


def count_at_least(observed: ArrayLike, replicates: Floats) -> NDArray[Any]:
    """Count the replicates, along the first axis, that reach `observed`; near-ties do."""
    observed = np.asarray(observed, dtype=np.float64)
    slack = _NEAR_TIE * np.abs(np.where(np.isfinite(observed), observed, 0.0))
    # Written so that a NaN counts as reaching, and can never make a p-value small.
    return np.sum(~(replicates < observed - slack), axis=0)


def resampled_pvalue(observed: float, replicates: Floats) -> float:
    """Return (1 + k) / (1 + B), where k of the B replicates are at least as large as `observed`."""
    return float((1 + count_at_least(observed, replicates)) / (1 + len(replicates)))


def enough_resamples(n_resamples: int, significance: float, n_columns: int = 1) -> int:
    """Raise `n_resamples` until each column's share of `significance` spans five p-value steps.

    With fewer than n_columns / significance replicates no alarm could be raised at all, and with
    just that many, one stray replicate would suppress it.
    """
    return max(check_count("n_resamples", n_resamples), math.ceil(5 * n_columns / significance) - 1)


def _run_block(
    draw: Callable[[np.random.Generator, int], T], seed: np.random.SeedSequence, size: int
) -> T:
    return draw(np.random.default_rng(seed), size)


def _run(
    draw: Callable[[np.random.Generator, int], T],
    blocks: list[tuple[np.random.SeedSequence, int]],
    n_jobs: int | None,
) -> Iterator[T]:
    n_workers = effective_n_jobs(n_jobs)
    if n_workers == 1 or len(blocks) == 1:
        yield from (_run_block(draw, *block) for block in blocks)
        return
    # In waves, because joblib's Dask backend would run a generator's tasks all at once.
    wave = _BLOCKS_PER_WORKER * n_workers
    with Parallel(n_jobs=n_jobs) as parallel:
        for start in range(0, len(blocks), wave):
            yield from parallel(delayed(_run_block)(draw, *b) for b in blocks[start : start + wave])


def _show_progress(before: int, done: int, total: int) -> None:
    """Write a line to standard error at each tenth of the work."""
    if 10 * done // total > 10 * before // total:
        print(f"[skgof] {done:,} of {total:,} resamples", file=sys.stderr, flush=True)
