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
    AUDIBLE,
    BRIEF_MISFIT,
    FEWEST_FOR_FLOOR,
    NEAR_BINS,
    ROUGHNESS,
    SLOW_MODULATION,
)
from ..._model.tone import Model, Tone
from ..._model.waves import envelope_of
from ..._survey.floor import Floor, has_excess, is_uneven_in_time
from ..._survey.noise_map import USUAL
from ..rows import RESOLVED_BINS
from ..verdict import SLOW_BINS
from .pairs import with_pairs
from .standing import Standing
from .starts import Survey, new_tones, survey_of
from .window import WINDOW_PASSES

# So many samples show whether the floor is flat, even between a thousand lines.
PROBED_SAMPLES = 2**15
# Two tones that lie closer never beat so that both ends of the record are soft.
SWELLING_BINS = 2 / 3


def _has_flat_floor(spectrum: Spectrum) -> bool:
    """Whether it may be white, going by the medians of its parts. Few real sounds get past this."""
    parts = min(len(spectrum.power) // NEAR_BINS, NEAR_BINS)
    power = spectrum.power[: len(spectrum.power) // parts * parts].reshape(parts, -1)
    power = np.sort(power[:, :: 1 + power.shape[1] // FEWEST_FOR_FLOOR], axis=1)
    medians = power[:, power.shape[1] // 2]
    return bool(quantile(medians, 1 - USUAL) < AUDIBLE * quantile(medians, USUAL))


def _leaves_white_noise(standing: Standing) -> bool:
    """Whether no stretch of frequencies or of times comes near to standing out of the rest."""
    record, spectrum = standing.record, standing.spectrum
    nats = record.penalties.tone - WEAK_EVIDENCE
    variance = standing.fit.energy / record.count
    floor = Floor(variance * standing.unbiased, standing.fit.residual.size / 2)
    if variance < record.least_level or record.spur_height(standing.fit.residual):
        return False  # it is rounding, which has lines of its own
    if has_excess(spectrum.power, spectrum.length / spectrum.size, floor, nats):
        return False
    return not is_uneven_in_time(standing.fit.residual, nats)


def _fitted(standing: Standing, bank: Bank, rows: Array) -> Standing:
    """Until a step moves the tones by less than their errors."""
    return standing.refitted(bank, rows, share=bank.size / rows.size)


def _with_lines(bare: Standing, rows: Array, survey: Survey) -> Standing | None:
    """Look, fit and look again, until that leaves white noise. None if it does not."""
    record = bare.record
    standing = bare
    for _ in range(WINDOW_PASSES):
        before = standing.fit
        if new := new_tones(record, survey, before.bank, None, may_have_rates=False):
            standing = _fitted(standing, before.bank.plus(new), rows)
        if not (is_kept := standing.nats > record.penalties.tone).all():
            standing = _fitted(standing, standing.fit.bank.only(is_kept), rows)
        if _leaves_white_noise(standing):
            return standing
        if before.bank.size and ROUGHNESS * standing.fit.energy > before.energy:
            break
        if (parted := with_pairs(standing, rows)) is not standing:
            standing = _fitted(standing, parted.fit.bank, rows)
            if _leaves_white_noise(standing):
                return standing
        survey = survey_of(record, standing.fit.residual)
    return None


def _tones_of(standing: Standing) -> list[Tone]:
    """With their errors, and with time counted in samples."""
    bank, count = standing.fit.bank, standing.record.count
    units = 1.0 / count**TIME_POWERS
    covariances = np.zeros((bank.size, 6, 6))  # a bank has no bell
    covariances[:, :-1, :-1] = standing.covariances * np.outer(units, units)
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
        for index, level in enumerate(standing.levels.tolist())
    ]


def _may_be_one_tone(record: Record, tones: list[Tone]) -> bool:
    """Whether neighbours that beat slowly may be the terms of a fade, a swell or a vibrato."""
    gaps = np.diff([tone.frequency for tone in tones])
    if len(tones) == 2:
        error = sum(math.sqrt(tone.variance_of("frequency")) for tone in tones)
        is_ramp = gaps[0] ** 2 < 2 * record.penalties.tone * (2 * error) ** 2
        return bool(is_ramp or SWELLING_BINS < gaps[0] * record.length < RESOLVED_BINS)
    sizes = np.abs(envelope_of(tones).values)
    chance = len(tones) * record.penalties.tone * tones[0].level / record.unit_height
    is_vibrato = sizes.var() < BRIEF_MISFIT * np.mean(sizes**2) + chance
    return bool(gaps.min() * record.length < RESOLVED_BINS or is_vibrato)


def _are_plain(standing: Standing, tones: list[Tone]) -> bool:
    """Whether each is steady, and is a tone of its own. Of so many, chance gives one a rate."""
    frequencies = standing.fit.bank.frequencies
    if not standing.record.is_complex and frequencies[0] < SLOW_BINS:
        return False  # only the score can tell it from the trend, or from noise that rises there
    nats = nats_of_rates(standing.fit) * len(standing.record.rows) / standing.levels
    if nats.max() > FEATURE + math.log(len(tones)):
        return False
    firsts = np.flatnonzero(np.diff(frequencies, prepend=-np.inf, append=np.inf) > SLOW_MODULATION)
    runs = (tones[first:after] for first, after in pairwise(firsts.tolist()) if after > first + 1)
    return not any(_may_be_one_tone(standing.record, run) for run in runs)


def plain_lines(record: Record) -> tuple[Model, Array] | None:
    """The model of such a record, and its residual. None for any other record."""
    is_whole = record.is_even and not (len(record.absent) or record.known)
    if not (is_whole and FEWEST_FOR_FLOOR <= record.count <= LONGEST_AT_ONCE):
        return None
    rows = record.rows / record.scale
    bare = Standing(record, bare_fit(rows))
    probe = record.piece(0, min(record.count, PROBED_SAMPLES))
    survey = survey_of(probe, bare.fit.residual[:, : probe.count])
    if not _has_flat_floor(survey.spectrum):
        return None
    survey = survey if probe.count == record.count else survey_of(record, bare.fit.residual)
    if (standing := _with_lines(bare, rows, survey)) is None:
        return None
    tones = _tones_of(standing)
    if tones and not _are_plain(standing, tones):
        return None
    trend = np.empty(0) if record.is_complex else np.array([standing.fit.offset])
    return Model(tuple(tones), trend), standing.fit.residual
