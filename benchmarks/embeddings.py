"""Measure the `vector` check's power and level: python benchmarks/embeddings.py"""

import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
from sklearn.datasets import load_digits
from sklearn.exceptions import ConvergenceWarning
from sklearn.neural_network import MLPClassifier

from skgof import DriftMonitor

WIDTH = 384


def normalised(vectors: Any) -> Any:
    return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)


def embeddings(pixels: Any, digits: Any, rng: np.random.Generator) -> Iterator[tuple[str, Any]]:
    """Map the images to 384 dimensions in several ways."""
    centred, mixing = pixels - pixels.mean(axis=0), rng.normal(size=(64, WIDTH)) / 8
    linear = centred @ mixing
    yield "linear", pixels @ mixing
    yield "linear, of standardised pixels", centred / (pixels.std(axis=0) + 1e-9) @ mixing
    yield "linear, noisy, normalised", normalised(rng.normal(linear, 0.7 * linear.std()))
    yield "tanh, normalised", normalised(np.tanh(4 * linear))
    yield "two random layers", np.maximum(np.maximum(linear, 0) @ rng.normal(size=(WIDTH,) * 2), 0)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)
        net = MLPClassifier((WIDTH,), max_iter=15, random_state=0).fit(pixels, digits)
    hidden = np.maximum(pixels @ net.coefs_[0] + net.intercepts_[0], 0)
    yield "a trained layer, normalised", normalised(hidden)


def column(vectors: Any) -> dict[str, Any]:
    return {"embedding": list(vectors)}


def measure(name: str, vectors: Any, digits: Any, m: int, rng: np.random.Generator) -> None:
    """Hold out each digit in turn. No row is on both sides."""
    alarms = np.zeros((10, 3))
    for digit in range(10):
        rows, fresh = np.split(rng.permutation(np.flatnonzero(digits != digit)), [m])
        monitor = DriftMonitor(checks="all").fit(column(vectors[rows]))
        known = fresh[digits[fresh] == (digit + 1) % 10]
        for _ in range(10):
            usual = rng.choice(fresh, 500, replace=False)
            new = rng.choice(np.flatnonzero(digits == digit), 100, replace=False)
            for case, last in enumerate((new, rng.choice(known, 100), usual[400:])):
                batch = vectors[np.append(usual[:400], last)]
                alarms[digit, case] += monitor.test(column(batch)).drift / 10
    new, known, usual = alarms.mean(axis=0)
    worst = alarms[:, 0].min()
    print(f"{name:32} {m:>9,} {new:9.2f} {worst:9.2f} {known:9.2f} {usual:9.2f}", flush=True)


def power() -> None:
    print("Alarms in 100 batches of 500 rows, 100 of them from one digit")
    print(f"{'':32} reference new digit (hardest) old digit  no drift")
    rng = np.random.default_rng(0)
    pixels, digits = load_digits(return_X_y=True)
    pixels = pixels / 16
    for name, vectors in embeddings(pixels, digits, rng):
        measure(name, vectors, digits, 1000, rng)
    # There are too few images for a large reference, so they are drawn again with fresh noise.
    images = rng.integers(len(digits), size=30_000)
    noisy = rng.normal(pixels[images] - pixels.mean(axis=0), 0.2)
    vectors = normalised(np.tanh(noisy @ rng.normal(size=(64, WIDTH)) / 2))
    measure("tanh of noisy draws, normalised", vectors, digits[images], 20_000, rng)


def level(runs: int = 50) -> None:
    print(f"\nAlarms in {runs} batches of 3,000 independent rows, with nothing allowed")
    rng = np.random.default_rng(0)
    spreads, middles = 1 / np.arange(1, WIDTH + 1), rng.normal(size=(30, WIDTH))
    laws = {
        "on a sphere": lambda n: normalised(rng.normal(size=(n, WIDTH))),
        "30 clusters": lambda n: rng.normal(middles[rng.integers(30, size=n)], 0.5),
        "heavy tails": lambda n: rng.normal(size=(n, WIDTH)) * spreads * rng.pareto(1, (n, 1)),
        "sparse": lambda n: rng.poisson(2 * spreads, (n, WIDTH)).astype(float),
    }
    for name, draw in laws.items():
        rates = []
        for m in (30, 100):
            monitors = (DriftMonitor(0, checks="all").fit(column(draw(m))) for _ in range(runs))
            rate = np.mean([monitor.test(column(draw(3000))).drift for monitor in monitors])
            rates.append(f"{rate:.2f} against {m:,} rows")
        print(f"{name:12} {', '.join(rates)}", flush=True)


if __name__ == "__main__":
    power()
    level()
