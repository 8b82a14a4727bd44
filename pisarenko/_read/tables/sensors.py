"""Long tables, in which a column says which of several sensors each row belongs to."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from ..._checks import Array
from ..table import Column, Table, Tags, are_whole, words_in
from .choice import KEY_WORDS

# A sensor has at least so many rows, on average. A column with more values is no key.
FEWEST_ROWS = 8
# The times repeat if fewer than this share of them are different.
DISTINCT = 0.75


def _repeats(clocks: list[Column], rows: Array | slice) -> bool:
    stamps = list(zip(*(clock.values[rows].tolist() for clock in clocks), strict=True))
    return len(set(stamps)) < DISTINCT * len(stamps)


def _may_repeat(clocks: list[Column]) -> bool:
    """A quick look, which spares a long table the count."""
    for clock in clocks:
        if clock.kind in "fiuM" and (clock.values[1:] > clock.values[:-1]).all():
            return False
    return bool(clocks) and _repeats(clocks, slice(None))


def _keys(table: Table, data: list[Column]) -> Iterator[Tags]:
    yield from table.tags
    for column in data[:-1] if len(data) > 1 else ():
        if column.kind in "fiu" and are_whole(column.cells[:100]):
            yield Tags(column.label, partial(getattr, column, "values"))


def _tidied(labels: Array) -> Array:
    """Labels that differ only in their spaces are the same."""
    if labels.dtype.kind != "O":
        return labels
    tidy = {label: " ".join(label.split()) for label in set(labels)}
    return np.fromiter(map(tidy.get, labels), object, len(labels))


def sensors_in(
    table: Table, clocks: list[Column], data: list[Column]
) -> tuple[str, dict[str, Table]]:
    """The name of the key column, and a table for each of its values. Empty if there is none."""
    length = data[0].length
    clocks = [clock for clock in clocks if clock.length == length]
    keys = list(_keys(table, data)) if length <= table.most_cells else []
    repeats = bool(keys) and _may_repeat(clocks)
    for name, load in keys:
        words = set(words_in(name))
        is_named = bool(words) and words <= KEY_WORDS and not any(map(str.isdigit, name))
        is_named &= any(name == tags.name for tags in table.tags) or not clocks or "id" in words
        if not (repeats or is_named) or len(values := load()) != length:
            continue
        labels, firsts, groups = np.unique(_tidied(values), return_index=True, return_inverse=True)
        if not 1 < len(labels) <= length / FEWEST_ROWS:
            continue
        members = np.split(groups.argsort(kind="stable"), np.cumsum(np.bincount(groups))[:-1])
        if is_named or not any(_repeats(clocks, rows) for rows in members):
            names = [f"{x:.15g}" if isinstance(x, float) else str(x) for x in labels.tolist()]
            # A label with a few rows is likelier a slip than the sensor that is meant.
            order = np.lexsort((firsts, np.bincount(groups) < FEWEST_ROWS))
            return name, {names[i]: table.part(members[i], length) for i in order}
    return "", {}
