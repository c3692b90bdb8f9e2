"""What the monitor says about one batch."""

from collections.abc import Mapping
from dataclasses import InitVar, dataclass, field, replace
from os import PathLike
from typing import TYPE_CHECKING, Any, Self

from skgof._export import Exportable, to_frame
from skgof._files import written_if_asked
from skgof._monitor.reporting.findings import ColumnReport, Incident
from skgof._monitor.reporting.frames import report_columns
from skgof._passed_over import PassedOver
from skgof._render.html import report_html
from skgof._render.prometheus import report_metrics
from skgof._render.text import report_text
from skgof._typing import Integers, Label

if TYPE_CHECKING:
    from skgof._monitor.tracing.finder import RowFinder

# Of the dicts and JSON of reports and timelines. Adding a field does not raise it.
REPORT_VERSION = 1


class Titled(Exportable):
    """A result whose dataclass has a `title`."""

    def with_title(self, title: str | None) -> Self:
        """Return a copy under a title, which its text, its page and its JSON then carry.

        Parameters
        ----------
        title : str or None
            Such as the name of the feed or the model. It is plain text. None removes a title.

        Returns
        -------
        DriftReport or DriftTimeline
            The copy.
        """
        if not isinstance(title, str | None):
            raise TypeError(f"title must be text or None; got {title!r}.")
        return replace(self, title=title)  # type: ignore[type-var]


@dataclass(frozen=True, kw_only=True, repr=False)
class DriftReport(Titled):
    """The monitor's verdict on a batch: bounds against allowances, column by column.

    Attributes
    ----------
    drift : bool
    drifted_columns : list of str
        The furthest beyond its allowance first.
    moved_share : float
        The largest of any column.
    columns : dict of str to ColumnReport
    notes : list of str
        What limits the verdict, such as a small batch.
    n_batch, n_reference : int
        The numbers of rows.
    contamination, significance : float
        The monitor's.
    passed_over : list of PassedOver
        The rows, files and folders that the command left out, and why. `notes` words them.
    window : label or None
        The window that the report covers. None where a `DriftMonitor` has no `time`, the batch has
        no readable times, or its rows lie in several windows, as a note then says.
    window_end : str or None
        From a live monitor whose windows are periods: where the next one starts, in ISO 8601.
    incidents : list of Incident
        From a live monitor: those that this window opens, continues or ends. `drift` is true while
        any is open. Its bounds are estimates against the recent past, not confidence bounds.
    table : ColumnReport or None
        From a live monitor, and only there: the checks of the table as a whole.
    since_fit : DriftReport or None
        From a live monitor: the same rows against the fitted reference. It opens no incident.
    segments : dict of label to DriftReport
        With `segments=`, each one's own report. `drift` and `drifted_columns` cover them.
    title : str or None
        See `with_title`.
    effects : dict of str to float
        From a `ModelMonitor`: how far each changed input moves a prediction on average, the largest
        first. `drifted_columns` is then in this order.

    See Also
    --------
    DriftTimeline : A report for each window.

    Examples
    --------
    >>> from skgof import DriftMonitor
    >>> monitor = DriftMonitor().fit({"size": ["S", "M", "L"] * 100})
    >>> report = monitor.test({"size": ["S", "M", "L", None] * 50})
    >>> report.drift, report.columns["size"].findings[0].check
    (True, 'missing')
    """

    drift: bool
    drifted_columns: list[str]
    moved_share: float
    columns: dict[str, ColumnReport]
    notes: list[str]
    n_batch: int
    n_reference: int
    contamination: float
    significance: float
    passed_over: list[PassedOver] = field(default_factory=list)
    # The same rows give equal reports, alone or in a timeline.
    window: Label | None = field(default=None, compare=False)
    window_end: str | None = field(default=None, compare=False)
    incidents: list[Incident] = field(default_factory=list)
    table: ColumnReport | None = None
    since_fit: "DriftReport | None" = None
    segments: "dict[Label, DriftReport]" = field(default_factory=dict)
    title: str | None = None
    effects: dict[str, float] = field(default_factory=dict)
    # No field, so that `asdict` and comparisons leave it out. `replace` still passes it on.
    _finder: InitVar["RowFinder | None"] = None

    def __post_init__(self, _finder: "RowFinder | None") -> None:
        object.__setattr__(self, "_finder", _finder)

    def rows(self, X: Any, column: str | None = None, check: str | None = None) -> Integers:
        """Find the rows behind a finding: those of the kind that has become more common.

        Some of them would have been there anyway, as the finding's `reference_share` tells.

        Parameters
        ----------
        X : table
            The batch that was tested, in memory or in partitions. For a report in a timeline, the
            window's rows or the whole table. A query needs a sort for the positions to hold.
        column : str, default=None
            The finding's column. By default, the report's leading finding is taken.
        check : str, default=None
            The finding's check. By default, the column's likeliest cause is taken.

        Returns
        -------
        ndarray of int
            Positions in `X`, in order, as `X.iloc` takes them.

        Raises
        ------
        ValueError
            If there is no such finding, or no rows can be named for it, as for an absent column.
            The message says why.

        See Also
        --------
        AnomalyDetector : Finds unusual rows, with or without an alarm.

        Examples
        --------
        >>> from skgof import DriftMonitor
        >>> monitor = DriftMonitor().fit({"size": ["S", "M", "L"] * 100})
        >>> batch = {"size": ["S", "M", "L", None] * 50}
        >>> monitor.test(batch).rows(batch)[:3].tolist()
        [3, 7, 11]
        """
        if (finder := vars(self).get("_finder")) is None:
            raise ValueError("This report has no monitor behind it. Test the batch again.")
        return finder.rows(self, X, column, check)

    def to_dict(self) -> dict[str, Any]:
        """Return the report as nested dicts and lists.

        Returns
        -------
        dict
            The format's `version`, and a key for each field. A number that is not finite is None.
        """
        return versioned(super().to_dict())

    def to_frame(self, backend: str | None = None) -> Any:
        """Return a frame with one row for each column, and its leading finding.

        Parameters
        ----------
        backend : {"pandas", "polars"}, default=None
            By default the first that is installed.

        Returns
        -------
        DataFrame
            A live monitor's also has `incident`, `since` and `moved_since_fit`, and a row without a
            `column` where the table as a whole has a finding or an incident.
        """
        return to_frame(report_columns(self), backend)

    def to_html(self, path: str | PathLike[str] | None = None) -> str:
        """Return the report as one self-contained page.

        Parameters
        ----------
        path : str or path, default=None
            A file to write as well, atomically.

        Returns
        -------
        str
            The page. It has no script and makes no request, but holds some of the data's values.
        """
        return written_if_asked(report_html(self.to_dict()), path)

    def to_prometheus(
        self, path: str | PathLike[str] | None = None, *, labels: Mapping[str, str] | None = None
    ) -> str:
        """Return the verdict, the bounds and the allowances in Prometheus's text format.

        Parameters
        ----------
        path : str or path, default=None
            A file to write as well. It is replaced at once, so no scrape reads half of it.
        labels : dict of str to str, default=None
            Labels for every series, such as `{"model": "fares"}`, to tell monitors apart.

        Returns
        -------
        str
            Gauges without timestamps.
        """
        return written_if_asked(report_metrics(self.to_dict(), labels), path)

    def _repr_html_(self) -> str:
        return report_html(self.to_dict(), fragment=True)

    def __repr__(self) -> str:
        return report_text(self.to_dict())


def versioned(plain: dict[str, Any]) -> dict[str, Any]:
    """Give a plain report, and those within it, the version of their format."""
    since_fit = plain["since_fit"] and versioned(plain["since_fit"])
    segments = {str(label): versioned(own) for label, own in plain["segments"].items()}
    return {"version": REPORT_VERSION, **plain, "since_fit": since_fit, "segments": segments}
