"""The first column of a Toeplitz matrix, from a text or `.npy` file."""

import contextlib
import re

import numpy as np

from .._checks import Array
from .._errors import InputError
from .kinds import is_text
from .opening import contents_of, file_errors, source_of
from .options import ReadOptions
from .table import Table
from .tables.columns import find_column, numbers_in
from .tables.dialect import is_comment
from .tables.lines import lines_of


def _plain_list(lines: list[str]) -> Array | None:
    """One line of numbers, bracketed or not, or lines of complex ones like 1+2j."""
    lines = [line for line in lines if line.strip() and not is_comment(line)]
    text = " ".join(lines)
    if len(lines) > 1 and not re.search(r"[\d.][ij]\b", text):
        return None
    words = (
        re.sub(r"(?<=[\d.])i\b", "j", text).replace(",", " ").replace(";", " ").strip("[] ").split()
    )
    try:
        return np.array([complex(word) for word in words])
    except ValueError:
        return None


def read_first_column(name: str, column: str | None, decimal: str | None) -> Array:
    with contextlib.ExitStack() as stack, file_errors():
        source = source_of(name, stack)
        if is_text(source) and decimal != "," and column is None:
            values = _plain_list(lines_of(source.path.read_bytes()))
            if values is not None:
                return values
        table = contents_of(source, ReadOptions(column=column, decimal=decimal))
        if not isinstance(table, Table):
            raise InputError("it is neither text nor a .npy file")
        if column is None and len(table.columns) > 1:
            raise InputError(
                f"it has {len(table.columns)} columns; choose the matrix's with --column"
            )
        chosen = find_column(table, column or table.columns[0].number)
        table.require_room(chosen.length, 1, "save a shorter column")
        values = numbers_in(table, chosen)
    if np.isnan(values).any():
        raise InputError(
            f"{table.place(int(np.isnan(values).argmax()))} is empty; a matrix needs every entry"
        )
    return values
