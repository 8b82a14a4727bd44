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


class _Reader:
    """Reads harmonics off the residual one by one, and takes each out of it."""

    def __init__(self, record: Record, found: Found, tones: list[Partial], series: Series) -> None:
        self._record, self._band, self._series = record, found.band, series
        self.residual = record.residual_of(found.model)
        self.spare = record.spare_after(found.model)
        self.levels = {
            number: Level(tone.frequency, tone.amplitude, tone.level, True)
            for number, tone in series.tones.items()
        }
        self.spurs = _without(tones, list(series.tones.values()))
        first = series.tones.get(1)
        self._is_moving = bool(first and first.shape == "wandering" and not series.inharmonicity)
        self._swing = _swing_of(first) if first and self._is_moving else 0.0
        ends = [0.0] if record.is_complex else [0.0, 0.5]
        self._taken = [*ends, *(tone.frequency for tone in found.model.tones)]
        self._spectrum = record.periodogram(joined(self.residual), record.resolution**2)

    def _pieces_of(self, number: int, place: float) -> list[Partial]:
        """The listed tones that may be parts of a harmonic that follows a moving fundamental."""
        if not self._is_moving or number == 1:
            return []
        reach = min(WIDTHS * abs(number) * self._swing, FARTHEST * abs(self._series.fundamental))
        near = [tone for tone in self.spurs if apart(tone.frequency, place) < reach]
        own = self._series.tones.get(number)
        return [*near, own] if own else near

    def _has_room_at(self, place: float) -> bool:
        """Whether one more tone can be fitted there, a bin or more from all that has been."""
        nearest = min(apart(place, other) for other in self._taken)
        return nearest * self._record.length > 1 and len(self._taken) < self._record.capacity

    def _with_pieces(self, pieces: list[Partial]) -> Array:
        """The residual with those tones put back."""
        if not pieces:
            return self.residual
        members = [member for tone in pieces for member in tone.members]
        rows = add_tones(members, self._record.grid, self.residual.copy())
        rows[:, self._record.absent] = 0.0
        return rows

    def _is_significant(self, amplitude: float, noise: float, left: Array) -> bool:
        """The search has tried every steady tone, so only two kinds can stand out here: a harmonic
        that moves, and one of samples that repeat exactly."""
        record = self._record
        excess = amplitude**2 * record.unit_height - noise * record.penalties.tone
        if record.period:
            return excess > 0 and amplitude > record.resolution
        return self._is_moving and excess > record.spur_height(left)

    def read(self, number: int) -> None:
        """Measure that harmonic, unless the search has already measured it as well."""
        record, series = self._record, self._series
        place = folded(series.fundamental * series.multiple(number), record)
        own, pieces = series.tones.get(number), self._pieces_of(number, place)
        is_missing = not own and self._has_room_at(place)
        if not (in_band(place, self._band) and (pieces or is_missing)):
            return
        left = self._with_pieces(pieces)
        amplitude = take_out(record, left, partial(_locked, series, number))
        if own and own.amplitude >= amplitude:
            return
        if amplitude**2 < EXPLAINED * sum(tone.amplitude**2 for tone in pieces):
            return
        floor = float(floor_near(self._spectrum, np.array([place]))[0])
        noise = pieces[0].level if pieces else floor
        is_significant = self._is_significant(amplitude, noise, left)
        if is_significant or abs(number) <= ALWAYS_MEASURED:
            frequency = own.frequency if own else place
            self.levels[number] = Level(frequency, amplitude, noise, is_significant)
            self.spurs = _without(self.spurs, pieces)
            self.residual = left
            self.spare -= 2 / len(left)
            self._taken.append(place)


def _without(tones: list[Partial], others: list[Partial]) -> list[Partial]:
    return [tone for tone in tones if not any(tone is each for each in others)]


def parts_of(record: Record, found: Found, tones: list[Partial], series: Series) -> Parts:
    """Take a record apart into its harmonics, its other tones and its noise.

    A harmonic that the search has missed, or has found only in pieces, is read off at its place.
    """
    reader = _Reader(record, found, tones, series)
    for number in _numbers(record, series):
        reader.read(number)
    order = sorted(reader.levels, key=lambda number: (abs(number), -number))
    levels = {number: reader.levels[number] for number in order}
    return Parts(levels, reader.spurs, reader.residual, max(reader.spare, 0.5))
