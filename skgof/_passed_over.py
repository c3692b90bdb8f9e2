"""What was left out of a table, so that every row is accounted for."""

from dataclasses import dataclass, field

from skgof._export import Exportable
from skgof._render import wording


@dataclass(frozen=True, kw_only=True)
class PassedOver(Exportable):
    """Some rows, files or folders that were not tested, for one reason.

    Attributes
    ----------
    unit : {"row", "file", "folder", "sheet"}
        What was counted. Any line of a file that is neither its header nor data is a row here.
    count : int
    reason : str
    side : {"batch", "reference"}
    sources : list of str
        The files or folders in which they were found.
    examples : list of str
        The first few: a row's text, or the name of a file, folder or sheet.
    """

    unit: str
    count: int
    reason: str
    side: str = "batch"
    sources: list[str] = field(default_factory=list)
    examples: list[str] = field(default_factory=list)

    def __str__(self) -> str:
        where = f" in {wording.listed(self.sources, most=2)}" if self.sources else ""
        shown = [wording.label(example) for example in self.examples]
        more = ", ..." if self.count > len(shown) else ""
        examples = f" ({', '.join(shown)}{more})" if shown else ""
        counted = wording.counted(self.count, self.unit)
        return f"Passed over {counted} of the {self.side}{where}{examples}: {self.reason}."
