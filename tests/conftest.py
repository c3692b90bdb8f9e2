import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def _plain(values):
    return [
        None if pd.isna(value) else value for value in np.asarray(values, dtype=object).tolist()
    ]


FRAMES = {
    "pandas": pd.DataFrame,
    "pandas-nullable": lambda data: pd.DataFrame(data).convert_dtypes(),
    "pandas-arrow": lambda data: pd.DataFrame(data).convert_dtypes(dtype_backend="pyarrow"),
    "pandas-object": lambda data: pd.DataFrame(
        {k: _plain(v) for k, v in data.items()}, dtype=object
    ),
    "polars": lambda data: pl.DataFrame({k: _plain(v) for k, v in data.items()}),
    "arrow": lambda data: pa.table({k: _plain(v) for k, v in data.items()}),
    "dict": dict,
}


@pytest.fixture(params=FRAMES)
def make_frame(request):
    """Build a table from a dict of columns, once for each library and kind of type."""
    return FRAMES[request.param]
