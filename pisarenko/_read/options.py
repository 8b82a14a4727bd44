"""Which part of a file to read, and what the file cannot say for itself."""

import datetime
import math
import numbers
from dataclasses import dataclass, replace
from typing import Any, Literal

from .._checks import positive, whole
from .._errors import InputError, ParameterError
from .._units import TIME_UNITS, date_of, rate_of, seconds_in, span_in, typed_span

# The names that users give, and libsndfile's.
SAMPLE_TYPES = {
    "int8": "PCM_S8",
    "uint8": "PCM_U8",
    "int16": "PCM_16",
    "int24": "PCM_24",
    "int32": "PCM_32",
    "float32": "FLOAT",
    "float64": "DOUBLE",
}
MAX_CHANNELS = 1024


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """The options of `read`, checked."""

    start: Any = 0.0  # a number, or until `in_unit` a time with its unit or a date
    duration: Any = None
    rate: float | None = None
    channel: int | Literal["all"] | None = None
    column: Any = None  # a name or a number, or a list of those
    iq: bool = False
    decimal: str | None = None
    sample_type: str | None = None
    channel_count: int | None = None
    missing: float | None = None
    sigma_column: int | str | None = None
    time_unit: str | None = None
    rate_unit: str | None = None  # of frequency, where the rate came as text with a unit
    seconds: float | None = None  # in the unit of the span, once `in_unit` has learnt that

    def __post_init__(self) -> None:
        if isinstance(self.rate, str):
            for name, value in zip(("rate", "rate_unit"), rate_of(self.rate), strict=True):
                object.__setattr__(self, name, value)
        if self.missing is not None and not isinstance(self.missing, numbers.Real):
            raise ParameterError(f"missing must be a number; got {self.missing!r}")
        self._check_times()
        if self.channel is not None and self.channel != "all":
            whole("channel", self.channel, 1, MAX_CHANNELS)
        named = [*(("column", each) for each in self.columns), ("sigma_column", self.sigma_column)]
        for name, column in named:
            if not isinstance(column, str | None):
                whole(name, column, 1, 2**20)
        if self.column is not None and self.channel is not None:
            raise ParameterError("give a channel or a column, not both")
        if self.decimal not in (None, ".", ","):
            raise ParameterError(f"decimal must be '.' or ','; got {self.decimal!r}")
        self._check_layout()

    @property
    def columns(self) -> list[Any]:
        return list(self.column) if isinstance(self.column, list | tuple) else [self.column]

    def _check_times(self) -> None:
        start = 0.0 if date_of(self.start) is not None else span_in(self.start)
        if not (isinstance(start, numbers.Real) and 0 <= start < math.inf):
            raise ParameterError(f"start must be 0 or more; got {self.start!r}")
        if self.duration is not None:
            positive("duration", span_in(self.duration))
        if self.rate is not None:
            positive("rate", self.rate)
        if self.time_unit is None:
            return
        if self.time_unit not in TIME_UNITS:
            raise ParameterError(
                f"the unit of time must be one such as ms, s, hour or day; got {self.time_unit!r}"
            )
        if self.rate is not None:
            raise ParameterError("a rate takes its own unit, as in 1/day; leave out --time-unit")

    def in_unit(
        self, frequency_unit: str, epoch: float | None = None, utc_offset: float | None = None
    ) -> "ReadOptions":
        """With the span as numbers. `epoch` is the Unix time of the first sample, if it has one.

        A start that names no zone is in that of the file.
        """
        seconds = seconds_in(frequency_unit)
        duration = self.duration and span_in(self.duration, seconds)
        known = replace(self, seconds=seconds)
        if (date := date_of(self.start, utc_offset or 0.0)) is None:
            return replace(known, start=span_in(self.start, seconds), duration=duration)
        if epoch is None:
            raise InputError("it has no dates; give --start as a time from its first sample")
        start = (date - epoch) / (seconds or 1.0)
        if duration and start + duration <= 0:
            first = datetime.datetime(1970, 1, 1) + datetime.timedelta(
                seconds=round(epoch + (utc_offset or 0))
            )
            raise InputError(f"the span ends before the first sample, at {first}; start later")
        return replace(known, start=max(start, 0.0), duration=duration and duration + min(start, 0))

    def _check_layout(self) -> None:
        """The options that describe headerless PCM."""
        if self.channel_count is not None:
            whole("channel count", self.channel_count, 1, MAX_CHANNELS)
        if self.sample_type is None:
            if self.channel_count is not None:
                raise ParameterError("a channel count is for headerless PCM; add --sample-type")
        elif self.sample_type.removesuffix("be") not in SAMPLE_TYPES:
            raise ParameterError(
                f"unknown sample type {self.sample_type!r}; choose from {', '.join(SAMPLE_TYPES)}, "
                "with 'be' added for big-endian"
            )
        elif self.rate is None:
            raise ParameterError("headerless PCM does not say its rate; add --rate")

    def span(self, rate: float, length: int | None) -> tuple[int, int | None]:
        """The first sample, and how many there are if that is known."""
        first = round(min(self.start * rate, 2.0**62))
        count = None if self.duration is None else round(min(self.duration * rate, 2.0**62))
        if count == 0:
            raise InputError(
                f"a duration of {self.duration:g} is less than one sample; give at least "
                f"{typed_span(1 / rate, self.seconds)}"
            )
        if length is None:
            return first, count
        if length == 0:
            raise InputError("the file holds no samples")
        # One sample of slack, as start and duration are rounded apart.
        if first >= length or first + (count or 0) > length + 1:
            raise self.beyond_the_end(length / rate)
        return first, min(count or length, length - first)

    def beyond_the_end(self, end: float) -> InputError:
        def typed(span: float) -> str:
            return typed_span(span, self.seconds, digits=7)

        if self.start >= end or self.duration is None:
            return InputError(
                f"--start {typed(self.start)} is beyond the end of the recording, at {typed(end)}; "
                "times count from its first sample"
            )
        return InputError(
            f"the span ends at {typed(self.start + self.duration)}, beyond the end of the "
            f"recording at {typed(end)}; leave out --duration, or give at most "
            f"{typed(end - self.start)}"
        )
