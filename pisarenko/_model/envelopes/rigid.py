"""What all envelopes with one amplitude and a few rates share: the figures of their fit."""

import cmath
import math
from abc import abstractmethod
from typing import NamedTuple

import numpy as np

from ..._kernels import LARGEST_EXPONENT
from ..tone import Envelope, Partial, Tone

# The RMS error of an edge is the time in which its tone gathers so many nats.
EDGE_NATS = 2.5


class Moments(NamedTuple):
    """Of a tone's power over its gate, for an amplitude of 1 at its origin."""

    log_energy: float
    mean: float  # of the time since its origin
    variance: float  # of that time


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
        """What is listed for it, in a record of that length and `Record.unit_height`.

        The errors are those of the fit, carried through each figure's gradient.
        """
        value = complex(tone.coefficients[0]) or 1e-150
        origin = tone.origin
        log_energy, mean, variance = self.moments(tone)
        amplitude = abs(value) * math.exp(log_energy / 2) / math.sqrt(length)
        inverse = 1 / value
        duration = self.duration(tone)
        # A decay moves the mean time, at which a sweep's frequency is given.
        shift = -2 * variance * tone.drift
        gradients = np.array(  # of the frequency, the amplitude's logarithm and the phase
            [
                [0, 0, 1, shift, mean, 2 * mean * shift],
                [inverse.real, -inverse.imag, 0, -mean, 0, -variance - mean**2],
                [inverse.imag, inverse.real, -2 * math.pi * origin, 0, math.pi * origin**2, 0],
            ]
        )
        variances = (gradients @ tone.covariance * gradients).sum(axis=1)
        frequency_error, relative_error, phase_error = np.sqrt(np.abs(variances)).tolist()
        # A rate that was not fitted has the error that it would have had in a steady tone.
        decay_error = 2 * math.pi * frequency_error
        drift_error = math.sqrt(60) * frequency_error / duration
        if "decay" in self.free:
            decay_error = math.sqrt(abs(tone.variance_of("decay")))
        if "drift" in self.free:
            drift_error = math.sqrt(abs(tone.variance_of("drift")))
        # An edge is known to a sample, or to as many as stand out of the noise. Moving it moves the
        # mean time by half as much, and a sweep's mean frequency with it.
        of_edge = 1 + EDGE_NATS * tone.level * length / (unit_height * abs(value) ** 2)
        of_edges = tone.drift * min(of_edge, duration) / 2 * math.sqrt(len(tone.edges(length)))
        cycles = -tone.frequency * origin + tone.drift * origin**2 / 2
        lead = tone.onset - origin
        swept_bins = max(abs(tone.drift) * duration**2, 1)
        return Partial(
            frequency=tone.frequency + tone.drift * mean,
            frequency_error=math.hypot(frequency_error, of_edges),
            amplitude=amplitude,
            amplitude_error=relative_error * amplitude,
            phase=cmath.phase(value * cmath.exp(2j * math.pi * (cycles % 1))),
            phase_error=min(phase_error, math.pi),
            decay=tone.decay + 2 * tone.bell * mean,
            decay_error=decay_error,
            drift=tone.drift,
            drift_error=drift_error,
            onset=tone.onset,
            end=tone.end,
            onset_amplitude=abs(value) * math.exp(-(tone.decay + tone.bell * lead) * lead),
            width=self.width(tone, length),
            damping=tone.decay + 2 * tone.bell * mean,
            peak=amplitude**2 * unit_height * duration / length / swept_bins,
            level=tone.level,
            floor=tone.floor,
            shape=self.name,
            significant=tone.significant,
            members=(tone,),
        )
