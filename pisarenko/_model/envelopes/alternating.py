"""A steady real tone at half the rate, where a free frequency would leave no amplitude defined."""

import math
from collections.abc import Iterator

from ..baseband import Baseband
from ..tone import Partial, Tone
from .exponential import Exponential


class Alternating(Exponential):
    name = "steady"
    free = ()
    features = -1  # it has one free number fewer than a steady tone

    def starts(self, tone: Tone, around: Baseband) -> Iterator[Tone]:
        is_near = around.is_real and 0.5 - tone.frequency < 2 * tone.half_bandwidth
        if is_near and tone.envelope is not self:
            yield tone.as_kind(self, frequency=0.5)

    def figures(self, tone: Tone, length: int, unit_height: float) -> Partial:
        """A distance δ from half the rate bends the envelope by cos(2πδτ), in the second order.

        So the frequency's error is the δ whose bend is as large as the amplitude's error.
        """
        partial = super().figures(tone, length, unit_height)
        bend = math.sqrt(45) * partial.amplitude_error / partial.amplitude
        error = min(math.sqrt(bend) / math.pi, 1) / tone.span
        return partial._replace(
            frequency_error=error,
            decay_error=2 * math.pi * error,
            drift_error=math.sqrt(60) * error / tone.span,
        )


ALTERNATING = Alternating()
