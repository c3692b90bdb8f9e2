"""What a gauge is, and what it is given to put an alarm in words."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import ClassVar, NamedTuple

import numpy as np

from skgof._monitor.live.digest import Digest
from skgof._monitor.live.memory import Memory
from skgof._monitor.tracing.traces import Trace
from skgof._render import wording
from skgof._typing import Booleans, Floats, Integers, Label

RISE, FALL, EITHER = 1, -1, 0
# A value that is common already may grow by this factor before any of that counts as a spike.
SPIKE_GROWTH = 1.2
_WINDOWS_NAMED = 4


class Surprise(NamedTuple):
    """A gauge's readings, their forecasts, how far beyond those they lie, and how far they may."""

    now: Floats
    forecast: Floats
    excess: Floats
    limit: Floats


@dataclass(frozen=True)
class Alarm:
    """One of a gauge's columns in the window `label`. `cycle` is what its forecast rested on."""

    digest: Digest
    at: int
    now: float
    forecast: float
    label: Label
    position: int
    cycle: int


@dataclass(frozen=True)
class Words:
    """A clause on what changed and what the baseline was, and the two sides' shares of rows."""

    clause: str
    shares: tuple[float, float] = (0.0, 0.0)
    labels: list[Label] = field(default_factory=list)
    trace: Trace | None = None


class Gauge(ABC):
    """One number for each of some `columns`, on a scale where it varies about evenly."""

    name: str
    check: str
    # The direction in which a reading can alarm.
    side: ClassVar[int] = EITHER
    # Whether ordinary windows move it freely, as they do a level and not a missing share.
    is_soft: ClassVar[bool] = False
    # Whether it compares a window with the past as it was then, and cannot be read again later.
    is_relative: ClassVar[bool] = False
    # How much to assume that it varies, until some forecasts have shown.
    first_scale: ClassVar[float] = 0.0
    # The part of the usual allowance that it gets, where `weigh` adds a demand of its own.
    tightness: ClassVar[float] = 1.0

    def __init__(self, memory: Memory, columns: Integers) -> None:
        self.memory, self.columns = memory, columns

    def past(self) -> Floats:
        """Return its readings in the remembered windows."""
        return self.memory.readings(self.name, self.columns.size)

    @abstractmethod
    def read(self, digest: Digest) -> Floats:
        """Return its readings in a new window; NaN where there is nothing to read."""

    @abstractmethod
    def noise(self, digest: Digest) -> Floats | float:
        """Return how much sampling alone would make a reading vary."""

    def ceiling(self, forecast: Floats, record: Floats) -> Floats | float:
        """Return the widest limit that may be learned, where the largest miss was the `record`."""
        return np.inf

    def weigh(self, digest: Digest, change: Surprise) -> tuple[Floats, Floats]:
        """Return the excess and its limit as shares of rows."""
        return change.excess, change.limit

    def floor(self, digest: Digest, change: Surprise, contamination: Floats) -> Floats | float:
        """Return the share of rows that may move however steady the column has been."""
        return contamination

    @abstractmethod
    def words(self, alarm: Alarm) -> Words:
        """Say what changed, and what the baseline was."""

    def usual(self, alarm: Alarm, history: Floats, write: Callable[[float], str]) -> str:
        """Say "the last four Mondays had 3,900 to 4,300", of a value in each remembered window."""
        memory, (in_phase, cycle) = self.memory, self._alike(alarm, history)
        shown = self.quoted(alarm, history)
        if not shown.size:
            return "earlier windows had none"
        ends = " to ".join(dict.fromkeys(write(float(end)) for end in (shown.min(), shown.max())))
        windows = memory.calendar.last(shown.size, alarm.label, cycle or None)
        # An incident's windows are no baseline, so they are not among the last.
        is_earlier = alarm.position - memory.positions[in_phase][-1] > (cycle or 1)
        return f"{windows}{' without an incident' if is_earlier else ''} had {ends}"

    def quoted(self, alarm: Alarm, history: Floats) -> Floats:
        """Return the values that `usual` speaks of."""
        return history[self._alike(alarm, history)[0]][-_WINDOWS_NAMED:]

    def _alike(self, alarm: Alarm, history: Floats) -> tuple[Booleans, int]:
        """Mark the windows at the alarm's point of its cycle, or else all, with the cycle 0."""
        memory, cycle = self.memory, alarm.cycle
        known = memory.current[:, self.columns[alarm.at]] & ~np.isnan(history)
        in_phase = known & ((alarm.position - memory.positions) % (cycle or 1) == 0)
        if not in_phase.any():
            in_phase, cycle = known, 0
        return in_phase, cycle

    def recent_windows(self, alarm: Alarm) -> str:
        """Name all the windows that a column is compared with."""
        return self.memory.calendar.last(
            max(int(self.memory.current[:, self.columns[alarm.at]].sum()), 1)
        )

    def few_windows(self) -> Floats:
        """Return the factor by which a reading is noisier against a short past than a long one."""
        return np.sqrt(1 + 4 / np.maximum(self.memory.current[:, self.columns].sum(axis=0), 1))


class ShareGauge(Gauge):
    """A share of rows, read as an angle: there its sampling noise does not depend on its size."""

    def noise(self, digest: Digest) -> Floats | float:
        return 0.5 / np.sqrt(digest.n_rows)

    def weigh(self, digest: Digest, change: Surprise) -> tuple[Floats, Floats]:
        now, forecast, excess, limit = change
        # A share near 0 has no room to fall, so while all is quiet its limit is that of a rise.
        falls = (now < forecast) & (self.side == EITHER) & (excess > limit / 2)
        direction, usual = (
            np.where(falls | (forecast + limit > np.pi / 2) & (now <= forecast), -1, 1),
            as_share(forecast),
        )
        allowance = np.abs(as_share(forecast + direction * limit) - usual)
        bound = np.where(excess > 0, np.abs(as_share(now) - usual), 0.0)
        return np.where(excess > limit, bound, np.minimum(bound, allowance)), allowance

    def share_words(self, alarm: Alarm, subject: str, labels: Sequence[Label] = ()) -> Words:
        """Say "`subject` 40% of rows; the last four days had 1% to 2%"."""
        shares = float(as_share(alarm.now)), float(as_share(alarm.forecast))
        usual = self.usual(alarm, as_share(self.past()[:, alarm.at]), wording.percent)
        return Words(
            f"{subject} {wording.percent(shares[0])} of rows; {usual}", shares, list(labels)
        )


def as_angle(share: Floats | float) -> Floats:
    """Return the angle whose sine is the root of a share."""
    return np.arcsin(np.sqrt(np.clip(share, 0.0, 1.0)))


def as_share(angle: Floats | float) -> Floats:
    """Undo `as_angle`, without the rounding error that would keep 1 from being 1."""
    return np.round(np.sin(np.clip(angle, 0.0, np.pi / 2)) ** 2, 12)


def high_mark(values: Floats, n_windows: Integers | int) -> Floats:
    """Return, along the first axis, the largest value but for one in 15 of `n_windows`.

    So a bad window or two in the past do not make their fault look ordinary. Other rows are 0.
    """
    if not len(values):
        return np.zeros(values.shape[1:])
    ranks = np.broadcast_to(len(values) - 1 - np.asarray(n_windows) // 15, values.shape[1:])
    return np.take_along_axis(np.sort(values, axis=0), ranks[None], axis=0)[0]


def quantiles_by_column(values: Floats, levels: list[float]) -> Floats:
    """Return quantiles along the first axis, passing over NaN; all NaN where nothing else is."""
    if not len(values):
        return np.full((len(levels), *values.shape[1:]), np.nan)
    last = np.maximum(np.sum(~np.isnan(values), axis=0) - 1, 0)
    ranks = np.rint(np.multiply.outer(levels, last)).astype(np.int64)
    return np.take_along_axis(np.sort(values, axis=0), ranks, axis=0)
