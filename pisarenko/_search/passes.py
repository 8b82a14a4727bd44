"""The four steps of a pass: map the noise, survey, describe, subtract. Then look again."""

import logging
from dataclasses import replace

from .._model.record import Record
from .describe import describe
from .findings import Findings
from .residual import MappedResidual, Residual, mapped_for_pass, subtracted
from .sketch import is_comb, sketched_comb
from .stand_in import has_stand_in, reaches_half_the_rate
from .subbands import described
from .surveying import surveyed

log = logging.getLogger("pisarenko")

# The second pass has the map of the noise. Later ones hardly change what is inexact.
ROUGH_PASSES = 2


def is_misled(record: Record, findings: Findings, left: Residual) -> bool:
    """Return whether the even samples that stand in for the record have misled the search."""
    return has_stand_in(record) and (left.is_rising or reaches_half_the_rate(findings.model))


def _is_finished(before: Findings, after: Findings, left: Residual, passes: int) -> bool:
    """Return whether, after so many passes, another would find nothing more.

    Exact tones are finished when the residual no longer changes. Inexact ones never leave the same
    residual twice, so they are finished when a late pass adds no tone and makes nothing clearer.
    """
    is_level = not (left.is_clearer or left.is_rising)
    if after.is_exact:
        old, new = after.record, left.record
        return (
            after.is_settled and is_level and (new.present, new.spurs) == (old.present, old.spurs)
        )
    if after.focus.depth and passes >= ROUGH_PASSES:
        return True
    is_stalled = passes >= 2 * ROUGH_PASSES and len(after.tones) <= len(before.tones)
    return is_level and (after.is_settled or is_stalled)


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


def settled(record: Record, findings: Findings) -> tuple[Findings, Residual]:
    """Repeat the four steps until nothing new stands out, or as often as the focus allows."""
    left = subtracted(record, findings, None)
    findings = replace(findings, record=left.record)  # which is its stand-in, if it has one
    for number in range(findings.focus.passes):
        mapped = mapped_for_pass(left, number, is_steady=findings.has_steady_noise)
        left = left.summary()  # a long record has no room for two residuals
        before = replace(findings, loudness=mapped.noise.mean_loudness)
        findings = _described_pass(surveyed(before, mapped), mapped)
        log.info("pass %d: %d tones", number + 1, len(findings.tones))
        del mapped
        left = subtracted(record, findings, left)
        if _is_finished(before, findings, left, number + 1) or is_misled(record, findings, left):
            break
    return findings, left
