"""The public names, signatures, fields, flags and metrics are a promise, in public_api.txt."""

import inspect
import re
import subprocess
import sys
import tomllib
from pathlib import Path

import skgof
from skgof._cli.arguments import build_parser
from skgof._cli.rows_output import ListedRow, Listing
from skgof._monitor.live.rules import LiveSettings
from skgof._render.prometheus import LIVE_METRICS, METRICS
from tests.public_names import documented_attributes, exported, fields_of, own_members, result_types

ROOT = Path(__file__).resolve().parents[1]
PINNED = Path(__file__).with_name("public_api.txt")


def signature(function):
    full = inspect.signature(function)
    bare = [p.replace(annotation=p.empty) for p in full.parameters.values() if p.name != "self"]
    return str(inspect.Signature(bare))


def members(kind):
    own = own_members(kind)
    return [f".{name}{signature(m) if callable(m) else ''}" for name, m in own.items()]


def python_names():
    for path, item in exported().items():
        is_built_by_users = callable(item) and not path.endswith(
            ("Counts", "Report", "Timeline", "Warning")
        )
        yield path + (signature(item) if is_built_by_users else "")
        if inspect.isclass(item):
            attributes = [] if item in result_types() else documented_attributes(item)
            yield from (
                path + name for name in sorted({*members(item), *map(".{}".format, attributes)})
            )
    for kind in result_types():
        yield from (f"result {kind.__name__}.{name}" for name in fields_of(kind))
        yield from (f"result {kind.__name__}{member}" for member in members(kind))


def flags():
    (commands,) = (action for action in build_parser()._actions if action.choices)
    for command, parser in commands.choices.items():
        for flag in sorted(flag for action in parser._actions for flag in action.option_strings):
            yield f"skgof {command} {flag}"


def public_api():
    """A report's JSON has the fields of its results. That of `skgof rows` has no result."""
    return [
        *python_names(),
        *flags(),
        *(f"rows json {name}" for name in fields_of(Listing)),
        *(f"rows json rows[].{name}" for name in fields_of(ListedRow)),
        *(f"metric skgof_{name}" for name in METRICS | LIVE_METRICS),
        *(f"check {name}" for name in LiveSettings().check_names()),
    ]


def test_the_public_api_is_the_pinned_one():
    """A new line is a new promise. A line that goes or changes must not break a caller."""
    pinned, found = set(PINNED.read_text().splitlines()), set(public_api())
    assert sorted(pinned - found) == [], "removed or changed"
    assert sorted(found - pinned) == [], "add these to tests/public_api.txt"


def test_the_reference_page_has_every_result():
    listed = re.findall(r"^::: (skgof\S*\._\S+)$", (ROOT / "docs/api.md").read_text(), re.MULTILINE)
    # The page shows the members of these two bases under each result that has them.
    shown_elsewhere = {*skgof.__all__, "Result", "StatisticalResult"}
    kinds = [kind for kind in result_types() if kind.__name__ not in shown_elsewhere]
    assert listed == [f"{kind.__module__}.{kind.__name__}" for kind in kinds]


def test_no_extra_is_imported():
    """scikit-learn imports pandas where it is installed, so the wheel's own check covers that."""
    code = "import sys; from skgof import *; print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    assert not {"matplotlib", "polars", "dask", "tqdm", "python_calamine"} & set(
        loaded.stdout.split()
    )


def test_the_oldest_versions_in_ci_are_the_declared_ones():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    extras = project["optional-dependencies"]
    declared = project["dependencies"] + extras["cli"] + extras["dask"] + extras["plot"]
    expected = {re.sub(r"(\[.*\])?>=(.*)", r"==\2.*", requirement) for requirement in declared}
    assert expected <= set((ROOT / ".ci/oldest.txt").read_text().splitlines())
