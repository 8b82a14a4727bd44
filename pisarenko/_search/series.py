"""A few cycles of a waveform, whose harmonics lie too close for any floor to show between them.

No survey finds them one by one, so they start together, at the multiples of one frequency.
"""

from dataclasses import replace

import numpy as np

from .._checks import Array
from .._fit.fit import Fit
from .._fit.subband import FLAT
from .._model.envelopes.steady import steady_tone
from .._model.thresholds import ROUGHNESS, SLOW_MODULATION, VISIBLE
from .description import Description
from .moves.lines import MOST_LINES
from .region import Region

# Any record is one cycle of something, so a series needs so many.
FEWEST_CYCLES = 2.1
# Fundamentals are tried at this step in bins, which keeps the sixteenth harmonic on its peak.
STEP = 1 / 64
# The harmonics by which they are compared.
COMPARED = 16
# They hold at least this share of a waveform, even of a narrow pulse on a drooping level.
LEAST_SHARE = 0.8
# Half of the true fundamental gains less than this, by the noise between the harmonics.
SAME_SHARE = 0.05
# Any two tones are near to some series, so it takes so many to show one.
FEWEST_HARMONICS = 3


def _likeliest_cycles(left: Fit) -> float | None:
    """Return the most cycles whose harmonics hold nearly as much of the spectrum as those of any
    do.
    """
    subband = left.subband
    cycles = np.arange(FEWEST_CYCLES, SLOW_MODULATION, STEP)
    places = np.outer(cycles, np.arange(1, COMPARED + 1)) / subband.bins
    power = np.abs(np.fft.rfft(left.whitened[0], size := 16 * subband.bins)) ** 2
    heights = power[np.rint(places * size).astype(int).clip(max=len(power) - 1)] * (places < 0.5)
    shares = heights.sum(axis=1) * 2 / (subband.present * left.energy + 1e-300)
    if shares.max() < LEAST_SHARE:
        return None
    last = cycles[shares > shares.max() - SAME_SHARE][-1]
    return float(cycles[np.where(cycles > last - 0.5, shares, 0).argmax()])


def _series(left: Fit, cycles: float, numbers: Array) -> Fit:
    length = left.subband.record.length
    return left.refitted(
        [steady_tone(k * cycles / length, length) for k in numbers.tolist()], steps=0
    )


def _with_best_fundamental(left: Fit, cycles: float, numbers: Array) -> tuple[float, Fit]:
    """Refine the count of cycles by parabolas through ever nearer neighbours, and return
    its fit."""
    for step in (4 * STEP, STEP, STEP / 4):
        lower, middle, upper = (
            _series(left, cycles + k * step, numbers).energy for k in (-1, 0, 1)
        )
        bend = max(lower + upper - 2 * middle, abs(lower - upper) / 4) + 1e-300
        cycles += step * (lower - upper) / (2 * bend)
    return cycles, _series(left, cycles, numbers)


def with_series(description: Description) -> Description:
    """Return the description with a region for each clear harmonic, if a series explains nearly
    all.
    """
    subband, left = description.subband, description.left
    is_bare = subband.has_trend and subband.record.is_even and not description.tones
    if not is_bare or (cycles := _likeliest_cycles(left)) is None:
        return description
    numbers = np.arange(1, min(int(FLAT * subband.bins / cycles), MOST_LINES) + 1)
    cycles, fit = _with_best_fundamental(left, cycles, numbers)
    if fit.energies.sum() > ROUGHNESS * left.energy:  # they cancel, as they can across a long gap
        return description
    # What lies between the harmonics is all the noise there is, and a bin is as much as one takes.
    beside = [
        fit.spectrum.between(
            (k - 1) * cycles / subband.bins, (k + 1) * cycles / subband.bins
        ).mean()
        for k in numbers.tolist()
    ]
    floors = np.array(beside) * cycles / (cycles - 1) + subband.least_level
    is_clear = fit.weighted_energies / 2 > subband.record.penalties.tone * floors
    if is_clear.sum() < FEWEST_HARMONICS or not is_clear[:2].any():
        return description
    fit = _series(left, cycles, numbers[is_clear])
    half = cycles / 2 / subband.record.length
    powers = fit.energies * subband.record.to_power / subband.to_energy
    regions = [
        Region(
            t.frequency - half,
            t.frequency + half,
            power,
            VISIBLE,
            tones=(t,),
            is_harmonic=True,
            was_steady=True,
            chosen_at=0.0,
        )
        for t, power in zip(fit.tones, powers.tolist(), strict=True)
    ]
    others = [
        r for r in description.regions if not any(r.low < t.frequency < r.high for t in fit.tones)
    ]
    return replace(description, regions=(*regions, *others), trend=fit.trend, residual=fit.residual)
