"""A column's ties, each counted in a small table of its bins against a partner's."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from skgof._columns.column import Column, as_numbers
from skgof._columns.labels import LabelReference
from skgof._monitor.columns import Excerpt
from skgof._monitor.saving.labels import decode_label, encode_label
from skgof._typing import Integers, Label

# The bin after these holds the rows that say nothing of a tie: missing, unknown or ill-typed.
BINS = 6
SIDE = BINS + 1
MOST_TIES = 3
# Values are compared in blocks that stay in the processor's cache.
_BLOCK = 2**16
# A column's bins serve all its partners, and this many bytes of them are kept for that.
_MOST_SHARED = 2**28
# Below this many rows, the number of calls matters more than the work that each does.
_FEW_ROWS = 5000
_STARTS = (SIDE**2 * np.arange(MOST_TIES, dtype=np.uint8))[:, None]

Codes: TypeAlias = NDArray[np.uint8]


@dataclass(frozen=True)
class NumberBins:
    """A numeric column, cut at up to five values."""

    name: str
    unit: str | None
    cuts: tuple[float, ...]

    def codes(self, column: Column) -> Codes:
        """Return each row's bin."""
        values = as_numbers(column, self.unit)[0]
        if values.size < _FEW_ROWS:
            is_above = (values > np.array(self.cuts)[:, None]).view(np.uint8)
            codes = np.add.reduce(is_above, axis=0, dtype=np.uint8)
            codes[np.isnan(values)] = BINS
            return codes
        codes = np.empty(values.size, dtype=np.uint8)
        for start in range(0, values.size, _BLOCK):
            block = np.ascontiguousarray(values[start : start + _BLOCK])
            bins = codes[start : start + _BLOCK]
            np.multiply(np.isnan(block).view(np.uint8), np.uint8(BINS), out=bins)
            for cut in self.cuts:
                bins += (block > cut).view(np.uint8)
        return codes

    def to_dict(self) -> dict[str, Any]:
        return {"name": self.name, "unit": self.unit, "cuts": list(self.cuts)}


@dataclass(frozen=True)
class LabelBins:
    """A column of labels, and the bin of each that is frequent enough to have one."""

    name: str
    labels: tuple[Label, ...]
    bins: tuple[int, ...]

    def codes(self, column: Column) -> Codes:
        """Return each row's bin."""
        n_labels = len(self.labels)
        known = LabelReference(self.labels, np.zeros(n_labels + 2, np.int64), 1, n_labels, 0)
        return np.array([*self.bins, BINS, BINS], dtype=np.uint8)[known.locate(column)]

    def to_dict(self) -> dict[str, Any]:
        labels = list(map(encode_label, self.labels))
        return {"name": self.name, "labels": labels, "bins": list(self.bins)}


Bins: TypeAlias = NumberBins | LabelBins


@dataclass(frozen=True, eq=False)
class Tie:
    """Two columns' bins, and the `table` of those reference rows on which the tie was found."""

    first: Bins
    second: Bins
    table: Integers

    def turned(self) -> "Tie":
        """Return the same tie, seen from its second column."""
        return Tie(self.second, self.first, self.table.T)


@dataclass(frozen=True, eq=False)
class TieCells:
    """A column's ties, strongest first. Each row is counted once in each.

    A column with a single tie may have a second that is not its own: another of its partner's.
    A segment has only some of the rows that found the ties, and `in_segment` are their tables.
    """

    ties: tuple[Tie, ...]
    in_segment: Integers | None = None

    @property
    def n_cells(self) -> int:
        return len(self.ties) * SIDE**2

    @cached_property
    def tables(self) -> Integers:
        return np.array([tie.table for tie in self.ties])

    @property
    def spent(self) -> Integers:
        """The tables of those of the reference's rows that found the ties, and so cannot vouch."""
        return self.tables if self.in_segment is None else self.in_segment

    @cached_property
    def is_own(self) -> list[bool]:
        return [tie.first.name == self.ties[0].first.name for tie in self.ties]

    @cached_property
    def _star(self) -> list[Bins] | None:
        """The bins that all ties share, then each partner's; None if they share none."""
        hub = self.ties[0].first
        is_star = all(tie.first == hub for tie in self.ties)
        return [hub, *(tie.second for tie in self.ties)] if is_star else None

    def locate(self, excerpt: Excerpt) -> Integers:
        starts = SIDE**2 * np.arange(len(self.ties))[:, None]
        return starts + np.array([_joint(excerpt, [t.first, t.second]) for t in self.ties])

    def tally(self, excerpt: Excerpt) -> Integers:
        if self._star is None:
            pairs = (_joint(excerpt, [tie.first, tie.second]) for tie in self.ties)
            return np.concatenate([np.bincount(pair, minlength=SIDE**2) for pair in pairs])
        n_ties = len(self.ties)
        if excerpt.n_rows < _FEW_ROWS:
            hub, *partners = (_codes(excerpt, bins) for bins in self._star)
            cells = np.array(partners) + hub * np.uint8(SIDE) + _STARTS[:n_ties]
            return np.bincount(cells.ravel(), minlength=self.n_cells)
        # One pass counts all the ties, and sums then take them apart.
        joint = np.bincount(_joint(excerpt, self._star), minlength=SIDE ** (n_ties + 1))
        tables = [joint.reshape(SIDE, SIDE**k, SIDE, -1).sum(axis=(1, 3)) for k in range(n_ties)]
        return np.concatenate(tables, axis=None)

    def to_dict(self) -> dict[str, Any]:
        ties = [
            {"bins": [t.first.to_dict(), t.second.to_dict()], "table": t.table.ravel().tolist()}
            for t in self.ties
        ]
        if self.in_segment is None:
            return {"ties": ties}
        return {"ties": ties, "in_segment": self.in_segment.ravel().tolist()}

    @classmethod
    def from_dict(cls, saved: dict[str, Any], name: str) -> "TieCells":
        """Undo `to_dict`, for the column of this name."""
        ties = []
        for tie in saved["ties"]:
            first, second = map(_load_bins, tie["bins"])
            ties.append(Tie(first, second, _load_tables(tie["table"], 1)[0]))
        _require(0 < len(ties) <= MOST_TIES and ties[0].first.name == name)
        spent = saved.get("in_segment")
        return cls(tuple(ties), None if spent is None else _load_tables(spent, len(ties)))


def _codes(excerpt: Excerpt, bins: Bins) -> Codes:
    shared = excerpt.shared
    if (codes := shared.get(bins)) is None:
        if len(shared) * excerpt.table.n_rows > _MOST_SHARED:
            shared.clear()
        codes = shared[bins] = bins.codes(excerpt.column(bins.name))
    return codes


def _joint(excerpt: Excerpt, all_bins: list[Bins]) -> NDArray[np.unsignedinteger[Any]]:
    """Number each row's bins in up to four columns as the digits of one number."""
    if len(all_bins) == 1:
        return _codes(excerpt, all_bins[0])
    # Two digits fit in a byte, and arithmetic on bytes alone is quickest.
    last = _codes(excerpt, all_bins[-2]) * np.uint8(SIDE)
    last += _codes(excerpt, all_bins[-1])
    if len(all_bins) == 2:
        return last
    joint = _joint(excerpt, all_bins[:-2]).astype(np.uint16)
    joint *= SIDE**2
    joint += last.astype(np.uint16)
    return joint


def _load_tables(saved: list[Any], n_tables: int) -> Integers:
    _require(all(type(count) is int and count >= 0 for count in saved))
    return np.array(saved, np.int64).reshape(n_tables, SIDE, SIDE)


def _load_bins(saved: dict[str, Any]) -> Bins:
    _require(isinstance(saved["name"], str))
    if "cuts" in saved:
        cuts = tuple(map(float, saved["cuts"]))
        _require(len(cuts) < BINS and bool(np.isfinite(cuts).all()))
        _require(saved["unit"] in (None, "time", "duration"))
        return NumberBins(saved["name"], saved["unit"], cuts)
    labels, bins = tuple(map(decode_label, saved["labels"])), tuple(saved["bins"])
    _require(len(labels) == len(bins) and all(type(b) is int and 0 <= b < BINS for b in bins))
    return LabelBins(saved["name"], labels, bins)


def _require(is_sound: bool) -> None:
    if not is_sound:
        raise ValueError("the cells of the check 'relation' make no sense")
