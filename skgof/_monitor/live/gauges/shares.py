"""Shares of a column's rows: missing, of the wrong type, and other than its one usual value."""

import numpy as np

from skgof._monitor.live.digest import (
    ATOM_SHARE,
    ATOM_VALUE,
    MISSING_SHARE,
    WRONG_SHARE,
    Digest,
)
from skgof._monitor.live.gauges.gauge import (
    RISE,
    Alarm,
    ShareGauge,
    Surprise,
    Words,
    as_angle,
    as_share,
    quantiles_by_column,
)
from skgof._monitor.live.gauges.labels import LabelMixes
from skgof._monitor.live.gauges.values import NEARLY_ALL, usual_value
from skgof._monitor.live.memory import Memory
from skgof._render import wording
from skgof._typing import Floats

_LARGE_LOSS, _BEYOND_RECORD = 0.2, 1.5


class LostShare(ShareGauge):
    """A share of rows whose value is lost."""

    def ceiling(self, forecast: Floats, record: Floats) -> Floats:
        """However unruly the column, a loss that is large and far beyond any before is news."""
        share = as_share(forecast)
        rise, fall = (
            as_angle(share + _LARGE_LOSS) - forecast,
            forecast - as_angle(share - _LARGE_LOSS),
        )
        return np.maximum(_BEYOND_RECORD * record, np.maximum(rise, fall))


class MissingShare(LostShare):
    """The share of missing values."""

    name = check = "missing"

    def __init__(self, memory: Memory) -> None:
        super().__init__(memory, np.arange(memory.layout.table))

    def read(self, digest: Digest) -> Floats:
        return as_angle(digest.columns[:, MISSING_SHARE])

    def words(self, alarm: Alarm) -> Words:
        return self.share_words(alarm, "is missing in")


class WrongTypeShare(LostShare):
    """The share of words among numbers."""

    name, check, side = "wrong type", "unseen", RISE

    def __init__(self, memory: Memory) -> None:
        super().__init__(memory, memory.layout.numeric)

    def read(self, digest: Digest) -> Floats:
        return as_angle(digest.columns[self.columns, WRONG_SHARE])

    def words(self, alarm: Alarm) -> Words:
        words = alarm.digest.words.get(self.memory.layout.names[self.columns[alarm.at]], [])
        subject = f"holds values of the wrong type ({', '.join(map(wording.label, words))}) in"
        return self.share_words(alarm, subject, labels=words)


class RareShare(ShareGauge):
    """Where nearly all rows hold one value, or are missing: the share of the other rows."""

    name, check, is_soft, first_scale = "rare share", "rare", True, 0.02

    def __init__(self, memory: Memory, mixes: LabelMixes) -> None:
        layout = memory.layout
        super().__init__(memory, layout.valued)
        self._values, self._labels = usual_value(memory), [mix.commonest(0) for mix in mixes]
        missing = np.where(
            memory.current[:, layout.valued],
            memory.columns[:, layout.valued, MISSING_SHARE],
            np.nan,
        )
        self._is_mostly_missing = quantiles_by_column(missing, [0.5])[0] >= NEARLY_ALL
        labels = np.array([mix.past(label) for mix, label in zip(mixes, self._labels, strict=True)])
        labels = labels.reshape(len(mixes), len(memory.records)).T
        self._past = self._others(memory.numbers, labels, memory.columns)
        recent = np.where(memory.current[:, layout.valued], self._past, np.nan)
        self._applies = quantiles_by_column(recent, [0.5])[0] <= as_angle(1 - NEARLY_ALL)

    def _others(self, numbers: Floats, labels: Floats, columns: Floats) -> Floats:
        is_usual = np.isclose(numbers[..., ATOM_VALUE], self._values[:, None], rtol=1e-6, atol=0)
        usual = np.concatenate(
            [np.sum(numbers[..., ATOM_SHARE], axis=-1, where=is_usual), labels], -1
        )
        missing = columns[..., self.columns, MISSING_SHARE]
        return as_angle(1 - missing - np.where(self._is_mostly_missing, 0.0, usual))

    def past(self) -> Floats:
        return np.where(self._applies, self._past, np.nan)

    def read(self, digest: Digest) -> Floats:
        rows = [counts.get(x, 0) for counts, x in zip(digest.labels, self._labels, strict=True)]  # type: ignore[arg-type]
        others = self._others(digest.numbers, np.divide(rows, digest.n_rows), digest.columns)
        return np.where(self._applies, others, np.nan)

    def floor(self, digest: Digest, change: Surprise, contamination: Floats) -> Floats:
        """They must halve, or double. Where there were none, any share is forgiven as usual."""
        usual = as_share(change.forecast)
        allowed = np.where(change.now < change.forecast, usual / 2, usual)
        return np.where(
            usual * digest.n_rows < 1, contamination, np.minimum(allowed, contamination)
        )

    def words(self, alarm: Alarm) -> Words:
        at, layout = alarm.at, self.memory.layout
        if self._is_mostly_missing[at]:
            return self.share_words(alarm, "has a value in")
        if at < layout.numeric.size:
            usual = wording.number(float(self._values[at]), layout.units[at])
        else:
            usual = wording.label(self._labels[at - layout.numeric.size])
        return self.share_words(alarm, f"has a value other than {usual} in")
