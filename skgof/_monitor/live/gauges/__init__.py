"""What each check reads from a window, so that it can be forecast from the windows before."""

from collections.abc import Collection

from skgof._monitor.live.gauges import counted, labels, location, shares, table, ties, values
from skgof._monitor.live.gauges.gauge import Gauge
from skgof._monitor.live.memory import Memory


def gauges_for(memory: Memory, checks: Collection[str], contamination: float) -> list[Gauge]:
    """Return the gauges of these checks, set up for the next window."""
    scales, mixes = location.Scales(memory), labels.LabelMixes(memory)
    gauges: list[Gauge] = [
        shares.MissingShare(memory),
        shares.WrongTypeShare(memory),
        *(location.Location(memory, scales, part) for part in location.PARTS),
        values.NumberSpike(memory),
        *(labels.LabelShare(memory, mixes, rank) for rank in range(labels.N_FOLLOWED)),
        labels.LabelMix(memory, mixes),
        labels.LostLabel(memory, mixes),
        labels.LabelSpike(memory, mixes),
        labels.NewLabels(memory, mixes),
        *counted.counted_gauges(memory, contamination),
    ]
    if "far" in checks:
        gauges.append(location.FarValues(memory, scales))
    if "rare" in checks:
        gauges += [shares.RareShare(memory, mixes), values.RareValues(memory)]
    if "precision" in checks:
        gauges.append(values.Precision(memory))
    if "relation" in checks:
        gauges += [ties.PartnerTie(memory), ties.Smoothness(memory)]
    if "volume" in checks:
        gauges += [kind(memory) for kind in table.VOLUME_GAUGES]
    if "replay" in checks:
        gauges.append(table.Replay(memory))
    return [gauge for gauge in gauges if gauge.columns.size]
