"""The search of a record: all its lines at once if that will do, and otherwise in passes."""

from dataclasses import replace

import numpy as np

from .._checks import Array, Band
from .._model.record import Record
from .._model.tone import Tone
from .at_once.lines import plain_lines
from .findings import EVERYTHING, Findings, Focus
from .known import known_regions, without_known_lines
from .modulated import with_modulated_tones
from .passes import is_misled, settled
from .region import regions_for
from .residual import with_noise_map
from .review import reviewed
from .rows import one_row_a_peak
from .stand_in import (
    at_true_times,
    stand_in_for,
    without_stand_in,
)
from .subbands import described
from .verdict import confirmed

# The order of a region's autocovariance is that of its bins, but by default no more than this.
HIGHEST_ROOT_ORDER = 1024

Outcome = tuple[Findings, Array]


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
    record: Record, band: Band | None, most_order: int, focus: Focus = EVERYTHING
) -> Outcome:
    """Return the outcome of the four steps, repeated until nothing new stands out."""
    if record.sounding != (0, record.length):
        inner = record.piece(*record.sounding)
        return _with_silences(record, in_passes(inner, band, most_order, focus))
    if record.known:
        findings = _start_with_known(record, band, most_order)
    else:
        findings = Findings(record, band, most_order, (), record.plain_trend())
    findings, left = settled(record, replace(findings, focus=focus))
    if is_misled(record, findings, left):
        return in_passes(without_stand_in(record), band, most_order, focus)
    if focus.is_everything:
        findings, left = reviewed(record, findings, left)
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
    plain = at_once(record, band, most_order) if focus.is_everything else None
    return plain or in_passes(record, band, most_order, focus)
