"""What holds much of the power, but is too broad or too slow to be listed as a tone."""

import math
from collections.abc import Iterator

import numpy as np

from .._checks import Array
from .._kernels import BLOCK_SAMPLES
from .._lines.spectrum import Spectrum
from .._model.thresholds import LOBE_BINS, NEAR_BINS
from .._results.found import Hump, Rumble
from .._search.verdict import SLOW_BINS

# What is left is worth a warning from this share of the samples' power on.
NOTABLE_SHARE = 0.25
# A hump has this many times the power of its sides, as a resonance has that is a band wide.
OVER_SIDES = 3.5


def _pooled(spectrum: Spectrum, share: float) -> tuple[Array, Array]:
    """Frequencies, and the share of the samples' power at each. A long spectrum has fewer."""
    pool = 1 + len(spectrum.power) // BLOCK_SAMPLES
    firsts = np.arange(0, len(spectrum.power), pool)
    power = np.add.reduceat(spectrum.power, firsts, dtype=float)
    return (firsts + (pool - 1) / 2) / spectrum.size, power * (share / (power.sum() + 1e-300))


def _bands_that_stand_out(totals: Array, half: int, lowest: float) -> Iterator[tuple[int, float]]:
    """The middle and the power of bands of 2·half points, the strongest first.

    Each stands over both bands of that width that lie half a width beyond it. `totals` is the
    running sum over the spectrum and a copy of it on each side.
    """
    count = len(totals) // 3
    middles = np.arange(count, step=1 + half // NEAR_BINS)

    def power_at(offset: int) -> Array:
        return totals[count + middles + offset + half] - totals[count + middles + offset - half]

    inside = power_at(0)
    sides = np.maximum(power_at(-3 * half), power_at(3 * half))
    is_peak = (inside > OVER_SIDES * sides) & (inside > NOTABLE_SHARE) & (middles >= lowest)
    for index in np.flatnonzero(is_peak)[np.argsort(-inside[is_peak])]:
        yield int(middles[index]), float(inside[index])


def humps_in(spectrum: Spectrum, share: float) -> list[Hump]:
    """Of a residual that has this share of the samples' power. The narrowest come first.

    A peak within one lobe would have been a tone, so there it is chance.
    """
    frequencies, power = _pooled(spectrum, share)
    count = len(power)
    spacing = float(frequencies[1] - frequencies[0])
    around = np.tile(power, 3) if spectrum.is_complex else np.r_[power[::-1], power, power[::-1]]
    totals = np.r_[0, around.cumsum()]
    widest = count // 8
    humps: list[Hump] = []
    half = max(1, round((LOBE_BINS + 0.5) / spectrum.length / spacing))
    while half < widest:
        # A real peak must leave room for most of its lower side, or else it may be a rumble.
        lowest = 0 if spectrum.is_complex else 3.5 * half
        for middle, inside in _bands_that_stand_out(totals, half, lowest):
            offsets = np.arange(-half, half)
            width = 2 * half * spacing
            offset = np.average(offsets, weights=around[count + middle + offsets])
            frequency = float(frequencies[middle] + offset * spacing)
            frequency -= round(frequency) if spectrum.is_complex else 0
            if all(abs(frequency - hump.frequency) > 2 * width + hump.width for hump in humps):
                humps.append(Hump(frequency, width, inside))
        half = int(half * math.sqrt(2)) + 1
    return humps


def rumble_in(spectrum: Spectrum, share: float) -> Rumble | None:
    """If nearly all the power makes only a few cycles in the record."""
    top = min(SLOW_BINS / spectrum.length, 0.5 / 4)  # a short record has few cycles in all its band
    slow = share * float(spectrum.between(0.0, top).sum() / spectrum.power.sum())
    return Rumble(top, slow) if slow > 1 - NOTABLE_SHARE and not spectrum.is_complex else None
