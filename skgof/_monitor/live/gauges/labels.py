"""A label column's mix: its commonest labels, the whole, and labels that come, surge or go."""

from abc import abstractmethod
from functools import cached_property

import numpy as np

from skgof._monitor.live.digest import Digest
from skgof._monitor.live.gauges.gauge import (
    RISE,
    SPIKE_GROWTH,
    Alarm,
    Gauge,
    ShareGauge,
    Words,
    as_angle,
    high_mark,
)
from skgof._monitor.live.memory import Memory
from skgof._render import wording
from skgof._typing import Booleans, Floats, Label

N_FOLLOWED = 4
_LABELS_NAMED = 3


class PastMix:
    """One column's labels, and their `shares` in each remembered window."""

    def __init__(self, memory: Memory, at: int) -> None:
        column, rows, cells = memory.layout.labelled[at], [], []
        places: dict[Label, int] = {}
        counts: list[int] = []
        for row, digest in enumerate(memory.digests):
            if memory.taught[row, column]:
                labels = digest.labels[at]
                rows += [row] * len(labels)
                cells += [places.setdefault(label, len(places)) for label in labels]
                counts += labels.values()
        self.places = places
        self.labels = list(places)
        self.shares = np.zeros((len(memory.digests), len(places)))
        self.shares[rows, cells] = counts / memory.n_rows[rows]
        self.current = self.shares[memory.current[:, column]]
        self.is_known = self.shares[memory.recent[:, column]].any(axis=0)
        self.mean = self.current.sum(axis=0) / max(len(self.current), 1)
        self._ranked = np.argsort(-self.mean, kind="stable")

    @cached_property
    def high(self) -> Floats:
        """The share that each label has seldom been above."""
        return high_mark(self.current, len(self.current))

    @cached_property
    def low(self) -> Floats:
        """The share that each label has seldom been below."""
        return -high_mark(-self.current, len(self.current))

    def commonest(self, rank: int) -> Label | None:
        """Return the label of this rank, counted from 0, if there are that many."""
        is_there = rank < self._ranked.size and self.mean[self._ranked[rank]] > 0
        return self.labels[self._ranked[rank]] if is_there else None

    def past(self, label: Label | None) -> Floats:
        """Return a label's share in each window."""
        return (
            np.full(len(self.shares), np.nan)
            if label is None
            else self.shares[:, self.places[label]]
        )

    def now(self, counts: dict[Label, int], n_rows: int) -> tuple[Floats, dict[Label, float]]:
        """Return a window's share of each known label, and of each new one."""
        shares, new = np.zeros(len(self.labels)), {}
        for label, rows in counts.items():
            if (place := self.places.get(label)) is not None and self.is_known[place]:
                shares[place] = rows / n_rows
            else:
                new[label] = rows / n_rows
        return shares, new


class LabelMixes(list[PastMix]):
    """Those of all label columns."""

    def __init__(self, memory: Memory) -> None:
        super().__init__(PastMix(memory, at) for at in range(memory.layout.labelled.size))


class LabelShare(ShareGauge):
    """The share of one of a column's commonest labels, which may follow a trend or a cycle."""

    check, is_soft, first_scale = "distribution", True, 0.03

    def __init__(self, memory: Memory, mixes: LabelMixes, rank: int) -> None:
        super().__init__(memory, memory.layout.labelled)
        self.name, self._labels = f"label {rank}", [mix.commonest(rank) for mix in mixes]
        pasts = [mix.past(label) for mix, label in zip(mixes, self._labels, strict=True)]
        self._past = as_angle(np.array(pasts).reshape(len(mixes), len(memory.digests)).T)

    def past(self) -> Floats:
        return self._past

    def read(self, digest: Digest) -> Floats:
        pairs = zip(digest.labels, self._labels, strict=True)
        rows = [np.nan if label is None else counts.get(label, 0) for counts, label in pairs]
        return as_angle(np.divide(rows, digest.n_rows))

    def noise(self, digest: Digest) -> Floats:
        """The forecast of a share is as noisy as the few windows that it comes from."""
        return 0.5 / np.sqrt(digest.n_rows) * np.sqrt((self.few_windows() ** 2 + 3) / 4)

    def words(self, alarm: Alarm) -> Words:
        label = self._labels[alarm.at]
        assert label is not None
        return self.share_words(alarm, f"is {wording.label(label)} in", labels=[label])


class MixGauge(Gauge):
    """A share of rows that is found by setting a window's labels against the past's."""

    side, is_relative = RISE, True

    def __init__(self, memory: Memory, mixes: LabelMixes) -> None:
        super().__init__(memory, memory.layout.labelled)
        self._mixes = mixes

    def read(self, digest: Digest) -> Floats:
        pairs = zip(self._mixes, digest.labels, strict=True)
        return np.array(
            [
                self._compare(m, *m.now(c, digest.n_rows)) if len(m.current) else np.nan
                for m, c in pairs
            ]
        )

    def noise(self, digest: Digest) -> Floats:
        return 0.27 / np.sqrt(digest.n_rows) * self.few_windows()

    def words(self, alarm: Alarm) -> Words:
        mix = self._mixes[alarm.at]
        shares, new = mix.now(alarm.digest.labels[alarm.at], alarm.digest.n_rows)
        return self._words(mix, shares, new, self.recent_windows(alarm))

    @abstractmethod
    def _compare(self, mix: PastMix, shares: Floats, new: dict[Label, float]) -> float: ...

    @abstractmethod
    def _words(self, mix: PastMix, shares: Floats, new: dict[Label, float], past: str) -> Words: ...


def _one_label(label: Label, now: float, before: float, past: str, usual: str) -> Words:
    clause = f"is {wording.label(label)} in {wording.percent(now)} of rows"
    had = f"had {usual} {wording.percent(before)}" if before else "seldom had it"
    clause += f"; {past} {had}"
    return Words(clause, (float(now), float(before)), [label])


class NewLabels(MixGauge):
    """The share of labels that no recent window had."""

    name, check = "new labels", "unseen"

    @cached_property
    def _is_alone(self) -> Booleans:
        """Mark where a window had one label. Each of those was once wholly new."""
        marks = [[len(labels) == 1 for labels in each.labels] for each in self.memory.digests]
        return np.array(marks, dtype=bool).reshape(len(marks), self.columns.size)

    def past(self) -> Floats:
        readings = super().past()
        return np.where(self._is_alone & (readings > 0), np.nan, readings)

    def ceiling(self, forecast: Floats, record: Floats) -> Floats:
        return np.where(2 * self._is_alone.sum(axis=0) > len(self._is_alone), 0.5, np.inf)

    def _compare(self, mix: PastMix, shares: Floats, new: dict[Label, float]) -> float:
        return sum(new.values())

    def noise(self, digest: Digest) -> Floats:
        """Where labels are hardly ever new, a few rows that are tell much."""
        is_current = self.memory.current[:, self.columns]
        past = np.where(is_current, np.nan_to_num(self.past()), 0.0)
        n_windows = np.maximum(is_current.sum(axis=0), 1)
        share = past.sum(axis=0) / n_windows + 1 / digest.n_rows + 0.5 / n_windows**2
        return np.minimum(np.sqrt(share / digest.n_rows), super().noise(digest))

    def _words(self, mix: PastMix, shares: Floats, new: dict[Label, float], past: str) -> Words:
        named, share = list(new)[:_LABELS_NAMED], sum(new.values())
        shown = ", ".join([*map(wording.label, named), *["..."] * (len(new) > _LABELS_NAMED)])
        clause = (
            f"has new labels ({shown}) in {wording.percent(share)} of rows; {past} had none of them"
        )
        return Words(clause, (share, 0.0), named)


class LabelSpike(MixGauge):
    """The share of one known label, beyond what it has seldom been above."""

    name, check = "label spike", "spike"

    def _compare(self, mix: PastMix, shares: Floats, new: dict[Label, float]) -> float:
        return float(np.max(self._excess(mix, shares), initial=0.0))

    def _excess(self, mix: PastMix, shares: Floats) -> Floats:
        """A label that is growing may go on to a new high."""
        return shares - SPIKE_GROWTH * np.maximum(mix.high, mix.current[-1])

    def _words(self, mix: PastMix, shares: Floats, new: dict[Label, float], past: str) -> Words:
        at = int(np.argmax(self._excess(mix, shares)))
        return _one_label(mix.labels[at], shares[at], mix.high[at], past, "seldom over")


class LostLabel(MixGauge):
    """The share of a label that is always there, and is now all but gone."""

    name, check = "lost label", "distribution"

    def _compare(self, mix: PastMix, shares: Floats, new: dict[Label, float]) -> float:
        return float(np.max(mix.low - 4 * shares, initial=0.0))

    def _words(self, mix: PastMix, shares: Floats, new: dict[Label, float], past: str) -> Words:
        at = int(np.argmax(mix.low - 4 * shares))
        return _one_label(mix.labels[at], shares[at], mix.low[at], past, "seldom under")


class LabelMix(MixGauge):
    """The total variation from the nearer of the last window and all recent ones."""

    name, check, is_soft, first_scale = "label mix", "distribution", True, 0.05

    def _compare(self, mix: PastMix, shares: Floats, new: dict[Label, float]) -> float:
        distances = (np.abs(shares - before).sum() for before in (mix.mean, mix.current[-1]))
        return float(min(distances) + sum(new.values())) / 2

    def _words(self, mix: PastMix, shares: Floats, new: dict[Label, float], past: str) -> Words:
        if not mix.labels:
            return Words(f"has labels; {past} had none")
        at = int(np.argmax(np.abs(shares - mix.mean)))
        words = _one_label(mix.labels[at], shares[at], mix.mean[at], past, "about")
        return Words(f"has another mix of labels: it {words.clause}", words.shares, words.labels)
