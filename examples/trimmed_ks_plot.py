"""Draw how much of a batch must be trimmed before the rest passes for its reference."""

import numpy as np
from matplotlib import pyplot as plt

from skgof import TrimmedKSDriftDetector
from skgof.plot import TrimmedKSDisplay

rng = np.random.default_rng(0)
reference, batch = rng.normal(size=(20_000, 2)), rng.normal(size=(5000, 2))
batch[:750, 1] += 4  # 15% of the rows

detector = TrimmedKSDriftDetector(contamination=0.05).fit(reference)
print(detector.test(batch))

figure, ax = plt.subplots(figsize=(6.4, 3.8), layout="constrained")
TrimmedKSDisplay.from_estimator(detector, batch, ax=ax)
figure.savefig("trimmed-ks.png", dpi=90)
