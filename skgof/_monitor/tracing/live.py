"""The trace of a live monitor's alarm, by the name of the gauge that raised it."""

from collections.abc import Callable
from typing import Any

import numpy as np

from skgof._monitor.live import digest as parts
from skgof._monitor.live.gauges.gauge import Alarm, Gauge, Words
from skgof._monitor.live.gauges.labels import PastMix
from skgof._monitor.live.gauges.location import PARTS, Scales
from skgof._monitor.live.gauges.values import NEARLY_ALL, usual_value
from skgof._monitor.tracing import traces
from skgof._monitor.tracing.traces import Trace
from skgof._typing import Floats

_WINDOWS_COMPARED = 4
# What float32 does to a value, and how many ranges beyond the recent range count as far.
_ROUNDING, _FAR = 2e-7, 0.5
# A label or a last digit is named if it gained at least this share of the largest gain.
_OF_LARGEST_GAIN = 1 / 3
# A digest holds an infinity as this.
_LARGE = 1e300

_FIXED = {
    "wrong type": traces.plain("wrong type"),
    "repeated rows": traces.plain("repeated"),
    "double load": traces.plain("repeated"),
    "silence": traces.GONE,
    "cover": traces.GONE,
    "lost label": traces.GONE,
    "volume": traces.nowhere("it is about the number of rows, and no one row is at fault"),
    "smoothness": traces.nowhere(
        "it is about the order of a column's values, and no one row shows that"
    ),
}


def trace_of_alarm(gauge: Gauge, alarm: Alarm, words: Words) -> Trace:
    """Say how to recognise the rows that moved a gauge."""
    if trace := words.trace or _FIXED.get(gauge.name):
        return trace
    if gauge.name in _TRACERS:
        return _TRACERS[gauge.name](gauge, alarm, words)
    if words.labels:
        return traces.among(words.labels) if words.shares[0] > words.shares[1] else traces.GONE
    return traces.nowhere("its check does not say which rows it has counted")


def _past(gauge: Gauge, alarm: Alarm, part: slice) -> Floats:
    """A part of a numeric column's digests in the last windows that its forecast rested on."""
    memory = gauge.memory
    past = memory.numbers[:, alarm.at, part]
    known = memory.current[:, gauge.columns[alarm.at]] & ~np.isnan(past[:, 0])
    in_phase = known & ((alarm.position - memory.positions) % (alarm.cycle or 1) == 0)
    return past[in_phase if in_phase.any() else known][-_WINDOWS_COMPARED:]


def _around(low: float, high: float, *, outside: bool = False) -> Trace:
    if low >= _LARGE or high <= -_LARGE:
        ends = (_LARGE, np.inf) if low > 0 else (-np.inf, -_LARGE)
        return traces.between(*ends, outside=outside)
    return traces.between(low - _ROUNDING * abs(low), high + _ROUNDING * abs(high), outside=outside)


def _missing(gauge: Gauge, alarm: Alarm, words: Words) -> Trace:
    return traces.plain("missing") if alarm.now > alarm.forecast else traces.GONE


def _location(gauge: Gauge, alarm: Alarm, words: Words) -> Trace:
    """The rows beyond the value past which their share grew most; on both sides, if both grew."""
    now = alarm.digest.numbers[alarm.at, parts.QUANTILES]
    before = np.sort(_past(gauge, alarm, parts.QUANTILES), axis=None)
    if not before.size:
        return traces.nowhere("no recent window has numbers to compare its rows with")
    rose = alarm.now > alarm.forecast
    if gauge.name == "spread" and not rose:
        return _around(now[3], now[-4])
    # Rows above a value, and below one, are cut at a value that earlier windows held.
    above = np.arange(before.size) - before.size * np.searchsorted(now, before, "right") / now.size
    below = before.size * np.searchsorted(now, before) / now.size - np.arange(before.size)
    lower, upper = before[below.argmax()], before[above.argmax()]
    gains = below.max(), above.max()
    if gauge.name == "spread" or min(gains) > max(gains) / 2:
        return _around(min(lower, np.median(before)), max(upper, np.median(before)), outside=True)
    return _around(-np.inf, upper, outside=True) if rose else _around(lower, np.inf, outside=True)


def _far(gauge: Gauge, alarm: Alarm, words: Words) -> Trace:
    scales = Scales(gauge.memory)
    low, high = float(scales.smallest[alarm.at]), float(scales.largest[alarm.at])
    margin = (high - low) * min(_FAR, float(np.expm1(alarm.now)) / 2)
    return traces.between(low - margin, high + margin, outside=True)


def _number_spike(gauge: Gauge, alarm: Alarm, words: Words) -> Trace:
    """Atoms with equal shares cannot be told apart, so the one that was rarest before is taken."""
    now, past = alarm.digest.numbers[alarm.at], _past(gauge, alarm, slice(None))
    atoms = np.flatnonzero(now[parts.ATOM_SHARE] == words.shares[0])
    was_there = past[:, parts.ATOM_VALUE, None] == now[parts.ATOM_VALUE][atoms]
    best = atoms[np.where(was_there, past[:, parts.ATOM_SHARE, None], 0).sum(axis=(0, 1)).argmin()]
    return _around(now[parts.ATOM_LOW][best], now[parts.ATOM_HIGH][best])


def _other_than_usual(gauge: Gauge, alarm: Alarm, words: Words) -> Trace:
    memory, n_numeric = gauge.memory, gauge.memory.layout.numeric.size
    if alarm.at >= n_numeric:
        usual = PastMix(memory, alarm.at - n_numeric).commonest(0)
        return traces.among([] if usual is None else [usual], outside=True)
    value = float(usual_value(memory)[alarm.at])
    return _around(value, value, outside=True)


def _rare_share(gauge: Gauge, alarm: Alarm, words: Words) -> Trace:
    if alarm.now < alarm.forecast:
        return traces.GONE
    memory, column = gauge.memory, gauge.columns[alarm.at]
    missing = memory.columns[memory.current[:, column], column, parts.MISSING_SHARE]
    if missing.size and np.median(missing) >= NEARLY_ALL:
        return traces.plain("present")
    return _other_than_usual(gauge, alarm, words)


def _precision(gauge: Gauge, alarm: Alarm, words: Words) -> Trace:
    """The rows on the side of the place where the two curves of last digits are furthest apart."""
    now = alarm.digest.numbers[alarm.at, parts.PLACES]
    before = _past(gauge, alarm, parts.PLACES).sum(axis=0)
    gain = np.cumsum(now / now.sum() - before / max(before.sum(), 1))
    cut = int(np.abs(gain).argmax()) + 1
    places = range(cut) if gain[cut - 1] > 0 else range(cut, parts.N_PLACES)
    return traces.last_digit(places, gauge.memory.layout.magnitudes[alarm.at])


def _labels(gauge: Gauge, alarm: Alarm, words: Words) -> Trace:
    mix = PastMix(gauge.memory, alarm.at)
    shares, gains = mix.now(alarm.digest.labels[alarm.at], alarm.digest.n_rows)
    if gauge.name == "new labels":
        return traces.among(gains)
    gains = dict(zip(mix.labels, (shares - mix.mean).tolist(), strict=True)) | gains
    least = _OF_LARGEST_GAIN * max(gains.values(), default=0.0)
    grown = [label for label, gain in gains.items() if gain > max(least, 0.0)]
    return traces.among(grown) if grown else traces.GONE


def _tie(gauge: Any, alarm: Alarm, words: Words) -> Trace:
    return traces.untied(gauge.memory.layout.names[gauge.partners[alarm.at]])


def _replay(gauge: Gauge, alarm: Alarm, words: Words) -> Trace:
    if alarm.now == 1:
        return traces.plain("all")
    return traces.nowhere("only some rows came before, and the monitor does not keep earlier rows")


_TRACERS: dict[str, Callable[[Gauge, Alarm, Words], Trace]] = {
    "missing": _missing,
    **dict.fromkeys(PARTS, _location),
    "far": _far,
    "number spike": _number_spike,
    "rare share": _rare_share,
    "rare values": _other_than_usual,
    "precision": _precision,
    "new labels": _labels,
    "label mix": _labels,
    "tie": _tie,
    "replay": _replay,
}
