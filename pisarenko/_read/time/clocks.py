"""Which columns of a table tell the time, and in what unit."""

import re

import numpy as np

from ..._checks import Array
from ..._units import NUMBER, TIME_UNITS
from ..table import Column, Table, words_in
from .calendar import calendar_columns

TIME_WORDS = {
    *("time", "times", "timestamp", "date", "datetime", "elapsed", "epoch", "unix", "utc"),
    *("zeit", "datum", "temps", "tiempo", "fecha", "tout", "unixtime", "yyyymmdd", "yyyymm"),
}
CALENDAR_WORDS = {"year", "month", "day", "hour", "minute"}
# In "seconds of the day" and "hours since 1970", the unit comes before one of these.
LINKS = {"of", "since", "from", "after", "past", "into"}
# A column runs one way if this share of its steps do. It is regular if this share of them are
# within this share of the usual one.
ORDERED, REGULAR, NEAR = 0.9, 0.8, 0.4
LOOKED_AT = 2000


def unit_of(column: Column) -> tuple[float, str] | None:
    """How many of its values make the unit of time, and the unit of frequency for that."""
    bracketed = re.findall(r"[(\[]([^)\]]*)", column.name)
    for text in (column.unit, *bracketed, column.name):
        words = words_in(text)
        link = next((index for index, word in enumerate(words) if word in LINKS), len(words))
        for word in (*reversed(words[:link]), *reversed(words[link:])):
            if word in TIME_UNITS and (word in words[:link] or word == words[-1] != "day"):
                per_unit, unit = TIME_UNITS[word]
                multiple = re.fullmatch(rf"[x×*]? ?({NUMBER}) ?{word}", text.strip().lower())
                return per_unit / ((abs(float(multiple[1])) if multiple else 0) or 1), unit
    return None


def is_time_named(column: Column) -> bool:
    return bool(TIME_WORDS & set(column.words)) or column.words[:1] == ["t"]


def has_stated_unit(column: Column) -> bool:
    """Whether its unit of time stands apart from its name, which alone could be that of a date."""
    is_apart = column.unit or re.search(r"[(\[]", column.name) or LINKS & set(column.words)
    return bool(is_apart and unit_of(column))


def is_stated_clock(column: Column) -> bool:
    """Whether the file says that it holds times, so that this is no guess from its values."""
    is_unit_named = bool(unit_of(column)) and any(len(word) > 1 for word in column.words)
    return column.is_text or is_time_named(column) or has_stated_unit(column) or is_unit_named


def _is_only_time_named(column: Column) -> bool:
    """Whether its name leaves no doubt, so that its rows may be in any order."""
    words = set(column.words) - {"t"} if column.name.startswith("t") else set(column.words)
    is_telling = column.name.startswith("t") or any(len(word) > 1 for word in words)
    return is_telling and words <= TIME_WORDS | TIME_UNITS.keys() | {"tdb", "obs"} - {"min"}


def _steps(column: Column) -> Array:
    values = np.asarray(column.cells[:LOOKED_AT], float)
    with np.errstate(over="ignore"):
        return np.nan_to_num(np.diff(values[np.isfinite(values)]), posinf=0, neginf=0)


def is_index(column: Column) -> bool:
    steps = _steps(column)
    return len(steps) > 0 and np.mean(steps == 1) > 0.5 and float(column.cells[:1][0]).is_integer()


def _rank(column: Column, is_first: bool, is_leading: bool, is_last: bool) -> int | None:
    """Lower is more telling. A leading column has none but times before it."""
    words = column.words
    has_unit = unit_of(column) and (
        is_first or len(words) == 1 or column.unit in TIME_UNITS or "since" in words
    )
    if not (is_leading or has_unit or is_time_named(column)) or not len(steps := _steps(column)):
        return None
    ascends = np.mean(steps >= 0) > ORDERED and steps.any()
    is_ordered = ascends or np.mean(steps < 0) > ORDERED
    if (is_time_named(column) or has_unit) and is_ordered:
        return 1
    if not is_leading:
        return None
    if len(words) == 1 and words[0] in CALENDAR_WORDS and not is_last:
        return 5
    if ascends and is_index(column):
        return 4
    if is_last:
        return None
    usual = np.median(steps)
    is_regular = np.mean(np.abs(steps - usual) <= NEAR * abs(usual)) > REGULAR
    if is_ordered and ((is_regular and usual) or (is_first and np.all(steps >= 0) and usual > 0)):
        return 2
    return 3 if is_first and _is_only_time_named(column) and steps.any() else None


def time_columns(table: Table) -> list[Column]:
    """The columns that hold dates, times or an index, the most telling first."""
    ranked: list[tuple[int, Column]] = []
    parts = calendar_columns(table).values()
    for position, column in enumerate(table.columns):
        rank: int | None = None
        if column.is_text:
            rank = 0
        elif column in parts:
            rank = 1
        elif column.kind != "c" and len(table.columns) > 1:
            is_last = position == len(table.columns) - 1
            rank = _rank(column, position == 0, position == len(ranked), is_last)
        if rank is not None:
            ranked.append((rank, column))
    return [column for _, column in sorted(ranked, key=lambda pair: pair[0])]
