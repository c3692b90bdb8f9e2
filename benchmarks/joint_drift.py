"""Measure the classifier detector's level and power: python benchmarks/joint_drift.py"""

from typing import Any

import numpy as np
from sklearn.linear_model import LogisticRegression

from skgof import ClassifierDriftDetector


def paired(n: int, reversed_share: float, rng: np.random.Generator) -> Any:
    """Ten normal columns. The first two have the correlation 0.9, or in some rows -0.9."""
    X = rng.normal(size=(n, 10))
    signs = np.where(rng.uniform(size=n) < reversed_share, -1, 1)
    X[:, 1] = signs * 0.9 * X[:, 0] + np.sqrt(1 - 0.9**2) * X[:, 1]
    return X


def power(runs: int = 20) -> None:
    print(f"A reversed correlation, 4,000 reference and 2,000 batch rows, {runs} runs")
    rng = np.random.default_rng(0)
    for share in (1.0, 0.5, 0.2, 0.0):
        results = [
            ClassifierDriftDetector(random_state=rng)
            .fit(paired(4000, 0, rng))
            .test(paired(2000, share, rng))
            for _ in range(runs)
        ]
        moved = [result.moved_share for result in results]
        print(
            f"  in {share:4.0%} of rows: true share {share * 2 * np.arcsin(0.9) / np.pi:.2f}, "
            f"moved_share {min(moved):.2f} to {max(moved):.2f}, "
            f"mean tk_index {np.mean([result.tk_index for result in results]):.2f}, "
            f"alarms {sum(result.drift for result in results)}, both columns and no other named "
            f"{sum(sorted(result.drifted_columns) == ['x0', 'x1'] for result in results)}",
            flush=True,
        )


def level(runs: int = 300) -> None:
    print(f"\nFalse alarms at 0.05, with the allowed share at one far point, {runs} runs")
    rng = np.random.default_rng(0)
    alarms = np.zeros(2)
    for _ in range(runs):
        batch = rng.normal(size=(1000, 3))
        batch[rng.uniform(size=1000) < 0.05] = 9
        detector = ClassifierDriftDetector(contamination=0.05, random_state=rng)
        result = detector.fit(rng.normal(size=(1000, 3))).test(batch)
        alarms += result.drift, result.tk_index > 0.05
    both, batch_only = alarms / runs
    print(f"  1,000 rows a side: {both:.3f} by moved_share, {batch_only:.3f} by tk_index")


def labelled(n: int, n_labels: int, change: str, rng: np.random.Generator) -> Any:
    """A column of equally likely labels, changed as named, and a normal column."""
    codes = rng.integers(n_labels, size=n)
    if change == "reweighted":
        codes = np.where(rng.uniform(size=n) < 0.6, codes // 2 * 2, codes)
    replaced = {"all new": 1.0, "30% new": 0.3}.get(change, 0.0)
    codes += n_labels * (codes < replaced * n_labels)
    return {"label": [f"v{code}" for code in codes], "x": rng.normal(size=n)}


def many_labels(runs: int = 10) -> None:
    print(f"\nMany labels: alarms in {runs} runs (mean moved_share), default and logistic")
    rng = np.random.default_rng(0)
    for n_labels, n in ((50, 5000), (300, 5000), (2000, 5000), (20_000, 40_000)):
        for change in ("all new", "30% new", "reweighted", "none"):
            found = []
            for estimator in (None, LogisticRegression()):
                results = [
                    ClassifierDriftDetector(estimator, random_state=rng)
                    .fit(labelled(n, n_labels, "none", rng))
                    .test(labelled(n, n_labels, change, rng))
                    for _ in range(runs)
                ]
                moved = np.mean([result.moved_share for result in results])
                found.append(f"{sum(result.drift for result in results)} ({moved:.2f})")
            print(f"  {n_labels:,} labels, {n:,} rows a side, {change}:", *found, flush=True)


if __name__ == "__main__":
    power()
    level()
    many_labels()
