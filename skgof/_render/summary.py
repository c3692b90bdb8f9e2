"""What a monitor has learned, as text."""

from typing import Any

from skgof._render import wording
from skgof._render.terminal import aligned, printable, section

_MOST_ROWS = 50
_WIDE = 0.15
_BLUNT = 0.25
# These allow a large part of a correlation, or of the digits, in every column.
_NOT_OF_ROWS = ("relation", "precision")


def summary_text(summary: dict[str, Any], saved_as: str | None = None) -> str:
    """Write each column's type, missing share, first allowance and values, then the notes."""
    columns = summary["columns"]
    rows = [("column", "read as", "missing", "allowed", "values")]
    for name, column in list(columns.items())[:_MOST_ROWS]:
        shares = [column["missing_share"], *column["allowances"].values()]
        missing, allowed = map(wording.percent, shares[:2]) if column["allowances"] else ("", "")
        rows.append(
            (wording.bare(name), column["read_as"], missing, allowed, column["description"])
        )
    n_monitored = sum(bool(column["allowances"]) for column in columns.values())
    saved = f"Saved {printable(saved_as)}: " if saved_as else ""
    learned = (
        f" in {wording.counted(summary['n_windows'], 'window')}" if summary["n_windows"] else ""
    )
    lines = [
        f"{saved}{wording.counted(n_monitored, 'column')} to monitor, from "
        f"{wording.counted(summary['n_reference'], 'row')}{learned}.",
        "",
        *aligned(rows, "<<>><"),
    ]
    if len(columns) > _MOST_ROWS:
        lines.append(f"and {len(columns) - _MOST_ROWS:,} more")
    notes = summary["notes"] + _wider_allowances(columns)
    if summary["n_windows"]:
        notes += _all_blunt(columns)
    return "\n".join(lines + section(notes, "Note: "))


def _all_blunt(columns: dict[str, Any]) -> list[str]:
    """All checks share one margin, so a few wild columns can widen even the quietest check."""
    shares = [share for column in columns.values() for share in column["allowances"].values()]
    if (least := min(shares, default=0.0)) < _BLUNT:
        return []
    return [
        f"Every check allows {wording.percent(least)} or more, so large faults can pass. Unless "
        "you set that yourself, look for columns that change by design, such as a holiday flag or "
        "a day of the year. They widen the allowances of all others: ignore them, and fit again."
    ]


def _wider_allowances(columns: dict[str, Any]) -> list[str]:
    """The table has room for a column's first allowance only, which must not hide a wide one."""
    wider = [
        f"{wording.percent(allowance)} for {check} in {wording.label(name)}"
        for name, column in columns.items()
        for check, allowance in list(column["allowances"].items())[1:]
        if check not in _NOT_OF_ROWS
        and allowance >= _WIDE
        and allowance > min(column["allowances"].values()) + _WIDE / 2
    ]
    return [f"Also allowed: {wording.listed(wider, most=10)}."] if wider else []
