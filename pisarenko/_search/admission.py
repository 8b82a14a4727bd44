"""What counts as a tone, and not as the trend, a step or a click."""

import math
from collections.abc import Iterable

from .._fit.subband import FLAT, Subband
from .._kernels import ROUNDING
from .._model.thresholds import NEGLIGIBLE
from .._model.tone import Tone

# A real tone that holds fewer cycles is trend. One in a gate needs a whole cycle, or it is a step.
FEWEST_CYCLES = 0.3
# Samples. A shorter burst is a click.
SHORTEST_BURST = 5


def _oscillates(tone: Tone, length: int) -> bool:
    """Whether a real tone stays clear of 0 and of half the rate.

    Near either, it is told from its mirror image only by the square of the cycles between them.
    """
    frequency, duration = tone.frequency, tone.duration
    is_cut = duration < length / 2 or tone.span < length
    if frequency * duration < (1 if is_cut else FEWEST_CYCLES):
        return False
    if tone.envelope.free and (2 * (0.5 - frequency) * duration) ** 2 < NEGLIGIBLE:
        return False
    sweep = tone.profile.sweep if tone.profile else abs(tone.drift) * duration / 2
    return sweep < min(frequency, 0.5 - frequency + tone.half_bandwidth)


def _has_uneven_samples(subband: Subband, tone: Tone) -> bool:
    """Whether it lies in the band that uneven times are searched in, and enough of them show it."""
    start = tone.end - tone.duration if tone.decay < 0 else tone.onset
    held = subband.index_of(start + tone.duration) - subband.index_of(start)
    low, high = subband.record.band
    is_inside = low - 1 / subband.bins <= tone.frequency <= high + 1 / subband.bins
    return is_inside and held >= min(SHORTEST_BURST, subband.count / 2)


def admits(subband: Subband, tone: Tone) -> bool:
    """Whether the tone is one, and the subband can hold it."""
    record = subband.record
    step = subband.grid.step
    if tone.span < 1 or not math.isfinite(tone.frequency):
        return False
    half_bandwidth = tone.half_bandwidth
    if not (
        math.isfinite(half_bandwidth)
        and tone.duration >= min(SHORTEST_BURST * step, record.length / 2)
    ):
        return False
    # A sum of tones that rise from under the rounding of a fit can imitate any click.
    if 2 * tone.decay * tone.span < math.log(ROUNDING):
        return False
    if not subband.is_whole and abs(subband.cycles(tone.frequency)) + half_bandwidth * step > FLAT:
        return False
    if not (record.is_even or _has_uneven_samples(subband, tone)):
        return False
    return record.is_complex or _oscillates(tone, record.length)


def admitted(subband: Subband, tones: Iterable[Tone]) -> list[Tone]:
    return [tone for tone in tones if admits(subband, tone)]
