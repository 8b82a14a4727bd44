"""Samples at uneven times, or with errors of their own, made ready for fitting.

Their times are counted in ticks, which are a little shorter than half the period of the highest
frequency searched. So frequencies lie within ±½ and the record has a length, as an even one does.
"""

import math
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

import numpy as np

from .._checks import Array, Band
from .._kernels import fast_length
from .._lines.spectrum import Spectrum
from .grid import Grid
from .penalties import Penalties, penalties_for
from .record import Record, record_from
from .waves import joined


@dataclass(frozen=True, eq=False, kw_only=True)
class UnevenRecord(Record):
    times: Array  # ascending from 0
    ticks: int  # the length
    trust: Array  # each sample's weight, which is 1 on average
    has_one_a_tick: bool = False  # whether its ticks are its samples' own nearly even steps

    @cached_property
    def length(self) -> int:
        return self.ticks

    @property
    def grid(self) -> Grid:
        return Grid(0.0, 1.0, 0.0, float(self.ticks), self.times)

    @cached_property
    def penalties(self) -> Penalties:
        return penalties_for(
            max((self.band[1] - self.band[0]) * self.ticks, 1), self.present, self.ticks
        )

    @property
    def weights(self) -> Array:
        weights = super().weights * self.trust
        return weights * (self.present / weights.sum())

    def mean_in(self, residual: Array) -> float:
        return float(residual[0] @ self.weights) / self.present

    def between(self, start: float, end: float) -> Record:
        inside = slice(*np.searchsorted(self.times, [start - 0.5, end - 0.5]))
        times = self.times[inside] - self.times[inside][0]
        part = record_from(joined(self.rows[:, inside]))
        return at_times(part, times, math.ceil(times[-1] + 1), self.band, self.trust[inside])

    def piece(self, start: int, end: int) -> Record:
        first, stop = np.searchsorted(self.times, [start - 0.5, end - 0.5]).tolist()
        stop = stop if end < self.ticks else self.count
        return replace(
            self,
            rows=self.rows[:, first:stop],
            absent=self.absent_between(first, stop),
            known=(),
            times=self.times[first:stop] - start,
            ticks=end - start,
            trust=self.trust[first:stop],
            has_one_a_tick=False,
        )

    @cached_property
    def _size(self) -> int:
        return 2 * fast_length(max(self.ticks, 32))

    def _plan(self, points: int) -> tuple[Any, Array]:
        """A transform to so many points from 0 on, and the factors that move 0 to its first."""
        import finufft

        # Fainter tones than single precision shows are found once the others are out.
        plan = finufft.Plan(1, (points,), eps=1e-7, isign=-1, nthreads=1, upsampfac=1.25)
        angles = 2 * np.pi / self._size * self.times
        plan.setpts(angles)
        return plan, np.exp(-1j * (points // 2) * angles)

    @cached_property
    def _transform(self) -> tuple[Any, Array | float]:
        if self.is_complex:  # its points are from −½ to ½, which are not the same at uneven times
            plan, _ = self._plan(self._size)
            return plan, 1.0
        return self._plan(self._size // 2 + 1)

    def periodogram(self, values: Array, floor: float = 0.0) -> Spectrum:
        """At the true times, so that it is never negative and has a Toeplitz matrix."""
        plan, shift = self._transform
        points = plan.execute(values * shift)
        points = np.fft.ifftshift(points) if self.is_complex else points
        return Spectrum(
            (points.real**2 + points.imag**2) / self.present + floor, self._size, self.ticks
        )

    @cached_property
    def window(self) -> Array:
        """The share of a tone's peak that shows at each distance from it, from 0 to 1."""
        plan, shift = self._plan(self._size + 1)
        return (np.abs(plan.execute(self.weights * shift)) / self.present).astype(np.float32) ** 2

    def __getstate__(self) -> dict[str, Any]:
        """A plan cannot be pickled or copied."""
        return {field.name: getattr(self, field.name) for field in fields(self)}


def at_times(record: Record, times: Array, ticks: int, band: Band, trust: Array) -> UnevenRecord:
    """The samples of a record, at those times in ticks."""
    record = replace(record, resolution=max(record.resolution, 2e-15 * ticks), band=band)
    own = {field.name: getattr(record, field.name) for field in fields(Record)}
    return UnevenRecord(**own, times=times, ticks=ticks, trust=trust)
