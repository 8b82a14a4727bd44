"""Which columns of a table tell the time, and in what unit."""

import re
from itertools import takewhile

import numpy as np

from ..._checks import Array
from ..._units import NUMBER, TIME_UNITS
from ..table import Column, Table, words_in
from .calendar import calendar_columns

TIME_WORDS = {
    *("time", "times", "timestamp", "date", "datetime", "elapsed", "epoch", "unix", "utc"),
    *("zeit", "datum", "temps", "tiempo", "fecha", "tout", "unixtime", "yyyymmdd", "yyyymm"),
}
# A column with one of these in its name may have its unit there too, as in delay_us.
DURATION_WORDS = {"delay", "wait", "tau", "lag", "age", "uptime", "duration", "clock", "stamp"}
# These say which scale a time is on, and nothing of its unit.
SCALE_WORDS = {"tdb", "tt", "tai", "ut", "gmt", "gps", "local", "decimal", "relative", "in", "bp"}
SCALE_WORDS |= {"ad", "ce", "obs", "dec", "fractional", "total"}
CALENDAR_WORDS = {"year", "month", "day", "hour", "minute"}
# In "seconds of the day" and "hours since 1970", the unit comes before one of these.
LINKS = {"of", "since", "from", "after", "past", "into"}
# A column runs one way if this share of its steps do. It is regular if this share of them are
# within this share of the usual one.
ORDERED, REGULAR, NEAR = 0.9, 0.8, 0.4
LOOKED_AT = 2000


def _whole_unit(text: str) -> tuple[float, str] | None:
    """That of a text such as "10 ms" or "days since 1900", but not of "m/s" or "s^-1"."""
    text = re.split(rf"(?i)[ _]({'|'.join(LINKS)})[ _]| ?[-−] ?\d{{4}}", text.strip())[0]
    multiple, text = re.fullmatch(rf"(?s)(?:[x×*]? ?({NUMBER}) ?)?(.*)", text).groups()  # type: ignore[union-attr]
    words = [word for word in words_in(text) if word not in TIME_WORDS | SCALE_WORDS]
    if re.search(r"[/^*·\d]", text) or len(words) != 1 or words[0] not in TIME_UNITS:
        return None
    per_unit, unit = TIME_UNITS[words[0]]
    return per_unit / (abs(float(multiple or 0)) or 1), unit


def stated_units(column: Column) -> list[str]:
    """The texts that stand as its unit, apart from its name."""
    texts = (column.unit.strip("()[] "), *re.findall(r"[(\[]([^)\]]*)", column.name))
    return [text for text in texts if set(words_in(text)) - TIME_WORDS - SCALE_WORDS]


def unit_of(column: Column) -> tuple[float, str] | None:
    """How many of its values make the unit of time, and the unit of frequency for that."""
    if texts := stated_units(column):
        # Unless the name speaks of time, H is the henry and mS the millisiemens.
        is_symbol = re.fullmatch("[mµμunp]?[SH]|D", texts[0]) and not is_time_named(column)
        return None if is_symbol else _whole_unit(texts[0])
    name = re.split(r"[(\[]", column.name)[0]
    words = list(takewhile(lambda word: word not in LINKS, words_in(name)))
    if is_time_named(column) or DURATION_WORDS & set(words):
        last = words_in(name)[-1:] if "day" not in words_in(name)[len(words) :] else []
        units = (TIME_UNITS[word] for word in (*words[::-1], *last) if word in TIME_UNITS)
        return None if "per" in words else next(units, None)
    return _whole_unit(name) if len(name.strip()) > 1 else None


def is_time_named(column: Column) -> bool:
    return bool(TIME_WORDS & set(column.words)) or column.words[:1] == ["t"]


def has_stated_unit(column: Column) -> bool:
    """Whether its unit of time stands apart from its name, which alone could be that of a date."""
    return bool((stated_units(column) or LINKS & set(column.words)) and unit_of(column))


def is_stated_clock(column: Column) -> bool:
    """Whether the file says that it holds times, so that this is no guess from its values."""
    return column.is_text or is_time_named(column) or bool(unit_of(column))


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
