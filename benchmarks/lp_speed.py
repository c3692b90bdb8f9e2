"""The time and memory of LP smooth inference, as ratios within one run.

Run: python benchmarks/lp_speed.py
"""

import time
import tracemalloc
from collections.abc import Callable
from functools import partial

import numpy as np
from scipy import stats

from skgof import LPSmoothDriftDetector
from skgof._columns.grid import Grid
from skgof.stats import lp_smooth_test

rng = np.random.default_rng(0)


def seconds(work: Callable[[], object], repeats: int = 7) -> float:
    """Return the least CPU time of a few runs."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def peak_megabytes(work: Callable[[], object]) -> float:
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def draw_and_score() -> None:
    """The least that one set of 1,000 replicates of 300 rows with 10 terms asks for."""
    np.polynomial.legendre.legvander(2 * rng.random((1000, 300)) - 1, 10)


def inference() -> None:
    floor = seconds(draw_and_score)
    print(f"Drawing 1,000 x 300 numbers and evaluating 10 scores once: {floor:.3f} s")
    print("The whole inference at n = 300 with 1,000 replicates:")
    shifted, counts = rng.normal(0.4, 1.3, 300), rng.binomial(15, 0.5, 300)
    for name, x, reference in (
        ("continuous law", shifted, stats.norm()),
        ("discrete law", counts, stats.poisson(7.5)),
        ("sample of 300", shifted, rng.normal(size=300)),
        ("normal family", rng.gamma(4, size=300), stats.norm),
        ("Poisson family", counts, stats.poisson),
    ):
        test = partial(lp_smooth_test, x, reference, n_resamples=1000, random_state=0)
        assert test().selected_terms, "with no term the smoothed bootstrap would be skipped"
        taken = seconds(test)
        print(f"  {name:<16}{taken:.3f} s, {taken / floor:.1f} times that")


def batch_size() -> None:
    reference = rng.normal(size=(10_000, 1))
    detector = LPSmoothDriftDetector(random_state=0).fit(reference)
    large = rng.normal(0.3, size=(1_000_000, 1))
    counting = seconds(partial(Grid.of_sample(reference[:, 0], 1024).count, large[:, 0]))
    few, many = (seconds(partial(detector.test, batch)) for batch in (large[:1000], large))
    print(f"Against 10,000 rows: a batch of 1,000 takes {few:.3f} s, and a million {many:.3f} s.")
    print(f"  The difference is {(many - few) / counting:.2f} counting passes of {counting:.3f} s.")


def memory() -> None:
    x = rng.normal(0.4, size=300)
    for n_resamples in (1000, 10_000, 300_000):
        test = partial(lp_smooth_test, x, stats.norm(), n_resamples=n_resamples, random_state=0)
        print(f"Peak memory with {n_resamples:,} replicates: {peak_megabytes(test):.1f} MB")


if __name__ == "__main__":
    inference()
    batch_size()
    memory()
