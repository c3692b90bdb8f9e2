"""Lines of delimited text that are not in order, split one record at a time."""

import csv
import warnings
from collections.abc import Iterable, Iterator
from functools import cached_property

import polars as pl

from skgof._cli.reading.comments import MARKS, is_comment
from skgof._cli.reading.layout import TextLayout
from skgof._cli.reading.lines import MAX_LINE_BYTES, split_lines
from skgof._cli.reading.raw import NUL_LINE, raw_frame
from skgof._cli.reading.sample import Row, padded, stripped
from skgof._exceptions import ReadingWarning

# So many lines are not all as wide as the table by chance.
_MANY_LINES = 5
_SHARE_OF_WHOLE_LINES = 0.8
# A field of so many lines is worth a warning, in a table whose other fields have one.
_LONG_FIELD_LINES = 20


def may_hide_rows(cells: pl.Series, separator: str, width: int) -> bool:
    """Say whether a cell has lines and separators enough to be rows between two stray quotes."""
    is_spanning = cells.str.contains("\n", literal=True)
    if width > 1 and is_spanning.any():
        is_spanning &= cells.str.contains(separator, literal=True)
    cells = cells.filter(is_spanning)
    n_breaks = cells.str.count_matches("\n", literal=True)
    n_separators = cells.str.count_matches(separator, literal=True)
    is_prose = cells.str.contains(f"{separator} ", literal=True) & (n_breaks + 1 < _MANY_LINES)
    return bool(((2 * n_separators >= (width - 1) * n_breaks) & ~is_prose).any())


class CarefulReader:
    """Gives every record the header's width, and notes its line and how many fields it had."""

    def __init__(self, layout: TextLayout, source: str, chunk_bytes: int) -> None:
        self._separator, self._sample = layout.separator, layout.heading.sample
        self._width, self._source, self._chunk_bytes = layout.heading.width, source, chunk_bytes
        self._told: set[str] = set()

    @cached_property
    def _has_long_fields(self) -> bool:
        return sum("\n" in "".join(row) for row in self._sample.rows) > 1

    def frames(self, blocks: Iterable[bytes], lines_above: int) -> Iterator[pl.DataFrame]:
        """Yield the records of some whole lines, as raw frames."""
        rows: list[Row] = []
        counts: list[int] = []
        lines: list[int] = []
        size = 0
        for line, row in self._records(blocks, lines_above + 1):
            n_fields = len(row)
            if n_fields != self._width or row[0] == "\0":
                row, n_fields = self._fitted(row)
            rows.append(row)
            counts.append(n_fields)
            lines.append(line)
            size += sum(map(len, row)) + 20 * len(row)
            if size > self._chunk_bytes:
                yield raw_frame(rows, self._width, counts, lines)
                rows, counts, lines, size = [], [], [], 0
        if rows:
            yield raw_frame(rows, self._width, counts, lines)

    def _fitted(self, row: Row) -> tuple[Row, int]:
        width = self._width
        if row == ["\0"]:
            return [""] * width, NUL_LINE
        # Backticks are the fence of a table that was pasted from Markdown.
        if len(row) < 2 and not "".join(row).strip("` \t"):
            return [""] * width, 0
        if "".join(row[width:]).strip():
            return [*row[: width - 1], self._separator.join(row[width - 1 :])], len(row)
        return padded(row, width), min(len(row), width)

    def _records(self, blocks: Iterable[bytes], line: int) -> Iterator[tuple[int, Row]]:
        taken: list[str] = []

        def lines() -> Iterator[str]:
            for text in split_lines(blocks):
                if "\0" in text:
                    text = self._without_nul(text, line + len(taken))
                if not taken and text.startswith(("\ufeff", *MARKS)):
                    text = self._opening(text)
                taken.append(text)
                yield text

        reader = csv.reader(lines(), delimiter=self._separator, skipinitialspace=True, strict=True)
        try:
            for row in reader:
                if len(taken) > 1 and (hidden := self._hidden_rows(row, taken)):
                    self._tell(
                        "quotes",
                        f"the quotes on lines {line:,} and {line + len(taken) - 1:,} have whole "
                        "rows between them. These and any like them were read as plain characters.",
                    )
                    yield from enumerate(hidden, line)
                else:
                    if len(taken) >= _LONG_FIELD_LINES and not self._has_long_fields:
                        self._tell(
                            "field",
                            f"quotes make one row of lines {line:,} to {line + len(taken) - 1:,}. "
                            "If those are rows of their own, remove the stray quotes.",
                        )
                    yield line, row
                line += len(taken)
                taken.clear()
        except csv.Error as error:
            limit = f" within the limit of {MAX_LINE_BYTES // 2**20} MiB"
            raise ValueError(
                f"{self._source}, line {line:,}: a quote opens a field, and none closes it at the "
                f"field's end{limit if 'limit' in str(error) else ''}. The file may be cut short; "
                'a quote inside a quoted field must be doubled ("").'
            ) from error

    def _without_nul(self, text: str, line: int) -> str:
        self._tell("nul", f"line {line:,} has NUL bytes, which were left out. It may be damaged.")
        rest = text.replace("\0", "")
        return rest if rest.strip() else "\0\n"

    def _opening(self, text: str) -> str:
        """Keep a joined file's byte-order mark, or a comment, from upsetting the quotes."""
        if text.startswith('\ufeff"'):
            return '"\ufeff' + text[2:]
        if '"' not in text:
            return text
        cells = stripped(text.split(self._separator))
        row = padded(cells, self._width)
        is_usual = any(other[0].startswith(text[0]) for other in self._sample.rows)
        # Quoted separators would make any row of data seem too long.
        n_fields = self._width if is_usual else len(cells)
        is_text = is_comment(row, n_fields, self._sample, has_comments=False)
        return text.replace('"', "'") if is_text else text

    def _hidden_rows(self, record: Row, lines: list[str]) -> list[Row] | None:
        """Return a record's lines as rows, if that is what they are without their quotes."""
        long_cells = [cell for cell in record if "\n" in cell]
        if len(long_cells) != 1:
            return None
        # A writer that doubles the quotes in a field meant those around it. `""` alone is empty.
        parts = long_cells[0].replace("\n", self._separator).split(self._separator)
        if any('"' in part and part != '"' for part in parts):
            return None
        rows: list[Row] = [
            ["" if cell == '""' else cell for cell in line.rstrip("\n").split(self._separator)]
            for line in lines
        ]
        bare = [[cell.strip(' "') for cell in row] for row in rows if row != [""]]
        fits = [self._fits(row) for row in bare]
        if not (fits[0] and fits[-1] and sum(fits) >= _SHARE_OF_WHOLE_LINES * len(fits)):
            return None
        is_prose, is_long = f"{self._separator} " in long_cells[0], len(bare) >= _MANY_LINES
        if self._sample.has_figures(bare[0]) and any(map(self._sample.has_figures, bare[1:])):
            return rows if is_long or not is_prose else None
        inner = [row[: self._width] for row in bare[1:-1][:20]]
        is_known = 2 * sum(map(self._sample.has_known_label, inner)) > len(inner)
        signs = is_known, is_long and self._width > 1
        return rows if (all if is_prose else any)(signs) else None

    def _fits(self, row: Row) -> bool:
        is_whole = len(row) >= self._width and not any(row[self._width :])
        return is_whole and not self._sample.words_among_figures(row)

    def _tell(self, subject: str, message: str) -> None:
        if subject not in self._told:
            self._told.add(subject)
            warnings.warn(f"{self._source}: {message}", ReadingWarning, stacklevel=1)
