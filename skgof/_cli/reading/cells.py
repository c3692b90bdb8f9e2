"""What a cell of text means whatever its column's type."""

import polars as pl

BLANKS = " \t\n\r\u00a0\u202f\u3000\ufeff\x00"
# In lower case. They mean a missing value among numbers, times and booleans, but not among labels.
MISSING_WORDS = frozenset({"", "na", "n/a", "#n/a", "<na>", "nan", "nat", "null", "none", "\\n"})
BOOLEANS = {"true": True, "false": False}


def as_text(column: pl.Series) -> pl.Series:
    """Spell out a column of any type."""
    if column.dtype == pl.Duration:
        return column.dt.to_string("iso")
    return (column.fill_nan(None) if column.dtype.is_float() else column).cast(pl.String)


def trimmed(column: pl.Series, missing: tuple[str, ...] = ()) -> pl.Series:
    """Return any column as text without outer spaces. Empty cells and `missing` become null."""
    text = as_text(column).str.strip_chars(BLANKS)
    return nulled(text, text.is_in(["", *missing]))


def without_missing_words(text: pl.Series) -> pl.Series:
    """Turn `NA`, `null` and their like into null."""
    return nulled(text, text.str.to_lowercase().is_in(list(MISSING_WORDS)))


def nulled(column: pl.Series, mask: pl.Series) -> pl.Series:
    """Return the column with null where the mask is true."""
    return pl.select(pl.when(~mask).then(column)).to_series() if mask.any() else column
