"""A tone: a gate, times an envelope, times a carrier. Time is in samples from the first."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable
from itertools import compress
from typing import NamedTuple, Protocol

import numpy as np

from .._checks import Array
from .baseband import Baseband
from .thresholds import DEPTH

# The numbers in a tone's exponent, any of which an envelope may leave free for the fit.
RATES = ("frequency", "decay", "drift", "bell")
UNFITTED = np.zeros(1, complex)


class Profile(Protocol):
    """A factor of a tone that has more to its course than a few rates."""

    @property
    def parameters(self) -> int: ...

    @property
    def loud_ends(self) -> tuple[bool, bool]:
        """Whether it starts at full level, and whether it stops so."""

    @property
    def means(self) -> tuple[float, float]:
        """Of its magnitude over its time, and of the square of that."""

    @property
    def sweep(self) -> float:
        """How far it spreads the tone's spectrum to each side by moving its frequency."""

    def at(self, times: Array) -> Array: ...

    def delayed(self, ticks: int) -> "Profile": ...

    def penalty(self, of_tone: float) -> float:
        """In nats, where a tone pays so many. Its edges are not in it."""


class Envelope(ABC):
    """A kind of tone, which owns its basis, its bandwidth and its energy.

    Its basis is the rates that it leaves `free`, and the coefficients that its starts have.
    """

    name: str  # what the output calls this shape
    free: tuple[str, ...]  # which of RATES are fitted
    features: int  # its departures from a steady tone, each of which has a penalty

    @abstractmethod
    def starts(self, tone: "Tone", around: Baseband) -> Iterable["Tone"]:
        """Versions of a tone from which a fit of this kind can start. `around` is its sound."""

    @abstractmethod
    def duration(self, tone: "Tone") -> float:
        """The length of a steady burst that has as many independent samples."""

    @abstractmethod
    def half_bandwidth(self, tone: "Tone") -> float:
        """How far its spectrum extends on each side, in cycles a sample."""

    @abstractmethod
    def energy(self, tone: "Tone") -> float:
        """The sum of its squared magnitude over its gate."""

    def centred(self, tone: "Tone") -> "Tone":
        """With the origin at which its rates are least entangled, and so are easiest to fit."""
        return tone


class Tone(NamedTuple):
    """spline(t)·exp(2πi(frequency·τ + drift·τ²/2) − decay·τ − bell·τ²), with τ = t − origin.

    It sounds from `onset` up to, but not at, `end`. A spline of one coefficient is a complex
    amplitude. Real samples hold the real part.
    """

    envelope: Envelope
    onset: int
    end: int
    frequency: float
    decay: float = 0.0
    drift: float = 0.0
    bell: float = 0.0
    origin: int = 0
    coefficients: Array = UNFITTED
    profile: Profile | None = None
    # The next three are set when the search has done with it.
    covariance: Array = UNFITTED  # of its amplitude's two parts, and of RATES
    level: float = 0.0  # the variance of steady white noise that would leave it as sure
    floor: float = 0.0  # beside it in a spectrum
    significant: bool = True
    row: int = 0  # unless it is 0, the tones of a region that share it are listed as one

    @property
    def span(self) -> int:
        return self.end - self.onset

    @property
    def duration(self) -> float:
        return self.envelope.duration(self)

    @property
    def half_bandwidth(self) -> float:
        return self.envelope.half_bandwidth(self)

    @property
    def band(self) -> tuple[float, float]:
        """The lowest and the highest frequency of its spectrum."""
        half = self.envelope.half_bandwidth(self)
        return self.frequency - half, self.frequency + half

    @property
    def parameters(self) -> int:
        """The count of its real numbers."""
        of_profile = self.profile.parameters if self.profile else 0
        return 2 * len(self.coefficients) + max(len(self.envelope.free), 1) + of_profile

    @property
    def is_spline(self) -> bool:
        return len(self.coefficients) > 1

    @property
    def is_rigid(self) -> bool:
        """Whether a few rates are all that there is to its course."""
        return not (self.is_spline or self.profile)

    @property
    def is_plain(self) -> bool:
        """Whether it is steady inside its gate."""
        return self.envelope.features <= 0

    def variance_of(self, rate: str) -> float:
        """Of one of RATES, once it has its covariance."""
        place = 2 + RATES.index(rate)
        return float(self.covariance[place, place])

    def edges(self, length: int) -> list[int]:
        """Those of its onset and end that lie inside a record of this length."""
        return [edge for edge in (self.onset, self.end) if 0 < edge < length]

    @property
    def loud_edges(self) -> list[int]:
        """Those of its onset and end at which it jumps, and does not fade."""
        are_loud = self.profile.loud_ends if self.profile else (True, True)
        return list(compress((self.onset, self.end), are_loud))

    def delayed(self, ticks: int) -> "Tone":
        return self._replace(
            onset=self.onset + ticks,
            end=self.end + ticks,
            origin=self.origin + ticks,
            profile=self.profile and self.profile.delayed(ticks),
        )

    def gated(self, onset: int, end: int) -> "Tone":
        return self._replace(onset=onset, end=end)

    def as_kind(
        self,
        envelope: Envelope,
        *,
        frequency: float | None = None,
        decay: float = 0.0,
        drift: float = 0.0,
        bell: float = 0.0,
    ) -> "Tone":
        """An unfitted tone of another kind, in the same gate and by default at this frequency."""
        frequency = self.frequency if frequency is None else frequency
        return Tone(envelope, self.onset, self.end, frequency, decay, drift, bell, self.origin)


class Partial(NamedTuple):
    """A tone as it is listed, in samples and in units of the record's scale."""

    frequency: float
    frequency_error: float
    amplitude: float
    amplitude_error: float
    phase: float
    phase_error: float
    decay: float
    decay_error: float
    drift: float
    drift_error: float
    onset: int
    end: int
    onset_amplitude: float
    width: float
    damping: float  # its decay, or that which the width of a resonance that noise drives shows
    peak: float  # of its own periodogram
    level: float  # of the noise near it, while it sounds
    floor: float  # beside that peak
    shape: str
    significant: bool
    members: tuple[Tone, ...]  # the model's tones that it stands for, the strongest first
    modulation_rate: float = 0.0  # of its tremolo or its vibrato
    modulation_depth: float = 0.0
    frequency_deviation: float = 0.0
    leaves_steady_noise: bool = (
        True  # whether they leave only steady noise, so that its onset is sure
    )
    soundings: tuple["Sounding", ...] = ()  # in order of time, unless it is its own only one


class Sounding(NamedTuple):
    """One time that a tone sounds. Its figures are those of a part of the record by itself."""

    origin: int  # where that part starts
    span: int
    figures: Partial  # but its members keep the record's own time

    @property
    def onset(self) -> float:
        return self.origin + self.figures.onset

    @property
    def end(self) -> float:
        """A tone that dies away ends when it has fallen by 40 dB, and any other with its terms."""
        tone = self.figures
        if tone.decay > 2 * tone.decay_error:
            return self.origin + min(tone.end, tone.onset - math.log(DEPTH) / (2 * tone.decay))
        return min(self.origin + tone.end, max(term.end for term in tone.members))

    @property
    def energy(self) -> float:
        return self.figures.amplitude**2 * self.span

    @property
    def level(self) -> float:
        """The amplitude of a steady tone with the same power from its onset to its end."""
        return math.sqrt(self.energy / max(self.end - self.onset, 1))

    @property
    def duration(self) -> float:
        """That of a steady burst whose frequency would be as sure."""
        return max(min(self.end - self.onset, 2 / max(abs(self.figures.decay), 1e-300)), 1)


class Model(NamedTuple):
    """What is taken out of a record to leave the noise."""

    tones: tuple[Tone, ...]
    trend: Array  # of Legendre's polynomials over the record; empty for complex samples


def energy_of(tone: Tone) -> float:
    return tone.envelope.energy(tone)


def apart(one: float, other: float) -> float:
    """The distance between two frequencies, around the circle."""
    return abs(math.remainder(one - other, 1))
