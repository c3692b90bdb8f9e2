"""Measure `skgof check` on a large file: its peak memory, and its time against a bare reading.

python benchmarks/large_file.py [--gigabytes 2] [--format csv] [--folder /var/tmp]

The file is made in a temporary folder, and deleted afterwards. Needs Linux or macOS.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

N_NUMBERS, BLOCK_ROWS = 16, 100_000
# Each step runs in a process of its own, since a child's peak memory starts from its parent's.
WRITE = "--write"
BARE_READING = """
import sys, polars as pl
scan = {"csv": pl.scan_csv, "jsonl": pl.scan_ndjson, "parquet": pl.scan_parquet}[sys.argv[2]]
scan(sys.argv[1]).select(pl.all().max()).collect(engine="streaming")
"""


def write_files(folder: Path, ending: str, n_bytes: float) -> None:
    """Write a reference, and a batch that repeats one other draw, with a fifth of x0 at -999."""
    import numpy as np
    import polars as pl

    rng = np.random.default_rng(0)

    def draw() -> pl.DataFrame:
        numbers = {f"x{j}": rng.lognormal(3, 1, BLOCK_ROWS).round(4) for j in range(N_NUMBERS)}
        labels = {
            f"c{n_labels}": pl.Series([f"label {i}" for i in range(n_labels)]).gather(
                rng.integers(n_labels, size=BLOCK_ROWS)
            )
            for n_labels in (3, 10, 50, 500)
        }
        return pl.DataFrame(numbers | labels)

    draw().write_csv(folder / "reference.csv")
    is_broken = pl.int_range(pl.len()) % 5 == 0
    block = draw().with_columns(x0=pl.when(is_broken).then(-999.0).otherwise("x0"))
    batch = folder / f"batch.{ending}"
    if ending == "parquet":
        block.write_parquet(batch)
        pl.concat([block.lazy()] * int(n_bytes // batch.stat().st_size + 1)).sink_parquet(batch)
        return
    text = block.write_csv(include_header=False) if ending == "csv" else block.write_ndjson()
    with batch.open("w") as file:
        file.write(",".join(block.columns) + "\n" if ending == "csv" else "")
        while file.tell() < n_bytes:
            file.write(text)


def measure(*arguments: object, status: int = 0) -> tuple[float, float]:
    """Run Python, and return its CPU seconds and its peak resident memory in MB."""
    process = subprocess.Popen([sys.executable, *map(str, arguments)], stdout=subprocess.DEVNULL)
    _, outcome, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(outcome)
    if process.returncode != status:
        raise SystemExit(f"{arguments} exited with {process.returncode}, not {status}")
    unit = 1 if sys.platform == "darwin" else 1024
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss * unit / 1e6


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--gigabytes", type=float, default=2)
    parser.add_argument("--format", choices=["csv", "jsonl", "parquet"], default="csv")
    parser.add_argument("--folder", help="where to make the file")
    parser.add_argument(WRITE, type=Path, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.write:
        write_files(options.write, options.format, options.gigabytes * 1e9)
        return
    with tempfile.TemporaryDirectory(dir=options.folder) as name:
        folder = Path(name)
        batch, output = folder / f"batch.{options.format}", folder / "report.json"
        measure(__file__, *sys.argv[1:], WRITE, folder)
        command = ["-m", "skgof", "check", folder / "reference.csv", batch, "--json", output]
        seconds, megabytes = measure(*command, "--progress", status=1)
        bare_seconds, _ = measure("-c", BARE_READING, batch, options.format)
        report = json.loads(output.read_text())
        size = batch.stat().st_size / 1e9
        print(f"{size:.2f} GB of {options.format}: {report['n_batch']:,} rows, 20 columns")
        print(f"drift in {report['drifted_columns']}, at least {report['moved_share']:.1%} moved")
        print(f"peak memory {megabytes:,.0f} MB")
        print(f"CPU time {seconds:.0f} s, {seconds / bare_seconds:.1f} times a bare polars scan")


if __name__ == "__main__":
    main()
