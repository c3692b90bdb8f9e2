"""What is kept of each window."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace

from skgof._monitor.live.digest import Digest
from skgof._monitor.reporting.findings import Finding
from skgof._typing import Floats, Label

OPEN = ("new", "ongoing")
# Those of a digest's quantiles that stay in a window's `levels`.
QUANTILES_CHARTED = [1, 9, 19, 29, 37]


@dataclass(frozen=True)
class Episode:
    """An incident as one window leaves it. `start` is the position of its first window.

    It `is_hidden` while its column is muted, and within the history given to `fit`. It `was_told`
    if it has ever not been. `echoes` are the columns whose change a table's incident accounts for.
    If it `is_forgiven`, its windows teach after all. It `is_covered` where the table's incident
    stands for a segment's, or the reverse.
    """

    column: str | None
    check: str
    start: int
    since: Label
    message: str
    state: str = "new"
    length: int = 1
    is_soft: bool = False
    is_hidden: bool = False
    was_told: bool = False
    is_forgiven: bool = False
    is_covered: bool = False
    echoes: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Window:
    """A window as it came, before it is judged.

    `digest` is None once it is too old to matter. `levels` and `labels` stay for the history's
    charts: each column's missing share, its moved share against the fitted reference and five
    quantiles, and the rows of its commonest labels.

    It `may_be_filling` if more of its rows may yet come, and `is_partial` if the history starts
    within it. An empty one may stand for `n_empty` windows. Once it is judged, its `segments`
    are kept by the record's.
    """

    label: Label
    position: int
    n_rows: int
    checksum: str
    digest: Digest | None
    levels: Floats
    labels: list[dict[Label, int]]
    added: list[str] = field(default_factory=list)
    is_history: bool = False
    is_partial: bool = False
    may_be_filling: bool = False
    n_empty: int = 1
    segments: "dict[Label, Window]" = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Record:
    """A window and its verdict.

    `readings` and `misses` are by gauge. A miss is how far an alarming reading lay from its
    forecast, capped. `scores` has a bound and an allowance for each check of each column, and
    `findings` the alarms by the column's position. `margin` widens all allowances from here on.

    `accepted` are the incidents, by column and start, that the user accepted after this window.
    `batches` identify the updates that reported it.
    """

    window: Window
    readings: dict[str, Floats]
    misses: dict[str, dict[int, float]]
    scores: Floats
    findings: dict[int, list[Finding]]
    episodes: list[Episode]
    notes: list[str]
    margin: float
    n_baseline_rows: int
    is_filling: bool = False
    accepted: tuple[tuple[str | None, int], ...] = ()
    batches: tuple[str, ...] = ()
    segments: "dict[Label, Record]" = field(default_factory=dict)

    def as_it_came(self) -> Window:
        """Return the window with its segments, to be judged again."""
        return replace(self.window, segments={s: own.window for s, own in self.segments.items()})

    def parts(self) -> list["Record"]:
        """Return this record and its segments'."""
        return [self, *self.segments.values()]

    def with_parts(self, parts: Iterable["Record"]) -> "Record":
        """Put changed `parts` together again."""
        whole, *segments = parts
        return replace(whole, segments=dict(zip(self.segments, segments, strict=True)))

    def open_episodes(self) -> dict[str | None, Episode]:
        """Return the incidents that are open after this window, by column."""
        return {
            episode.column: episode
            for episode in self.episodes
            if episode.state in OPEN and (episode.column, episode.start) not in self.accepted
        }
