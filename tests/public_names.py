"""All that is public, for the tests that pin it and check its docstrings."""

import dataclasses
import inspect
import re

import skgof
from skgof._columns.curves import ValueRange
from skgof._export import Exportable
from skgof._monitor.reporting.profile import Profile


def exported():
    """Return what users can import, by its full name."""
    modules = (skgof, skgof.stats, skgof.supports, skgof.plot)
    return {f"{m.__name__}.{name}": getattr(m, name) for m in modules for name in m.__all__}


def result_types():
    """Return the dataclasses that users get back, in the order of their names."""
    exported()  # A subclass exists only once its module is imported.
    kinds = {Profile, skgof.Counts} | _with_subclasses(Exportable) | _with_subclasses(ValueRange)
    return sorted(filter(dataclasses.is_dataclass, kinds), key=lambda kind: kind.__name__)


def _with_subclasses(kind):
    return {kind}.union(*map(_with_subclasses, kind.__subclasses__()))


def own_members(kind):
    """Return our public methods and properties, inherited or not; scikit-learn's are its own."""
    bases = [base for base in kind.__mro__ if base.__module__.startswith("skgof")]
    names = {name for base in bases for name in vars(base) if not name.startswith(("_", "set_"))}
    members = {name: getattr(kind, name) for name in sorted(names)}
    return {name: m for name, m in members.items() if callable(m) or isinstance(m, property)}


def fields_of(kind):
    return [field.name for field in dataclasses.fields(kind) if not field.name.startswith("_")]


def documented_attributes(kind):
    """Return the names under a docstring's heading Attributes."""
    section = re.search(r"\nAttributes\n-+\n(.*?)(\n\n|\Z)", inspect.getdoc(kind), flags=re.DOTALL)
    entries = re.findall(r"^(\w[\w, ]*?)(?: :.*)?$", section[1] if section else "", re.MULTILINE)
    return [name for entry in entries for name in entry.split(", ")]
