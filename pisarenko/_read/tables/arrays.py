"""A table from named arrays, of which no more is read than is asked for."""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np

from ..._checks import MAX_SAMPLES, Array
from ..._errors import InputError
from ..packed import most_unpacked
from ..source import Source, damage_named
from ..table import Column, Place, StatedRate, Stored, Table, Tags
from .dialect import DATE
from .statements import may_state_rate, stated_by

Index = tuple[slice | int, ...]

# In a file of up to so many cells, each array is read whole, and only once.
FEW_CELLS = 2**22
MOST_COLUMNS = 2**16
WIDEST_CELL = 256  # bytes; no number or date needs more


class Variable(NamedTuple):
    place: Place  # which ends with its own name
    shape: tuple[int, ...]
    dtype: np.dtype
    load: Callable[[Index], Array]  # the empty index gives all of it
    unit: str = ""
    time_axis: int | None = None  # if the file names it

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @property
    def along(self) -> int:
        """The axis of time, which is the longest unless the file names it."""
        return int(np.argmax(self.shape)) if self.time_axis is None else self.time_axis

    @property
    def length(self) -> int:
        return self.shape[self.along]

    @property
    def has_series(self) -> bool:
        """Of more than two axes, the longest may well be one of an image."""
        return self.time_axis is not None or sum(side > 1 for side in self.shape) <= 2


def loaded(place: Place, value: Any, unit: str = "") -> Variable:
    array = np.asarray(value)
    return Variable(place, array.shape, array.dtype, array.__getitem__, unit)


def text_of(value: Any) -> str:
    value = np.asarray(value).item() if np.size(value) == 1 else value
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


def rates_among(home: Place, attributes: Mapping[str, Any]) -> list[Variable]:
    """Those attributes of a group or an array whose names speak of a rate or a time step."""
    return [
        loaded((*home, name), value, text_of(attributes.get(f"{name}_units", "")))
        for name in filter(may_state_rate, attributes)
        if np.size(value := attributes[name]) == 1
    ]


def _field(load: Callable[[Index], Array], depth: int, name: str, index: Index) -> Array:
    """The first `depth` sides are those of the records, and any others the field's own."""
    return load(index[:depth])[name][(..., *index[depth:])]


def _by_field(variables: list[Variable]) -> Iterator[Variable]:
    """Each field of a record array is a variable."""
    for each in variables:
        if not each.dtype.names:
            yield each
        for name in each.dtype.names or ():
            kind, load = each.dtype[name], partial(_field, each.load, len(each.shape), name)
            place = (*filter(None, each.place), name)
            yield Variable(place, each.shape + kind.shape, kind.base, load)


def _read_once(variable: Variable) -> Variable:
    whole = cache(partial(variable.load, ()))
    return variable._replace(load=lambda index: whole()[index])


def _vectors(variable: Variable, kind: str) -> list[Stored]:
    along, stored = variable.along, variable.dtype.kind
    dtype = np.dtype(float if stored == "m" else object if stored in "USO" else variable.dtype)

    def load(across: tuple[int, ...], rows: slice) -> Array:
        index: Index = (*across[:along], rows, *across[along:])
        with damage_named(kind):
            cells = np.asarray(variable.load(index))
        if stored in "USO":
            texts = (cell if type(cell) is str else text_of(cell or "") for cell in cells.tolist())
            return np.fromiter(texts, object, len(cells))
        return cells / np.timedelta64(1, "s") if stored == "m" else cells

    places = np.ndindex(variable.shape[:along] + variable.shape[along + 1 :])
    return [Stored(variable.length, dtype, partial(load, across)) for across in places]


def _stated_rates(variables: list[Variable]) -> Iterator[StatedRate | str | None]:
    for each in variables:
        *home, name = each.place
        is_value = each.size == 1 and each.dtype.kind in "fiuUSO" and may_state_rate(name)
        if is_value:
            yield stated_by(tuple(home), name, each.load(()), each.unit)


def _series_among(variables: list[Variable]) -> list[Variable]:
    """Those that the file puts along its time come first, and then the longest."""
    series = [
        each
        for each in variables
        if each.size > 1 and each.length > 1 and each.has_series
        if each.dtype.kind in "fiubcmM" or (each.dtype.kind in "USO" and each.size in each.shape)
    ]
    if not any(each.dtype.kind in "fiubc" for each in series):
        held = (f"{v.place[-1]} of type {v.dtype} and shape {v.shape}" for v in variables[:4])
        raise InputError(
            f"it holds {', '.join(held).strip() or 'no arrays'}; "
            "save a vector or a matrix of numbers"
        )
    if (count := sum(each.size // each.length for each in series)) > MOST_COLUMNS:
        raise InputError(
            f"its {count:,} columns are more than the limit of {MOST_COLUMNS:,}; save some of them"
        )
    if sum(each.size for each in series) <= FEW_CELLS:
        series = list(map(_read_once, series))
    return sorted(series, key=lambda each: (each.time_axis is None, -each.length))


def _holds_dates(texts: Stored) -> bool:
    """By its first text. That may come late, but a long search would unpack much."""
    filled = (text for stop in (1, 64, 4096) for text in texts[:stop] if text)
    return bool(DATE["."].fullmatch(next(filled, "")))


def table_of(variables: list[Variable], source: Source, kind: str, separator: str = ".") -> Table:
    """Each vector is a column. `kind` names the sort of file, and `separator` parts its paths."""
    variables = [each for each in _by_field(variables) if each.dtype.itemsize <= WIDEST_CELL]
    series = _series_among(variables)
    narrowest = min(each.dtype.itemsize for each in series)
    most_cells = min(most_unpacked(source) // narrowest, 2 * MAX_SAMPLES)
    table = Table([], most_cells=most_cells)
    table.add_statements(_stated_rates(variables))
    for each in [each for each in variables if not each.has_series][:1]:
        table.warnings.append(
            f"{each.place[-1]!r} has more than two axes and names none as time, so it is left out"
        )
    counts = Counter(each.place[-1] for each in series)
    for each in series:
        name, path, vectors = each.place[-1], separator.join(each.place), _vectors(each, kind)
        if each.dtype.kind in "USO" and not _holds_dates(vectors[0]):
            table.tags.append(Tags(name, partial(vectors[0].__getitem__, slice(None))))
            continue
        unit, is_shared = "s" if each.dtype.kind == "m" else each.unit, counts[name] > 1
        for index, cells in enumerate(vectors, 1):
            which, number = f"({index})" * bool(name and len(vectors) > 1), len(table.columns) + 1
            table.columns.append(
                Column(number, name + which, cells, unit, "", each.place, path + which, is_shared)
            )
    return table
