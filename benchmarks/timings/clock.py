"""CPU time, of calls and of whole processes. Other work on the machine hardly changes it."""

import compileall
import os
import shutil
import subprocess
import sys
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

Name = TypeVar("Name")
BENCHMARKS = Path(__file__).resolve().parents[1]


def best_seconds(
    calls: Mapping[Name, Callable[[], object]], n_rounds: int = 7
) -> dict[Name, float]:
    """Return each call's least time. They take turns, so that a slow spell meets them all."""
    times: dict[Name, list[float]] = {name: [] for name in calls}
    for _ in range(n_rounds):
        for name, call in calls.items():
            if sum(times[name]) > 5:
                continue
            end = time.process_time() + 0.1
            while (start := time.process_time()) < end:
                call()
                times[name].append(time.process_time() - start)
    return {name: min(each) for name, each in times.items()}


@dataclass(frozen=True)
class Checkout:
    """A copy of some version of skgof, compiled as an installation would be."""

    title: str
    folder: Path

    @classmethod
    def of(cls, title: str, source: Path, folder: Path) -> "Checkout":
        shutil.copytree(source / "skgof", folder / "skgof")
        compileall.compile_dir(folder, quiet=1)
        return cls(title, folder)

    def run(self, *arguments: object) -> tuple[float, str]:
        """Run Python in the copy's folder, and return its CPU seconds and its output."""
        before = os.times()
        done = subprocess.run(
            [sys.executable, *map(str, arguments)],
            cwd=self.folder,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(map(str, (self.folder, BENCHMARKS)))},
            capture_output=True,
            text=True,
            check=False,
        )
        after = os.times()
        # To the command, 1 means drift.
        if done.returncode > (arguments[:2] == ("-m", "skgof")) or done.returncode < 0:
            raise SystemExit(f"{arguments} failed in {self.title}:\n{done.stderr}")
        user = after.children_user - before.children_user
        return user + after.children_system - before.children_system, done.stdout


def print_table(titles: list[str], rows: list[list[str]]) -> None:
    for row in (titles, ["---"] * len(titles), *rows):
        print(f"| {' | '.join(row)} |")
