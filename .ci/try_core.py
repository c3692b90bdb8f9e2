"""Use the installed package with no extra and no data-frame library beside it."""

import importlib.util
from collections.abc import Callable

import numpy as np
from sklearn.linear_model import Ridge

import skgof

TRIED_BELOW = ("AnomalyDetector", "ModelMonitor")

for absent in ("pandas", "polars", "pyarrow", "matplotlib", "dask"):
    assert importlib.util.find_spec(absent) is None, f"{absent} is installed"


def refusal(call: Callable[[], object]) -> str:
    try:
        call()
    except ImportError as error:
        return str(error)
    raise AssertionError("it needed no extra")


reference, batch = np.random.default_rng(0).uniform(size=(2, 1000, 2))
for name in skgof.__all__:
    if name.endswith(("Detector", "Monitor", "Test")) and name not in TRIED_BELOW:
        assert getattr(skgof, name)().fit(reference).test(batch + 0.5).drift, name
assert skgof.AnomalyDetector().fit(reference).predict([[9.0, 9.0]]).tolist() == [-1]
model = skgof.ModelMonitor(Ridge()).fit(reference, reference[:, 0])
assert max(model.test(batch + 0.5).effects.values()) > 0.3
assert skgof.LPSmoothDensity().fit(reference).sample(5).shape == (5, 2)

monitor = skgof.DriftMonitor(window=50).fit({"x": reference[:, 0], "city": ["a", "b"] * 500})
monitor.save("monitor.json")
report = skgof.load("monitor.json").test({"x": batch[:, 0], "city": ["c"] * 1000})
assert report.drifted_columns == ["city"]
assert "city" in report.to_html()
assert "pip install pandas" in refusal(report.to_frame)
assert "skgof[plot]" in refusal(lambda: skgof.plot.QQDisplay.from_samples([1, 2], [1, 2]))
print("The core works alone.")
