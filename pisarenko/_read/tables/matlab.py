"""MATLAB's files up to version 7. Those of version 7.3 are HDF5."""

import warnings
import zlib
from collections.abc import Iterator
from typing import Any, Literal

import numpy as np

from ..._checks import Array
from ..options import ReadOptions
from ..packed import require_unpackable
from ..source import Source, damage_named
from ..table import Place, Table
from .arrays import Index, Variable, loaded, table_of

KIND = "a MATLAB file"
HEADER, COMPRESSED = 128, 15  # the length of the file's header, and the type of a packed variable


def _unpacked_size(source: Source) -> int:
    """Each packed variable begins with its own size. SciPy does not tell that of a struct."""
    order: Literal["little", "big"] = "little" if source.head[126:HEADER] == b"IM" else "big"
    total, position = 0, HEADER
    with source.path.open("rb") as file:
        while file.seek(position) and len(start := file.read(512)) > 8:
            if int.from_bytes(start[:4], order) == COMPRESSED:
                total += int.from_bytes(zlib.decompressobj().decompress(start[8:], 8)[4:], order)
            position += 8 + int.from_bytes(start[4:8], order)
    return total


def sparse_variable(place: Place, matrix: Any) -> Variable:
    matrix.check_format()

    def load(index: Index) -> Array:
        sides = tuple(slice(at, at + 1) if isinstance(at, int) else at for at in index)
        return matrix[sides].toarray().ravel() if index else matrix.toarray()

    return Variable(place, matrix.shape, matrix.dtype, load)


def _variables(place: Place, value: Any) -> Iterator[Variable]:
    """The numbers and the words in a variable, however deep in structs and cells they lie."""
    if isinstance(value, dict):
        for name, field in value.items():
            if not name.startswith("__"):
                yield from _variables((*place, name), field)
    elif isinstance(value, list) or (isinstance(value, np.ndarray) and value.dtype.kind == "O"):
        for index, cell in enumerate(value if isinstance(value, list) else value.flat, 1):
            yield from _variables((*place[:-1], f"{place[-1]}({index})"), cell)
    elif hasattr(value, "tocsc"):
        yield sparse_variable(place, value.tocsc())
    elif isinstance(value, str) or np.asarray(value).dtype.kind in "fiuc":
        yield loaded(place, value)


def read(source: Source, _: ReadOptions) -> Table:
    import scipy.io

    with damage_named(KIND), warnings.catch_warnings(action="ignore"):
        if source.head.startswith(b"MATLAB"):
            require_unpackable(_unpacked_size(source), source)
        with source.path.open("rb") as file:
            contents = scipy.io.loadmat(file, simplify_cells=True)
        return table_of(list(_variables((), contents)), source, KIND)
