"""AnomalyDetector beside scikit-learn's detectors: speed, error rates, and labelled tables.

python benchmarks/anomalies.py speed
python benchmarks/anomalies.py rates
python benchmarks/anomalies.py tables FOLDER    # of .npz files, each with rows X and labels y
"""

import sys
import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from sklearn.ensemble import IsolationForest
from sklearn.metrics import roc_auc_score
from sklearn.model_selection import train_test_split
from sklearn.neighbors import LocalOutlierFactor
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from skgof import AnomalyDetector, DriftMonitor

DETECTORS: dict[str, Callable[[], Any]] = {
    "AnomalyDetector": lambda: AnomalyDetector(random_state=0),
    "DriftMonitor": DriftMonitor,
    "IsolationForest": partial(IsolationForest, contamination=0.05, random_state=0),
    "LocalOutlierFactor": lambda: make_pipeline(
        StandardScaler(), LocalOutlierFactor(novelty=True, contamination=0.05)
    ),
}


def seconds(detector: Any, X: np.ndarray) -> float:
    """Return the least processor time of two runs."""
    times = []
    for _ in range(2):
        start = time.process_time()
        detector.fit(X).score_samples(X)
        times.append(time.process_time() - start)
    return min(times)


def speed() -> None:
    print("| Rows | AnomalyDetector | IsolationForest | Peak memory | Same with n_jobs=2 |")
    for n_rows in (100_000, 400_000):
        X = np.random.default_rng(0).normal(size=(n_rows, 20))
        ours, theirs = seconds(AnomalyDetector(random_state=0), X), seconds(IsolationForest(), X)
        tracemalloc.start()
        scores = AnomalyDetector(random_state=0).fit(X).score_samples(X)
        peak = tracemalloc.get_traced_memory()[1] / 2**20
        tracemalloc.stop()
        is_same = np.array_equal(
            scores, AnomalyDetector(random_state=0, n_jobs=2).fit(X).score_samples(X)
        )
        print(f"| {n_rows:,} | {ours:.2f} s | {theirs:.2f} s | {peak:.0f} MiB | {is_same} |")


def mixed(n_rows: int, rng: np.random.Generator) -> dict[str, np.ndarray]:
    """Counts, labels, rounded and skewed numbers, and missing values."""
    size = rng.normal(size=n_rows)
    return {
        "count": rng.poisson(2, n_rows),
        "kind": rng.choice(list("abcd"), n_rows, p=[0.6, 0.3, 0.09, 0.01]),
        "size": size.round(1),
        "weight": (2 * size + rng.normal(scale=0.4, size=n_rows)).round(),
        "amount": np.where(rng.random(n_rows) < 0.1, np.nan, rng.lognormal(size=n_rows).round()),
    }


def rates(n_runs: int = 200, n_rows: int = 500, n_bad: int = 25) -> None:
    runs = []
    for seed in range(n_runs):
        rng = np.random.default_rng(seed)
        detector, batch = AnomalyDetector(random_state=0).fit(mixed(3000, rng)), mixed(n_rows, rng)
        pvalues = detector.pvalues(batch)
        quiet = [np.mean(detector.predict(batch) == -1), detector.select(batch).any()]
        batch["weight"][:n_bad] += rng.choice([-4, 4], n_bad)
        selected = detector.select(batch)
        broken = [selected[n_bad:].sum() / max(selected.sum(), 1), selected[:n_bad].mean()]
        runs.append([np.mean(pvalues <= 0.01), np.mean(pvalues <= 0.05), *quiet, *broken])
    names = "p <= 0.01", "p <= 0.05", "flagged", "any selected", "false discoveries", "found"
    for name, values in zip(names, np.transpose(runs), strict=True):
        print(f"| {name} | {values.mean():.3f} | {values.std() / n_runs**0.5:.4f} |")


def figures(make: Callable[[], Any], X: np.ndarray, is_bad: np.ndarray, seed: int) -> list[float]:
    """Return the ROC-AUC of a dirty fit, a clean fit and a far cell, and the flagged share."""
    old, new = train_test_split(range(len(X)), test_size=0.4, stratify=is_bad, random_state=seed)
    good, ordinary = X[old][~is_bad[old]], X[new][~is_bad[new]]
    fits = make().fit(X[old]), make().fit(good)
    areas = [roc_auc_score(is_bad[new], -fit.score_samples(X[new])) for fit in fits]
    n_far = min(len(ordinary), 200)
    is_hit = np.eye(X.shape[1], dtype=bool)[
        np.random.default_rng(seed).integers(X.shape[1], size=n_far)
    ]
    far = np.where(is_hit, 4 * good.max(axis=0) - 3 * good.min(axis=0) + 1e-3, ordinary[:n_far])
    scores = fits[1].score_samples(np.concatenate([far, ordinary]))
    areas.append(roc_auc_score(np.arange(scores.size) < n_far, -scores))
    return [*areas, np.mean(fits[1].predict(ordinary) == -1)]


def tables(folder: str) -> None:
    loaded = [dict(np.load(path)) for path in sorted(Path(folder).glob("*.npz"))]
    print("| | Dirty | Clean | Broken cell | Flagged |")
    for name, make in DETECTORS.items():
        rows = [figures(make, t["X"], t["y"].astype(bool), seed) for t in loaded for seed in (0, 1)]
        print(f"| {name} |", *(f"{mean:.3f} |" for mean in np.mean(rows, axis=0)), flush=True)


if __name__ == "__main__":
    parts: dict[str, Callable[..., None]] = {"speed": speed, "rates": rates, "tables": tables}
    if len(sys.argv) < 2 or sys.argv[1] not in parts:
        sys.exit(__doc__)
    parts[sys.argv[1]](*sys.argv[2:])
