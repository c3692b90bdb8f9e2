"""What a column's name suggests that it holds. The values have the last word."""

import re
from typing import Literal

_WORD = re.compile(r"[A-Z]{2,}s(?![a-z])|[A-Z]+(?![a-z])|[A-Z]?[a-z]+|#")

_ID_WORDS = re.compile(r"ids?|[ug]?uid|identifi(er|ant|cador)")
_KEY_WORDS = re.compile(
    r"key|[pf]k|(user|customer|cust|client|order|account|item|product|session|event|row|record"
    r"|transaction|request|device|member|visitor|patient)(id|key)"
)
# These also end the names of measurements: a price index, a Reynolds number, a winning bid.
_MAYBE_ID_WORDS = re.compile(
    r"no|nr|nbr|num|#|index|idx|sku|serial|imei|phone|.*(id|number|nummer)"
)
_PLAIN_WORDS_IN_ID = re.compile(
    r".*(paid|laid|said|acid|grid|valid|fluid|liquid|solid|lipid|humid|rapid|hybrid|void|covid"
    r"|centroid|steroid|thyroid|android|pyramid|medicaid)|(max|min|best|top|high|low|last)?bid"
    r"|(a|k|l|m|sk|ar|ra)id"
)
_COUNTING_WORDS = re.compile(r"n|num|count|per|total|sum|avg|mean")

_LAST_TIME_WORDS = re.compile(r"ts|dt|at|on|t|day|when|utc|login|seen|visit|signup|start|end")
_STAMP_WORDS = re.compile(r"ts|.*(stamp|epoch|unix).*")
_TIME_WORDS = re.compile(
    r"(?!(life|run|up|down|over|air|cpu|wall)time).*time|time(ms|utc)|(?!candi|man|vali).*date"
    r"|date.*|(creat|updat|modifi|delet|regist|publish|expir).*"
)
_MEASURE_WORDS = re.compile(
    r"bytes?|size|mem|memory|rss|[kmg]?hz|freq|frequency|price|amount|revenue|sales|budget|cap|cost"
    r"|value|assets|balance|funds|usd|eur|gdp|volume|count|total|population|views|cycles|duration"
    r"|elapsed|latency|runtime|uptime|cpu"
)
_PER_SECOND = {"ms": 1e3, "millis": 1e3, "us": 1e6, "micros": 1e6, "ns": 1e9, "nanos": 1e9}


def _words(name: str) -> list[str]:
    return [word.lower() for word in _WORD.findall(name)] or [""]


def _has(words: list[str], pattern: re.Pattern[str]) -> bool:
    return any(map(pattern.fullmatch, words))


def identifier_hint(name: str) -> Literal["surely", "perhaps"] | None:
    """Say whether a name is that of an identifier, in any spelling.

    >>> [identifier_hint(name) for name in ("UserID", "id_user", "invoice_no", "amount_paid")]
    ['surely', 'surely', 'perhaps', None]
    """
    words = _words(name)
    if _has(words[:-1], _COUNTING_WORDS) and (words[-1] == "ids" or "per" in words):
        return None
    if _has([words[0], words[-1]], _ID_WORDS) or _KEY_WORDS.fullmatch(words[-1]):
        return "surely"
    if _PLAIN_WORDS_IN_ID.fullmatch(words[-1]):
        return None
    return "perhaps" if _MAYBE_ID_WORDS.fullmatch(words[-1]) or _has(words, _ID_WORDS) else None


def time_hint(name: str) -> Literal["stamp", "time", "measure"] | None:
    """Say whether a name is that of a Unix time, of any time, or plainly of something else.

    >>> [time_hint(name) for name in ("eventTimestamp", "created_at", "lifetime_value", "x")]
    ['stamp', 'time', 'measure', None]
    """
    words = _words(name)
    if _has(words, _STAMP_WORDS):
        return "stamp"
    if _LAST_TIME_WORDS.fullmatch(words[-1]) or words[-1] == "date":
        return "time"
    if _has(words, _MEASURE_WORDS):
        return "measure"
    return "time" if _has(words, _TIME_WORDS) else None


def ticks_per_second(name: str) -> float | None:
    """Return 1000 for a name such as `wait_ms`, and None for one that gives no such unit."""
    return _PER_SECOND.get(_words(name)[-1])
