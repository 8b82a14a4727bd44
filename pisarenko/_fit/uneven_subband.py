"""What a fit sees of samples at uneven times, which is always the whole record."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._checks import Array, Band, band_up_to
from .._kernels import LARGEST_FIT
from .._lines.spectrum import Spectrum
from .._model.baseband import Baseband
from .._model.record import Record
from .._model.uneven_record import UnevenRecord
from .._model.waves import FEWEST_POINTS, POINTS_PER_TURN
from .subband import Subband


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
        return band_up_to(0.5, is_complex=self.record.is_complex)

    def index_of(self, edge: float) -> int:
        return int(np.searchsorted(self.times, edge - 0.5)) if edge < self.bins else self.count

    def gathered(self, values: Array, steps: int | None = None) -> Array:
        steps = steps or self.bins
        homes = np.minimum(((self.times + 0.5) * (steps / self.bins)).astype(np.intp), steps - 1)
        return np.bincount(homes, values.real, steps) + 1j * np.bincount(homes, values.imag, steps)

    def baseband(self, values: Array, frequency: float) -> Baseband:
        """The mean of the samples in each of some even steps."""
        uneven = super().baseband(values, frequency)
        steps = min(max(self.count // POINTS_PER_TURN, FEWEST_POINTS), self.bins)
        weights = self.gathered(self.weights, steps).real
        return uneven._replace(
            times=(np.arange(steps) + 0.5) * (self.bins / steps) - 0.5,
            step=self.bins / steps,
            values=self.gathered(uneven.values * self.weights, steps) / (weights + 1e-300),
            weights=weights * steps / self.present,
        )

    def spectrum_of(self, whitened: Array) -> Spectrum:
        return self.record.periodogram(whitened * self.roots, self.least_level)


def whole_of(record: Record) -> Subband:
    """The subband that is all of a record."""
    if isinstance(record, UnevenRecord):
        return UnevenSubband(record, record.grid, len(record.rows), record.weights)
    return Subband(record, record.grid, len(record.rows), record.weights)
