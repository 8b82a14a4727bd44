"""A tone whose complex amplitude is a spline. It holds any shape in time, in one linear solve."""

import math

import numpy as np

from ..tone import Envelope, Tone

# A spline follows its band to the very edges only with so many coefficients more than it has bins.
SPARE_COEFFICIENTS = 3


def wandering_tone(low: float, high: float, onset: int, end: int) -> Tone:
    """An unfitted one that can follow whatever lies between those frequencies in that gate."""
    count = math.ceil((high - low) * (end - onset)) + SPARE_COEFFICIENTS
    tone = Tone(WANDERING, onset, end, (low + high) / 2, origin=(onset + end) // 2, row=1)
    return tone._replace(coefficients=np.zeros(count, complex))


# No fit starts from it: it is what a tone is called when no other kind explains it.
WANDERING = Envelope("wandering", (), 1, lambda *_: ())
