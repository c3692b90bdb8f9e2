"""Durations and times of day, as pandas, polars and SQL write them in text."""

import numpy as np

from skgof._columns.strings import Strings
from skgof._typing import Floats

_ON_A_CLOCK = (
    r"^(?P<sign>)(?:(?P<d>-?[0-9]+) days?,? ?\+?)?"
    r"(?:(?P<h>[0-9]{1,2}):(?P<m>[0-9]{2})(?::(?P<s>[0-9]{2}(?:\.[0-9]+)?))?)?$"
)
# SQL writes any number of hours, and a sign before them.
_IN_HOURS = r"^(?P<sign>-?)(?P<d>)(?P<h>[0-9]+):(?P<m>[0-9]{2}):(?P<s>[0-9]{2}(?:\.[0-9]+)?)$"
_ISO = (
    r"^(?P<sign>-?)P(?:(?P<d>-?[0-9]+)D)?"
    r"(?:T(?:(?P<h>[0-9]+)H)?(?:(?P<m>[0-9]+)M)?(?:(?P<s>[0-9]+(?:\.[0-9]+)?)S)?)?$"
)


def parse_durations(strings: Strings) -> Floats:
    """Return the seconds in each trimmed cell, and NaN for what is no duration.

    >>> from skgof._columns.strings import ListStrings
    >>> parse_durations(ListStrings(["9:30", "-1 days +23:59:58.5", "-PT1M2S", "P"])).tolist()
    [34200.0, -1.5, -62.0, nan]
    """
    seconds = np.full(len(strings), np.nan)
    for pattern in (_ON_A_CLOCK, _IN_HOURS, _ISO):
        fits = strings.matches(pattern) & strings.matches("[0-9]")
        sign, *parts = strings[fits].groups(pattern, "sign", "d", "h", "m", "s")
        days, hours, minutes, rest = (np.nan_to_num(part.floats()) for part in parts)
        total = days * 86_400 + hours * 3600 + minutes * 60 + rest
        seconds[fits] = np.where(sign.lengths() > 0, -total, total)
    return seconds
