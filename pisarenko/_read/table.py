"""Columns of numbers or dates, whatever kind of file they came from."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .._checks import MAX_SAMPLES, Array
from .._errors import InputError

# The names of the groups or structs around something in a file, the outermost first.
Place = tuple[str, ...]


def are_whole(values: Array) -> bool:
    return bool((np.isfinite(values) & (values == np.rint(values))).all())


def words_in(name: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", name)
    return re.findall(r"[^\W\d_]+", spaced.lower())


def tokens_in(name: str) -> list[str]:
    """Its words and its numbers."""
    return [
        token
        for part in re.split(r"(\d+)", name)
        for token in words_in(part) or [part]
        if token.isalnum()
    ]


@dataclass(frozen=True)
class Stored:
    """Cells that stay in their file until a slice of them is asked for."""

    length: int
    dtype: np.dtype
    load: Callable[[slice], Array]

    def __len__(self) -> int:
        return self.length

    def __getitem__(self, rows: slice) -> Array:
        start, stop, _ = rows.indices(self.length)
        return self.load(slice(start, stop))


@dataclass(frozen=True, eq=False)
class Column:
    number: int  # from 1
    name: str  # may be empty
    cells: Array | Stored  # numbers with NaN where missing, or dates, or the text of dates
    unit: str = ""
    fault: str = ""  # why it cannot be used, if it holds a cell that is no number
    place: Place = ()  # which ends with its own name, in a file that has groups or structs
    path: str = ""  # its full name there
    is_name_shared: bool = False

    @cached_property
    def values(self) -> Array:
        """All its cells. A slice of `cells` reads no more than that."""
        return self.cells[:]

    @property
    def length(self) -> int:
        return len(self.cells)

    @property
    def kind(self) -> str:
        return self.cells.dtype.kind

    @property
    def label(self) -> str:
        return self.path if self.is_name_shared else self.name or str(self.number)

    @property
    def is_text(self) -> bool:
        return self.kind in "OUM"

    @property
    def words(self) -> list[str]:
        return words_in(f"{self.name} {self.unit}")


class Tags(NamedTuple):
    """A column of text, which is read only if it may tell sensors apart."""

    name: str
    load: Callable[[], Array]


class StatedRate(NamedTuple):
    """What a file says of its rate, or of its time step."""

    hertz: float
    name: str  # by which the user can find it
    home: Place = ()  # the group that it stands in, or the column that it is an attribute of
    owner: frozenset[str] = frozenset()  # the rest of a name such as fs_mic
    is_vague: bool = False  # a bare "rate" may be that of anything


@dataclass(frozen=True, eq=False)
class Table:
    columns: list[Column]
    lines: Array | None = None  # each row's line in the file
    rates: list[StatedRate] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    time_unit: str = ""  # where the file states it outside the time column's header
    tags: list[Tags] = field(default_factory=list)
    empty: list[str] = field(default_factory=list)  # the names of columns without numbers
    doubts: list[str] = field(default_factory=list)  # about statements that are not understood
    most_cells: int = 2 * MAX_SAMPLES  # that may be read of it

    def add_statements(self, statements: Iterable[StatedRate | str | None]) -> None:
        for each in filter(None, statements):
            if isinstance(each, str):
                self.doubts.append(each)
            else:
                self.rates.append(each)

    def place(self, row: int) -> str:
        return f"row {row + 1}" if self.lines is None else f"line {self.lines[row]}"

    def require_room(self, rows: int, columns: int, advice: str) -> None:
        if rows > (most := min(MAX_SAMPLES, self.most_cells // columns)):
            raise InputError(
                f"its {rows:,} rows are more than the limit of {most:,} that is unpacked from a "
                f"file of this size; {advice}"
            )

    def part(self, rows: Array, length: int) -> "Table":
        """Some rows of the columns that have this length."""
        self.require_room(length, len(self.columns), "save each sensor as a file of its own")
        columns = [
            replace(column, cells=column.values[rows]) if column.length == length else column
            for column in self.columns
        ]
        lines = None if self.lines is None else self.lines[rows]
        return replace(self, columns=columns, lines=lines, warnings=[*self.warnings], tags=[])
