"""A tone of one amplitude and one frequency."""

from collections.abc import Iterator

from ..baseband import Baseband
from ..tone import Envelope, Tone


def steady_tone(frequency: float, length: int) -> Tone:
    """An unfitted one that lasts the whole record."""
    return Tone(STEADY, 0, length, frequency, origin=length // 2)


def _starts(tone: Tone, _: Baseband) -> Iterator[Tone]:
    if tone.envelope is not STEADY:
        yield tone.as_kind(
            STEADY, frequency=tone.frequency - (tone.frequency == 0.5) * tone.half_bandwidth
        )


STEADY = Envelope("steady", ("frequency",), 0, _starts)
