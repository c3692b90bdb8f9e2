"""Windows in their sequence: which follows which, which recur, and what they are called."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

from skgof._columns.column import in_seconds
from skgof._columns.zones import seen_offsets, zone_named
from skgof._monitor.windows.period import Period
from skgof._typing import Label

_HOUR, _DAY, _WEEK = 3600, 86_400, 604_800
_WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
_NOUNS = {
    Period(seconds=60): "minute",
    Period(seconds=_HOUR): "hour",
    Period(seconds=_DAY): "day",
    Period(seconds=_WEEK): "week",
    Period(months=1): "month",
    Period(months=3): "quarter",
    Period(months=12): "year",
}
_COUNTS = ("two", "three", "four")


@dataclass(frozen=True)
class Calendar:
    """Windows of one `period`, on the clock of `zone`. Without a period they are only numbered."""

    period: Period | None = None
    zone: str | None = None

    @property
    def noun(self) -> str:
        """What one window is called."""
        return _NOUNS.get(self.period, "window") if self.period else "window"

    def cycles(self) -> tuple[int, ...]:
        """Return the numbers of windows after which days, weeks or years come round."""
        if self.period is None:
            return ()
        if self.period.months:
            return (12 // self.period.months,) if self.period.months in (1, 2, 3, 4, 6) else ()
        seconds = self.period.seconds
        if seconds == _WEEK:
            return (52,)
        return tuple(
            span // seconds for span in (_DAY, _WEEK) if span > seconds and not span % seconds
        )

    def position(self, label: Label) -> int:
        """Number a window, so that the next has the next number."""
        assert self.period is not None
        start = datetime.fromisoformat(str(label))
        if self.period.months:
            return (12 * start.year + start.month - 1) // self.period.months
        return int(in_seconds(start) // self.period.seconds)

    def _start(self, label: Label, later_by: int = 0) -> datetime:
        assert self.period is not None
        start = datetime.fromisoformat(str(label))
        if not self.period.months:
            return start + timedelta(seconds=later_by * self.period.seconds)
        year, month = divmod(12 * start.year + start.month - 1 + later_by * self.period.months, 12)
        return start.replace(year=year, month=month + 1)

    def label_after(self, label: Label, later_by: int) -> str:
        """Name the window that comes so many after this one."""
        assert self.period is not None
        start = self._start(label, later_by)
        offset = start.utcoffset()
        wall = in_seconds(start.replace(tzinfo=None))
        return self.period.label(wall, None if offset is None else offset.total_seconds())

    def times_within(self, label: Label) -> list[datetime]:
        """Return a window's first and last moment, and two between them."""
        start = self._start(label).replace(tzinfo=None)
        if start.year == datetime.max.year:
            return [start]
        length = self._start(label, 1).replace(tzinfo=None) - start - timedelta(seconds=1)
        return [start + length * step / 3 for step in range(4)]

    def share_elapsed(self, label: Label, wall: float) -> float:
        """Say how far into a window a time on its clock lies."""
        start = in_seconds(self._start(label).replace(tzinfo=None))
        if self._start(label).year == datetime.max.year:
            return 0.0
        return (wall - start) / (in_seconds(self._start(label, 1).replace(tzinfo=None)) - start)

    def _now(self, label: Label, now: datetime) -> list[float]:
        """How far into the window the clock is. Times without a zone may be local ones, or UTC."""
        zone = self._start(label).tzinfo or zone_named(self.zone)
        if now.tzinfo is None:
            walls = [now]
        elif zone is None and (offsets := seen_offsets(self.zone)):
            walls = [now.astimezone(UTC) + timedelta(seconds=offsets[-1])]
        else:
            walls = [now.astimezone(zone)] if zone else [now.astimezone(), now.astimezone(UTC)]
        return [self.share_elapsed(label, in_seconds(wall.replace(tzinfo=None))) for wall in walls]

    def is_running(self, label: Label, now: datetime) -> bool:
        """Say whether the clock is still within a window."""
        return self.period is not None and any(0 <= share < 1 for share in self._now(label, now))

    def is_future(self, label: Label, now: datetime) -> bool:
        """Say whether a window has yet to start."""
        return self._start(label).year == datetime.max.year or max(self._now(label, now)) < 0

    def last(self, count: int, label: Label | None = None, cycle: int | None = None) -> str:
        """Name the last few windows; with a `cycle`, those at the point in it that `label` is at.

        >>> days = Calendar(Period(seconds=86_400))
        >>> days.last(4), days.last(1), days.last(4, "2024-01-01", 7)
        ('the last four days', 'the last day', 'the last four Mondays')
        """
        noun, prefix = self.noun, ""
        length = cycle * self.period.seconds if cycle and self.period else 0
        if length == _WEEK and label is not None:
            noun = _WEEKDAYS[self._start(label).weekday()]
            prefix = "" if self.noun == "day" else "the same time on "
        elif length == _DAY:
            noun, prefix = "day", "the same time on "
        elif cycle:
            noun, prefix = ("year" if self.cycles() else "cycle"), f"the same {noun} in "
        if count == 1:
            return f"{prefix}the last {noun}"
        return f"{prefix}the last {_COUNTS[count - 2] if count <= 4 else f'{count:,}'} {noun}s"
