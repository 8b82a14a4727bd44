"""Samples made ready for fitting."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .._checks import Array, Band, band_up_to
from .._kernels import BLOCK_SAMPLES, ROUNDING
from .._lines.spectrum import LONGEST_AT_ONCE, Spectrum, periodogram
from .grid import Grid
from .penalties import Penalties, penalties_for
from .quantisation import (
    COARSEST_STEP,
    LONGEST_LISTED_PERIOD,
    SINGLE_ROUNDING,
    SPUR,
    period_of,
    step_of,
)
from .thresholds import DEPTH, FEWEST_FOR_FLOOR
from .tone import Model
from .trend import add_trend
from .waves import add_tones, joined

# So many zeros in a row are digital silence, and no sound that is rounded to 0 by chance.
SHORTEST_SILENCE = 12
# A sample that is so many times as large as the next largest is wild, as a logger's error code is.
WILD = 1e4
# Beside one that is so many times as large the others are nothing, and its square could overflow.
WILDEST = 1e60
# Under this share of the samples, gaps, silences and wild values are too few to shape a record.
RARE = 0.01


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
    known: tuple[float, ...] = ()  # the frequencies that are listed whatever is found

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
    def is_long(self) -> bool:
        """Whether it has so many even samples that it is worked on in single precision."""
        return self.is_even and self.count > LONGEST_AT_ONCE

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
    def unit_height(self) -> float:
        """The height in the periodogram of a tone of amplitude 1."""
        return self.present * len(self.rows) ** 2 / 4

    @property
    def to_power(self) -> float:
        """A tone's energy, times this, is the area under its peak in the periodogram."""
        return len(self.rows) ** 2 / 4 / self.length

    @property
    def least_level(self) -> float:
        """Noise is taken to have this variance or more, over which no rounding counts as a tone."""
        return self.resolution**2 * self.present / 16 + self.spurs / self.penalties.tone

    def spare_after(self, model: Model) -> float:
        """The degrees of freedom that a model leaves the noise, in samples."""
        parameters = len(model.trend) + sum(tone.parameters for tone in model.tones)
        return max(self.present - parameters / len(self.rows), 0.5)

    @cached_property
    def sparse_times(self) -> Array | None:
        """Those of its samples, unless it has one at nearly every tick."""
        if self.is_even and len(self.absent) < RARE * self.count:
            return None
        return np.delete(self.grid.centres(self.count), self.absent)

    @property
    def wild(self) -> Array:
        """The indices of the samples that are out of all scale."""
        most = WILD * self.scale / 2
        return np.unique(np.nonzero((self.rows > most) | (self.rows < -most))[1])

    @cached_property
    def sounding(self) -> tuple[int, int]:
        """Its first tick and that after its last, without digital silence at its ends."""
        least = max(int(RARE * self.count), SHORTEST_SILENCE)
        is_plain = self.is_even and not self.known
        if not is_plain or (self.rows[:, :least].any() and self.rows[:, -least:].any()):
            return 0, self.length
        is_sound = np.asarray(self.rows.any(axis=0))
        before, after = int(is_sound.argmax()), int(is_sound[::-1].argmax())
        start, end = before * (before >= least), self.count - after * (after >= least)
        return (start, end) if end - start > FEWEST_FOR_FLOOR else (0, self.length)

    def without(self, indices: Array) -> "Record":
        """With those samples missing."""
        rows = self.rows.copy()
        rows[:, indices] = np.nan
        return replace(self, rows=rows, absent=np.union1d(self.absent, indices))

    def between(self, start: float, end: float) -> "Record":
        return record_from(joined(self.rows[:, int(start) : int(end)]))

    def piece(self, start: int, end: int) -> "Record":
        """From one tick up to another, on this record's own scale."""
        absent = self.absent_between(start, end)
        return replace(self, rows=self.rows[:, start:end], absent=absent, known=())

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
        if self.is_even and (len(trend) <= 2 or self.length > BLOCK_SAMPLES):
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
        grid = self.grid.part(start, stop)
        rows = np.divide(self.rows[:, start:stop], self.scale, dtype=float)
        is_part = self.is_even and stop - start < self.count
        tones = [t for t in model.tones if not is_part or (start < t.end and t.onset < stop)]
        add_tones(tones, grid, rows, -1.0)
        add_trend(model.trend, grid, rows[0], -1.0)
        rows[:, self.absent_between(start, stop)] = 0.0
        return rows

    def lean_residual_of(self, model: Model) -> Array:
        """Return the residual, for a long record in single precision, which halves its memory."""
        if not self.is_long:
            return self.residual_of(model)
        rows = np.empty(self.rows.shape, np.float32)
        for start in range(0, self.count, LONGEST_AT_ONCE):
            stop = min(start + LONGEST_AT_ONCE, self.count)
            rows[:, start:stop] = self.residual_of(model, start, stop)
        return rows

    def centred(self) -> Array:
        """Return the real or complex samples less their mean, with 0 where one is missing."""
        return joined(self.lean_residual_of(Model((), self.plain_trend())))

    def holding(self, residual: Array) -> "Record":
        """Return the record that has one of its residuals in the place of its samples.

        Where no sample is missing the two share their memory.
        """
        if len(self.absent):
            residual = residual.copy()
            residual[:, self.absent] = np.nan
        return replace(self, rows=residual, scale=1.0)

    def absent_between(self, start: int, stop: int) -> Array:
        """The indices of the missing samples among those, counted from `start`."""
        first, last = np.searchsorted(self.absent, [start, stop])
        return self.absent[first:last] - start

    def spur_height(self, residual: Array, *, may_fall_further: bool = False) -> float:
        """Of the highest peak that the samples' rounding can make, if that is all their noise or
        may yet turn out to be. Any other noise spreads it out."""
        peak = max(residual.max(), -residual.min())
        is_rounding = peak < COARSEST_STEP and peak <= self.step
        if may_fall_further and not is_rounding:
            is_rounding = DEPTH * float(np.vdot(residual, residual)) < self.present * self.step**2
        is_noise = is_rounding and not self._repeats_each_cycle
        return self.unit_height * (SPUR * self.step) ** 2 if is_noise else 0.0

    @cached_property
    def period(self) -> int:
        """The samples after which rounded ones repeat, or 0 if they do not."""
        is_rounded = self.is_even and self.step > 0
        return period_of(self.rows, self.step * self.scale) if is_rounded else 0

    @cached_property
    def _repeats_each_cycle(self) -> bool:
        """Then its rounding is a few harmonics, and no noise between them."""
        if not 0 < self.period <= LONGEST_LISTED_PERIOD:
            return False
        if not np.array_equal(self.rows[:, self.period :], self.rows[:, : -self.period]):
            return False
        powers = np.abs(np.fft.fft(joined(self.rows[:, : self.period])))[1:]
        return int(powers.argmax()) in (0, len(powers) - 1)

    @cached_property
    def step(self) -> float:
        """The spacing of the levels to which the samples are rounded, or 0 if none shows."""
        return step_of(self.rows, self.scale)


def _tame_peak(rows: Array, peak: float) -> float:
    """That of all samples but a few wild ones, whose size would make rounding of the rest."""
    if np.count_nonzero(np.abs(rows[:, :: 1 + rows.shape[1] // 256]) > peak / WILD) > 8:
        return peak
    sizes = np.nan_to_num(np.abs(rows).max(axis=0))
    count = min(int(RARE * len(sizes)) + 2, len(sizes))
    tops = np.sort(np.partition(sizes, -count)[-count:])
    is_last = (tops[:-1] > peak / WILDEST) & (tops[1:] / WILD > tops[:-1])
    return float(tops[is_last.argmax()]) if is_last.any() else peak


def record_from(samples: Array) -> Record:
    is_complex = samples.dtype.kind == "c"
    rows = np.stack([samples.real, samples.imag]) if is_complex else samples[None]
    absent = np.flatnonzero(np.isnan(samples))
    if is_complex:
        rows[:, absent] = np.nan
    peak = float(max(np.fmax.reduce(rows, axis=None), -np.fmin.reduce(rows, axis=None)))
    scale = max(_tame_peak(rows, peak), 1e-300) if peak > 0 else 1.0

    # A tone made in float64 has phase errors that grow along the record; float32 has spurs.
    probe = rows[:, :: 1 + len(samples) // 256]
    with np.errstate(over="ignore"):
        single = np.array_equal(probe.astype(np.float32), probe, equal_nan=True)
    resolution = max(2e-15 * len(samples), SINGLE_ROUNDING if single else ROUNDING)
    band = band_up_to(0.5, is_complex=is_complex)
    return Record(rows=rows, scale=scale, absent=absent, resolution=resolution, band=band)
