"""Leaving out, and counting, the lines below a header that are not data."""

import re
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property, reduce
from itertools import pairwise
from operator import or_

import polars as pl

from skgof._cli.reading.comments import MARK, MARKS, SPACED, is_comment
from skgof._cli.reading.footer import Line, count_notes, has_sign_of_note, is_called_total, is_total
from skgof._cli.reading.heading import Heading
from skgof._cli.reading.raw import FIELDS, NUL_LINE, equal_to, raw_frame, rows_of, text_at
from skgof._cli.reading.repeats import cannot_be_data, find_reordered, is_foreign
from skgof._cli.reading.sample import Row, SampledRows, are_figures, filled, is_figure, shown
from skgof._cli.reading.tally import LineReason, Tally
from skgof._columns.strings import BLANKS, SHORT
from skgof._render import wording

# So many rows wait for the next chunk, since what follows them may show that they are not data.
_HELD_ROWS = 60
# An editor leaves so many blank lines at the end of a file, and a spreadsheet so many empty rows.
_FEW_BLANK_LINES, _FEW_EMPTY_ROWS = 3, 10
# No note has so many, so a wide table is spared the search for one.
_MANY_FIGURES = 10
_ABOVE_NAMES = (LineReason.SEPARATOR, LineReason.TITLE, LineReason.COMMENT)
# The column that numbers the lines below the header, so that a gap among them shows.
_PLACE = "place"


class Sieve:
    """One reading of a table. Where its chunks end has no bearing on the rows that it keeps."""

    def __init__(
        self,
        read: Callable[[], Iterable[pl.DataFrame]],
        heading: Heading,
        source: str,
        keep_empty: bool,
    ) -> None:
        self._source = source
        self._read, self._heading, self._keep_empty = read, heading, keep_empty
        self._width, self._is_single = heading.width, sum(map(bool, heading.names)) == 1
        self._titles = [row for why, row in heading.passed if why in _ABOVE_NAMES]
        self._has_comments = any(why is LineReason.COMMENT for why, _ in heading.passed)
        self._n_read = self._n_given = self._n_blank_values = self._n_quoted_values = 0
        self._last_value, self._n_empty_inside = -1, 0
        self.tally = Tally()
        for reason, row in heading.passed:
            self.tally.add(reason, 1, [row])
            if reason is LineReason.UNITS:
                units = wording.names([cell for cell in row if cell])
                self.tally.remarks.append(f"the row below the header, {units}, as a row of units.")

    def frames(self) -> Iterator[tuple[pl.DataFrame, bool]]:
        """Yield raw frames, and whether each is the last, which still has any footer."""
        held = pl.DataFrame()
        for frame in self._read():
            if held.height > _HELD_ROWS:
                self._n_given += held.height - _HELD_ROWS
                yield held.head(-_HELD_ROWS), False
                held = held.tail(_HELD_ROWS)
            places = pl.int_range(self._n_read, self._n_read + frame.height, eager=True)
            self._n_read += frame.height
            frame = frame.hstack([places.alias(_PLACE)])
            if self._is_all_data(frame):
                self._note_last_value()
                held = pl.concat([held, frame]) if held.height else frame
                continue
            frame, first = self._without_empty(frame, text_at(frame, 0))
            frame, first = self._without_comments(frame, first)
            held = self._without_headers(held, frame, first)
        yield held if held.width else raw_frame([], self._width), True

    def _is_all_data(self, frame: pl.DataFrame) -> bool:
        """Clear a short frame by its first cells, which is quicker than three searches."""
        if frame.height >= SHORT:
            return False
        cells = {(cell or "").strip(BLANKS) for cell in set(frame.to_series(0).to_list())}
        names = {"", *(cell for row in self._heading.rows for cell in row)}
        return cells.isdisjoint(names) and not any(cell.startswith(MARKS) for cell in cells)

    def _note_last_value(self) -> None:
        self._last_value = self._n_read - 1
        self._n_empty_inside = self.tally.counts[LineReason.EMPTY]

    def _without(self, frame: pl.DataFrame, mask: pl.Series, reason: LineReason) -> pl.DataFrame:
        if not mask.any():
            return frame
        self.tally.add(reason, int(mask.sum()), rows_of(frame.filter(mask).head(3)))
        return frame.filter(~mask)

    def _without_empty(
        self, frame: pl.DataFrame, first: pl.Series
    ) -> tuple[pl.DataFrame, pl.Series]:
        is_empty = equal_to(frame, [""] * self._width, first)
        if not is_empty.any():
            self._note_last_value()
            return frame, first
        is_blank = frame[FIELDS] == 0
        masks = {LineReason.NUL: frame[FIELDS] == NUL_LINE}
        # A single column has no other way to show a missing value.
        if self._is_single:
            self._n_blank_values += int(is_blank.sum())
            self._n_quoted_values += int((is_empty & (frame[FIELDS] > 0)).sum())
        else:
            masks[LineReason.BLANK] = is_blank
            if not self._keep_empty:
                masks[LineReason.EMPTY] = is_empty & (frame[FIELDS] > 0)
        for reason, mask in masks.items():
            self.tally.add(reason, int(mask.sum()))
        if not is_empty.all():
            last = (~is_empty).arg_true()[-1]
            n_after = int(masks[LineReason.EMPTY][last:].sum()) if LineReason.EMPTY in masks else 0
            self._last_value = frame[_PLACE][last]
            self._n_empty_inside = self.tally.counts[LineReason.EMPTY] - n_after
        is_kept = ~reduce(or_, masks.values())
        return frame.filter(is_kept), first.filter(is_kept)

    def _without_comments(
        self, frame: pl.DataFrame, first: pl.Series
    ) -> tuple[pl.DataFrame, pl.Series]:
        mask = first.str.contains(f"^(?:{MARK.pattern})")
        if not mask.any():
            return frame, first
        sample = self._heading.sample
        if 0 not in sample.figures:
            mask &= first.str.contains(f"^{SPACED.pattern}") | (frame[FIELDS] != self._width)
        marked = frame.filter(mask)
        verdicts = [
            is_comment(row, n_fields, sample, has_comments=self._has_comments)
            for row, n_fields in zip(rows_of(marked), marked[FIELDS], strict=True)
        ]
        places = marked[_PLACE].filter(pl.Series(verdicts, dtype=pl.Boolean))
        mask = frame[_PLACE].is_in(places.to_list())
        return self._without(frame, mask, LineReason.COMMENT), first.filter(~mask)

    def _without_headers(
        self, held: pl.DataFrame, frame: pl.DataFrame, first: pl.Series
    ) -> pl.DataFrame:
        """Return both frames as one: a title may end the first, and its header open the second."""
        header, *lower = self._heading.rows
        if reordered := find_reordered(frame, first, self._heading):
            raise ValueError(
                f"{self._source} has its header again in another order, "
                f"{wording.label(shown(reordered))}. If files were joined, pass them one by one."
            )
        mask = equal_to(frame, header, first)
        if mask.any() and not self._is_header_foreign:
            mask &= frame.to_series(0).str.starts_with("\ufeff").fill_null(False)
        places = frame[_PLACE].filter(mask)
        for row in lower:
            if cannot_be_data(row, self._heading):
                mask |= equal_to(frame, row, first)
        frame = self._without(frame, mask, LineReason.HEADER)
        frame = pl.concat([held, frame]) if held.height else frame
        if places.is_empty() or not self._titles:
            return frame
        reach = range(1, len(self._heading.passed) + 1)
        near = frame.filter(frame[_PLACE].is_in([p - n for p in places for n in reach]))
        pairs = zip(near[_PLACE], rows_of(near), strict=True)
        titles = [place for place, row in pairs if self._is_title(row)]
        return self._without(frame, frame[_PLACE].is_in(titles), LineReason.TITLE)

    @cached_property
    def _is_header_foreign(self) -> bool:
        header = self._heading.rows[0]
        if cannot_be_data(header, self._heading):
            return True
        self.tally.doubts.add(LineReason.HEADER)
        return is_foreign(header, self._read())

    def _is_title(self, row: Row) -> bool:
        """The title of a joined file starts as the first did, though it may name another day."""
        return any(filled(row) and _first_word(row) == _first_word(title) for title in self._titles)

    def finish(self, frame: pl.DataFrame) -> pl.DataFrame:
        """Return the last frame's rows of data, and complete the tally."""
        frame = self._without_footer(frame)
        self._n_given += frame.height
        self.tally.remarks.extend(self._remarks_on_empty_rows())
        return frame

    def _without_footer(self, frame: pl.DataFrame) -> pl.DataFrame:
        """Take notes, totals and an editor's blank lines off the last frame."""
        row = next(rows_of(frame.tail(1)), None)
        if row is None or (sum(map(is_figure, row)) > _MANY_FIGURES and not is_called_total(row)):
            return frame
        tail = frame.tail(_HELD_ROWS)
        if self._ends_in_data(tail, row):
            return frame
        start, rows, n_fields = frame.height - tail.height, list(rows_of(tail)), tail[FIELDS]
        used = [i for i, row in enumerate(rows) if any(row)]
        gaps = [b - a > 1 for a, b in pairwise([-1, *tail[_PLACE].gather(used)])]
        lines = [Line(rows[i], n_fields[i], gap) for i, gap in zip(used, gaps, strict=True)]
        n_data = len(lines) - count_notes(lines)
        self.tally.add(LineReason.FOOTNOTE, len(lines) - n_data, (x.cells for x in lines[n_data:]))
        if n_data > 2 and is_called_total(last := lines[n_data - 1].cells):
            body = SampledRows([line.cells for line in lines[: n_data - 1]])
            if is_total(last, body, self._rows_before(tail[_PLACE][used[n_data - 1]])):
                self.tally.add(LineReason.TOTALS, 1, [last])
                label = wording.label(next(filter(None, last)))
                self.tally.remarks.append(f"the last row, {label}, as a row of totals.")
                n_data -= 1
        if n_data < len(lines):
            # The empty rows around a footer are no records, whatever others are.
            end = used[n_data - 1] + 1
            empty = [n_fields[i] for i in range(end, len(rows)) if i not in used]
            self.tally.add(LineReason.BLANK, empty.count(0))
            self.tally.add(LineReason.EMPTY, len(empty) - empty.count(0))
            frame = frame.head(start + end)
        elif n_blank := self._count_stray_blanks(n_fields.to_list()):
            self.tally.add(LineReason.BLANK, n_blank)
            frame = frame.head(-n_blank)
        return frame

    def _ends_in_data(self, tail: pl.DataFrame, last: Row) -> bool:
        """A last row with no sign of a note is data where it continues a column of figures."""
        if is_called_total(last) or has_sign_of_note(last):
            return False
        columns = (tail.to_series(i) for i, cell in enumerate(last) if is_figure(cell))
        return any(not cells.has_nulls() and are_figures(cells.to_list()) for cells in columns)

    def _rows_before(self, place: int) -> Iterator[pl.DataFrame]:
        for frame, _ in Sieve(self._read, self._heading, self._source, self._keep_empty).frames():
            yield frame.filter(frame[_PLACE] < place)

    def _count_stray_blanks(self, n_fields: list[int]) -> int:
        """A few blank lines end one column without being values, unless it writes them so."""
        n_blank = next((i for i, n in enumerate(reversed(n_fields)) if n), len(n_fields))
        are_values = self._n_blank_values > n_blank and not self._n_quoted_values
        return 0 if self._keep_empty or are_values or n_blank > _FEW_BLANK_LINES else n_blank

    def _remarks_on_empty_rows(self) -> Iterator[str]:
        """Speak up if so many rows are empty that a feed may have failed."""
        n_empty, n_blank = self.tally.counts[LineReason.EMPTY], self.tally.counts[LineReason.BLANK]
        n_inside, few = self._n_empty_inside, self._n_given / 100
        if n_inside > max(few, 2) or n_empty > max(few, _FEW_EMPTY_ROWS):
            n_last = n_empty - n_inside
            where = " at the end" if not n_inside else f", and {n_last:,} more at the end"
            yield (
                f"{wording.counted(n_inside or n_last, 'row')} with all cells empty"
                f"{where if n_last else ''}. If they are records whose values are all missing, "
                "pass --keep-empty-rows."
            )
        if min(n_blank, self._n_read - 1 - self._last_value) > max(few, _FEW_EMPTY_ROWS):
            yield f"{wording.counted(n_blank, 'blank line')}, where rows may be lost."


def _first_word(row: Row) -> str:
    return re.split(r"[\s,:=]", shown(row))[0]
