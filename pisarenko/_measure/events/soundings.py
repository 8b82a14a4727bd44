"""The figures of one sounding, in its own part of the record and in the whole."""

import math
from collections.abc import Sequence

from ..._model.record import Record
from ..._model.tone import Partial, Sounding, Tone
from ..partials import partial_of

# One sounding as each channel has it.
Versions = Sequence[Sounding]


def lead_of(versions: Versions) -> int:
    """The channel in which it stands highest over the noise."""
    ratios = [each.energy / (each.figures.level + 1e-300) for each in versions]
    return ratios.index(max(ratios))


def lead(versions: Versions) -> Sounding:
    return versions[lead_of(versions)]


def delayed(sounding: Sounding, ticks: int) -> Sounding:
    members = tuple(tone.delayed(ticks) for tone in sounding.figures.members)
    figures = sounding.figures._replace(members=members)
    return Sounding(sounding.origin + ticks, sounding.span, figures)


def in_piece(partial: Partial, start: int, end: int) -> Sounding:
    """For what a search of that piece has listed."""
    return delayed(Sounding(0, end - start, partial), start)


def sounding_of(tones: Sequence[Tone], record: Record) -> Sounding:
    """For tones in the record's time that are listed as one. Its part starts where they do."""
    start = math.floor(min(tone.onset for tone in tones))
    partial = partial_of([tone.delayed(-start) for tone in tones], record)
    # It has the amplitude of a part as long as the record, which reaches past the record's end.
    return Sounding(start, record.length, partial._replace(members=tuple(tones)))


def counted_from(sounding: Sounding, origin: int, span: float) -> Partial:
    """Its figures in another part of the record, which holds all of it."""
    tone, lead = sounding.figures, sounding.origin - origin
    gain = math.sqrt(sounding.span / span)
    since = (tone.onset + tone.end) / 2 + lead / 2  # from where its sweep has its mean frequency
    cycles = (tone.frequency - tone.drift * since) * lead
    of_frequency = 2 * math.pi * tone.frequency_error * lead
    least = min(tone.phase_error, tone.amplitude_error / (tone.amplitude + 1e-300))
    return tone._replace(
        amplitude=gain * tone.amplitude,
        amplitude_error=gain * tone.amplitude_error,
        phase=math.remainder(tone.phase - 2 * math.pi * (cycles % 1), 2 * math.pi),
        phase_error=min(max(tone.phase_error + of_frequency, least), math.pi),
        onset=tone.onset + lead,
        end=tone.end + lead,
        peak=gain**2 * tone.peak,
    )


def peak_width(sounding: Sounding) -> float:
    """In cycles a tick, with what its wander and the noise add."""
    tone = sounding.figures
    return max(tone.width, 1 / sounding.duration, 2 * tone.frequency_error)


def reach_between(one: Sounding, other: Sounding) -> float:
    """The distance within which they lie in one peak: that of the narrower, unless the first
    wanders further."""
    narrow, wide = sorted(map(peak_width, (one, other)))
    return max(min(narrow, wide / 2), one.figures.frequency_error)
