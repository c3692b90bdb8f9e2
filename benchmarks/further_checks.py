"""False alarms, power and cost of the checks that checks="all" adds.

    python benchmarks/further_checks.py [level] [power] [width]

With no argument it runs every part. The tests take their laws and faults from here.
"""

import sys
import time
import warnings
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from skgof import CalibrationWarning, DriftMonitor

Table = dict[str, Any]
Draw = Callable[[np.random.Generator, int], Any]
Fault = Callable[[np.random.Generator, Any], Any]


def sparse(share: float, law: Draw, usual: Any = 0.0) -> Draw:
    return lambda rng, n: np.where(rng.random(n) < share, law(rng, n), usual)


LAWS: dict[str, Draw] = {
    "normal": lambda rng, n: rng.normal(size=n),
    "exponential": lambda rng, n: rng.exponential(size=n),
    "log-normal, sigma 1": lambda rng, n: rng.lognormal(0, 1, n),
    "log-normal, sigma 3": lambda rng, n: rng.lognormal(0, 3, n),
    "Pareto, index 1": lambda rng, n: rng.pareto(1, n),
    "Pareto, index 0.5, negated": lambda rng, n: -rng.pareto(0.5, n),
    "Cauchy": lambda rng, n: rng.standard_cauchy(n),
    "tied Pareto": lambda rng, n: np.floor(rng.pareto(1, n)),
    "10% Pareto, else 0": sparse(0.1, lambda rng, n: rng.pareto(0.5, n)),
    "3% log-normal, else 0": sparse(0.03, lambda rng, n: rng.lognormal(0, 1, n)),
    "3% labels, else one": sparse(0.03, lambda rng, n: rng.zipf(1.5, n).astype(str), "none"),
    "1% sentinel": lambda rng, n: np.where(rng.random(n) < 0.01, -1e9, rng.normal(size=n)),
    "1% Cauchy, else normal": lambda rng, n: np.where(
        rng.random(n) < 0.01, rng.standard_cauchy(n), rng.normal(size=n)
    ),
}


def correlated(rng: np.random.Generator, n: int, width: int = 2, rho: float = 0.8) -> Table:
    common = rng.normal(size=n) * rho**0.5
    return {f"x{j}": common + rng.normal(size=n) * (1 - rho) ** 0.5 for j in range(width)}


def parabola(rng: np.random.Generator, n: int) -> Table:
    x = rng.normal(size=n)
    return {"x0": x, "x1": x**2 + rng.normal(size=n) / 2}


def label_and_number(rng: np.random.Generator, n: int) -> Table:
    label = rng.integers(50, size=n)
    return {"x0": label.astype(str).astype(object) + "!", "x1": label + 10 * rng.normal(size=n)}


def two_labels(rng: np.random.Generator, n: int) -> Table:
    label = rng.integers(50, size=n)
    names = np.array([f"place {k}" for k in range(50)])
    return {"x0": names[label], "x1": names[label % 9]}


def mixed(rng: np.random.Generator, n: int) -> Table:
    """A hundred columns: the numeric laws over and over, then twenty that are tied."""
    laws = [law for name, law in LAWS.items() if "labels" not in name]
    return {f"y{j}": laws[j % len(laws)](rng, n) for j in range(80)} | correlated(rng, n, 20)


def alone(law: Draw) -> Draw:
    return lambda rng, n: {"x0": law(rng, n)}


def ranges_out(n_rows: int, ranges: float) -> Fault:
    return lambda rng, x: np.where(np.arange(x.size) < n_rows, x.max() + ranges * np.ptp(x), x)


def shuffled(share: float) -> Fault:
    def fault(rng: np.random.Generator, x: Any) -> Any:
        n_rows = round(share * x.size)
        return np.append(rng.permutation(x[:n_rows]), x[n_rows:])

    return fault


SPARSE = alone(LAWS["3% log-normal, else 0"])
# The check, the table, the fault in its column x0, and the rows of the reference and of the batch.
FAULTS: dict[str, tuple[str, Draw, Fault, int, int]] = {
    **{
        f"{law}: {n_far} {what} {ranges:,} ranges out": (
            "far",
            alone(LAWS[law]),
            ranges_out(n_far, ranges),
            m,
            n,
        )
        for law in ("normal", "exponential", "log-normal, sigma 1", "log-normal, sigma 3")
        for n_far, what, ranges, m, n in [
            (50, "rows", 100, 5000, 5000),
            (6, "rows", 100, 5000, 200),
            (3, "rows", 10**6, 5000, 5000),
        ]
    },
    "normal: 6 rows 100 ranges out, small reference": (
        "far",
        alone(LAWS["normal"]),
        ranges_out(6, 100),
        500,
        200,
    ),
    "3% non-zero: dead": ("rare", SPARSE, lambda rng, x: 0 * x, 5000, 5000),
    "3% non-zero: times 100": ("rare", SPARSE, lambda rng, x: 100 * x, 5000, 5000),
    "3% non-zero: twice as many": ("rare", SPARSE, lambda rng, x: x + x[::-1], 5000, 5000),
    "3% non-zero: dead, small batch": ("rare", SPARSE, lambda rng, x: 0 * x, 5000, 500),
    "0.5% non-zero: dead": (
        "rare",
        alone(sparse(0.005, LAWS["exponential"])),
        lambda rng, x: 0 * x,
        5000,
        5000,
    ),
    "correlation 0.8: shuffled": ("relation", correlated, shuffled(1), 5000, 5000),
    "correlation 0.8: shuffled, small batch": ("relation", correlated, shuffled(1), 5000, 200),
    "correlation 0.8: half shuffled": ("relation", correlated, shuffled(0.5), 5000, 5000),
    "correlation 0.8: half, small batch": ("relation", correlated, shuffled(0.5), 5000, 200),
    "correlation 0.8: small reference": ("relation", correlated, shuffled(1), 500, 500),
    "a parabola: shuffled": ("relation", parabola, shuffled(1), 5000, 5000),
    "50 labels and a number: shuffled": ("relation", label_and_number, shuffled(1), 5000, 5000),
    "two label columns: shuffled": ("relation", two_labels, shuffled(1), 5000, 200),
}


def fitted(table: Table, checks: Any = "all") -> DriftMonitor:
    with warnings.catch_warnings():
        # One independent reference in a thousand is taken for a dependent one.
        warnings.simplefilter("ignore", CalibrationWarning)
        return DriftMonitor(checks=checks, columns=list(table)).fit(table)


def false_alarms(rng: np.random.Generator, draw: Draw, m: int, n: int, runs: int) -> list[bool]:
    return [fitted(draw(rng, m)).test(draw(rng, n)).drift for _ in range(runs)]


def catches(rng: np.random.Generator, name: str, runs: int) -> Iterator[bool]:
    check, draw, fault, m, n = FAULTS[name]
    for _ in range(runs):
        batch = draw(rng, n)
        batch["x0"] = fault(rng, batch["x0"])
        column = fitted(draw(rng, m)).test(batch).columns["x0"]
        yield column.bounds.get(check, 0) > column.allowances.get(check, 0)


def level(rng: np.random.Generator) -> None:
    sizes = [(30, 100_000), (100, 1000), (500, 100_000), (1000, 100_000), (5000, 5000)]
    print(f"{'False alarms in 100 runs':28}", *(f"{m:>6}/{n:<6}" for m, n in sizes))
    tables = {name: alone(law) for name, law in LAWS.items()}
    tables |= {"correlation 0.8": correlated, "50 labels and a number": label_and_number}
    for name, draw in tables.items():
        most = 10_000 if "labels" in name else 100_000
        counts = (sum(false_alarms(rng, draw, m, min(n, most), 100)) for m, n in sizes)
        print(f"{name:28}", *(f"{count:^13}" for count in counts), flush=True)
    for m in (100, 1000):
        print(f"100 columns, {m}/10000:", sum(false_alarms(rng, mixed, m, 10_000, 100)))


def power(rng: np.random.Generator) -> None:
    for name, (check, _, _, m, n) in FAULTS.items():
        rate = np.mean(list(catches(rng, name, 100)))
        print(f"{check:9} {name:52} {m:>5}/{n:<5} {rate:.2f}", flush=True)


def seconds(work: Callable[[Any], Any], table: Table) -> float:
    start = time.process_time()
    work(table)
    return time.process_time() - start


def width(rng: np.random.Generator) -> None:
    for n_columns in (100, 1000, 10_000):
        reference, batch = (correlated(rng, n, n_columns) for n in (2000, 1000))
        for checks in (None, "all"):
            monitor = DriftMonitor(checks=checks)
            fit, test = seconds(monitor.fit, reference), seconds(monitor.test, batch)
            print(f"{n_columns:>6,} tied columns, {checks=}: fit {fit:.2f} s, test {test:.3f} s")


if __name__ == "__main__":
    for part in (level, power, width):
        if part.__name__ in sys.argv[1:] or len(sys.argv) == 1:
            part(np.random.default_rng(0))
