"""A tone of one amplitude and one frequency."""

from collections.abc import Iterator

from ..baseband import Baseband
from ..tone import Tone
from .exponential import Exponential


class Steady(Exponential):
    name = "steady"
    free = ("frequency",)
    features = 0

    def starts(self, tone: Tone, around: Baseband) -> Iterator[Tone]:
        if tone.envelope is self:
            return
        if tone.frequency == 0.5:  # on half the rate itself a real tone could not move
            yield tone.as_kind(self, frequency=0.5 - tone.half_bandwidth)
        else:
            yield tone.as_kind(self)


STEADY = Steady()


def steady_tone(frequency: float, length: int) -> Tone:
    """An unfitted one that lasts the whole record."""
    return Tone(STEADY, 0, length, frequency, origin=length // 2)
