"""The level of each harmonic, and what is left beside them."""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from ..._checks import Array
from ..._fit.projection import take_out
from ..._lines.lines import in_band
from ..._model.grid import Grid
from ..._model.record import Record
from ..._model.tone import Partial, apart
from ..._model.waves import add_tones, envelope_of, joined, wave_of
from ..._results.found import Found
from ..._survey.floor import floor_near
from .series import Series, folded

# Harmonics up to this one are measured even where they are lost in the noise.
ALWAYS_MEASURED = 10
# Each takes a pass over the samples, so only those that the search found go beyond this one.
MOST_MEASURED = 500
# A wandering harmonic lies within so many times its number times the fundamental's width, but
# never further from its place than this share of the fundamental.
WIDTHS = 3.0
FARTHEST = 0.25
# Tones that the search found are given up for a harmonic that holds this share of their power.
EXPLAINED = 0.5
# The number under which the image of a complex fundamental is measured, though it is no harmonic.
IMAGE = -1


class Level(NamedTuple):
    frequency: float
    amplitude: float
    noise: float  # the variance of white noise at the level found near it
    significant: bool


class Parts(NamedTuple):
    """A record taken apart, so that each sample's power is counted once."""

    harmonics: dict[int, Level]
    spurs: list[Partial]
    residual: Array
    spare: float  # the residual's degrees of freedom, in samples


def _locked(series: Series, number: int, grid: Grid, count: int) -> Array:
    """A harmonic of amplitude about 1 that follows the fundamental's phase and envelope."""
    first = series.tones.get(1)
    if first is None or series.inharmonicity or first.shape == "steady":
        cycles = series.fundamental * series.multiple(number)
        return np.exp(2j * np.pi * cycles * grid.centres(count))
    wave = wave_of(first.members, grid, count) / first.amplitude
    return np.abs(wave) * np.exp(1j * number * np.angle(wave))


def _swing_of(tone: Partial) -> float:
    """The RMS of its frequency about the mean, weighted by power."""
    _, step, wave, *_ = envelope_of(tone.members)
    turns = wave[1:] * wave[:-1].conj()
    steps = np.angle(turns * turns.sum().conjugate()) / (2 * np.pi * step)
    return float(np.sqrt(np.average(steps**2, weights=np.abs(turns) + 1e-300)))


def _numbers(record: Record, series: Series) -> list[int]:
    """Samples that repeat exactly have no noise, so every harmonic under half the rate shows."""
    signs = (1, -1) if record.is_complex else (1,)
    direct = math.floor(0.5 / abs(series.fundamental)) if record.period else 0
    highest = max(ALWAYS_MEASURED, min(direct, MOST_MEASURED))
    return [sign * number for number in range(1, highest + 1) for sign in signs]


def parts_of(record: Record, found: Found, tones: list[Partial], series: Series) -> Parts:
    """A harmonic that the search has missed, or found only in pieces, is read off at its place."""
    residual = record.residual_of(found.model)
    first = series.tones.get(1)
    spare = record.spare_after(found.model)
    levels = {k: Level(t.frequency, t.amplitude, t.level, True) for k, t in series.tones.items()}
    spurs = [tone for tone in tones if not any(tone is each for each in series.tones.values())]
    is_moving = first is not None and first.shape == "wandering" and not series.inharmonicity
    swing = _swing_of(first) if first and is_moving else 0.0
    ends = [0.0] if record.is_complex else [0.0, 0.5]
    taken = [*ends, *(tone.frequency for tone in found.model.tones)]
    spectrum = record.periodogram(joined(residual), record.resolution**2)
    for number in _numbers(record, series):
        place = folded(series.fundamental * series.multiple(number), record)
        pieces = []
        own = series.tones.get(number)
        if is_moving and number != 1:
            reach = min(WIDTHS * abs(number) * swing, FARTHEST * abs(series.fundamental))
            pieces = [tone for tone in spurs if apart(tone.frequency, place) < reach]
            pieces += [own] if own else []
        is_free = min(apart(place, other) for other in taken) * record.length > 1
        is_open = not own and is_free and len(taken) < record.capacity
        if not (in_band(place, found.band) and (pieces or is_open)):
            continue
        left = residual
        if pieces:
            left = add_tones([m for t in pieces for m in t.members], record.grid, residual.copy())
            left[:, record.absent] = 0.0
        amplitude = take_out(record, left, partial(_locked, series, number))
        power = sum(tone.amplitude**2 for tone in pieces)
        if (own and own.amplitude >= amplitude) or amplitude**2 < EXPLAINED * power:
            continue
        noise = pieces[0].level if pieces else float(floor_near(spectrum, np.array([place]))[0])
        excess = amplitude**2 * record.unit_height - noise * record.penalties.tone
        if record.period:
            is_there = excess > 0 and amplitude > record.resolution
        else:
            is_there = is_moving and excess > record.spur_height(left)
        if not is_there and abs(number) > ALWAYS_MEASURED:
            continue
        levels[number] = Level(own.frequency if own else place, amplitude, noise, is_there)
        spurs = [tone for tone in spurs if not any(tone is each for each in pieces)]
        residual = left
        spare -= 2 / len(residual)
        taken.append(place)
    order = sorted(levels, key=lambda number: (abs(number), -number))
    return Parts({number: levels[number] for number in order}, spurs, residual, max(spare, 0.5))
