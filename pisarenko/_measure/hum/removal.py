"""Take the hum out of a recording of any length, a few seconds at a time."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from ..._checks import Array, positive
from ..._errors import InputError
from .series import Hum, hum_near

# In Hz, in most of the world and in the rest of it.
USUAL_MAINS = (50.0, 60.0)
# In cycles of the mains: ten seconds hold some pauses of a voice, and hum hardly changes in them.
SEGMENT_CYCLES = 500


@dataclass
class Removed:
    """What has been taken out of one channel."""

    frequencies: list[float] = field(default_factory=list)  # of the mains, by segment with hum
    powers: Counter[int] = field(default_factory=Counter)  # by harmonic, summed over those
    segments: int = 0  # with hum or not

    def add(self, hum: Hum | None, rate: float) -> None:
        self.segments += 1
        if hum:
            self.frequencies.append(hum.mean_frequency * rate)
            powers = np.mean(np.abs(hum.amplitudes) ** 2, axis=0)
            self.powers.update(dict(zip(hum.numbers.tolist(), powers.tolist(), strict=True)))

    @property
    def amplitudes(self) -> dict[int, float]:
        """By the number of the harmonic, at the times when there was hum."""
        count = len(self.frequencies)
        return {number: (power / count) ** 0.5 for number, power in sorted(self.powers.items())}


class HumRemover:
    """Measures the hum in segments that overlap by half, and fades from each one's to the next."""

    def __init__(self, rate: float, channels: int, mains: float | None) -> None:
        self._rate = positive("rate", rate)
        self._mains = USUAL_MAINS if mains is None else (positive("mains", mains),)
        if self._rate <= 2 * min(self._mains):
            raise InputError(
                f"a rate of {rate:g} Hz cannot hold hum at {min(self._mains):g} Hz; "
                "give the rate in samples a second"
            )
        self._hop = round(SEGMENT_CYCLES / 2 * self._rate / self._mains[0])
        self.removed = [Removed() for _ in range(channels)]

    def _hum_in(self, segment: Array) -> Array:
        waves = np.zeros(segment.shape)
        for samples, wave, removed in zip(segment.T, waves.T, self.removed, strict=True):
            is_there = np.isfinite(samples)
            samples = np.where(is_there, samples, 0.0)
            samples = (samples - samples.sum() / max(is_there.sum(), 1)) * is_there
            scale = np.abs(samples).max(initial=0) or 1.0
            offers = (hum_near(samples / scale, mains / self._rate) for mains in self._mains)
            hum = max(filter(None, offers), key=lambda each: each.nats, default=None)
            if hum:
                hum = hum._replace(amplitudes=hum.amplitudes * scale)
                wave[:] = hum.wave(len(samples))
            removed.add(hum, self._rate)
        return waves

    def _faded(self, hum: Array, earlier: Array | None) -> Array:
        """Return a segment's hum, which fades in over the second half of the one before."""
        if earlier is not None:
            rise = np.sin(np.linspace(0, np.pi / 2, self._hop))[:, None] ** 2
            hum[: self._hop] = earlier + rise * (hum[: self._hop] - earlier)
        return hum

    def cleaned(self, blocks: Iterable[Array]) -> Iterator[Array]:
        """Yield blocks of samples × channels without their hum. They come in other sizes."""
        hop, earlier = self._hop, None
        held = [np.empty((0, len(self.removed)))]
        for block in blocks:
            held.append(block)
            # The last segment takes all that is left, so that none is too short.
            while sum(map(len, held)) >= 3 * hop:
                samples = np.concatenate(held) if len(held) > 1 else held[0]
                hum = self._faded(self._hum_in(samples[: 2 * hop]), earlier)
                yield samples[:hop] - hum[:hop]
                held, earlier = [samples[hop:]], hum[hop:]
        samples = np.concatenate(held)
        yield samples - self._faded(self._hum_in(samples), earlier)


def remove_hum(samples: ArrayLike, rate: float, mains: float | None = None) -> Array:
    """Return the samples without mains hum, or the same values if they have none.

    It follows the drift of the mains, and takes out only those harmonics that are there. Each is
    measured while nothing else sounds at its frequency, so speech and music keep theirs.

    Args:
        samples: Real samples of one channel, or a column for each channel. NaN marks a missing
            sample, and stays. It takes 0.6 s to tell hum from other sounds.
        rate: The number of samples a second.
        mains: The nominal frequency of the mains in Hz. By default both 50 and 60 are tried.

    >>> time = np.arange(16000) / 8000
    >>> note = np.exp(-3 * time) * np.sin(2 * np.pi * 440 * time)
    >>> hum = 0.1 * np.sin(2 * np.pi * 60.02 * time) + 0.03 * np.sin(2 * np.pi * 180.06 * time)
    >>> bool(np.abs(remove_hum(note + hum, 8000) - note).max() < 0.001)
    True
    """
    values = np.asarray(samples)
    if values.dtype.kind not in "fiu" or values.ndim not in (1, 2):
        raise InputError(
            "remove_hum takes real numbers, with a column for each channel; for a file, run "
            "`pisarenko dehum`, or give it the samples and the rate that `read` returns"
        )
    columns = values.astype(float) if values.ndim == 2 else values.astype(float)[:, None]
    if 0 < len(columns) < columns.shape[1]:
        raise InputError(
            f"there are {columns.shape[1]} channels of {len(columns)} samples; "
            "give a column for each channel, as in samples.T"
        )
    remover = HumRemover(rate, columns.shape[1], mains)
    return np.concatenate(list(remover.cleaned([columns]))).reshape(values.shape)
