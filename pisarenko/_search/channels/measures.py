"""The measures by which fits to several channels are judged."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ..._checks import Array
from ..._fit.joint import JointFit
from ..._fit.subband import FLAT, Subband
from ..._lines.lines import wrapped
from ..._lines.spectrum import Spectrum
from ..._model.penalties import FEATURE
from ..._survey.floor import Floor, floor_beside
from ..region import Region


def summed(spectra: Iterable[Spectrum], floor: float) -> Spectrum:
    """Their sum, with that added to every point."""
    first, *others = spectra
    return first._replace(power=sum((each.power for each in others), first.power + floor))


def _rounding_in(subband: Subband, mixing: Array) -> float:
    """The level under which all may be rounding, in all those mixes together."""
    return subband.least_level * float(np.vdot(mixing, mixing).real)


def floor_along(fit: JointFit, index: int) -> Floor:
    """Beside one tone, while it sounds, in the mix of the channels that has its own shape."""
    subband, tone = fit.subband, fit.starts[index]
    beam = fit.shapes[index].conj() / (np.linalg.norm(fit.shapes[index]) + 1e-300)
    power = np.abs(fit.waves[index]) ** 2 * subband.weights + 1e-300
    power *= subband.present / power.sum()
    taper = np.sqrt(power) if not subband.is_steady else 1.0
    spectrum = subband.spectrum_of((beam @ fit.whitened + 0j) * taper)
    spectrum.power[:] += _rounding_in(subband, beam @ fit.whitening)
    cycles = float(wrapped(np.array(tone.frequency - subband.grid.carrier))) * subband.grid.step
    half = (tone.half_bandwidth + 1.5 / tone.duration) * subband.grid.step
    limits = subband.limits if subband.is_whole or subband.parts == 2 else (-FLAT, FLAT)
    floor = floor_beside(spectrum, cycles - half, cycles + half, limits)
    return floor if floor.bins >= 1 else Floor(float(spectrum.power.mean()), subband.reals / 2)


def stands_out(fit: JointFit, index: int, rank: int) -> bool:
    """Whether a tone is worth its penalty. Its shape has been fitted to the noise's own samples,
    which makes it seem higher by the share of them that the channels have used up."""
    subband = fit.subband
    height = fit.energies[index] * subband.parts**2 / 4 * (1 - rank / subband.present)
    nats = floor_along(fit, index).evidence_for(max(float(height), 0.0))
    features = fit.starts[index].envelope.features
    return nats - features * FEATURE > subband.record.penalties.of_shared_tone(rank)


class Left(NamedTuple):
    """What a fit leaves in a region, in all the mixes together."""

    excess: float  # its energy over the noise
    level: float  # of the noise in one mix
    is_exact: bool  # whether nothing in it would stand out as a tone


def left_in(region: Region, fit: JointFit, rank: int) -> Left:
    subband = fit.subband
    spectra = map(subband.spectrum_of, fit.whitened)
    spectrum = summed(spectra, _rounding_in(subband, fit.whitening))
    low, high = subband.interval(region.low, region.high)
    floor = floor_beside(spectrum, low, high, subband.limits)
    level = floor.level if floor.bins >= 1 else float(spectrum.power.mean())
    power = spectrum.between(low, high)
    density = spectrum.length / spectrum.size
    excess = max(float(power.sum() - level * len(power)) * density, 0.0)
    penalty = subband.record.penalties.of_shared_tone(rank)
    # Noise varies by the root of its number of bins, both in the region and in its floor.
    bins = len(power) * density
    chance = level * np.sqrt(2 * FEATURE * bins * (1 + bins / max(floor.bins, 1)) / rank)
    is_exact = power.max() * rank < penalty * level and excess < chance
    return Left(excess, level / rank, bool(is_exact))
