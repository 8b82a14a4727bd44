"""What all envelopes with one amplitude and a few rates share: the figures of their fit."""

import math
from abc import abstractmethod
from typing import NamedTuple

import numpy as np

from ..._checks import Array, Numbers
from ..._kernels import LARGEST_EXPONENT
from ..tone import Envelope, Partial, Tone

# The RMS error of an edge is the time in which its tone gathers so many nats.
EDGE_NATS = 2.5


class Moments(NamedTuple):
    """Of a tone's power over its gate, for an amplitude of 1 at its origin."""

    log_energy: Numbers
    mean: Numbers  # of the time since its origin
    variance: Numbers  # of that time


class Extent(NamedTuple):
    """How a tone spreads in time and in frequency."""

    moments: Moments
    duration: Numbers
    width: Numbers


class Rigid(Envelope):
    """Its figures follow from its moments, its duration and its width."""

    @abstractmethod
    def moments(self, tone: Tone) -> Moments: ...

    @abstractmethod
    def width(self, tone: Tone, length: int) -> float:
        """The full width of its spectrum at half power. The record's ends do not count."""

    def half_bandwidth(self, tone: Tone) -> float:
        duration = self.duration(tone)
        return (1 / (tone.end - tone.onset) + abs(tone.drift) * duration + 1 / duration) / 2

    def energy(self, tone: Tone) -> float:
        log_energy = min(self.moments(tone).log_energy, 2 * LARGEST_EXPONENT)
        size = abs(complex(tone.coefficients[0])) * math.exp(log_energy / 2)
        return size * size

    def centred(self, tone: Tone) -> Tone:
        """About its mean time by power."""
        shift = math.floor(self.moments(tone).mean + 0.5)
        if not shift:
            return tone
        return tone._replace(
            frequency=tone.frequency + tone.drift * shift,
            decay=tone.decay + 2 * tone.bell * shift,
            origin=tone.origin + shift,
        )

    def figures(self, tone: Tone, length: int, unit_height: float) -> Partial:
        """Return what is listed for it, in a record of that length and `Record.unit_height`."""
        extent = Extent(self.moments(tone), self.duration(tone), self.width(tone, length))
        frees = "decay" in self.free, "drift" in self.free
        return rigid_figures(tone, extent, *frees, length, unit_height)._replace(shape=self.name)


def _errors(tone: Tone, moments: Moments, inverse: Numbers) -> Array:
    """Return the errors of the frequency, of the amplitude's logarithm and of the phase.

    They are those of the fit, carried through each figure's gradient. `inverse` is 1 over the
    tone's complex amplitude.
    """
    _, mean, variance = moments
    zero = 0 * mean
    shift = -2 * variance * tone.drift  # a decay moves the mean time, at which a sweep is given
    turn = math.pi * tone.origin + zero
    gradients = np.array(
        [
            [zero, zero, 1 + zero, shift, mean, 2 * mean * shift],
            [inverse.real, -inverse.imag, zero, -mean, zero, -variance - mean**2],
            [inverse.imag, inverse.real, -2 * turn, zero, turn * tone.origin, zero],
        ]
    )
    variances = np.einsum("fi...,...ij,fj...->f...", gradients, tone.covariance, gradients)
    return np.sqrt(np.abs(variances))


def rigid_figures(
    tone: Tone,
    extent: Extent,
    frees_decay: Numbers,
    frees_drift: Numbers,
    length: int,
    unit_height: float,
) -> Partial:
    """Return the figures of a rigid tone, but for the name of its shape.

    Its rates, its amplitude and its extent may be arrays, for many tones in one gate.
    """
    (log_energy, mean, _), duration, width = extent
    value, origin = tone.coefficients[0] + 1e-150, tone.origin
    amplitude = abs(value) * np.exp(log_energy / 2) / math.sqrt(length)
    frequency_error, relative_error, phase_error = _errors(tone, extent.moments, 1 / value)
    *_, of_decay, of_drift, _ = np.sqrt(np.abs(tone.covariance.diagonal(0, -2, -1))).T
    # An edge is known to a sample, or to as many as stand out of the noise. Moving it moves the
    # mean time by half as much, and a sweep's mean frequency with it.
    of_edge = 1 + EDGE_NATS * tone.level * length / unit_height / abs(value) ** 2
    of_edges = tone.drift * np.minimum(of_edge, duration) / 2 * math.sqrt(len(tone.edges(length)))
    cycles = -tone.frequency * origin + tone.drift * origin**2 / 2
    lead = tone.onset - origin
    decay = tone.decay + 2 * tone.bell * mean
    swept_bins = np.maximum(abs(tone.drift) * duration**2, 1)
    return Partial(
        frequency=tone.frequency + tone.drift * mean,
        frequency_error=np.hypot(frequency_error, of_edges),
        amplitude=amplitude,
        amplitude_error=relative_error * amplitude,
        phase=np.angle(value * np.exp(2j * math.pi * (cycles % 1))),
        phase_error=np.minimum(phase_error, math.pi),
        decay=decay,
        # A rate that was not fitted has the error that it would have had in a steady tone.
        decay_error=np.where(frees_decay, of_decay, 2 * math.pi * frequency_error)[()],
        drift=tone.drift,
        drift_error=np.where(frees_drift, of_drift, math.sqrt(60) * frequency_error / duration)[()],
        onset=tone.onset,
        end=tone.end,
        onset_amplitude=abs(value) * np.exp(-(tone.decay + tone.bell * lead) * lead),
        width=width,
        damping=decay,
        peak=amplitude**2 * unit_height * duration / length / swept_bins,
        level=tone.level,
        floor=tone.floor,
        shape="",
        significant=tone.significant,
        members=(tone,),
    )
