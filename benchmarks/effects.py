"""How often `ModelMonitor` ranks first the one of three faults that moves the predictions most.

The truth is known: each fault is put alone into a clean batch of flights, and the model is asked.
"""

import argparse
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from sklearn.compose import make_column_transformer
from sklearn.ensemble import RandomForestRegressor
from sklearn.impute import SimpleImputer
from sklearn.linear_model import Ridge
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder

from skgof import ModelMonitor

NUMBERS, LABELS = ["distance", "air_time", "dep_delay"], ["carrier", "origin"]
MODELS = {
    "linear": Ridge(),
    "forest": RandomForestRegressor(15, min_samples_leaf=3, random_state=0),
}


def with_fault(column: pd.Series, rng: np.random.Generator) -> pd.Series:
    """Shift, rescale, clip, or overwrite some rows with zero, nothing or one label."""
    is_hit = rng.random(len(column)) < rng.uniform(0.2, 0.7)
    if column.name in LABELS:
        return column.mask(is_hit, rng.choice([column.iloc[0], "unknown"]))
    return [
        column + rng.choice([-1, 1]) * rng.uniform(0.3, 1.5) * column.std(),
        column * rng.choice([0.3, 0.6, 1.6, 3]),
        column.clip(upper=column.quantile(rng.uniform(0.4, 0.7))),
        column.mask(is_hit, 0),
        column.mask(is_hit),
    ][rng.integers(5)]


def runs(kind: str, n_runs: int, seed: int) -> Iterator[tuple[dict[str, float], Any]]:
    """Yield the true effects of three faults, and the report of a batch that has them all."""
    rng = np.random.default_rng(seed)
    path = Path(__file__).parents[1] / "examples" / "data" / "flights.csv.gz"
    flights = pd.read_csv(path).dropna().sample(frac=1, random_state=seed)
    X, y = flights[NUMBERS + LABELS], flights["arr_delay"]
    encoder = OneHotEncoder(handle_unknown="ignore", sparse_output=False)
    prepare = make_column_transformer((SimpleImputer(), NUMBERS), (encoder, LABELS))
    monitor = ModelMonitor(make_pipeline(prepare, MODELS[kind]), random_state=seed)
    predict = monitor.fit(X[:4000], y[:4000]).estimator_.predict
    for _ in range(n_runs):
        batch = X.iloc[4000 + rng.choice(len(X) - 4000, 1500, replace=False)]
        names = rng.choice(X.columns, 3, replace=False).tolist()
        faults, clean = {name: with_fault(batch[name], rng) for name in names}, predict(batch)
        truth = {n: np.abs(predict(batch.assign(**{n: faults[n]})) - clean).mean() for n in names}
        yield truth, monitor.test(batch.assign(**faults))


def is_ranked_right(truth: dict[str, float], report: Any) -> bool:
    return next(iter(report.effects), None) == max(truth, key=truth.__getitem__)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=100)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    print("| Model | Right column first | Its effect over the truth: 5%, 50%, 95% |\n|---|---|---|")
    for kind in MODELS:
        results = list(runs(kind, options.runs, options.seed))
        ratios = [r.effects.get(max(t, key=t.get), 0) / max(t.values()) for t, r in results]
        spread = ", ".join(f"{ratio:.2f}" for ratio in np.quantile(ratios, [0.05, 0.5, 0.95]))
        print(f"| {kind} | {np.mean([is_ranked_right(*run) for run in results]):.2f} | {spread} |")


if __name__ == "__main__":
    main()
