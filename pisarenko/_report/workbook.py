"""Results as an Excel workbook, with the rows and the columns of the CSV output."""

import csv
from collections.abc import Iterable
from typing import Any, BinaryIO

from .machine import FORMULA_STARTS

# A sheet holds no more. The rest go on in the next.
ROWS_PER_SHEET = 2**20 - 1
TEXT_COLUMNS = (
    "source",
    "column",
    "frequency_unit",
    "shape",
    "weighting",
    "note",
    "warnings",
    "error",
)


def _cell(sheet: Any, name: str, text: str) -> Any:
    from openpyxl.cell import WriteOnlyCell

    if not text:
        return None
    if name not in TEXT_COLUMNS:
        return text == "true" if text in ("true", "false") else float(text)
    # The apostrophe that keeps it from being a formula in CSV is not needed in a cell of text.
    is_guarded = text[0] == "'" and text[1:].lstrip(" ").startswith(FORMULA_STARTS)
    cell = WriteOnlyCell(sheet, text[is_guarded:])
    cell.data_type = "s"
    return cell


def _add_sheets(book: Any, title: str, lines: Iterable[str]) -> None:
    rows = csv.reader(lines)
    names = next(rows, [])

    def new_sheet(number: int) -> Any:
        sheet = book.create_sheet(f"{title} {number}".removesuffix(" 1"))
        sheet.freeze_panes = "A2"
        sheet.append(names)
        return sheet

    sheet = new_sheet(1)
    for index, row in enumerate(rows):
        if index and not index % ROWS_PER_SHEET:
            sheet = new_sheet(1 + index // ROWS_PER_SHEET)
        sheet.append([_cell(sheet, name, text) for name, text in zip(names, row, strict=True)])


def write_workbook(file: BinaryIO, sheets: dict[str, Iterable[str]]) -> None:
    """`sheets` has the lines of CSV for each title."""
    from openpyxl import Workbook

    book = Workbook(write_only=True)
    for title, lines in sheets.items():
        _add_sheets(book, title, lines)
    book.save(file)
