"""The search of a record that may hold several events.

One event is searched as a whole. Several are exact trains if they can be, and are otherwise cut at
their onsets. Trains are also tried where the whole has imitated a tone that jumps.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..._checks import Array
from ..._kernels import BLOCK_SAMPLES
from ..._model.course import WANDERING_SHAPE
from ..._model.envelopes.known import known_tone
from ..._model.noise import noise_of
from ..._model.profile import Pieces
from ..._model.record import Record
from ..._model.thresholds import BRIEF_MISFIT, DEPTH, MOST_BRIEF, NEGLIGIBLE, ROUGHNESS
from ..._model.tone import Model, Partial, Sounding, apart
from ..._model.trend import trend_rows
from ..._results.found import NO_CUTS, Cuts
from ..._search.again.fit import CELLS_PER_SEGMENT, MOST_CELLS
from ..._search.description import HIGHEST_NOISE_ORDER, SAMPLES_PER_COEFFICIENT
from ..._search.findings import Findings
from ..._search.known import SAME_BINS
from ..._search.moves.click import LONGEST_CLICK
from ..._search.search import at_once, in_passes
from ..._survey.floor import is_uneven_in_time
from ..._survey.onsets import Onsets
from ..partials import is_known
from ..shared_partials import shared_partials
from .pieces import PULSE_CYCLES, Cut, Task, in_pieces
from .pooling import by_peaks, row_of
from .signs import LINES_PER_ROW, has_pauses, hides_its_jumps, is_dense, may_come_again, onsets_of
from .soundings import Versions, lead
from .trains import in_trains

# Samples. Trains find out that a real sound is inexact after a second or so at this length, so a
# longer record is tried for them only if its search as a whole has shown signs of them.
LONGEST_TRIED = 2**15
# With more onsets than this, a spectrum of the whole has too many false peaks to start them at.
MOST_TRIED = 24
# Their segments lie on 4,096 cells, which are too long for the events of a longer record.
LONGEST_IN_TRAINS = 2**21
# Trains that need more segments than this for each row of the whole only imitate it.
SEGMENTS_PER_ROW = 12


class Heard(NamedTuple):
    """What has been found in one channel. All channels have the same rows, in the same order."""

    model: Model
    rows: list[Partial]  # in the band or not
    residual: Array
    clicks: Array  # the samples that have been left out
    findings: Findings  # of the record less the rows, if it has several events
    cuts: Cuts = NO_CUTS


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
    """Return one trend for the record, since the pieces have each had a trend of their own.

    It goes up to the last term that explains as much as a tone must.
    """
    if record.is_complex:
        return np.empty(0)
    step = 1 + record.count // BLOCK_SAMPLES
    samples = np.arange(0, record.count, step)
    times = samples if record.grid.times is None else record.grid.times[samples]
    roots = np.sqrt(record.weights[::step])
    basis, triangle = np.linalg.qr((trend_rows(times, record.length) * roots).T)
    parts = (values := residual[0, ::step] * roots) @ basis
    variance = np.mean((values - basis @ parts) ** 2)
    terms = 1 + np.flatnonzero(parts**2 > 2 * record.penalties.tone * variance).max(initial=0)
    if terms == 1:
        return np.array([record.mean_in(residual)])
    return np.linalg.solve(triangle[:terms, :terms], parts[:terms])


def _inside_events(cut: Cut, record: Record) -> Array:
    """The clicks that are not the sharp edge of an event."""
    gates = [(e.onset, e.origin + e.figures.end) for e in map(lead, cut.soundings)]
    edges = np.unique([-np.inf, *np.ravel(gates), *cut.cuts, np.inf])
    times = cut.clicks if record.grid.times is None else record.grid.times[cut.clicks]
    after = np.searchsorted(edges, times)
    return cut.clicks[np.minimum(edges[after] - times, times - edges[after - 1]) > LONGEST_CLICK]


def _of_several(task: Task, cut: Cut) -> list[Heard]:
    rows = [row_of(each, task.records[0]) for each in by_peaks(cut.soundings)]
    if task.records[0].known:
        rows = _with_known(task, rows, task.without(cut.soundings))
    clicks, heard = _inside_events(cut, task.records[0]), []
    for channel, record in enumerate(task.records):
        own = [row[channel] for row in rows]
        tones = tuple(tone for each in own for tone in each.members)
        trend = _trend_in(record, record.lean_residual_of(Model(tones, np.empty(0))))
        residual = record.residual_of(Model(tones, trend))
        rest = replace(record.holding(residual), known=())
        findings = Findings(rest, task.band, task.most_order, (), np.zeros(min(len(trend), 1)))
        heard.append(Heard(Model(tones, trend), own, residual, clicks, findings, cut.cuts))
    return heard


def _in_trains(
    task: Task,
    rival: list[Heard],
    clicks: Array,
    seeds: Sequence[Sequence[Sounding]] = (),
    most: float = math.inf,
) -> list[Heard] | None:
    """Return trains with at most so many segments, or None if there are none.

    They have no trend and no clicks of their own, so they take those of another search.
    """
    pairs = zip(task.records, rival, strict=True)
    level = (own.holding(own.residual_of(Model((), each.model.trend))) for own, each in pairs)
    soundings = in_trains([each.without(clicks) for each in level], seeds, most) or []
    # Each term of the trend follows half a cycle, so what is slower is more of the same.
    slowest = len(rival[0].model.trend) / 2 / task.records[0].length
    soundings = [each for each in soundings if abs(lead(each).figures.frequency) >= slowest]
    return _of_several(task, Cut(soundings, clicks)) if soundings else None


def _start_in_several_pieces(soundings: Sequence[Versions], cuts: Cuts) -> bool:
    leads = [lead(each) for each in soundings]
    pieces = np.searchsorted([*cuts], [each.onset for each in leads], side="right")
    powers = np.bincount(pieces, [each.level**2 for each in leads], minlength=1)
    return bool(np.count_nonzero(powers > DEPTH * powers.max()) > 1)


def _is_plain(tone: Partial) -> bool:
    """Whether it keeps its frequency. A shaped one may only have soft edges."""
    return tone.shape in ("steady", "decaying") or isinstance(tone.members[0].profile, Pieces)


def _seeds_in(cut: Cut, record: Record) -> list[list[Sounding]]:
    """The rows, if they are a few plain tones. Trains then mend what the cuts have missed."""
    rows = [[lead(each) for each in row] for row in by_peaks(cut.soundings)]
    soundings = [each for row in rows for each in row]
    plain = [each for each in soundings if _is_plain(each.figures)]
    is_plain = sum(each.energy for each in plain) > sum(each.energy for each in soundings) / 2
    usual = np.median([each.duration for each in soundings])
    is_resolved = usual > CELLS_PER_SEGMENT / 4 * record.length / MOST_CELLS
    return rows if len(rows) <= MOST_BRIEF and is_plain and is_resolved else []


def _cut_at(task: Task, onsets: Onsets) -> Cut | None:
    """None if the onsets prove false, or if the tones move between them as those of speech do."""
    cut = in_pieces(task, onsets) if onsets.are_mostly_clear else None
    return cut if cut and _start_in_several_pieces(cut.soundings, cut.cuts) else None


def _whole(task: Task) -> list[Heard]:
    record, *others = task.records
    if not others:
        findings, residual = in_passes(record, task.band, task.most_order)
        return _as_a_whole(task, [findings], [residual])
    channels = task.searched()
    pairs = zip(task.records, channels, strict=True)
    return _as_a_whole(task, channels, [own.residual_of(each.model) for own, each in pairs])


def _score(task: Task, heard: list[Heard], clicks: Array) -> float:
    """In nats. A row or a profile pays as a tone does, and a number or an edge as a coefficient."""
    record, tones = task.records[0], heard[0].model.tones
    roots = np.sqrt(record.without(clicks).weights)
    order = min(HIGHEST_NOISE_ORDER, record.present // SAMPLES_PER_COEFFICIENT)
    noises = (
        noise_of(each.residual, roots, order, record.least_level, record.penalties.coefficient)
        for each in heard
    )
    numbers = sum(tone.parameters + len(tone.edges(record.length)) for tone in tones)
    profiles = sum(bool(tone.profile) for tone in tones)
    penalty = (len(heard[0].rows) + profiles) * record.penalties.tone
    penalty += numbers * len(heard) * record.penalties.coefficient
    return sum(noise.cost for noise in noises) + penalty


def _loudest(channels: list[Heard]) -> int:
    return int(np.argmax([sum(row.amplitude**2 for row in each.rows) for each in channels]))


def _are_mostly(rows: Sequence[Partial], counts: Callable[[Partial], bool]) -> bool:
    """Return whether the rows that count hold most of the power."""
    return sum(row.amplitude**2 * (1 if counts(row) else -1) for row in rows) > 0


def _comes_again(row: Partial) -> bool:
    """Return whether a row sounds several times, and for longer than the pulses of a waveform."""
    longest = max((each.duration for each in row.soundings), default=0.0)
    return len(row.soundings) > 1 and abs(row.frequency) * longest > PULSE_CYCLES


def _is_imitated(several: Heard, whole: Heard) -> bool:
    """Return whether the whole only imitates tones that come again, and so must not be scored.

    A level with many knots follows such a tone through its silences. So do many lines, if it comes
    at an even pace.
    """
    powers = np.array([row.amplitude**2 for row in several.rows])
    is_in_doubt = not whole.findings.is_exact or has_pauses(whole.rows)  # as a plain fade is not
    is_flexible = is_in_doubt and _are_mostly(whole.rows, lambda row: row.shape == WANDERING_SHAPE)
    most_rows = len(whole.rows) / (1 if is_flexible else LINES_PER_ROW)
    is_brief = np.count_nonzero(powers > NEGLIGIBLE * powers.sum()) <= most_rows
    allowed = ROUGHNESS * np.mean(whole.residual**2) + NEGLIGIBLE * powers.sum() / 2
    is_close = bool(is_brief and np.mean(several.residual**2) < allowed)
    return is_close and _are_mostly(several.rows, _comes_again)


def _with_lowest_score(task: Task, rivals: Sequence[list[Heard]], clicks: Array) -> list[Heard]:
    return min(rivals, key=lambda heard: _score(task, heard, clicks))


def _better(task: Task, whole: list[Heard], several: list[Heard] | None) -> list[Heard]:
    """Return the better of two. Neither has been fitted to the clicks of the whole."""
    if several is None:
        return whole
    if _is_imitated(several[channel := _loudest(whole)], whole[channel]):
        return several
    return _with_lowest_score(task, [whole, several], whole[0].clicks)


def _trains_beside(task: Task, whole: list[Heard]) -> list[Heard] | None:
    """Return the trains, unless they need far more segments than the whole has rows or numbers."""
    findings, rows = whole[0].findings, len(whole[0].rows)
    if hides_its_jumps(findings, whole[0].residual):
        most = SEGMENTS_PER_ROW * max(1 + rows, MOST_BRIEF)
    elif findings.is_exact:
        most = SEGMENTS_PER_ROW + sum(tone.parameters for tone in findings.tones)
    else:
        most = SEGMENTS_PER_ROW * (1 + rows)
    return _in_trains(task, whole, whole[0].clicks, most=most)


def _with_jumps(task: Task, whole: list[Heard]) -> list[Heard] | None:
    """Return the trains, if the whole shows signs of jumps, and they may do better.

    Beside an exact whole they must find more soundings, since steps can also follow a clatter.
    """
    record = task.records[0]
    loudest = whole[_loudest(whole)]
    if record.length > LONGEST_IN_TRAINS or not may_come_again(loudest.findings, loudest.residual):
        return None
    several = _trains_beside(task, whole)
    soundings = sum(len(row.soundings) for row in several[0].rows) if several else 0
    return None if loudest.findings.is_exact and soundings <= len(loudest.rows) else several


def _is_modes(whole: Heard) -> bool:
    """Whether it is inexact, but nearly all modes, whose beats then make the onsets."""
    modes = sum(row.amplitude**2 for row in whole.rows if row.shape == "decaying")
    others = sum(row.amplitude**2 for row in whole.rows) - modes + 2 * np.mean(whole.residual**2)
    return not whole.findings.is_exact and others < BRIEF_MISFIT * modes


def _leaves_only_noise(whole: Heard) -> bool:
    """Whether its tones are exact, or are one to a row and leave a residual that is even."""
    findings = whole.findings
    are_single = not any(tone.row for tone in findings.tones)
    is_even = are_single and not is_uneven_in_time(whole.residual, findings.record.penalties.tone)
    return bool(whole.rows) and (findings.is_exact or is_even)


def _of_long_record(task: Task, cut: Cut) -> list[Heard]:
    """A few plain tones that are no trains may be fades, which a search of the whole describes."""
    if not (seeds := _seeds_in(cut, task.records[0])):
        return _of_several(task, cut)
    pieces = _of_several(task, cut)
    if trains := _in_trains(task, pieces, cut.clicks, seeds):
        return _with_lowest_score(task, [trains, pieces], cut.clicks)
    return _better(task, _whole(task), pieces)


def _of_short_record(task: Task, onsets: Onsets) -> list[Heard]:
    """The best of the whole, of trains, and of pieces where neither of those leaves only noise."""
    whole = _whole(task)
    if _is_modes(whole[0]):
        return whole
    best = _better(task, whole, _trains_beside(task, whole))
    if best is whole:
        is_done = _leaves_only_noise(whole[0]) and not has_pauses(whole[0].rows)
    else:  # a train follows a soft edge in steps
        is_done = all(len(e.figures.members) == 1 for row in best[0].rows for e in row.soundings)
    if is_done or not (cut := _cut_at(task, onsets)):
        return best
    if best is whole:
        return _better(task, whole, _of_several(task, cut))
    return _with_lowest_score(task, [best, _of_several(task, cut)], whole[0].clicks)


def _of_lines(task: Task, lines: list[Heard]) -> list[Heard]:
    """Return steady lines, unless they are the sidebands of beeps that repeat exactly."""
    onsets = has_pauses(lines[0].rows) and onsets_of(task.records, task.band)
    cut = _cut_at(task, onsets) if onsets and onsets.are_several else None
    return _better(task, lines, cut and _of_several(task, cut))


def heard_in(task: Task, *, may_have_events: bool = True) -> list[Heard]:
    """For each channel."""
    record, *others = task.records
    if len(wild := np.unique(np.concatenate([each.wild for each in task.records]))):
        tame = task._replace(records=[each.without(wild) for each in task.records])
        heard = heard_in(tame, may_have_events=may_have_events)
        return [each._replace(clicks=np.union1d(each.clicks, wild)) for each in heard]
    may_have_events = may_have_events and is_dense(record)
    if not others and (plain := at_once(record, task.band, task.most_order)):
        lines = _as_a_whole(task, [plain[0]], [plain[1]])
        return _of_lines(task, lines) if may_have_events else lines
    if not may_have_events:
        return _whole(task)
    onsets = onsets_of(task.records, task.band)
    if onsets.are_several and record.length <= LONGEST_TRIED and len(onsets.clear) <= MOST_TRIED:
        return _of_short_record(task, onsets)
    if onsets.are_several and (cut := _cut_at(task, onsets)):
        return _of_long_record(task, cut)
    whole = _whole(task)
    return _better(task, whole, _with_jumps(task, whole))
