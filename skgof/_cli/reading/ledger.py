"""The account of all that the readers of one table passed over."""

import warnings
from collections.abc import Sequence
from dataclasses import replace

from skgof._exceptions import ReadingWarning
from skgof._passed_over import PassedOver

_MOST_EXAMPLES = 3


class Ledger:
    """`side` is "reference" or "batch"."""

    def __init__(self, side: str = "batch") -> None:
        self._side = side
        self._entries: dict[tuple[str, str, str], PassedOver] = {}

    def record(
        self,
        source: str,
        unit: str,
        count: int,
        reason: str,
        examples: Sequence[str] = (),
        *,
        warn: bool = False,
    ) -> None:
        """Enter a file's or a folder's total for one reason.

        Files are read several times, so this replaces the earlier total. With `warn` it also goes
        to standard error, for what may well have been data.
        """
        if not count:
            return
        self._entries[source, unit, reason] = entry = PassedOver(
            unit=unit,
            count=count,
            reason=reason,
            side=self._side,
            sources=[source],
            examples=list(examples[:_MOST_EXAMPLES]),
        )
        if warn:
            warnings.warn(str(entry), ReadingWarning, stacklevel=1)

    def totals(self) -> list[PassedOver]:
        """Return one entry for each unit and reason, over all files."""
        alike: dict[tuple[str, str], list[PassedOver]] = {}
        for entry in self._entries.values():
            alike.setdefault((entry.unit, entry.reason), []).append(entry)
        return [
            replace(
                entries[0],
                count=sum(entry.count for entry in entries),
                sources=[source for entry in entries for source in entry.sources],
                examples=[*dict.fromkeys(x for e in entries for x in e.examples)][:_MOST_EXAMPLES],
            )
            for entries in alike.values()
        ]
