"""Which harmonic the strongest tone is, by the evidence of all the tones."""

import math

import numpy as np

from ..._checks import Array
from ..._model.record import Record
from ..._model.thresholds import MISFIT
from ..._model.tone import Partial
from .carrier import envelope_of
from .series import Series, is_leak, series_of

# The strongest tone may be up to this harmonic.
HIGHEST_STRONGEST = 10
# So often a note has a partial at a place in its series, and so often chance puts a tone there.
# Chance does so far more often than the tolerance says, since hum and test tones are round numbers.
FILLED = 0.8
CHANCE = 0.05
# In dB from the strongest tone: a partial counts in full down to the first, and not at all from the
# second on, where hum and its sidebands lie.
CLEAR_DB, FAINT_DB = -30.0, -55.0
# A partial sounds with the strongest one if their envelopes, at so many times, have this much in
# common. One that dies thirty times as fast has that. The next note of a phrase has less.
TIMES = 64
TOGETHER = 0.35
# A tone belongs to a partial within this share of the fundamental, as a second string does.
BESIDE = 0.05
# One series explains the tones if it holds this share of their power. Without its first partial it
# must hold the second, as the notes of any chord are roughly the multiples of some low one.
EXPLAINED = 0.75
EXPLAINED_WITHOUT_FIRST = 0.95


def _together_with(top: Partial, tones: list[Partial], record: Record) -> list[Partial]:
    """Those that sound while it does, or that are too faint to matter."""
    if all(t.shape == "steady" and t.end - t.onset >= record.length for t in tones):
        return tones  # which spares a first run the compiling of their waves

    def course(tone: Partial) -> Array:
        sizes = np.abs(envelope_of(tone.members, tone.frequency, record.length, TIMES))
        return sizes / (np.linalg.norm(sizes) + 1e-300)

    own, faint = course(top), top.amplitude * 10 ** (CLEAR_DB / 20)
    return [t for t in tones if t is top or t.amplitude < faint or course(t) @ own > TOGETHER]


def share_of(series: Series, tones: list[Partial], record: Record) -> float:
    """Of the tones' power, that which its partials hold. Rumble under the first does not count."""
    frequencies, powers = np.array([(t.frequency, t.amplitude**2) for t in tones]).T
    places = np.array([tone.frequency for tone in series.tones.values()])
    is_own = np.zeros(len(tones), bool)
    for place in places:
        is_own |= np.abs(frequencies - place) <= BESIDE * abs(series.fundamental)
    is_rumble = np.abs(frequencies) < abs(series.fundamental) / 2
    is_rumble &= powers < powers[is_own].max() * MISFIT
    is_counted = is_own | ~(is_rumble | [is_leak(tone, record) for tone in tones])
    return float(powers[is_own].sum() / powers[is_counted].sum())


def _equals_of(tone: Partial, series: Series, tones: list[Partial]) -> int:
    """How many others around its place are about as strong, and could as well have been there."""
    spacing = abs(series.fundamental)
    return sum(
        BESIDE * spacing < abs(other.frequency - tone.frequency) < spacing / 2
        for other in tones
        if 2 * other.amplitude > tone.amplitude
    )


def _evidence(series: Series, tones: list[Partial], top: Partial, number: int) -> float:
    """In nats, that its places are filled as those of a note are, up to where it best ends.

    Hum falls on the places between the multiples of `top` the more easily, the more there are.
    """
    highest = min(max(series.tones), math.floor(0.5 / abs(series.fundamental) + 1e-9))
    counts = np.zeros(max(highest, number) + 1)
    for k, tone in series.tones.items():
        if 0 < k < len(counts):
            share = tone.amplitude / top.amplitude / (number - 1 if k % number else 1)
            counts[k] = np.interp(20 * math.log10(share + 1e-300), (FAINT_DB, CLEAR_DB), (0, 1))
            if k % number and counts[k]:
                counts[k] /= 1 + _equals_of(tone, series, tones)
    empty = math.log((1 - FILLED) / (1 - CHANCE))
    nats = counts * math.log(FILLED / CHANCE) + (1 - counts) * empty
    nats[0] = (1 - counts[1]) * empty  # a note seldom lacks its first partial
    return float(nats.cumsum()[number:].max())


def is_explained(series: Series, share: float) -> bool:
    return share >= (EXPLAINED if 1 in series.tones else EXPLAINED_WITHOUT_FIRST)


def find_series(tones: list[Partial], record: Record) -> Series | None:
    """The likeliest that holds the strongest tone. If no series explains the tones, none is made
    up for them, and the strongest tone is the first of its own."""
    top = next((tone for tone in tones if not is_leak(tone, record)), None)
    if top is None:
        return None
    sounding = _together_with(top, tones, record)
    candidates = []
    for number in range(1, HIGHEST_STRONGEST + 1):
        series = series_of(sounding, top, number, record)
        share = share_of(series, tones, record)
        if number == 1 or is_explained(series, share):
            nats = _evidence(series, tones, top, number) - math.log(1 + CHANCE - share)
            candidates.append((nats, series))
    return max(candidates, key=lambda each: each[0])[1]
