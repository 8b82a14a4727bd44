"""The rate and the missing rows that a table's times give, or else the uneven times themselves."""

from typing import NamedTuple

import numpy as np

from ..._checks import Array
from ..._errors import InputError
from ..._units import TIME_UNITS, seconds_in
from ..options import ReadOptions
from ..table import Column, Table
from .calendar import DAY
from .clocks import TIME_WORDS, is_index, is_stated_clock, is_time_named
from .dates import Stamps
from .daylight import without_daylight_saving
from .grid import Grid, grid_of, spread_over_stamps
from .precedence import Claims, agree, disagreement
from .stamps import UNIX_RANGE, stamps_of
from .strays import usual_range

LATEST = 9e9  # seconds either side of 1970 that datetime64 holds in nanoseconds
# A stated rate gives a time column its unit if they agree for one of these numbers to the second.
PER_SECOND = (1.0, 1e3, 1e6, 1e9, 1 / 60, 1 / 3600, 1 / DAY)


class Timeline(NamedTuple):
    rate: float
    frequency_unit: str
    rows: Array | None = None  # of the table, in order of time
    places: Array | None = None  # of those rows on the grid
    times: Array | None = None  # of those rows, if they are uneven: numbers or dates
    epoch: float | None = None  # the Unix time of the first, if they are dates
    notes: tuple[str, ...] = ()
    utc_offset: float | None = None  # in seconds, if the dates say which zone they are in
    first: float = 0.0  # the time of the first, if they are even

    @property
    def hertz(self) -> float | None:
        seconds = seconds_in(self.frequency_unit)
        return self.rate / seconds if seconds else None

    def noting(self, *notes: str) -> "Timeline":
        return self._replace(notes=(*self.notes, *notes))


class Reading(NamedTuple):
    stamps: Stamps  # ascending
    rows: Array
    grid: Grid | None
    is_sorted: bool  # whether the rows were in order, one way or the other

    @property
    def length(self) -> float:
        return np.inf if self.grid is None else int(self.grid.places[-1])

    @property
    def duration(self) -> float:
        return float(self.stamps.values[-1] - self.stamps.values[0])


def _reading(stamps: Stamps, rows: Array) -> Reading:
    low, high = usual_range(values := stamps.values)
    is_usual = (low <= values) & (values <= high)
    values, rows = values[is_usual], rows[is_usual]
    way = -1 if values[-1] < values[0] else 1
    stamps = without_daylight_saving(stamps._replace(values=values[::way]))
    values, rows = stamps.values, rows[::way]
    if not (is_sorted := bool((values[1:] >= values[:-1]).all())):
        order = values.argsort(kind="stable")
        values, rows = values[order], rows[order]
    if not 1e-100 < values[-1] / 2 - values[0] / 2 < 1e100:
        raise InputError(
            f"the times run from {values[0]:g} to {values[-1]:g}, which gives no rate; "
            "correct them, or give --rate"
        )
    # Rows out of order cannot be told apart by their place among equal stamps.
    is_gridded = is_sorted or bool((values[1:] > values[:-1]).all())
    is_daily = stamps.epoch is not None and not (values % DAY != values[0] % DAY).any()
    grid = grid_of(values, may_be_rounded=not is_daily) if is_gridded else None
    return Reading(stamps._replace(values=values), rows, grid, is_sorted)


def _likeliest(readings: list[Reading], column: Column) -> Reading:
    """The way to read dates that has them in order, with the fewest missing, in the least time."""
    best, *rivals = sorted(
        readings, key=lambda r: (not r.is_sorted, -len(r.rows), r.length, r.duration)
    )
    for other in rivals:
        is_as_good = (other.is_sorted, other.length) == (best.is_sorted, best.length)
        if is_as_good and abs(other.duration / best.duration - 1) > 1e-6:
            example = f"dates like {column.values[best.rows[1]]!r}"
            if not (best.stamps.is_year_first or other.stamps.is_year_first):
                raise InputError(
                    f"{example} may have the day or the month first; "
                    "write them as YYYY-MM-DD, or give --rate"
                )
            side = "first" if best.stamps.is_year_first else "last"
            note = (
                f"{example} are ambiguous, and are read with the year {side}; else write it in full"
            )
            best = best._replace(stamps=best.stamps._replace(note=note))
    return best


def _unit(stamps: Stamps, column: Column, step: float, stated: float | None) -> tuple[float, str]:
    if stamps.unit:
        return stamps.per_unit, stamps.unit
    if is_index(column) and not TIME_WORDS & set(column.words):
        return (stated, "Hz") if stated else (1.0, "cycles/sample")
    fitting = (each for each in PER_SECOND if stated and agree(each / step, stated))
    return next(((each, "Hz") for each in fitting), (1.0, "cycles/unit"))


def _in_given_unit(stamps: Stamps, column: Column, rows: Array, word: str | None) -> Stamps:
    """Stamps that have that unit already keep their dates."""
    if word is None or (stamps.per_unit, stamps.unit) == TIME_UNITS[word]:
        return stamps._replace(note="") if word else stamps
    if column.is_text:
        raise InputError(f"column {column.label!r} holds dates; leave out --time-unit")
    return Stamps(column.values[rows].astype(float), *TIME_UNITS[word])


def _is_bare(column: Column, values: Array) -> bool:
    """Whether it is just called time, with nothing about it that could be taken for a unit."""
    return is_time_named(column) and len(column.words) == 1 and values[0] < UNIX_RANGE[0]


def _strays_note(table: Table, stamped: Array, kept: Array) -> list[str]:
    if len(kept) == len(stamped):
        return []
    first, *others = np.setdiff1d(stamped, kept).tolist()
    rows = f"that row and {len(others)} more like it are" if others else "that row is"
    return [f"the time at {table.place(first)} lies far from all the rest, so {rows} left out"]


def _from_clocks(
    table: Table, clocks: list[Column], stated: float | None, time_unit: str | None
) -> Timeline:
    candidates, stamped = stamps_of(table, clocks)
    candidates = [_in_given_unit(each, clocks[0], stamped, time_unit) for each in candidates]
    readings = [_reading(each, stamped) for each in candidates]
    stamps, rows, grid, is_sorted = _likeliest(readings, clocks[0])
    values, notes = stamps.values, [stamps.note] * bool(stamps.note)
    notes += _strays_note(table, stamped, rows)
    if len(stamped) < clocks[0].length:
        notes.append(f"rows without a time are left out: {clocks[0].length - len(stamped)}")
    step = grid.step if grid else (values[-1] - values[0]) / (len(values) - 1)
    per_unit, unit = _unit(stamps, clocks[0], step, stated)
    if unit == "cycles/unit" and clocks[0].name and not stated and not _is_bare(clocks[0], values):
        notes.append(
            f"column {clocks[0].label!r} is taken for the times, but names no unit of time, so "
            "frequencies are in cycles per its unit; name one with --time-unit, or give --rate"
        )
    since_epoch = values[0] / per_unit * (seconds_in(unit) or 1.0)
    epoch = None if stamps.epoch is None else stamps.epoch + since_epoch
    rate = float(f"{per_unit / step:.15g}")
    timeline = Timeline(rate, unit, rows, epoch=epoch, utc_offset=stamps.utc_offset)
    if grid:
        return timeline._replace(places=grid.places, first=values[0] / per_unit).noting(*notes)
    if is_sorted and (spread := spread_over_stamps(values)) is not None:
        values = spread
        notes.append("rows that share a time stamp are spread evenly from it to the next")
    elif not is_sorted and len(np.unique(values)) < 0.75 * len(values):
        notes.append(
            "the times start over and repeat, so it may hold several series; all are fitted as one"
        )
    times = values / per_unit
    if stamps.epoch and unit == "Hz" and abs(stamps.epoch) + np.abs(times).max() < LATEST:
        times = np.datetime64(round(stamps.epoch * 1e6), "us") + np.rint(times * 1e9).astype(
            "m8[ns]"
        )
    return timeline._replace(times=times).noting(*notes)


def _stated(table: Table, claims: Claims, time_unit: str | None) -> Timeline:
    """What the file says, in the order of `precedence`."""
    clocks, rates, does_rate_lead, foreign = claims
    if not rates:
        if clocks:
            found = _from_clocks(table, clocks, None, time_unit)
            return found if found.hertz else found.noting(*table.doubts[:1])
        notes = [
            f"{name} belongs to other samples, and is not used; give --rate" for name in foreign
        ]
        return Timeline(1.0, "cycles/sample").noting(*[*table.doubts, *notes][:1])
    best, *others = rates
    notes = [
        disagreement(best.name, best.hertz, other.name, other.hertz)
        for other in others
        if not agree(other.hertz, best.hertz)
    ]
    by_rate = Timeline(best.hertz, "Hz", notes=tuple(notes[:1]))
    if not clocks:
        return by_rate
    try:
        by_clock = _from_clocks(table, clocks, best.hertz, time_unit)
    except InputError:
        if does_rate_lead:
            return by_rate
        raise
    name, hertz = f"column {clocks[0].label!r}", by_clock.hertz
    if time_unit or (hertz and agree(hertz, best.hertz)):
        return by_clock
    if not does_rate_lead:
        if by_clock.times is not None:  # their mean rate need not be the one that was aimed at
            return by_clock
        if hertz:
            return by_clock.noting(disagreement(name, hertz, best.name, best.hertz))
        return by_clock.noting(
            f"{name} is taken for the times, but in no unit do they have the rate of "
            f"{best.hertz:.9g} Hz that {best.name} gives; settle it with --time-unit or --rate"
        )
    if hertz and is_stated_clock(clocks[0]):
        return by_rate.noting(disagreement(best.name, best.hertz, name, hertz))
    return by_rate


def timeline_of(table: Table, claims: Claims, options: ReadOptions) -> Timeline:
    """A rate that is given overrides the table's, and lets uneven times pass with a warning."""
    if options.rate is None:
        if options.time_unit and not claims.clocks:
            raise InputError(
                "there is no column of times for --time-unit to name; give a --rate such as 1/day"
            )
        return _stated(table, claims, options.time_unit)
    timeline = Timeline(1.0, "")
    try:
        found = _stated(table, claims, None)
        if found.times is not None:
            raise InputError(f"the times in column {claims.clocks[0].label!r} are uneven")
        timeline = found._replace(notes=tuple(n for n in found.notes if "--rate" not in n))
    except InputError as error:
        timeline = timeline.noting(f"{str(error).partition(';')[0]}; the rows are taken as even")
    unit = options.rate_unit or "cycles/unit"
    return timeline._replace(rate=options.rate, frequency_unit=unit, epoch=None, first=0.0)
