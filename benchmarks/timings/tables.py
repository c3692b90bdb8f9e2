"""The tables that are timed in memory."""

from collections.abc import Callable

import numpy as np
import pandas as pd

N_REFERENCE, N_COLUMNS = 100_000, 20
rng = np.random.default_rng(0)

SHAPES: dict[str, Callable[[int], object]] = {
    "normal": lambda n: rng.normal(size=n),
    "log-normal": lambda n: rng.lognormal(size=n),
    "ties": lambda n: rng.poisson(20, n).astype(float),
    "1e9 plus noise": lambda n: 1e9 + rng.normal(size=n),
    "1e-300 to 1e300": lambda n: rng.choice([-1, 1], n) * 10 ** rng.uniform(-300, 300, n),
    "NaN and infinity": lambda n: rng.normal(size=n) * rng.choice([1, 1, np.nan, np.inf], n),
    "100 text labels": lambda n: pd.Series([f"label {i}" for i in range(100)]).array[
        rng.integers(100, size=n)
    ],
}


def table(shape: str, n_rows: int, n_columns: int = N_COLUMNS) -> pd.DataFrame:
    return pd.DataFrame({f"c{j}": SHAPES[shape](n_rows) for j in range(n_columns)})


def correlated(n_rows: int) -> pd.DataFrame:
    """Every pair of columns has a correlation of 0.8."""
    return table("normal", n_rows).add(2 * rng.normal(size=n_rows), axis=0)


def with_identifier(n_rows: int) -> pd.DataFrame:
    keys = [f"order-{key:x}" for key in rng.integers(2**60, size=n_rows)]
    return table("normal", n_rows).assign(order=keys)
