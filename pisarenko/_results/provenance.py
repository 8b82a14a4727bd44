"""What a result knows of the file or the column that it came from."""

from typing import Any, NamedTuple

import numpy as np

from .._units import SECONDS, natural_unit, seconds_in
from .numbers import rounded, time_span


class Provenance(NamedTuple):
    """`Recording` describes the fields. A bare array has none of them."""

    frequency_unit: str = ""
    column: str | None = None
    center_frequency: float = 0.0
    is_audio: bool = False
    start: float = 0.0
    epoch: float | None = None  # the date of the file's first sample, in seconds since 1970

    @property
    def column_name(self) -> str | None:
        """For people, to whom a bare number would say nothing."""
        return f"column {self.column}" if self.column and self.column.isdecimal() else self.column

    def units(self, rate: float, duration: float, tick_rate: float) -> "Units":
        """Those in which people read a record of that rate and duration."""
        factor, unit = natural_unit(self.frequency_unit, rate, duration)
        return Units(self, factor, unit, tick_rate * factor)


def provenance_of(origin: Any) -> Provenance:
    public = {name: getattr(origin, name) for name in Provenance._fields if name != "epoch"}
    return Provenance(**public, epoch=origin._shown_epoch)


def date_text(unix_time: float, step: float) -> str:
    """With the digits that tell times so many seconds apart."""
    steps = {"D": 2 * SECONDS["day"], "m": 2 * SECONDS["minute"], "s": 2, "ms": 2e-3, "us": 0}
    precision: Any = next(name for name, least in steps.items() if step >= least)
    moment = np.datetime64(round(unix_time * 1e6), "us")
    return str(np.datetime_as_string(moment, precision)).replace("T", " ")


class Units(NamedTuple):
    """Puts frequencies in cycles a tick, and times in ticks, into words."""

    origin: Provenance
    factor: float  # from the recording's own unit of frequency
    name: str
    tick_rate: float

    def frequency(self, cycles: float, error: float) -> str:
        """Without the unit's name."""
        center = self.origin.center_frequency * self.factor
        return rounded(cycles * self.tick_rate + center, error * self.tick_rate, 12)

    def named(self, number: str) -> str:
        return f"{number} {self.name}".rstrip()

    def span(self, ticks: float, error: float) -> str:
        value, error = ticks / self.tick_rate, error / self.tick_rate
        return time_span(value, self.name, error) if self.name else rounded(value, error)

    def moment(self, tick: float) -> str:
        """Its date, or its time from the start of the file, to the nearest tick."""
        time = self.origin.start / self.factor + tick / self.tick_rate
        seconds = seconds_in(self.name)
        if self.origin.epoch is not None and seconds:
            return date_text(self.origin.epoch + time * seconds, seconds / self.tick_rate)
        number = rounded(time, 3 / self.tick_rate, 12)
        if self.name == "cycles/sample":
            return f"sample {number}"
        return f"{number} {'s' if self.name == 'Hz' else self._time_unit}".rstrip()

    @property
    def _time_unit(self) -> str:
        return self.name.removeprefix("cycles/") + "s" if seconds_in(self.name) else ""
