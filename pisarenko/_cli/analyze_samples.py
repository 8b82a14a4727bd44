"""`pisarenko analyze`: the files of samples that it writes."""

from pathlib import Path

import numpy as np

from .._checks import MAX_SAMPLES, Array, positive
from .._errors import InputError
from .._measure.batch import Measured
from .._read.recording import Recording
from .._report import files
from .._units import seconds_in, span_in, typed_span

# The continuation of uneven samples has at least so many points to a cycle of its highest tone.
POINTS_PER_CYCLE = 8
MOST_PREDICTED = MAX_SAMPLES // 8


def write_like(name: str, recording: Recording, channels: list[Array]) -> None:
    """Samples at the times of that recording."""
    if len(set(map(len, channels))) > 1:
        raise InputError(f"{name}: the channels differ in length; take one --channel")
    if recording.times is None:
        files.check_samples_fit(name, recording.rate)
        files.write_samples(name, channels, recording.rate, as_float=True)
    else:
        files.write_timed(
            name, channels, recording.times, recording.frequency_unit, recording._utc_offset
        )


def _after(first: Measured, span: float, width: int) -> tuple[Array, float]:
    """The times that follow the record, counted from its first sample, and their rate."""
    recording, analysis = first.recording, first.analysis
    rate, last = recording.rate, (len(recording.samples) - 1) / recording.rate
    if recording.times is not None:
        rate = max(rate, POINTS_PER_CYCLE * np.abs(analysis.frequencies).max(initial=0))
    if not 1 <= np.rint(span * rate) <= MOST_PREDICTED // width:
        least, most, given = (
            typed_span(each, seconds_in(recording.frequency_unit))
            for each in (1 / rate, MOST_PREDICTED // width / rate, span)
        )
        raise InputError(f"the span of --predict must be from {least} to {most}; got {given}")
    return last + np.arange(1, round(span * rate) + 1) / rate, rate


def write_prediction(name: str, span: float | str, found: list[Measured]) -> None:
    recording = found[0].recording
    if len({(len(each.recording.samples), each.recording.rate) for each in found}) > 1:
        raise InputError(f"{name}: the channels differ in length or rate; take one --channel")
    span = positive("the span of --predict", span_in(span, seconds_in(recording.frequency_unit)))
    since, rate = _after(found[0], span, len(found))
    stamps = recording._stamps_at(since)
    times = since if recording.times is None else stamps
    channels = [each.analysis.predict(times) for each in found]
    if Path(name).suffix.lower() in files.AUDIO_SUFFIXES and recording.times is None:
        files.check_samples_fit(name, rate)
        files.write_samples(name, channels, rate, as_float=True)
    else:
        files.write_timed(name, channels, stamps, recording.frequency_unit, recording._utc_offset)
