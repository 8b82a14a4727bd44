"""How large the sheets of a workbook are, found before a library lays out all their cells."""

import zipfile
from typing import IO
from xml.parsers import expat

from ..._checks import MAX_SAMPLES
from ..._errors import InputError
from ..packed import require_unpackable
from ..source import Source

# One cell far out makes a small sheet huge. Any may have the first number of cells, and none more
# than the second. In between it may have so many for each byte of its file, which no real one has.
ALWAYS_CELLS, MOST_CELLS, CELLS_PER_BYTE = 2**22, MAX_SAMPLES // 8, 10
# In an .xlsb file: the type of a row's record, and the types of those of cells that hold something.
ROW_RECORD, CELL_RECORDS = 0, range(2, 12)


def require_few_cells(rows: int, columns: int, source: Source) -> None:
    most = min(max(ALWAYS_CELLS, CELLS_PER_BYTE * source.path.stat().st_size), MOST_CELLS)
    if rows * columns > most:
        raise InputError(
            f"a sheet reaches to row {rows:,} and column {columns:,}, which is more than the limit "
            f"of {most:,} cells; delete any stray cells far out, or save the table as CSV"
        )


class _OpenDocument:
    """Follows the XML of its sheets, in which a row, a cell or a space may stand for many."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.row = self.column = self.width = self.letters = 0
        self.row_repeats = self.cell_repeats = 1

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        given = {name.rpartition(":")[2]: value for name, value in attributes.items()}
        name = tag.rpartition(":")[2]
        if name == "table":
            self.row = self.width = 0
        elif name == "table-row":
            self.row_repeats, self.column = int(given.get("number-rows-repeated", 1)), 0
            self.row += self.row_repeats
        elif name.endswith("table-cell"):
            self.cell_repeats = int(given.get("number-columns-repeated", 1))
            self.column += self.cell_repeats
            if "value-type" in given or "value" in given:
                self.width = max(self.width, self.column)
                require_few_cells(self.row, self.width, self.source)
                self.count(len(given.get("string-value", "")))
        elif name == "s":
            self.count(int(given.get("c", 1)))

    def count(self, letters: int) -> None:
        self.letters += letters * self.row_repeats * self.cell_repeats
        if letters * self.row_repeats * self.cell_repeats > 2**8:
            require_unpackable(self.letters, self.source)


def _varying_number(file: IO[bytes]) -> int | None:
    """Seven bits from each byte, up to one whose eighth is clear."""
    number = 0
    for shift in range(0, 28, 7):
        if not (byte := file.read(1)):
            return None
        number |= (byte[0] & 0x7F) << shift
        if byte[0] < 0x80:
            break
    return number


def _check_binary_sheet(file: IO[bytes], source: Source) -> None:
    row = rows = columns = 0
    while (kind := _varying_number(file)) is not None:
        place = 1 + int.from_bytes(file.read(_varying_number(file) or 0)[:4], "little")
        if kind == ROW_RECORD:
            row = place
        elif kind in CELL_RECORDS:
            rows, columns = max(rows, row), max(columns, place)
    require_few_cells(rows, columns, source)


def require_small_sheets(source: Source) -> None:
    """For .ods and .xlsb. An .xls sheet cannot be large."""
    with zipfile.ZipFile(source.path) as archive:
        for name in archive.namelist():
            with archive.open(name) as member:
                if name == "content.xml":
                    parser, document = expat.ParserCreate(), _OpenDocument(source)
                    parser.StartElementHandler = document.start
                    parser.CharacterDataHandler = lambda text, d=document: d.count(len(text))  # type: ignore[misc]
                    parser.ParseFile(member)
                elif name.startswith("xl/worksheets/") and name.endswith(".bin"):
                    _check_binary_sheet(member, source)
