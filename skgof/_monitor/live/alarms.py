"""From the gauges' scores to one cause for each column, in words."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from skgof._monitor.live.digest import ABSENT
from skgof._monitor.live.gauges.gauge import Alarm
from skgof._monitor.live.gauges.ties import PartnerTie
from skgof._monitor.live.outlook import GaugeScore
from skgof._monitor.live.record import Episode, Window
from skgof._monitor.live.rules import Rules
from skgof._monitor.reporting.findings import Finding
from skgof._monitor.tracing.live import trace_of_alarm
from skgof._render import wording
from skgof._typing import Floats

# A narrow finding names a cause, and so leads a broad one of up to this many times its size.
_LEADS = {"replay": 9, "missing": 4, "unseen": 4, "spike": 2.5, "rare": 2.5, "far": 0.9}
_LEADS |= {"precision": 0.1, "relation": 0.05}
# Of one check's gauges, the plainest speaks for it.
_PLAINEST = ("middle", "double load", "volume", "lost label", "smoothness", "lower", "upper")
# From this many times its limit, no margin would have kept a reading quiet.
GROSS = 2.0
# The share of rows that may have moved anyway, beside what a bad load moves.
_ORDINARY_MOVE = 0.15


@dataclass(frozen=True, eq=False)
class Ringing:
    """One reading that is beyond its allowance: the `at`th of its gauge."""

    score: GaugeScore
    at: int

    @property
    def bound(self) -> float:
        return float(self.score.bound[self.at])

    @property
    def severity(self) -> float:
        """How many times its limit the reading lies from its forecast."""
        return float(
            np.nan_to_num(
                self.score.change.excess[self.at] / self.score.change.limit[self.at], nan=np.inf
            )
        )


def score_table(scores: list[GaugeScore], rules: Rules) -> Floats:
    """Return each column's bound and allowance for each check, from its worst gauge; else NaN."""
    table = np.full((rules.layout.table + 1, len(rules.checks), 2), np.nan)
    ratios = np.full(table.shape[:2], -1.0)
    for score in scores:
        columns, check = score.gauge.columns, rules.checks.index(score.gauge.check)
        ratio = score.bound / np.maximum(score.allowance, 1e-300)
        worse = np.flatnonzero(ratio > ratios[columns, check])
        ratios[columns[worse], check] = ratio[worse]
        table[columns[worse], check] = np.column_stack([score.bound, score.allowance])[worse]
    return table


def ringing_by_column(scores: list[GaugeScore]) -> dict[int, list[Ringing]]:
    """Return the readings that alarm, by the position of their column."""
    ringing: dict[int, list[Ringing]] = {}
    for score in scores:
        for at in np.flatnonzero(score.bound > score.allowance).tolist():
            ringing.setdefault(int(score.gauge.columns[at]), []).append(Ringing(score, at))
    return dict(sorted(ringing.items()))


def echoes(
    ringing: Mapping[int, list[Ringing]], before: Mapping[str | None, Episode], rules: Rules
) -> dict[int, int]:
    """Return the columns whose alarms only echo another's, each with that other's position.

    A load that is cut short moves every column, and a broken column takes its partner's tie.
    """
    table, name, found = rules.layout.table, rules.layout.name, {}
    for column, alarms in ringing.items():
        if column == table or name(column) in before:
            continue
        is_soft = all(
            r.score.gauge.is_soft or r.score.gauge.check == "distribution" for r in alarms
        )
        if (
            table in ringing
            and is_soft
            and not _is_beyond(alarms, ringing[table])
            and (None not in before or name(column) in before[None].echoes)
        ):
            found[column] = table
        elif (
            partner := _lost_partner(alarms)
        ) is not None and partner in ringing.keys() - found.keys():
            theirs = ringing[partner]
            is_mutual = _lost_partner(theirs) is not None and name(partner) not in before
            if not is_mutual or theirs[0].severity >= alarms[0].severity:
                found[column] = partner
    return found


def _is_beyond(alarms: list[Ringing], of_table: list[Ringing]) -> bool:
    """Rows that are lost or added move a distribution by their share at most, and copies not."""
    by_gauge = {ringing.score.gauge.name: ringing.bound for ringing in of_table}
    if "replay" in by_gauge:
        return False
    explained = 0.0 if "double load" in by_gauge else max(by_gauge.values())
    return any(
        r.score.gauge.check == "distribution"
        and r.severity > GROSS
        and r.bound > explained + _ORDINARY_MOVE
        for r in alarms
    )


def _lost_partner(alarms: list[Ringing]) -> int | None:
    """Return a column's usual partner, if the loss of that tie is all that alarms."""
    gauge = alarms[0].score.gauge
    if len(alarms) == 1 and isinstance(gauge, PartnerTie):
        return int(gauge.partners[alarms[0].at])
    return None


def findings_of(
    name: str | None, alarms: list[Ringing], window: Window, scores: Floats, rules: Rules
) -> list[Finding]:
    """Word one column's alarms, check by check, with the likeliest cause first."""
    by_check: dict[str, list[Ringing]] = {}
    for ringing in alarms:
        by_check.setdefault(ringing.score.gauge.check, []).append(ringing)
    findings = []
    for check, group in by_check.items():
        best = min(
            group,
            key=lambda r: ([*_PLAINEST, r.score.gauge.name].index(r.score.gauge.name), -r.bound),
        )
        score, at = best.score, best.at
        assert window.digest is not None
        now, forecast = float(score.change.now[at]), float(score.change.forecast[at])
        words = score.gauge.words(
            alarm := Alarm(
                window.digest,
                at,
                now,
                forecast,
                window.label,
                window.position,
                int(score.cycle[at]),
            )
        )
        clause = words.clause if name is None else f"{wording.label(name)} {words.clause}"
        if window.n_empty > 1:
            clause = clause.replace(
                ";", f" for {wording.counted(window.n_empty, rules.calendar.noun)};", 1
            )
        bound, allowance = scores[rules.checks.index(check)].tolist()
        findings.append(
            Finding(
                check=check,
                bound=bound,
                allowance=allowance,
                message=f"{clause}.",
                batch_share=words.shares[0],
                reference_share=words.shares[1],
                labels=words.labels,
                _trace=trace_of_alarm(score.gauge, alarm, words),
            )
        )
    first, *others = sorted(findings, key=lambda f: -f.bound * _LEADS.get(f.check, 1.0))
    return [
        first,
        *(replace(f, implied_by=first.check) if f.check == "relation" else f for f in others),
    ]


def absent_shares(window: Window) -> dict[int, float]:
    """Return the share of the window's rows that lack each column that some lack."""
    assert window.digest is not None
    shares = window.digest.columns[:, ABSENT]
    return {at: float(shares[at]) for at in np.flatnonzero(shares > 0).tolist()}
