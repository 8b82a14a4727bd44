"""A tone of one level whose phase swings as a sine does."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from ..._checks import Array
from ..baseband import Baseband
from ..course import WANDERING_SHAPE, figures_of_sum
from ..tone import Envelope, Partial, Tone


@dataclass(frozen=True, eq=False)
class Swing:
    """The factor exp(i·Re(index·exp(2πi·rate·t)))."""

    rate: float
    index: complex  # whose size is the peak swing of the phase, in radians
    parameters: int = 3
    # Its ends are loud, as those of a rigid tone are.
    loud_ends: tuple[bool, bool] = (True, True)

    def at(self, times: Array) -> Array:
        return np.exp(1j * (self.index * np.exp(2j * np.pi * self.rate * times)).real)

    def delayed(self, ticks: int) -> "Swing":
        return replace(self, index=self.index * np.exp(-2j * np.pi * self.rate * ticks))

    def penalty(self, of_tone: float) -> float:
        """That of one tone more, or it would take a faint neighbour for its sidebands."""
        return of_tone


class Vibrato(Envelope):
    name = WANDERING_SHAPE
    free = ("frequency",)
    features = 1

    def starts(self, tone: Tone, around: Baseband) -> Iterable[Tone]:
        """None: its swing is fitted by a move of its own."""
        return ()

    def duration(self, tone: Tone) -> float:
        return tone.span

    def half_bandwidth(self, tone: Tone) -> float:
        """By Carson's rule."""
        swing = tone.profile
        return 1 / tone.span + (
            swing.rate * (abs(swing.index) + 1) if isinstance(swing, Swing) else 0
        )

    def energy(self, tone: Tone) -> float:
        return abs(complex(tone.coefficients[0])) ** 2 * tone.span

    def figures(self, tone: Tone, length: int, unit_height: float) -> Partial:
        return figures_of_sum([tone], length, unit_height)


VIBRATO = Vibrato()
