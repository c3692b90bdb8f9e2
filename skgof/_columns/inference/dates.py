"""Dates and times as people write them."""

import re
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date, datetime
from functools import lru_cache

import numpy as np

from skgof._columns.strings import Strings
from skgof._typing import Floats, Integers

ORDERS = ("dmy", "mdy", "ymd")
_DAY = (
    r"\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/]\d\d?[-/](?:\d{4}|\d\d)|\d\d?\.\d\d?\.\d{4}"
    r"|\d\d\.\d\d\.\d\d|\d\d?\.?[-/ ][a-z]{3,9}\.?[-/ ](?:\d{4}|\d\d)|[a-z]{3,9}\.? \d\d?,? \d{4}"
)
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
_MOMENT = (
    rf"(?i)^{_WEEKDAY}(?P<day>{_DAY})"
    r"(?:(?:T|:|,? +)(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d(?:[.,]\d+)?))?"
    r" ?(?P<half>[ap]m)? ?(?:(?P<zone>Z|(?:UTC|GMT)?[+-]\d\d(?::?\d\d){0,2}|UTC|GMT)"
    # Java and Go write the zone's name after its offset.
    r"(?:\[[a-z0-9_/+-]+\]| [a-z]{3,5})?)?)?$"
).replace(r"\d", "[0-9]")
STARTS_AS_DAY = f"(?i:{_WEEKDAY}(?:{_DAY}))".replace(r"\d", "[0-9]")
# Most times are written so, and show nothing about the order.
PLAIN_ISO = (
    r"^[12]\d{3}-(?:0[1-9]|1[0-2])-(?:0[1-9]|[12]\d|3[01])"
    r"(?:[T ]\d\d:\d\d(?::\d\d(?:\.\d+)?)?(?:Z|[+-]\d\d:?\d\d)?)?$"
).replace(r"\d", "[0-9]")
_WITHOUT_TIME = r"(?:T|:|,? +)[0-9][0-9]?:.*$"
_MONTHS = (
    *("january", "february", "march", "april", "may", "june", "july"),
    *("august", "september", "october", "november", "december"),
)
_EPOCH = date(1970, 1, 1).toordinal()


@lru_cache(maxsize=2**15)
def _days_since_1970(day: str) -> dict[str, int]:
    """Return the day that some text names, in each order in which it names one."""
    parts = re.findall(r"[0-9]+|[a-z]+", day.lower())
    parts = parts[1:] if len(parts) > 3 else parts  # the day of the week
    if len(parts) != 3:
        return {}
    if parts[0].isalpha() or parts[1].isalpha():
        layouts = dict.fromkeys(ORDERS, "mdy" if parts[0].isalpha() else "dmy")
    elif len(parts[0]) == 4:
        layouts = dict.fromkeys(ORDERS, "ymd")
    else:
        may_lead_with_year = len(parts[0]) == len(parts[2]) == 2
        layouts = {order: order for order in ORDERS if order != "ymd" or may_lead_with_year}
    days = {}
    for order, layout in layouts.items():
        year, month, number = (parts[layout.index(part)] for part in "ymd")
        # POSIX puts the turn of the century here.
        century = 0 if len(year) == 4 else 1900 if year >= "69" else 2000
        with suppress(ValueError):
            days[order] = date(century + int(year), _month(month), int(number)).toordinal() - _EPOCH
    return days


def _month(text: str) -> int:
    if text.isdecimal():
        return int(text)
    return next((number for number, name in enumerate(_MONTHS, 1) if name.startswith(text)), 0)


@dataclass(frozen=True)
class OrderEvidence:
    """What some dates show about the order of day, month and year. It adds.

    `against` has, for an order, a date that is valid in another order only. `examples` has, for a
    pair of orders, a date that they read differently. `firsts` and `lasts` are the numbers at
    the two ends of dates such as 24-03-01.
    """

    n_dates: int = 0
    against: dict[str, str] = field(default_factory=dict)
    examples: dict[tuple[str, str], str] = field(default_factory=dict)
    firsts: frozenset[str] = frozenset()
    lasts: frozenset[str] = frozenset()

    def __add__(self, other: "OrderEvidence") -> "OrderEvidence":
        return OrderEvidence(
            self.n_dates + other.n_dates,
            other.against | self.against,
            other.examples | self.examples,
            self.firsts | other.firsts,
            self.lasts | other.lasts,
        )

    def possible(self) -> list[str]:
        """Return the orders that fit every date."""
        return [order for order in ORDERS if order not in self.against]

    def likely(self) -> list[str]:
        """Return the possible orders, less a year in front where the dates speak against it."""
        orders = self.possible()
        if "ymd" not in orders or len(orders) == 1:
            return orders
        # Days vary more than years do. Where nothing varies, only dashes suggest a year in front.
        has_dashes = any("-" in example for example in self.examples.values())
        if len(self.firsts) > len(self.lasts) - (not has_dashes):
            orders.remove("ymd")
        return orders

    def open_example(self, orders: list[str]) -> str | None:
        """Return a date that two of these orders read differently."""
        pairs = (pair for pair in self.examples if set(pair) <= set(orders))
        return next((self.examples[pair] for pair in pairs), None)

    def shown(self) -> str | None:
        """Return the order that the dates prove, if they do."""
        orders = self.likely()
        return orders[0] if len(orders) == 1 else None


def order_evidence(strings: Strings, weights: Integers) -> OrderEvidence:
    """Weigh the trimmed cells that are written as a date.

    >>> from skgof._columns.strings import ListStrings
    >>> order_evidence(ListStrings(["01/02/2013", "13/02/2013"]), np.ones(2, int)).shown()
    'dmy'
    """
    is_moment = strings.matches(_MOMENT)
    if not is_moment.any():
        return OrderEvidence()
    codes, days = strings[is_moment].replaced(f"(?i){_WITHOUT_TIME}", "").coded()
    rows = np.bincount(codes, weights[is_moment]).astype(np.int64).tolist()
    n_dates, firsts, lasts = 0, set(), set()
    against: dict[str, str] = {}
    examples: dict[tuple[str, str], str] = {}
    for day, n_rows in zip(days.to_list(), rows, strict=True):
        if not (read := _days_since_1970(day)):
            continue
        n_dates += n_rows
        for order in ORDERS:
            if order not in read:
                against.setdefault(order, day)
        for pair in (("dmy", "mdy"), ("dmy", "ymd"), ("mdy", "ymd")):
            if read.keys() >= set(pair) and read[pair[0]] != read[pair[1]]:
                examples.setdefault(pair, day)
        if "ymd" in read and len(set(read.values())) > 1:
            firsts.update(re.findall("[0-9]+", day)[: 1 + ("dmy" not in read)][-1:])
            lasts.add(day[-2:])
    return OrderEvidence(n_dates, against, examples, frozenset(firsts), frozenset(lasts))


def parse_moments(strings: Strings, order: str) -> tuple[Floats, Floats]:
    """Return the seconds since 1970 on each trimmed cell's own clock, and its offset from UTC.

    Both are NaN for what is no time, and the offset also for a time without one.

    >>> from skgof._columns.strings import ListStrings
    >>> [x.tolist() for x in parse_moments(ListStrings(["2/1/70 1:00 PM +01:00", "soon"]), "dmy")]
    [[133200.0, nan], [3600.0, nan]]
    """
    day, *clock, half, zone = strings.groups(
        _MOMENT, "day", "hour", "minute", "second", "half", "zone"
    )
    codes, days = day.coded()
    numbers = [_days_since_1970(text).get(order, np.nan) for text in days.to_list()]
    hour, minute, second = (np.nan_to_num(part.replaced(",", ".").floats()) for part in clock)
    has_half = half.matches(".")
    is_valid = (hour <= np.where(has_half, 12, 24)) & (minute < 60) & (second < 61)
    hour = np.where(has_half, hour % 12 + 12 * half.matches("[pP]"), hour)
    wall = np.array(numbers, float)[codes] * 86_400 + hour * 3600 + minute * 60 + second.round(6)
    codes, zones = zone.coded()
    offset = np.array([_offset(text) for text in zones.to_list()], float)[codes]
    wall[~is_valid | (np.abs(offset) >= 86_400)] = np.nan
    rest = np.flatnonzero(np.isnan(wall))
    for row in rest[strings[rest].matches("^[12][0-9]{3}-?[W0-9].*[TW ]")].tolist():
        wall[row], offset[row] = _rarer_iso(strings[np.array([row])].to_list()[0])
    return wall, np.where(np.isnan(wall), np.nan, offset)


def _offset(zone: str) -> float:
    if not zone:
        return np.nan
    parts = zip(re.findall("[0-9][0-9]", zone), (3600, 60, 1), strict=False)
    return sum(int(digits) * unit for digits, unit in parts) * (-1 if "-" in zone else 1)


def _rarer_iso(text: str) -> tuple[float, float]:
    """Read forms such as 20130208T1730 and 2013-W06-5."""
    try:
        moment = datetime.fromisoformat(text)
    except ValueError:
        return np.nan, np.nan
    offset, wall = moment.utcoffset(), moment.replace(tzinfo=None) - datetime(1970, 1, 1)
    return wall.total_seconds(), np.nan if offset is None else offset.total_seconds()
