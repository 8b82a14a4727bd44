"""Text tables: NumPy's parser for clean stretches, and cell by cell for the rest."""

import math
import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import pairwise

import numpy as np

from ..._checks import Array
from ..._errors import InputError
from ..._units import time_of
from ..options import ReadOptions
from ..source import Source
from ..table import Column, Table, Tags
from ..time.clocks import is_time_named, time_columns
from .dialect import is_comment
from .layout import Layout, layout_of
from .lines import lines_of
from .number_lists import ROW_BY_ROW, listed_table, unwrapped
from .statements import stated_rates, stated_time_unit

CHUNK = 4096
# Lines. Two quotation marks that lie further apart are strays, and enclose no cell.
TALLEST_CELL = 20


def _quickly(lines: list[str], layout: Layout, wanted: list[int]) -> Array | None:
    """The numbers of lines that are all plain data, or None."""
    delimiter, width = layout.dialect.delimiter, len(layout.kinds)
    is_all = len(wanted) == width
    if not is_all:  # NumPy then does not count the cells
        text = "\n".join(lines)
        cells = text.count(delimiter) + len(lines) if delimiter else len(text.split())
        if cells != len(lines) * width:
            return None
    if layout.dialect.decimal == ",":
        text = "\n".join(lines)
        if delimiter == "," or ("." in text and "date" not in layout.kinds):
            return None
        lines = text.replace(",", ".").split("\n")
    if not lines[0].strip():
        return None
    try:
        numbers = np.loadtxt(
            lines,
            delimiter=delimiter,
            usecols=None if is_all else wanted,
            comments=None,
            quotechar='"',
            ndmin=2,
        )
    except ValueError:
        return None
    return numbers if numbers.shape == (len(lines), len(wanted)) else None


def _carefully(
    lines: list[str], first: int, layout: Layout, wanted: list[int], faults: dict[int, str]
) -> tuple[list[int], list[list[float]]]:
    """The lines that hold a row, and its numbers. Notes each column's first bad cell."""
    dialect, width = layout.dialect, len(layout.kinds)
    kept, rows = [], []
    for index, line in enumerate(lines, first):
        if is_comment(line) or not (line.strip() or width == 1):
            continue
        cells = dialect.cells(line)
        if width > 1 and any(cells[:width]) and cells[:width] == layout.names[: len(cells)]:
            continue  # the header again, at a page break
        is_ambiguous = dialect.delimiter is None and 1 < len(cells) < width
        if any(cells[width:]) or is_ambiguous:
            raise InputError(
                f"line {index + 1} has {len(cells)} cells where the table has {width}; "
                "mend that line"
            )
        cells += [""] * (width - len(cells))
        row = []
        for column in wanted:
            value = dialect.number(cells[column])
            if value is None:
                faults.setdefault(
                    column,
                    f"line {index + 1} has {cells[column][:40]!r} where a number should be; "
                    "correct it, or write NA for a missing sample",
                )
            row.append(math.nan if value is None else value)
        kept.append(index)
        rows.append(row)
    return kept, rows


def _notes(lines: list[str], layout: Layout, indices: Array) -> list[str]:
    notes = []
    if len(layout.kinds) == 1 and (blank := [i for i in indices.tolist() if not lines[i].strip()]):
        notes.append(
            f"blank lines, the first at line {blank[0] + 1}, are taken for missing samples; "
            "delete them if they are not"
        )
    for first, skipped in (
        (layout.first - 1, lines[layout.first - 1 : layout.first]),
        (layout.stop, lines[layout.stop :]),
    ):
        for index, line in enumerate(skipped, first + 1):
            cells = layout.dialect.cells(line)
            is_footer = index > layout.stop and len(cells) == len(layout.kinds) > 1
            is_footer &= any(layout.dialect.kind(cell) == "number" for cell in cells)
            if (is_footer or re.match(r'\s*"?[-+]?[\d.]', line)) and cells != layout.names:
                notes.append(
                    f"line {index} is not a row of samples, and is left out: {line[:40]!r}"
                )
                break
    return notes


def _texts(lines: list[str], indices: Array, layout: Layout, column: int) -> Array:
    rows = (layout.dialect.cells(lines[index]) for index in indices.tolist())
    return np.array([row[column] if column < len(row) else "" for row in rows], object)


def _seconds_in(text: str) -> float:
    found = time_of(text.replace(",", "."))
    return found[0] if found and found[1] else math.nan


def _add_text(table: Table, column: Column, example: str, texts: Callable[[], Array]) -> None:
    """A column of words, or of times that each have their unit, as in 20 ms."""
    if (column.number == 1 or is_time_named(column)) and not math.isnan(_seconds_in(example)):
        seconds = np.array(list(map(_seconds_in, texts())))
        table.columns.append(replace(column, cells=seconds, unit="s"))
        return
    if re.match(r"[-+]?\d", example):
        table.warnings.append(
            f"column {column.number} is not read, as {example[:20]!r} is no number or date"
        )
    table.tags.append(Tags(column.label, texts))


def table_in(lines: list[str], layout: Layout) -> Table:
    Table([]).require_room(layout.stop - layout.first, 1, "split the file")
    wanted = [column for column, kind in enumerate(layout.kinds) if kind == "number"]
    faults: dict[int, str] = {}
    blocks, places = [], []
    for first in range(layout.first, layout.stop, CHUNK):
        chunk = lines[first : min(first + CHUNK, layout.stop)]
        numbers, kept = _quickly(chunk, layout, wanted), np.arange(first, first + len(chunk))
        if numbers is None:
            found, rows = _carefully(chunk, first, layout, wanted, faults)
            numbers, kept = np.array(rows, float).reshape(-1, len(wanted)), np.array(found, int)
        blocks.append(numbers)
        places.append(kept)
    values, indices = np.concatenate(blocks), np.concatenate(places)
    if (
        len(layout.kinds) == 1 and len(values) > 2 and np.isnan(values[1::2]).all()
    ):  # double spacing
        values, indices = values[::2], indices[::2]
    notes = _notes(lines, layout, indices[np.isnan(values[:, 0])])
    if len(values) == 1 and len(wanted) > 1:  # all the samples on one line
        return Table(
            [Column(1, "", values[0], fault=next(iter(faults.values()), ""))], warnings=notes
        )

    time_unit, decimal = stated_time_unit(layout.preamble), layout.dialect.decimal
    table = Table([], indices + 1, warnings=notes, time_unit=time_unit)
    table.add_statements(stated_rates(layout.preamble, decimal, layout.names, time_unit))
    for index, (kind, name, unit) in enumerate(
        zip(layout.kinds, layout.names, layout.units, strict=True)
    ):
        texts = partial(_texts, lines, indices, layout, index)
        if kind == "number":
            cells = np.ascontiguousarray(values[:, wanted.index(index)])
            table.columns.append(Column(index + 1, name, cells, unit, faults.get(index, "")))
        elif kind == "date":
            table.columns.append(Column(index + 1, name, texts(), unit))
        elif kind == "text":
            last = "".join(layout.dialect.cells(lines[layout.stop - 1])[index : index + 1])
            _add_text(table, Column(index + 1, name, np.empty(0)), last, texts)
        elif name:
            table.empty.append(name)
    return table


def text_table(lines: list[str], decimal: str | None) -> Table:
    return table_in(lines, layout_of(lines, decimal))


def _join_quoted_breaks(lines: list[str]) -> None:
    """A quoted cell may run over a few lines. Comments take their places, to keep the numbering."""
    odd = [index for index, line in enumerate(lines) if '"' in line and line.count('"') % 2]
    for first, last in pairwise(odd):
        is_open = re.search(r'(^|[,;|\t])"[^"]*$', lines[first])
        if is_open and last - first < TALLEST_CELL and re.match(r'[^"]*"([,;|\t]|$)', lines[last]):
            lines[first : last + 1] = ["#"] * (last - first) + [" ".join(lines[first : last + 1])]


def read(source: Source, options: ReadOptions) -> Table:
    lines = lines_of(source.path.read_bytes())
    _join_quoted_breaks(lines)
    if listed := listed_table(lines):
        return listed
    table = table_in(lines, layout := layout_of(lines, options.decimal))
    is_bare = layout.dialect.delimiter in (None, "\t") and not (any(layout.names) or table.tags)
    is_open = options.column is None and options.channel is None and not options.iq
    if is_bare and is_open and len(table.columns) > 1 and not time_columns(table):
        rest = [layout.dialect.number(word) for word in " ".join(lines[layout.stop :]).split()]
        if (values := unwrapped(table, [] if None in rest else rest)) is not None:  # type: ignore[arg-type]
            note = f"{ROW_BY_ROW}; if they are columns, choose one with --column"
            return replace(table, columns=[Column(1, "", values)], lines=None, warnings=[note])
    return table
