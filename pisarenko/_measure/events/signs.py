"""Whether a record holds several events: by its onsets, or by what one search has made of it."""

from collections.abc import Iterator, Sequence
from itertools import chain

import numpy as np

from ..._checks import Array, Band
from ..._model.course import WANDERING_SHAPE
from ..._model.penalties import FEATURE
from ..._model.record import Record
from ..._model.thresholds import BRIEF, CLEARLY, MOST_BRIEF, NEGLIGIBLE, SLOW_MODULATION
from ..._model.tone import Partial, Tone, energy_of
from ..._model.waves import envelope_of, joined
from ..._search.again.peaks import View
from ..._search.findings import Findings
from ..._search.stand_in import on_ticks
from ..._survey.floor import is_uneven_in_time
from ..._survey.onsets import BEEP_CYCLES, Onsets, onsets_in

# With fewer samples than this for each tick, no frame has a spectrum to speak of.
SPARSEST = 0.25
# The steps of an envelope have this share of their power in its brief jumps. A beat has 0.2 there.
JUMPY = 0.5
# So many close modes can imitate a second strike, and smooth its jump away.
FEWEST_IMITATORS = 4
# A brief peak of fewer cycles may be a gust of noise that rises towards 0.
FEWEST_CYCLES = 8
# So much of an envelope at each end is its own onset or end, which is no second jump.
EDGE_SHARE = 0.01
# Only so many of the strongest sums are tested for jumps, which bounds the time.
TESTED_SUMS = 3
# So many of a family's strongest lines show its pauses, for the same reason.
TESTED_LINES = 24
# A list that has so many lines for each row of another may be the sidebands of those.
LINES_PER_ROW = 6
# A tremolo of full depth is 20 dB under its peak for a fifth of the time, which is less than this.
TROUGH_SHARE = 0.25


def is_dense(record: Record) -> bool:
    return record.present > SPARSEST * record.length


def onsets_of(records: Sequence[Record], band: Band | None) -> Onsets:
    record = records[0]
    values = np.array([each.centred() for each in records])
    counts = None
    if len(record.absent) or not record.is_even:
        times = record.grid.centres(record.count).astype(int).clip(0, record.length - 1)
        counts = np.bincount(np.delete(times, record.absent), minlength=record.length)
    return onsets_in(on_ticks(record, values), counts, band)


def _crowds(tones: Sequence[Tone], length: int) -> Iterator[list[Tone]]:
    """The tones that may be the terms of one."""
    crowd: list[Tone] = []
    reach = -np.inf
    for tone in sorted(tones, key=lambda each: each.band[0]):
        if crowd and tone.band[0] > reach + SLOW_MODULATION / length:
            yield crowd
            crowd = []
        crowd.append(tone)
        reach = max(reach, tone.band[1])
    yield crowd


def _jumps_again(tones: Sequence[Tone]) -> bool:
    """Whether their sum jumps after it has begun to sound, and sounds on after that."""
    values = envelope_of(tones).values
    powers = np.abs(values) ** 2
    (loud,) = np.nonzero(powers > NEGLIGIBLE * powers.max())
    margin = int(EDGE_SHARE * len(values)) + 2
    values = values[loud[0] + margin : max(loud[-1] - margin, 0)]
    usual = np.vdot(values[:-1], values[1:]) / (np.vdot(values[:-1], values[:-1]) + 1e-300)
    steps = np.sort(np.abs(values[1:] - usual * values[:-1]) ** 2)
    return bool(steps[int((1 - BRIEF) * len(steps)) :].sum() > JUMPY * steps.sum() > 0)


def _falls_silent(tones: Sequence[Tone]) -> bool:
    """Return whether their sum falls silent and comes back, for longer than a deep tremolo does."""
    powers = np.abs(envelope_of(tones).values) ** 2
    (loud,) = np.nonzero(powers >= NEGLIGIBLE * powers.max())
    return bool(len(loud) < (1 - TROUGH_SHARE) * (loud[-1] + 1 - loud[0]))


def _families(lines: Sequence[Tone]) -> Iterator[list[Tone]]:
    """Yield the strongest lines of each run that may be the sidebands of beeps at an even pace.

    Those fall away from their carrier. The lines of a multitone signal have one level.
    """
    places = np.array([tone.frequency for tone in lines])
    order = places.argsort()
    is_far = np.diff(places[order]) * BEEP_CYCLES > np.abs(places[order][1:])
    for run in np.split(order, np.flatnonzero(is_far) + 1):
        sizes = np.array([abs(lines[index].coefficients[0]) for index in run])
        if len(run) >= LINES_PER_ROW and sizes.max() ** 2 > CLEARLY * np.median(sizes) ** 2:
            yield [lines[index] for index in run[np.argsort(-sizes)[:TESTED_LINES]]]


def has_pauses(rows: Sequence[Partial]) -> bool:
    """Return whether a row, or a family of lines, imitates a tone that stops and comes again."""
    lines = [row.members[0] for row in rows if row.shape == "steady"]
    others = (row.members for row in rows if row.shape == WANDERING_SHAPE)
    return any(map(_falls_silent, chain(others, _families(lines))))


def _has_brief_tone(record: Record, residual: Array) -> bool:
    """Whether the residual has a narrow peak for a while."""
    view = View(record, joined(residual)[None] * record.weights, BRIEF * record.length)
    nats = record.penalties.tone + FEATURE  # for the choice of the frame
    peaks = view.peaks(nats)
    peaks = [each for each in peaks if abs(each.frequency) * each.size > FEWEST_CYCLES]
    return bool(peaks) and view.is_narrow(peaks[0], record.penalties.tone)


def hides_its_jumps(findings: Findings, residual: Array) -> bool:
    """Return whether a record is short, and its search has left a residual that is uneven in time.

    There the skirts of jumps hide every floor, and with that the jumps and their tones. The steps
    of the residual are tested, since the slow swings of pink noise would pass for unevenness.
    """
    nats = findings.record.penalties.tone
    return findings.is_one_subband and is_uneven_in_time(np.diff(residual), nats)


def may_come_again(findings: Findings, residual: Array) -> bool:
    """Whether a search for one event has imitated a tone that jumps, or has missed a brief one."""
    record = findings.record
    crowds = [each for each in _crowds(findings.tones, record.length) if each]
    sums = [each for each in crowds if len(each) > 1 or not each[0].is_rigid]
    if sum(bool(each.tones) for each in findings.regions) > MOST_BRIEF:
        return False
    sums.sort(key=lambda each: -sum(map(energy_of, each)))
    modes = max((sum(tone.decay > 0 for tone in each) for each in sums), default=0)
    is_crowded = modes >= FEWEST_IMITATORS and not findings.is_one_subband
    if is_crowded or any(map(_jumps_again, sums[:TESTED_SUMS])):
        return True
    if findings.tones and hides_its_jumps(findings, residual):
        return True
    is_plain = findings.is_exact and not sums
    return (
        is_plain
        and is_uneven_in_time(residual, record.penalties.tone)
        and _has_brief_tone(record, residual)
    )
