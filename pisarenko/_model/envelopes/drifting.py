"""A tone whose frequency moves at a constant rate. It may decay too."""

import math
from collections.abc import Iterator

import numpy as np

from ..._checks import Array
from ..._kernels import fast_length
from ..baseband import Baseband
from ..tone import Tone
from .exponential import Exponential


def _peak(values: Array) -> tuple[float, float]:
    """The height of the spectrum's highest point, and its frequency in cycles a sample."""
    heights = np.abs(np.fft.fft(values, 2 * fast_length(len(values))))
    return float(heights.max()), (heights.argmax() / len(heights) + 0.5) % 1 - 0.5


def _sweep(tone: Tone, around: Baseband) -> tuple[float, float]:
    """The frequency and the drift from which to start.

    A sweep times itself a little later is a steady tone (Peleg and Porat 1991).
    """
    gated = around.between(tone.onset, tone.end)
    values = gated.values * gated.weights
    lag = len(gated.values) // 3
    if tone.drift or not lag:
        return tone.frequency, tone.drift
    _, beat = _peak(values[lag:] * values[:-lag].conj())
    drift = beat / (lag * around.step**2)
    height, offset = _peak(values * np.exp(-1j * np.pi * drift * (gated.times - tone.origin) ** 2))
    is_other_tone = abs(offset) / around.step > abs(drift) * tone.span / 2
    if height <= abs(values.sum()) or is_other_tone:
        return tone.frequency, 0.0
    return tone.frequency + offset / around.step, drift


class Drifting(Exponential):
    name = "drifting"
    free = ("frequency", "drift")
    features = 1

    def starts(self, tone: Tone, around: Baseband) -> Iterator[Tone]:
        if tone.envelope is not self:
            frequency, drift = _sweep(tone, around)
            yield tone.as_kind(self, frequency=frequency, drift=drift)


class DriftingAndDecaying(Exponential):
    name = "drifting"
    free = ("frequency", "decay", "drift")
    features = 2

    def starts(self, tone: Tone, around: Baseband) -> Iterator[Tone]:
        if tone.envelope is not self and not tone.is_plain:
            frequency, drift = _sweep(tone, around)
            yield tone.as_kind(self, frequency=frequency, decay=tone.decay, drift=drift)
            # At one frequency, a tone that sweeps away seems to die away.
            if math.pi * abs(drift) * tone.span > abs(tone.decay) and not tone.drift:
                yield tone.as_kind(self, frequency=frequency, drift=drift)


DRIFTING = Drifting()
DRIFTING_AND_DECAYING = DriftingAndDecaying()
