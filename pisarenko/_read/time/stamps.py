"""The ways to read the times of a table's rows, from one column or from several together."""

import re

import numpy as np

from ..._checks import Array
from ..._errors import InputError
from ..._units import TIME_UNITS
from ..table import Column, Table
from . import calendar, dates
from .calendar import DAY
from .clocks import has_stated_unit, is_time_named, stated_units, unit_of
from .dates import Stamps
from .strays import usual_range

# Unix times from 1990 to 2100. They may also be in thousandths, millionths or billionths of this.
UNIX_RANGE = 6.3e8, 4.1e9
UNIX_UNITS = {1.0: "seconds", 1e3: "milliseconds", 1e6: "microseconds", 1e9: "nanoseconds"}
# Julian dates, and the day numbers of spreadsheets, over about the same years and some before.
JULIAN_RANGE, SERIAL_RANGE = (2.4e6, 2.5e6), (1e4, 7.3e4)
SERIAL_OF_1970 = 25569
DATE_WORDS = {"date", "datetime", "datum", "fecha", "month", "yyyymm", "yymmdd", "period"}
# A clock repeats if fewer than this share of its steps move it.
MOVING = 0.9


def _since_a_date(header: str, values: Array, unit: tuple[float, str]) -> Stamps | None:
    """For a header such as "hours since 1800-01-01". Months and years vary in length."""
    found = re.search(r"(?i)(?<!month|.year)s since (\d{4}-[^)\]]*)", header)
    for date in dates.readings([found[1].strip()], "")[0][:1] if found else ():
        epoch = (date.epoch or 0.0) + float(date.values[0])
        return Stamps(values.astype(float), *unit, epoch, utc_offset=date.utc_offset)
    return None


def _as_dates(values: Array, is_date_named: bool) -> list[Stamps]:
    """Numbers such as 20240131, or a spreadsheet's days. 40101 may be either."""
    low, high = usual_range(values)
    readings = [calendar.from_compact(values, is_date_named)]
    if is_date_named and SERIAL_RANGE[0] < low <= high < SERIAL_RANGE[1]:
        readings.insert(0, np.round((values - SERIAL_OF_1970) * DAY, 3))
    found = (each for each in readings if each is not None)
    return [Stamps(each - each[0], epoch=float(each[0]), is_local=True) for each in found]


def _is_counter(values: Array, per_second: float) -> bool:
    """Whether, as Unix times, they would have an even step that no logger is set to, as 1,000 s.

    A counter of microseconds passes through their range within an hour of its start.
    """
    low, step, high = np.quantile(np.abs(np.diff(values)) / per_second, [0.25, 0.5, 0.75])
    return bool(step > 60 and round(step) % 30 and high - low < step / 10)


def _as_unix_times(column: Column, numbers: Array, shift: int) -> Stamps | None:
    """The column's values are `numbers` plus `shift`."""
    unit = unit_of(column)
    low, high = (end + shift for end in usual_range(numbers))
    for per_second, name in UNIX_UNITS.items():
        if not UNIX_RANGE[0] < low / per_second <= high / per_second < UNIX_RANGE[1]:
            continue
        stamps = Stamps(numbers, per_second, "Hz", shift / per_second, utc_offset=0.0)
        is_said = bool({"unix", "unixtime", "epoch", "utc", *DATE_WORDS} & set(column.words))
        if unit or is_said:
            return stamps if unit in (None, (per_second, "Hz")) else None
        if is_time_named(column) or not column.words:
            note = (
                f"column {column.label!r} is taken for Unix times in {name}; if it counts "
                "something else, name its unit with --time-unit, or give --rate"
            )
            return None if _is_counter(numbers, per_second) else stamps._replace(note=note)
    return None


def _from_numbers(table: Table, column: Column, values: Array) -> list[Stamps]:
    unit, is_named = unit_of(column), is_time_named(column)
    if unit and (stamps := _since_a_date(f"{column.name} {column.unit}", values, unit)):
        return [stamps]
    may_be_dates = unit is None or not (unit[1] == "Hz" or has_stated_unit(column))
    is_date_named = bool(DATE_WORDS & set(column.words)) and unit != TIME_UNITS["day"]
    if may_be_dates and (found := _as_dates(values.astype(float), is_date_named)):
        return found
    low, high = usual_range(values)
    # Integers keep their digits when their first is taken off before they become floats.
    shift = int(low) if values.dtype.kind == "i" and high > 2**52 else 0
    numbers = (values - shift).astype(float)
    if stamps := _as_unix_times(column, numbers, shift):
        return [stamps]
    if unit is None and is_named and JULIAN_RANGE[0] < low <= high < JULIAN_RANGE[1]:
        unit = TIME_UNITS["day"]
    if not (unit or stated_units(column)):
        unit = TIME_UNITS.get(table.time_unit)
    plain = Stamps(numbers, *(unit or (1.0, "")))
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
            finer, *_ = _from_numbers(table, other, other.values[rows])
            if finer.unit and (np.diff(finer.values) > 0).all():
                return [finer], rows
    if any({"utc", "gmt"} & set(clock.words) for clock in clocks):
        found = [each._replace(is_local=False, utc_offset=each.utc_offset or 0.0) for each in found]
    return found, rows
