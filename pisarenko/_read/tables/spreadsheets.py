"""OpenDocument's spreadsheets, and Excel's binary ones."""

from ..options import ReadOptions
from ..packed import require_small_zip
from ..source import Source, damage_named, needed
from ..table import Table
from .sheet_size import require_few_cells, require_small_sheets
from .sheets import first_table, lines_of_sheet


def read(source: Source, options: ReadOptions) -> Table:
    calamine = needed("python_calamine", "python-calamine", ".xls and .ods")
    sheets = {}
    with damage_named("a spreadsheet"), source.path.open("rb") as file:
        if source.head.startswith(b"PK"):
            require_small_zip(source)
            require_small_sheets(source)
        book = calamine.CalamineWorkbook.from_filelike(file)
        for name in book.sheet_names:
            sheet = book.get_sheet_by_name(name, load_merged_cells=False)
            require_few_cells(sheet.total_height + 1, sheet.total_width + 1, source)
            sheets[name] = lines_of_sheet(sheet.to_python(skip_empty_area=False), source)
    return first_table(sheets, options)
