"""Let a grid search find the smallest allowance that covers a week's normal variation."""

import warnings
from pathlib import Path

import pandas as pd
from sklearn.model_selection import GridSearchCV, TimeSeriesSplit

from skgof import CalibrationWarning, DriftMonitor

flights = pd.read_csv(Path(__file__).parent / "data" / "flights.csv.gz").drop(columns="date")
rows_in_a_week = len(flights) // 52

# Each fold tests one week against the eight before it. The score is best where `contamination` is
# the 95% quantile of the folds' moved shares.
search = GridSearchCV(
    DriftMonitor(),
    {"contamination": [0.0, 0.05, 0.1, 0.15, 0.2, 0.3]},
    cv=TimeSeriesSplit(n_splits=20, test_size=rows_in_a_week, max_train_size=8 * rows_in_a_week),
)
with warnings.catch_warnings():
    # A small allowance warns that consecutive rows disagree, which is what the search measures.
    warnings.simplefilter("ignore", CalibrationWarning)
    search.fit(flights)

results = pd.DataFrame(search.cv_results_)
print(results[["param_contamination", "mean_test_score"]].round(4).to_string(index=False))
print(f"\nBest contamination: {search.best_params_['contamination']}")
print("That is one allowance for all columns. window= learns one for each column and check.")
