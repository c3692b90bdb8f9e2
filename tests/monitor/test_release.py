"""Monitors saved by release 0.1, and what the engine may import.

That release wrote the format-1 files in `data/` from `awkward_table`: in Python, and with its
command from a Parquet and a CSV file. It also gave the statuses and moved shares kept beside them.
"""

import json
import subprocess
import sys
from pathlib import Path

import pytest

import skgof
from skgof._cli.main import main
from tests.monitor.awkward_table import TEXT_COLUMNS, awkward_table

DATA = Path(__file__).parent / "data"
VERDICTS = json.loads((DATA / "verdicts_of_format_1.json").read_text())


@pytest.fixture
def judge(tmp_path, capsys):
    def run(monitor, origin, front, batch):
        table = awkward_table(broken=batch == "broken")
        table = table.select(TEXT_COLUMNS) if origin == "csv" else table
        if front == "python":
            return skgof.load(monitor).test(table).to_dict()["columns"]
        path = tmp_path / ("batch.csv" if origin == "csv" else "batch.parquet")
        (table.write_csv if origin == "csv" else table.write_parquet)(path)
        main(["check", str(monitor), str(path), "--json", "-"])
        return json.loads(capsys.readouterr().out)["columns"]

    return run


@pytest.mark.parametrize("batch", ["same", "broken"])
@pytest.mark.parametrize("origin", ["python", "parquet", "csv"])
def test_a_released_monitor_gives_the_verdicts_that_it_gave(judge, origin, batch, tmp_path):
    released, saved_again = DATA / f"format_1_{origin}.json", tmp_path / "again.json"
    skgof.load(released).save(saved_again)
    for monitor in (released, saved_again):
        columns = judge(monitor, origin, "python" if origin == "python" else "command", batch)
        found = {n: [c["status"], round(c["moved_share"] or 0, 9)] for n, c in columns.items()}
        assert found == VERDICTS[origin][batch]


@pytest.mark.parametrize("batch", ["same", "broken"])
@pytest.mark.parametrize("origin", ["python", "parquet", "csv"])
def test_a_released_monitor_works_through_the_other_front(judge, origin, batch):
    front = "command" if origin == "python" else "python"
    columns = judge(DATA / f"format_1_{origin}.json", origin, front, batch)
    expected = {name: status for name, (status, _) in VERDICTS[origin][batch].items()}
    assert columns.keys() == expected.keys()
    # The release's two fronts spelled these labels differently, and a file does not say which did.
    alike = expected.keys() - ({"bytes"} if origin == "python" else {"bytes", "padded"})
    assert {n: columns[n]["status"] for n in alike} == {n: expected[n] for n in alike}


def test_the_engine_and_the_command_need_neither_scikit_learn_nor_scipy_stats(tmp_path):
    code = """
import importlib, pkgutil, sys
for package in ("skgof._monitor", "skgof._cli"):
    for module in pkgutil.walk_packages(importlib.import_module(package).__path__, package + "."):
        if module.name != "skgof._cli.rows_command":  # which only `skgof rows` imports
            importlib.import_module(module.name)
from skgof._cli.main import main
reference, batch, monitor, page = sys.argv[1:]
windows = ["--time", "date", "--window", "1d"]
assert main(["fit", reference, "--checks", "all", *windows, "-o", monitor]) == 0
assert main(["check", monitor, batch, "--html", page]) == main(["timeline", monitor, batch]) == 1
assert not {"sklearn", "scipy.stats"} & set(sys.modules)
"""
    examples = Path(__file__).parents[2] / "examples/data"
    paths = [examples / "reference.csv", examples / "batch.csv", tmp_path / "m", tmp_path / "p"]
    run = subprocess.run([sys.executable, "-c", code, *paths], capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
