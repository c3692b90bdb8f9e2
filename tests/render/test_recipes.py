"""The MLflow recipe, run as printed."""

import os
import re
import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest

from tests.render import cases

SETUP = """
import numpy as np
from skgof import DriftMonitor

values = np.random.default_rng(0).normal(size=1000)
monitor = DriftMonitor().fit({"price ($)": values, "size": values})
batch = {"price ($)": values + 9, "size": values, "added": values}
"""


@pytest.mark.slow
def test_the_mlflow_recipe_logs_metrics_and_pages_to_a_local_store(tmp_path):
    docs = (cases.ROOT / "docs/formats.md").read_text(encoding="utf-8")
    recipe = re.search(r"## Logging to MLflow.*?```python\n(.*?)```", docs, re.DOTALL)[1]
    # Without the developer's own MLflow settings, which may name a server.
    environment = {k: v for k, v in os.environ.items() if not k.startswith("MLFLOW_")}
    environment |= {"MLFLOW_DISABLE_TELEMETRY": "true", "DO_NOT_TRACK": "true"}
    environment["PYTHONPATH"] = str(cases.ROOT)
    subprocess.run(
        [sys.executable, "-c", SETUP + recipe], cwd=tmp_path, env=environment, check=True
    )

    with closing(sqlite3.connect(tmp_path / "mlflow.db")) as store:
        metrics = dict(store.execute("SELECT key, value FROM metrics"))
    assert metrics.pop("moved_share") == metrics.pop("moved_share/price____") > 0.9
    assert metrics == {"drift": 1, "moved_share/size": 0}
    (page,) = tmp_path.rglob("report.html")
    assert "Drift in 1 of 2 columns" in page.read_text(encoding="utf-8")
    assert page.with_suffix(".json").exists()
