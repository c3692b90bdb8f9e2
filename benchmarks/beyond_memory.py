"""Measure how the driver's peak memory grows with the rows, for Arrow streams and for Spark.

python benchmarks/beyond_memory.py [--rows 2000000] [--times 10] [--sources duckdb spark ...]

Each figure comes from a process of its own, which fits a monitor on a source or tests one. Spark
runs locally on loopback, with a partition for each 250,000 rows; its figure is that of the Python
driver, and results of over 32 MB would stop it. Needs Linux or macOS.
"""

import argparse
import json
import os
import resource
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

SOURCES = ("reader", "reader-without-pyarrow", "duckdb", "dataset", "spark", "in-memory")
N_NUMBERS, BLOCK_ROWS = 8, 250_000
# The same table in DuckDB's SQL and in Spark's.
COLUMNS = [
    *(f"sin(id * {j + 1}.37) AS x{j}" for j in range(N_NUMBERS)),
    "concat('shop ', CAST(id * 7 % 50 AS STRING)) AS shop",
    "id % 10 AS day",
]


def query(n_rows: int) -> Any:
    """Return a DuckDB relation that makes its rows as they are read."""
    import duckdb

    connection = duckdb.connect(config={"threads": 1})
    connection.execute("SET enable_progress_bar = false").fetchall()
    return connection.sql(f"SELECT {', '.join(COLUMNS)} FROM range({n_rows}) AS t(id)")


class Stream:
    """Has the Arrow stream interface, and nothing else."""

    def __init__(self, source: Any) -> None:
        self.__source = source

    def __arrow_c_stream__(self, requested_schema: Any = None) -> Any:
        return self.__source.__arrow_c_stream__(requested_schema)


@contextmanager
def spark_frame(n_rows: int) -> Iterator[Any]:
    """Start Spark on loopback, and give the table as its DataFrame."""
    os.environ.update(SPARK_LOCAL_IP="127.0.0.1", PYSPARK_PYTHON=sys.executable)
    from pyspark.sql import SparkSession

    settings = {
        "spark.driver.host": "127.0.0.1",
        "spark.driver.bindAddress": "127.0.0.1",
        "spark.ui.enabled": "false",
        "spark.ui.showConsoleProgress": "false",
        # Were rows to reach the driver's Java side, this would stop the run.
        "spark.driver.maxResultSize": "32m",
    }
    with SparkSession.builder.master("local[1]").config(map=settings).getOrCreate() as spark:
        yield spark.range(n_rows, numPartitions=max(n_rows // BLOCK_ROWS, 1)).selectExpr(*COLUMNS)


@contextmanager
def opened(source: str, n_rows: int, folder: Path) -> Iterator[Any]:
    """Give the table as one of the sources."""
    if source == "spark":
        with spark_frame(n_rows) as frame:
            yield frame
    elif source == "dataset":
        import pyarrow.dataset

        yield pyarrow.dataset.dataset([str(folder / "block.parquet")] * (n_rows // BLOCK_ROWS))
    elif source == "duckdb":
        yield query(n_rows)
    elif source == "reader-without-pyarrow":
        yield Stream(query(n_rows))
    else:
        import pyarrow

        reader = pyarrow.RecordBatchReader.from_stream(query(n_rows))
        yield reader.read_all() if source == "in-memory" else reader


def run(source: str, step: str, n_rows: int, folder: Path) -> None:
    """Do one step in this process, and print its peak memory in MB."""
    if source == "reader-without-pyarrow":
        sys.modules["pyarrow"] = None  # type: ignore[assignment]
    import skgof

    warnings.simplefilter("ignore")
    if step == "prepare":
        query(BLOCK_ROWS).write_parquet(str(folder / "block.parquet"))
        skgof.DriftMonitor(checks="all", time="day").fit(query(BLOCK_ROWS)).save(folder / "saved")
    else:
        with opened(source, n_rows, folder) as X:
            if step == "fit":
                monitor = skgof.DriftMonitor(checks="all", time="day").fit(X)
                assert monitor.summary().n_reference == n_rows
            else:
                assert skgof.load(folder / "saved").test(X).n_batch == n_rows
    unit = 1 if sys.platform == "darwin" else 1024
    print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6)


def measure(*task: Any) -> float:
    """Do one step in a new process, and return its peak memory in MB."""
    command = [sys.executable, __file__, "--run", json.dumps(task)]
    done = subprocess.run(command, capture_output=True, text=True)
    if done.returncode:
        raise SystemExit(done.stderr)
    return float(done.stdout.split()[-1])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--rows", type=int, default=2_000_000, help="a multiple of 250,000")
    parser.add_argument("--times", type=int, default=10)
    parser.add_argument("--sources", nargs="+", choices=SOURCES, default=SOURCES)
    parser.add_argument("--steps", nargs="+", choices=["fit", "test"], default=["fit", "test"])
    parser.add_argument("--run", type=json.loads, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.run:
        run(*options.run[:3], Path(options.run[3]))
        return
    sizes = options.rows, options.rows * options.times
    print(
        f"| Source | Step | {sizes[0]:,} rows | {sizes[1]:,} rows | Ratio |\n|---|---|---|---|---|"
    )
    with tempfile.TemporaryDirectory() as folder:
        measure("", "prepare", 0, folder)
        for source in options.sources:
            for step in options.steps:
                few, many = (measure(source, step, n_rows, folder) for n_rows in sizes)
                cells = source, step, f"{few:,.0f} MB", f"{many:,.0f} MB", f"{many / few:.2f}"
                print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
