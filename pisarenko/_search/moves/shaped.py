"""Offer tones of one frequency each, whose levels take any course.

Such a tone lies wholly in phase with its carrier, and its spectrum is symmetric. Noise and other
tones lie as much in quadrature as in phase. So the quadrature shows how much of what is in phase
may be chance, and a profile never chases a neighbour that has yet to be taken out.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..._checks import Array
from ..._fit.fit import TRIAL_STEPS, Fit
from ..._fit.profile import BREAK, best_profile, with_best_bends
from ..._fit.subband import Subband
from ..._kernels import ROUNDING, fast_length
from ..._model.baseband import Baseband
from ..._model.envelopes.shaped import shaped_tone
from ..._model.grid import Grid
from ..._model.levels import smoothed
from ..._model.profile import COEFFICIENT, Pieces
from ..._model.swing import Swing
from ..._model.thresholds import DEPTH, LOBE_BINS, MISFIT, ROUGHNESS, VISIBLE
from ..._model.tone import Tone
from ..._model.waves import joined, rows_of, wave_of
from ..scorer import RegionScorer, typical_level
from .modes import are_parted_modes
from .vibrato import swung_again

# A profile is fitted to at most so many means of the samples, which bounds its time.
MOST_CELLS = 1024
# What the quadrature holds counts as so many nats, which is half of what a piece must explain.
CHANCE_NATS = (BREAK + COEFFICIENT) / 2
# A spectrum is averaged over so many of the tone's own bins, before its two sides are compared.
COMPARED_BINS = 4
# Each turn of the profiles and the carriers gains some 10 dB.
MOST_TURNS = 8
# While the floor is still the misfit of other tones, a profile pays this share of its penalties.
ROUGH_PENALTY = 0.1
# A profile explains at least this share of its tone, which is a swing of half a percent.
SLIGHTEST = 1e-5
# A subband's filter rings for so many of its samples on each side of a jump.
BLURRED_SAMPLES = 3


def _from_the_quieter_side(sound: Baseband, known: Array, duration: float) -> Array:
    """What a real envelope must add to the known one, plus i times what other tones have put there.

    Both sides of the spectrum show the envelope. Where one is louder, it holds something else too.
    """
    count = len(sound.values)
    size = 2 * fast_length(count)
    roots = np.sqrt(np.maximum(sound.weights, DEPTH * sound.weights.max()))
    whole, rest = np.fft.fftshift(np.fft.fft([sound.values, sound.values - known] * roots, size), 1)
    power = smoothed(np.abs(whole) ** 2, round(COMPARED_BINS * size * sound.step / duration))
    mirrored = np.roll(power[::-1], 1)
    gains = np.minimum(ROUGHNESS * mirrored / (power + 1e-300), 1.0)
    others = np.roll(gains[::-1], 1)
    both = [rest * (gains + 1 - others), rest * np.sqrt(gains * others)]
    in_phase, in_quadrature = np.fft.ifft(np.fft.ifftshift(both, 1))[:, :count] / roots
    return in_phase.real + 1j * in_quadrature.imag


def _largest_pieces(sums: Array, weights: Array) -> Array:
    """For each cell, the most energy that one steady level explains of a stretch near to it."""
    count, size = len(sums), 1
    least = ROUNDING * weights.sum()
    own = np.concatenate([[0, 0], sums**2 / (weights + least), [0, 0]])
    largest = sliding_window_view(own, 5).max(axis=1)
    while size < count:
        sums, weights = (np.concatenate([[0], each, [0, 0]]) for each in (sums, weights))
        sums, weights = sums[:-1] + sums[1:], weights[:-1] + weights[1:]
        energies = np.concatenate([[0], sums**2 / (weights + least)])
        near = np.maximum(energies[:-1], energies[1:])
        largest = np.maximum(largest, np.maximum(near[:-2], near[2:]).repeat(size)[:count])
        sums, weights, size = sums[1:-1:2], weights[1:-1:2], 2 * size
    return largest


def may_be_shaped(scorer: RegionScorer, one: Fit) -> bool:
    """Whether a rigid tone has a misfit that a profile would take up, which is one in phase.

    That of a soft edge is so broad that it is its own floor, but it is higher near to the tone.
    """
    tone, subband = one.tones[0], scorer.subband
    # In a whole record, the misfit of other tones hides its own.
    if subband.is_whole or (tone.drift and subband.is_steady):
        return True
    if scorer.is_exact(one):
        return subband.is_steady and scorer.floor(one).level > ROUGHNESS * typical_level(one)
    left = scorer.envelope(one.of_only(None), tone.frequency)
    turn = np.exp(-2j * np.pi * (tone.frequency * tone.origin % 1)) * tone.coefficients[0]
    in_phase, in_quadrature = rows_of(left.values * turn.conjugate(), 2) ** 2 @ left.weights
    is_noise = in_quadrature < abs(turn) ** 2 * scorer.variance_in(left, one) * left.weights.sum()
    return bool(in_phase > VISIBLE * in_quadrature or (is_noise and subband.is_steady))


def _is_blurred(subband: Subband, tones: Sequence[Tone], count: int) -> Array:
    """Return, for each sample, whether it lies so near to a sharp edge that the subband
    blurs it."""
    is_blurred = np.zeros(count, bool)
    for tone in () if subband.is_whole else tones:
        for index in map(subband.index_of, tone.loud_edges):
            is_blurred[max(index - BLURRED_SAMPLES, 0) : index + BLURRED_SAMPLES] = True
    return is_blurred


def _in_the_gate_of(old: Tone, new: Tone, reach: float) -> Tone:
    """Return the new tone with the old one's sharp edges, where those lie near its own."""
    gate = [new.onset, new.end]
    for side, (edge, own) in enumerate(zip((old.onset, old.end), gate, strict=True)):
        if abs(own - edge) <= reach and own in new.loud_edges and edge in old.loud_edges:
            gate[side] = edge
    return new.gated(*gate) if gate[0] < gate[1] else new


def _in_cells(fit: Fit, tone: Tone, nats: float) -> Baseband:
    """The residual around a tone with so much evidence, as the means of cells.

    A kink that is off by half a cell leaves an energy that falls with the cube of the cell. A real
    sample cannot tell what is in phase from what is not, so a cell has two.
    """
    subband = fit.subband
    left = subband.baseband(joined(fit.residual) * (2 / subband.parts), tone.frequency)
    wanted = min(8 * (1 + nats) ** 0.25 * left.length / tone.duration, MOST_CELLS)
    size = max(math.ceil(len(left.values) / wanted), 2 // subband.parts)
    left = left._replace(weights=left.weights * ~_is_blurred(subband, [tone], len(left.values)))
    firsts = np.arange(0, len(left.values), size)
    weights = np.add.reduceat(left.weights, firsts)
    means = np.add.reduceat(left.values * left.weights, firsts) / (weights + 1e-300)
    times = left.times[firsts] + (size - 1) / 2 * left.step
    return left._replace(times=times, step=size * left.step, values=means, weights=weights)


def _phases_of(tone: Tone, times: Array) -> Array:
    """Return what a tone's drift or profile adds to the phase of its carrier."""
    if isinstance(tone.profile, Pieces):
        return tone.profile.phases(times)
    return np.pi * tone.drift * (times - tone.origin) ** 2


def _with_best_profile(scorer: RegionScorer, fit: Fit, index: int) -> Tone | None:
    """Return one of a fit's tones with the level, and then the phase, that suit the
    residual best."""
    tone, nats = fit.tones[index], scorer.in_nats(float(fit.weighted_energies[index]), fit)
    left = _in_cells(fit, tone, nats)
    grid = Grid(left.times[0], left.step, tone.frequency, float(left.length))
    own = wave_of([tone], grid, len(left.times))
    known, weights, phases = np.abs(own), left.weights, _phases_of(tone, left.times)
    values = (own + left.values) * np.exp(-1j * phases)
    sound = left._replace(values=values * np.exp(-1j * np.angle(values @ (known * weights))))
    rest = _from_the_quieter_side(sound, known, tone.duration)
    energy = float(known**2 @ weights) + 1e-300

    def trust(other_part: Array) -> Array:
        """The weights of one part in nats, which fall where the other shows that there is more."""
        chance = _largest_pieces(other_part * weights, weights) + ROUNDING * energy
        return weights * np.minimum(CHANCE_NATS / chance, nats / energy)

    borders = np.r_[left.times, left.times[-1] + left.step] - left.step / 2
    if not (profile := best_profile(borders, known + rest.real, trust(rest.imag), left.length)):
        return None
    levels = profile.levels(left.times) * (
        np.searchsorted(profile.breaks[[0, -1]], left.times) == 1
    )
    levels *= (sound.values.real * levels) @ weights / (levels**2 @ weights + 1e-300)
    phases += np.divide(sound.values.imag, levels, out=np.zeros(len(levels)), where=levels > 0)
    sureness = levels**2 * trust(sound.values.real - levels)
    profile, rise = with_best_bends(profile, left.times, phases, sureness)
    if not profile.parameters:
        return None
    shaped = shaped_tone(tone.frequency + rise, profile, left.length)
    if fit.subband.is_whole:
        return shaped
    return _in_the_gate_of(tone, shaped, left.step + BLURRED_SAMPLES * fit.subband.grid.step)


def reprofiled(scorer: RegionScorer, fit: Fit, index: int) -> Fit | None:
    """Return the fit with one tone as a shaped tone, whose profile suits what the others leave."""
    low, high = fit.tones[index].band
    if any(low < each.frequency < high for each in fit.subband.known):  # it would be only a part
        return None
    is_vibrato = isinstance(fit.tones[index].profile, Swing)
    tone = swung_again(fit, index) if is_vibrato else _with_best_profile(scorer, fit, index)
    return tone and scorer.trial([*fit.tones[:index], tone, *fit.tones[index + 1 :]], TRIAL_STEPS)


def _crowding(tones: Sequence[Tone]) -> int:
    """Return how many gaps between tones are under a lobe, unless the tones are separate modes.

    A level that imitates three or more such tones is no coincidence, as one that imitates a pair
    may be.
    """
    pairs = pairwise(sorted(tones, key=lambda tone: tone.frequency))
    return sum(
        (b.frequency - a.frequency) * min(a.span, b.span) < LOBE_BINS and not are_parted_modes(a, b)
        for a, b in pairs
    )


def rigid_or_shaped(scorer: RegionScorer, offers: Sequence[Fit], share: float = 1.0) -> Fit:
    """Return the best offer, where a shaped one pays that share of its penalties.

    A subband blurs a sharp edge, so the samples right beside one cannot speak for a profile. Nor
    can a gain so slight that it may be the leakage of another tone.
    """
    rigid = scorer.best(fit for fit in offers if all(tone.is_rigid for tone in fit.tones))
    shaped = scorer.best(fit for fit in offers if any(tone.profile for tone in fit.tones))
    if not (rigid and shaped):
        return rigid or shaped or offers[0]
    if _crowding(rigid.tones) >= 2 * len(shaped.tones) and scorer.is_exact(shaped):
        return shaped
    is_blurred = _is_blurred(scorer.subband, rigid.tones, scorer.subband.count)
    sharp = replace(rigid, residual=np.where(is_blurred, shaped.residual, rigid.residual))
    faintest = min(e for t, e in zip(shaped.tones, shaped.energies, strict=True) if t.profile)
    least = max(MISFIT * (rigid.energy - sharp.energy), SLIGHTEST * faintest)
    is_closer = sharp.energy - shaped.energy > least or len(rigid.tones) > len(shaped.tones)
    return shaped if is_closer and scorer.best([sharp, shaped], share) is shaped else rigid


def is_closer(scorer: RegionScorer, before: Fit, after: Fit) -> bool:
    """Whether a fit has halved what was left in the region, or has reached its floor."""
    return ROUGHNESS * scorer.left_by(after) < scorer.left_by(before) or scorer.is_exact(after)


def settled(scorer: RegionScorer, fit: Fit, share: float = 1.0) -> Fit:
    """Fit the shaped tones of a fit in turn, for as long as that makes progress."""
    for _ in range(MOST_TURNS):
        before = fit
        for index in [i for i, tone in enumerate(fit.tones) if tone.profile]:
            fit = scorer.best([fit, reprofiled(scorer, fit, index)], share) or fit
        if fit is before or scorer.is_exact(before) or not is_closer(scorer, before, fit):
            break
    return fit
