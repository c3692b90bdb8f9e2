"""Measure the test with equal local levels: python benchmarks/local_levels.py [section ...]

The sections are speed, accuracy, level and power; all run by default. Times are CPU seconds.
"""

import sys
import time
import warnings
from collections.abc import Callable
from functools import partial
from itertools import product
from typing import Any
from unittest import mock

import numpy as np
from scipy import stats

from skgof import LocalLevelsDriftDetector
from skgof.stats import local_level, local_levels_test
from skgof.stats._local_levels import level as level_module
from skgof.stats._local_levels.crossing import equal_levels_crossing
from skgof.stats._local_levels.testing import compare


def timed(work: Callable[[], Any]) -> tuple[Any, float]:
    start = time.process_time()
    return work(), time.process_time() - start


def pvalue(x: Any, reference: Any) -> float:
    """The p-value of `local_levels_test`, without the time that its band takes."""
    return compare(x, reference, "two-sided", 1024).pvalue()[0]


def speed() -> None:
    with mock.patch.object(level_module, "equal_levels_crossing", wraps=equal_levels_crossing) as f:
        for significance in (0.05, 0.01, 1e-6):
            f.reset_mock()
            _, seconds = timed(partial(local_level, 10_000, significance, method="exact"))
            print(
                f"exact, n=10,000, at {significance}: {f.call_count} evaluations, {seconds:.2f} s"
            )
    for n in (5000, 10**6, 10**12):
        print(f"auto, n={n:,}: {timed(partial(local_level, n, 0.02))[1]:.2f} s")
    rng = np.random.default_rng(0)
    x, y = rng.normal(size=(2, 10**6))
    cases = {
        "a normal law": (x, stats.norm()),
        "a normal law, shifted by 0.01 sd": (x + 0.01, stats.norm()),
        "a uniform law, evenly spaced": ((np.arange(10**6) + 0.5) / 10**6, stats.uniform()),
        "a Poisson law": (rng.poisson(20, 10**6), stats.poisson(20)),
        "5,000 rows": (x, y[:5000]),
        "a million rows": (x, y),
        "a million rows, shifted by 0.02 sd": (x + 0.02, y),
    }
    _, unit = timed(partial(stats.ks_2samp, x, y, method="asymp"))
    print(f"SciPy's asymptotic ks_2samp on a million rows a side: {unit:.2f} s")
    for name, samples in cases.items():
        result, seconds = timed(partial(local_levels_test, *samples))
        print(
            f"a million rows against {name}: {seconds:.2f} s, {seconds / unit:.1f} times that; "
            f"p = {result.pvalue:.2g}, {result.approximation or 'exact'}"
        )


def accuracy() -> None:
    """Print the exact overall level at the local level of "auto", relative to the one asked for."""
    for n, significance in product((20_000, 200_000), (1e-6, 1e-3, 0.2)):
        for sides, alternative in ((2, "two-sided"), (1, "less")):
            level = local_level(n, significance, alternative=alternative)
            error = equal_levels_crossing(n, level, sides) / significance - 1
            print(f"n={n:,}, {alternative}, at {significance}: {error:+.3%}", flush=True)


def level(runs: int = 2000) -> None:
    rng = np.random.default_rng(0)
    print(f"false alarms at 0.05 in {runs:,} runs")
    for n, m in ((100, 100), (50, 5000), (200, 5000), (5000, 50)):
        for name, draw in (
            ("normal", rng.standard_normal),
            ("Poisson(3)", partial(rng.poisson, 3)),
        ):
            rate = np.mean([pvalue(draw(n), draw(m)) <= 0.05 for _ in range(runs)])
            print(f"({n}, {m}), {name}: {rate:.3f}", flush=True)
    alarms = [
        LocalLevelsDriftDetector().fit(table[200:]).test(table[:200]).drift
        for table in (rng.normal(size=(1200, 20)) for _ in range(runs // 4))
    ]
    print(f"(200, 1000), the detector on 20 columns, {len(alarms)} runs: {np.mean(alarms):.3f}")


def power(runs: int = 500) -> None:
    rng, rows = np.random.default_rng(0), np.arange(1000)
    faults: dict[str, Callable[[Any], Any]] = {
        "no change": lambda x: x,
        "2% moved by 5 sd": lambda x: x + 5 * (rows < 20),
        "1% moved by 5 sd": lambda x: x + 5 * (rows < 10),
        "spread times 1.1": lambda x: 1.1 * x,
        "all moved by 0.1 sd": lambda x: x + 0.1,
    }
    print(f"1,000 rows against 5,000, {runs} runs: local levels, KS, Anderson-Darling")
    # Anderson-Darling warns that it clips p-values far from 0.05, and of its changing options.
    warnings.simplefilter("ignore")
    for name, fault in faults.items():
        pairs = ((fault(rng.normal(size=1000)), rng.normal(size=5000)) for _ in range(runs))
        pvalues = [
            (pvalue(*pair), stats.ks_2samp(*pair).pvalue, stats.anderson_ksamp(pair).pvalue)
            for pair in pairs
        ]
        print(f"{name}: {np.mean(np.array(pvalues) <= 0.05, axis=0).round(3)}", flush=True)


if __name__ == "__main__":
    sections: dict[str, Callable[[], None]] = {
        "speed": speed,
        "accuracy": accuracy,
        "level": level,
        "power": power,
    }
    for section in sys.argv[1:] or sections:
        sections[section]()
