"""Follow tones through a recording, window by window."""

from collections.abc import Callable, Generator, Iterable, Iterator
from functools import partial
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from .._checks import (
    LEEWAY,
    MAX_TONES,
    Array,
    Band,
    band_in_cycles,
    positive,
    require_size,
    whole,
)
from .._errors import InputError
from .._kernels import BLOCK_SAMPLES
from .._lines.lines import in_band
from .._model.record import Record, record_from
from .._results.arrays import arrays_of, columns_of
from .._results.frames import Frame, Tracks
from .._results.provenance import Provenance
from .._search.at_once.window import WINDOW_PASSES, search_window
from .._search.findings import Focus
from .._search.search import HIGHEST_ROOT_ORDER, in_passes
from .._units import SLOW_RATE, span_in, typed_span
from .converter import converter_of
from .inputs import Samples, checked_rate, evenly_spaced, opened, places_in, provenance_in
from .linking import Linker
from .parallel import job_count, map_on_cores
from .partials import listed
from .window_figures import figures_in
from .window_pitch import pitch_of
from .window_size import fitting_size

# Samples. Fewer could not hold a tone and show its noise.
SHORTEST_WINDOW = 8
# A task is this many windows, or fewer if they are long, so that handing it over costs little.
WINDOWS_PER_TASK = 32


class Windows(NamedTuple):
    """In samples."""

    size: int
    hop: float  # each window starts at the sample nearest to its place

    def start(self, index: int) -> int:
        return round(index * self.hop)


def windows_for(
    rate: float,
    length: int | None,
    default: int,
    window: float | str | None,
    hop: float | str | None,
    seconds: float | None,
) -> Windows:
    """By default they overlap by half. The unit of the rate is so many seconds long."""

    def typed(samples: float) -> str:
        return typed_span(samples / rate, seconds if rate < SLOW_RATE else None)

    if window is None:
        size = default
    else:
        size = round(min(positive("window", span_in(window, seconds)) * rate, 2.0**62))
    if size < SHORTEST_WINDOW:
        raise InputError(
            f"a window of {size} samples is too short; "
            f"it takes {SHORTEST_WINDOW}, a --window of {typed(SHORTEST_WINDOW)}"
        )
    if length is not None and size > length:
        raise InputError(
            f"the window is longer than the recording; give a --window of at most {typed(length)}"
        )
    require_size(size)
    step = size // 2 if hop is None else min(positive("hop", span_in(hop, seconds)) * rate, 2.0**62)
    if step < 1 - LEEWAY:
        raise InputError(f"the hop is less than one sample; give a --hop of at least {typed(1)}")
    return Windows(size, step)


def cut(blocks: Iterable[Array], windows: Windows) -> Iterator[list[Array]]:
    """The windows in batches, each as soon as its samples have come."""
    most = max(1, min(WINDOWS_PER_TASK, 2 * BLOCK_SAMPLES // windows.size))
    held = np.empty(0)
    offset = 0
    index = 0
    for block in blocks:
        held = np.concatenate([held, block]) if len(held) else block
        batch = []
        while (start := windows.start(index) - offset) + windows.size <= len(held):
            batch.append(held[start : start + windows.size])
            index += 1
            if len(batch) == most:
                yield batch
                batch = []
        if batch:
            yield batch
        used = min(start, len(held))
        held = held[used:]
        offset += used
    if not index:
        raise InputError(
            f"the recording is shorter than one window of {windows.size} samples; "
            "give a shorter --window"
        )


def _is_sounding(record: Record) -> bool:
    return record.present >= SHORTEST_WINDOW and bool(record.rows.any())


def _searched_as_a_record(record: Record, band: Band | None) -> dict[str, Array]:
    if not _is_sounding(record):
        return columns_of([])
    findings, _ = in_passes(record, band, HIGHEST_ROOT_ORDER, Focus(passes=WINDOW_PASSES))
    return columns_of(listed(findings))


def _strongest(columns: dict[str, Array], band: Band | None, tones: int | None) -> Array:
    """The places of so many in the band, by ascending frequency."""
    frequencies = columns["frequency"]
    places = np.argsort(-columns["amplitude"])
    places = places[in_band(frequencies[places], band)][:tones]
    return places[frequencies[places].argsort()]


def _analyze_batch(
    batch: list[Array], rate: float, tones: int | None, band: Band | None
) -> list[dict[str, Any]]:
    """For each window, the fields of `Tones` and the pitch."""
    records = [record_from(samples) for samples in batch]
    cycles = band_in_cycles(band, rate, records[0].is_complex)
    scored_banks = [search_window(each, cycles) if _is_sounding(each) else None for each in records]
    figures = figures_in([scored for scored in scored_banks if scored])
    tables = []
    for record, scored in zip(records, scored_banks, strict=True):
        columns = next(figures) if scored else _searched_as_a_record(record, cycles)
        places = _strongest(columns, cycles, tones)
        chosen = {name: column[places] for name, column in columns.items()}
        heard = _strongest(columns, cycles, None)
        pitch = pitch_of(columns["frequency"][heard], columns["amplitude"][heard])
        tables.append(arrays_of(chosen, record, rate) | {"pitch": pitch * rate})
    return tables


def follow(
    batches: Iterable[list[Array]],
    rate: float,
    windows: Windows,
    tones: int | None,
    band: Band | None,
    jobs: int | None,
    origin: Provenance,
    may_pause: Callable[[], bool] = bool,
) -> Generator[Frame, None, None]:
    if tones is not None:
        whole("tones", tones, 1, MAX_TONES)
    linker = Linker(rate / windows.size, windows.hop / windows.size)
    work = partial(_analyze_batch, rate=rate, tones=tones, band=band)
    tables = chain.from_iterable(map_on_cores(work, batches, job_count(jobs), may_pause=may_pause))
    for index, fields in enumerate(tables):
        ids = linker.link(
            fields["frequencies"], fields["frequency_errors"], fields["drifts"] * windows.hop / rate
        )
        time = (windows.start(index) + windows.size / 2) / rate
        yield Frame(time=time, track_ids=ids, _origin=origin, **fields)


def track(
    samples: Samples,
    rate: float | None = None,
    *,
    window: float | str | None = None,
    hop: float | str | None = None,
    tones: int | None = None,
    band: Band | None = None,
    jobs: int | None = None,
) -> Tracks:
    """Analyse a window that moves along the samples, and link its tones into tracks.

    Args:
        samples, rate, band: As for `analyze`.
        window, hop: In the unit of time that the rate is in, or as text such as "50ms". The
            default window is 0.1 s of audio or 256 samples of slower data, or up to eight times
            that where the slowest strong tone needs it. The default hop is half the window.
        tones: The most tones to keep of each window. Only significant ones are listed.
        jobs: How many processes to use; by default one for each core. The result is the same.

    >>> time = np.arange(8000) / 8000
    >>> frames = track(np.cos(2 * np.pi * (400 + 8 * time) * time), 8000, window=0.25, hop=0.25)
    >>> [(frame.time, round(frame.frequencies[0])) for frame in frames[::3]]
    [(0.125, 402), (0.875, 414)]
    """
    given, rate = opened(samples, checked_rate(rate, "track", samples))
    origin = provenance_in(given, rate)
    converter = converter_of(given, rate)
    places = places_in(given)
    values, rate = evenly_spaced(given, rate, places)
    band = converter.band(band)
    cycles = band_in_cycles(band, rate, values.dtype.kind == "c")
    # The rate of a bare array is taken to be in Hz.
    seconds = converter.seconds if origin.frequency_unit else converter.seconds or 1.0
    default = fitting_size(values, rate, len(values), cycles) if window is None else 0
    windows = windows_for(rate, len(values), default, window, hop, seconds)
    tracks = Tracks(follow(cut([values], windows), rate, windows, tones, band, jobs, origin))
    tracks._units = origin.units(rate, len(values) / rate, 1.0)
    tracks._places = places
    return tracks
