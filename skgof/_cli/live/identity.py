"""Which files make one batch, and what tells its rerun from a new delivery of the same rows."""

import hashlib
import os
import re
from collections.abc import Iterable

from skgof._cli.reading.file_names import is_part
from skgof._cli.reading.sources import Source

_BLOCK_BYTES = 2**20
_DASK_PART = re.compile(r"part\.\d")


def deliveries(sources: list[Source]) -> list[list[Source]]:
    """Take each file alone, but the parts of one table together, in the order given."""
    found: dict[object, list[Source]] = {}
    for source in sources:
        path = source.path
        is_piece = path and (source.partition or is_part(path.name) or _DASK_PART.match(path.name))
        found.setdefault(path.parent if path and is_piece else source, []).append(source)
    return list(found.values())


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
