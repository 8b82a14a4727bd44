"""A tone: a gate, times an envelope, times a carrier. Time is in samples from the first."""

import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from .._checks import Array
from .baseband import Baseband

# The numbers in a tone's exponent, any of which an envelope may leave free for the fit.
RATES = ("frequency", "decay", "drift", "bell")
UNFITTED = np.zeros(1, complex)


class Envelope(NamedTuple):
    """A kind of tone. The files in `envelopes/` define them."""

    name: str  # what the output calls this shape
    free: tuple[str, ...]  # which of RATES are fitted
    features: int  # how many departures from a steady tone it pays for
    # Versions of a tone from which a fit of this kind can start.
    starts: Callable[["Tone", Baseband], Iterable["Tone"]]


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
    # Set when the search has done with it: the covariance of its amplitude's two parts and its
    # rates, the variance of steady white noise that would leave it as sure, and the level beside it
    # in a spectrum.
    covariance: Array = UNFITTED
    level: float = 0.0
    floor: float = 0.0
    significant: bool = True
    row: int = 0  # unless it is 0, the tones of a region that share it are listed as one

    @property
    def span(self) -> int:
        return self.end - self.onset

    @property
    def duration(self) -> float:
        """The length of a steady burst that has as many independent samples."""
        span = self.end - self.onset
        half = abs(self.decay) * span / 2
        return span * math.tanh(half) / half if half > 1e-6 else span

    @property
    def half_bandwidth(self) -> float:
        """How far its spectrum extends on each side, in cycles a sample."""
        duration, knots = self.duration, len(self.coefficients) / (self.end - self.onset)
        return (knots + abs(self.drift) * duration + 1 / duration) / 2

    @property
    def parameters(self) -> int:
        return 2 * len(self.coefficients) + max(len(self.envelope.free), 1)

    def edges(self, length: int) -> list[int]:
        """Those of its onset and end that lie inside a record of this length."""
        return [edge for edge in (self.onset, self.end) if 0 < edge < length]

    def gated(self, onset: int, end: int) -> "Tone":
        return self._replace(onset=onset, end=end)

    def as_fitted(self, rates: list[float], coefficients: Array, covariance: Array) -> "Tone":
        """With the values of RATES and the amplitudes that a fit has found."""
        frequency, decay, drift, bell = rates
        return self._replace(
            frequency=frequency,
            decay=decay,
            drift=drift,
            bell=bell,
            coefficients=coefficients,
            covariance=covariance,
        )

    def as_kind(self, envelope: Envelope, **rates: float) -> "Tone":
        """An unfitted tone of another kind, in the same gate and by default at this frequency."""
        rates = {"frequency": self.frequency} | rates
        frequency, decay, drift, bell = (rates.get(name, 0.0) for name in RATES)
        return Tone(envelope, self.onset, self.end, frequency, decay, drift, bell, self.origin)

    @property
    def is_spline(self) -> bool:
        return len(self.coefficients) > 1

    @property
    def is_plain(self) -> bool:
        """Whether it is steady inside its gate."""
        return self.envelope.features <= 0

    def centred(self) -> "Tone":
        """The same rates about its mean time by power, where they are least entangled."""
        nepers = 2 * self.decay * self.span
        share = 0.5
        if abs(nepers) > 1e-4:
            share = 1 / nepers - (1 / math.expm1(nepers) if nepers < 700 else 0.0)
        origin = self.onset + int(share * self.span)
        if origin == self.origin or self.bell:
            return self
        frequency = self.frequency + self.drift * (origin - self.origin)
        return self._replace(frequency=frequency, origin=origin)


class Model(NamedTuple):
    """What is taken out of a record to leave the noise."""

    tones: tuple[Tone, ...]
    trend: Array  # of Legendre's polynomials over the record; empty for complex samples


def apart(one: float, other: float) -> float:
    """The distance between two frequencies, around the circle."""
    return abs(math.remainder(one - other, 1))
