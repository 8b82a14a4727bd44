"""Tones as columns of numbers, so that one call can work on them all."""

from typing import NamedTuple

import numpy as np

from ..._checks import Array

# A tone's numbers are the two parts of its amplitude, its frequency, its decay and its drift. The
# derivative by each is the tone times a factor times this power of time.
TIME_POWERS = np.array([0, 0, 1, 1, 2])


class Bank(NamedTuple):
    """An entry for each tone. A fit puts them in ascending order."""

    amplitudes: Array
    frequencies: Array
    decays: Array
    drifts: Array
    frees_decay: Array
    frees_drift: Array

    @property
    def size(self) -> int:
        return len(self.frequencies)

    @property
    def features(self) -> Array:
        """How many of its decay and its drift each tone has."""
        return self.frees_decay.astype(int) + self.frees_drift

    def only(self, chosen: Array) -> "Bank":
        return Bank(*(column[chosen] for column in self))

    def plus(self, other: "Bank") -> "Bank":
        return Bank(*map(np.concatenate, zip(self, other, strict=True)))

    def envelopes(self, times: Array) -> Array:
        """Each tone at those times, with an amplitude of 1 and its frequency shifted to 0."""
        return np.exp((1j * np.pi * self.drifts[:, None] * times - self.decays[:, None]) * times)


def steady_bank(amplitudes: Array, frequencies: Array) -> Bank:
    zeros = np.zeros(len(frequencies))
    held = np.zeros(len(frequencies), bool)
    return Bank(amplitudes.astype(complex), frequencies, zeros, zeros, held, held)
