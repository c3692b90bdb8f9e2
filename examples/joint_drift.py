"""A broken join leaves every column as it was. Only a look at whole rows finds it."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

from skgof import BoundaryUniformityTest, ClassifierDriftDetector, DriftMonitor
from skgof.plot import DepthDisplay

flights = pd.read_csv(Path(__file__).parent / "data" / "flights.csv.gz", parse_dates=["date"])
flights = flights.dropna().sample(6000, random_state=0, ignore_index=True)
reference, batch = flights[:4000], flights[4000:].reset_index(drop=True)

# Four in ten flights get the air time of another flight.
rng = np.random.default_rng(0)
broken = rng.choice(len(batch), 800, replace=False)
batch.loc[broken, "air_time"] = rng.permutation(batch.loc[broken, "air_time"].to_numpy())

print(f"Column by column\n\n{DriftMonitor().fit(reference).test(batch)}")

result = ClassifierDriftDetector(random_state=0).fit(reference).test(batch)
print(f"\n\nBy a classifier\n\n{result}")
n_right = np.isin(result.suspect_rows, broken).sum()
print(f"{n_right} of its {len(result.suspect_rows)} suspect rows are among the broken ones.")

pair = ["distance", "air_time"]
boundary = BoundaryUniformityTest("hull", null="reference", random_state=0).fit(reference[pair])
print(f"\n\nBy depth in the reference's hull\n\n{boundary.test(batch[pair])}")

figure, (left, right) = plt.subplots(1, 2, figsize=(9, 3.6), layout="constrained")
suspects = batch.iloc[result.suspect_rows]
left.scatter(batch["distance"], batch["air_time"], s=4, label="Batch")
left.scatter(reference["distance"], reference["air_time"], s=4, color="0.35", label="Reference")
left.scatter(suspects["distance"], suspects["air_time"], s=8, color="C1", label="Most suspect")
left.set(xlabel="Distance (miles)", ylabel="Air time (minutes)", title="Each column is unchanged")
left.legend(markerscale=2)
DepthDisplay.from_estimator(boundary, batch[pair], ax=right)
figure.savefig("joint-drift.png", dpi=90)
