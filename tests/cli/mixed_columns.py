"""Random columns of every sort, with their kinds and the formats that carry them."""

import datetime as dt
from collections.abc import Callable
from decimal import Decimal
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

N_ROWS = 90
ALL, TYPED, PARQUET = ("csv", "jsonl", "parquet"), ("jsonl", "parquet"), ("parquet",)


class Sort(NamedTuple):
    make: Callable
    kind: str | dict[str, str]
    formats: tuple[str, ...] = ALL
    type: object = None


def some_null(rng, values):
    return [None if rng.random() < 0.15 else value for value in values]


def pick(*options):
    return lambda rng: [options[at] for at in rng.integers(len(options), size=N_ROWS)]


def amounts(rng):
    """Eighths, which every format and width of float holds exactly."""
    return (rng.integers(1, 2000, N_ROWS) / 8).tolist()


def written(form, scale=1, marks=",."):
    table = str.maketrans(",.", marks)
    return lambda rng: [form.format(scale * value).translate(table) for value in amounts(rng)]


def moments(rng):
    return pd.Timestamp("2024-01-01") + pd.to_timedelta(rng.integers(2e7, size=N_ROWS), "s")


def dated(form):
    return lambda rng: list(moments(rng).strftime(form))


def unix(unit, order):
    return lambda rng: order(moments(rng).as_unit(unit).asi8.tolist())


def strays(rng):
    return ["oops" if row % 40 == 7 else str(value) for row, value in enumerate(amounts(rng))]


def structs(rng):
    homes = pick({"city": "Oslo"}, {"city": "Zürich"}, {}, None)(rng)
    users = [{"age": age, "home": home} for age, home in zip(amounts(rng), homes, strict=True)]
    return some_null(rng, users)


def identifiers(rng):
    return rng.integers(10**6, 10**7, N_ROWS)


def nullable(make):
    return lambda rng: some_null(rng, make(rng))


SORTS = {
    "float": Sort(nullable(amounts), "numbers"),
    "float32": Sort(pick(0.1, 0.35, 2.7), "numbers", type=pa.float32()),
    "float16": Sort(lambda rng: np.float16(pick(0.5, 0.25, 3)(rng)), "numbers"),
    "whole": Sort(nullable(pick(-1, 0, 7, 300)), "numbers"),
    "huge": Sort(pick(2**62, 2**61, 5), "numbers"),
    "decimal": Sort(lambda rng: [Decimal(f"{x:.3f}") for x in amounts(rng)], "numbers"),
    "flag": Sort(pick(True, False), "labels"),
    "flag or null": Sort(nullable(pick(True, False)), "labels"),
    "label": Sort(nullable(pick("a b", "é", "日本", 'say "x"', "a,b", "")), "labels"),
    "spaced": Sort(pick(" a", "b ", "c"), "labels"),
    "continent": Sort(pick("NA", "EU", "AS"), "labels"),
    "zip": Sort(nullable(pick("01234", "90210", "00501")), "labels"),
    "category": Sort(lambda rng: pa.array(pick("x", "y", None)(rng)).dictionary_encode(), "labels"),
    "strays": Sort(strays, "numbers"),
    "percent": Sort(nullable(written("{:.1f}%")), "numbers"),
    "dollars": Sort(written("${:,.2f}", 40), "numbers"),
    "euros": Sort(written("{:,.2f} €", 40, ".,"), "numbers"),
    "thousands": Sort(written("{:,.0f}", 40_000), "numbers"),
    "comma": Sort(written("{:.2f}", 1, ".,"), "numbers"),
    "typed time": Sort(moments, "skipped"),
    "zoned": Sort(lambda rng: moments(rng).tz_localize("UTC").tz_convert("Asia/Tokyo"), "skipped"),
    "day first": Sort(dated("%d/%m/%Y"), "skipped"),
    "month first": Sort(dated("%m/%d/%y %I:%M %p"), "skipped"),
    "offset": Sort(dated("%Y-%m-%dT%H:%M:%S+05:30"), "skipped"),
    "rising": Sort(unix("s", sorted), "skipped"),
    "falling": Sort(unix("us", lambda values: sorted(values)[::-1]), "skipped"),
    "shuffled": Sort(unix("ms", list), "skipped"),
    "UserID": Sort(identifiers, "skipped"),
    "ORDER_NO": Sort(identifiers, "skipped"),
    "token": Sort(lambda rng: [f"t{rng.bytes(8).hex()}" for _ in range(N_ROWS)], "skipped"),
    "user": Sort(structs, {"user.age": "numbers", "user.home.city": "labels"}, TYPED),
    "tags": Sort(nullable(pick(["a"], ["a", "b"], [])), "labels", TYPED),
    "vector": Sort(lambda rng: rng.normal(size=(N_ROWS, 4)).tolist(), "skipped", TYPED),
    "bytes": Sort(nullable(pick(b"a", b"\xff\x00")), "labels", PARQUET),
    "clock": Sort(nullable(pick(dt.time(9), dt.time(17, 30))), "durations", PARQUET),
    "wait": Sort(lambda rng: pd.to_timedelta(amounts(rng), "s"), "durations", PARQUET),
}


def mixed_table(seed, form):
    """Return an Arrow table and its kinds. Any three seeds from a multiple of 3 have every sort."""
    names = np.random.default_rng(seed // 3).permutation(list(SORTS))[seed % 3 :: 3].tolist()
    rng = np.random.default_rng(seed)
    columns, kinds = {"full": pa.array(amounts(rng))}, {"full": "numbers"}
    for name in names:
        make, kind, formats, arrow_type = SORTS[name]
        if form in formats:
            columns[name] = pa.array(make(rng), arrow_type)
            kinds |= kind if isinstance(kind, dict) else {name: kind}
    return pa.table(columns), kinds
