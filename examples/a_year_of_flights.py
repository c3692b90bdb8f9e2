"""Learn what an ordinary day of flights looks like, and find the days that were not."""

from pathlib import Path

import pandas as pd

from skgof import DriftMonitor

flights = pd.read_csv(Path(__file__).parent / "data" / "flights.csv.gz", parse_dates=["date"])

# The reference starts in March, so the monitor has not seen the storm of 8 and 9 February.
monitor = DriftMonitor(time="date", window="1d").fit(flights[flights["date"] >= "2013-03-01"])
print(f"Allowances learned from {monitor.n_windows_} days\n")
print(pd.DataFrame(monitor.allowances_).T.round(2))

timeline = monitor.timeline(flights)
print(f"\n{timeline}")
print(f"\n\n9 February\n\n{timeline['2013-02-09']}")
