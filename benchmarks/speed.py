"""Time to test one batch, as ratios to a loop over SciPy's ks_2samp in the same run.

    python benchmarks/speed.py [peers] [shapes] [scaling] [memory]

With no argument it runs every part. Evidently and NannyML are timed where they are installed.
"""

import importlib.util
import os
import sys
import time
import tracemalloc
import warnings
from collections.abc import Callable

import numpy as np
import pandas as pd
from scipy import stats

from skgof import DriftMonitor, TrimmedKSDriftDetector

# Neither peer may report this run to its makers.
os.environ.update(NML_DISABLE_USAGE_LOGGING="1", NML_DISABLE_USER_ANALYTICS="1")
os.environ.update(DO_NOT_TRACK="1", ITERATIVE_DO_NOT_TRACK="1")

N_REFERENCE, N_COLUMNS = 100_000, 20
rng = np.random.default_rng(0)
Test = Callable[[pd.DataFrame], object]

SHAPES: dict[str, Callable[[int], object]] = {
    "normal": lambda n: rng.normal(size=n),
    "log-normal": lambda n: rng.lognormal(size=n),
    "ties": lambda n: rng.poisson(20, n).astype(float),
    "1e9 plus noise": lambda n: 1e9 + rng.normal(size=n),
    "1e-300 to 1e300": lambda n: rng.choice([-1, 1], n) * 10 ** rng.uniform(-300, 300, n),
    "NaN and infinity": lambda n: rng.normal(size=n) * rng.choice([1, 1, np.nan, np.inf], n),
    "100 text labels": lambda n: pd.Series([f"label {i}" for i in range(100)]).array[
        rng.integers(100, size=n)
    ],
}


def table(shape: str, n_rows: int, n_columns: int = N_COLUMNS) -> pd.DataFrame:
    return pd.DataFrame({f"c{j}": SHAPES[shape](n_rows) for j in range(n_columns)})


def seconds(test: Test, batch: pd.DataFrame) -> float:
    """Return the best time of two seconds of runs, and of at least five unless they are slow."""
    times: list[float] = []
    while sum(times) < 2 or (len(times) < 5 and times[-1] < 5):
        start = time.perf_counter()
        test(batch)
        times.append(time.perf_counter() - start)
    return min(times)


def scipy_loop(reference: pd.DataFrame) -> Test:
    return lambda batch: [stats.ks_2samp(reference[name], batch[name]) for name in reference]


def nannyml(reference: pd.DataFrame) -> Test:
    from nannyml import UnivariateDriftCalculator

    names = list(reference.columns)
    calculator = UnivariateDriftCalculator(
        names, continuous_methods=["kolmogorov_smirnov"], chunk_number=1
    )
    return calculator.fit(reference).calculate


def evidently(reference: pd.DataFrame) -> Test:
    from evidently import Report
    from evidently.presets import DataDriftPreset

    return lambda batch: Report([DataDriftPreset()]).run(batch, reference)


def against_peers() -> None:
    tools: dict[str, Callable[[pd.DataFrame], Test]] = {
        "SciPy loop": scipy_loop,
        "DriftMonitor": lambda reference: DriftMonitor().fit(reference).test,
        "DriftMonitor, n_jobs=2": lambda reference: DriftMonitor(n_jobs=2).fit(reference).test,
        "TrimmedKSDriftDetector": lambda reference: TrimmedKSDriftDetector().fit(reference).test,
    }
    tools |= {
        peer.__name__: peer
        for peer in (nannyml, evidently)
        if importlib.util.find_spec(peer.__name__)
    }
    cases = [(shape, n, 0) for shape in ("normal", "log-normal") for n in (1000, 1_000_000)]
    cases.append(("normal", 1000, 1))
    cells: dict[str, list[str]] = {name: [] for name in tools}
    for shape, n_rows, shift in cases:
        reference, batch = table(shape, N_REFERENCE), table(shape, n_rows) + shift
        with warnings.catch_warnings(action="ignore"):  # the peers' own
            times = {name: seconds(fit(reference), batch) for name, fit in tools.items()}
        for name, taken in times.items():
            cells[name].append(f"{1000 * taken:,.1f} ms ({times['SciPy loop'] / taken:.3g}x)")
    titles = [f"{n:,} {shape}{', all drifted' if shift else ''}" for shape, n, shift in cases]
    print(f"| Tool | {' | '.join(titles)} |\n|---{'|---' * len(cases)}|")
    for name, row in cells.items():
        print(f"| {name} | {' | '.join(row)} |")


def awkward_shapes() -> None:
    times = {
        shape: seconds(
            DriftMonitor().fit(table(shape, N_REFERENCE, 4)).test, table(shape, 10**6, 4)
        )
        for shape in SHAPES
    }
    print("| A million rows of | Time, relative to normal |\n|---|---|")
    for shape, taken in times.items():
        print(f"| {shape} | {taken / times['normal']:.2f} |")


def scaling() -> None:
    def taken(n_rows: int, n_columns: int) -> float:
        monitor = DriftMonitor().fit(table("normal", N_REFERENCE, n_columns))
        return seconds(monitor.test, table("normal", n_rows, n_columns))

    times = {n_rows: taken(n_rows, N_COLUMNS) for n_rows in 10 ** np.arange(3, 8)}
    print("| From | To | Time ratio |\n|---|---|---|")
    for n_rows in list(times)[:-1]:
        print(
            f"| {n_rows:,} rows | {10 * n_rows:,} rows | {times[10 * n_rows] / times[n_rows]:.1f} |"
        )
    for n_rows in (1000, 100_000):
        ratio = taken(n_rows, 200) / times[n_rows]
        print(f"| 20 columns of {n_rows:,} rows | 200 columns | {ratio:.1f} |")


def memory() -> None:
    monitor = DriftMonitor(n_jobs=2).fit(table("normal", N_REFERENCE))
    batch = table("normal", 10**7)
    for name, X in (
        ("float64 frame", batch),
        ("float32 array", np.ascontiguousarray(batch, np.float32)),
    ):
        tracemalloc.start()
        monitor.test(X)
        peak, size = tracemalloc.get_traced_memory()[1], X.size * np.asarray(X[:1]).itemsize
        tracemalloc.stop()
        print(
            f"10,000,000 x 20 {name}: {peak / 1e6:.0f} MB beyond the input, {peak / size:.1%} of it"
        )


PARTS = {"peers": against_peers, "shapes": awkward_shapes, "scaling": scaling, "memory": memory}

if __name__ == "__main__":
    for part in sys.argv[1:] or PARTS:
        PARTS[part]()
        print(flush=True)
