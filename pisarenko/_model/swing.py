"""The course of a tone of one level whose phase swings as a sine does, which is a vibrato."""

from dataclasses import dataclass, replace

import numpy as np

from .._checks import Array


@dataclass(frozen=True, eq=False)
class Swing:
    """The factor exp(i·Re(index·exp(2πi·rate·t)))."""

    rate: float
    index: complex  # whose size is the peak swing of the phase, in radians
    parameters: int = 3
    loud_ends: tuple[bool, bool] = (True, True)
    means: tuple[float, float] = (1.0, 1.0)

    @property
    def sweep(self) -> float:
        """By Carson's rule."""
        return self.rate * (abs(self.index) + 1)

    def at(self, times: Array) -> Array:
        return np.exp(1j * (self.index * np.exp(2j * np.pi * self.rate * times)).real)

    def delayed(self, ticks: int) -> "Swing":
        return replace(self, index=self.index * np.exp(-2j * np.pi * self.rate * ticks))

    def penalty(self, of_tone: float) -> float:
        """That of one tone more, or it would take a faint neighbour for its sidebands."""
        return of_tone
