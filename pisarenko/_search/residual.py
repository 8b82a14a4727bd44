"""Subtract what has been found, and map the noise in what is left."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .._checks import Array
from .._fit.transform import Transform
from .._kernels import return_freed_memory
from .._model.record import Record
from .._model.thresholds import NEGLIGIBLE, ROUGHNESS
from .._model.waves import joined
from .._survey.noise_map import STEADY_NOISE, NoiseMap, map_noise, typical_power
from .._survey.strikes import strikes_in
from .findings import Findings
from .moves.click import without_clicks
from .stand_in import stand_in_for


class Residual(NamedTuple):
    """What the tones leave of a record, and how that compares with the pass before."""

    record: Record  # with its clicks as missing samples
    rows: Array  # with those clicks
    energy: float
    typical: float  # its power at most times
    is_falling: bool  # whether its energy has halved
    is_clearer: bool  # whether that has, or its typical power, so that more may show now
    is_rising: bool  # whether its energy has doubled, so that a fit has gone wrong

    def summary(self) -> "Residual":
        """Return it without its rows, to save their memory."""
        return self._replace(rows=np.empty(0))


def _without_absent(rows: Array, record: Record, before: Record) -> Array:
    if record.present == before.present:
        return rows
    rows = rows.copy()
    rows[:, record.absent] = 0.0
    return rows


def subtracted(record: Record, findings: Findings, before: Residual | None) -> Residual:
    """Return what the findings leave of the record, with its clicks marked as missing samples.

    It also notes whether the rounding of the samples is all the noise that there is.
    """
    record = stand_in_for(record, findings.model)
    rows = record.residual_of(findings.model)
    energy = float(np.vdot(rows, rows))
    typical = typical_power(rows, record.least_level / record.present)
    is_falling = before is None or ROUGHNESS * energy < before.energy
    is_clearer = is_falling or (before is not None and ROUGHNESS * typical < before.typical)
    # While the residual falls, what a tone has still to take up may look like a click.
    if is_falling and before:
        seen = replace(record, absent=np.union1d(record.absent, findings.record.absent))
    else:
        seen = without_clicks(record, rows)
    is_plunging = before is None or energy < NEGLIGIBLE * before.energy
    spurs = seen.spur_height(_without_absent(rows, seen, record), may_fall_further=is_plunging)
    seen = replace(seen, spurs=spurs, strikes=findings.record.strikes)
    is_rising = before is not None and energy > ROUGHNESS * before.energy
    return Residual(seen, rows, energy, typical, is_falling, is_clearer, is_rising)


@dataclass(frozen=True, eq=False)
class MappedResidual:
    """The residual of one pass, with the map of its noise."""

    record: Record
    residual: Array
    noise: NoiseMap
    number: int = 0  # of the pass, from 0
    is_falling: bool = False  # as its `Residual` is
    is_clearer: bool = False  # as its `Residual` is

    @property
    def is_first(self) -> bool:
        """Whether this is the first pass, whose map still has the tones in it."""
        return self.number == 0

    @cached_property
    def energy(self) -> float:
        return float(np.vdot(self.residual, self.residual))

    @cached_property
    def transform(self) -> Transform:
        """The residual's Fourier transform, which only samples at even times have."""
        return Transform(self.record, joined(self.residual))


def with_noise_map(record: Record, residual: Array) -> MappedResidual:
    return MappedResidual(
        record, residual, map_noise(joined(residual), record.absent, record.least_level)
    )


def mapped_for_pass(left: Residual, number: int, *, is_steady: bool = False) -> MappedResidual:
    """Return the residual with its map, for the pass with that number. The first finds
    the strikes. Noise that `is_steady` is not mapped."""
    record = left.record
    if record.is_long:
        return_freed_memory()
    # The transform of a long record has no more digits than single precision has.
    residual = left.rows.astype(np.float32 if record.is_long else float)
    residual[:, record.absent] = 0.0
    noise = STEADY_NOISE if is_steady else with_noise_map(record, residual).noise
    if number == 0 and record.is_even:
        record = replace(record, strikes=frozenset(strikes_in(joined(residual), noise)))
    return MappedResidual(record, residual, noise, number, left.is_falling, left.is_clearer)
