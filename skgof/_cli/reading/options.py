"""What the user may say where a file leaves something open."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """One set serves the reference and the batch, so a file's own evidence comes first."""

    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    date_order: str | None = None
    header_line: int | None = None
    sheet: str | None = None
    missing: tuple[str, ...] = ()
    keep_empty_rows: bool = False
