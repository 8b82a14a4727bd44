"""The search of a record that may hold several events.

One event is searched as a whole. Several are exact trains if they can be, and are otherwise cut at
their onsets. Trains are also tried where the whole has imitated a tone that jumps.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..._checks import Array
from ..._model.envelopes.known import known_tone
from ..._model.record import Record
from ..._model.thresholds import MOST_BRIEF, NEGLIGIBLE
from ..._model.tone import Model, Partial, Sounding, apart
from ..._search.again.fit import CELLS_PER_SEGMENT, MOST_CELLS
from ..._search.findings import Findings
from ..._search.known import SAME_BINS
from ..._search.search import MOST_PASSES, at_once, in_passes
from ..partials import is_known
from ..shared_partials import shared_partials
from .pieces import Cut, Task, in_pieces
from .pooling import by_peaks, row_of
from .signs import is_dense, may_come_again, onsets_of
from .soundings import Versions, lead
from .trains import in_trains

# Samples. Trains find out that a real sound is inexact after a second or so at this length, so a
# longer record is tried for them only if its search as a whole has shown signs of them.
LONGEST_TRIED = 2**15
# With more onsets than this, a spectrum of the whole has too many false peaks to start them at.
MOST_TRIED = 24
# Their segments lie on 4,096 cells, which are too long for the events of a longer record.
LONGEST_IN_TRAINS = 2**21


class Heard(NamedTuple):
    """What has been found in one channel. All channels have the same rows, in the same order."""

    model: Model
    rows: list[Partial]  # in the band or not
    residual: Array
    clicks: Array  # the samples that have been left out
    findings: Findings  # of the record less the rows, if it has several events
    cuts: Sequence[int] = ()  # the onsets at which it has been cut
    is_passing: bool | None = None  # as speech is, if its pieces have told


def _as_a_whole(task: Task, findings: list[Findings], residuals: Sequence[Array]) -> list[Heard]:
    gaps = np.concatenate([each.absent for each in task.records])
    clicks = np.setdiff1d(findings[0].record.absent, gaps)
    rows = shared_partials(findings)
    return [
        Heard(own.model, [row[channel] for row in rows], residual, clicks, own)
        for channel, (own, residual) in enumerate(zip(findings, residuals, strict=True))
    ]


def _with_known(task: Task, rows: list[list[Partial]], rest: Task) -> list[list[Partial]]:
    """The strongest row at a known frequency is that tone. Any other is fitted to what is left."""
    record = task.records[0]
    known: list[list[Partial]] = []
    absent = []
    for frequency in record.known:
        near = [
            row
            for row in rows
            if apart(row[0].frequency, frequency)
            < SAME_BINS / row[0].soundings[0].duration + 2 * row[0].frequency_error
        ]
        if row := max(near, key=lambda each: sum(t.amplitude**2 for t in each), default=None):
            rows = [each for each in rows if each is not row]
            mark = known_tone(frequency, record.length)  # which is silent
            error = np.hypot(row[0].frequency_error, apart(row[0].frequency, frequency))
            changes = {"frequency": frequency, "frequency_error": error}
            known.append([each._replace(members=(*each.members, mark), **changes) for each in row])
        else:
            absent.append(frequency)
    if absent:
        records = [replace(each, known=tuple(absent)) for each in rest.records]
        found = shared_partials(rest._replace(records=records).searched())
        known += [row for row in found if is_known(row[0])]
    return known + rows


def _trend_in(record: Record, residual: Array) -> Array:
    """The straight line, since the pieces have each had a trend of their own."""
    if record.is_complex:
        return np.empty(0)
    times = record.grid.centres(record.count)
    slope = (2 * times + 1) / record.length - 1
    (offset, gradient) = np.polynomial.polynomial.polyfit(
        slope, residual[0], 1, w=record.weights**0.5
    )
    is_sloped = gradient**2 * record.present / 3 > 2 * record.penalties.tone * residual.var()
    return np.array([offset, gradient] if is_sloped else [record.mean_in(residual)])


def _of_several(task: Task, cut: Cut) -> list[Heard]:
    rows = [row_of(each, task.records[0]) for each in by_peaks(cut.soundings)]
    if task.records[0].known:
        rows = _with_known(task, rows, task.without(cut.soundings))
    heard = []
    for channel, record in enumerate(task.records):
        own = [row[channel] for row in rows]
        tones = tuple(tone for each in own for tone in each.members)
        trend = _trend_in(record, record.residual_of(Model(tones, np.empty(0))))
        residual = record.residual_of(Model(tones, trend))
        left = residual * record.scale
        left[:, record.absent] = np.nan
        rest = replace(record, rows=left, known=())
        findings = Findings(rest, task.band, task.most_order, (), rest.plain_trend())
        heard.append(
            Heard(
                Model(tones, trend), own, residual, cut.clicks, findings, cut.cuts, cut.is_passing
            )
        )
    return heard


def _in_trains(task: Task, seeds: Sequence[Sequence[Sounding]] = ()) -> Cut | None:
    soundings = in_trains(task.records, seeds)
    return Cut(soundings, np.empty(0, int)) if soundings else None


def _start_in_several_pieces(soundings: Sequence[Versions], cuts: Sequence[int]) -> bool:
    leads = [lead(each) for each in soundings]
    pieces = np.searchsorted(cuts, [each.onset for each in leads], side="right")
    powers = np.bincount(pieces, [each.level**2 for each in leads], minlength=1)
    return np.count_nonzero(powers > NEGLIGIBLE**2 * powers.max()) > 1


def _seeds_in(cut: Cut, record: Record) -> list[list[Sounding]]:
    """The rows, if they are a few plain tones. Trains then mend what the cuts have missed."""
    rows = [[lead(each) for each in row] for row in by_peaks(cut.soundings)]
    soundings = [each for row in rows for each in row]
    plain = [each for each in soundings if each.figures.shape in ("steady", "decaying")]
    is_plain = sum(each.energy for each in plain) > sum(each.energy for each in soundings) / 2
    usual = np.median([each.duration for each in soundings])
    is_resolved = usual > CELLS_PER_SEGMENT / 4 * record.length / MOST_CELLS
    return rows if len(rows) <= MOST_BRIEF and is_plain and is_resolved else []


def _by_onsets(task: Task) -> list[Heard] | None:
    onsets = onsets_of(task.records, task.band)
    if not onsets.are_several:
        return None
    is_short = task.records[0].length <= LONGEST_TRIED and len(onsets.clear) <= MOST_TRIED
    if is_short and (trains := _in_trains(task)):
        return _of_several(task, trains)
    cut = in_pieces(task, onsets)
    is_several = _start_in_several_pieces(cut.soundings, cut.cuts)
    if is_several and not is_short and (seeds := _seeds_in(cut, task.records[0])):
        cut = _in_trains(task, seeds) or cut
    return _of_several(task, cut) if is_several else None


def _by_jumps(task: Task, whole: list[Heard]) -> list[Heard] | None:
    """Trains, if they have a tone that comes again or one that the whole has missed."""
    loudest = max(whole, key=lambda each: sum(tone.amplitude**2 for tone in each.rows))
    is_short = task.records[0].length <= LONGEST_IN_TRAINS
    if not (is_short and may_come_again(loudest.findings, loudest.residual)):
        return None
    if not (trains := _in_trains(task)):
        return None
    several = _of_several(task, trains)
    rows = several[0].rows
    is_new = len(rows) > len(loudest.rows) or any(len(row.soundings) > 1 for row in rows)
    return several if is_new else None


def heard_in(task: Task, *, may_have_events: bool = True) -> list[Heard]:
    """For each channel."""
    record, *others = task.records
    if not others and (plain := at_once(record, task.band, task.most_order)):
        return _as_a_whole(task, [plain[0]], [plain[1]])
    may_have_events = may_have_events and is_dense(record)
    if may_have_events and (several := _by_onsets(task)):
        return several
    if others:
        findings = task.searched()
        pairs = zip(task.records, findings, strict=True)
        whole = _as_a_whole(task, findings, [own.residual_of(each.model) for own, each in pairs])
    else:
        one, residual = in_passes(record, task.band, task.most_order, MOST_PASSES)
        whole = _as_a_whole(task, [one], [residual])
    return (may_have_events and _by_jumps(task, whole)) or whole
