"""How the time and memory of `test` depend on the table and on the checks."""

import tracemalloc
from functools import partial

import numpy as np

from skgof import DriftMonitor
from timings.clock import Checkout, best_seconds, print_table
from timings.tables import N_COLUMNS, N_REFERENCE, SHAPES, correlated, table, with_identifier

SIZES = (1000, 10**6)
normal = partial(table, "normal")


def awkward_shapes() -> None:
    calls = {
        shape: partial(
            DriftMonitor().fit(table(shape, N_REFERENCE, 4)).test, table(shape, 10**6, 4)
        )
        for shape in SHAPES
    }
    times = best_seconds(calls, 3)
    rows = [[shape, f"{taken / times['normal']:.2f}"] for shape, taken in times.items()]
    print_table(["A million rows of", "Time, relative to normal"], rows)


def row_major() -> None:
    monitor, frame = DriftMonitor().fit(normal(N_REFERENCE)), normal(10**6)
    rows = []
    for dtype in ("float64", "float32"):
        forms = frame.astype(dtype), np.ascontiguousarray(frame, dtype)
        times = best_seconds({at: partial(monitor.test, X) for at, X in enumerate(forms)})
        rows.append([dtype, f"{times[1] / times[0]:.2f}"])
    print_table(["A row-major array of", "Time, relative to a frame"], rows)


def all_checks() -> None:
    rows = []
    for title, draw in (("independent", normal), ("correlated", correlated)):
        reference = draw(N_REFERENCE)
        monitors = {checks: DriftMonitor(checks=checks).fit(reference) for checks in (None, "all")}
        rows.append([title])
        for batch in map(draw, SIZES):
            times = best_seconds({c: partial(m.test, batch) for c, m in monitors.items()})
            rows[-1].append(f"{times['all'] / times[None]:.2f}")
    print_table(['`checks="all"`, relative to the default', *(f"{n:,} rows" for n in SIZES)], rows)


def scaling() -> None:
    def taken(n_rows: int, n_columns: int) -> float:
        monitor = DriftMonitor().fit(normal(N_REFERENCE, n_columns))
        return best_seconds({0: partial(monitor.test, normal(n_rows, n_columns))}, 3)[0]

    times = {n_rows: taken(n_rows, N_COLUMNS) for n_rows in 10 ** np.arange(3, 8)}
    rows = [
        [f"{n:,} rows", f"{10 * n:,} rows", f"{times[10 * n] / times[n]:.1f}"]
        for n in [*times][:-1]
    ]
    for n in (1000, 100_000):
        rows.append([f"20 columns of {n:,} rows", "200 columns", f"{taken(n, 200) / times[n]:.1f}"])
    print_table(["From", "To", "Time ratio"], rows)


def memory() -> None:
    monitor = DriftMonitor(n_jobs=2).fit(normal(N_REFERENCE))
    batch = normal(10**7)
    for name, X in (
        ("float64 frame", batch),
        ("float32 array", np.ascontiguousarray(batch, np.float32)),
    ):
        tracemalloc.start()
        monitor.test(X)
        peak, size = tracemalloc.get_traced_memory()[1], X.size * np.asarray(X[:1]).itemsize
        tracemalloc.stop()
        print(
            f"10,000,000 x 20 {name}: {peak / 1e6:.0f} MB beyond the input, {peak / size:.1%} of it"
        )


def print_default_times() -> None:
    """Run in each checkout, by `against_checkout`."""
    calls = {}
    for title, draw in (("floats", normal), ("floats and an identifier", with_identifier)):
        monitor = DriftMonitor().fit(draw(N_REFERENCE))
        calls |= {f"{n:,} rows of {title}": partial(monitor.test, draw(n)) for n in SIZES}
    for title, taken in best_seconds(calls, 4).items():
        print(f"{title}={taken}")


def against_checkout(checkouts: list[Checkout]) -> None:
    code = "from timings.in_memory import print_default_times as run; run()"
    times: dict[str, dict[str, float]] = {}
    for checkout in checkouts * 3:
        for line in checkout.run("-c", code)[1].splitlines():
            case, taken = line.split("=")
            best = times.setdefault(case, {})
            best[checkout.title] = min(best.get(checkout.title, np.inf), float(taken))
    rows = [
        [
            case,
            *(f"{1000 * t:.1f} ms" for t in best.values()),
            f"{best['this'] / best['other']:.2f}",
        ]
        for case, best in times.items()
    ]
    print_table(["`test` on", "This", "Other", "Ratio"], rows)
