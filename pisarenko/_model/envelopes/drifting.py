"""A tone whose frequency moves at a constant rate. It may decay too."""

from collections.abc import Iterator

import numpy as np

from ..._checks import Array
from ..._kernels import fast_length
from ..baseband import Baseband
from ..tone import Envelope, Tone

# Points of a spectrum to a bin, so that its peak lies well within the reach of the fit.
OVERSAMPLING = 3


def _peak(values: Array) -> tuple[float, float]:
    """The height of the spectrum's highest point, and its frequency in cycles a cell."""
    heights = np.abs(np.fft.fft(values, OVERSAMPLING * fast_length(len(values))))
    return float(heights.max()), (heights.argmax() / len(heights) + 0.5) % 1 - 0.5


def _rates(tone: Tone, around: Baseband) -> dict[str, float]:
    """A sweep times itself a little later is a steady tone (Peleg and Porat 1991)."""
    gated = around.between(tone.onset, tone.end)
    values, lag = gated.values * gated.weights, len(gated.values) // 3
    if tone.drift or not lag:
        return {"drift": tone.drift}
    drift = _peak(values[lag:] * values[:-lag].conj())[1] / (lag * around.step**2)
    height, offset = _peak(values * np.exp(-1j * np.pi * drift * (gated.times - tone.origin) ** 2))
    is_other_tone = abs(offset) / around.step > abs(drift) * tone.span / 2
    if height <= abs(values.sum()) or is_other_tone:
        return {}
    return {"drift": drift, "frequency": tone.frequency + offset / around.step}


def _starts(tone: Tone, around: Baseband) -> Iterator[Tone]:
    if tone.envelope is not DRIFTING:
        yield tone.as_kind(DRIFTING, **_rates(tone, around))


def _decaying_starts(tone: Tone, around: Baseband) -> Iterator[Tone]:
    if tone.envelope is not DRIFTING_AND_DECAYING and not tone.is_plain:
        yield tone.as_kind(DRIFTING_AND_DECAYING, decay=tone.decay, **_rates(tone, around))


DRIFTING = Envelope("drifting", ("frequency", "drift"), 1, _starts)
DRIFTING_AND_DECAYING = Envelope("drifting", ("frequency", "decay", "drift"), 2, _decaying_starts)
