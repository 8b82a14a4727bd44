"""The soundings of a record that is cut at its onsets, each piece of which is searched alone."""

import contextlib
import logging
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..._checks import Array, Band
from ..._fit.uneven_subband import whole_of
from ..._kernels import BLOCK_SAMPLES, return_freed_memory
from ..._lines.spectrum import Spectrum
from ..._model.levels import smoothed
from ..._model.record import Record
from ..._model.thresholds import BRIEF, CLEARLY, DEPTH, MISFIT, NEAR_BINS, NEGLIGIBLE
from ..._model.tone import Model, Sounding, Tone
from ..._model.waves import joined
from ..._results.found import NO_CUTS, Cuts
from ..._search.channels.search import search_channels
from ..._search.findings import EVERYTHING, Findings, Focus
from ..._search.search import search
from ..._survey.floor import floor_near
from ..._survey.onsets import Onsets
from ..._survey.peaks import highest_peaks
from ..parallel import map_on_cores, spare_cores
from ..shared_partials import shared_partials
from .grouping import LONGEST_ATTACK
from .joining import Chain, as_one, chains_in
from .soundings import Versions, in_piece, lead, peak_width

log = logging.getLogger("pisarenko")

# The two sides of a cut are compared over this share of the frame that suits the sound.
SIDE = 1 / 32
# A tone that sounds for this share of the record is sought again in the whole of it.
LASTING = 0.5
# Ticks that are left out on each side of a cut, which may miss its onset by so many.
MARGIN = 8
SEMITONE = 2 ** (1 / 12) - 1
# So many of the loudest pieces are searched first, and tell whether the sound has events at all.
PROBED = 7
# In errors. The level of a syllable fits no exponential so well.
SURE_DECAY = 5.0
# A sound of up to so many cycles is a pulse, and has no pitch.
PULSE_CYCLES = 3
# A short piece loses no more than this share of its samples to each margin.
MARGIN_SHARE = 0.01
# The running power of a residual is taken from about so many sums in each frame.
CELLS_PER_FRAME = 24
# Another process takes two seconds to start, so it pays only for so many pieces or more.
FEWEST_SHARED = 24


class Task(NamedTuple):
    """The channels, and how they are to be searched."""

    records: Sequence[Record]
    band: Band | None
    most_order: int

    def searched(self, focus: Focus = EVERYTHING) -> list[Findings]:
        if len(self.records) > 1:
            return search_channels(self.records, self.band)
        return [search(self.records[0], self.band, self.most_order, focus)[0]]

    def residuals(self, soundings: Iterable[Versions]) -> list[Array]:
        """Of each channel, less its mean."""
        soundings, residuals = list(soundings), []
        for channel, record in enumerate(self.records):
            tones = tuple(tone for each in soundings for tone in each[channel].figures.members)
            residuals.append(record.lean_residual_of(Model(tones, record.plain_trend())))
        return residuals

    def without(self, soundings: Iterable[Versions]) -> "Task":
        pairs = zip(self.records, self.residuals(soundings), strict=True)
        return self._replace(records=[record.holding(rows) for record, rows in pairs])


class Piece(NamedTuple):
    soundings: Sequence[Versions]
    clicks: Array  # the record's samples that its search has left out
    is_pitched: bool  # whether it is mostly tones that hold their pitch


def _extended(findings: Findings, whole: Record, lead: int) -> Findings:
    """For the piece with its margins, into which the rigid tones at its ends go on."""

    def extended(tone: Tone) -> Tone:
        onset = 0 if tone.onset <= 0 else tone.onset + lead
        end = whole.length if tone.end >= findings.record.length else tone.end + lead
        return tone.delayed(lead).gated(onset, end) if tone.is_rigid else tone.delayed(lead)

    regions = (replace(each, tones=tuple(map(extended, each.tones))) for each in findings.regions)
    strikes = frozenset(each + lead for each in findings.record.strikes)
    return replace(findings, record=replace(whole, strikes=strikes), regions=tuple(regions))


def _holds_its_pitch(sounding: Sounding) -> bool:
    """To within a semitone, or to what its time can tell. A pulse has too few cycles for one.

    What dies away is a mode, and its spread is that of its beats.
    """
    tone = sounding.figures
    swing = max(2 * tone.frequency_error, abs(tone.drift) * sounding.duration)
    cycles = abs(tone.frequency) * sounding.duration
    is_held = swing < max(SEMITONE * abs(tone.frequency), 1 / sounding.duration)
    return (is_held or tone.decay > SURE_DECAY * tone.decay_error) and cycles > PULSE_CYCLES


class Part(NamedTuple):
    """The samples between two cuts, and all that another process needs to search them."""

    task: Task
    start: int  # in ticks of the whole record
    first_sample: int
    is_last: bool


def _part(task: Task, start: int, end: int) -> Part:
    record = task.records[0]
    first = start if (times := record.grid.times) is None else int(times.searchsorted(start - 0.5))
    records = [each.piece(start, end) for each in task.records]
    return Part(task._replace(records=records), start, first, end == record.length)


def _piece(part: Part) -> Piece:
    task, start = part.task, part.start
    length = task.records[0].length
    margin = min(MARGIN, int(MARGIN_SHARE * length))
    first, last = margin * (start > 0), length - margin * (not part.is_last)
    records = [each.piece(first, last) for each in task.records]
    if min(each.capacity for each in records) < 1:
        return Piece([], np.empty(0, int), False)
    findings = task._replace(records=records).searched(Focus(DEPTH))
    extended = [_extended(*pair, first) for pair in zip(findings, task.records, strict=True)]
    rows = shared_partials(extended)
    soundings = [[in_piece(each, start, start + length) for each in row] for row in rows]

    record, times = records[0], task.records[0].grid.times
    clicks = np.setdiff1d(findings[0].record.absent, np.concatenate([e.absent for e in records]))
    clicks += part.first_sample + (first if times is None else int(times.searchsorted(first - 0.5)))
    residual = record.residual_of(findings[0].model)
    power = record.periodogram(joined(residual)).power
    # What stands out of the noise and is not listed, such as a thump.
    left = max(power.mean() - np.median(power) / np.log(2), 0) * record.present
    energies = np.array([each[0].energy for each in soundings]) * len(residual) / 2
    held = energies @ [_holds_its_pitch(lead(each)) for each in soundings]
    return Piece(soundings, clicks, held > max(energies.sum() / 2, MISFIT * left))


def _evened(record: Record, residual: Array, size: int) -> Array:
    """Return the residual over its own running power, so that its loud times count for less."""
    blocks = [slice(each, each + BLOCK_SAMPLES) for each in range(0, record.count, BLOCK_SAMPLES)]
    # A power of 2, so that no cell straddles two blocks.
    cell = min(2 ** (1 + size // CELLS_PER_FRAME).bit_length() // 2, BLOCK_SAMPLES)
    squares = (np.square(residual[:, block], dtype=float).sum(axis=0) for block in blocks)
    sums = np.concatenate([np.add.reduceat(e, np.arange(0, len(e), cell)) for e in squares])
    power = smoothed(sums, size // cell)
    gains = 1 / (1 + power / (np.median(power) + 1e-300))
    values = joined(residual).copy() if record.is_even else joined(residual) * record.weights
    for block in blocks:
        places = (block.start + np.arange(len(values[block])) + 0.5) / cell - 0.5
        values[block] *= np.interp(places, np.arange(len(gains)), gains)
    return values


def _faint_lines(record: Record, residual: Array, band: Band, frame: int) -> list[float]:
    """Return the frequencies that stand out in both halves of the evened residual."""
    values = _evened(record, residual, max(frame * record.count // record.length, 1))
    limits, middle = whole_of(record).limits if not record.is_even else None, record.count // 2

    def ratios(spectrum: Spectrum, places: Array) -> Array:
        return spectrum.near(places) / floor_near(spectrum, places, limits)

    def half(part: slice) -> Spectrum:
        if record.is_even:
            return record.periodogram(values[part])
        kept = np.zeros_like(values)
        kept[part] = values[part]
        return record.periodogram(kept)

    spectrum = record.periodogram(values, 1e-30)
    places = np.array(highest_peaks(spectrum, band)[:NEAR_BINS])
    whole = ratios(spectrum, places)
    del spectrum
    halves = [ratios(half(part), places) for part in (slice(middle), slice(middle, None))]
    is_line = (whole > record.penalties.tone) & (np.minimum(*halves) > whole / (2 * CLEARLY))
    return list(places[is_line])


def _lasts(soundings: Iterable[Sounding], record: Record) -> bool:
    return sum(each.end - each.onset for each in soundings) > LASTING * record.length


def _with_lasting_tones(task: Task, chains: list[Chain], faint: list[float]) -> list[Versions]:
    """The tones that run through most of the record get the precision of all of it."""
    record = task.records[0]
    ones = [as_one(chain, record) for chain in chains]
    places = [(each, 1 / record.length) for each in faint]
    for chain, one in zip(chains, ones, strict=True):
        rigid = [each for each in map(lead, chain) if each.figures.shape != "wandering"]
        if len(rigid) > 1 and _lasts(rigid, record):
            width = min(peak_width(lead(each)) for each in chain)
            places.append((lead(one).figures.frequency, width))
    if not places:
        return ones
    centres, widths = np.array(places).T

    def place_of(versions: Versions) -> int | None:
        gaps = np.abs(centres - lead(versions).figures.frequency) / widths
        return int(gaps.argmin()) if gaps.min() < 1 else None

    margins = NEAR_BINS * widths
    band = (
        max((centres - margins).min(), record.band[0]),
        min((centres + margins).max(), record.band[1]),
    )
    homes = [place_of(each) for each in ones]
    rest = task.without(each for each, home in zip(ones, homes, strict=True) if home is None)
    rest = rest._replace(records=[replace(each, known=()) for each in rest.records], band=band)
    rows = [
        [in_piece(e, 0, record.length) for e in row]
        for row in shared_partials(rest.searched(Focus(DEPTH, tuple(centres))))
    ]
    found = [
        each
        for each in rows
        if (place := place_of(each)) is not None
        and _lasts([lead(each)], record)
        and (lead(each).figures.shape != "wandering" or place not in homes)
    ]
    mended = set(map(place_of, found))
    return found + [each for each, home in zip(ones, homes, strict=True) if home not in mended]


class Cut(NamedTuple):
    soundings: list[Versions]
    clicks: Array
    cuts: Cuts = NO_CUTS


def _without_attacks(onsets: Sequence[int], length: int) -> list[int]:
    """An onset that comes a moment after another is a stage of that one's attack."""
    cuts: list[int] = []
    for onset, following in pairwise([*onsets, length]):
        if not cuts or onset - cuts[-1] > min(BRIEF * (following - onset), LONGEST_ATTACK):
            cuts.append(onset)
    return cuts


def _loudest(record: Record, spans: Sequence[tuple[int, int]]) -> list[tuple[int, int]]:
    pieces = (record.piece(*span) for span in spans)
    energies = [np.nanvar(each.rows) * each.present if each.present else 0.0 for each in pieces]
    places = np.argsort(energies)[::-1][:PROBED]
    return [spans[each] for each in places if energies[each] > NEGLIGIBLE * max(energies)]


@contextlib.contextmanager
def _searched(parts: Iterator[Part], count: int) -> Iterator[Iterator[Piece]]:
    """Give the pieces in their order, searched on all cores if there are enough of them.

    This process then keeps to one BLAS thread, as the others do. More would compete with them, and
    would give a piece other last digits here than there.
    """
    if count < FEWEST_SHARED:
        yield map(_piece, parts)
        return
    from threadpoolctl import threadpool_limits

    pieces = map_on_cores(_piece, parts, spare_cores())
    with threadpool_limits(1), contextlib.closing(pieces):
        yield pieces


def in_pieces(task: Task, onsets: Onsets) -> Cut | None:
    """None if the loudest pieces hold no pitch, as the syllables of speech do not."""
    record, pieces = task.records[0], []
    starts = _without_attacks([*onsets.feet], record.length)
    cuts: Cuts = {onsets.feet[each]: each for each in starts}
    spans = list(pairwise(sorted({0, *(onsets.feet[each] for each in starts), record.length})))
    probed = {span: _piece(_part(task, *span)) for span in _loudest(record, spans)}
    if 2 * sum(each.is_pitched for each in probed.values()) < len(probed):
        return None
    parts = (_part(task, *span) for span in spans if span not in probed)
    with _searched(parts, len(spans)) as others:
        for number, span in enumerate(spans, 1):
            log.info("piece %d of %d", number, len(spans), extra={"share": number / len(spans)})
            pieces.append(probed.get(span) or next(others))
    by_piece = [each.soundings for each in pieces]
    residuals = task.residuals(each for own in by_piece for each in own)
    chains = chains_in(by_piece, round(SIDE * onsets.frame), record, residuals)
    faint = _faint_lines(record, residuals[0], task.band or record.band, onsets.frame)
    del residuals
    return_freed_memory()
    clicks = np.concatenate([each.clicks for each in pieces])
    return Cut(_with_lasting_tones(task, chains, faint), clicks, cuts)
