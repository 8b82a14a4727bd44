"""Read one channel or column of a file, whole."""

import contextlib
import os
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._checks import MAX_SAMPLES, Array, require_few_channels, require_size
from .._errors import InputError, ParameterError
from .opening import open_streams
from .options import ReadOptions
from .stream import Origin, Stream


@dataclass(frozen=True, eq=False, kw_only=True)
class Recording(Origin):
    """The samples of one channel or column, with what the file says about them.

    `analyze` takes it as it is. If the samples are evenly spaced, it also unpacks as
    ``samples, rate``.

    Attributes:
        samples: The values, with NaN where one is missing.
        rate: The number of samples per unit of time. It is 1 if nothing gives it.
        frequency_unit: "Hz", "cycles/sample", "cycles/day" and so on, or "cycles/unit" where
            the unit of time is not named.
        start: The time of the first sample read, from the start of the file.
        channel, column: Which one was read, or None where the file has no such thing.
        center_frequency: What to add to the frequencies of a radio recording, and otherwise 0.
        is_audio: Whether the samples are sound, in which an amplitude of 1 is full scale.
        warnings: What was amiss with the file.
        times: The time of each sample if they are uneven, and otherwise None. They are numbers in
            the unit of the rate, or `datetime64`. `rate` is then the mean rate.
        sigma: The error of each sample, if a column of errors was asked for.
    """

    samples: Array

    def __iter__(self) -> Iterator[Any]:
        return iter(self[:])

    def __getitem__(self, index: int | slice) -> Any:
        if self.times is not None:
            raise InputError(
                "these samples are at uneven times, so they cannot be unpacked with a rate; pass "
                "the recording itself to `analyze`, or give `read` a rate to take them as even"
            )
        return (self.samples, self.rate)[index]


def gather(stream: Stream) -> Recording:
    length = stream.length
    if length is None or (length > MAX_SAMPLES // 16 and not stream.is_length_sure):
        length = sum(map(len, stream.blocks()))  # counting takes no memory, and a header may lie
    require_size(length, stream.origin.rate)
    samples, filled = np.empty(length, complex if stream.is_complex else float), 0
    for block in stream.blocks():
        samples[filled : filled + len(block)] = block
        filled += len(block)
    return Recording(samples=samples[:filled], **vars(stream.origin))


def recordings_in(
    path: str | os.PathLike[str], options: ReadOptions, *, stacklevel: int
) -> list[Recording]:
    """Its errors and warnings name the file."""
    try:
        with contextlib.ExitStack() as stack:
            streams = open_streams(os.fspath(path), options, stack)
            if len(streams) > 1:  # before their memory is taken
                require_few_channels(len(streams), streams[0].length or 0)
            recordings = list(map(gather, streams))
    except InputError as error:
        raise InputError(f"{os.fspath(path)}: {error}") from None
    for warning in dict.fromkeys(each for one in recordings for each in one.warnings):
        warnings.warn(f"{os.fspath(path)}: {warning}", stacklevel=stacklevel)
    return recordings


def read(
    path: str | os.PathLike[str],
    *,
    start: float | str = 0.0,
    duration: float | str | None = None,
    rate: float | str | None = None,
    channel: int | None = None,
    column: int | str | None = None,
    iq: bool = False,
    decimal: str | None = None,
    sample_type: str | None = None,
    channel_count: int | None = None,
    missing: float | None = None,
    sigma_column: int | str | None = None,
    time_unit: str | None = None,
) -> Recording:
    """Read audio, a table, an array or a SigMF recording: ``samples, rate = read(path)``.

    Audio is scaled so that full scale is 1. A missing sample is NaN. What is amiss with a file
    that can still be read is issued as a warning, and kept in the result.

    Args:
        path: The file, or "-" for standard input.
        start, duration: The span to read, in the unit of time that the rate is in, or as text
            with a unit such as "500ms". The start may be a date, such as "2024-01-15".
        rate: The sample rate to use in place of the file's own. It may be text with a unit, such
            as "12kHz" or "1/day".
        channel: The channel to read, counted from 1. The default is the loudest.
        column: The column, dataset or variable to read, by name or by number from 1. The default
            is the first that carries a signal.
        iq: Whether to take two channels or columns for the real and the imaginary part.
        decimal: The decimal mark, "." or ",", where a table leaves that open.
        sample_type, channel_count: The layout of headerless PCM, such as "int16" or "float32be".
        missing: The value that marks a missing sample in a table. By default a value such as −999
            is taken for one if it lies far outside the rest; NaN turns that off.
        sigma_column: The column that holds each sample's error, by name or by number from 1.
        time_unit: The unit of a table's column of times, such as "ms" or "day".

    Raises:
        InputError: The file cannot be read, or is ambiguous.
        ParameterError: An option's value is impossible.
    """
    if isinstance(channel, str):
        raise ParameterError(f"channel must be a number from 1; got {channel!r}")
    options = ReadOptions(
        start=start,
        duration=duration,
        rate=rate,  # type: ignore[arg-type]
        channel=channel,
        column=column,
        iq=iq,
        decimal=decimal,
        sample_type=sample_type,
        channel_count=channel_count,
        missing=missing,
        sigma_column=sigma_column,
        time_unit=time_unit,
    )
    return recordings_in(path, options, stacklevel=3)[0]
