"""Times that are written as numbers: 20130208, and Unix times."""

import numpy as np

from skgof._typing import Booleans, Floats

FIRST_DAY_DIGITS = 19_000_000
# Unix times from 2001 to 2096 show their unit by their size.
UNIX_SECONDS = (1e9, 4e9)
UNIX_UNITS = (1.0, 1e3, 1e6, 1e9)


def from_day_digits(numbers: Floats) -> Floats:
    """Read 20130208, and 201302081730 and its like, as seconds since 1970. The rest are NaN.

    >>> from_day_digits(np.array([19700102, 197001020001, 19700102000102, 19701302])).tolist()
    [86400.0, 86460.0, 86462.0, nan]
    """
    seconds = _from_eight_digits(numbers)
    for n_parts in (1, 2, 3):
        at = np.flatnonzero(_has_day_digits(numbers / 100**n_parts))
        day, clock = np.divmod(numbers[at] * 100 ** (3 - n_parts), 10**6)
        hour, minute, second = clock // 10**4, clock // 100 % 100, clock % 100
        moments = _from_eight_digits(day) + hour * 3600 + minute * 60 + second
        moments[(hour > 23) | (minute > 59) | (second > 59)] = np.nan
        # With the hour alone they are as long as Unix times, of which one in a hundred fits.
        if n_parts > 1 or not np.isnan(moments).any():
            seconds[at] = moments
    return seconds


def _has_day_digits(numbers: Floats) -> Booleans:
    return (numbers >= FIRST_DAY_DIGITS) & (numbers < 21e6)


def _from_eight_digits(numbers: Floats) -> Floats:
    seconds = np.full(numbers.size, np.nan)
    at = np.flatnonzero(_has_day_digits(numbers) & (numbers == np.floor(numbers)))
    digits = numbers[at].astype(np.int64)
    month, day = digits // 100 % 100, digits % 100
    months = ((digits // 10_000 - 1970) * 12 + month - 1).astype("datetime64[M]")
    days = months.astype("datetime64[D]") + (day - 1).astype("timedelta64[D]")
    is_valid = (month >= 1) & (month <= 12) & (days.astype("datetime64[M]") == months)
    seconds[at[is_valid]] = days[is_valid].astype(np.int64) * 86_400
    return seconds


def from_unix(numbers: Floats, earliest: float = UNIX_SECONDS[0]) -> Floats:
    """Read Unix times in seconds or their thousandths and so on. Any other number is NaN.

    >>> from_unix(np.array([1360344600000.0, 41313.0])).tolist()
    [1360344600.0, nan]
    """
    seconds = np.full(numbers.size, np.nan)
    for per_second in UNIX_UNITS:
        fits = (numbers >= earliest * per_second) & (numbers < UNIX_SECONDS[1] * per_second)
        seconds[fits] = numbers[fits] / per_second
    return seconds
