"""What a monitor has learned, so that a column that was misread shows before the first batch."""

from dataclasses import dataclass, field
from typing import Any

from skgof._columns.grid import MISSING
from skgof._columns.labels import LabelReference
from skgof._columns.references import SampleReference
from skgof._export import Exportable, to_frame
from skgof._monitor.baseline import Baseline
from skgof._monitor.columns import FittedColumn
from skgof._render import wording
from skgof._render.summary import summary_text

_LABELS_SHOWN = 3


@dataclass(frozen=True, kw_only=True)
class ColumnSummary(Exportable):
    """How one column of the reference was read.

    Attributes
    ----------
    read_as : {"numbers", "times", "durations", "labels", "summaries", "skipped"}
    missing_share : float or None
        None for a skipped column.
    allowances : dict of str to float
        For each check that watches the column.
    description : str
        Its range or its commonest labels, in words; or why its values are not compared.
    """

    read_as: str
    missing_share: float | None = None
    allowances: dict[str, float] = field(default_factory=dict)
    description: str


@dataclass(frozen=True, kw_only=True, repr=False)
class MonitorSummary(Exportable):
    """What a fitted monitor knows. It prints as the table that `skgof fit` shows.

    Attributes
    ----------
    n_reference : int
        The reference's rows.
    n_windows : int
        The complete windows that the allowances were learned from, or 0.
    columns : dict of str to ColumnSummary
    notes : list of str
        What was odd in reading the reference, such as words among numbers.
    """

    n_reference: int
    n_windows: int
    columns: dict[str, ColumnSummary]
    notes: list[str]

    def to_frame(self, backend: str | None = None) -> Any:
        """Return one row for each column.

        Parameters
        ----------
        backend : {"pandas", "polars"}, default=None
            By default the first that is installed.

        Returns
        -------
        DataFrame
            Its `allowance` is that of the first of its `checks`.
        """
        columns = self.columns.values()
        frame: dict[str, list[Any]] = {
            "column": list(self.columns),
            "read_as": [column.read_as for column in columns],
            "missing_share": [column.missing_share for column in columns],
            "checks": [", ".join(column.allowances) for column in columns],
            "allowance": [next(iter(column.allowances.values()), None) for column in columns],
            "description": [column.description for column in columns],
        }
        return to_frame(frame, backend)

    def __repr__(self) -> str:
        return summary_text(self.to_dict())


def summarise(baseline: Baseline) -> MonitorSummary:
    """List each column's type, missing share, allowances and values."""
    columns = {}
    for name, column in baseline.columns.items():
        if name not in baseline.watches:
            columns[name] = ColumnSummary(read_as="skipped", description=column.reason or "")
            continue
        unit = getattr(column.reference, "unit", None)
        columns[name] = ColumnSummary(
            read_as=f"{unit}s" if unit else column.kind,
            missing_share=float(column.counts[MISSING] / baseline.n_rows),
            allowances=dict(baseline.allowances[name]),
            description=_description(column),
        )
    return MonitorSummary(
        n_reference=baseline.n_rows,
        n_windows=baseline.windows.n_windows if baseline.windows else 0,
        columns=columns,
        notes=list(baseline.notes),
    )


def _description(column: FittedColumn) -> str:
    if isinstance(reference := column.reference, LabelReference):
        shown = [wording.label(label) for label in reference.labels[:_LABELS_SHOWN]]
        if not shown:
            return wording.counted(reference.n_distinct, "rare label")
        n_more = reference.n_distinct - len(shown)
        return wording.listed(shown + ([f"{n_more:,} more"] if n_more else []))
    if not isinstance(reference, SampleReference):
        return column.reason or ""
    if not (knots := reference.grid.knots.tolist()):
        return "none"
    return " to ".join(wording.number(end, reference.unit) for end in (knots[0], knots[-1]))
