"""`skgof rows`."""

import csv
import io
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from skgof import AnomalyDetector
from skgof._cli.rows_output import inert
from tests.cli.support import SAMPLES

BROKEN = [3, 77, 150]


def fares(n, seed):
    rng = np.random.default_rng(seed)
    km = rng.uniform(1, 30, n).round(1)
    fare = (3 + 2 * km + rng.normal(size=n)).round(2)
    return pd.DataFrame({"km": km, "fare": fare, "zone": rng.choice(["007", "010"], n)})


@pytest.fixture(autouse=True)
def batch(_in_empty_folder):
    batch = fares(200, 1)
    batch.loc[3, "fare"], batch.loc[77, "zone"], batch.loc[150, "km"] = -90.5, "=1+1", np.nan
    fares(2400, 0).to_csv("reference.csv", index=False)
    batch.to_csv("batch.csv", index=False)
    return batch


def read(text):
    return list(csv.DictReader(io.StringIO(text)))


def test_lists_what_the_estimator_finds(skgof, batch, small_chunks):
    small_chunks(2000)
    run = skgof("rows", "reference.csv", "batch.csv", "--top", 8, "--json", "-")
    detector = AnomalyDetector(random_state=0).fit(fares(2400, 0))
    found, order = detector.explain(batch), np.argsort(detector.score_samples(batch))[:8]
    assert (run.status, run.json["n_batch"]) == (0, 200)
    assert run.json["n_selected"] == detector.select(batch).sum()
    assert sorted(order[:3]) == BROKEN
    assert [(r["row"], r["pvalue"], r["message"]) for r in run.json["rows"]] == [
        (at + 1, found[at].pvalue, found[at].message) for at in order
    ]


def test_the_table_gives_reasons(skgof):
    out = skgof("rows", "reference.csv", "batch.csv").out
    assert re.search(
        r"^ *78 +0\.00\d+ +\* +'zone' is '=1\+1', which the reference never", out, re.M
    )
    assert len(re.findall(r"^ *\d+  ", out, re.M)) == 20


def test_a_rate_lists_only_the_selected_rows(skgof):
    options = "--false-discovery-rate", "10%", "--csv", "-"
    rows = read(skgof("rows", "reference.csv", "batch.csv", *options).out)
    assert {at + 1 for at in BROKEN} <= {int(row["row"]) for row in rows}
    assert {row["selected"] for row in rows} == {"true"}
    fares(50, 2).to_csv("quiet.csv", index=False)
    header = '"row","score","pvalue","selected","message","km","fare","zone"\n'
    assert skgof("rows", "reference.csv", "quiet.csv", *options).out == header


def test_the_csv_keeps_cells_and_runs_nothing(skgof, batch):
    batch.assign(**{"@cmd": "a;=2+2", "row": "x"}).to_csv("batch.csv", index=False)
    assert skgof("rows", "reference.csv", "batch.csv", "--csv", "out.csv").status == 0
    text = Path("out.csv").read_text()
    rows = {int(row["skgof_row"]): row for row in read(text)}
    assert (rows[78]["zone"], rows[4]["fare"], rows[151]["km"]) == ("'=1+1", "-90.5", "")
    assert (rows[4]["zone"], rows[4]["'@cmd"]) == (batch["zone"][3], "a;=2+2")
    assert '"a;=2+2"' in text


@pytest.mark.parametrize("cell", ["=A1", "+1+1", "-2+3", "@SUM(A1)", "\t1", " =1", "\uff1d1", "-"])
def test_a_formula_stays_text(cell):
    assert inert(cell) == f"'{cell}"


@pytest.mark.parametrize("cell", ["-1", "+1.5", "-1,5", "-1e-07", "a=b", ""])
def test_numbers_and_words_are_left_alone(cell):
    assert inert(cell) == cell


def test_rows_are_numbered_within_their_files(skgof, batch):
    batch[:100].to_parquet("a.parquet")
    batch[100:].to_json("b.jsonl", orient="records", lines=True)
    rows = read(
        skgof("rows", "reference.csv", "a.parquet", "b.jsonl", "--top", 3, "--csv", "-").out
    )
    found = {(row["file"], row["row"]): row["fare"] for row in rows}
    assert found.keys() == {("a.parquet", "4"), ("a.parquet", "78"), ("b.jsonl", "51")}
    assert found["a.parquet", "4"] == "-90.5"


def test_standard_input_and_lines_that_are_passed_over(skgof):
    content = b"Fares of Monday\n\n" + Path("batch.csv").read_bytes()
    result = skgof("rows", "reference.csv", "-", "--json", "-", stdin=content).json
    checked = skgof("check", "reference.csv", "-", "--json", "-", stdin=content).json
    assert sorted(row["row"] - 1 for row in result["rows"][:3]) == BROKEN
    assert result["passed_over"] == checked["passed_over"] != []


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--csv", "batch.csv"], "is also an input"),
        (["--top", "0"], "not a number of rows"),
        (["--false-discovery-rate", "10"], "--false-discovery-rate must be above 0 and below 1"),
        (["--ignore", "fair"], "Did you mean 'fare'?"),
    ],
)
def test_bad_options(skgof, arguments, words):
    assert words in skgof("rows", "reference.csv", "batch.csv", *arguments).error


def test_bad_tables(skgof, batch):
    skgof("fit", "reference.csv", "-o", "monitor.json")
    assert "Pass the table that it was" in skgof("rows", "monitor.json", "batch.csv").error
    batch.drop(columns="km").to_csv("narrow.csv", index=False)
    assert "lacks 1 column" in skgof("rows", "reference.csv", "narrow.csv").error
    assert skgof("rows", "reference.csv", "narrow.csv", "--ignore", "km").status == 0


def test_the_session_prints_what_the_page_shows(skgof):
    shutil.copytree(SAMPLES, "examples/data")
    page = (SAMPLES.parents[1] / "docs" / "anomalies.md").read_text("utf-8")
    ((command, shown),) = re.findall(r"```console\n\$ skgof (.*?)\n(.*?)```", page, re.DOTALL)
    assert skgof(*shlex.split(command)).out == shown


@pytest.mark.slow
def test_other_commands_do_without_scikit_learn():
    code = "import sys, skgof._cli.commands; print('sklearn' in sys.modules)"
    environment = {**os.environ, "PYTHONPATH": str(SAMPLES.parents[1])}
    assert (
        subprocess.check_output([sys.executable, "-c", code], env=environment).strip() == b"False"
    )
