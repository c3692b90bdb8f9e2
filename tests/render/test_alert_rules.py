"""The example alert rules, run by Prometheus's own `promtool` on the metrics that we write."""

import dataclasses
import json
import os
import shutil
import subprocess

import pytest

from skgof._passed_over import PassedOver
from tests.render import cases, live_cases

RULES = cases.ROOT / "examples/prometheus/alerts.yml"


@pytest.fixture
def promtool():
    if not (path := shutil.which("promtool")):
        give_up = pytest.fail if os.getenv("SKGOF_REQUIRE_PROMTOOL") else pytest.skip
        give_up("needs promtool, from Prometheus")

    def run(*arguments, text=None):
        done = subprocess.run([path, *arguments], input=text, capture_output=True, encoding="utf-8")
        assert done.returncode == 0, done.stdout + done.stderr

    return run


def test_the_rules_and_the_metrics_are_well_formed(promtool):
    promtool("check", "rules", RULES)
    for case in (live_cases.history, live_cases.awkward_history):
        promtool("check", "metrics", text=case().to_prometheus())


def scenario(metrics, firing_by_hour):
    """promtool's clock starts at 0, so that is made the start of the last window."""
    series = dict(line.rsplit(" ", 1) for line in metrics.splitlines() if line[0] != "#")
    start = int(series.get("skgof_last_window_start_timestamp_seconds", 0))
    series |= {name: int(value) - start for name, value in series.items() if "timestamp" in name}
    n_minutes = 60 * max(firing_by_hour)
    return {
        "interval": "5m",
        "input_series": [
            {"series": name, "values": f"{float(value):f}+0x{n_minutes // 5}"}
            for name, value in series.items()
        ],
        "promql_expr_test": [
            {
                "expr": 'count by (alertname, column) (ALERTS{alertstate="firing"})',
                "eval_time": f"{hour}h",
                "exp_samples": [{"labels": f"{{{labels}}}", "value": 1} for labels in firing],
            }
            for hour, firing in firing_by_hour.items()
        ],
    }


def test_each_rule_fires_when_it_should_and_no_other_does(promtool, tmp_path):
    history = live_cases.history()
    quiet, file = history["2024-01-24"], 'node_textfile_mtime_seconds{file="skgof.prom"} 0\n'
    lost = [PassedOver(unit="row", count=50, reason="without a time")]
    columns = [f'alertname="SkgofColumnIncident", column="{name}"' for name in ("shop", "weight")]
    scenarios = [
        # The day ends at hour 24, and a daily job has until hour 73 to record the next.
        scenario(quiet.to_prometheus(), {26: [], 72: [], 74: ['alertname="SkgofJobStopped"']}),
        scenario(history.to_prometheus(), {1: columns}),
        scenario(history["2024-01-28"].to_prometheus(), {1: ['alertname="SkgofTableIncident"']}),
        scenario(f"skgof_drift 0\n{file}", {25: [], 27: ['alertname="SkgofFileStale"']}),
        scenario("up 1\n", {0: [], 2: ['alertname="SkgofMetricsAbsent"']}),
        scenario(
            dataclasses.replace(quiet, passed_over=lost).to_prometheus(),
            {1: ['alertname="SkgofRowsPassedOver"']},
        ),
    ]
    # JSON is YAML too.
    plan = {"rule_files": [str(RULES)], "evaluation_interval": "30m", "tests": scenarios}
    (tmp_path / "plan.yml").write_text(json.dumps(plan), encoding="utf-8")
    promtool("test", "rules", tmp_path / "plan.yml")
