"""The monitor's checks. Each is one object in one file, and a line in `CHECKS`.

A check gives a lower confidence bound on the share of a column's rows that moved, which is too high
with probability at most `error`. docs/guarantees.md says where that is proved and where simulated,
and docs/contributing.md walks through adding one.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from skgof._monitor.checks.check import Check
from skgof._monitor.checks.distribution import DistributionCheck
from skgof._monitor.checks.far import FarCheck
from skgof._monitor.checks.length import LengthCheck
from skgof._monitor.checks.members import MembersCheck
from skgof._monitor.checks.missing import MissingCheck
from skgof._monitor.checks.rare import RareCheck
from skgof._monitor.checks.relation.check import RelationCheck
from skgof._monitor.checks.segments import SegmentsCheck
from skgof._monitor.checks.spike import SpikeCheck
from skgof._monitor.checks.unseen import UnseenCheck
from skgof._monitor.checks.vector import VectorCheck
from skgof._parameters import refuse

CHECKS: list[Check] = [
    DistributionCheck(),
    MissingCheck(),
    UnseenCheck(),
    SpikeCheck(),
    SegmentsCheck(),
    FarCheck(),
    RareCheck(),
    RelationCheck(),
    LengthCheck(),
    MembersCheck(),
    VectorCheck(),
]


@dataclass(frozen=True)
class CheckChoice:
    """The checks that run, and whether they also watch the columns that would be skipped."""

    checks: list[Check]
    summaries: bool


def choose_checks(given: Any) -> CheckChoice:
    """Return the default checks, and those that the parameter `checks` adds."""
    known = [*(check.name for check in CHECKS), "schema", "summaries", "all"]
    names = [given] if isinstance(given, str) or not isinstance(given, Iterable) else list(given)
    for name in [] if given is None else names:
        if not isinstance(name, str) or name not in known:
            optional = [check.name for check in CHECKS if not check.is_default]
            remedy = f"The further checks are {', '.join(map(repr, [*optional, 'summaries']))}."
            refuse("checks", "None, 'all' or a list of names", name, remedy)
    checks = [
        check
        for check in CHECKS
        if check.is_default
        or not {"all", check.name, *(["summaries"] if check.summarises else [])}.isdisjoint(names)
    ]
    is_asked = not {"all", "summaries"}.isdisjoint(names)
    return CheckChoice(checks, is_asked or any(check.summarises for check in checks))
