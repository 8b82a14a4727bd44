"""Least squares for tones that several channels share, each with amplitudes of its own.

It is variable projection, as for one channel. The amplitudes are linear, and one basis serves all
the channels. The rates are moved by Gauss–Newton steps on the channels' whitened mixes.

Here a tone's coefficients have a column for each channel.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .._checks import Array
from .._kernels import LARGEST_EXPONENT, ROUNDING
from .._model.tone import RATES, Tone
from .._model.waves import add_tones, wave_of
from .fit import STEPS
from .least_squares import CONVERGED, LONGEST_STEP
from .subband import Subband

# A Gauss–Newton step that fails is tried again at a length so many times shorter.
BACKTRACKING = 4


def in_channel(tone: Tone, channel: int) -> Tone:
    return tone._replace(coefficients=np.ascontiguousarray(tone.coefficients[:, channel]))


def as_unit(tone: Tone) -> Tone:
    """One without a spline, with an amplitude of 1."""
    return tone._replace(coefficients=np.ones(1, complex))


def mixed(mixing: Array, rows: Array) -> Array:
    """The real or complex values of each mix of the channels, whose rows these are."""
    return mixing @ (rows[:, 0] if rows.shape[1] == 1 else rows[:, 0] + 1j * rows[:, 1])


def _inverse(gram: Array) -> Array:
    """A column that the others span to within rounding is held still."""
    norms = np.sqrt(gram.diagonal() + ROUNDING**2 * gram.diagonal().max(initial=0) + 1e-300)
    scales = np.outer(1 / norms, 1 / norms)
    return np.linalg.pinv(gram * scales, ROUNDING, hermitian=True) * scales


def _as_real(waves: Array, parts: int) -> Array:
    """Two rows for each wave, which its amplitude's real and imaginary part multiply."""
    both = np.stack([waves, 1j * waves], axis=1).reshape(-1, waves.shape[1])
    return np.hstack([both.real, both.imag][:parts])


def _in_two_parts(amplitudes: Array) -> Array:
    return np.stack([amplitudes.real, amplitudes.imag], axis=1).reshape(-1, amplitudes.shape[1])


class Slopes(NamedTuple):
    """The normal equations of the free rates, with the amplitudes projected out."""

    owners: Array  # the tone of each
    rates: Array  # its place in RATES
    inverse: Array  # of the normal matrix
    gradient: Array
    # How each linear coefficient follows a unit of each rate, for both parts of a unit amplitude.
    following: Array


@dataclass(frozen=True, eq=False)
class JointFit:
    """Of tones without splines. Its amplitudes are the best for the rates that its starts have."""

    subband: Subband
    whitening: Array  # mixes the channels into ones with white noise of variance 1
    target: Array  # by channel, part and sample
    starts: tuple[Tone, ...]
    terms: int = 0  # of the trend

    @cached_property
    def waves(self) -> Array:
        grid, count = self.subband.grid, self.subband.count
        waves = [wave_of([as_unit(tone)], grid, count) for tone in self.starts]
        return np.reshape(waves, (-1, count))

    @cached_property
    def _roots(self) -> Array:
        return np.tile(self.subband.roots, self.subband.parts)

    @cached_property
    def _basis(self) -> Array:
        basis = _as_real(self.waves, self.subband.parts)
        return np.vstack([basis, self.subband.trend[: self.terms]]) if self.terms else basis

    @cached_property
    def _projector(self) -> Array:
        """From a channel's samples to its linear coefficients."""
        weighted = self._basis * self._roots**2
        return _inverse(weighted @ self._basis.T) @ weighted

    @cached_property
    def _coefficients(self) -> Array:
        """Solved twice, the second time for the rounding of the first."""
        samples = self.target.reshape(len(self.target), -1).T
        rough = self._projector @ samples
        return rough + self._projector @ (samples - self._basis.T @ rough)

    @cached_property
    def amplitudes(self) -> Array:
        """By tone and channel."""
        own = self._coefficients[: 2 * len(self.starts)]
        return own[::2] + 1j * own[1::2]

    @property
    def tones(self) -> tuple[Tone, ...]:
        pairs = zip(self.starts, self.amplitudes, strict=True)
        return tuple(tone._replace(coefficients=amplitudes[None]) for tone, amplitudes in pairs)

    @property
    def trend(self) -> Array:
        return self._coefficients[2 * len(self.starts) :]

    @cached_property
    def residual(self) -> Array:
        return self.target - (self._coefficients.T @ self._basis).reshape(self.target.shape)

    @cached_property
    def shapes(self) -> Array:
        """The amplitudes in the whitened mixes."""
        return self.amplitudes @ self.whitening.T

    @cached_property
    def whitened(self) -> Array:
        """The weighted residual of each mix."""
        return mixed(self.whitening, self.residual) * self.subband.roots

    @cached_property
    def energy(self) -> float:
        return float(np.vdot(self.whitened, self.whitened).real)

    @cached_property
    def energies(self) -> Array:
        """Of each tone by itself, as a complex wave in all the mixes."""
        of_waves = np.abs(self.waves) ** 2 @ self.subband.weights
        return of_waves * (np.abs(self.shapes) ** 2).sum(axis=1)

    @cached_property
    def slopes(self) -> Slopes:
        subband = self.subband
        free = [
            (index, RATES.index(rate))
            for index, tone in enumerate(self.starts)
            for rate in tone.envelope.free
        ]
        owners, rates = np.array(free, np.intp).reshape(-1, 2).T
        origins = np.array([tone.origin for tone in self.starts])
        factors = np.array([2j * np.pi, -1, 1j * np.pi, -1])[rates, None]
        since = subband.times - origins[owners, None]
        waves = factors * since ** (1 + rates[:, None] // 2) * self.waves[owners]
        derivatives = _as_real(waves, subband.parts)
        following = self._projector @ derivatives.T
        apart = (derivatives - following.T @ self._basis) * self._roots
        shapes = _in_two_parts(self.shapes[owners])
        normal = ((apart @ apart.T) * (shapes @ shapes.T)).reshape(len(free), 2, len(free), 2)
        left = np.hstack([self.whitened.real, self.whitened.imag][: subband.parts])
        gradient = ((apart @ left.T) * shapes).sum(axis=1).reshape(-1, 2).sum(axis=1)
        return Slopes(owners, rates, _inverse(normal.sum(axis=(1, 3))), gradient, following)

    def _moved(self, share: float) -> "JointFit":
        """By that share of a Gauss–Newton step, or by less if any tone would move too far."""
        owners, rates, inverse, gradient, _ = self.slopes
        changes = np.zeros((len(self.starts), len(RATES)))
        changes[owners, rates] = inverse @ gradient
        spreads = np.array([[tone.duration] for tone in self.starts]) / math.sqrt(12)
        lengths = np.abs(changes) * [2 * np.pi, 1, np.pi, 1] * spreads ** np.array([1, 1, 2, 2])
        changes *= share * LONGEST_STEP / np.maximum(lengths.max(axis=1), LONGEST_STEP)[:, None]
        moved = []
        for tone, change in zip(self.starts, changes.tolist(), strict=True):
            new = {name: getattr(tone, name) + by for name, by in zip(RATES, change, strict=True)}
            slowest, fastest = -LARGEST_EXPONENT / 2 / tone.span, math.pi / self.subband.grid.step
            new["decay"] = min(max(new["decay"], slowest), fastest)
            moved.append(tone._replace(**new))
        return replace(self, starts=tuple(moved))

    def refitted(self, tones: Sequence[Tone], steps: int = STEPS) -> "JointFit":
        """Other tones fitted to the same target, from where they start."""
        fit = replace(self, starts=tuple(tone.envelope.centred(tone) for tone in tones))
        share = 1.0
        for _ in range(steps if any(tone.envelope.free for tone in tones) else 0):
            explained = fit.slopes.gradient @ fit.slopes.inverse @ fit.slopes.gradient
            if not explained > CONVERGED * fit.energy / fit.whitened.size or share < CONVERGED:
                break
            moved = fit._moved(share)
            is_better = moved.energy < fit.energy
            fit, share = (moved, min(2 * share, 1.0)) if is_better else (fit, share / BACKTRACKING)
        return fit

    def covariances_from_rates(self, variances: Array) -> Array:
        """By tone and channel: what the errors of the rates add to the covariance of its numbers.

        `variances` has that of the whitened noise beside each tone. An amplitude's own error, for
        given rates, is independent of all this.
        """
        owners, rates, inverse, _, following = self.slopes
        deviations = np.sqrt(variances[owners] / self.subband.parts)
        of_rates = inverse * np.outer(deviations, deviations)
        count, channels = self.amplitudes.shape
        amplitudes = _in_two_parts(self.amplitudes[owners]).reshape(len(owners), 2, channels)
        following = following[: 2 * count].reshape(count, 2, len(owners), 2)
        gradients = np.zeros((count, channels, 2 + len(RATES), len(owners)))
        gradients[:, :, :2] = -np.einsum("tprq,rqc->tcpr", following, amplitudes)
        gradients[owners, :, 2 + rates, np.arange(len(owners))] = 1.0
        return gradients @ of_rates @ gradients.swapaxes(2, 3)


def with_tones(subband: Subband, tones: Sequence[Tone], residual: Array) -> Array:
    """The rows of all the channels, with those tones put back."""
    target = residual.copy()
    for channel, rows in enumerate(target):
        add_tones([in_channel(tone, channel) for tone in tones], subband.grid, rows)
    return target
