"""Some tones fitted to a subband, from which all the other tones have been taken out."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._checks import Array
from .._lines.spectrum import Spectrum
from .._model.baseband import Baseband
from .._model.noise import NO_FILTER
from .._model.table import rates_in, table_of
from .._model.tone import Tone, energy_of
from .._model.waves import add_tones, joined, wave_of
from .least_squares import Settings, fit_tones
from .subband import Subband

# Gauss–Newton steps. Close tones without noise need the most.
STEPS = 40
# Those for tones that have had theirs, or that must soon show that they are better.
TRIAL_STEPS = 10


@dataclass(frozen=True, eq=False)
class Fit:
    subband: Subband
    target: Array  # the rows to which the tones and the trend are fitted
    tones: tuple[Tone, ...]
    trend: Array
    residual: Array

    @cached_property
    def whitened(self) -> Array:
        return self.residual * self.subband.roots

    @cached_property
    def energy(self) -> float:
        """Of the weighted residual."""
        return float(np.vdot(self.whitened, self.whitened))

    @cached_property
    def spectrum(self) -> Spectrum:
        """Of the weighted residual. White noise has its variance as its level."""
        return self.subband.spectrum_of(joined(self.whitened))

    @cached_property
    def filled(self) -> Spectrum:
        """That spectrum without the holes that splines have left in the noise."""
        spectrum = self.spectrum
        filling = self.subband.filling
        return spectrum if filling is None else spectrum._replace(power=spectrum.power + filling)

    @cached_property
    def energies(self) -> Array:
        """Of each tone by itself, without weights."""
        return np.array([energy_of(tone) for tone in self.tones]) * self.subband.to_energy

    @cached_property
    def weighted_energies(self) -> Array:
        """Of each tone by itself."""
        subband = self.subband
        if subband.weights.min() == 1:
            return self.energies
        waves = (wave_of([tone], subband.grid, subband.count) for tone in self.tones)
        return np.array([np.abs(wave) ** 2 @ subband.weights for wave in waves]) * subband.parts / 2

    @cached_property
    def wave(self) -> Array:
        """The sum of the tones, as complex numbers."""
        return wave_of(self.tones, self.subband.grid, self.subband.count)

    @property
    def parameters(self) -> int:
        return len(self.trend) + sum(tone.parameters for tone in (*self.tones, *self.subband.known))

    def of_only(self, index: int | None) -> "Fit":
        """That of one of its tones, or of none, with the others held as they are."""
        if len(self.tones) == 1 and index is not None:
            return self
        tones = () if index is None else self.tones[index : index + 1]
        return fit_of(self.subband, tones, self.trend, self.residual)

    def baseband(self, frequency: float) -> Baseband:
        """The tones plus the residual. Real tones have no mirror image in it."""
        values = self.wave + joined(self.residual) * (2 / self.subband.parts)
        return self.subband.baseband(values, frequency)

    def refitted(
        self,
        tones: Sequence[Tone],
        *,
        terms: int | None = None,
        filters: Array = NO_FILTER,
        steps: int = STEPS,
        ridge: float = 0.0,
        with_errors: bool = False,
    ) -> "Fit":
        """Other tones fitted to the same target, by weighted least squares.

        Args:
            tones: Where the fit starts. Their amplitudes do not matter.
            terms: Of the trend; by default as many as now.
            filters: Those that whiten the noise.
            steps: With none, only the amplitudes are fitted.
            ridge: The share of its energy by which each coefficient of a spline is held to 0.
            with_errors: Whether to give each tone its covariance, for unit noise in each part.
        """
        subband = self.subband
        terms = len(self.trend) if terms is None else terms
        tones = [tone if with_errors else tone.envelope.centred(tone) for tone in tones]
        table = table_of([*tones, *subband.known])
        lowest, highest = (-math.inf, math.inf) if subband.record.is_complex else (0.0, 0.5)
        settings = Settings(
            steps, float(subband.rounding), float(ridge), lowest, highest, with_errors
        )
        coefficients, residual, covariances = fit_tones(
            self.target,
            table,
            _profiles_in(subband, [*tones, *subband.known]),
            subband.trend[:terms],
            subband.grid,
            subband.roots,
            filters,
            settings,
        )
        fitted = []
        at = terms
        for tone, rates, covariance in zip(tones, rates_in(table), covariances, strict=False):
            own = coefficients[at : at + len(tone.coefficients)]
            at += len(own)
            fitted.append(tone._replace(**rates, coefficients=own, covariance=covariance))
        return Fit(subband, self.target, tuple(fitted), coefficients[:terms].real.copy(), residual)


def _profiles_in(subband: Subband, tones: Sequence[Tone]) -> Array:
    profiles = np.ones((len(tones) * any(t.profile for t in tones), subband.count), complex)
    for index, tone in enumerate(tones):
        if tone.profile:
            profiles[index] = tone.profile.at(subband.times)
    return profiles


def fit_of(subband: Subband, tones: Sequence[Tone], trend: Array, residual: Array) -> Fit:
    """The fit of tones that have already been taken out of the residual."""
    target = add_tones(tones, subband.grid, residual.copy())
    if len(trend):
        target[0] += trend @ subband.trend[: len(trend)]
    return Fit(subband, target, tuple(tones), trend, residual)
