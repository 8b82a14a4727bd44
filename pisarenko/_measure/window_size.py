"""The length of window that suits a recording, where the caller gives none."""

import numpy as np

from .._checks import Array, Band
from .._lines.lines import in_band
from .._model.thresholds import BRIEF, LOBE_BINS, NEAR_BINS, NEGLIGIBLE, PROMINENT
from .._survey.spectrogram import spectrogram

# The choice is made on so many samples from the start, which a stream can hold back.
SAMPLES_SEEN = 2**20
# A window holds so many cycles of the slowest tone, so that it has a floor on both its sides.
CYCLES = 8
# It is at most so many times the usual one, or it would blur all that moves.
LONGEST = 8


def usual_size(rate: float, length: int | None) -> int:
    """A tenth of a second of audio or 256 samples of slower data, and a quarter of all at most."""
    length = length or SAMPLES_SEEN
    return int(min(max(256, rate / 10), 2**14, max(32, length // 4), length))


def _slowest_tones(samples: Array, size: int, band: Band | None) -> list[float]:
    """Return the lowest strong and sharp peak of each frame of that size that has one.

    A peak is strong beside the loudest of all frames, so the rumble of a pause is not.
    """
    values = np.nan_to_num(samples - np.nanmean(samples))
    frames = spectrogram(values[None] / (np.abs(values).max() + 1e-300), size, size // 2)
    is_sought = in_band(frames.frequencies, band)
    is_sought[: 2 * LOBE_BINS + 1] = is_sought[-2 * LOBE_BINS :] = False
    slowest, least = [], NEGLIGIBLE * (frames.power * is_sought).max(initial=0)
    for power in frames.power:
        is_top = (power > np.roll(power, 1)) & (power >= np.roll(power, -1)) & is_sought
        strong = np.flatnonzero(is_top & (power > least))
        for top in strong[:NEAR_BINS].tolist():
            below = power[max(top - NEAR_BINS // 2, 0) : top - LOBE_BINS]
            above = power[top + LOBE_BINS : top + NEAR_BINS // 2]
            if power[top] > PROMINENT * max(np.median(below), np.median(above)):
                slowest.append(top / size)
                break
    return slowest


def fitting_size(samples: Array, rate: float, length: int, band: Band | None) -> int:
    """The usual one, doubled until it holds a few cycles of the tones at nearly all times."""
    size = usual_size(rate, length)
    longest = min(LONGEST * size, length // 4)
    samples = samples[:SAMPLES_SEEN]
    if samples.dtype.kind == "c" or not 2 * size <= longest < len(samples):
        return size
    if np.isnan(samples).all() or not (tones := _slowest_tones(samples, longest, band)):
        return size
    while size * np.quantile(tones, BRIEF) < CYCLES and 2 * size <= longest:
        size *= 2
    return size
