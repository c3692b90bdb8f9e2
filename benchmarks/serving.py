"""What a guard adds to a one-row `predict` of a scaler and a logistic regression on 20 columns.

Each round serves one whole window, so the counting and the test are in the figure.
"""

import argparse
import time
from typing import Any

import numpy as np
import pandas as pd
import polars as pl
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from skgof import DriftGuard, DriftMonitor, LiveMonitor

NAMES = [f"column {number}" for number in range(20)]
FORMS = {
    "NumPy": np.array,
    "pandas": lambda rows: pd.DataFrame(rows, columns=NAMES),
    "polars": lambda rows: pl.DataFrame(rows, schema=NAMES, orient="row"),
}
# The models take turns this often, so that a busy machine slows them alike.
STRETCH = 50


def microseconds(models: list[Any], requests: list[Any]) -> Any:
    """Return each model's mean processor time for a request."""
    spent = np.zeros(len(models))
    for at in range(0, len(requests), STRETCH):
        for position, model in enumerate(models):
            start = time.process_time()
            for request in requests[at : at + STRETCH]:
                model.predict(request)
            spent[position] += time.process_time() - start
    return 1e6 * spent / len(requests)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--window", type=int, default=1000)
    parser.add_argument("--rounds", type=int, default=3)
    options = parser.parse_args()
    rng = np.random.default_rng(0)
    X = rng.normal(size=(20_000, len(NAMES)))
    y = X[:, 0] + rng.normal(size=len(X)) > 0
    print("| Request | No guard | `DriftMonitor` | `LiveMonitor` |\n|---|---|---|---|")
    for name, form in FORMS.items():
        windows: list[Any] = []
        guards = [
            DriftGuard(monitor, accumulate=options.window, on_drift=id, on_window=windows.append)
            for monitor in (DriftMonitor(), LiveMonitor(window=options.window))
        ]
        models = [
            make_pipeline(*first, StandardScaler(), LogisticRegression()).fit(form(X), y)
            for first in ([], *([guard] for guard in guards))
        ]
        rows = rng.normal(size=(options.rounds * options.window, 1, len(NAMES)))
        bare, *guarded = microseconds(models, list(map(form, rows)))
        assert sum(report.n_batch for report in windows) == len(guards) * len(rows)
        added = " | ".join(f"{spent / bare - 1:+.0%}" for spent in guarded)
        print(f"| {name} | {bare:,.0f} µs | {added} |")


if __name__ == "__main__":
    main()
