"""The moments at which a steady tone drops out or jumps, and those of clicks.

A steady tone is given by its own values a quarter and a half of a cycle before. Wander and noise
break that rule by little and all the time, and a glitch by much and for half a cycle.
"""

import math

import numpy as np

from .._checks import Array
from .._kernels import BLOCK_SAMPLES
from .._model.record import Record
from .._model.thresholds import AUDIBLE, BRIEF, NEAR_BINS, ROUGHNESS, SURE
from .._model.tone import Partial
from .._model.waves import add_tones
from .._results.found import Clicks, Doubt, Glitches
from .._search.moves.click import LONGEST_CLICK

# The record is judged in cells of whole half cycles, with at least so many samples.
SHORTEST_CELL = 16
# A disturbance is over after so many calm cells.
CALM_CELLS = 4


def clicks_in(record: Record, places: Array) -> list[Doubt]:
    """`places` are those of the samples that the search has left out."""
    if not len(places):
        return []
    firsts = places[np.diff(places, prepend=-np.inf) > LONGEST_CLICK]
    times = record.grid.times
    return [Clicks(len(places), firsts if times is None else times[firsts])]


class _Watch:
    """One tone with the residual, but without the other tones and the clicks."""

    def __init__(self, tone: Partial, record: Record, residual: Array, clicks: Array) -> None:
        self._tone = tone
        self._record = record
        self._residual = residual
        self._clicks = clicks
        # Near half the rate, the power of the samples beats as slowly as it does near 0.
        half_cycle = 0.5 / max(min(abs(tone.frequency), 0.5 - abs(tone.frequency)), 1e-9)
        self.cell = round(math.ceil(SHORTEST_CELL / half_cycle) * half_cycle)
        self._lag = max(round(0.25 / max(abs(tone.frequency), 1e-9)), 1)

    def powers(self, start: int, stop: int) -> tuple[Array, Array]:
        """At each of those samples: its own, and that by which it breaks the rule."""
        lag = self._lag
        first = max(start - 2 * lag, 0)
        rows = self._residual[:, first:stop].astype(float)
        rows[:, self._clicks[(self._clicks >= first) & (self._clicks < stop)] - first] = 0.0
        add_tones(self._tone.members, self._record.grid.part(first, stop), rows)
        gain = 2 * math.cos(2 * math.pi * self._tone.frequency * lag)
        breaks = np.zeros(rows.shape)
        breaks[:, 2 * lag :] = rows[:, 2 * lag :] - gain * rows[:, lag:-lag] + rows[:, : -2 * lag]
        own, broken = (np.square(each[:, start - first :]).sum(axis=0) for each in (rows, breaks))
        return own, broken

    def cells(self) -> Array:
        """The mean of the one and the peak of the other, in each cell."""
        size = max(BLOCK_SAMPLES // self.cell, 1) * self.cell
        end = self._record.count // self.cell * self.cell
        blocks = []
        for start in range(0, end, size):
            own, broken = self.powers(start, min(start + size, end))
            means = own.reshape(-1, self.cell).mean(axis=1)
            blocks.append([means, broken.reshape(-1, self.cell).max(axis=1)])
        return np.concatenate(blocks, axis=1)

    def onset_in(self, cell: int, limit: float) -> int:
        """The first sample that breaks the rule by so much, in that cell or the next."""
        start = cell * self.cell
        _, broken = self.powers(start, min(start + 2 * self.cell, self._record.count))
        return start + int((broken > limit).argmax())


def _is_calm(tone: Partial, residual: Array) -> bool:
    """Whether one plain term follows the tone throughout. That is quick to see."""
    if len(tone.members) > 1 or tone.members[0].is_spline:
        return False
    usual = np.abs(residual[:, :: 1 + residual.shape[1] // BLOCK_SAMPLES]).mean()
    return bool(max(residual.max(), -residual.min()) ** 2 <= ROUGHNESS * SURE * usual**2)


def _disturbances(powers: Array, is_broken: Array) -> list[int]:
    """The first cell of each that is brief, and has the steady tone before and after it."""
    usual = float(np.quantile(powers, 0.5, weights=powers + 1e-300, method="inverted_cdf"))
    is_level = (ROUGHNESS * powers > usual) & (powers < ROUGHNESS * usual)
    steady = np.flatnonzero(is_level & ~is_broken)
    if len(steady) < max((1 - BRIEF) * np.ptp(steady) if len(steady) else 0, NEAR_BINS):
        return []  # it is keyed, or it swells and fades
    odd = np.flatnonzero(is_broken | ~is_level)
    runs = np.split(odd, np.flatnonzero(np.diff(odd) > CALM_CELLS) + 1) if len(odd) else []
    inner = (run for run in runs if steady[0] < run[0] and run[-1] < steady[-1])
    return [int(run[is_broken[run]][0]) for run in inner if is_broken[run].any()]


def glitches_in(
    partials: list[Partial], record: Record, residual: Array, variance: float, clicks: Array
) -> list[Doubt]:
    """Those of the strongest tone, if it stands well over all that is left."""
    tone = max(partials, key=lambda each: each.amplitude, default=None)
    if tone is None or not record.is_even or tone.amplitude**2 < ROUGHNESS * AUDIBLE * variance:
        return []
    watch = _Watch(tone, record, residual, clicks)
    if record.count < NEAR_BINS * watch.cell or _is_calm(tone, residual):
        return []
    powers, breaks = watch.cells()
    sounding = breaks[AUDIBLE * powers > tone.amplitude**2]
    if not len(sounding):
        return []
    rounding = max(record.step, record.resolution) ** 2
    limit = SURE * max(float(np.quantile(sounding, 1 - ROUGHNESS * BRIEF)), rounding)
    onsets = [watch.onset_in(cell, limit) for cell in _disturbances(powers, breaks > limit)]
    return [Glitches(tone.frequency, np.array(onsets))] if onsets else []
