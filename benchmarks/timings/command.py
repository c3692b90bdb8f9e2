"""The command, as whole processes. Its files are drawn from the flights among the examples."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import polars as pl

from timings.clock import BENCHMARKS, Checkout, print_table

SMALL_ROWS, N_FILES = 500, 200
IMPORTS = "import numpy, polars, scipy.special"
READ = IMPORTS + "; import sys; [polars.read_csv(path) for path in sys.argv[1:]]"
MONITOR = "monitor.json"

Arguments = Sequence[object]


def _flights() -> pl.DataFrame:
    return pl.read_csv(BENCHMARKS.parent / "examples/data/flights.csv.gz", infer_schema=False)


def _write_flights(path: Path, n_rows: int, seed: int = 0) -> Path:
    _flights().sample(n_rows, with_replacement=True, seed=seed).write_csv(path)
    return path


def _skgof(*arguments: object) -> Arguments:
    return "-m", "skgof", *arguments


def _best(runs: Sequence[tuple[Checkout, Arguments]], n_rounds: int) -> list[float]:
    """They take turns, so that a slow spell meets them all."""
    rounds = [
        [checkout.run(*arguments)[0] for checkout, arguments in runs] for _ in range(n_rounds)
    ]
    return list(np.min(rounds, axis=0))


def _fit(checkouts: list[Checkout], reference: Path) -> None:
    for checkout in checkouts:
        checkout.run(*_skgof("fit", reference, "-o", MONITOR))


def _row(title: str, times: Sequence[float], alone: float, unit: str = "s") -> list[str]:
    this, *other = times
    taken = f"{1000 * this:.1f} ms" if unit == "ms" else f"{this:.2f} s"
    return [title, taken, f"{this / alone:.1f}", *(f"{this / each:.2f}" for each in other)]


def _print(rows: list[list[str]], yardstick: str) -> None:
    titles = ["Work", "CPU time", f"Relative to {yardstick}", "Relative to the other checkout"]
    width = max(map(len, rows))
    print_table(titles[:width], [row + [""] * (width - len(row)) for row in rows])


def start(checkouts: list[Checkout], folder: Path) -> None:
    this, flights = checkouts[0], _flights()
    is_last = pl.col("date") == flights["date"].max()
    flights.filter(~is_last).write_csv(history := folder / "history.csv")
    flights.filter(is_last).write_csv(day := folder / "day.csv")
    _fit(checkouts, history)
    this.run(*_skgof("fit", history, "-o", "live.json", "--live", "--time=date", "--window=1d"))
    check = _skgof("check", MONITOR, _write_flights(folder / "batch.csv", SMALL_ROWS))
    # Each run starts from the same monitor, and writes it anew.
    watch = (
        "import shutil, sys, skgof._cli.main as m; shutil.copy('live.json', 'copy.json'); "
        "sys.exit(m.main() > 1)"
    )
    runs = [(this, ("-c", IMPORTS)), (this, ("-c", watch, "watch", "copy.json", day))]
    imports, watching, *checking = _best([*runs, *((each, check) for each in checkouts)], 7)
    rows = [
        _row(f"`check`, {SMALL_ROWS} rows", checking, imports),
        _row("`watch`, one day", [watching], imports),
    ]
    _print(rows, "the imports")


def large_fit(checkouts: list[Checkout], folder: Path) -> None:
    path = _write_flights(folder / "million.csv", 10**6)
    runs = [(each, _skgof("fit", path, "-o", MONITOR)) for each in checkouts]
    reading, *fitting = _best([(checkouts[0], ("-c", READ, path)), *runs], 3)
    _print([_row("`fit`, a million flights", fitting, reading)], "polars")


def small_files(checkouts: list[Checkout], folder: Path) -> None:
    (many := folder / "many").mkdir()
    paths = [_write_flights(many / f"{i}.csv", SMALL_ROWS, i) for i in range(N_FILES + 1)]
    _fit(checkouts, _write_flights(folder / "reference.csv", 20_000))

    def further(runs: list[tuple[Checkout, Arguments]]) -> list[float]:
        both = [(c, (*start, *files)) for c, start in runs for files in (paths[:1], paths)]
        return list(np.diff(_best(both, 3))[::2] / N_FILES)

    (reading,) = further([(checkouts[0], ("-c", READ))])
    commands = {"fit": _skgof("fit", "-o", "many.json"), "check": _skgof("check", MONITOR)}
    rows = [
        _row(f"`{name}`, each further file", further([(c, run) for c in checkouts]), reading, "ms")
        for name, run in commands.items()
    ]
    _print(rows, "polars")


def one_row_group(checkouts: list[Checkout], folder: Path) -> None:
    rng, sizes = np.random.default_rng(0), (10**4, 10**6, 10**7)
    paths = [folder / f"{n_rows}.parquet" for n_rows in sizes]
    for path, n_rows in zip(paths, sizes, strict=True):
        frame = pl.DataFrame({f"x{j}": rng.normal(size=n_rows) for j in range(8)})
        frame.write_parquet(path, row_group_size=n_rows)
    _fit(checkouts, paths[0])
    rows = []
    for checkout in checkouts:
        least, small, large = _best([(checkout, _skgof("check", MONITOR, p)) for p in paths], 3)
        cells = f"{small - least:.2f} s", f"{large - least:.2f} s"
        rows.append([checkout.title, *cells, f"{(large - least) / (small - least):.1f}"])
    print_table(["One row group, beyond the start", "1,000,000 rows", "10,000,000", "Ratio"], rows)
