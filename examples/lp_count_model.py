"""Diagnose a wrong count model, correct it, and sample from the correction.

Orders per customer are modelled as Poisson. In truth some customers are dormant and never order.
"""

import matplotlib.pyplot as plt
import numpy as np
from scipy import stats

from skgof import LPSmoothDensity
from skgof.plot import ComparisonDensityDisplay
from skgof.stats import lp_smooth_test


def draw_orders(n_customers: int, rng: np.random.Generator) -> np.ndarray:
    return rng.poisson(4.0, n_customers) * (rng.random(n_customers) > 0.12)


rng = np.random.default_rng(0)
orders, later = draw_orders(1500, rng), draw_orders(1500, rng)

diagnosis = lp_smooth_test(orders, stats.poisson, random_state=0)
print(f"Poisson: p = {diagnosis.pvalue:.3g}, terms {diagnosis.selected_terms}")
for departure in diagnosis.ranges:
    print(f"  {departure}")

model = LPSmoothDensity(stats.poisson).fit(orders[:, None])
density = model.densities_["x0"]
simulated = model.sample(20_000, random_state=0)[:, 0]
print(f"\n{'':<10}{'zeros':>8}{'variance':>10}")
for name, zeros, variance in (
    ("observed", np.mean(orders == 0), orders.var()),
    ("Poisson", density.start.pmf(0), density.start.var()),
    ("corrected", np.mean(simulated == 0), simulated.var()),
):
    print(f"{name:<10}{zeros:>8.1%}{variance:>10.2f}")
print(
    f"\nMean log mass of later customers: Poisson {density.start.logpmf(later).mean():.3f}, "
    f"corrected {model.score(later[:, None]):.3f}"
)

figure, (left, right) = plt.subplots(1, 2, figsize=(10, 3.9), layout="constrained")
ComparisonDensityDisplay(diagnosis, name="Orders").plot(left)
values = np.arange(13)
right.bar(values, np.bincount(orders, minlength=13)[:13] / orders.size, color="0.85", label="data")
right.plot(values, density.start.pmf(values), "x", color="#d9730d", label="fitted Poisson")
right.plot(values, density.pdf(values), "o", color="#1b6b54", label="corrected")
right.set(xlabel="Orders", ylabel="Share of customers")
right.legend(frameon=False)
figure.savefig("lp-count-model.png", dpi=90)
