"""Samples made ready for fitting."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from .._checks import Array, Band
from .._kernels import BLOCK_SAMPLES
from .._lines.spectrum import Spectrum, periodogram
from .._model.grid import Grid
from .._model.penalties import Penalties, penalties_for
from .._model.tone import Model
from .._model.trend import add_trend
from .._model.waves import add_tones, joined

# Of the peak. Levels further apart are a square wave's own, not rounding.
COARSEST_STEP = 1 / 32
# The amplitude, in steps, that rounding or truncating a tone can give one of its harmonics.
SPUR = 0.3
# In steps: a residual with less than this RMS may be rounding once the tones are fitted closely.
NEAR_ROUNDING = 100.0


@dataclass(frozen=True, eq=False, kw_only=True)
class Record:
    """Samples as real rows (two, if complex), with what the fit must know about them.

    Time is in samples from the first, and levels are in units of `scale`.
    """

    rows: Array  # NaN where missing
    scale: float
    absent: Array  # the indices of the missing samples
    resolution: float  # the amplitude below which anything may be rounding
    band: Band  # that is searched
    spurs: float = 0.0  # the height of the peaks that rounding to levels may have made
    strikes: frozenset[int] = frozenset()  # the samples at which something is struck

    @cached_property
    def length(self) -> int:
        """Its duration. Only for even samples is that their count."""
        return self.count

    @property
    def count(self) -> int:
        return self.rows.shape[1]

    @property
    def is_even(self) -> bool:
        return self.grid.times is None

    @property
    def weights(self) -> Array:
        """Of each sample in a fit."""
        weights = np.ones(self.count)
        weights[self.absent] = 0.0
        return weights

    @property
    def is_complex(self) -> bool:
        return len(self.rows) == 2

    @property
    def present(self) -> int:
        return self.count - len(self.absent)

    @property
    def grid(self) -> Grid:
        return Grid(0.0, 1.0, 0.0, float(self.length))

    @cached_property
    def penalties(self) -> Penalties:
        frequencies = self.length * len(self.rows) / 2
        return penalties_for(frequencies, self.present, self.length)._replace(strikes=self.strikes)

    @property
    def capacity(self) -> int:
        """How many tones leave the noise a degree of freedom, at three parameters each."""
        offset = not self.is_complex  # a complex offset is a tone at 0
        return max(0, len(self.rows) * self.present - offset - 1) // 3

    @property
    def gain(self) -> float:
        """The height in the periodogram of a tone of amplitude 1."""
        return self.present * len(self.rows) ** 2 / 4

    @property
    def to_power(self) -> float:
        """A tone's energy, times this, is the area under its peak in the periodogram."""
        return len(self.rows) ** 2 / 4 / self.length

    @property
    def least_level(self) -> float:
        """Noise is taken to have this variance or more, over which no rounding pays as a tone."""
        return self.resolution**2 * self.present / 16 + self.spurs / self.penalties.tone

    def spare_after(self, model: Model) -> float:
        """The degrees of freedom that a model leaves the noise, in samples."""
        parameters = len(model.trend) + sum(tone.parameters for tone in model.tones)
        return max(self.present - parameters / len(self.rows), 0.5)

    def between(self, start: float, end: float) -> "Record":
        return record_from(joined(self.rows[:, int(start) : int(end)]))

    def periodogram(self, values: Array, floor: float = 0.0) -> Spectrum:
        return periodogram(values, self.present, floor)

    @cached_property
    def window(self) -> Array:
        """The share of a tone's peak that shows at each distance from it, from 0 to 1."""
        power = periodogram(self.weights, self.present).power
        return np.r_[power, power[-2::-1]] / self.present

    def plain_trend(self) -> Array:
        """The trend that is just the samples' mean."""
        if self.is_complex:
            return np.empty(0)
        return np.array([self.mean_in(self.residual_of(Model((), np.empty(0))))])

    def mean_in(self, residual: Array) -> float:
        return float(residual.sum()) / self.present

    def mean_of(self, trend: Array) -> float:
        """The mean of a trend over all the samples. Its higher terms add next to nothing."""
        if self.is_even and (len(trend) < 3 or self.length > BLOCK_SAMPLES):
            return float(trend[:1].sum())
        return float(self.values_of(Model((), trend)).mean())

    def values_of(self, model: Model) -> Array:
        """The model's rows at every sample."""
        rows = add_tones(model.tones, self.grid, np.zeros(self.rows.shape))
        add_trend(model.trend, self.grid, rows[0])
        return rows

    def residual_of(self, model: Model, start: int = 0, stop: int | None = None) -> Array:
        """The rows that the model leaves of these samples, with 0 where one is missing."""
        stop = self.count if stop is None else stop
        grid, rows = self.grid.part(start, stop), self.rows[:, start:stop] / self.scale
        add_tones(model.tones, grid, rows, -1.0)
        add_trend(model.trend, grid, rows[0], -1.0)
        rows[:, self.absent[slice(*np.searchsorted(self.absent, [start, stop]))] - start] = 0.0
        return rows

    def with_spurs(self, residual: Array, *, is_falling: bool) -> Self:
        """With the spurs of its rounding, if that is its noise or may yet turn out to be."""
        is_near = (
            is_falling
            and float(np.vdot(residual, residual)) < self.present * (NEAR_ROUNDING * self.step) ** 2
        )
        spurs = self.gain * (SPUR * self.step) ** 2 if is_near else self.spur_height(residual)
        return replace(self, spurs=spurs)

    def spur_height(self, residual: Array) -> float:
        """Of the highest peak that the samples' rounding can make. Any noise spreads it out."""
        peak = max(residual.max(), -residual.min())
        is_rounding = peak < COARSEST_STEP and peak < 1.1 * self.step
        return self.gain * (SPUR * self.step) ** 2 if is_rounding else 0.0

    @cached_property
    def step(self) -> float:
        """The spacing of the levels to which the samples are rounded, or 0 if none shows."""
        probe = self.rows[:, :: 1 + self.count // 4096].ravel() / self.scale
        gaps = np.diff(np.unique(np.r_[probe, self.rows[0, :256] / self.scale]))
        gaps = np.sort(gaps[gaps > 1e-12])
        step = 0.0
        for gap in gaps[:16].tolist():  # Euclid's algorithm, blind to rounding
            while gap > 2e-8:
                step, gap = gap, abs(math.remainder(step, gap))
        on_levels = step > 0 and np.abs(gaps / step - np.rint(gaps / step)).max() < 0.1
        return step if on_levels and step < COARSEST_STEP else 0.0


def record_from(samples: Array) -> Record:
    is_complex = samples.dtype.kind == "c"
    rows = np.stack([samples.real, samples.imag]) if is_complex else samples[None]
    absent = np.flatnonzero(np.isnan(samples))
    if is_complex:
        rows[:, absent] = np.nan
    peak = float(max(np.fmax.reduce(rows, axis=None), -np.fmin.reduce(rows, axis=None)))
    scale = max(peak, 1e-300) if peak > 0 else 1.0

    # A tone made in float64 has phase errors that grow along the record; float32 has spurs.
    probe = rows[:, :: 1 + len(samples) // 256]
    with np.errstate(over="ignore"):
        single = np.array_equal(probe.astype(np.float32), probe, equal_nan=True)
    resolution = max(2e-15 * len(samples), 2e-8 if single else 1e-13)
    return Record(
        rows=rows, scale=scale, absent=absent, resolution=resolution, band=(-0.5 * is_complex, 0.5)
    )
