"""The moments at which a steady tone drops out or jumps, and those of clicks.

A steady tone is given by its own values a quarter and a half of a cycle before. Wander and noise
break that rule by little and all the time, and a glitch by much and for half a cycle.
"""

import math
from collections.abc import Sequence

import numpy as np

from .._checks import Array
from .._kernels import BLOCK_SAMPLES
from .._model.record import Record
from .._model.thresholds import (
    CLEARLY,
    NEAR_BINS,
    NEGLIGIBLE,
    PROMINENT,
    ROUGHNESS,
    VISIBLE,
)
from .._model.tone import Partial, Tone
from .._model.waves import add_tones, envelope_of
from .._results.found import Clicks, Doubt, Found, Glitches
from .._search.moves.click import LONGEST_CLICK

# The record is judged in cells of whole half cycles, with at least so many samples.
SHORTEST_CELL = 16
# A disturbance is over after so many calm cells.
CALM_CELLS = 4
# A test tone's power stays within this ratio, which is 1.5 dB, even where noise is added to it.
LEVEL = 1.4
# A test tone has its usual level for all but this share of its time, on each side of that level.
ODD_SHARE = 0.1
# No sample of noise has so many times the square of its mean magnitude, which is 7 deviations.
CALM_PEAK = 80
# Glitches at a steady pace make more lines than this around their tone.
FEWEST_SIDEBANDS = 12


class _Watch:
    """A tone of that frequency, in the residual without its clicks plus those terms."""

    def __init__(
        self,
        frequency: float,
        terms: Sequence[Tone],
        record: Record,
        residual: Array,
        clicks: Array,
    ) -> None:
        self._frequency = frequency
        self._terms = terms
        self._record = record
        self._residual = residual
        self._clicks = clicks
        # Near half the rate, the power of the samples beats as slowly as it does near 0.
        half_cycle = 0.5 / max(min(abs(frequency), 0.5 - abs(frequency)), 1e-9)
        self.cell = round(math.ceil(SHORTEST_CELL / half_cycle) * half_cycle)
        self._lag = max(round(0.25 / max(abs(frequency), 1e-9)), 1)

    def powers(self, start: int, stop: int) -> tuple[Array, Array]:
        """At each of those samples: its own, and that by which it breaks the rule."""
        lag = self._lag
        first = max(start - 2 * lag, 0)
        rows = self._residual[:, first:stop].astype(float)
        rows[:, self._clicks[(self._clicks >= first) & (self._clicks < stop)] - first] = 0.0
        add_tones(self._terms, self._record.grid.part(first, stop), rows)
        gain = 2 * math.cos(2 * math.pi * self._frequency * lag)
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
    if len(tone.members) > 1 or not tone.members[0].is_rigid:
        return False
    usual = np.abs(residual[:, :: 1 + residual.shape[1] // BLOCK_SAMPLES]).mean()
    return bool(max(residual.max(), -residual.min()) ** 2 <= CALM_PEAK * usual**2)


def _is_at_usual_level(powers: Array) -> Array:
    usual = float(np.quantile(powers, 0.5, weights=powers + 1e-300, method="inverted_cdf"))
    return (ROUGHNESS * powers > usual) & (powers < ROUGHNESS * usual)


def _holds_its_level(powers: Array, steady: Array) -> bool:
    """Whether those cells are nearly all of the sound, which is not keyed, struck or sung."""
    if len(steady) < NEAR_BINS or len(steady) < (1 - ODD_SHARE) * np.ptp(steady):
        return False
    low, high = np.quantile(powers[steady], [ODD_SHARE, 1 - ODD_SHARE])
    return bool(high < LEVEL * low and powers[steady].sum() > (1 - ODD_SHARE) * powers.sum())


def _is_test_tone(tone: Partial) -> bool:
    """Whether its fit has most of its energy at one level, which is quick to see."""
    powers = np.abs(envelope_of(tone.members).values) ** 2
    return bool(powers[_is_at_usual_level(powers)].sum() > (1 - 2 * ODD_SHARE) * powers.sum())


def _disturbances(powers: Array, is_broken: Array) -> list[Array]:
    """The cells of each that has the steady tone before and after it."""
    is_steady = _is_at_usual_level(powers) & ~is_broken
    steady, odd = np.flatnonzero(is_steady), np.flatnonzero(~is_steady)
    if not (len(odd) and _holds_its_level(powers, steady)):
        return []
    runs = np.split(odd, np.flatnonzero(np.diff(odd) > CALM_CELLS) + 1)
    inner = (run for run in runs if steady[0] < run[0] and run[-1] < steady[-1])
    return [run for run in inner if is_broken[run].any()]


def _onsets(watch: _Watch, record: Record) -> list[int]:
    if record.count < NEAR_BINS * watch.cell:
        return []
    powers, breaks = watch.cells()
    usual = np.quantile(breaks[VISIBLE * powers >= powers.mean()], 1 - 2 * ODD_SHARE)
    limit = PROMINENT * max(float(usual), max(record.step, record.resolution) ** 2)
    onsets = []
    for run in _disturbances(powers, breaks > limit):
        # The other tones are fitted badly beside a glitch, which must not move its time.
        least = max(limit, NEGLIGIBLE * breaks[run].max())
        onsets.append(watch.onset_in(int(run[(breaks[run] > least).argmax()]), least))
    return onsets


def _glitches_in(found: Found, record: Record, residual: Array, clicks: Array) -> Glitches | None:
    """Those of the strongest tone, if it stands well over all that is left."""
    tone = max(found.partials, key=lambda each: each.amplitude, default=None)
    if tone is None or not record.is_even or tone.amplitude**2 < 2 * VISIBLE * found.variance:
        return None
    views = [] if _is_calm(tone, residual) else [tone.members]
    # Glitches that come at a steady pace are fitted as a crowd of sidebands, and show in their sum.
    power = sum(each.amplitude**2 for each in found.partials)
    if len(found.partials) > FEWEST_SIDEBANDS and CLEARLY * tone.amplitude**2 > power:
        views.insert(0, found.model.tones)
    if not (views and _is_test_tone(tone)):
        return None
    for terms in views:
        if onsets := _onsets(_Watch(tone.frequency, terms, record, residual, clicks), record):
            return Glitches(tone.frequency, np.array(onsets))
    return None


def faults_in(found: Found, record: Record, residual: Array, clicks: Array) -> list[Doubt]:
    """`clicks` are the places of the samples that the search has left out."""
    faults: list[Doubt] = []
    if glitches := _glitches_in(found, record, residual, clicks):
        faults.append(glitches)
        nearest = np.searchsorted(glitches.ticks, clicks).clip(max=len(glitches.ticks) - 1)
        clicks = clicks[np.abs(glitches.ticks[nearest] - clicks) > LONGEST_CLICK]
    if len(clicks):
        firsts = clicks[np.diff(clicks, prepend=-np.inf) > LONGEST_CLICK]
        times = record.grid.times
        faults.append(Clicks(len(clicks), firsts if times is None else times[firsts]))
    return faults
