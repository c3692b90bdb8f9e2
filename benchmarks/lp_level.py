"""False alarms of the LP smooth test after BIC selection, and how often its band is left.

Both should be 0.05. The chi-square p-value, which ignores the selection, is shown beside them.

Run: python benchmarks/lp_level.py (about 7 minutes)
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy import stats

from skgof import LPSmoothDriftDetector
from skgof.stats import lp_smooth_test

rng = np.random.default_rng(2)
normal, poisson = partial(rng.normal, 0, 1), partial(rng.poisson, 3)


def one_column(name: str, draw: Callable[[int], Any], n: int, reference: Any, n_runs: int) -> None:
    """`reference` is a law, a family, or the size of a sample."""
    outcomes = []
    for _ in range(n_runs):
        other = draw(reference) if isinstance(reference, int) else reference
        result = lp_smooth_test(draw(n), other, n_resamples=99, random_state=rng)
        naive = stats.chi2.sf(result.statistic, max(len(result.selected_terms), 1))
        outcomes.append((result.pvalue <= 0.05, bool(result.ranges), naive <= 0.05))
    rates = "".join(f"{rate:>12.3f}" for rate in np.mean(outcomes, axis=0))
    print(f"{name:<28}{n:>6}{n_runs:>7}{rates}", flush=True)


def twenty_columns(n: int, m: int, n_runs: int) -> None:
    alarms, departures = [], []
    for _ in range(n_runs):
        rows = np.column_stack([normal((n + m, 18)), poisson((n + m, 2))])
        result = LPSmoothDriftDetector(random_state=rng).fit(rows[n:]).test(rows[:n])
        alarms.append(result.drift)
        departures.append(any(column.ranges for column in result.columns.values()))
    name = f"20 columns, sample of {m}"
    print(f"{name:<28}{n:>6}{n_runs:>7}{np.mean(alarms):>12.3f}{np.mean(departures):>12.3f}")


if __name__ == "__main__":
    print(f"{'reference':<28}{'n':>6}{'runs':>7}{'alarms':>12}{'band left':>12}{'chi-square':>12}")
    for n in (50, 300):
        one_column("normal law", normal, n, stats.norm(), 2000)
        one_column("Poisson law", poisson, n, stats.poisson(3), 2000)
        one_column("normal family", normal, n, stats.norm, 1000)
        one_column("Poisson family", poisson, n, stats.poisson, 1000)
    for n, m in ((50, 50), (300, 300), (50, 5000), (5000, 50)):
        one_column(f"sample of {m}", normal, n, m, 2000)
        one_column(f"tied sample of {m}", poisson, n, m, 2000)
    for n, m in ((300, 300), (50, 5000), (5000, 50)):
        twenty_columns(n, m, 300)
