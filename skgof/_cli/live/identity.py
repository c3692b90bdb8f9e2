"""Which files make one batch, and what tells its rerun from a new delivery of the same rows."""

import hashlib
import os
import re
from collections.abc import Iterable
from itertools import pairwise

from skgof._cli.reading.file_names import is_part
from skgof._cli.reading.sources import Source

_BLOCK_BYTES = 2**20
# A year and a month, and perhaps a day and an hour. A number after those may count pieces.
_TIME = re.compile(r"(?:19|20)\d\d[-_./]?\d\d(?:[-_./]?\d\d(?:T[\d:-]+)?)?")
_DASK_PART = re.compile(r"part\.\d")


def deliveries(sources: list[Source]) -> list[list[Source]]:
    """Take each file alone, but the parts of one table together, in the order given."""
    found: dict[object, list[Source]] = {}
    for source in sources:
        key = os.path.dirname(source.name) if _is_piece(source) else source
        found.setdefault(key, []).append(source)
    return list(found.values())


def _is_piece(source: Source) -> bool:
    name = os.path.basename(source.name)
    return bool(source.partition or is_part(name) or _DASK_PART.match(name))


def are_dated(groups: list[list[Source]]) -> bool:
    """Say whether deliveries are named alike, each for a time of its own."""
    names = [_name(group) for group in groups]
    if not all(times := [_TIME.findall(name) for name in names]):
        return False
    is_rising = all(earlier < later for earlier, later in pairwise(times))
    return is_rising and len({_TIME.sub("", name) for name in names}) == 1


def is_named_for(sources: list[Source], label: str) -> bool:
    """Say whether a delivery's name spells a window's label, such as its day or its hour."""

    def spelling(time: str) -> tuple[str, bool]:
        return re.sub(r"\D", "", time)[:12].ljust(12, "0"), "T" in time

    times = _TIME.findall(os.path.basename(_name(sources)))
    return len(deliveries(sources)) == 1 and spelling(label) in map(spelling, times)


def _name(group: list[Source]) -> str:
    return os.path.dirname(group[0].name) if _is_piece(group[0]) else group[0].name


def identity_of(sources: list[Source], name: str | None = None) -> str:
    """Sum up the files' content, and their `name`; without one, their paths and times of writing.

    A stale feed writes its old rows anew, whereas a rerun finds the files as they were.
    """
    facts: list[object] = [name]
    for source in sources:
        content = hashlib.sha256()
        for block in source.blocks(_BLOCK_BYTES):
            content.update(block)
        facts.append(content.hexdigest())
        if name is None and source.path:
            facts += [os.path.realpath(source.path), source.path.stat().st_mtime_ns]
    return digest(facts)


def digest(facts: Iterable[object]) -> str:
    """Return a short name for some facts."""
    return hashlib.sha256(ascii(list(facts)).encode()).hexdigest()[:16]
