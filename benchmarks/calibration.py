"""False alarms and power of every detector, beside SciPy's two-sample tests, at a level of 0.05.

    python benchmarks/calibration.py [--runs 200] [--jobs 2] [--cases REGEX] [--methods REGEX]

Every run draws a new reference and a new batch of one column, and gives both to every method.
"""

import argparse
import re
import warnings
from collections.abc import Callable

import numpy as np
from joblib import Parallel, delayed
from scipy import stats
from sklearn.base import BaseEstimator, clone

import skgof

N_REFERENCE, N_BATCH, SIGNIFICANCE = 2000, 500, 0.05

Change = Callable[[np.ndarray, np.random.Generator], np.ndarray]
Alarm = Callable[[np.ndarray, np.ndarray, int], bool]


def moved(share: float, to: Callable[[np.ndarray], object]) -> Change:
    return lambda x, rng: np.where(rng.random(x.size) < share, to(x), x)


# Each changes standard normal rows. The flag rounds both sides to whole numbers afterwards.
CASES: dict[str, tuple[Change, bool]] = {
    "None": (lambda x, rng: x, False),
    "None, tied": (lambda x, rng: x, True),
    "Shift 0.15 sd": (lambda x, rng: x + 0.15, False),
    "Shift 0.4 sd": (lambda x, rng: x + 0.4, False),
    "Scale x 1.15": (lambda x, rng: 1.15 * x, False),
    "Tail: 2% + 5 sd": (moved(0.02, lambda x: x + 5), False),
    "Tail: 10% + 5 sd": (moved(0.1, lambda x: x + 5), False),
    "Spike: 10% at 0": (moved(0.1, lambda x: 0.0), False),
    "Tied shift 0.15 sd": (lambda x, rng: x + 0.15, True),
}


def detector(estimator: BaseEstimator) -> Alarm:
    def alarm(reference: np.ndarray, batch: np.ndarray, seed: int) -> bool:
        fresh = clone(estimator)
        if "random_state" in fresh.get_params():
            fresh.set_params(random_state=seed)
        fresh.fit(reference[:, None])
        if isinstance(fresh, skgof.ClassifierDriftDetector):  # its verdict, without the explanation
            return fresh.score(batch[:, None]) <= SIGNIFICANCE
        return fresh.test(batch[:, None]).drift

    return alarm


def scipy_test(test: Callable[[np.ndarray, np.ndarray], object]) -> Alarm:
    return lambda reference, batch, seed: test(reference, batch).pvalue <= SIGNIFICANCE


METHODS: dict[str, Alarm] = {
    "`DriftMonitor`, 5% allowed": detector(skgof.DriftMonitor()),
    "`DriftMonitor`, 0% allowed": detector(skgof.DriftMonitor(0)),
    "`TrimmedKSDriftDetector`, 5% allowed": detector(skgof.TrimmedKSDriftDetector()),
    "`TrimmedKSDriftDetector`, 0% allowed": detector(skgof.TrimmedKSDriftDetector(0)),
    "`ClassifierDriftDetector`, 5% allowed": detector(skgof.ClassifierDriftDetector()),
    "`LocalLevelsDriftDetector`": detector(skgof.LocalLevelsDriftDetector()),
    "`LPSmoothDriftDetector`": detector(skgof.LPSmoothDriftDetector()),
    "`ContaminatedShiftDetector`, no noise": detector(skgof.ContaminatedShiftDetector()),
    '`BoundaryUniformityTest`, `null="reference"`': detector(
        skgof.BoundaryUniformityTest(null="reference")
    ),
    "SciPy: Kolmogorov-Smirnov": scipy_test(lambda x, y: stats.ks_2samp(x, y, method="asymp")),
    "SciPy: Cramér-von Mises": scipy_test(stats.cramervonmises_2samp),
    "SciPy: Anderson-Darling": scipy_test(lambda x, y: stats.anderson_ksamp([x, y])),
}


def one_run(seed: int, cases: list[str], methods: list[str]) -> list[list[bool]]:
    """Return whether each method alarms in each case."""
    rng, alarms = np.random.default_rng(seed), []
    for change, tied in map(CASES.__getitem__, cases):
        reference, batch = rng.normal(size=N_REFERENCE), change(rng.normal(size=N_BATCH), rng)
        if tied:
            reference, batch = reference.round(), batch.round()
        # Anderson-Darling warns whenever its p-value lies beyond its table.
        with warnings.catch_warnings(action="ignore"):
            alarms.append([METHODS[name](reference, batch, seed) for name in methods])
    return alarms


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--runs", type=int, default=200)
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument("--cases", default="")
    parser.add_argument("--methods", default="")
    options = parser.parse_args()
    cases = [name for name in CASES if re.search(options.cases, name)]
    methods = [name for name in METHODS if re.search(options.methods, name)]
    runs = Parallel(options.jobs)(
        delayed(one_run)(seed, cases, methods) for seed in range(options.runs)
    )
    print(f"Alarms in {options.runs} runs of {N_BATCH} rows against {N_REFERENCE:,}\n")
    print(f"| Method | {' | '.join(cases)} |\n|---{'|---' * len(cases)}|")
    for name, rates in zip(methods, np.mean(runs, axis=0).T, strict=True):
        print(f"| {name} | {' | '.join(f'{rate:.2f}' for rate in rates)} |")


if __name__ == "__main__":
    main()
