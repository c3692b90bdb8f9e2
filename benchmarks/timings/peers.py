"""One batch, against a loop over SciPy's ks_2samp, and NannyML where it is installed."""

import importlib.util
import os
import warnings
from collections.abc import Callable
from functools import partial

import pandas as pd
from scipy import stats

from skgof import DriftMonitor, TrimmedKSDriftDetector
from timings.clock import best_seconds, print_table
from timings.tables import N_REFERENCE, table

# The peer may not report this run to its makers.
os.environ.update(NML_DISABLE_USAGE_LOGGING="1", NML_DISABLE_USER_ANALYTICS="1", DO_NOT_TRACK="1")

Test = Callable[[pd.DataFrame], object]


def scipy_loop(reference: pd.DataFrame) -> Test:
    return lambda batch: [stats.ks_2samp(reference[name], batch[name]) for name in reference]


def nannyml(reference: pd.DataFrame) -> Test:
    from nannyml import UnivariateDriftCalculator

    names = list(reference.columns)
    calculator = UnivariateDriftCalculator(
        names, continuous_methods=["kolmogorov_smirnov"], chunk_number=1
    )
    return calculator.fit(reference).calculate


def against_peers() -> None:
    tools: dict[str, Callable[[pd.DataFrame], Test]] = {
        "DriftMonitor": lambda reference: DriftMonitor().fit(reference).test,
        "TrimmedKSDriftDetector": lambda reference: TrimmedKSDriftDetector().fit(reference).test,
        "SciPy loop": scipy_loop,
    }
    if importlib.util.find_spec("nannyml"):
        tools["NannyML"] = nannyml
    rows = []
    for shape in ("normal", "log-normal"):
        reference = table(shape, N_REFERENCE)
        with warnings.catch_warnings(action="ignore"):  # the peer's own
            tests = {name: fit(reference) for name, fit in tools.items()}
            for n_rows, shift in ((1000, 0), (1000, 1), (10**6, 0)):
                batch = table(shape, n_rows) + shift
                times = best_seconds({name: partial(test, batch) for name, test in tests.items()})
                own = times.pop("DriftMonitor")
                title = f"{n_rows:,} {shape}{', all drifted' if shift else ''}"
                rows.append(
                    [title, f"{1000 * own:.1f} ms", *(f"{t / own:.1f}" for t in times.values())]
                )
    print_table(["Rows", *tools], rows)
