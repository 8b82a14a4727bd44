"""The peaks of a residual in spectrograms of every length of frame, at which new trains start."""

from functools import cached_property

import numpy as np

from ..._checks import Array
from ..._lines.lines import roots_between, wrapped
from ..._lines.spectrum import Spectrum, periodogram
from ..._model.record import Record
from ..._model.thresholds import LOBE_BINS, NEAR_BINS, ROUGHNESS
from ..._survey.spectrogram import frame_sizes, spectrogram
from ..stand_in import on_ticks
from .train import Peak

# A floor is the median of at least so many bins, which fix it to 18 %, and there are at most so
# many floors, which follow any slope that real noise has.
FLOOR_BINS, MOST_FLOORS = 64, 64
# Rumble is taken to rise no faster than pink noise, since a low tone's skirts raise a floor too.
STEEPEST_RUMBLE = 1.0
# The order of the autocovariance around a peak, which is a few bins wide.
ROOT_ORDER = 16
# Samples. A shorter sound is a click.
SHORTEST_FRAME = 16
# Keying with a period of under two such frames is a timbre, whose sidebands are tones.
WIDEST_SIDEBAND = 1 / (2 * SHORTEST_FRAME)


class View:
    """The spectra of a residual. `values` are by channel and sample, and are weighted."""

    def __init__(self, record: Record, values: Array, longest: float = np.inf) -> None:
        self._record, self._longest = record, longest
        self._values = on_ticks(record, values)
        self._whole = [periodogram(each, record.present) for each in self._values]
        power = np.array([each.power for each in self._whole])
        count = min(max(power.shape[1] // (2 * FLOOR_BINS), 1), MOST_FLOORS)
        width = power.shape[1] // count
        bands = power[:, : count * width].reshape(len(power), count, width)[
            :, :, :: 1 + width // 512
        ]
        self._floors = np.median(bands, axis=2) / np.log(2) + record.least_level
        self._middles = (np.arange(count) + 0.5) * width / self._whole[0].size

    def levels(self, frequencies: Array | float) -> Array:
        """Return the level of the noise at those frequencies, by channel.

        Rumble rises too steeply for the lowest floor to show it. So under the middle of that floor,
        real noise goes on rising by the power of the frequency that the lowest two floors give.
        """
        places = np.mod(frequencies, 1) if self._record.is_complex else np.abs(frequencies)
        levels = np.array([np.interp(places, self._middles, floors) for floors in self._floors])
        if self._record.is_complex or len(self._middles) < 2:
            return levels
        lowest, second = self._middles[:2]
        slopes = np.log(self._floors[:, 0] / self._floors[:, 1]) / np.log(second / lowest)
        ratios = lowest / np.clip(places, 1 / self._record.length, lowest)
        return levels * np.power.outer(ratios, slopes.clip(0, STEEPEST_RUMBLE)).T

    @property
    def usual_levels(self) -> Array:
        return np.median(self._floors, axis=1)

    @property
    def lowest_level(self) -> float:
        return float(self._floors.mean(axis=0).min())

    @cached_property
    def _spectra(self) -> dict[int, tuple[Array, Array]]:
        """For each length of frame: the most that each bin holds, and the start of that frame."""
        length, spectra = self._record.length, {}
        for size in frame_sizes(SHORTEST_FRAME, min(self._longest, length - 1)):
            padded = np.pad(self._values, ((0, 0), (size // 2, size)))
            power = spectrogram(padded, size, size // 2).power
            frames = power.argmax(axis=0)
            heights = power[frames, np.arange(len(frames))] * (length / self._record.present)
            spectra[size] = heights, (frames - 1) * (size // 2)
        if self._longest >= length:
            power = np.sum([each.power for each in self._whole], axis=0)
            spectra[length] = power, np.zeros(len(power), int)
        return spectra

    @property
    def top(self) -> float:
        return max(float(heights.max()) for heights, _ in self._spectra.values())

    def mirrors(self, peak: Peak, frequency: float) -> bool:
        """Whether the peak has a twin on the other side of a frequency, as a sideband has."""
        heights, _ = self._spectra[peak.size]
        points = len(heights) if self._record.is_complex else 2 * len(heights) - 2
        place = round((2 * frequency - peak.frequency) % 1 * points)
        twin = heights.take(np.arange(place - 1, place + 2), mode="wrap").max()
        is_near = 1 < abs(frequency - peak.frequency) * peak.size < WIDEST_SIDEBAND * peak.size
        return bool(is_near and peak.height / ROUGHNESS < twin < ROUGHNESS * peak.height)

    def peaks(self, least_nats: float) -> list[Peak]:
        """Those that stand so far over the noise, the highest first."""
        peaks = []
        for size, (heights, starts) in self._spectra.items():
            points = len(heights) if self._record.is_complex else 2 * len(heights) - 2
            is_top = (heights >= np.roll(heights, 1)) & (heights > np.roll(heights, -1))
            (bins,) = np.nonzero(is_top & (heights > least_nats * self._floors.min()))
            frequencies = bins / points
            is_clear = heights[bins] > least_nats * self.levels(frequencies).mean(axis=0)
            # Under one cycle of a real tone is a part of a slower one, which longer frames show.
            bins = bins[is_clear & (self._record.is_complex | (frequencies * size >= 1))]
            bins = bins[np.argsort(-heights[bins])[:MOST_FLOORS]]
            frequencies = wrapped(bins / points) if self._record.is_complex else bins / points
            columns = heights[bins].tolist(), frequencies.tolist(), starts[bins].tolist()
            peaks += [Peak(*each, size) for each in zip(*columns, strict=True)]
        return sorted(peaks, reverse=True)

    def _spectrum_at(self, peak: Peak) -> Spectrum:
        frames = self._values[:, max(peak.start, 0) : peak.start + peak.size]
        spectra = [periodogram(np.pad(each, (0, 3 * len(each))), 1) for each in frames]
        return spectra[0]._replace(power=np.sum([each.power for each in spectra], axis=0))

    def is_narrow(self, peak: Peak, least_nats: float) -> bool:
        """Whether it stands out of its own frame, which a click or a burst of noise does not."""
        spectrum = self._spectrum_at(peak)
        bins = np.arange(-NEAR_BINS, NEAR_BINS + 0.5, 0.5)
        powers = spectrum.near(wrapped(peak.frequency + bins / peak.size))
        top = powers[np.abs(bins) <= 1].max()
        return bool(top * np.log(2) > least_nats * np.median(powers) / len(self._values))

    def root_of(self, peak: Peak) -> float:
        """The strongest root of the autocovariance of its frame, in the bins around it."""
        half = LOBE_BINS / peak.size
        band = peak.frequency - half, peak.frequency + half
        roots, _ = roots_between(self._spectrum_at(peak), *band, ROOT_ORDER)
        near = roots[np.abs(roots - peak.frequency) < half / 2]
        return float(near[0]) if len(near) else peak.frequency
