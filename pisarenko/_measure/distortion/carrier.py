"""Where the line runs between a tone's own wander and the tones beside it."""

import math
from collections.abc import Sequence

import numpy as np

from ..._checks import Array
from ..._model.grid import Grid
from ..._model.record import Record
from ..._model.thresholds import CLEARLY
from ..._model.tone import Partial, Tone, apart
from ..._model.waves import wave_of
from ..partials import partial_of

# Wow that repeats exactly is a row of steady tones. Their gaps, which are its rate, are under this
# share of their frequency. Mains ripple on a test tone is faster than that, or not so deep.
SLOW = 0.01
# Such a row is one tone if its sidebands have this share of the power, and its magnitude varies by
# less than this share of what they would give.
DEEP = 0.01
PLAIN = 0.02
# A term of a tone that is this many times shorter than the longest is a sound of its own.
THUMP = 10.0
# Rows of more tones than this are a crowd, and more points than this are not taken of an envelope.
LONGEST_ROW = 200
MOST_POINTS = 2**15
# A jump in a tone counts as noise beyond this share of its frequency, as it does outside the
# narrowest notch of AES17, whose Q is 5.
NOTCH = 0.1
# Only so many of the strongest neighbours are tried as parts of a tone, which bounds the time.
MOST_TRIED = 12


def envelope_of(tones: tuple[Tone, ...], carrier: float, length: int, count: int) -> Array:
    """The tones at `count` even steps through the record, with the carrier shifted to 0."""
    step = length / count
    near = [
        tone._replace(frequency=tone.frequency - round(tone.frequency - carrier)) for tone in tones
    ]
    return wave_of(near, Grid((step - 1) / 2, step, carrier, float(length)), count)


def _row_around(top: Partial, tones: list[Partial]) -> list[Partial]:
    ascending = sorted(tones, key=lambda tone: tone.frequency)
    gaps = np.diff([tone.frequency for tone in ascending])
    rows = np.r_[0, np.cumsum(gaps > SLOW * abs(top.frequency))]
    own = next(row for row, tone in zip(rows, ascending, strict=True) if tone is top)
    row = [tone for row, tone in zip(rows, ascending, strict=True) if row == own]
    return sorted(row, key=lambda tone: -tone.amplitude)[:LONGEST_ROW]


def with_wow(tones: list[Partial], top: Partial, record: Record) -> list[Partial]:
    """With `top` joined to its sidebands, if together they are one tone whose pitch moves."""
    row = _row_around(top, tones)
    share = 1 - row[0].amplitude ** 2 / sum(tone.amplitude**2 for tone in row)
    if share < DEEP:
        return tones
    width = max(
        apart(tone.frequency, top.frequency) + tone.members[0].half_bandwidth for tone in row
    )
    count = min(math.ceil(8 * width * record.length), MOST_POINTS)
    waves = np.array([envelope_of(t.members, top.frequency, record.length, count) for t in row])
    total = waves.sum(axis=0)
    swell = np.abs(total).var()
    if swell > PLAIN * share * np.mean(np.abs(total) ** 2):
        return tones
    # Its own sidebands keep its magnitude even. Any other tone makes it beat.
    own = [t for t, wave in zip(row, waves, strict=True) if np.abs(total - wave).var() > swell]
    joined = partial_of([tone for each in own or row for tone in each.members], record)
    others = [tone for tone in tones if not any(tone is each for each in own or row)]
    return sorted([joined, *others], key=lambda tone: -tone.amplitude)


def _unevenness(terms: Sequence[Tone], carrier: float, record: Record) -> float:
    """The variance of their sum's magnitude."""
    count = min(record.length, MOST_POINTS)
    return float(np.abs(envelope_of(tuple(terms), carrier, record.length, count)).var())


def with_pieces(tones: list[Partial], top: Partial, record: Record) -> list[Partial]:
    """With `top` joined to the passing tones near it that even it out. They are its own course
    through a sag or a jump."""
    near = [
        tone
        for tone in tones
        if tone is not top and apart(tone.frequency, top.frequency) < NOTCH * abs(top.frequency)
        if tone.shape != "steady" or tone.end - tone.onset < record.length
    ][:MOST_TRIED]
    terms, own = list(top.members), [top]
    for tone in near:
        before = _unevenness(terms, top.frequency, record)
        gain = before - _unevenness([*terms, *tone.members], top.frequency, record)
        if CLEARLY * gain > tone.amplitude**2:
            terms += tone.members
            own.append(tone)
    if len(own) == 1:
        return tones
    others = [tone for tone in tones if not any(tone is each for each in own)]
    return sorted([partial_of(terms, record), *others], key=lambda tone: -tone.amplitude)


def without_bursts(tone: Partial, record: Record) -> list[Partial]:
    """The tone, and after it the brief sounds at its pitch that are listed as a part of it.

    Brief terms without which it would be less even are pieces of the tone itself.
    """
    longest = max(member.duration for member in tone.members)
    brief = [member for member in tone.members[1:] if THUMP * member.duration < longest]
    if not brief:
        return [tone]
    lasting = [member for member in tone.members if not any(member is each for each in brief)]
    alone, whole = (_unevenness(each, tone.frequency, record) for each in (lasting, tone.members))
    return [partial_of(each, record) for each in (lasting, brief)] if alone < whole else [tone]


def power_of_jumps(tone: Partial, record: Record) -> float:
    """What its dropouts and slips of phase spread outside a notch, as a squared amplitude."""
    edges = {edge for member in tone.members for edge in member.edges(record.length)}
    total = 0.0
    for edge in edges:
        starting = [member for member in tone.members if member.onset == edge]
        ending = [member for member in tone.members if member.end == edge]
        at_edge = Grid(float(edge), 1.0, 0.0, float(record.length))
        after, before = (
            wave_of(each, at_edge, 1, is_gated=False)[0] for each in (starting, ending)
        )
        total += abs(after - before) ** 2
    return total / (2 * math.pi**2 * NOTCH * abs(tone.frequency) * record.length)
