"""Every tone must stand out of the noise right beside it."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from .._checks import Array
from .._fit.fit import fit_of
from .._kernels import ROUNDING
from .._model.penalties import FEATURE, WEAK_EVIDENCE
from .._model.thresholds import CLEARLY, LOBE_BINS, NEAR_BINS, ROUGHNESS
from .._model.tone import Tone
from .._model.trend import MOST_TERMS
from .._model.waves import wave_of
from .._survey.floor import Floor, evidence
from .description import Description, lead_of
from .errors import Floors, floor_of, floor_without_leakage, measured
from .scorer import MOST_CANCELLING_WITH_RATES

# In bins. This near to 0 the noise may rise unseen, so it is taken to be pink, or else brown.
SLOW_BINS = 8.0
# A trend with up to so many terms has no bend that a tone could be the rest of.
PARABOLA_TERMS = 3


def _nats(tone: Tone, height: float, floor: Floor, length: int) -> float:
    """Return the evidence for a tone of that height in the periodogram, less what its
    shape costs."""
    if not tone.is_spline:
        features = (
            max(tone.envelope.features, 0) * FEATURE + len(tone.edges(length)) * WEAK_EVIDENCE
        )
        return floor.evidence_for(height) - features
    ratio = height / floor.level / len(tone.coefficients)
    return evidence(ratio, len(tone.coefficients), floor.bins) if ratio > ROUGHNESS else 0


def _rise_towards_zero(description: Description, tone: Tone) -> float:
    """Return how many times higher the noise may be at a slow tone than the floor above it is."""
    cycles = max(tone.frequency * tone.duration, ROUNDING)  # a fit may have moved it onto 0
    if description.subband.record.is_complex or cycles > SLOW_BINS:
        return 1.0
    noise = description.noise
    below = np.array([0.0, description.subband.cycles(tone.frequency)])
    if description.subband.record.is_even and noise.colour(below).max() < 1:  # it falls there
        return 1.0
    distance = LOBE_BINS + NEAR_BINS / 2  # on average, of the bins that give its floor
    if noise.is_white:
        return 1 + distance / cycles
    subband, left = description.subband, description.left
    highs = np.array([cycles + LOBE_BINS, cycles + 2 * NEAR_BINS]) / subband.bins
    near, far = (np.median(left.spectrum.between(h, h + NEAR_BINS / subband.bins)) for h in highs)
    is_level = highs[1] < 0.25 and near < ROUGHNESS * far
    return (1 + distance / cycles) ** (1 if is_level else 2)


def _height_in_trend(description: Description, tone: Tone) -> float:
    """Return the height up to which a slow tone may be only more of what the trend follows.

    Each term of a polynomial follows half a cycle more. In coloured noise it holds one real number
    of that noise. A curve that has used up the terms leaves less than the last two have taken.
    """
    subband = description.subband
    terms = len(description.trend)
    cycles = terms / 2 + LOBE_BINS
    if terms <= PARABOLA_TERMS or tone.frequency * tone.duration >= cycles:
        return 0.0
    bends = description.trend[2:] ** 2 * (subband.trend[2:terms] ** 2 @ subband.weights)
    if not description.noise.is_white:
        return subband.record.penalties.tone * float(bends.mean())
    is_slow = tone.frequency * subband.record.length < cycles  # a brief ring is not
    return float(bends[-2:].sum()) / 2 if is_slow and terms >= MOST_TERMS - 1 else 0.0


def _heights(description: Description) -> Array:
    """Return the height that each tone would have in the weighted periodogram, if it were
    a line."""
    subband, fit = description.subband, description.as_fit
    if subband.known:  # only what those cannot take up is its own
        alone = (
            fit_of(subband, [t], fit.trend[:0], np.zeros_like(fit.residual)) for t in fit.tones
        )
        return np.array([each.refitted((), steps=0).energy for each in alone]) * subband.parts / 2
    if subband.parts == 2:
        return fit.weighted_energies
    # Near 0 and half the rate, a real tone may have far less energy than its complex wave has.
    waves = (wave_of([tone], subband.grid, subband.count).real for tone in fit.tones)
    return np.array([wave**2 @ subband.weights for wave in waves]) / 2


def evidences(description: Description) -> list[float]:
    """Return each tone's evidence against the floor beside it, in nats."""
    left = description.left
    length = description.subband.record.length
    found = []
    for tone, height in zip(description.tones, _heights(description), strict=True):
        floor = floor_of(left, tone)
        found.append(_nats(tone, height / _rise_towards_zero(description, tone), floor, length))
    return found


def _plain_to_see(description: Description) -> set[int]:
    """Return the ids of the tones that stand for a prominent peak, and still hold much of its
    power.
    """
    subband = description.subband
    record = subband.record
    powers = description.as_fit.energies * record.to_power / subband.to_energy
    power_of = dict(zip(map(id, description.tones), powers, strict=True))
    return {
        id(tone)
        for region in description.regions
        if region.is_prominent or region.ratio > record.penalties.tone
        for tone in region.tones
        if CLEARLY * power_of[id(tone)] > region.power / len(region.tones)
    }


def _is_undetermined(tone: Tone, *, is_complex: bool) -> bool:
    """Return whether a fit cannot tell a tone's frequency to within its bandwidth, or from the
    trend.

    The terms of a sum need no frequencies of their own, since only the sum is listed.
    """
    if "frequency" not in tone.envelope.free or not tone.significant or tone.row:
        return False
    most = min(2 * tone.half_bandwidth, math.inf if is_complex else tone.frequency / 3)
    # One that the fit had to hold still has no variance at all.
    return not ROUNDING**4 * most**2 < tone.variance_of("frequency") < most**2


def _stands_out(description: Description, tone: Tone, height: float, floors: Floors) -> bool:
    """Return whether a tone is worth its penalty against the noise beside it.

    Steep noise leaks over a plain spectrum, where it hides some tones and makes others. There a
    tone must stand out under a taper, or else lower the score.
    """
    record = description.subband.record
    if height < _height_in_trend(description, tone):
        return False
    rise = _rise_towards_zero(description, tone)
    # Where noise changes, its colour over the whole record says nothing about a moment.
    is_lasting = tone.duration > record.length / 2 and not tone.is_spline
    if description.noise.is_white or rise > 1 or not (is_lasting and record.is_even):
        return _nats(tone, height / rise, floors.plain, record.length) > record.penalties.tone
    tapered = floor_without_leakage(description.left, tone)
    if _nats(tone, height, tapered, record.length) > record.penalties.tone:
        return True
    nats = max(_nats(tone, height, each, record.length) for each in (floors.plain, floors.coloured))
    lead = lead_of(description, description.without([tone]))
    return nats > record.penalties.tone and lead > description.chance_nats


def _failing(description: Description, floors: Sequence[Floors]) -> Iterator[Tone]:
    """Yield the tones that do not stand out.

    A spline that holds a prominent peak is spared. So is one that has yet to be widened, since its
    floor is still its own skirt, and so is a member of a series, whose floor is the next members.
    """
    plain_to_see = _plain_to_see(description)
    spared = (each for each in description.regions if each.is_prominent or each.needs_wider_subband)
    splines = (region.tones[-1] for region in spared if not region.is_rigid)
    beyond_doubt = plain_to_see.intersection(map(id, splines))
    harmonics = (each for each in description.regions if each.is_harmonic and len(each.tones) == 1)
    beyond_doubt.update(id(each.tones[0]) for each in harmonics)
    # Profiles have taken their share of the noise out of the floor.
    spent = sum(tone.profile.parameters for tone in description.tones if tone.profile)
    heights = _heights(description) * max(1 - spent / description.subband.reals, 0.5)
    for tone, height, own in zip(description.tones, heights, floors, strict=True):
        if id(tone) in beyond_doubt or not tone.significant:
            continue
        # For one that is plain to see, the survey has measured the floor on more bins.
        bins = max(own.plain.bins, 2 * NEAR_BINS) if id(tone) in plain_to_see else own.plain.bins
        if not _stands_out(
            description, tone, height, own._replace(plain=Floor(own.plain.level, bins))
        ):
            yield tone


def _wild_splines(description: Description) -> list[Tone]:
    """Return the splines with far more energy than the samples have, which only cancel out."""
    subband, target = description.subband, description.as_fit.target
    most = MOST_CANCELLING_WITH_RATES * float(np.vdot(target, target))

    def energy_at_samples(tone: Tone) -> float:
        wave = wave_of([tone], subband.grid, subband.count)[subband.weights > 0]
        return float(np.vdot(wave, wave).real) * subband.parts / 2

    return [t for t in description.tones if t.is_spline and energy_at_samples(t) > most]


def confirmed(description: Description) -> Description:
    """Return the description without the tones that do not stand out, and with the
    others' errors."""
    if not description.tones:
        return description
    described, floors = measured(description)
    failing = _wild_splines(described) or list(_failing(described, floors))
    if not failing:  # tones that only imitate one another go one at a time: the last may be real
        is_complex = description.subband.record.is_complex
        failing = [t for t in described.tones if _is_undetermined(t, is_complex=is_complex)][:1]
    if not failing:
        return described
    return confirmed(described.without(failing).jointly(description.noise.filters))
