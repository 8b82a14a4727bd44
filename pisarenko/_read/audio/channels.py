"""From a decoder's frames to streams of one channel each. Channels are never mixed."""

import itertools
from collections.abc import Iterable, Iterator
from functools import partial

import numpy as np

from ..._checks import Array
from ..._errors import InputError
from ..options import ReadOptions
from ..stream import Origin, Stream
from .decoder import Decoder
from .integrity import clipped_runs


def _within(blocks: Iterable[Array], count: int | None) -> Iterator[Array]:
    for block in blocks:
        yield block[:count]
        if count is not None and (count := count - len(block)) <= 0:
            return


def _loudest(blocks: Iterable[Array]) -> int:
    """By variance, so that an offset does not count. Of near equals, the first."""
    energy: Array | int = 0
    with np.errstate(all="ignore"):
        for block in blocks:
            rows = np.nan_to_num(block.T.copy(), posinf=0, neginf=0)
            energy += rows.var(axis=1) * len(block) if len(block) else 0
    return int(np.argmax(np.asarray(energy) >= 0.9999 * np.max(energy)))


def _opening(blocks: Iterator[Array]) -> list[Array]:
    """The blocks of a pipe up to a second after the first sound, and a minute at most."""
    seen: list[Array] = []
    heard = 0
    while heard < 4 and len(seen) < 240 and (block := next(blocks, None)) is not None:
        seen.append(block)
        heard += bool(heard or block.any())
    return seen


def _refuse_table_options(options: ReadOptions) -> None:
    if options.column is not None or options.sigma_column is not None:
        raise InputError("this is audio, which has no columns; use --channel")
    if options.time_unit is not None:
        raise InputError("this is audio, which has no column of times; leave out --time-unit")
    if options.missing is not None:
        raise InputError("this is audio, which has no fill values; leave out --missing")


def _nothing_read(decoder: Decoder, options: ReadOptions, rate: float) -> InputError:
    """The reason why a stream has given no samples."""
    if decoder.is_live:
        return InputError("no samples came on standard input, or none after --start")
    end = sum(map(len, decoder.frames(0, [])))
    return options.beyond_the_end(end / rate) if end else InputError("no samples can be decoded")


def streams_of(
    decoder: Decoder, options: ReadOptions, center: float = 0.0, *, is_complex: bool = False
) -> list[Stream]:
    _refuse_table_options(options)
    is_complex, unit = is_complex or options.iq, options.rate_unit or "Hz"
    options, width = options.in_unit(unit), 2 if is_complex else 1
    if decoder.channels % width:
        raise InputError(f"--iq needs two channels, I and Q; the file has {decoder.channels}")
    available, rate = decoder.channels // width, float(options.rate or decoder.rate)
    if isinstance(options.channel, int) and options.channel > available:
        raise InputError(f"there is no channel {options.channel}; the file has {available}")
    first, count = options.span(rate, decoder.length if decoder.is_length_sure else None)
    length = (
        count
        if decoder.length is None
        else max(0, min(count or decoder.length, decoder.length - first))
    )

    def frames(notes: list[str]) -> Iterator[Array]:
        return _within(decoder.frames(first, notes), count)

    live_notes: list[str] = []
    live = frames(live_notes) if decoder.is_live else None
    if options.channel == "all":
        chosen = list(range(available))
    elif options.channel is not None or available == 1:
        chosen = [(options.channel or 1) - 1]
    elif live is None:
        chosen = [_loudest(frames([])) // width]
    else:
        opening = _opening(live)
        chosen, live = [_loudest(opening) // width], itertools.chain(opening, live)

    def blocks(channel: int, notes: list[str]) -> Iterator[Array]:
        total = clipped = 0
        notes.clear()
        for block in live or frames(notes):
            parts = np.ascontiguousarray(block[:, channel * width : (channel + 1) * width])
            clipped += sum(clipped_runs(part, decoder.bits) for part in parts.T)
            total += len(parts)
            yield (parts.view(complex) if is_complex else parts)[:, 0]
        if not total:
            raise _nothing_read(decoder, options, rate)
        if options.duration is not None and total + 1 < (count or 0):
            raise options.beyond_the_end((first + total) / rate)
        if clipped:
            notes.append(
                f"the samples are clipped in {clipped:,} places, which adds false harmonics"
            )
        notes += [note for note in (*live_notes, *decoder.faults) if note not in notes]

    origins = [
        Origin(
            rate=rate,
            frequency_unit=unit,
            start=first / rate,
            channel=channel + 1,
            center_frequency=center,
            is_audio=decoder.is_audio and unit == "Hz" and not is_complex,
        )
        for channel in chosen
    ]
    return [
        Stream(
            origin,
            length,
            is_complex,
            partial(blocks, channel, origin.warnings),
            decoder.is_length_sure,
        )
        for origin, channel in zip(origins, chosen, strict=True)
    ]
