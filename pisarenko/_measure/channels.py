"""Find the tones that several channels share."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import compress
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._checks import Band, require_few_channels
from .._errors import InputError
from .._model.record import Record
from .._model.tone import Partial
from .._read.recording import Recording
from .._results.analysis import Analysis
from .._search.search import HIGHEST_ROOT_ORDER
from .analysis import analysis_of, analyze, lines_for, require_possible, sampling_for
from .converter import converter_of
from .events.events import events_of
from .events.pieces import Task
from .events.search import heard_in
from .found import found_of
from .higher_band import higher_band
from .inputs import Samples, checked_rate, opened_channels
from .known import with_known
from .partials import is_listed


def _require_alike(recordings: Sequence[Recording]) -> None:
    first = recordings[0]
    for number, other in enumerate(recordings[1:], 2):
        names = f"channels {first.column or 1!r} and {other.column or number!r}"
        if (other.rate, other.frequency_unit) != (first.rate, first.frequency_unit):
            raise InputError(
                f"{names} have the rates {first.rate:.9g} and {other.rate:.9g}; "
                "analyse them apart, or resample one"
            )
        if len(other.samples) != len(first.samples):
            raise InputError(
                f"{names} have {len(first.samples):,} and {len(other.samples):,} samples; "
                "cut them to one span"
            )
        if not np.array_equal(other.times, first.times):  # type: ignore[arg-type]
            raise InputError(f"{names} were sampled at different times; analyse them apart")


def _channels_in(samples: Any) -> list[Any]:
    is_list = isinstance(samples, list | tuple) and len(samples) > 0
    if is_list and all(isinstance(each, Recording) for each in samples):
        _require_alike(samples)
        return list(samples)
    if is_list and len(lengths := {np.size(each) for each in samples}) > 1:
        raise InputError(
            f"the channels have from {min(lengths):,} to {max(lengths):,} samples; "
            "cut them to one span, and give an array of the shape (time, channel)"
        )
    if isinstance(samples, Recording) or np.ndim(samples) == 1:
        return [samples]
    shape = np.shape(samples)
    if len(shape) != 2 or not all(shape):
        raise InputError(f"samples must have the shape (time, channel); got {shape}")
    if shape[1] > shape[0]:
        raise InputError(
            f"samples of the shape {shape} have more channels than times; "
            "the shape must be (time, channel), so transpose them"
        )
    is_frame = hasattr(samples, "iloc")  # whose columns keep their index of times
    table = samples.iloc if is_frame else np.asanyarray(samples)
    return [table[:, index] for index in range(shape[1])]


def _require_shared_times(records: Sequence[Record]) -> None:
    first = records[0]
    if len({each.is_complex for each in records}) > 1:
        raise InputError("some channels are real and some complex; analyse each kind by itself")
    gaps = np.unique(np.concatenate([each.absent for each in records]))
    shared = first.count - len(gaps)
    if 2 * shared < max(each.present for each in records):
        emptiest = 1 + min(range(len(records)), key=lambda index: records[index].present)
        raise InputError(
            f"only {shared:,} of the {first.count:,} times have a sample in every channel; "
            f"leave out channel {emptiest}, which lacks the most"
        )


def _strongest(rows: list[list[Partial]], known: int, tones: int | None) -> list[list[Partial]]:
    """The known ones, which come first, and the strongest others. Each channel counts alike."""
    powers = np.array([[tone.amplitude**2 for tone in own] for own in rows])
    shares = (powers / (powers.sum(axis=1, keepdims=True) + 1e-300)).sum(axis=0)
    shares[:known] = np.inf
    kept = np.argsort(-shares)[: None if tones is None else max(tones, known)]
    return [[own[index] for index in kept] for own in rows]


def analyze_channels(
    samples: Samples | Sequence[Recording],
    rate: float | None = None,
    *,
    tones: int | None = None,
    band: Band | None = None,
    known: ArrayLike | None = None,
    times: ArrayLike | None = None,
    sigma: ArrayLike | None = None,
) -> list[Analysis]:
    """Find the tones of one object that several sensors have recorded at the same times.

    Returns an `Analysis` for each channel. They all list the same tones, with the same frequencies,
    decays and shapes in time. Each has its own amplitudes, phases, errors and noise. Together the
    channels show tones that are too faint for any one, and modes too close for any one to part.

    Args:
        samples: An array or a DataFrame of the shape (time, channel), a list of what `read`
            returned, or the path of a file, of which all channels or columns are taken. A time at
            which any channel lacks its sample is left out of the fit.
        rate, band, known, times, sigma: As for `analyze`.
        tones: The most tones to list. The strongest are kept.

    Raises:
        InputError: The samples cannot be analysed as asked.
        ParameterError: An option's value is impossible.

    >>> time = np.arange(1000)[:, None] / 1000
    >>> phases = analyze_channels(np.cos(2 * np.pi * (50 * time - np.arange(3) / 3)), 1000)
    >>> [round(np.degrees(each.phases[0])) for each in phases]
    [0, -120, 120]
    """
    samples, rate = opened_channels(samples, checked_rate(rate, "analyze_channels", samples, times))
    channels = _channels_in(samples)
    if len(channels) == 1:
        options: dict[str, Any] = {"band": band, "known": known, "times": times, "sigma": sigma}
        return [analyze(channels[0], rate, tones=tones, **options)]
    require_few_channels(len(channels), len(getattr(channels[0], "samples", channels[0])))
    converter = converter_of(channels[0], rate, times)
    band, frequencies = converter.band(band), converter.known(known)
    samplings = [sampling_for(each, rate, times, sigma, band) for each in channels]
    records = [each.record for each in samplings]
    _require_shared_times(records)
    require_possible(records[0], "refined", tones, None)
    while True:
        samplings = [with_known(each, frequencies) for each in samplings]
        task = Task([each.record for each in samplings], samplings[0].band, HIGHEST_ROOT_ORDER)
        pairs = list(zip(samplings, heard_in(task), strict=True))
        bands = (higher_band(own, heard.residual) for own, heard in pairs)
        if (
            band is not None
            or not samplings[0].is_uneven
            or not (wider := next(filter(None, bands), None))
        ):
            break
        samplings = [sampling_for(each, rate, times, sigma, wider) for each in channels]
    inside = [is_listed(row, samplings[0].band) for row in pairs[0][1].rows]
    rows = [list(compress(heard.rows, inside)) for _, heard in pairs]
    analyses = []
    for (own, heard), chosen in zip(pairs, _strongest(rows, len(frequencies), tones), strict=True):
        found, lines = found_of(own.record, heard), lines_for(own, None)
        analyses.append(analysis_of(own, found, chosen, lines, frequencies, tones))
    lead = max(analyses, key=lambda each: np.sum(10 ** (each.snr_db / 10)))
    return [replace(each, _events_of=partial(events_of, lead=lead)) for each in analyses]
