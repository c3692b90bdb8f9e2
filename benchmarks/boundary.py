"""Measure the distance-to-boundary test: python benchmarks/boundary.py [section ...]

The sections are tables, given, estimated, cost and picture; all but the last run by default.
"""

import sys
import time
import tracemalloc
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import special, stats

from skgof import BoundaryUniformityTest
from skgof.stats import boundary_test
from skgof.supports import Ball, Box, Polytope, Shell

Draw = Callable[[int, np.random.Generator], Any]

SIZES, DIMENSIONS, PAPER_RUNS = (25, 50, 100, 200), (2, 3, 5, 20), 10_000
# Tables 1, 2, 3 and 5 of Berrendero, Cuevas and Vázquez-Grande (2006), as rejections in 10,000
# runs. Each line holds the four sizes for each of the four dimensions in turn.
PRINTED = {
    ("uniform", "two-sided"): "508 507 490 467 532 524 516 493 472 501 536 503 476 558 529 517",
    ("uniform", "deeper"): "497 489 503 493 503 514 541 516 491 487 537 511 488 500 528 518",
    ("uniform", "shallower"): "511 519 471 509 532 514 492 485 460 516 495 515 500 526 512 517",
    ("beta 1.3", "two-sided"): "2069 3839 6780 9409 3036 5545 8466 9895 "
    "4564 7536 9670 9998 8639 9918 10000 10000",
    ("beta 1.3", "deeper"): "3182 5205 7973 9725 4298 6883 9133 9962 "
    "5922 8441 9855 10000 9228 9966 10000 10000",
    ("beta 0.8", "two-sided"): "1853 3118 5480 8436 2552 4349 7243 9533 "
    "3644 6282 9011 9958 7586 9653 9996 10000",
    ("beta 0.8", "shallower"): "2776 4336 6705 9127 3575 5654 8249 9763 "
    "4932 7413 9463 9984 8493 9832 9998 10000",
    ("normal copula", "two-sided"): "644 752 1068 1543 948 1442 2292 4145 "
    "1834 3070 5518 8457 6986 9368 9988 10000",
    ("normal copula", "deeper"): "997 1193 1649 2443 1514 2261 3325 5416 "
    "2731 4203 6728 9107 7963 9678 9994 10000",
    ("inliers 0.1", "two-sided"): "737 967 1425 2464 735 951 1414 2386 "
    "768 926 1413 2434 730 970 1394 2451",
    ("inliers 0.1", "deeper"): "1130 1478 2207 3510 1150 1521 2175 3410 "
    "1215 1505 2190 3439 1145 1536 2189 3478",
    ("inliers 0.2", "two-sided"): "1431 2362 4386 7359 1386 2369 4381 7378 "
    "1385 2461 4359 7368 1352 2480 4356 7300",
    ("inliers 0.2", "deeper"): "2203 3410 5633 8243 2142 3412 5566 8269 "
    "2159 3489 5577 8267 2148 3502 5588 8200",
}
RING, FRAME = Shell(Ball([0, 0]), 0.5), Shell(Box([0, 0], 1), 0.5)


def draw_model(model: str, n: int, d: int, rng: np.random.Generator) -> Any:
    kind, _, value = model.partition(" ")
    if kind == "beta":
        return rng.beta(float(value), float(value), (n, d))
    if kind == "normal":
        return special.ndtr((rng.normal(size=(n, d)) + rng.normal(size=(n, 1))) / 2**0.5)
    X = rng.uniform(size=(n, d))
    if kind == "inliers":
        central = rng.uniform(size=n) < float(value)
        X[central] = 0.5 + 0.5 ** (1 / d) * (X[central] - 0.5)
    return X


def rejections(model: str, n: int, d: int, rng: np.random.Generator) -> dict[str, int]:
    """Run the test on 500 samples at a time, and check the first against `boundary_test`."""
    cube, counts = Box(np.zeros(d), 1), dict.fromkeys(["two-sided", "deeper", "shallower"], 0)
    one_sided, two_sided = stats.ksone.isf(0.05, n), stats.kstwo.isf(0.05, n)
    for _ in range(PAPER_RUNS // 500):
        X = draw_model(model, 500 * n, d, rng)
        levels = np.sort(cube.depth_cdf(cube.depth(X)).reshape(500, n))
        deeper = np.max(levels - np.arange(n) / n, axis=1)
        shallower = np.max(np.arange(1, n + 1) / n - levels, axis=1)
        distance = np.maximum(deeper, shallower)
        assert np.isclose(boundary_test(X[:n], cube).statistic, distance[0])
        counts["two-sided"] += int(np.sum(distance > two_sided))
        counts["deeper"] += int(np.sum(deeper > one_sided))
        counts["shallower"] += int(np.sum(shallower > one_sided))
    return counts


def tables() -> None:
    rng, cells = np.random.default_rng(0), [(n, d) for d in DIMENSIONS for n in SIZES]
    models = dict.fromkeys(model for model, _ in PRINTED)
    found = {model: [rejections(model, n, d, rng) for n, d in cells] for model in models}
    scores = []
    for (model, alternative), line in PRINTED.items():
        paper = np.array(line.split(), dtype=float) / PAPER_RUNS
        ours = np.array([counts[alternative] for counts in found[model]]) / PAPER_RUNS
        pooled = np.clip((paper + ours) / 2, 1e-4, 1 - 1e-4)
        scores.append(np.abs(ours - paper) / np.sqrt(2 * pooled * (1 - pooled) / PAPER_RUNS))
        print(f"\n{model}, {alternative}: ours (the paper's) at n = {SIZES}")
        for d, row in zip(DIMENSIONS, np.stack([ours, paper], 1).reshape(4, 4, 2), strict=True):
            print(f"  d = {d:2}", *(f"{a:.4f} ({b:.4f})" for a, b in row), sep="  ")
    errors = np.concatenate(scores)
    print(f"\n{errors.size} cells: {np.sum(errors > 1.96)} differ by over 1.96 standard errors,")
    print(f"and the largest difference is {errors.max():.1f} standard errors.")


def given(runs: int = 2000) -> None:
    print(f"\nFalse alarms at 0.05 on given supports: 200 rows, {runs:,} runs")
    rng = np.random.default_rng(0)
    for name, support in {
        "ball": Ball([1, 2, 3], 2),
        "unequal box": Box(0, [1, 2, 7]),
        "triangle": Polytope.from_vertices([[0, 0], [4, 0], [0, 3]]),
        "long polytope": Polytope.from_vertices([[0, 0], [10, 0], [11, 1], [0.5, 1.5]]),
        "ball shell": Shell(Ball([0, 0, 0]), 0.6),
        "cube shell": FRAME,
    }.items():
        samples = support.sample(runs * 200, rng).reshape(runs, 200, -1)
        results = [boundary_test(X, support, n_null_rows=2000, random_state=rng) for X in samples]
        print(f"  {name:14} {np.mean([result.pvalue <= 0.05 for result in results]):.3f}")


def correlated(d: int) -> Draw:
    return lambda n, rng: rng.normal(size=(n, d)) + 2 * rng.normal(size=(n, 1))


def estimated() -> None:
    print("\nFalse alarms at 0.05 with 200 fitted rows: on those rows, and on 5,000 fresh ones")
    rng, balls = np.random.default_rng(0), {"support": "balls"}
    cases: list[tuple[str, Draw, dict[str, Any], int]] = [
        ("box, d = 2", Box([0] * 2, 1).sample, {}, 2000),
        ("box, d = 20", Box([0] * 20, 1).sample, {}, 2000),
        ("hull of a disc", Ball([0, 0]).sample, {"support": "hull", "n_null_rows": 5000}, 1000),
        ("balls on a ring", RING.sample, balls, 1000),
        ("balls on a square frame", FRAME.sample, balls, 1000),
        ("balls on a ring, connected", RING.sample, {**balls, "radius": "connected"}, 500),
        ("balls on a ball, d = 3", Ball([0] * 3).sample, balls, 300),
        ("reference, box, d = 20", correlated(20), {"null": "reference"}, 1000),
        ("reference, hull, d = 3", correlated(3), {"null": "reference", "support": "hull"}, 1000),
    ]
    for name, draw, options, runs in cases:
        alarms = np.zeros(2)
        for _ in range(runs):
            detector = BoundaryUniformityTest(random_state=rng, **options).fit(draw(200, rng))
            alarms += detector.result_.drift, detector.test(draw(5000, rng)).drift
        own, fresh = alarms / runs
        print(f"  {name:28} {own:.3f}  {fresh:.3f}  ({runs:,} runs)", flush=True)


def cost() -> None:
    print("\nTime per value, relative to the first line, and peak memory over the input's size")
    for name in ("box", "ball", "fitted box"):
        first = None
        for n, d in [(10_000, 100), (100_000, 100), (10_000, 1000)]:
            support = Ball(np.zeros(d)) if name == "ball" else Box(0, np.linspace(1, 2, d))
            X, times = support.sample(n, 0), []
            for _ in range(3):
                start = time.process_time()
                boundary_test(X, None if name == "fitted box" else support)
                times.append((time.process_time() - start) / X.size)
            tracemalloc.start()
            boundary_test(X, None if name == "fitted box" else support)
            memory = tracemalloc.get_traced_memory()[1] / X.nbytes
            tracemalloc.stop()
            first = first or min(times)
            print(f"  {name:10} {n:7,} x {d:5,}  {min(times) / first:.2f}  {memory:.2f}")


def picture() -> None:
    import matplotlib.pyplot as plt

    from skgof.plot import DepthDisplay

    rng = np.random.default_rng(0)
    X, pool = RING.sample(1000, rng), RING.sample(1500, rng)
    batch = pool[rng.uniform(size=len(pool)) < 0.1 + 0.5 * RING.depth(pool)]
    detector = BoundaryUniformityTest("balls", random_state=0).fit(X)
    figure, (left, right) = plt.subplots(1, 2, figsize=(9, 3.6), layout="constrained")
    x, y = np.meshgrid(*[np.linspace(-1.05, 1.05, 400)] * 2)
    depths = detector.score_samples(np.column_stack([x.ravel(), y.ravel()])).reshape(x.shape)
    shading = left.contourf(x, y, depths, np.linspace(0, 1, 6), cmap="Greys", alpha=0.6)
    left.scatter(*batch.T, s=5)
    left.set(aspect="equal", title="A batch on an estimated support")
    figure.colorbar(shading, label="Relative depth")
    DepthDisplay.from_estimator(detector, batch, ax=right)
    figure.savefig("boundary.png", dpi=90)


if __name__ == "__main__":
    sections = {f.__name__: f for f in (tables, given, estimated, cost, picture)}
    for section in sys.argv[1:] or list(sections)[:-1]:
        sections[section]()
