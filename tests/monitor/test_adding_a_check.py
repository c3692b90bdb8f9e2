"""The contributing page's own check, added as that page says."""

import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import skgof
from skgof import DriftMonitor
from skgof._cli.main import main
from skgof._monitor.checks import CHECKS
from tests.monitor.test_saved import FORMAT_1, table

PAGE = Path(__file__).parents[2] / "docs/contributing.md"
SENTENCE = "whole numbers rose from 0% to 100% of rows"


@pytest.fixture
def whole():
    (code,) = re.findall(r"```python\n(.*?)```", PAGE.read_text(encoding="utf-8"), re.DOTALL)
    module = {"__name__": __name__}
    exec(code, module)
    CHECKS.append(check := module["WholeCheck"]())
    yield check
    if check in CHECKS:
        CHECKS.remove(check)


@pytest.fixture
def reference(rng):
    return pd.DataFrame({"price": rng.normal(5000, 900, 4000), "shop": ["a", "b"] * 2000})


@pytest.fixture
def batch(rng):
    return pd.DataFrame({"price": rng.normal(5000, 900, 600).round(), "shop": ["a", "b"] * 300})


@pytest.mark.parametrize("checks", ["all", ["whole"]])
def test_it_runs_when_asked_for_and_shows_in_every_output(whole, reference, batch, checks):
    assert not DriftMonitor().fit(reference).test(batch).drift
    monitor = DriftMonitor(checks=checks).fit(reference)
    assert not monitor.test(reference[:600]).drift
    report = monitor.test(batch)
    assert report.drifted_columns == ["price"]
    assert "whole" not in report.columns["shop"].bounds
    for output in (" ".join(str(report).split()), report.to_html(), report.to_json()):
        assert SENTENCE in output
    assert report.to_frame()["check"][0] == "whole"
    assert 'skgof_check_bound{column="price",check="whole"} 0.9' in report.to_prometheus()


def test_it_runs_in_the_command(whole, reference, batch, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    reference.to_csv("reference.csv", index=False)
    batch.to_csv("batch.csv", index=False)
    assert main(["fit", "reference.csv", "--checks", "whole", "-o", "monitor.json"]) == 0
    capsys.readouterr()
    assert main(["check", "monitor.json", "batch.csv", "--json", "-"]) == 1
    (finding,) = json.loads(capsys.readouterr().out)["columns"]["price"]["findings"]
    assert (finding["check"], SENTENCE in finding["message"]) == ("whole", True)


def test_it_learns_from_windows_and_adds_over_chunks(whole, reference, batch):
    # In every fourth window, half of the prices are whole.
    row = np.arange(4000)
    is_rounded = (row // 100 % 4 == 0) & (row % 2 == 0)
    reference["price"] = reference["price"].mask(is_rounded, reference["price"].round())
    monitor = DriftMonitor(checks=["whole"], window=100).fit(reference)
    assert 0.1 < monitor.allowances_["price"]["whole"] < 0.5
    timeline = monitor.timeline(pd.concat([reference[:200], batch[:100]]))
    assert [report.drift for report in timeline] == [False, False, True]
    chunks = [reference[start : start + 700] for start in range(0, 4000, 700)]
    in_chunks = DriftMonitor(checks=["whole"], window=100).fit(chunks)
    assert in_chunks.allowances_ == monitor.allowances_
    counts = monitor.count(batch[:250]) + monitor.count(batch[250:])
    assert monitor.test(counts) == monitor.test(batch)


def test_it_is_saved_and_a_release_without_it_says_to_upgrade(whole, reference, batch, tmp_path):
    monitor = DriftMonitor(checks=["whole"]).fit(reference)
    monitor.save(tmp_path / "monitor.json")
    assert skgof.load(tmp_path / "monitor.json").test(batch) == monitor.test(batch)
    CHECKS.remove(whole)
    with pytest.raises(ValueError, match=r"has the check 'whole', .* Upgrade skgof"):
        skgof.load(tmp_path / "monitor.json")


def test_a_format_1_file_judges_as_it_did(whole):
    with_it = skgof.load(FORMAT_1).test(table(480, shift=4))
    CHECKS.remove(whole)
    assert with_it == skgof.load(FORMAT_1).test(table(480, shift=4))
    assert with_it.drifted_columns == ["x"]
