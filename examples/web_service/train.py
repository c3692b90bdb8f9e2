"""Train a guarded model of flight delays, and pickle it for `app.py`."""

import pickle
from pathlib import Path

import pandas as pd
from sklearn.compose import make_column_transformer
from sklearn.linear_model import Ridge
from sklearn.pipeline import Pipeline
from sklearn.preprocessing import OneHotEncoder

from skgof import DriftGuard

flights = pd.read_csv(Path(__file__).parents[1] / "data" / "reference.csv").dropna()
encoder = OneHotEncoder(handle_unknown="ignore", sparse_output=False)
model = Pipeline(
    [
        ("guard", DriftGuard(accumulate=100)),
        ("encode", make_column_transformer((encoder, ["origin"]), remainder="passthrough")),
        ("ridge", Ridge()),
    ]
).fit(flights[["origin", "distance", "dep_delay"]], flights["arr_delay"])
Path("model.pkl").write_bytes(pickle.dumps(model))
print(f"Wrote model.pkl, trained on {len(flights):,} flights.")
