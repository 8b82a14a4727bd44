"""The ways to read the times of a table's rows, from one column or from several together."""

import re

import numpy as np

from ..._checks import Array
from ..._errors import InputError
from ..._units import TIME_UNITS
from ..table import Column, Table
from . import calendar, dates
from .calendar import DAY
from .clocks import has_stated_unit, is_time_named, unit_of
from .dates import Stamps
from .strays import usual_range

# Unix times from 1990 to 2100. They may also be in thousandths, millionths or billionths of this.
UNIX_RANGE = 6.3e8, 4.1e9
# Julian dates, and the day numbers of spreadsheets, over about the same years and some before.
JULIAN_RANGE, SERIAL_RANGE = (2.4e6, 2.5e6), (1e4, 7.3e4)
# A clock repeats if fewer than this share of its steps move it.
MOVING = 0.9
FIRST_GREGORIAN_YEAR = 1583


def _epoch_in(header: str) -> float | None:
    """The Unix time of the date in "hours since 1800-01-01". Months and years vary in length."""
    found = re.search(r"(?i)(?<!month|.year)s since (\d{4})-(\d\d?)-(\d\d?)(.*)", header)
    if not found or int(found[1]) < FIRST_GREGORIAN_YEAR:
        return None
    year, month, day = (np.array(int(part)) for part in found.groups()[:3])
    clock = dates.seconds_of_day([found[4].rstrip(" )]")])[0]
    return float(calendar.unix_days(year, month, day) * DAY + clock)


def _from_numbers(table: Table, column: Column, values: Array) -> list[Stamps]:
    unit, is_named = unit_of(column), is_time_named(column)
    is_date = bool({"date", "datum", "month", "yyyymm", "yymmdd", "period"} & set(column.words))
    low, high = usual_range(values)
    if unit and (epoch := _epoch_in(f"{column.name} {column.unit}")) is not None:
        return [Stamps(values.astype(float), *unit, epoch)]
    may_be_compact = unit is None or not (unit[1] == "Hz" or has_stated_unit(column))
    if (
        may_be_compact
        and (seconds := calendar.from_compact(values.astype(float), is_date)) is not None
    ):
        return [Stamps(seconds - seconds[0], epoch=float(seconds[0]), is_local=True)]
    # Integers keep their digits when their first is taken off before they become floats.
    shift = int(low) if values.dtype.kind == "i" and high > 2**52 else 0
    numbers = (values - shift).astype(float)
    for per_second in (1.0, 1e3, 1e6, 1e9):
        is_unix = UNIX_RANGE[0] < low / per_second <= high / per_second < UNIX_RANGE[1]
        if is_unix and (
            unit == (per_second, "Hz") or (not unit and (is_named or not column.words))
        ):
            return [Stamps(numbers, per_second, "Hz", float(shift) / per_second)]
    is_julian = is_named and JULIAN_RANGE[0] < low <= high < JULIAN_RANGE[1]
    if unit is None and (
        is_julian or (is_date and SERIAL_RANGE[0] < low <= high < SERIAL_RANGE[1])
    ):
        unit = TIME_UNITS["day"]
    plain = Stamps(numbers, *(unit or TIME_UNITS.get(table.time_unit) or (1.0, "")))
    if is_named and not plain.unit and low >= 0 and high < 240000:
        # A time of day such as 120059 is followed by 120100.
        packed, gaps = calendar.clock_seconds(numbers, 3), np.diff(numbers)
        is_clock = (numbers % 100 < 60).all() and (numbers // 100 % 100 < 60).all()
        if is_clock and high > 2400 and np.ptp(gaps) >= 40 and np.ptp(np.diff(packed) % DAY) < 1e-3:
            return [Stamps(np.unwrap(packed, period=DAY))]
    return [plain]


def _from_column(table: Table, column: Column, rows: Array) -> list[Stamps]:
    values = column.values[rows]
    if column.fault:
        raise InputError(column.fault)
    if values.dtype.kind == "M":
        return [dates.from_datetimes(values)]
    if not column.is_text:
        return _from_numbers(table, column, values)
    found, row = dates.readings(values.tolist(), f"{column.name} {column.unit}")
    if not found:
        raise InputError(
            f"{table.place(rows[row])} has {values[row]!r} where a date should be; "
            "correct it, or give --rate"
        )
    return found


def _has_whole_days(stamps: Stamps) -> bool:
    return (
        stamps.epoch is not None
        and not ((stamps.values / stamps.per_unit + stamps.epoch) % DAY).any()
    )


def _joined(table: Table, clocks: list[Column], rows: Array) -> list[Stamps]:
    """The day from some columns, and the time of day from others. Empty if there are none such."""
    columns = {k: c for k, c in calendar.calendar_columns(table).items() if c in clocks}
    parts = {k: c.values[rows].astype(float) for k, c in columns.items() if k != "date"}
    texts = [column for column in clocks if column.kind in "OU"]
    alone = [column for column in texts if dates.is_clock_alone(column.values[rows[0]])]
    has_hours = bool(alone or {"hour", "hhmm", "hhmmss"} & parts.keys())
    of_day = (
        dates.seconds_of_day(alone[0].values[rows].tolist())
        if alone
        else calendar.seconds_from(parts)
    )

    if "year" in parts and not {"day", "yearday", "week"} & parts.keys():
        if any(column.is_text for column in clocks):
            return []
        share = (parts["month"] - 1) / 12 if "month" in parts else (parts["quarter"] - 1) / 4
        return [Stamps(calendar.full_years(parts["year"]) + share, 1.0, "cycles/year")]
    dated = [
        column
        for column in clocks
        if column not in alone
        and (column.is_text or column not in columns.values() or column is columns.get("date"))
    ]
    days = [
        each
        for column in dated[:1]
        for each in _from_column(table, column, rows)
        if each.epoch is not None
    ]
    if days and not all(map(_has_whole_days, days)):
        return []
    if not days and "year" in parts:
        seconds = calendar.days_from(parts) * DAY
        days = [Stamps(seconds - seconds[0], epoch=float(seconds[0]), is_local=True)]
    elif not has_hours:
        return []
    elif "count" in parts:
        return [Stamps(parts["count"] * DAY + of_day, DAY, "cycles/day")]
    elif not days:
        return [Stamps(np.unwrap(of_day, period=DAY))] if "minute" in parts and not alone else []
    return [each._replace(values=each.values + of_day * each.per_unit) for each in days]


def _moves(stamps: Stamps) -> bool:
    return bool(np.mean(np.diff(stamps.values) != 0) > MOVING)


def stamps_of(table: Table, clocks: list[Column]) -> tuple[list[Stamps], Array]:
    """The possible readings, and the rows that have a time."""
    table.require_room(clocks[0].length, 1, "give --rate, so that its times need not be read")
    is_stamped = np.ones(clocks[0].length, bool)
    for column in (
        clocks[0],
        *(c for c in calendar.calendar_columns(table).values() if c in clocks),
    ):
        if column.fault:
            raise InputError(column.fault)
        values = column.values
        is_stamped &= values != "" if values.dtype.kind in "OU" else np.isfinite(values)
    rows = np.flatnonzero(is_stamped)
    if len(rows) < 2:
        raise InputError("there are too few rows for their times to give a rate")
    found = (len(clocks) > 1 and _joined(table, clocks, rows)) or _from_column(
        table, clocks[0], rows
    )
    for other in clocks[1:] if not _moves(found[0]) else ():  # a finer clock serves better
        if not (other.is_text or other.fault) and np.isfinite(other.values[rows]).all():
            (finer,) = _from_numbers(table, other, other.values[rows])
            if finer.unit and (np.diff(finer.values) > 0).all():
                return [finer], rows
    if any({"utc", "gmt"} & set(clock.words) for clock in clocks):
        found = [each._replace(is_local=False) for each in found]
    return found, rows
