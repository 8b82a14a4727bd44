"""A steady real tone at half the rate, where a free frequency would leave no amplitude defined."""

from collections.abc import Iterator

from ..baseband import Baseband
from ..tone import Envelope, Tone


def _starts(tone: Tone, around: Baseband) -> Iterator[Tone]:
    if (
        around.is_real
        and tone.envelope is not ALTERNATING
        and 0.5 - tone.frequency < 2 * tone.half_bandwidth
    ):
        yield tone.as_kind(ALTERNATING, frequency=0.5)


# It has one free number fewer than a steady tone, and costs that much less.
ALTERNATING = Envelope("steady", (), -1, _starts)
