"""The times at which new tones take over a record, such as those of notes, strikes and keys.

Short frames propose each time at which much of the power is new. A proposal stands if the spectrum
of what follows it has clear peaks that the spectrum of what went before lacks.

All lengths go by the frame that suits the sound. So the pulses of a low voice or of an engine are
no onsets, since long frames show them as a few steady harmonics.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property, reduce
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .._checks import Array, Band
from .._kernels import transforms
from .._lines.lines import in_band
from .._model.thresholds import ROUGHNESS
from .change_points import change_point, foot_of, is_change
from .slurs import slurs_in
from .spectrogram import Spectrogram, frame_sizes, in_single_precision, spectrogram

# Samples. Shorter frames have too few bins to tell a tone from a click.
SHORTEST_FRAME = 32
# Longer ones, of 0.7 s of audio, would hold several notes and show none of their onsets.
LONGEST_FRAME = 2**15
# A long record is looked at in blocks of about this length, each with the frames that suit it.
BLOCK = 2**19
# Frames lie a quarter of their length apart.
HOPS = 4
# A bin is new if it has this many times the power that it and its neighbours had before. A beat
# rises faster only next to a null, on whose other side it has been as high.
RISE = 4.5
# A bin holds a tone if it has this many times the noise, as noise does in one bin of a million.
OVER_NOISE = 14.0
# An onset has this share of its tones' power in new bins. A vibrato moves less into them.
NEW_SHARE = 0.25
# What is 20 dB under the loudest sound may be its tail, unless it comes out of silence.
TAIL = 0.01
# A pause is silent if what follows it has this many times its power, noise and all.
SILENCE = 20.0
# What is 40 dB under it is no event even then, but a rustle or a codec's work.
RUSTLE = 1e-4
# A peak with fewer cycles in its frame may be an offset or a rumble.
FEWEST_CYCLES = 3
# The median of so many neighbouring bins is blind to tones.
FLOOR_BINS = 32
# The noise is this quantile over time, so tones may sound for most of the record.
QUIET = 0.2
# It is taken from up to so many frames, which fix it to about a tenth.
QUIET_FRAMES = 256
# So many frames after a proposal are compared with as many before it, which evens out a beat.
COMPARED_FRAMES = 3
# An onset is clear if this share of the power is new in spectra as long as the frame that suits.
CLEAR_SHARE = 0.5
# A period of a voice, an engine or a buzzer holds fewer cycles of its loudest partial. That of a
# beeper holds more.
BEEP_CYCLES = 50
# Samples. A frame so short lies inside a beep or a pause, and still parts a beep from hum.
FITFUL_FRAME = 128
# Predictors are compared over at most so many samples on each side of it, which bounds their time.
PREDICTED = 2048


class Onsets(NamedTuple):
    feet: dict[int, int]  # for the sample of each, one at which its attack has yet to begin
    clear: list[int]  # those that long spectra show too, and 0 if the record starts in a sound
    frame: int  # the length that suits the sound

    @property
    def are_several(self) -> bool:
        """Whether clear ones lie further apart than the stages of one attack do."""
        return len(self.clear) > 1 and self.clear[-1] - self.clear[0] > self.frame

    @property
    def are_mostly_clear(self) -> bool:
        """Among the many swells of a beat or of a noisy resonance, a few are clear by chance."""
        return 3 * len(self.clear) > len(self.feet)


def _across_bins(power: Array) -> Array:
    """For each bin, the median of the band that it lies in."""
    bins = len(power)
    width = min(FLOOR_BINS, bins)
    starts = np.minimum(np.arange(0, bins, width), bins - width)
    bands = np.partition(power[starts[:, None] + np.arange(width)], width // 2)
    return np.repeat(bands[:, width // 2], width)[:bins]


def _with_neighbours(power: Array) -> Array:
    """The highest of each bin and the two beside it."""
    highest = power.copy()
    np.maximum(highest[..., 1:], power[..., :-1], out=highest[..., 1:])
    np.maximum(highest[..., :-1], power[..., 1:], out=highest[..., :-1])
    return highest


def _highest_before(power: Array) -> Array:
    """For each frame and bin, over those frames that end within a frame before it begins."""
    highest = _with_neighbours(power)
    for reach in (1, 2):
        highest[reach:] = np.maximum(highest[reach:], highest[:-reach])
    return highest[np.maximum(np.arange(len(power)) - HOPS, 0)]


def _lowered_sums(cells: Array, frequency: float) -> Array:
    """Return the sums of successive cells of samples, with that frequency shifted to 0."""
    _, count, size = cells.shape
    within, between = (
        (2 * np.pi * (frequency * times % 1)).astype(np.float32)
        for times in (np.arange(size), size * np.arange(count))
    )
    sums = cells @ np.cos(within) - 1j * (cells @ np.sin(within))
    return sums * (np.cos(between) - 1j * np.sin(between))


def _over_frames(join: np.ufunc, values: Array, count: int, stride: int) -> Array:
    """Return each value joined with the next ones, so that there are `count` at that stride."""
    length = values.shape[-1] - (count - 1) * stride
    return reduce(join, (values[..., k * stride :][..., :length] for k in range(count)))


def _are_even(samples: list[int]) -> bool:
    """Return whether there are three or more, and nearly all gaps match the next to a twentieth."""
    gaps = np.diff(samples)
    return len(gaps) > 1 and bool(np.mean(np.abs(np.diff(gaps)) < gaps[1:] / 20) > 0.9)


def _onset_frames(longest: int) -> list[int]:
    """The lengths of the frames that show the onsets of a sound which frames so long suit."""
    return [size for size in (longest // 16, longest // 4) if size >= SHORTEST_FRAME]


@dataclass(frozen=True, eq=False)
class _Block:
    channels: Array  # with zeros where samples are missing
    present: Array | None  # how many samples there are before each place, unless none is missing
    band: Band | None
    loudest_before: float  # in the blocks before it

    @property
    def length(self) -> int:
        return self.channels.shape[1]

    def presence(self, start: Array | int, size: int) -> Array:
        """The share of the usual number of samples that so many places hold."""
        if self.present is None:
            return np.ones(np.shape(start))
        counts = self.present[np.add(start, size)] - self.present[start]
        return counts / size / (self.present[-1] / self.length)

    @cached_property
    def anchor(self) -> int:
        """Its largest sample. Frames are laid out from there, so trimming it moves no onset."""
        return int(np.abs(self.channels[0]).argmax())

    @cached_property
    def sparsest(self) -> Spectrogram:
        """The spectrogram that has its power in the fewest bins. Its frames suit the sound."""
        spectrograms: list[Spectrogram] = []
        spreads: list[float] = []
        for size in frame_sizes(4 * SHORTEST_FRAME, min(self.length / 2, LONGEST_FRAME)):
            padding = size // 2 + -self.anchor % (size // 2), size
            frames = spectrogram(np.pad(self.channels, ((0, 0), padding)), size, size // 2)
            power = frames.within(self.band)
            if not spreads:  # only what stands over the mean counts, so the noise hardly does
                level = 2 * float(power.sum()) / max(power.size, 1) + 1e-30
            spectrograms.append(frames)
            spreads.append(np.log1p(power / level).sum())
        return spectrograms[int(np.argmin(spreads))]

    @cached_property
    def fitful_frequency(self) -> float:
        """The frequency whose power varies most from one short frame to the next."""
        frames = spectrogram(self.channels, FITFUL_FRAME, FITFUL_FRAME)
        spread = frames.power.std(axis=0) * self.is_heard(frames.frequencies, FITFUL_FRAME)
        power = self.sparsest.power.sum(axis=0)
        distances = np.abs(self.sparsest.frequencies - frames.frequencies[spread.argmax()])
        return float(self.sparsest.frequencies[(power * (distances * FITFUL_FRAME < 1)).argmax()])

    def ends_of_pauses(self, size: int, *, is_narrow: bool) -> list[int]:
        """Return where some loud frames of that size follow as many silent ones.

        A narrow look sees only the fitful frequency, and so no hum and little of the noise.
        """
        hop = size // HOPS
        first = self.anchor % hop
        cells = sliding_window_view(self.channels, hop, axis=1)[:, first::hop]
        sums = (
            _lowered_sums(cells, self.fitful_frequency) if is_narrow else cells @ np.ones(hop, "f4")
        )
        sums = _over_frames(np.add, sums, HOPS, 1)
        power = swings = (np.abs(sums) ** 2).sum(axis=0) / size
        if not is_narrow:
            of_cells = np.einsum("cfi,cfi->f", cells, cells.conj()).real
            power = _over_frames(np.add, of_cells, HOPS, 1)
            # A rumble pauses at each of its zeros, so a frame is loud only by what swings in it.
            swings = power - swings
        lag = (COMPARED_FRAMES + 1) * HOPS
        before = _over_frames(np.maximum, power, COMPARED_FRAMES, HOPS)[:-lag]
        after = _over_frames(np.minimum, swings, COMPARED_FRAMES, HOPS)[lag:]
        (firsts,) = np.nonzero(after > SILENCE * before + TAIL * power.max())
        # The silence of the last of each run reaches up to the onset.
        lasts = firsts[np.diff(firsts, append=np.inf) > HOPS]
        return (first + lasts * hop + COMPARED_FRAMES * size + hop).tolist()

    def is_heard(self, frequencies: Array, size: int) -> Array:
        """Which bins can hold a tone of the band. In real samples, one needs a few cycles."""
        is_trend = (frequencies * size < FEWEST_CYCLES) & (self.channels.dtype.kind == "f")
        return in_band(frequencies, self.band) & ~is_trend

    @cached_property
    def noise(self) -> Array:
        power = self.sparsest.power
        some = np.sort(power[:: 1 + len(power) // QUIET_FRAMES], axis=0)
        quiet = _across_bins(some[int(QUIET * len(some))]) / float(-np.log1p(-QUIET))
        return quiet + 1e-9 * some.mean() + 1e-30

    @cached_property
    def loudest(self) -> float:
        """The power of the loudest frame, on the scale of `spectrum`."""
        own = float(self.sparsest.within(self.band).sum(axis=1).max()) / self.sparsest.size
        return max(own, self.loudest_before)

    def proposals(self, size: int) -> Iterator[int]:
        """The middle of the first of each run of frames in which much of the power is new."""
        first = self.anchor % (size // HOPS)
        frames = spectrogram(self.channels[:, first:], size, size // HOPS)
        starts = first + np.arange(len(frames.power)) * frames.hop
        is_seen = self.presence(starts, size) > 0.75
        starts, power = starts[is_seen], frames.power[is_seen]
        is_tone = power > OVER_NOISE * self.noise[:: self.sparsest.size // size]
        is_tone &= self.is_heard(frames.frequencies, size)
        new = np.einsum("fb,fb->f", power, is_tone & (power > RISE * _highest_before(power)))
        total = np.einsum("fb,fb->f", power, is_tone)
        before = _highest_before(frames.within(self.band)[is_seen].sum(axis=1)[:, None])[:, 0]
        loudest = self.loudest * size
        is_after_silence = (SILENCE * before < new) & (new > RUSTLE * loudest)
        is_loud = new > TAIL * loudest / RISE
        (rising,) = np.nonzero((new > NEW_SHARE * total) & (is_after_silence | is_loud))
        for run in np.split(rising, np.flatnonzero(np.diff(rising) > HOPS // 2) + 1):
            if len(run) > 1:
                yield int(starts[run[(new[run] > new[run].max() / 4).argmax()]]) + size // 2

    def spectrum(self, start: int, stop: int, size: int) -> Array:
        """On so many points, in which the peak of a steady tone has its power as its height."""
        values = self.channels[:, start:stop]
        since = (np.arange(stop - start, dtype=np.float32) + 0.5) / (stop - start)
        taper = np.sin(2 * np.pi * np.minimum(since, 1 - since).clip(max=0.25)) ** 2
        forward, _ = transforms(values)
        points = forward(values * taper, size) / taper.sum()
        return (np.abs(points) ** 2).sum(axis=0)

    def new_share(self, start: int, sample: int, stop: int) -> float:
        """Of the tones' power from a sample to `stop`, that which was not there since `start`."""
        size = (stop - sample) // 8 * 8
        start = max(start, sample - size)
        if size < SHORTEST_FRAME or self.presence(start, sample - start) < 0.5:
            return 0.0
        after, before = (
            self.spectrum(sample, sample + size, size),
            self.spectrum(start, sample, size),
        )
        is_heard = self.is_heard(Spectrogram(after[None], size, size).frequencies, size)
        is_peak = is_heard & (after > 10 * _across_bins(after))
        new = after[is_peak & (after > RISE * _with_neighbours(before))].sum()
        old = before[is_heard & (before > 10 * np.median(before))].sum() * (sample - start) / size
        if new < (RUSTLE if new > SILENCE * old else TAIL) * 1.5 * self.loudest:
            return 0.0
        return float(
            new / (after[is_peak | (is_heard & (after > 10 * np.median(after)))].sum() + 1e-300)
        )

    def _with_onsets(
        self, samples: list[int], proposals: Iterable[int], size: int, least: float = NEW_SHARE
    ) -> list[int]:
        """Return the onsets with each proposal after which the `least` share of the power is new.

        `size` is that of the frames which have made the proposals.
        """
        samples, reach = [*samples], COMPARED_FRAMES * size
        for middle in proposals:
            if any(abs(middle - other) <= size for other in samples):
                continue
            sample = change_point(self.channels, middle, size)
            is_apart = all(abs(sample - other) > reach / 2 for other in samples)
            span = max(sample - reach, 0), sample, min(sample + reach, self.length)
            if is_apart and self.new_share(*span) > least:
                samples.append(sample)
        return sorted(samples)

    def _after_pauses(self, *, is_narrow: bool) -> list[int]:
        samples: list[int] = []
        for size in frame_sizes(SHORTEST_FRAME, self.sparsest.size / 64):
            proposals = self.ends_of_pauses(size, is_narrow=is_narrow)
            # Any one bin of a noise pauses now and then.
            least = CLEAR_SHARE if is_narrow else NEW_SHARE
            samples = self._with_onsets(samples, proposals, size, least)
        return samples

    def _are_beeps(self, samples: list[int]) -> bool:
        """Return whether there are three onsets or more, with many cycles between two."""
        gap = np.median(np.diff(samples)) if len(samples) > 2 else 0
        return bool(abs(self.fitful_frequency) * gap > BEEP_CYCLES)

    def _keyed(self) -> list[int]:
        """A tone that is keyed is sparse in long frames too, so short ones look for its pauses.

        Pulses at an even pace are the periods of one sound, unless they are beeps. Those are sought
        at their own frequency too, since hum or another key's tone may fill their pauses.
        """
        samples = self._after_pauses(is_narrow=False)
        if len(samples) > 2:
            return samples if self._are_beeps(samples) or not _are_even(samples) else []
        samples = self._after_pauses(is_narrow=True)
        is_fast = self._are_beeps(samples) and np.diff(samples).min() < self.sparsest.size
        return samples if is_fast else []  # the usual frames see slower keys better

    def _leaps_at(self, sample: int, size: int) -> bool:
        """Whether all the power does, or that of the high partials, as when a bell rings on."""
        first = sample - COMPARED_FRAMES * size
        if first < 0 or self.presence(first, sample - first) < 0.75:
            return False
        frames = [self.channels[:, each : each + size] for each in range(first, sample + 1, size)]
        powers = np.array([[np.linalg.norm(np.diff(e, n)) ** 2 for n in (0, 2)] for e in frames])
        total, high = powers[-1] / (powers[:-1].max(axis=0) + 1e-30)
        return bool(total > ROUGHNESS and max(total, high) > RISE)

    def _is_clear(self, start: int, sample: int, stop: int) -> bool:
        """Whether the sound leaps there, or has tones that its far and its near past both lack."""
        longest = self.sparsest.size
        leaps = (self._leaps_at(sample, size) for size in _onset_frames(longest))
        starts = start, max(start, sample - longest // 2)
        are_new = (self.new_share(each, sample, stop) > CLEAR_SHARE for each in starts)
        near = max(start, sample - PREDICTED), sample, min(stop, sample + PREDICTED)
        return (any(leaps) or all(are_new)) and is_change(self.channels, *near)

    def _with_slurs(self, samples: list[int]) -> list[int]:
        """Return the onsets of a phrase with those of the notes that follow on without a break."""
        size = max(self.sparsest.size // 16, SHORTEST_FRAME)
        slurs = []
        for start, stop in pairwise([*samples, self.length]):
            for middle in slurs_in(self.channels[:, start:stop], size, TAIL * self.loudest):
                sample = change_point(self.channels, start + middle, size)
                reach = min(PREDICTED, 2 * COMPARED_FRAMES * size, sample - start, stop - sample)
                if is_change(self.channels, sample - reach, sample, sample + reach):
                    slurs.append(sample)
        return sorted({*samples, *slurs})

    def onsets(self) -> Onsets:
        """The shorter frames go first, since they place an onset better."""
        longest = self.sparsest.size
        samples = keyed = self._keyed()
        for size in _onset_frames(longest):
            if size <= self.length / 8:
                samples = self._with_onsets(samples, self.proposals(size), size)
        if len(samples) > 1 and self.band is None and self.present is None:
            samples = self._with_slurs(samples)
        bounds, clear, feet = [0, *samples, self.length], [], {}
        for last, sample, following in zip(bounds, samples, bounds[2:], strict=False):
            start = max(min((last + sample) // 2, sample - longest // 8), 0)
            stop = min(following, sample + longest)
            if sample in keyed or self._is_clear(start, sample, stop):
                clear.append(sample)
            feet[sample] = foot_of(self.channels, max(last, sample - longest), sample, stop)
        opening = min(longest // 4, bounds[1])
        if self.spectrum(0, opening, opening).sum() > RISE * TAIL * self.loudest:
            clear.insert(0, 0)
        return Onsets(feet, clear, longest)


def onsets_in(channels: Array, counts: Array | None, band: Band | None) -> Onsets:
    """Of values by channel and place. `counts` has the number of samples at each, unless it is 1.

    Blocks overlap, so that each onset has its past and its future in the block that it counts in.
    """
    length = channels.shape[1]
    if length < 8 * SHORTEST_FRAME:
        return Onsets({}, [], length)
    feet: dict[int, int] = {}
    clear: list[int] = []
    loudest = 0.0
    bounds = np.linspace(0, length, max(round(length / BLOCK), 1) + 1).astype(int).tolist()
    for start, stop in pairwise(bounds):
        first = max(start - LONGEST_FRAME, 0)
        part = slice(first, stop + LONGEST_FRAME)
        present = None if counts is None else np.r_[0, counts[part].cumsum()]
        block = _Block(in_single_precision(channels[:, part]), present, band, loudest)
        found, loudest = block.onsets(), block.loudest
        feet |= {
            first + each: first + foot
            for each, foot in found.feet.items()
            if start <= first + each < stop
        }
        clear += [first + each for each in found.clear if start <= first + each < stop]
    return Onsets(feet, clear, found.frame)
