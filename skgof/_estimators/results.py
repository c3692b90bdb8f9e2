"""What a detector's `test` returns."""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

import numpy as np

from skgof._export import to_frame
from skgof._render import wording
from skgof._render.terminal import aligned
from skgof._typing import Floats
from skgof.stats._result import Result, StatisticalResult

ColumnResult = TypeVar("ColumnResult", bound=StatisticalResult)

_MOST_COLUMNS_SHOWN = 20


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class DetectorResult(Result):
    """A detector's verdict on a batch.

    Attributes
    ----------
    drift : bool
        True exactly when `pvalue <= significance`.
    pvalue : float
        For all columns together.
    significance : float
    drifted_columns : list of str
    """

    drift: bool
    pvalue: float
    significance: float
    drifted_columns: list[str]

    def _verdict(self) -> str:
        where = f" in {wording.names(self.drifted_columns)}" if self.drifted_columns else ""
        verdict = f"Drift{where}" if self.drift else "No drift"
        return f"{verdict} (p = {self.pvalue:.3g}, significance {self.significance:g})."


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class ColumnwiseResult(DetectorResult, Generic[ColumnResult]):
    """A verdict on a batch from one test for each column.

    Attributes
    ----------
    adjusted_pvalues : dict of str to float
        Holm's adjustment. A column has drifted when its value is at most `significance`.
    columns : dict of str to result
        What the function in `skgof.stats` returns for each column.
    notes : list of str
        What else to know, such as columns that were not tested.
    """

    adjusted_pvalues: dict[str, float] = dataclasses.field(repr=False)
    columns: dict[str, ColumnResult] = dataclasses.field(repr=False)
    notes: list[str] = dataclasses.field(repr=False)

    def to_frame(self, backend: str | None = None) -> Any:
        """Return a frame with one row for each column.

        Parameters
        ----------
        backend : {"pandas", "polars"}, default=None
            By default the first that is installed.

        Returns
        -------
        DataFrame
            With `column`, `drift`, `adjusted_pvalue`, and the scalar fields of each result.
        """
        adjusted = list(self.adjusted_pvalues.values())
        frame: dict[str, list[Any]] = {
            "column": list(self.columns),
            "drift": [pvalue <= self.significance for pvalue in adjusted],
            "adjusted_pvalue": adjusted,
        }
        results = list(self.columns.values())
        for field in dataclasses.fields(results[0]):
            values = [getattr(result, field.name) for result in results]
            is_scalar = all(v is None or isinstance(v, str | int | float) for v in values)
            if is_scalar and not field.name.startswith("_"):
                frame[field.name] = values
        return to_frame(frame, backend)

    def __str__(self) -> str:
        ranked = sorted(self.columns, key=lambda name: self.columns[name].pvalue)
        rows = [("column", "statistic", "adjusted p", "")]
        for name in ranked[:_MOST_COLUMNS_SHOWN]:
            result, adjusted = self.columns[name], self.adjusted_pvalues[name]
            summary = result.summary() if adjusted <= self.significance else ""
            rows.append((name, f"{result.statistic:.4g}", f"{adjusted:.3g}", summary))
        lines = [self._verdict(), *aligned(rows, "<>><")]
        if len(ranked) > _MOST_COLUMNS_SHOWN:
            lines.append(f"and {len(ranked) - _MOST_COLUMNS_SHOWN:,} more; see to_frame()")
        return "\n".join(lines + self.notes)


def holm(pvalues: Floats) -> Floats:
    """Adjust p-values so that rejecting those at most a level keeps that level for all together."""
    order = np.argsort(pvalues, kind="stable")
    adjusted = np.empty_like(pvalues)
    adjusted[order] = np.maximum.accumulate(pvalues[order] * np.arange(pvalues.size, 0, -1))
    return np.minimum(adjusted, 1.0)


def combine_columns(
    columns: Mapping[str, ColumnResult], significance: float, notes: list[str]
) -> ColumnwiseResult[ColumnResult]:
    """Give one verdict for the columns' separate tests."""
    pvalues = np.array([result.pvalue for result in columns.values()])
    untested = [name for name, pvalue in zip(columns, pvalues, strict=True) if np.isnan(pvalue)]
    if untested:
        raise ValueError(
            f"The test gave no p-value for {wording.names(untested)}, so there is no verdict. "
            "Drop the column, or use DriftMonitor."
        )
    adjusted = dict(zip(columns, holm(pvalues).tolist(), strict=True))
    pvalue = min(adjusted.values())
    return ColumnwiseResult(
        drift=pvalue <= significance,
        pvalue=pvalue,
        significance=significance,
        drifted_columns=[name for name in columns if adjusted[name] <= significance],
        adjusted_pvalues=adjusted,
        columns=dict(columns),
        notes=notes,
    )
