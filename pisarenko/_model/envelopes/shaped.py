"""A tone whose level takes any course, as in a fade or a swell, and whose pitch may bend slowly."""

from collections.abc import Iterable

from ..baseband import Baseband
from ..course import WANDERING_SHAPE, figures_of_sum
from ..profile import Pieces
from ..tone import Envelope, Partial, Tone


def _integrals(tone: Tone) -> tuple[float, float]:
    return tone.profile.integrals if isinstance(tone.profile, Pieces) else (tone.span, tone.span)


class Shaped(Envelope):
    name = WANDERING_SHAPE
    free = ("frequency",)
    features = 1

    def starts(self, tone: Tone, around: Baseband) -> Iterable[Tone]:
        """None: its profile is fitted by a move of its own."""
        return ()

    def duration(self, tone: Tone) -> float:
        of_level, of_power = _integrals(tone)
        return min(max(of_level**2 / of_power, 1.0), tone.span)

    def half_bandwidth(self, tone: Tone) -> float:
        sweep = tone.profile.sweep if isinstance(tone.profile, Pieces) else 0.0
        return (1 / tone.span + 1 / self.duration(tone)) / 2 + sweep

    def energy(self, tone: Tone) -> float:
        return abs(complex(tone.coefficients[0])) ** 2 * _integrals(tone)[1]

    def figures(self, tone: Tone, length: int, unit_height: float) -> Partial:
        return figures_of_sum([tone], length, unit_height)


SHAPED = Shaped()


def shaped_tone(frequency: float, profile: Pieces, length: int) -> Tone:
    """An unfitted one that sounds for the time of that profile."""
    onset, end = (min(max(round(each + 0.5), 0), length) for each in profile.breaks[[0, -1]])
    return Tone(SHAPED, onset, end, frequency, origin=(onset + end) // 2, profile=profile)
