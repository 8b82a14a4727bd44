"""A tone that has a profile: a fade, a swell, a slow bend of its pitch, or a vibrato."""

from collections.abc import Iterable

from ..baseband import Baseband
from ..course import WANDERING_SHAPE
from ..profile import Pieces
from ..tone import Envelope, Profile, Tone


def _profile_of(tone: Tone) -> Profile:
    assert tone.profile
    return tone.profile


class Shaped(Envelope):
    name = WANDERING_SHAPE
    free = ("frequency",)
    features = 1

    def starts(self, tone: Tone, around: Baseband) -> Iterable[Tone]:
        """None: its profile is fitted by a move of its own."""
        return ()

    def duration(self, tone: Tone) -> float:
        level, power = _profile_of(tone).means
        return max(tone.span * level**2 / power, 1.0)

    def half_bandwidth(self, tone: Tone) -> float:
        return (1 / tone.span + 1 / self.duration(tone)) / 2 + _profile_of(tone).sweep

    def energy(self, tone: Tone) -> float:
        _, power = _profile_of(tone).means
        return abs(complex(tone.coefficients[0])) ** 2 * power * tone.span


SHAPED = Shaped()


def shaped_tone(frequency: float, profile: Pieces, length: int) -> Tone:
    """An unfitted one that sounds for the time of that profile."""
    onset, end = (min(max(round(each + 0.5), 0), length) for each in profile.breaks[[0, -1]])
    return Tone(SHAPED, onset, end, frequency, origin=(onset + end) // 2, profile=profile)
