"""The level of the noise over time and frequency, relative to its usual level at each frequency.

It is read off a spectrogram. A median across many bins is blind to tones and sees what is broad:
a hammer's blow, the attack of a note, a voice over a hum.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .._checks import Array, Band
from .._kernels import BLOCK_SAMPLES, fast_length, round_length, transforms
from .._model.levels import quantile, smoothed

# A record has about so many frames, which are short enough to see the pauses of a voice.
FRAMES = 128
# The bins across which one median is taken. A frame has at least so many samples.
BAND_BINS = 32
# The usual level is this quantile over time, so the noise may be loud for most of the record.
USUAL = 0.25
# A frame is loud from this many times the usual level, which steady noise hardly ever reaches.
LOUD = 5.0


def _window(size: int) -> Array:
    """Its squares sum to 1 at half overlap, so frames that are changed can be added up again."""
    return np.sin(np.pi * (np.arange(size) + 0.5) / size).astype(np.float32)


def _frame_count(length: int, hop: int) -> int:
    return -(-length // hop) + 1


def _frames(values: Array, hop: int) -> Iterator[tuple[int, Array]]:
    """Tapered frames, the k-th centred on sample k·hop, each batch with the k of its first."""
    count = _frame_count(len(values), hop)
    step = 1 + BLOCK_SAMPLES // hop
    kind = np.complex64 if values.dtype.kind == "c" else np.float32
    for first in range(0, count, step):
        start, stop = (first - 1) * hop, min(first + step, count) * hop
        piece = np.zeros(stop - start, kind)
        inside = values[max(start, 0) : stop]
        piece[max(-start, 0) :][: len(inside)] = inside
        yield first, sliding_window_view(piece, 2 * hop)[::hop] * _window(2 * hop)


@dataclass(frozen=True, eq=False)
class NoiseMap:
    hop: int  # between frames, which overlap by half
    loudness: Array  # by frame and band: the level over the usual one, and 1 unless it is loud
    duties: Array  # by band: the share of the record that holds the power of the noise
    is_complex: bool

    @cached_property
    def is_even(self) -> bool:
        return bool(self.loudness.max() == 1)

    @property
    def mean_loudness(self) -> float:
        return float(self.loudness.mean())

    def _bands_at(self, frequencies: Array) -> Array:
        shares = frequencies % 1 if self.is_complex else 2 * np.abs(frequencies)
        bands = self.loudness.shape[1]
        return np.minimum((shares * bands).astype(np.intp), bands - 1)

    def is_even_at(self, frequency: float) -> bool:
        return bool(self.loudness[:, self._bands_at(np.array(frequency))].max() == 1)

    def weights(self, frequency: float | None, places: Array) -> Array | None:
        """Of samples at those places, at one frequency or at all. None if they are all 1."""
        if frequency is None:
            loudness = self.loudness.mean(axis=1)
        else:
            loudness = self.loudness[:, self._bands_at(np.array(frequency))]
        if loudness.max() == 1:
            return None
        return 1 / np.interp(places / self.hop, np.arange(len(loudness)), loudness)

    def duties_around(self) -> Array:
        """The `duties` at frequencies that lie evenly around the whole circle."""
        return self.duties if self.is_complex else np.r_[self.duties, self.duties[::-1]]

    def whitened(self, values: Array) -> Array:
        """The values with all their loud parts brought down to the usual level."""
        hop = self.hop
        forward, inverse = transforms(values)
        frequencies = (np.fft.fftfreq if self.is_complex else np.fft.rfftfreq)(2 * hop)
        gains = (self.loudness**-0.5).astype(np.float32)
        bands = self._bands_at(frequencies)
        out = np.zeros((len(gains) + 1, hop), np.complex64 if self.is_complex else np.float32)
        for first, frames in _frames(values, hop):
            last = first + len(frames)
            frames = forward(frames, norm="ortho") * gains[first:last, bands]
            frames = inverse(frames, norm="ortho") * _window(2 * hop)
            out[first:last] += frames[:, :hop]
            out[first + 1 : last + 1] += frames[:, hop:]
        return out.ravel()[hop : hop + len(values)]


# The map of noise that is known to keep its level.
STEADY_NOISE = NoiseMap(1, np.ones((1, 1)), np.ones(1), is_complex=False)


def typical_power(rows: Array, least: float) -> float:
    """The geometric mean over frames, which one loud moment does not rule. It is the likelihood of
    noise whose level changes. Frames that hold nothing do not count."""
    size = min(max(round(rows.shape[1] / FRAMES), BAND_BINS), rows.shape[1])
    frames = rows[:, : rows.shape[1] // size * size].reshape(len(rows), -1, size)
    powers = np.einsum("pfi,pfi->f", frames, frames) / size
    return float(np.exp(np.log(powers[powers > 0] + least).mean())) if powers.any() else 0.0


def without_bands(values: Array, bands: Sequence[Band], widest: float) -> Array:
    """Complex values with those parts of their spectrum taken out.

    One that is not narrower than `widest` stays, as the noise of the narrower ones.
    """
    size = 2 * fast_length(len(values))
    points = np.fft.fft(values, size)
    for low, high in bands:
        if high - low < widest:
            points[np.arange(round(low * size), round(high * size) + 1)] = 0.0
    return np.fft.ifft(points)[: len(values)]


def loudness_of(values: Array, is_present: Array, least: float) -> Array:
    """For each sample of one narrow band: its level over the usual one, and 1 unless it is loud."""
    size = 2 * max(round(len(values) / FRAMES), 4) + 1
    power = smoothed(np.abs(values) ** 2, size) / (smoothed(is_present, size) + 1e-9) + least
    usual = quantile(power[is_present], USUAL)
    return np.maximum(power / (LOUD * usual), 1.0)


def _presence(length: int, absent: Array, hop: int) -> Array:
    """The share of each frame's samples that are there."""
    bounds = np.clip(np.arange(-1, _frame_count(length, hop) + 1) * hop, 0, length)
    present = bounds - np.searchsorted(absent, bounds)
    return (present[2:] - present[:-2]) / (2 * hop)


def map_noise(values: Array, absent: Array, least: float) -> NoiseMap:
    """Of a residual with zeros at the `absent` samples. Levels under `least` count as that."""
    hop = round_length(max(round(len(values) / FRAMES), BAND_BINS) // 2)
    is_complex = values.dtype.kind == "c"
    presence = _presence(len(values), absent, hop)
    bins = 2 * hop if is_complex else hop
    bands = max(bins // BAND_BINS, 1)
    is_seen = presence >= 0.5
    if np.count_nonzero(is_seen) * USUAL < 2:
        return NoiseMap(hop, np.ones((len(presence), 1)), np.ones(1), is_complex)
    starts = np.arange(bands) * bins // bands
    members = starts[:, None] + np.arange(bins // bands)
    medians, means = levels = np.empty((2, len(presence), bands))
    forward, _ = transforms(values)
    for first, frames in _frames(values, hop):
        frames *= _window(2 * hop)  # which makes it Hann's, so that a strong tone leaks less
        power = np.abs(forward(frames, norm="ortho"))[:, members] ** 2
        power.sort(axis=2)
        medians[first : first + len(frames)] = power[:, :, power.shape[2] // 2]
        means[first : first + len(frames)] = power.mean(axis=2)
    levels /= 3 / 8 * np.maximum(presence, 0.5)[:, None]
    levels += least
    rank = int(USUAL * np.count_nonzero(is_seen))
    usual_medians, usual_means = np.sort(levels[:, is_seen], axis=1)[:, rank]
    means -= usual_means - usual_medians  # what steady tones add
    levels /= usual_medians
    # The median tells that a frame is loud. Its mean tells how loud, if it is so in a few bins.
    loudness = np.where(medians > LOUD, np.maximum(medians, means), 1.0)
    broad = np.where(medians > LOUD, medians, 1.0)
    return NoiseMap(hop, loudness, broad.mean(axis=0) ** 2 / (broad**2).mean(axis=0), is_complex)
