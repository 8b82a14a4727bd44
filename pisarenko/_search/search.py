"""The search of a record: map the noise, survey, describe, subtract, and look again."""

import logging
from dataclasses import replace

import numpy as np

from .._checks import Array, Band
from .._model.record import Record
from .._model.tone import Tone
from .at_once.lines import plain_lines
from .describe import describe
from .findings import EVERYTHING, Findings, Focus
from .known import known_regions, without_known_lines
from .modulated import with_modulated_tones
from .region import regions_for
from .residual import MappedResidual, Residual, mapped_for_pass, subtracted, with_noise_map
from .rows import one_row_a_peak
from .sketch import is_comb, sketched_comb
from .stand_in import (
    at_true_times,
    has_stand_in,
    reaches_half_the_rate,
    stand_in_for,
    without_stand_in,
)
from .subbands import described
from .surveying import surveyed
from .verdict import confirmed

log = logging.getLogger("pisarenko")

# Each pass gains 20 dB or more, so these are enough for all the digits that a sample has.
MOST_PASSES = 12
# The second pass has the map of the noise. Later ones hardly change what is inexact.
ROUGH_PASSES = 2
# The order of a region's autocovariance is that of its bins, but by default no more than this.
HIGHEST_ROOT_ORDER = 1024

Outcome = tuple[Findings, Array]


def _is_finished(findings: Findings, left: Residual) -> bool:
    """Return whether another pass would see the same residual that the last one saw."""
    old, new = findings.record, left.record
    is_same = (new.present, new.spurs) == (old.present, old.spurs)
    is_level = not (left.is_clearer or left.is_rising)
    return findings.is_settled and is_level and (is_same or not findings.is_exact)


def _described_pass(findings: Findings, mapped: MappedResidual) -> Findings:
    """Return the findings with every region described, as far as one pass can."""
    record = findings.record
    power = mapped.energy / record.present * len(record.rows) / 2
    if not findings.is_one_subband and is_comb(findings.regions, record.length, power):
        findings = described(findings, mapped, sketched_comb)
        mapped = replace(mapped, residual=record.residual_of(findings.model))
    findings = described(findings, mapped, describe)
    # The noise can be mapped only once the first tones are out of it.
    if mapped.is_first and (findings.tones or not mapped.noise.is_even):
        return replace(findings, is_settled=False)
    return findings


def _start_with_known(record: Record, band: Band | None, most_order: int) -> Findings:
    """Return the known tones, beside the other exact tones that a search without them finds.

    They are fitted with even weights, since their own pulses may have been taken for noise.
    """
    plain, _ = search(replace(record, known=()), band, most_order)
    regions = (*known_regions(record), *without_known_lines(plain.regions, record))
    findings = Findings(record, band, most_order, regions, plain.trend)
    seen = stand_in_for(record, findings.model)
    mapped = with_noise_map(seen, np.zeros(seen.rows.shape))
    mapped = replace(mapped, residual=seen.residual_of(findings.model))
    return described(replace(findings, record=seen), mapped, lambda each: confirmed(each.jointly()))


def _with_silences(record: Record, outcome: Outcome) -> Outcome:
    """Return the outcome of a record's sounding part as that of the whole record.

    The digital silences at its ends are no noise, so the search has left them out.
    """
    (start, _), findings = record.sounding, outcome[0]
    inner = findings.record
    share = inner.length / record.length

    def placed(tone: Tone) -> Tone:
        return tone.delayed(start)._replace(floor=share * tone.floor)

    regions = (replace(each, tones=tuple(map(placed, each.tones))) for each in findings.regions)
    absent = np.union1d(record.absent, inner.absent + start)
    strikes = frozenset(each + start for each in inner.strikes)
    seen = replace(record, absent=absent, spurs=inner.spurs, strikes=strikes)
    trend = share * findings.trend[:1]
    findings = replace(findings, record=seen, regions=tuple(regions), trend=trend)
    return findings, record.residual_of(findings.model)


def in_passes(
    record: Record, band: Band | None, most_order: int, passes: int, focus: Focus = EVERYTHING
) -> Outcome:
    """Repeat the four steps until nothing new stands out, or for at most so many passes.

    If the focus has a depth, a sound whose tones are inexact gets only two passes.
    """
    if record.sounding != (0, record.length):
        inner = record.piece(*record.sounding)
        return _with_silences(record, in_passes(inner, band, most_order, passes, focus))
    if record.known:
        findings = _start_with_known(record, band, most_order)
    else:
        findings = Findings(record, band, most_order, (), record.plain_trend(), focus=focus)
    left = subtracted(record, findings, None)
    findings = replace(findings, record=left.record)  # which is its stand-in, if it has one
    for number in range(passes):
        mapped = mapped_for_pass(left, number)
        left = left.summary()  # a long record has no room for two residuals
        count, is_weighted = len(findings.tones), not mapped.noise.is_even
        findings = surveyed(findings, mapped)
        findings = _described_pass(findings, mapped)
        log.info("pass %d: %d tones", number + 1, len(findings.tones))
        del mapped
        left = subtracted(record, findings, left)
        if has_stand_in(record) and (left.is_rising or reaches_half_the_rate(findings.model)):
            return in_passes(without_stand_in(record), band, most_order, passes)
        is_enough = focus.depth and number + 1 >= ROUGH_PASSES and not findings.is_exact
        # Weights hide what sounds while the residual is loud, and each new tone makes that less.
        is_growing = findings.is_exact and len(findings.tones) > count and is_weighted
        if is_enough or (_is_finished(findings, left) and not is_growing):
            break
    regions = [one_row_a_peak(region, record.length) for region in findings.regions]
    findings = replace(findings, regions=with_modulated_tones(regions))
    return at_true_times(record, findings, left.rows)


def at_once(record: Record, band: Band | None, most_order: int) -> Outcome | None:
    """Return the outcome for steady lines in white noise, or None for any other record."""
    if record.sounding != (0, record.length):
        outcome = at_once(record.piece(*record.sounding), band, most_order)
        return outcome and _with_silences(record, outcome)
    # Lines that are fitted at once share one decomposition, whose order a caller cannot lower.
    if most_order < HIGHEST_ROOT_ORDER or not (lines := plain_lines(record)):
        return None
    (tones, trend), residual = lines
    regions = with_modulated_tones(regions_for(tones, 0.0))
    return Findings(record, band, most_order, regions, trend), residual


def search(
    record: Record,
    band: Band | None,
    most_order: int = HIGHEST_ROOT_ORDER,
    focus: Focus = EVERYTHING,
) -> Outcome:
    """Return the trend and all tones that stand out of the noise, and what they leave."""
    # What is searched in a focus is a note or a part of a sound, and seldom only steady lines.
    plain = at_once(record, band, most_order) if focus is EVERYTHING else None
    return plain or in_passes(record, band, most_order, MOST_PASSES, focus)
