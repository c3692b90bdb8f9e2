"""The sessions and recipes of the command's pages, run as they are printed."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from skgof._cli.arguments import build_parser
from tests.cli.support import SAMPLES, write

ROOT = SAMPLES.parents[1]
PAGE = (ROOT / "docs" / "command-line.md").read_text("utf-8")
WATCH_PAGE = (ROOT / "docs" / "watch.md").read_text("utf-8")
CRON_JOB, CI_GATE = re.findall(r"```sh\n(#!/bin/sh.*?)```", PAGE, re.DOTALL)
posix = pytest.mark.skipif(os.name != "posix", reason="the recipes are shell scripts")


@pytest.mark.parametrize("page", [PAGE, WATCH_PAGE], ids=["command-line", "watch"])
def test_the_sessions_print_what_the_page_shows(skgof, page):
    sessions = re.findall(r"```console\n(.*?)```", page, re.DOTALL)
    shutil.copytree(SAMPLES, "examples/data")
    steps = re.findall(r"^\$ skgof (.*)\n((?:(?!\$ ).*\n)*)", "".join(sessions), re.MULTILINE)
    assert len(steps) >= 3
    for command, shown in steps:
        run = skgof(*shlex.split(command))
        pattern = re.escape(shown).replace(re.escape("...\n"), "(?s:.*)")
        assert re.fullmatch(pattern, run.err + run.out), run.err + run.out


@pytest.mark.parametrize("command", ["check", "fit", "watch", "accept", "mute", "history"])
def test_the_pages_name_every_option(capsys, command):
    with pytest.raises(SystemExit):
        build_parser().parse_args([command, "--help"])
    options = set(re.findall(r"--[a-z-]+[a-z]", capsys.readouterr().out))
    pages = PAGE if command == "check" else PAGE + WATCH_PAGE
    assert {option for option in options if f"`{option}" not in pages} <= {"--output"}


def run_script(script, *arguments):
    """With `skgof` on the path, and a `mail` that keeps what it is given."""
    write("bin/skgof", f'#!/bin/sh\nexec {shlex.quote(sys.executable)} -m skgof "$@"\n')
    write("bin/mail", '#!/bin/sh\n{ echo "$@"; cat; } > mailed\n')
    for program in Path("bin").iterdir():
        program.chmod(0o755)
    path = f"{Path('bin').resolve()}{os.pathsep}{os.environ['PATH']}"
    environment = {**os.environ, "PATH": path, "PYTHONPATH": str(ROOT)}
    command = ["/bin/sh", write("recipe.sh", script), *arguments]
    return subprocess.run(command, env=environment, capture_output=True, text=True).returncode


@pytest.fixture
def _with_monitor(skgof):
    assert skgof("fit", SAMPLES / "reference.csv", "-o", "monitor.json").status == 0


@posix
@pytest.mark.slow
@pytest.mark.usefixtures("_with_monitor")
def test_the_cron_job():
    write("batches/quiet.csv", (SAMPLES / "reference.csv").read_bytes())
    write("batches/storm.csv", (SAMPLES / "batch.csv").read_bytes())
    assert run_script(CRON_JOB, "quiet") == 0
    assert not Path("mailed").exists()
    assert run_script(CRON_JOB, "storm") == 1
    assert re.match(r"-s Drift on storm .*\nDrift in 3 of 7", Path("mailed").read_text())
    assert 'skgof_drift{model="delays"} 1' in Path("metrics/delays.prom").read_text()
    assert sorted(os.listdir("reports")) == ["quiet.html", "storm.html"]
    assert run_script(CRON_JOB, "absent") == 2
    assert re.match(r"-s .* failed.*\nskgof: error: There is no file", Path("mailed").read_text())


@posix
@pytest.mark.usefixtures("_with_monitor")
def test_the_ci_gate():
    write("data/training/part-0.csv", (SAMPLES / "batch.csv").read_bytes())
    assert run_script(CI_GATE) == 1
    assert sorted(os.listdir("artifacts")) == ["drift.html", "drift.json"]
