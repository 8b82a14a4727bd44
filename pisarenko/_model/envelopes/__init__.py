"""The kinds of tone, the simplest first. A new kind is a file here and an entry in this list."""

from ..tone import Envelope
from .alternating import ALTERNATING
from .decaying import DECAYING
from .drifting import DRIFTING, DRIFTING_AND_DECAYING
from .steady import STEADY
from .wandering import WANDERING

ENVELOPES: list[Envelope] = [
    STEADY,
    ALTERNATING,
    DECAYING,
    DRIFTING,
    DRIFTING_AND_DECAYING,
    WANDERING,
]
