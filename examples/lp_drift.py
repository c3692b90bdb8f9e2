"""Find which columns of a batch changed, read how, and draw their CD-plots."""

import matplotlib.pyplot as plt
import numpy as np

from skgof import LPSmoothDriftDetector
from skgof.plot import ComparisonDensityDisplay


def draw_table(n_rows: int, rng: np.random.Generator) -> dict[str, np.ndarray]:
    return {
        "latency_ms": rng.lognormal(4.0, 0.4, n_rows),
        "temperature": rng.normal(21.0, 2.0, n_rows),
        "items": rng.poisson(3.0, n_rows),
    }


rng = np.random.default_rng(0)
reference, batch = draw_table(10_000, rng), draw_table(2000, rng)
batch["latency_ms"][:160] = rng.normal(85.0, 4.0, 160)  # one slow server
batch["temperature"] = 21.0 + 0.8 * (batch["temperature"] - 21.0)  # a smoothed sensor

result = LPSmoothDriftDetector(random_state=0).fit(reference).test(batch)
print(result)

figure, axes = plt.subplots(1, 2, figsize=(10, 3.9), layout="constrained")
for ax, name in zip(axes, ["latency_ms", "temperature"], strict=True):
    ComparisonDensityDisplay(result.columns[name], name=name).plot(ax)
figure.savefig("lp-drift.png", dpi=90)
