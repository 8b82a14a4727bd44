"""A record that is steady lines in white noise, and nothing else, has them all fitted at once.

The search of its subbands would end at the same lines, after work that is spent on each. So this is
tried first, and its answer stands only if what it leaves is white in frequency and even in time.
"""

import math
from itertools import pairwise

import numpy as np

from ..._checks import Array
from ..._fit.bank.bank import TIME_POWERS, Bank
from ..._fit.bank.fit import bare_fit, nats_of_rates
from ..._lines.spectrum import LONGEST_AT_ONCE, Spectrum
from ..._model.envelopes import STEADY
from ..._model.levels import quantile
from ..._model.penalties import FEATURE, WEAK_EVIDENCE
from ..._model.record import Record
from ..._model.thresholds import (
    BRIEF_MISFIT,
    CLEARLY,
    FEWEST_FOR_FLOOR,
    NEAR_BINS,
    PROMINENT,
    ROUGHNESS,
    SLOW_MODULATION,
    VISIBLE,
)
from ..._model.tone import Model, Tone
from ..._model.waves import envelope_of
from ..._survey.floor import Floor, has_excess, is_uneven_in_time
from ..._survey.noise_map import USUAL
from ..rows import RESOLVED_BINS
from ..verdict import SLOW_BINS
from .pairs import with_pairs
from .scored import ScoredBank
from .starts import Survey, new_tones, survey_of
from .window import WINDOW_PASSES

# Fewer samples leave no floor between the tapered lobes of even two lines.
SHORTEST_AT_ONCE = 48
# So many samples show whether the floor is flat, even between a thousand lines.
PROBED_SAMPLES = 2**15
# The level is compared in so many parts. No beat of two tones puts one 6 dB over their median.
LEVEL_PARTS = 8
# Two tones that lie closer never beat so that both ends of the record are soft.
SWELLING_BINS = 2 / 3


def _keeps_its_level(rows: Array) -> bool:
    """Return whether no part of a record is far louder than most, as a struck sound's start is."""
    powers = np.sort([np.vdot(part, part) for part in np.array_split(rows, LEVEL_PARTS, axis=1)])
    return bool(powers[-1] <= CLEARLY * powers[LEVEL_PARTS // 2])


def _has_flat_floor(spectrum: Spectrum) -> bool:
    """Whether it may be white, going by the medians of its parts. Few real sounds get past this."""
    parts = min(len(spectrum.power) // NEAR_BINS, NEAR_BINS)
    power = spectrum.power[: len(spectrum.power) // parts * parts].reshape(parts, -1)
    power = np.sort(power[:, :: 1 + power.shape[1] // FEWEST_FOR_FLOOR], axis=1)
    medians = power[:, power.shape[1] // 2]
    return bool(quantile(medians, 1 - USUAL) < VISIBLE * quantile(medians, USUAL))


def _leaves_white_noise(scored: ScoredBank) -> bool:
    """Whether no stretch of frequencies or of times comes near to standing out of the rest."""
    record, spectrum = scored.record, scored.spectrum
    nats = record.penalties.tone - WEAK_EVIDENCE
    variance = scored.fit.energy / record.count
    floor = Floor(variance * scored.unbiased, scored.fit.residual.size / 2)
    if variance < record.least_level or record.spur_height(scored.fit.residual):
        return False  # it is rounding, which has lines of its own
    if has_excess(spectrum.power, spectrum.length / spectrum.size, floor, nats):
        return False
    return not is_uneven_in_time(scored.fit.residual, nats)


def _fitted(scored: ScoredBank, bank: Bank, rows: Array) -> ScoredBank:
    """Fit a bank until a step moves its tones by less than their errors."""
    return scored.refitted(bank, rows, share=bank.size / rows.size)


def _with_lines(bare: ScoredBank, rows: Array, survey: Survey) -> ScoredBank | None:
    """Survey, fit and survey again until that leaves white noise. Return None if it does not."""
    record = bare.record
    scored = bare
    for _ in range(WINDOW_PASSES):
        before = scored.fit
        if new := new_tones(record, survey, before.bank, None, may_have_rates=False):
            scored = _fitted(scored, before.bank.plus(new), rows)
        if not (is_kept := scored.nats > record.penalties.tone).all():
            scored = _fitted(scored, scored.fit.bank.only(is_kept), rows)
        if _leaves_white_noise(scored):
            return scored
        if before.bank.size and ROUGHNESS * scored.fit.energy > before.energy:
            break
        if (parted := with_pairs(scored, rows)) is not scored:
            scored = _fitted(scored, parted.fit.bank, rows)
            if _leaves_white_noise(scored):
                return scored
        survey = survey_of(record, scored.fit.residual)
    return None


def _tones_of(scored: ScoredBank) -> list[Tone]:
    """Return a bank's tones with their errors, and with time counted in samples."""
    bank, count = scored.fit.bank, scored.record.count
    units = 1.0 / count**TIME_POWERS
    covariances = np.zeros((bank.size, 6, 6))  # a bank has no bell
    covariances[:, :-1, :-1] = scored.covariances * np.outer(units, units)
    return [
        Tone(
            STEADY,
            onset=0,
            end=count,
            frequency=float(bank.frequencies[index]) / count,
            origin=count // 2,
            coefficients=bank.amplitudes[index : index + 1],
            covariance=covariances[index],
            level=level,
            floor=level,
        )
        for index, level in enumerate(scored.levels.tolist())
    ]


def _may_be_one_tone(record: Record, tones: list[Tone]) -> bool:
    """Whether neighbours that beat slowly may be the terms of a fade, a swell or a vibrato."""
    gaps = np.diff([tone.frequency for tone in tones])
    bins = gaps.min() * record.length
    chance = len(tones) * record.penalties.tone * tones[0].level / record.unit_height
    if len(tones) == 2:
        error = sum(math.sqrt(tone.variance_of("frequency")) for tone in tones)
        is_ramp = gaps[0] ** 2 < 2 * record.penalties.tone * (2 * error) ** 2
        # The spectrum of a swell is symmetric, so its two terms are equal but for the noise.
        difference = abs(tones[0].coefficients[0]) - abs(tones[1].coefficients[0])
        are_equal = difference**2 < PROMINENT * chance
        return bool(is_ramp or (are_equal and SWELLING_BINS < bins < RESOLVED_BINS))
    sizes = np.abs(envelope_of(tones).values)
    is_vibrato = sizes.var() < BRIEF_MISFIT * np.mean(sizes**2) + chance
    return bool(bins < RESOLVED_BINS or is_vibrato)


def _need_no_score(scored: ScoredBank) -> bool:
    """Return whether each tone has a floor on both its sides, or is too high to need one.

    In a short record and next to 0, only the score can tell a faint tone, or no tone at all, from
    coloured noise, from a crowd of tones or from the trend.
    """
    record, bank = scored.record, scored.fit.bank
    is_short = record.count < FEWEST_FOR_FLOOR
    lacks_floor = is_short | ((bank.frequencies < SLOW_BINS) & (not record.is_complex))
    is_high = scored.heights > PROMINENT * record.penalties.tone * scored.levels
    return bool(is_high[lacks_floor].all()) if bank.size else not is_short


def _are_plain(scored: ScoredBank, tones: list[Tone]) -> bool:
    """Return whether each tone is steady and is a row of its own.

    Among so many tones chance gives one a rate, so the penalty grows with their number.
    """
    frequencies = scored.fit.bank.frequencies
    nats = nats_of_rates(scored.fit) * len(scored.record.rows) / scored.levels
    if nats.max() > FEATURE + math.log(len(tones)):
        return False
    firsts = np.flatnonzero(np.diff(frequencies, prepend=-np.inf, append=np.inf) > SLOW_MODULATION)
    runs = (tones[first:after] for first, after in pairwise(firsts.tolist()) if after > first + 1)
    return not any(_may_be_one_tone(scored.record, run) for run in runs)


def plain_lines(record: Record) -> tuple[Model, Array] | None:
    """Return the model and the residual of such a record, or None for any other record."""
    is_whole = record.is_even and not (len(record.absent) or record.known)
    if not (is_whole and SHORTEST_AT_ONCE <= record.count <= LONGEST_AT_ONCE):
        return None
    rows = record.rows / record.scale
    bare = ScoredBank(record, bare_fit(rows))
    if not _keeps_its_level(bare.fit.residual):
        return None
    probe = record.piece(0, min(record.count, PROBED_SAMPLES))
    survey = survey_of(probe, bare.fit.residual[:, : probe.count])
    if record.count >= FEWEST_FOR_FLOOR and not _has_flat_floor(survey.spectrum):
        return None
    survey = survey if probe.count == record.count else survey_of(record, bare.fit.residual)
    if (scored := _with_lines(bare, rows, survey)) is None or not _need_no_score(scored):
        return None
    tones = _tones_of(scored)
    if tones and not _are_plain(scored, tones):
        return None
    trend = np.empty(0) if record.is_complex else np.array([scored.fit.offset])
    return Model(tuple(tones), trend), scored.fit.residual
