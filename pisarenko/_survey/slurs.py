"""Where a note gives way to one at about its own pitch and level, so that no power is new.

The phase of each partial jumps there. So a spectrogram's frame differs from what the frames before
it predict (Bello and others 2004), and does so suddenly, which it does not in a beat or a vibrato.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .._checks import Array
from .._kernels import transforms
from .._model.levels import hann, quantile
from .._model.thresholds import LOBE_BINS, ROUGHNESS, VISIBLE

# A jump leaves at least this share of a frame unforeseen, as one of 40° does.
LEAST_SURPRISE = 0.2
# Frames lie half their length apart, so a jump spoils the forecasts of so many.
SPOILT_FRAMES = 3
# So many frames away, the sound has the level that it has apart from the jump.
FAR_FRAMES = 9
# Notes are foreseeable for this share of their time. A fast beat, which also flips a phase, is not.
CALM_SHARE = 0.85


def _shifted(sizes: Array, frames: int) -> Array:
    """Return the spectra so many frames later. Past an end, the nearest one stands in."""
    return sizes.take(np.arange(sizes.shape[1]) + frames, axis=1, mode="clip")


def _surprises(channels: Array, size: int, quiet: float) -> Array:
    """Return, for each frame from the third on, how far its lasting partials are out of phase.

    That is a share of their power, in which a click has no part. `quiet` counts as silence.
    """
    frames = sliding_window_view(channels, size, axis=1)[:, :: size // 2]
    forward, _ = transforms(channels)
    points = forward(frames * hann(size).astype(np.float32), norm="ortho")
    if channels.dtype.kind == "f":  # a rumble flips its phase at each of its zeros
        points = points[:, :, LOBE_BINS:]
    sizes = np.abs(points) + 1e-30
    turns = points / sizes
    misses = np.abs(turns[:, 2:] - turns[:, 1:-1] ** 2 * turns[:, :-2].conj()) ** 2
    lasting = np.minimum(sizes[:, :-2], _shifted(sizes[:, 2:], SPOILT_FRAMES)) ** 2
    # A phase also jumps in the null of a beat, but there the level is far under the usual one.
    usual = np.maximum(*(_shifted(sizes[:, 2:], k) for k in (FAR_FRAMES, -FAR_FRAMES))) ** 2
    whole = np.maximum(lasting, usual).sum(axis=(0, 2))
    return (lasting * misses).sum(axis=(0, 2)) / (whole + quiet * size)


def _holds_its_level(channels: Array, sample: int, span: int) -> bool:
    """Return whether the sound goes on after a sample, and is no echo that dies away."""
    starts = max(sample - span, 0), sample, sample + span
    before, soon, later = (np.linalg.norm(channels[:, each : each + span]) ** 2 for each in starts)
    return bool(VISIBLE * later > before and ROUGHNESS * later > soon)


def slurs_in(channels: Array, size: int, quiet: float) -> list[int]:
    """Return the middle of each frame of that size in which one note jumps to the next."""
    reach = 2 * SPOILT_FRAMES
    if channels.shape[1] < 2 * reach * size:
        return []
    surprises = _surprises(channels, size, quiet)
    least = max(VISIBLE * quantile(surprises, CALM_SHARE), LEAST_SURPRISE)
    around = sliding_window_view(surprises, 2 * reach + 1)
    is_jump = around[:, reach] >= np.maximum(around.max(axis=1), least)
    middles = ((np.flatnonzero(is_jump) + reach + 2) * (size // 2)).tolist()
    return [each for each in middles if _holds_its_level(channels, each, FAR_FRAMES * size // 2)]
