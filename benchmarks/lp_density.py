"""LPSmoothDensity with its defaults: held-out log-likelihood, and rank correlations of draws.

A density and a mass cannot be compared, and on tied values a narrow kernel wins by any margin. So
KernelDensity and GaussianMixture are put on the same footing as LPSmoothDensity:

- They get the same atoms, each with its share of the training rows, and are fitted to the rest.
- Their training values are spread over the step to which the column was rounded.
- On whole numbers, they are scored by their mass within half a unit.

The bandwidth is chosen on held-out training rows, and the number of components by BIC. No row
costs any method more than 20 nats below its median row, so that one far value decides nothing.

Run: python benchmarks/lp_density.py [more.csv ...] (about a minute)
"""

import sys
import time
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from sklearn import datasets
from sklearn.exceptions import ConvergenceWarning
from sklearn.mixture import GaussianMixture
from sklearn.neighbors import KernelDensity

from skgof import LPSmoothDensity
from skgof.stats._lp.column_kinds import is_atom, is_levels, is_whole

FLIGHTS = Path(__file__).resolve().parents[1] / "examples" / "data" / "flights.csv.gz"
MOST_TRAINING, MOST_HELD_OUT, DRAWS, WORST = 3000, 1000, 50_000, 20
rng = np.random.default_rng(0)


def tables() -> Iterator[tuple[str, pd.DataFrame]]:
    for path in map(Path, sys.argv[1:] or [FLIGHTS]):
        yield path.name.split(".")[0], pd.read_csv(path).select_dtypes("number").dropna()
    if not sys.argv[1:]:
        yield "diabetes", datasets.load_diabetes(as_frame=True, scaled=False).data
        yield "wine", datasets.load_wine(as_frame=True).data
        yield "breast cancer", datasets.load_breast_cancer(as_frame=True).data


def kernel_density(x: np.ndarray) -> KernelDensity:
    fitted, judged = np.split(x, [len(x) - min(len(x) // 3, 500)])
    trials = [KernelDensity(bandwidth=width) for width in np.geomspace(0.005, 1, 9)]
    return max(trials, key=lambda kde: mean(kde.fit(fitted).score_samples(judged))).fit(x)


def gaussian_mixture(x: np.ndarray) -> GaussianMixture:
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        trials = [GaussianMixture(k, random_state=0).fit(x) for k in (1, 2, 3, 4, 6, 8, 12)]
    return min(trials, key=lambda mixture: mixture.bic(x))


def mean(logs: np.ndarray) -> float:
    return float(np.maximum(logs, np.median(logs) - WORST).mean())


def peer_logs(fit: Callable[[np.ndarray], Any], train: np.ndarray, test: np.ndarray) -> np.ndarray:
    distinct, counts = np.unique(train, return_counts=True)
    is_apart = is_atom(distinct, counts)
    rest = train[~np.isin(train, distinct[is_apart])]
    whole, centre, unit = is_whole(rest), rest.mean(), rest.std()
    step = 1.0 if whole else np.median(np.diff(distinct[~is_apart]))
    model = fit(((rest + step * rng.uniform(-0.5, 0.5, rest.size) - centre) / unit)[:, None])
    values, position = np.unique(test, return_inverse=True)
    offsets = np.linspace(-0.4, 0.4, 5) if whole else np.zeros(1)
    points = (values[:, None] + offsets - centre) / unit
    logs = model.score_samples(points.reshape(-1, 1)).reshape(points.shape)
    logs = np.logaddexp.reduce(logs, axis=1) + np.log(rest.size / train.size / unit / offsets.size)
    for atom, count in zip(distinct[is_apart], counts[is_apart], strict=True):
        logs[values == atom] = np.log(count / train.size)
    return logs[position]


def one_table(name: str, train: pd.DataFrame, test: pd.DataFrame) -> Iterator[dict[str, Any]]:
    for column in train:
        x, y = train[column].to_numpy(float), test[column].to_numpy(float)
        if is_levels(*np.unique(x, return_counts=True)):  # every method would give their shares
            continue
        yield {
            "table": name,
            "column": column,
            "LPSmoothDensity": mean(LPSmoothDensity().fit(x[:, None]).score_samples(y[:, None])),
            "KernelDensity": mean(peer_logs(kernel_density, x, y)),
            "GaussianMixture": mean(peer_logs(gaussian_mixture, x, y)),
        }


def dependence(name: str, train: pd.DataFrame, test: pd.DataFrame) -> dict[str, Any]:
    began = time.process_time()
    joint = LPSmoothDensity(copula=True).fit(train)
    seconds, apart = time.process_time() - began, LPSmoothDensity().fit(train)

    def gap(model: LPSmoothDensity) -> float:
        draws = pd.DataFrame(model.sample(DRAWS, random_state=0), columns=train.columns)
        return (draws.corr("spearman") - train.corr("spearman")).abs().max(axis=None)

    return {
        "table": name,
        "shape": train.shape,
        "largest gap, independent": gap(apart),
        "with the copula": gap(joint),
        "checkerboard": joint.checkerboard_share_,
        "nats gained": joint.score(test) - apart.score(test),
        "fit (s)": seconds,
    }


if __name__ == "__main__":
    columns, copulas = [], []
    for name, table in tables():
        rows = table.sample(frac=1, random_state=0)
        n = min(2 * len(rows) // 3, MOST_TRAINING)
        train, test = rows[:n], rows[n : n + MOST_HELD_OUT]
        columns += one_table(name, train, test)
        copulas.append(dependence(name, train, test))
    scores = pd.DataFrame(columns).set_index(["table", "column"])
    leads = scores.iloc[:, 1:].rsub(scores.iloc[:, 0], axis=0)
    for part in (
        scores,
        scores.groupby("table", sort=False).mean(),
        leads.agg(["count", "min", "median", "mean", "max"]).add_prefix("lead over "),
        pd.DataFrame(copulas).set_index("table"),
    ):
        print(part.round(3).to_string(), end="\n\n")
