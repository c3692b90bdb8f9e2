"""Checks of parameters. Each error names the parameter, the rule, the value and the remedy."""

import math
from collections.abc import Collection
from datetime import datetime
from numbers import Integral, Real
from typing import Any, NoReturn, TypeGuard


def refuse(name: str, rule: str, value: Any, remedy: str) -> NoReturn:
    """Raise the ValueError for a parameter that breaks its rule."""
    raise ValueError(f"{name} must be {rule}; got {value!r}. {remedy}")


def is_number(value: Any) -> TypeGuard[float]:
    """Say whether a value is a real number other than a boolean or NaN."""
    return isinstance(value, Real) and not isinstance(value, bool) and not math.isnan(value)


def check_share(name: str, value: Any) -> float:
    """Return a share of rows: at least 0 and below 1."""
    if not (is_number(value) and 0 <= value < 1):
        refuse(name, "at least 0 and below 1", value, "Give a fraction, such as 0.05 for 5%.")
    return float(value)


def check_probability(name: str, value: Any) -> float:
    """Return a probability strictly between 0 and 1."""
    if not (is_number(value) and 0 < value < 1):
        refuse(name, "above 0 and below 1", value, "Give a probability, such as 0.05 for 5%.")
    return float(value)


def check_count(name: str, value: Any, minimum: int = 1) -> int:
    """Return a whole number that is at least `minimum`."""
    if not isinstance(value, Integral) or isinstance(value, bool) or int(value) < minimum:
        rule = f"a whole number of at least {minimum}"
        refuse(name, rule, value, f"Pass an int, {minimum} or more.")
    return int(value)


def check_choice(name: str, value: Any, choices: Collection[str]) -> str:
    """Return one of a few named options."""
    if not isinstance(value, str) or value not in choices:
        refuse(name, "one of " + ", ".join(map(repr, choices)), value, "Pass one of these names.")
    return value


def check_resolution(value: Any) -> int | None:
    """Return the most knots to keep, or None for all."""
    return None if value is None else check_count("resolution", value, minimum=2)


def check_n_jobs(value: Any) -> int | None:
    """Return a number of workers in joblib's convention."""
    if value is not None and (not isinstance(value, Integral) or value == 0):
        refuse("n_jobs", "None or a whole number other than 0", value, "Use -1 for all cores.")
    return None if value is None else int(value)


def check_now(value: Any) -> datetime | None:
    """Return a plain datetime, as pandas's own kind does not have all of its behaviour."""
    if value is None:
        return None
    if not isinstance(value, datetime) or value != value:
        refuse("now", "None or a datetime", value, "Pass, for example, datetime(2024, 3, 5, 12).")
    return datetime.combine(value.date(), value.timetz())
