"""Find a fault in 2% of the rows, which the Kolmogorov-Smirnov test misses, and draw where."""

import numpy as np
from matplotlib import pyplot as plt
from scipy import stats

from skgof import LocalLevelsDriftDetector
from skgof.plot import ECDFDifferenceDisplay, QQDisplay

rng = np.random.default_rng(0)
reference = rng.normal(loc=[20, 50], scale=[2, 10], size=(5000, 2))
batch = rng.normal(loc=[20, 50], scale=[2, 10], size=(1000, 2))
batch[:20, 0] += 10  # a few sensors read far too high

detector = LocalLevelsDriftDetector().fit(reference)
result = detector.test(batch)
print(result)
for departure in result.columns["x0"].ranges:
    print(f"x0 is {departure}")
print(f"Kolmogorov-Smirnov on x0: p = {stats.ks_2samp(batch[:, 0], reference[:, 0]).pvalue:.2f}")

figure, (left, right) = plt.subplots(1, 2, figsize=(10, 3.8), layout="constrained")
ECDFDifferenceDisplay.from_estimator(detector, batch, ax=left)
QQDisplay.from_estimator(detector, batch, ax=right)
figure.savefig("local-levels.png", dpi=90)
