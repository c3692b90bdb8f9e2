"""The public names, signatures, result fields and flags are a promise, kept in public_api.txt."""

import dataclasses
import inspect
import re
import subprocess
import sys
import tomllib
from pathlib import Path

import skgof
from skgof._cli.arguments import build_parser
from skgof._columns.curves import ValueRange
from skgof._export import Exportable
from skgof._monitor.reporting.profile import Profile

ROOT = Path(__file__).resolve().parents[1]
PINNED = Path(__file__).with_name("public_api.txt")


def signature(function):
    full = inspect.signature(function)
    bare = [p.replace(annotation=p.empty) for p in full.parameters.values() if p.name != "self"]
    return str(inspect.Signature(bare))


def members(kind):
    """Our own public methods and properties; scikit-learn's are its promise."""
    own = {
        name for base in kind.__mro__ if base.__module__.startswith("skgof") for name in vars(base)
    }
    for name in sorted(own):
        member = getattr(kind, name)
        if name.startswith(("_", "set_")):
            continue
        if callable(member):
            yield f".{name}{signature(member)}"
        elif isinstance(member, property):
            yield f".{name}"


def with_subclasses(kind):
    return {kind}.union(*map(with_subclasses, kind.__subclasses__()))


def public_api():
    lines, results = [], {Profile, skgof.Counts}
    for module in (skgof, skgof.stats, skgof.supports, skgof.plot):
        for name in module.__all__:
            item, path = getattr(module, name), f"{module.__name__}.{name}"
            is_built_by_users = callable(item) and not name.endswith(
                ("Counts", "Report", "Timeline", "Warning")
            )
            lines.append(path + (signature(item) if is_built_by_users else ""))
            if inspect.isclass(item):
                lines += [path + member for member in members(item)]
    results |= with_subclasses(Exportable) | with_subclasses(ValueRange)
    for kind in sorted(filter(dataclasses.is_dataclass, results), key=lambda kind: kind.__name__):
        fields = [f".{field.name}" for field in dataclasses.fields(kind) if field.name[0] != "_"]
        lines += [f"result {kind.__name__}{member}" for member in [*fields, *members(kind)]]
    live = ["watch", "accept", "mute", "unmute", "history"]
    for command in ["fit", "check", "timeline", *live, "rows"]:
        usage = subcommand_help(command)
        lines += [
            f"skgof {command} {flag}"
            for flag in sorted(set(re.findall(r"(?<![\w-])--?[a-z][a-z-]*", usage)))
        ]
    return lines


def subcommand_help(command):
    (commands,) = (action for action in build_parser()._actions if action.choices)
    return " ".join(
        flag for action in commands.choices[command]._actions for flag in action.option_strings
    )


def test_the_public_api_is_the_pinned_one():
    """A new line is a new promise. A line that goes or changes must not break a caller."""
    pinned, found = set(PINNED.read_text().splitlines()), set(public_api())
    assert sorted(pinned - found) == [], "removed or changed"
    assert sorted(found - pinned) == [], "add these to tests/public_api.txt"


def test_everything_public_has_a_docstring():
    for module in (skgof, skgof.stats, skgof.supports, skgof.plot):
        assert [name for name in module.__all__ if not getattr(module, name).__doc__] == []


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
