"""What `skgof fit` learned, so that a column that was misread shows before the first batch."""

from skgof._columns.labels import LabelReference
from skgof._columns.references import CountedReference
from skgof._columns.schema import Skipped
from skgof._monitor.baseline import Baseline
from skgof._passed_over import PassedOver
from skgof._render import wording
from skgof._render.terminal import aligned, printable

_MOST_ROWS = 50


def monitor_text(baseline: Baseline, path: str, passed_over: list[PassedOver]) -> str:
    """List each column's type, missing share, allowance and values."""
    windows = baseline.windows
    learned = f" in {wording.counted(windows.n_windows, 'window')}" if windows else ""
    rows = [("column", "read as", "missing", "allowed", "values")]
    for name, column in list(baseline.columns.items())[:_MOST_ROWS]:
        if isinstance(column, Skipped):
            rows.append((name, "skipped", "", "", column.reason))
            continue
        missing = wording.percent(column.counts[-1] / baseline.n_rows)
        allowed = wording.percent(baseline.allowances[name]["distribution"])
        kind = "labels" if isinstance(column, LabelReference) else f"{column.unit or 'number'}s"
        rows.append((name, kind, missing, allowed, _values(column)))
    lines = [
        f"Saved {printable(path)}: {wording.counted(len(baseline.references), 'column')} to "
        f"monitor, from {wording.counted(baseline.n_rows, 'row')}{learned}.",
        "",
        *aligned(rows, "<<>><"),
    ]
    if len(baseline.columns) > _MOST_ROWS:
        lines.append(f"and {len(baseline.columns) - _MOST_ROWS:,} more")
    if passed_over:
        lines += ["", *(f"Note: {printable(str(entry))}" for entry in passed_over)]
    return "\n".join(lines)


def _values(column: CountedReference) -> str:
    if isinstance(column, LabelReference):
        shown = [wording.label(label) for label in column.labels[:3]]
        if not shown:
            return wording.counted(column.n_distinct, "rare label")
        n_more = column.n_distinct - len(shown)
        return wording.listed(shown + ([f"{n_more:,} more"] if n_more else []))
    knots = column.grid.knots.tolist()
    if not knots:
        return "none"
    return " to ".join(wording.number(end, column.unit) for end in (knots[0], knots[-1]))
