"""A spreadsheet's cells, as frames of text. A sheet is held in memory whole."""

import warnings
from collections.abc import Collection, Iterator
from contextlib import nullcontext, suppress
from itertools import islice
from typing import Any

import polars as pl
from python_calamine import (
    CalamineError,
    CalamineSheet,
    CalamineWorkbook,
    PasswordError,
    SheetVisibleEnum,
)

from skgof._cli.reading.archive import check_archive, repacked
from skgof._cli.reading.header import HEAD_ROWS, NoRowsError, find_header, require_header
from skgof._cli.reading.heading import read_heading
from skgof._cli.reading.options import ReadOptions
from skgof._cli.reading.raw import raw_frame
from skgof._cli.reading.rows import data_rows, rows_per_chunk
from skgof._cli.reading.sources import Source
from skgof._exceptions import ReadingWarning
from skgof._render import wording

# The name of the stream in which Excel keeps a workbook that has a password.
_ENCRYPTED = "EncryptedPackage".encode("utf-16-le")


class WorkbookFile:
    """One sheet of an Excel file."""

    declares_types = False
    separator: str | None = None

    def __init__(self, source: Source, options: ReadOptions, expected: Collection[str]) -> None:
        self._source, self._options, self._expected = source, options, expected
        self.unreadable: dict[str, str] = {}

    def frames(self) -> Iterator[pl.DataFrame]:
        """Yield the rows below the header."""
        name, header_line = self._source.name, self._options.header_line
        sheet = self._sheet()
        head = list(islice(_rows(sheet), (header_line or 0) + HEAD_ROWS))
        if header_line and not any(map(any, head[header_line - 1 : header_line])):
            raise ValueError(f"{name} has nothing in row {header_line:,} for --header-line.")
        if header_line:
            position = header_line - 1
        else:
            position = require_header(find_header(head, self._expected), head, name)
        heading = read_heading(head, position, self._expected, name)
        self.unreadable.update(heading.unreadable)

        def read() -> Iterator[pl.DataFrame]:
            rows = _rows_from(sheet, heading.n_rows)
            while chunk := list(islice(rows, rows_per_chunk(len(heading.names)) // 4)):
                yield raw_frame(chunk, heading.width)

        yield from data_rows(read, heading, self._source, self._options.keep_empty_rows)

    def _sheet(self) -> CalamineSheet:
        name, path = self._source.name, self._source.plain_file()
        is_zip = self._source.head().startswith(b"PK")
        if is_zip:
            check_archive(path, name)
        try:
            with suppress(CalamineError) if is_zip else nullcontext(), path.open("rb") as file:
                return self._choose(CalamineWorkbook.from_filelike(file))
            return self._choose(CalamineWorkbook.from_filelike(repacked(path)))
        except BaseException as error:  # a panic in calamine is no Exception, and has no import
            if not isinstance(error, CalamineError) and type(error).__name__ != "PanicException":
                raise
            cause = f"it is cut short or damaged ({error}). Copy it again, or save it as CSV"
            if isinstance(error, PasswordError) or (not is_zip and _ENCRYPTED in path.read_bytes()):
                cause = "it has a password. Save it without"
            raise ValueError(f"{name} cannot be read as a workbook: {cause}.") from error

    def _choose(self, book: CalamineWorkbook) -> CalamineSheet:
        name, wanted = self._source.name, self._options.sheet
        if wanted in book.sheet_names:
            others = [other for other in book.sheet_names if other != wanted]
            self._pass_over(others, "not the one given to --sheet")
            return book.get_sheet_by_name(wanted)
        if wanted is not None:
            raise ValueError(
                f"{name} has no sheet {wanted!r}; it has {wording.names(book.sheet_names)}."
            )
        visible = [s.name for s in book.sheets_metadata if s.visible == SheetVisibleEnum.Visible]
        hidden = [other for other in book.sheet_names if other not in visible]
        sheets = [book.get_sheet_by_name(sheet) for sheet in visible]
        filled = [sheet for sheet in sheets if sheet.height]
        if not filled and hidden:
            raise ValueError(
                f"{name} is empty but for the hidden {wording.names(hidden)}. Choose with --sheet."
            )
        if not filled:
            raise NoRowsError(f"{name} is empty: it has no header and no rows.")
        best = max(filled, key=self._merit)
        self._pass_over(hidden, "hidden")
        self._pass_over([sheet.name for sheet in sheets if not sheet.height], "empty")
        if others := [sheet.name for sheet in filled if sheet is not best]:
            self._pass_over(others, "only one sheet is read, which --sheet can choose")
            warnings.warn(
                f"{name}: read the sheet {best.name!r}, and not {wording.names(others)}. "
                "Choose with --sheet.",
                ReadingWarning,
                stacklevel=1,
            )
        return best

    def _pass_over(self, sheets: list[str], reason: str) -> None:
        self._source.ledger.record(self._source.name, "sheet", len(sheets), reason, sheets)

    def _merit(self, sheet: CalamineSheet) -> tuple[int, int]:
        """The first sheet is often notes. The data has the expected names, or the most cells."""
        header = find_header(list(islice(_rows(sheet), HEAD_ROWS)), self._expected)
        return header.n_matches if header else 0, sheet.height * sheet.width


def _rows(sheet: CalamineSheet) -> Iterator[list[str]]:
    return ([_text(cell) for cell in row] for row in sheet.iter_rows())


def _rows_from(sheet: CalamineSheet, first: int) -> Iterator[list[str]]:
    """A cell that is merged downwards, as pandas writes an index, holds for each of its rows."""
    left = sheet.start[1] if sheet.start else 0
    merged: dict[int, list[int]] = {}
    for (top, column), (bottom, right) in sheet.merged_cell_ranges or ():
        if top >= first and column == right >= left:
            for at in range(top + 1, min(bottom, sheet.total_height) + 1):
                merged.setdefault(at, []).append(column - left)
    above: list[str] = []
    for at, row in islice(enumerate(_rows(sheet)), first, None):
        for column in merged.get(at, ()):
            row[column : column + 1] = above[column : column + 1]
        above = list(row) if merged else above
        yield row


def _text(cell: Any) -> str:
    """A spreadsheet keeps every number as a float, also the code 3."""
    return repr(cell).removesuffix(".0") if isinstance(cell, float) else str(cell)
