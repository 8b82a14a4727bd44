"""A steady tone whose frequency the caller has given, so that only its amplitude is fitted."""

import math
from collections.abc import Iterable

from ..baseband import Baseband
from ..tone import Partial, Tone
from .exponential import Exponential


class Known(Exponential):
    name = "steady"
    free = ()
    features = 0

    def starts(self, tone: Tone, around: Baseband) -> Iterable[Tone]:
        """None: no search makes a tone one of these."""
        return ()

    def figures(self, tone: Tone, length: int, unit_height: float) -> Partial:
        """Its rates have the errors that they would have if they were free."""
        partial = super().figures(tone, length, unit_height)
        share = min(partial.amplitude_error / partial.amplitude, 1.0)
        decay_error = math.sqrt(12) * share / tone.span
        drift_error = math.sqrt(15) / math.pi * decay_error / tone.span
        return partial._replace(decay_error=decay_error, drift_error=drift_error)


KNOWN = Known()


def known_tone(frequency: float, length: int) -> Tone:
    """An unfitted one."""
    return Tone(KNOWN, 0, length, frequency, origin=length // 2)
