"""Dates that are written as numbers: spread over columns, or run together as in 20240131."""

import numpy as np

from ..._checks import Array
from ..table import Column, Table, are_whole

DAY = 86400.0
# For each part of a date: its names, its least and greatest value, and the parts that it refines.
PARTS = {
    "year": ("year yr yyyy yy y jahr annee année año ano", 0, 2300, ()),
    "month": ("month mon mo mm m mn monat mois mes", 1, 12, ("year",)),
    "quarter": ("quarter qtr", 1, 4, ("year",)),
    "week": ("week wk woy isoweek", 1, 53, ("year",)),
    "day": ("day dd dy d dom dayofmonth tag jour dia día", 1, 31, ("month",)),
    "yearday": ("doy dayofyear day dy jday yday julianday ddd dayofyr", 0, 367, ("year",)),
    "count": ("day doy dayofyear", 0, 1e6, ()),
    "hour": ("hour hours hr hh h hourofday stunde heure hora", 0, 24, ("date",)),
    "hhmm": ("time hhmm hourminute hrmn hrmin hourmin hour", 0, 2400, ("date",)),
    "hhmmss": ("time hhmmss", 0, 240000, ("date",)),
    "minute": ("minute minutes min mins mn mm mi m", 0, 59.999, ("hour",)),
    "second": ("second seconds sec secs ss s", 0, 60.999, ("minute",)),
    "millisecond": ("millisecond milliseconds ms msec millis", 0, 999.999, ("second",)),
}
# Of each set, a table has at most one.
RIVALS = ({"month", "quarter", "week"}, {"day", "yearday", "count"}, {"hour", "hhmm", "hhmmss"})
SECONDS = {"hour": 3600, "minute": 60, "second": 1, "millisecond": 1e-3}
LOOKED_AT = 2**22  # rows
# The years that a bare number may stand for, and the last that two digits put in this century.
FIRST_YEAR, LAST_YEAR, LAST_SHORT_YEAR = 1750, 2100, 68


def _is_within(column: Column, low: float, high: float, *, is_whole: bool = True) -> bool:
    values = column.cells[:LOOKED_AT]
    values = values[np.isfinite(values)]
    is_inside = len(values) > 0 and low <= values.min() and values.max() <= high
    return bool(is_inside and (not is_whole or are_whole(values)))


def _is_clock(values: Array, pairs: int) -> bool:
    return all((np.nan_to_num(values) // 100**pair % 100 < 60).all() for pair in range(pairs))


def _unnamed(columns: list[Column]) -> dict[str, Column]:
    """A year of four digits, and the parts that follow it in the usual order."""
    found: dict[str, Column] = {}
    for part, column in zip(
        ("year", "month", "day", "hour", "minute", "second"), columns[:-1], strict=False
    ):
        low, high = (FIRST_YEAR, LAST_YEAR) if part == "year" else PARTS[part][1:3]
        if part == "month" and _is_within(column, 1, 366) and not _is_within(column, 1, 12):
            part, high = "yearday", 366
        if not _is_within(column, low, high, is_whole=part != "second"):
            break
        stamps = np.column_stack([each.cells[:2000] for each in (*found.values(), column)])
        if (np.lexsort(stamps.T[::-1]) != np.arange(len(stamps))).any():
            break
        found[part] = column
        if part == "yearday" or len(np.unique(stamps, axis=0)) == len(stamps):
            break
    return found


def calendar_columns(table: Table) -> dict[str, Column]:
    """The columns that together tell the time, by their parts, of which "date" may be one."""
    length = table.columns[0].length
    columns = [column for column in table.columns if column.length == length]
    numeric = [column for column in columns if column.kind in "fiu"]
    if not any(column.name for column in columns):
        found = _unnamed(numeric) if numeric == columns else {}
        return found if len(found) > 1 else {}
    dates = [c for c in columns if c.is_text or {"date", "datum", "yyyymmdd"} & set(c.words)]
    found = {"date": dates[0]} if dates else {}
    for part, (names, low, high, refined) in PARTS.items():
        is_rivalled = any(part in rivals and rivals & found.keys() for rivals in RIVALS)
        has_day = bool({"date", "day", "yearday", "count"} & found.keys())
        is_founded = not refined or refined[0] in found or (refined == ("date",) and has_day)
        if is_rivalled or not (is_founded or part == "hour") or (part == "count" and dates):
            continue
        for column in numeric[:-1] if numeric[-1:] == columns[-1:] else numeric:
            word = "".join(
                word for word in column.words if word not in ("utc", "local", "lst", "gmt")
            )
            word = word if word in names.split() else "".join(column.words[:1]) * bool(column.unit)
            is_whole = part in ("year", "month", "quarter", "week", "day", "count", "hhmm")
            if word in names.split() and column not in found.values():
                pairs = {"hhmm": 1, "hhmmss": 2}.get(part, 0)
                if _is_within(column, low, high, is_whole=is_whole) and _is_clock(
                    column.cells[:LOOKED_AT], pairs
                ):
                    found[part] = column
                    break
    if "year" in found and not {"month", "quarter", "week", "yearday"} & found.keys():
        del found["year"]
    is_founded = bool({"date", "day", "yearday", "count", "minute", "year"} & found.keys())
    return found if len(found) > 1 and is_founded else {}


def full_years(years: Array) -> Array:
    return years + np.where(years >= 100, 0, np.where(years > LAST_SHORT_YEAR, 1900, 2000))


def unix_days(years: Array, months: Array | int, days: Array | int) -> Array:
    starts = ((full_years(years) - 1970) * 12 + months - 1).astype(int).astype("datetime64[M]")
    return starts.astype("datetime64[D]").astype(int) + days - 1


def days_from(parts: dict[str, Array]) -> Array:
    """Since 1970, from a year and the parts that refine it."""
    if "week" in parts and not {"day", "yearday"} & parts.keys():
        fourth = unix_days(parts["year"], 1, 4)  # always in the first week of ISO 8601
        return fourth - (fourth + 3) % 7 + 7 * (parts["week"] - 1)
    if "yearday" in parts:
        return unix_days(parts["year"], 1, parts["yearday"])
    return unix_days(parts["year"], parts.get("month", 1), parts.get("day", 1))


def clock_seconds(values: Array, pairs: int) -> Array:
    """Of a time of day that is run together from so many pairs of digits: HH, HHMM or HHMMSS."""
    values = values * 100 ** (3 - pairs)
    return values // 10000 * 3600 + values // 100 % 100 * 60 + values % 100


def seconds_from(parts: dict[str, Array]) -> Array | float:
    """Since midnight."""
    total = sum(parts[name] * length for name, length in SECONDS.items() if name in parts)
    packed = {"hhmm": 2, "hhmmss": 3}
    return total + sum(clock_seconds(parts[name], packed[name]) for name in packed.keys() & parts)


def from_compact(values: Array, is_date_named: bool) -> Array | None:
    """The Unix times of numbers like 195803, 1958088, 19580329 or 195803291230, if all are such."""
    if not 100 < values.min() <= values.max() < 1e14 or not are_whole(values):
        return None
    whole, digits = values.astype(np.int64), len(str(int(values.max())))
    pairs = max(digits - 8, 0) // 2
    date, clock = np.divmod(whole, 100**pairs)
    forms = [(date // 10000, date // 100 % 100, date % 100, 31)] * (digits in (8, 10, 12, 14))
    if digits == 7:
        forms.append((date // 1000, np.ones_like(date), date % 1000, 366))
    if digits == 6 and (is_date_named or (np.diff(whole) == 89).any()):
        forms.append((date // 100, date % 100, np.ones_like(date), 1))
    if digits <= 6 and is_date_named:  # as numbers, the dates of 2000 lose their leading zeros
        forms.append((full_years(date // 10000), date // 100 % 100, date % 100, 31))
    for years, months, days, last_day in forms:
        low, high = (1000, 2999) if digits == 8 else (FIRST_YEAR, LAST_YEAR)
        is_valid = (low <= years) & (years <= high) & (months >= 1) & (months <= 12) & (days >= 1)
        is_valid &= (days <= last_day) & (clock <= 24 * 100 ** max(pairs - 1, 0))
        if is_valid.all() and _is_clock(clock, pairs - 1):
            return unix_days(years, months, days) * DAY + clock_seconds(clock, max(pairs, 1))
    return None
