"""A table from the sheets of a workbook."""

import datetime
import re
from collections.abc import Iterable, Sequence
from typing import Any

from ..._errors import InputError
from ..options import ReadOptions
from ..source import Source
from ..table import Table
from .columns import columns_named
from .sheet_size import require_few_cells
from .text import text_table

# A cell's text is cut to so many letters, which is more than any name or date needs.
LONGEST_TEXT = 256
# An .ods file gives a time of 24 hours or more as a duration of ISO 8601.
DURATION = re.compile(r"P(?:(\d{1,4})D)?T(\d{1,6})H(\d\d?)M(\d\d?(?:\.\d+)?)S")


def _cell_text(value: Any) -> str:
    if isinstance(value, str) and (found := DURATION.fullmatch(value)):
        days, hours, minutes, seconds = map(float, found.groups("0"))
        value = datetime.timedelta(days, seconds, minutes=minutes, hours=hours)
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat()
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        return str(int(value))
    return "" if value is None else " ".join(str(value)[:LONGEST_TEXT].replace('"', "'").split())


def _elapsed(moment: datetime.date) -> datetime.timedelta:
    """Excel counts days from 1900, which it takes for a leap year, or on old Macs from 1904."""
    moment = datetime.datetime.fromisoformat(moment.isoformat())
    if moment.year >= 1904:
        return moment - datetime.datetime(1904, 1, 1)
    return moment - datetime.datetime(
        1899, 12, 31 if moment < datetime.datetime(1900, 3, 1) else 30
    )


def lines_of_sheet(cells: Iterable[Sequence[Any]], source: Source) -> list[str]:
    rows: list[list[str]] = []
    width, clocks = 0, set()
    for row in cells:
        require_few_cells(len(rows) + 1, width := max(width, len(row)), source)
        values = list(row)
        for index, value in enumerate(values):
            if isinstance(value, datetime.time):
                clocks.add(index)
            elif index in clocks and isinstance(value, datetime.date) and value.year <= 1904:
                # A time past 24 hours comes as one of the first days.
                values[index] = _elapsed(value)
        rows.append(list(map(_cell_text, values)))
    return ["\t".join(row + [""] * (width - len(row))) for row in rows if width]


def first_table(sheets: dict[str, list[str]], options: ReadOptions) -> Table:
    """That of the first sheet that holds one, and the column if that is asked for by name."""
    sheets = {title: lines for title, lines in sheets.items() if lines}
    tables, failure = [], InputError("the workbook is empty")
    for title, lines in sheets.items():
        try:
            tables.append(table := text_table(lines, options.decimal))
        except InputError as error:
            failure = InputError(f"sheet {title!r}: {error}")
            continue
        table.warnings.extend(
            [f"only sheet {title!r} of {len(sheets)} was read"] * (len(sheets) > 1)
        )
        if options.column is None or columns_named(table, options.column):
            return table
    if not tables:
        raise failure
    return tables[0]
