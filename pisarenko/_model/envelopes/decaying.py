"""A tone that dies away, or grows, exponentially."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..._checks import Array
from ..._kernels import compiled
from ..baseband import Baseband
from ..tone import Tone
from .exponential import Exponential

# A later onset is worth a fit if it explains this share more, which the coarse decays may miss.
LEAST_GAIN = 0.02


class Match(NamedTuple):
    """A decaying wave that is laid over some samples."""

    energy: float  # that it explains
    decay: float  # a sample
    first: int  # the sample at which it starts


@compiled
def _best_matches(values: Array, weights: Array) -> tuple[Match, Match]:
    """The best that starts with the first sample, and the best that starts anywhere.

    Each trial decay is e times the last, up to one that lasts two samples. A filter that runs
    backwards gives its match at every start in one pass.
    """
    from_first = anywhere = Match(0.0, 0.0, len(values))
    decay = 1 / len(values)
    while decay < 0.5:
        keep = math.exp(-decay)
        total = 0j
        norm = 1e-300
        energy = 0.0
        for first in range(len(values) - 1, -1, -1):
            total = total * keep + values[first] * weights[first]
            norm = norm * keep * keep + weights[first]
            energy = (total.real**2 + total.imag**2) / norm
            if energy > anywhere.energy:
                anywhere = Match(energy, decay, first)
        if energy > from_first.energy:
            from_first = Match(energy, decay, 0)
        decay *= math.e
    return from_first, anywhere


def _matches(values: Array, weights: Array) -> tuple[Match, Match]:
    return _best_matches(np.ascontiguousarray(values), np.ascontiguousarray(weights))


class Decaying(Exponential):
    name = "decaying"
    free = ("frequency", "decay")
    features = 1

    def starts(self, tone: Tone, around: Baseband) -> Iterator[Tone]:
        """One in the tone's gate, and one with a new onset if that explains more."""
        gated = around.between(tone.onset, tone.end)
        falling, _ = _matches(gated.values, gated.weights)
        rising, _ = _matches(gated.values[::-1], gated.weights[::-1])
        if tone.envelope is not self:
            best = falling.decay if falling.energy >= rising.energy else -rising.decay
            start = tone.as_kind(self, decay=tone.decay or best / around.step)
            # A steady tone in a short gate is the likeliest imitation of one that dies away.
            has_died = start.decay * tone.span > 1 and tone.is_plain
            yield start._replace(end=around.length) if has_died else start
        _, struck = _matches(around.values, around.weights)
        if struck.energy > (1 + LEAST_GAIN) * max(falling.energy, rising.energy):
            onset = round(struck.first * around.step) if struck.first > 1 else 0
            yield tone.as_kind(self, decay=struck.decay / around.step).gated(onset, around.length)


DECAYING = Decaying()
