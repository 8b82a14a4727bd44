"""Sidebands that wander along with their tone, and that its spline has therefore taken up."""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..._model.record import Record
from ..._model.tone import Partial, apart
from .carrier import envelope_of
from .levels import Level

# A modulation is ripple or flutter, and no longer wow, from this share of the tone's frequency on.
FAST = 0.004
# Kaiser's window with this β keeps a line within so many bins, to −90 dB.
BETA = 12.0
LOBE = 5
# A line has this many times the power of the median of so many bins on its higher side.
SHARP = 100.0
BESIDE = 9
# The spectrum has so many points to a bin, and the envelope at most so many points.
DENSITY = 4
MOST_POINTS = 2**18
# A tone that falls to this share of its mean amplitude has no phase to speak of there.
FADED = 0.1


def sidebands_in(tone: Partial, record: Record) -> list[Level]:
    """They are sharp lines in the spectrum of its phase and its log amplitude. Wander is not."""
    if tone.shape != "wandering":
        return []
    reach = max(
        apart(each.frequency, tone.frequency) + each.half_bandwidth for each in tone.members
    )
    count = min(math.ceil(6 * reach * record.length) + 8 * (LOBE + BESIDE), MOST_POINTS)
    envelope = envelope_of(tone.members, tone.frequency, record.length, count)
    if np.abs(envelope).min() < FADED * np.abs(envelope).mean():
        return []
    course = np.log(np.abs(envelope)) + 1j * np.unwrap(np.angle(envelope))
    window = np.kaiser(count, BETA)
    course -= np.linspace(course[0], course[-1], count)
    depths = np.abs(np.fft.fft((course - course.mean()) * window, DENSITY * count)) / window.sum()
    lobe = DENSITY * LOBE
    reach_out = DENSITY * (LOBE + BESIDE)
    around = sliding_window_view(np.pad(depths, reach_out, "wrap"), 2 * reach_out + 1)
    rates = np.fft.fftfreq(len(depths), record.length / count)
    slowest = max(FAST * abs(tone.frequency), (LOBE + BESIDE) / record.length)
    is_top = depths >= around[:, reach_out - lobe : reach_out + lobe + 1].max(axis=1)
    tops = np.flatnonzero(is_top & (np.abs(rates) >= slowest))
    sides = around[tops, : reach_out - lobe], around[tops, reach_out + lobe :]
    lines = tops[
        depths[tops] ** 2 > SHARP * np.maximum(*(np.median(side, axis=1) for side in sides)) ** 2
    ]
    return [
        Level(tone.frequency + rates[i], tone.amplitude * depths[i], tone.level, True)
        for i in lines
    ]
