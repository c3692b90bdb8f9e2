"""The parts of a report: what the monitor says about one column, one check or one cause."""

from dataclasses import dataclass, field
from typing import Any

from skgof._columns.curves import ValueRange
from skgof._export import Exportable
from skgof._monitor.reporting.profile import Profile
from skgof._typing import Label


@dataclass(frozen=True, kw_only=True)
class Finding(Exportable):
    """A sure difference that one check found in one column.

    Attributes
    ----------
    check : str
        "distribution", "missing", "unseen", "spike", "schema", or one that `checks` adds.
    bound : float
        At least this share of the rows moved. From a live monitor it is a score: an estimate
        against the forecast, and no confidence bound.
    allowance : float
        The finding is an alarm when `bound` exceeds this.
    message : str
        What moved, which way and where, in one sentence. It quotes the bound of a finding that this
        one accounts for, if that is larger.
    batch_share, reference_share : float
        The share of each side's rows in the set that the message names.
    value_range : ValueRange or None
        That set, where it is a range of numbers: `lower`, `upper`, and whether each is included.
    labels : list
        The labels or words that the message names.
    implied_by : str or None
        Another check whose finding accounts for this one.
    segment : label or None
        The segment that it was found in, whose rows its shares are of.
    """

    check: str
    bound: float
    allowance: float
    message: str
    batch_share: float
    reference_share: float
    value_range: ValueRange | None = None
    labels: list[Label] = field(default_factory=list)
    implied_by: str | None = None
    segment: Label | None = None
    _trace: dict[str, Any] | None = field(default=None, compare=False, repr=False)

    def __str__(self) -> str:
        return self.message


@dataclass(frozen=True, kw_only=True)
class Incident(Exportable):
    """One cause of alarms in a live monitor, from the window that opens it to the one that ends it.

    Attributes
    ----------
    column : str or None
        None for the table as a whole.
    check : str
        The check that names the likeliest cause.
    segment : label or None
    since : label
        Its first window.
    message : str
        What changed in that window, and what the baseline was.
    state : {"new", "ongoing", "recovered", "accepted"}
        The first two are open.
    length : int
        The number of windows that it has lasted.
    muted : bool
        Whether it is open, but its column has since been muted.
    """

    column: str | None
    check: str
    segment: Label | None = None
    since: Label
    message: str
    state: str
    length: int = 1
    muted: bool = False

    def __str__(self) -> str:
        return self.message


@dataclass(frozen=True, kw_only=True)
class Snapshot(Exportable):
    """One column of one window of a live monitor, in a few numbers for a chart over time.

    Attributes
    ----------
    missing_share : float or None
        None where the column, or any row, is absent.
    moved_since_fit : float or None
        The moved share against the fitted reference.
    quantiles : list of float
        For numbers: those at 5%, 25%, 50%, 75% and 95%.
    unit : {"time", "duration"} or None
        Both are in seconds.
    label_shares : dict of str to float
        For labels: the five commonest.
    """

    missing_share: float | None
    moved_since_fit: float | None
    quantiles: list[float]
    unit: str | None
    label_shares: dict[str, float]


@dataclass(frozen=True, kw_only=True)
class ColumnReport(Exportable):
    """What the monitor says about one column.

    Attributes
    ----------
    status : {"drift", "changed", "ok", "skipped"}
        "changed" is a sure difference inside the allowance.
    kind : {"numbers", "labels", "summaries"} or None
        "summaries" is a column that would be skipped, but for `checks="all"`.
    moved_share : float or None
        The largest bound of any check. None for a skipped column.
    tk_index : float or None
        For numbers: the contamination that the batch needs if all of the reference is in it.
    findings : list of Finding
        The alarms, or in a changed column the sure differences; the likeliest cause first.
    bounds, allowances : dict of str to float
        For each check.
    reason : str or None
        Why the column was skipped.
    notes : list of str
        What is worth knowing but is no finding, such as a new label in a few rows.
    cautions : list of str
        Those of `notes` that tell of a gross change without an alarm, as in a skipped column.
    profile : Profile or None
        Both sides' shares in a few bars, for drawing.
    snapshot : Snapshot or None
        From a live monitor: the column's own level in this window.
    """

    status: str
    kind: str | None = None
    moved_share: float | None = None
    tk_index: float | None = None
    findings: list[Finding] = field(default_factory=list)
    bounds: dict[str, float] = field(default_factory=dict)
    allowances: dict[str, float] = field(default_factory=dict)
    reason: str | None = None
    notes: list[str] = field(default_factory=list)
    cautions: list[str] = field(default_factory=list)
    profile: Profile | None = field(default=None, repr=False)
    snapshot: Snapshot | None = field(default=None, repr=False)
