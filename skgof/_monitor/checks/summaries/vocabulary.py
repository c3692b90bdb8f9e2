"""The members that a reference's lists hold, and which rows hold each."""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from skgof._columns.column import Labels, as_labels
from skgof._columns.labels import spelled
from skgof._columns.lists import Lists
from skgof._monitor.checks.summaries.aspects import BarCounts, Change
from skgof._monitor.checks.summaries.rises import Rise, largest_rise
from skgof._monitor.saving.file import require
from skgof._parameters import check_count
from skgof._render import wording
from skgof._typing import Integers, Label

N_GROUPS = 128
_GROUPS = np.uint64(N_GROUPS)
_MOST_KNOWN, _MOST_COMPARED = 10_000, 1000
# A row is counted for at most this many of its members, the commonest first.
_MOST_SLOTS, _SPARE_SLOTS = 24, 4
# A longer member is known by its start and a checksum, which bounds the size of a saved monitor.
_LONGEST = 64


def named_members(lists: Lists) -> Labels:
    """Return the members as text. 3, 3.0 and "3" are one member, and null is a member too."""
    members = as_labels(lists.members)
    codes = np.where(members.codes < 0, len(members.labels), members.codes)
    return Labels(codes, [*members.labels, "null"]).renamed(_name)


def _name(label: Label) -> str:
    if isinstance(label, float):
        return f"{label:.7g}"
    text = label if isinstance(label, str) else str(int(label))
    return text if len(text) <= _LONGEST else f"{text[: _LONGEST - 8]}{_checksum(text):08x}"


def _checksum(name: Label) -> int:
    """Hash a member, the same in every process."""
    return zlib.crc32(str(name).encode(errors="surrogatepass"))


def drawn_groups(lists: Lists, members: Labels) -> Integers:
    """Draw one member of each row, and return its group by hash; `N_GROUPS` if there is none.

    The row's members seed the draw, in any order.
    """
    groups, has_members = np.full(lists.lengths.size, N_GROUPS), lists.lengths > 0
    if has_members.any():
        hashes = _hashed(members.labels)[members.codes]
        lengths = lists.lengths[has_members]
        starts = np.cumsum(lengths) - lengths
        tickets = _mixed(_mixed(hashes) + np.repeat(np.add.reduceat(hashes, starts), lengths))
        # The group rides in the low bits of the ticket that wins.
        tickets = tickets // _GROUPS * _GROUPS + hashes % _GROUPS
        groups[has_members] = np.minimum.reduceat(tickets, starts) % _GROUPS
    return groups


def groups_of(names: list[str]) -> Integers:
    """Return the group of each member."""
    return (_hashed(names) % _GROUPS).astype(np.int64)


def _hashed(names: Sequence[Label]) -> Any:
    return _mixed(np.array(list(map(_checksum, names)), dtype=np.uint64))


def _mixed(values: Any) -> Any:
    values = (values + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
    return values ^ (values >> np.uint64(29))


def _held(rows: Integers, codes: Integers, n_codes: int) -> tuple[Integers, Integers]:
    """Return each pair of a row and a code once, in order."""
    pairs = np.sort(rows * n_codes + codes)
    return np.divmod(pairs[np.diff(pairs, prepend=-1) > 0], n_codes)


@dataclass(frozen=True, eq=False)
class Vocabulary:
    """The `known` members, commonest first. As an aspect, it counts the rows that hold each.

    The first `n_sure` would still be known without any one row. `n_distinct` counts all members.
    """

    known: list[str]
    n_sure: int
    n_distinct: int
    n_slots: int

    @classmethod
    def of(cls, lists: Lists) -> "Vocabulary":
        members = named_members(lists)
        rows, codes = _held(lists.rows, members.codes, len(members.labels))
        tally = np.bincount(codes, minlength=len(members.labels))
        least = np.sort(tally)[-_MOST_KNOWN - 1] + 1 if tally.size > _MOST_KNOWN else 1
        kept = sorted(
            (-int(tally[i]), str(members.labels[i])) for i in np.flatnonzero(tally >= least)
        )
        n_slots = min(int(np.bincount(rows, minlength=1).max()) + _SPARE_SLOTS, _MOST_SLOTS)
        return cls([name for _, name in kept], int(np.sum(tally > least)), tally.size, n_slots)

    @classmethod
    def from_dict(cls, saved: dict[str, Any]) -> "Vocabulary":
        known = saved["known"]
        require(all(isinstance(name, str) for name in known), "a list's member is not text")
        sizes = [check_count(k, saved[k], minimum=0) for k in ("n_sure", "n_distinct", "n_slots")]
        require(sizes[2] <= _MOST_SLOTS, "a list has too many slots")
        return cls(list(known), *sizes)

    @property
    def n_compared(self) -> int:
        return min(len(self.known), _MOST_COMPARED)

    @property
    def n_cells(self) -> int:
        """The compared members; an empty slot; a row with members; any other row."""
        return self.n_compared + 3

    def locate(self, lists: Lists, members: Labels) -> tuple[Integers, Integers]:
        """Return the rows' cells in this aspect, and in `Newness`."""
        ranks = dict(zip(self.known, range(n_known := len(self.known)), strict=True))
        codes = np.array([ranks.get(str(name), n_known) for name in members.labels])[members.codes]
        rows, codes = _held(lists.rows, codes, n_known + 1)
        is_empty = lists.lengths <= 0
        cells = np.full((self.n_slots + 1, is_empty.size), self.n_compared)
        cells[-1] += 1 + is_empty
        sizes = np.bincount(rows, minlength=is_empty.size)
        slots = np.arange(rows.size) - (np.cumsum(sizes) - sizes)[rows]
        fits = (slots < self.n_slots) & (codes < self.n_compared)
        cells[slots[fits], rows[fits]] = codes[fits]
        newness = 3 * is_empty
        newness[rows[codes >= self.n_sure]] = 1
        newness[rows[codes == n_known]] = 2
        return cells, newness

    def rise(self, now: Integers, before: Integers, n: Integers, m: Integers, error: float) -> Rise:
        with_and_without = [
            np.hstack([held := counts[:, : self.n_compared], total[:, None] - held])
            for counts, total in ((now, n), (before, m))
        ]
        # The reference chose the compared members, so the error is split over all that it had.
        error /= 2 * max(self.n_distinct, 1)
        return largest_rise(with_and_without[0], n, with_and_without[1], m, error)

    def describe(self, now: Integers, before: Integers, chosen: int) -> Change:
        label = spelled(self.known[cell := chosen % self.n_compared])
        holding = BarCounts(
            f"lists with {wording.label(label)}", int(now[cell]), int(before[cell]), True
        )
        rest = BarCounts(
            "lists without it", int(now[-2] - now[cell]), int(before[-2] - before[cell])
        )
        return Change(holding.caption, "non-empty lists", [holding, rest], [cell], labels=[label])


class Newness:
    """Rows whose members are all sure; whose rarest is barely known; with an unknown one; empty.

    A reference row of the second kind would be of the third if it were left out (Good and Turing),
    so both kinds stand for the fresh rows with an unknown member.
    """

    n_cells = 4

    def rise(self, now: Integers, before: Integers, n: Integers, m: Integers, error: float) -> Rise:
        return largest_rise(now[:, 2:3], n, before[:, 1:2] + before[:, 2:3], m, error)

    def describe(self, now: Integers, before: Integers, chosen: int) -> Change:
        caption = f"lists with a new {'or rare ' if before[2] else ''}member"
        known = BarCounts("lists of known members", int(now[:2].sum()), int(before[:2].sum()))
        bars = [known, BarCounts(caption, int(now[2]), int(before[2]), True)]
        return Change(caption, "non-empty lists", bars, [2], "look for renamed or added values")
