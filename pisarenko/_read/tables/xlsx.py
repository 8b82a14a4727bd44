"""Excel's workbooks."""

import warnings

import openpyxl

from ..options import ReadOptions
from ..packed import require_small_zip
from ..source import Source, damage_named
from ..table import Table
from .sheets import first_table, lines_of_sheet


def read(source: Source, options: ReadOptions) -> Table:
    sheets = {}
    with (
        damage_named("an Excel workbook"),
        source.path.open("rb") as file,
        warnings.catch_warnings(action="ignore"),
    ):
        require_small_zip(source)
        for sheet in openpyxl.load_workbook(file, read_only=True, data_only=True).worksheets:
            sheet.reset_dimensions()  # a writer may have left them wrong
            sheets[sheet.title] = lines_of_sheet(sheet.iter_rows(values_only=True), source)
    return first_table(sheets, options)
