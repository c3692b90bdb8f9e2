"""The live monitor's rate of false incidents on simulated feeds, and what an update costs.

    python -m benchmarks.live [level] [cost]

Times are ratios of CPU time to `DriftMonitor.test` on the same rows, within this run.
"""

import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

from skgof import DriftMonitor, LiveMonitor
from tests.live.streams import KINDS, new_incidents

N_WINDOWS = 1000


def level() -> None:
    print(f"Share of {N_WINDOWS:,} windows that open an incident\n")
    print("| Feed | 1 column | 100 columns |\n|---|---|---|")
    for kind in KINDS:
        rates = [np.mean(new_incidents(kind, n, N_WINDOWS, seed=0)) for n in (1, 100)]
        print(f"| {kind} | {rates[0]:.3f} | {rates[1]:.3f} |", flush=True)


def day(number: int, n_rows: int = 1000) -> pd.DataFrame:
    rng = np.random.default_rng(number)
    rows = pd.DataFrame({f"x{at}": rng.normal(size=n_rows) for at in range(20)})
    seconds = 86_400 * number + np.sort(rng.integers(86_400, size=n_rows))
    return rows.assign(time=pd.Timestamp("2020-01-06") + pd.to_timedelta(seconds, unit="s"))


def seconds(call: Callable[[pd.DataFrame], object], rows: pd.DataFrame) -> float:
    start = time.process_time()
    call(rows)
    return time.process_time() - start


def cost() -> None:
    history = pd.concat(map(day, range(110)))
    live = LiveMonitor(time="time", window="1d").fit(history)
    fixed = [
        DriftMonitor(time="time", window="1d", checks=checks).fit(history)
        for checks in (None, "all")
    ]

    def measure(numbers: range, n_rows: int) -> None:
        calls = [live.update, *(monitor.test for monitor in fixed)]
        batches = (day(number, n_rows) for number in numbers)
        update, default, full = np.median([[seconds(c, b) for c in calls] for b in batches], axis=0)
        with tempfile.TemporaryDirectory() as folder:
            live.save(path := Path(folder) / "monitor.json")
            print(
                f"| {numbers.stop} | {n_rows:,} | {update / default:.1f} | {update / full:.1f} "
                f"| {path.stat().st_size / 1e6:.1f} MB |",
                flush=True,
            )

    print('\n| Days | Rows | Update / test | Update / test with checks="all" | File |')
    print("|---" * 5 + "|")
    measure(range(110, 130), 1000)
    for start, stop in ((130, 345), (365, 710)):
        live.update(pd.concat(map(day, range(start, stop))))
        measure(range(stop, stop + 20), 1000)
    live.update(day(730, 10**6))
    live.accept()
    measure(range(731, 736), 10**6)


if __name__ == "__main__":
    for name in sys.argv[1:] or ["level", "cost"]:
        {"level": level, "cost": cost}[name]()
