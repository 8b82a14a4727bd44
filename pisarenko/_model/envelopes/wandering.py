"""A tone whose complex amplitude is a spline. It holds any shape in time, in one linear solve."""

import math
from collections.abc import Iterable

import numpy as np

from ..baseband import Baseband
from ..course import WANDERING_SHAPE
from ..grid import Grid
from ..splines import DEGREE
from ..tone import Envelope, Tone
from ..waves import POINTS_PER_TURN, add_tones

# A spline follows its band to the very edges only with so many coefficients more than it has bins.
SPARE_COEFFICIENTS = 3


class Wandering(Envelope):
    name = WANDERING_SHAPE
    free = ()
    features = 1

    def starts(self, tone: Tone, around: Baseband) -> Iterable[Tone]:
        """None: it is what a tone is called when no other kind explains it."""
        return ()

    def duration(self, tone: Tone) -> float:
        return tone.end - tone.onset

    def half_bandwidth(self, tone: Tone) -> float:
        return (len(tone.coefficients) + 1) / (tone.end - tone.onset) / 2

    def energy(self, tone: Tone) -> float:
        count = POINTS_PER_TURN * (len(tone.coefficients) + DEGREE + 1)
        step = tone.span / count
        grid = Grid(tone.onset + (step - 1) / 2, step, tone.frequency, 0.0)
        rows = add_tones([tone], grid, np.zeros((2, count)), is_gated=False)
        return float(np.vdot(rows, rows)) * step


WANDERING = Wandering()


def wandering_tone(low: float, high: float, onset: int, end: int) -> Tone:
    """An unfitted one that can follow whatever lies between those frequencies in that gate."""
    # A band of whole bins must not gain a coefficient by its rounding.
    count = math.ceil(round((high - low) * (end - onset), 6)) + SPARE_COEFFICIENTS
    tone = Tone(WANDERING, onset, end, (low + high) / 2, origin=(onset + end) // 2, row=1)
    return tone._replace(coefficients=np.zeros(count, complex))


def followed_band(spline: Tone) -> tuple[float, float]:
    """The inverse of `wandering_tone`."""
    half = (len(spline.coefficients) - SPARE_COEFFICIENTS) / spline.span / 2
    return spline.frequency - half, spline.frequency + half
