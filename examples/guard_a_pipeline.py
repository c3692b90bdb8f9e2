"""Guard a model of flight delays: a quiet batch passes, and a broken one is explained."""

from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.compose import make_column_transformer
from sklearn.ensemble import HistGradientBoostingRegressor
from sklearn.model_selection import train_test_split
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OrdinalEncoder

from skgof import DriftError, DriftGuard, check_drift

flights = pd.read_csv(Path(__file__).parent / "data" / "flights.csv.gz").dropna(subset="arr_delay")
X, y = flights[["carrier", "origin", "dest", "distance", "dep_delay"]], flights["arr_delay"]
# Rows dealt at random are independent. For batches that are days, see a_year_of_flights.py.
X_train, batch, y_train, _ = train_test_split(X, y, test_size=2000, random_state=0)

encoder = OrdinalEncoder(handle_unknown="use_encoded_value", unknown_value=-1)
model = make_pipeline(
    DriftGuard(on_drift="raise"),
    make_column_transformer((encoder, ["carrier", "origin", "dest"]), remainder="passthrough"),
    HistGradientBoostingRegressor(max_iter=30, random_state=0),
).fit(X_train, y_train)

print("A quiet batch\n")
print(check_drift(model, batch))
print(f"\nMean predicted delay: {model.predict(batch).mean():.1f} minutes")

print("\n\nThe same batch, after an upstream job filled a quarter of the delays with 0\n")
is_filled = np.random.default_rng(0).random(len(batch)) < 0.25
try:
    model.predict(batch.assign(dep_delay=batch["dep_delay"].mask(is_filled, 0)))
except DriftError as error:
    print(error.result)
