"""A thermometer is replaced by a cheaper one. Later, the process itself runs hotter.

The Kolmogorov-Smirnov test alarms from the day of the swap. ContaminatedShiftDetector knows both
sensors' noise, and waits for the temperature to move.
"""

import matplotlib.pyplot as plt
import numpy as np
from scipy import stats

from skgof import ContaminatedShiftDetector

SIGNIFICANCE, SWAP_DAY, HOT_DAY = 0.01, 6, 15
OLD_SENSOR, NEW_SENSOR = stats.norm(0, 0.3), stats.laplace(0.8, 1.2)
rng = np.random.default_rng(0)


def readings(day: int, size: int) -> np.ndarray:
    temperature = 60 + rng.gamma(4, 0.7, size) + (0.7 if day >= HOT_DAY else 0.0)
    sensor = NEW_SENSOR if day >= SWAP_DAY else OLD_SENSOR
    return temperature + sensor.rvs(size, random_state=rng)


reference = readings(0, 5000)
detector = ContaminatedShiftDetector(
    OLD_SENSOR, OLD_SENSOR, significance=SIGNIFICANCE, random_state=0
).fit({"temperature": reference})

days = range(1, 21)
batches, ks_pvalues, pvalues = {}, [], []
print("day  KS     skgof")
for day in days:
    if day == SWAP_DAY:
        detector.set_params(batch_noise=NEW_SENSOR)
    batches[day] = readings(day, 600)
    result = detector.test({"temperature": batches[day]})
    ks_pvalues.append(stats.ks_2samp(batches[day], reference).pvalue)
    pvalues.append(result.pvalue)
    verdicts = ["ALARM" if p <= SIGNIFICANCE else "ok" for p in (ks_pvalues[-1], pvalues[-1])]
    event = {SWAP_DAY: "sensor replaced", HOT_DAY: "process 0.7 degrees hotter"}.get(day, "")
    print(f"{day:3}  {verdicts[0]:6} {verdicts[1]:6} {event}".rstrip())
print(result)

figure, (left, right) = plt.subplots(1, 2, figsize=(10, 3.6), layout="constrained")
bins = np.linspace(56, 73, 35).tolist()
left.hist(reference, bins, density=True, color="0.82", label="reference, old sensor")
for day, label, colour in [(SWAP_DAY, "new sensor", "C2"), (HOT_DAY, "new sensor, hotter", "C3")]:
    left.hist(batches[day], bins, density=True, histtype="step", color=colour, lw=1.5, label=label)
left.set(title="The readings change twice", xlabel="temperature", yticks=[])
left.legend(frameon=False)

right.plot(days, np.maximum(ks_pvalues, 5e-4), "s-", color="C1", label="Kolmogorov-Smirnov")
right.plot(days, pvalues, "o-", color="C0", label="ContaminatedShiftDetector")
right.axhspan(1e-4, SIGNIFICANCE, color="C3", alpha=0.08, lw=0)
right.text(0.7, SIGNIFICANCE / 2, "alarm", color="C3")
for day, label in [(SWAP_DAY, "sensor replaced"), (HOT_DAY, "process hotter")]:
    right.axvline(day - 0.5, color="0.5", ls=":")
    right.text(day - 0.3, 1.7, label, color="0.3")
right.set(title="The signal changes once", xlabel="day", xticks=[1, 5, 10, 15, 20])
right.set(ylabel="p-value, cut off at 0.0005", yscale="log", ylim=(3e-4, 4))
figure.legend(*right.get_legend_handles_labels(), loc="outside lower right", ncols=2, frameon=False)
for axes in (left, right):
    axes.spines[["top", "right"]].set_visible(False)
figure.savefig("replaced-sensor.png", dpi=90)
