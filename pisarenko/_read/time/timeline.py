"""The rate and the missing rows that a table's times give, or else the uneven times themselves."""

from typing import NamedTuple

import numpy as np

from ..._checks import Array
from ..._errors import InputError
from ..options import ReadOptions
from ..table import Column, Table
from .calendar import DAY
from .clocks import TIME_WORDS, is_index
from .dates import Stamps
from .daylight import without_daylight_saving
from .grid import Grid, grid_of, spread_over_stamps
from .stamps import stamps_of

# A stated rate gives a time column its unit if they agree to within this share, for some prefix.
AGREEMENT = 0.01
LATEST = 9e9  # seconds either side of 1970 that datetime64 holds in nanoseconds


class Timeline(NamedTuple):
    rate: float
    frequency_unit: str
    rows: Array | None = None  # of the table, in order of time
    places: Array | None = None  # of those rows on the grid
    times: Array | None = None  # of those rows, if they are uneven: numbers or dates
    epoch: float | None = None  # the Unix time of the first, if they are dates
    notes: tuple[str, ...] = ()
    first: float = 0.0  # the time of the first, if they are even

    def placed(self, values: Array) -> Array:
        if self.rows is None or self.places is None:
            return values if self.rows is None else values[self.rows]
        placed = np.full(self.places[-1] + 1, np.nan, values.dtype)
        placed[self.places] = values[self.rows]
        return placed

    def span(self, options: ReadOptions, length: int) -> tuple[slice, float, float]:
        """The samples that are asked for, the time of the first, and their mean rate."""
        if self.times is None:
            first, count = options.span(self.rate, length)
            return slice(first, first + (count or 0)), first / self.rate, self.rate
        since = self.times - self.times[0]
        since = since / np.timedelta64(1, "s") if since.dtype.kind == "m" else since
        end = options.start + (options.duration or np.inf)
        if options.start > since[-1] or since[-1] + 1.5 / self.rate < end < np.inf:
            raise options.beyond_the_end(since[-1])
        first, last = np.searchsorted(since, [options.start, end]).tolist()
        if last - first < 2 or since[first] == since[last - 1]:
            raise InputError("that span holds fewer than two times; take a longer --duration")
        rate = (last - first - 1) / (since[last - 1] - since[first])
        return slice(first, last), float(since[first]), float(rate)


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
    stamps = without_daylight_saving(stamps)
    way = -1 if stamps.values[-1] < stamps.values[0] else 1
    values, rows = stamps.values[::way], rows[::way]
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
    best, *rivals = sorted(readings, key=lambda r: (not r.is_sorted, r.length, r.duration))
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
    for per_second in (1.0, 1e3, 1e6, 1e9):
        if stated and abs(per_second / step / stated - 1) < AGREEMENT:
            return per_second, "Hz"
    return 1.0, "cycles/unit"


def _from_clocks(table: Table, clocks: list[Column], stated: float | None) -> Timeline:
    candidates, rows = stamps_of(table, clocks)
    stamps, rows, grid, is_sorted = _likeliest(
        [_reading(each, rows) for each in candidates], clocks[0]
    )
    values, notes = stamps.values, [stamps.note] * bool(stamps.note)
    step = grid.step if grid else (values[-1] - values[0]) / (len(values) - 1)
    per_unit, unit = _unit(stamps, clocks[0], step, stated)
    epoch = None if stamps.epoch is None else stamps.epoch + values[0] / per_unit
    rate = float(f"{per_unit / step:.15g}")
    if grid:
        return Timeline(
            rate, unit, rows, grid.places, None, epoch, tuple(notes), values[0] / per_unit
        )
    if is_sorted and (spread := spread_over_stamps(values)) is not None:
        values = spread
        notes.append("rows that share a time stamp are spread evenly from it to the next")
    elif not is_sorted and len(np.unique(values)) < 0.75 * len(values):
        notes.append(
            "the times start over and repeat, so it may hold several series; all are fitted as one"
        )
    times = values / per_unit
    if stamps.epoch and abs(stamps.epoch) + np.abs(times).max() < LATEST:
        times = np.datetime64(round(stamps.epoch * 1e6), "us") + np.rint(times * 1e9).astype(
            "m8[ns]"
        )
    return Timeline(rate, unit, rows, None, times, epoch, tuple(notes))


def timeline_of(
    table: Table, clocks: list[Column], stated: float | None, options: ReadOptions
) -> Timeline:
    """A rate that is given overrides the table's, and lets uneven times pass with a warning."""
    timeline = Timeline(stated, "Hz") if stated else Timeline(1.0, "cycles/sample")
    try:
        found = _from_clocks(table, clocks, stated) if clocks else timeline
        if found.times is not None and options.rate is not None:
            raise InputError(f"the times in column {clocks[0].label!r} are uneven")
        timeline = found
    except InputError as error:
        if options.rate is None:
            raise
        timeline = timeline._replace(
            notes=(f"{str(error).partition(';')[0]}; the rows are taken as even",)
        )
    if options.rate is None:
        return timeline
    unit = options.rate_unit or "cycles/unit"
    return timeline._replace(rate=options.rate, frequency_unit=unit, epoch=None, first=0.0)
