"""Dates and times as people write them."""

import polars as pl

_DAY = (
    r"\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/]\d\d?[-/](?:\d{4}|\d\d)|\d\d?\.\d\d?\.\d{4}"
    r"|\d\d\.\d\d\.\d\d|\d\d?\.?[- ][a-z]{3,9}\.?[- ](?:\d{4}|\d\d)|[a-z]{3,9}\.? \d\d?,? \d{4}"
)
_MOMENT = (
    rf"(?i)^(?<day>{_DAY})"
    r"(?:(?:T|,? +)(?<hour>\d\d?):(?<minute>\d\d)(?::(?<second>\d\d(?:[.,]\d+)?))? ?(?<half>[ap]m)?"
    r" ?(?<zone>Z|UTC|GMT|[+-]\d\d(?::?\d\d)?)?)?$"
)
_DAY_AND_MONTH = r"^(\d\d?)[-/.](\d\d?)[-/.]\d\d"
_SAMPLE = 200


def count_dates(text: pl.Series) -> int:
    """Count the cells that are written as a date, in either order."""
    if not text.drop_nulls().head(_SAMPLE).str.contains(_MOMENT).any():
        return 0
    return int(text.str.contains(_MOMENT).sum())


def _first_two(text: pl.Series) -> tuple[pl.Series, pl.Series]:
    first, second = (
        text.str.extract(_DAY_AND_MONTH, i).cast(pl.Int8, strict=False) for i in (1, 2)
    )
    return first, second


def shown_orders(text: pl.Series) -> dict[str, str]:
    """Return each order of day and month that a cell proves, with that cell.

    >>> shown_orders(pl.Series(["01/02/2013", "13/02/2013", "2013-02-14"]))
    {'dmy': '13/02/2013'}
    """
    first, second = _first_two(text)
    proofs = {"dmy": (first > 12) & (second <= 12), "mdy": (second > 12) & (first <= 12)}
    return {order: text.filter(proof)[0] for order, proof in proofs.items() if proof.any()}


def open_example(text: pl.Series) -> str | None:
    """Return a cell that is one day if the day comes first, and another if the month does."""
    first, second = _first_two(text)
    examples = text.filter((first <= 12) & (second <= 12) & (first != second))
    return examples[0] if len(examples) else None


def parse_moments(text: pl.Series, order: str) -> pl.DataFrame:
    """Return each cell's `wall` clock time, and its `offset` from UTC in minutes if it has one."""
    parts = text.str.extract_groups(_MOMENT).struct.unnest()
    hour, minute = (pl.col(part).cast(pl.Float64, strict=False) for part in ("hour", "minute"))
    second = pl.col("second").str.replace(",", ".").cast(pl.Float64, strict=False).fill_null(0)
    half = pl.col("half").str.to_lowercase()
    after_noon = pl.when(half == "pm").then(12.0).otherwise(0.0)
    hour = pl.when(half.is_null()).then(hour).when(hour <= 12).then(hour % 12 + after_noon)
    is_valid = pl.col("hour").is_null() | ((hour <= 24) & (minute < 60) & (second < 61))
    seconds = (hour * 3600.0 + minute * 60.0 + second).fill_null(0.0)
    since_midnight = pl.duration(microseconds=(1e6 * seconds).round().cast(pl.Int64))

    zone = pl.col("zone")
    hours = zone.str.extract(r"(\d\d)").cast(pl.Int64, strict=False).fill_null(0)
    minutes = zone.str.extract(r"\d\d:?(\d\d)").cast(pl.Int64, strict=False).fill_null(0)
    return parts.select(
        wall=pl.when(is_valid).then(_day(order).cast(pl.Datetime("us")) + since_midnight),
        offset=(60 * hours + minutes) * (1 - 2 * zone.str.starts_with("-").cast(pl.Int64)),
    )


def _day(order: str) -> pl.Expr:
    day = pl.col("day").str.replace_all(r"[-/., ]+", "-")
    numeric = "%d-%m" if order == "dmy" else "%m-%d"
    formats = {
        r"^\d{4}-": "%Y-%m-%d",
        r"^\d\d?-\d+-\d{4}$": f"{numeric}-%Y",
        r"^\d\d?-\d+-\d\d$": f"{numeric}-%y",
        r"^\d+-\D+-\d{4}$": "%d-%B-%Y",
        r"^\d+-\D+-\d\d$": "%d-%B-%y",
        r"^\D": "%B-%d-%Y",
    }
    return pl.coalesce(
        pl.when(day.str.contains(shape)).then(day).str.to_date(form, strict=False)
        for shape, form in formats.items()
    )


def from_digits(text: pl.Series) -> pl.Series:
    """Read 20130208, and Unix times from 2001 to 2096, whose size shows their unit.

    >>> [str(t) for t in from_digits(pl.Series(["20130208", "1360344600000", "41313"]))]
    ['2013-02-08 00:00:00', '2013-02-08 17:30:00', 'None']
    """
    cell = pl.first()
    number = cell.cast(pl.Float64, strict=False)
    microseconds = pl.coalesce(
        pl.when(number.is_between(1e9 * per_second, 4e9 * per_second)).then(
            number * (1e6 / per_second)
        )
        for per_second in (1, 1e3, 1e6, 1e9)
    )
    day = cell.str.extract(r"^((?:19|20)[0-9]{6})(?:\.0)?$").str.to_date("%Y%m%d", strict=False)
    moment = pl.Datetime("us")
    unix = microseconds.round().cast(pl.Int64).cast(moment)
    return text.to_frame().select(pl.coalesce(day.cast(moment), unix)).to_series()


def in_utc(moments: pl.DataFrame) -> pl.Series:
    """Return the instants. A time without a zone is taken as it stands."""
    offset = pl.duration(minutes=pl.col("offset").fill_null(0))
    return moments.select(pl.col("wall") - offset).to_series()


def as_iso(moments: pl.DataFrame) -> pl.Series:
    """Write times with their offsets, which no column type can hold where they vary."""
    size = pl.col("offset").abs()
    return moments.select(
        pl.concat_str(
            pl.col("wall").dt.to_string("%Y-%m-%dT%H:%M:%S%.f"),
            pl.when(pl.col("offset") < 0).then(pl.lit("-")).otherwise(pl.lit("+")),
            (size // 60).cast(pl.String).str.zfill(2),
            pl.lit(":"),
            (size % 60).cast(pl.String).str.zfill(2),
        )
    ).to_series()
