"""What a fit sees of samples at uneven times, which is always the whole record."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._checks import Array, Band
from .._lines.lines import in_band
from .._lines.spectrum import Spectrum
from .._model.baseband import Baseband
from .._model.tone import Tone
from .record import Record
from .subband import SHORTEST_BURST, Subband
from .uneven_record import UnevenRecord

# An envelope is seen in even steps of about so many samples, and in at least so many steps.
SAMPLES_PER_STEP, FEWEST_STEPS = 4, 128
# The sampling has an alias where its window holds this share of a peak, so many bins or more away.
ALIAS, BEYOND = 0.2, 1.2
# The strongest so many are tried in a tone's place.
MOST_ALIASES = 6
# The most samples times tones in one fit, which bounds its memory.
LARGEST_FIT = 2**22


@dataclass(frozen=True, eq=False)
class UnevenSubband(Subband):
    record: UnevenRecord

    @property
    def bins(self) -> int:
        return self.record.length

    @property
    def most_at_once(self) -> int:
        return max(LARGEST_FIT // self.count, 2)

    @cached_property
    def bounds(self) -> Array:
        return np.r_[0, (self.times[1:] + self.times[:-1] + 1) / 2, self.record.length]

    @property
    def limits(self) -> Band:
        return -0.5 * self.record.is_complex, 0.5

    def index_of(self, edge: float) -> int:
        return int(np.searchsorted(self.times, edge - 0.5)) if edge < self.bins else self.count

    def gathered(self, values: Array, steps: int | None = None) -> Array:
        steps = steps or self.bins
        homes = np.minimum(((self.times + 0.5) * (steps / self.bins)).astype(np.intp), steps - 1)
        return np.bincount(homes, values.real, steps) + 1j * np.bincount(homes, values.imag, steps)

    def baseband(self, values: Array, frequency: float) -> Baseband:
        """The mean of the samples in each of some even steps."""
        uneven = super().baseband(values, frequency)
        steps = min(max(self.count // SAMPLES_PER_STEP, FEWEST_STEPS), self.bins)
        weights = self.gathered(self.weights, steps).real
        return uneven._replace(
            times=(np.arange(steps) + 0.5) * (self.bins / steps) - 0.5,
            step=self.bins / steps,
            values=self.gathered(uneven.values * self.weights, steps) / (weights + 1e-300),
            weights=weights * steps / self.present,
        )

    def spectrum_of(self, whitened: Array) -> Spectrum:
        return self.record.periodogram(whitened * self.roots, self.least_level)

    def aliases_of(self, frequency: float) -> list[float]:
        places = frequency + np.outer(self._shifts, [1, -1]).ravel()
        places = places if self.record.is_complex else np.abs(places)
        is_other = np.abs(places - frequency) * self.bins > BEYOND / 2
        return places[is_other & in_band(places, self.record.band)][:MOST_ALIASES].tolist()

    @cached_property
    def _shifts(self) -> Array:
        """The distances from a tone to its aliases, the strongest first."""
        window = self.record.window
        first = int(BEYOND * len(window) / self.bins)
        inner = window[first:-1]
        is_peak = (
            (inner > ALIAS) & (inner >= window[first - 1 : -2]) & (inner > window[first + 1 :])
        )
        peaks = first + np.flatnonzero(is_peak)
        return peaks[(-window[peaks]).argsort()] / (len(window) - 1)

    def admits(self, tone: Tone) -> bool:
        if not super().admits(tone):
            return False
        start = tone.end - tone.duration if tone.decay < 0 else tone.onset
        held = self.index_of(start + tone.duration) - self.index_of(start)
        low, high = self.record.band
        is_inside = low - 1 / self.bins <= tone.frequency <= high + 1 / self.bins
        return is_inside and held >= min(SHORTEST_BURST, self.count / 2)


def whole_of(record: Record) -> Subband:
    """The subband that is all of a record."""
    if isinstance(record, UnevenRecord):
        return UnevenSubband(record, record.grid, len(record.rows), record.weights)
    return Subband(record, record.grid, len(record.rows), record.weights)
