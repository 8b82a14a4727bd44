"""What a fit sees of a record: all of it, or one part of its spectrum at a lower rate."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._checks import MAX_TONES, Array, Band, band_up_to
from .._lines.spectrum import Spectrum, periodogram
from .._model.baseband import Baseband
from .._model.envelopes.steady import steady_tone
from .._model.grid import Grid
from .._model.record import Record
from .._model.tone import Tone
from .._model.trend import trend_rows
from .._model.waves import wave_of

# In cycles a sample of a subband: how far from its middle it is a true copy of the record.
FLAT = 0.35


@dataclass(frozen=True, eq=False)
class Subband:
    """Its own samples are `grid.step` of the record's apart, and its spectrum counts in those."""

    record: Record
    grid: Grid
    parts: int  # 1 for real values, 2 for complex ones
    weights: Array  # of each sample in a fit: 0 where it is missing, and less where noise is loud
    is_steady: bool = True  # whether its noise keeps its level, or else the weights follow it
    filling: Array | None = None  # for the holes that splines have left in its noise
    # Where its weights also allow for the misfit of real tones, those that follow the noise alone.
    noise_weights: Array | None = None
    spent: float = 0.0  # the share of its noise that has gone with tones that are fitted elsewhere
    known: tuple[Tone, ...] = ()  # whose amplitudes every fit takes out, and does not keep

    @property
    def count(self) -> int:
        return len(self.weights)

    @property
    def bins(self) -> int:
        """In a whole cycle of its spectrum."""
        return self.count

    @property
    def is_whole(self) -> bool:
        return self.grid.step == 1

    @property
    def is_narrow(self) -> bool:
        """Whether it is a band of complex samples, in which noise is white."""
        return self.parts == 2 and not self.is_whole

    @property
    def has_trend(self) -> bool:
        return self.parts == 1 and not self.grid.carrier

    @property
    def most_at_once(self) -> int:
        """The most tones that one fit has memory for."""
        return MAX_TONES

    @cached_property
    def roots(self) -> Array:
        return np.sqrt(self.weights)

    @cached_property
    def present(self) -> int:
        return int(np.count_nonzero(self.weights))

    @cached_property
    def duty(self) -> float:
        """The share of the time that holds the power of its weighted noise."""
        if self.noise_weights is None:
            return 1.0
        is_present = self.weights > 0
        power = self.weights[is_present] / self.noise_weights[is_present]
        return float(power.sum() ** 2 / (power @ power) / len(power))

    @cached_property
    def mean_loudness(self) -> float:
        """The mean variance of its noise, over that of a sample whose weight is 1."""
        return 1.0 if self.is_steady else float(np.mean(1 / self.weights[self.weights > 0]))

    @property
    def reals(self) -> int:
        """How many real numbers it holds."""
        return self.parts * self.present

    @cached_property
    def to_level(self) -> float:
        """A variance here, times this, is that of white noise at the same level in the record."""
        return self.grid.step / (self.parts / len(self.record.rows)) ** 2

    @property
    def to_energy(self) -> float:
        """A tone's own energy, times this, is the sum of its squares here."""
        return self.present / self.record.length * self.parts / 2

    @cached_property
    def rounding(self) -> float:
        """The variance of the record's rounding."""
        return self.record.resolution**2 / self.to_level

    @property
    def quantisation(self) -> float:
        """The variance that rounding to levels gives, if that is all the noise there is."""
        record = self.record
        return len(record.rows) * record.step**2 / 12 / self.to_level if record.spurs else 0.0

    @cached_property
    def least_level(self) -> float:
        return self.record.least_level / self.to_level

    @cached_property
    def times(self) -> Array:
        return self.grid.centres(self.count)

    @cached_property
    def bounds(self) -> Array:
        """The edge before each of its samples, and that after the last."""
        inner = np.rint(np.arange(self.count) * self.grid.step).astype(int)
        return np.r_[inner, self.record.length]

    @cached_property
    def trend(self) -> Array:
        if not self.has_trend:
            return np.empty((0, self.count))
        return trend_rows(self.times, self.record.length)

    @property
    def limits(self) -> Band | None:
        """The part of its spectrum that can be trusted, unless all can."""
        if self.is_whole:
            return None
        if self.parts == 1 or self.record.is_complex:
            return band_up_to(FLAT, is_complex=self.parts == 2)
        # Past 0 and half the rate lie the mirror images of real tones.
        carrier, step = self.grid.carrier, self.grid.step
        return max(-FLAT, -carrier * step), min(FLAT, (0.5 - carrier) * step)

    def index_of(self, edge: float) -> int:
        """The inverse of `bounds`."""
        if edge >= self.record.length:
            return self.count
        return min(round(edge / self.grid.step), self.count)

    def gathered(self, values: Array) -> Array:
        """Values that change slowly, summed into even steps."""
        return values

    def baseband(self, values: Array, frequency: float) -> Baseband:
        """Complex values, with that frequency shifted to 0."""
        record = self.record
        unit = steady_tone(self.grid.carrier - frequency, record.length)
        unit = unit._replace(origin=0, coefficients=np.ones(1, complex))
        shift = wave_of([unit], self.grid._replace(carrier=0.0), self.count)
        lowered = values * shift * (self.weights > 0)
        step = self.grid.step
        is_real = not record.is_complex
        return Baseband(self.times, step, lowered, self.weights, record.length, is_real)

    def spectrum_of(self, whitened: Array) -> Spectrum:
        """The periodogram of values that have been multiplied by `roots`."""
        return periodogram(whitened, self.present * (1 - self.spent), self.least_level)

    def cycles(self, frequency: float) -> float:
        """A frequency of the record in its own spectrum. That at half the rate is mirrored."""
        if self.is_whole:
            return frequency
        if self.parts == 1 and self.grid.carrier:
            return (self.grid.carrier - frequency) * self.grid.step
        return math.remainder(frequency - self.grid.carrier, 1) * self.grid.step

    def frequency(self, cycles: float) -> float:
        """The inverse of `cycles`."""
        is_mirrored = self.parts == 1 and self.grid.carrier
        return self.grid.carrier + (-cycles if is_mirrored else cycles) / self.grid.step

    def interval(self, low: float, high: float) -> Band:
        """An interval of the record's frequencies in its own spectrum."""
        middle = self.cycles((low + high) / 2)
        half = (high - low) / 2 * self.grid.step
        if self.parts == 1:
            return max(middle - half, 0.0), min(middle + half, 0.5)
        return middle - half, middle + half
