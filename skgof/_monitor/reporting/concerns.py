"""What sets a timeline's alarms apart from those that chance gives."""

from collections.abc import Mapping

from scipy import special

from skgof._monitor.reporting.findings import Finding
from skgof._monitor.reporting.report import DriftReport
from skgof._render import wording
from skgof._typing import Label

# A false alarm passes its allowance narrowly. A gross one passes it by this many times the
# allowance, but by no less and no more than these shares of rows.
_GROSS_TIMES, _GROSS_LEAST, _GROSS_MOST = 3, 0.1, 0.3


def concerns(
    windows: list[Label], reports: list[DriftReport], long_runs: Mapping[str, int], level: float
) -> list[str]:
    """Give each reason in a sentence. `long_runs` has the columns' longest runs beyond chance."""
    alarms = [
        (window, name, finding, report.contamination)
        for window, report in zip(windows, reports, strict=True)
        for name in report.drifted_columns
        for finding in report.columns[name].findings
    ]
    absent = [(w, name) for w, name, f, _ in alarms if f.check == "schema"]
    gross = [(w, name) for w, name, f, c in alarms if f.check != "schema" and _is_gross(f, c)]
    found = []
    if reports[-1].drift:
        drifted = wording.names(reports[-1].drifted_columns)
        found.append(f"The last window, {wording.label(windows[-1])}, has drift in {drifted}.")
    if absent:
        found.append(f"A column is absent: {_where(absent)}.")
    if long_runs:
        found.append(
            f"A run of alarms is too long for chance: {wording.names(list(long_runs))}, up to "
            f"{max(long_runs.values()):,} in a row."
        )
    if gross:
        found.append(f"An alarm is far beyond its allowance: {_where(gross)}.")
    n_alarms = sum(report.drift for report in reports)
    if n_alarms and special.bdtrc(n_alarms - 1, len(reports), level) <= reports[0].significance:
        found.append("More windows alarmed than chance explains.")
    return found


def _is_gross(finding: Finding, contamination: float) -> bool:
    """A check that is allowed a part of the usual share is judged on that smaller scale."""
    scale = finding.allowance / contamination if finding.allowance < contamination else 1.0
    needed = min(max(_GROSS_TIMES * finding.allowance, _GROSS_LEAST * scale), _GROSS_MOST)
    return finding.bound - finding.allowance >= needed


def _where(alarms: list[tuple[Label, str]]) -> str:
    windows, names = (list(dict.fromkeys(each)) for each in zip(*alarms, strict=True))
    noun = "window" if len(windows) == 1 else "windows"
    return f"{wording.names(names)}, in the {noun} {wording.names(windows, most=3)}"
