"""Find all the trains of a record, if it holds nothing else but steady noise.

The loudest come first. While louder things are left, fainter ones count as noise, so a train takes
only segments that come near to the residual's highest peak. That bar is then lowered step by step
to the true noise. After each step all trains are fitted again, each to what the others leave.

The search gives up as soon as a train proves to be a tone that swells, beats or wanders.
"""

from collections.abc import Sequence

import numpy as np

from ..._checks import Array
from ..._model.penalties import FEATURE, WEAK_EVIDENCE
from ..._model.record import Record
from ..._model.thresholds import NEGLIGIBLE, ROUGHNESS, SLOW_MODULATION, VISIBLE
from ..._model.tone import Sounding, apart
from .edges import gathered, sharpened
from .fit import FEWEST_SAMPLES, cell_for, costs_for, refitted
from .peaks import View
from .soundings import Run, runs_of
from .train import EDGE_SHARE, Peak, Residual, Train

# The bar lies at this share of the highest peak. A train that chased a neighbour below it would
# gain less than that by each segment.
BAR = 0.25
# Looks at the residual. Each lowers the bar by 6 dB or adds trains, so these reach rounding.
MOST_LOOKS = 60
# Fits of all trains between two looks. Close ones need the most.
MOST_SWEEPS = 12
# The time of a sweep grows with the trains. Sounds with more partials are real ones, and inexact.
MOST_TRAINS = 32
# A train may look smooth while it follows a neighbour that is under the bar, but not at more bars.
MOST_DOUBTS = 2
# A dozen trains that span 60 dB take half as many fits. One of many segments counts as several.
MOST_FITS = 1000
# A hammer's bounce explains more than this share of its mode, and an edge that is amiss less.
BREVITY = 0.005
# So many segments take about as long as one more fit.
SEGMENTS_PER_FIT = 12
# With more trains than this in one train's peak, they are the terms of a real sound's misfit.
MOST_NEIGHBOURS = 3


class Trains:
    """The trains that have been found so far, with their residual."""

    def __init__(
        self, records: Sequence[Record], seeds: Sequence[Sequence[Sounding]], most_segments: float
    ) -> None:
        self.residual = Residual(records)
        self._most_segments = most_segments
        self.trains: list[Train] = []
        # Until all are found, a brief segment may only take up what another's edge has left.
        self.costs = costs_for(self.residual)._replace(brevity=BREVITY)
        self.fits = 0
        self.mapped()
        self.bar = BAR * self.view.top
        if seeds:
            self.trains = [self._sown(each) for each in seeds]
            self.bar = BAR**2 * min(self.residual.peak_of(each).height for each in self.trains)
            self.settle()

    def _sown(self, soundings: Sequence[Sounding]) -> Train:
        """Return a train with a segment for each of those soundings. Its phases are yet to be
        fitted.
        """
        residual, strongest = self.residual, max(soundings, key=lambda each: each.energy)
        edges = np.searchsorted(residual.times, [(e.onset, e.end) for e in soundings]).T
        starts, stops = edges[0], np.minimum(edges[1], np.r_[edges[0, 1:], residual.record.count])
        sizes = np.tile([each.level + 0j for each in soundings], (len(residual.rows), 1))
        rates = strongest.figures.frequency, max(strongest.figures.decay, 0.0)
        cell = cell_for(residual, min(each.duration for each in soundings))
        train = Train(*rates, starts, stops, sizes, cell).only(stops > starts)
        residual.add(train, -1.0)
        return train

    @property
    def is_last_stage(self) -> bool:
        return not self.costs.brevity

    def are_too_many(self) -> bool:
        """Return whether the trains, their segments or their fits are too many to be the truth."""
        segments = sum(len(each.starts) for each in self.trains)
        has_too_many = len(self.trains) > MOST_TRAINS or segments > self._most_segments
        return has_too_many or self.fits > MOST_FITS

    def mapped(self) -> None:
        self.view = View(self.residual.record, self.residual.values)

    def levels(self, frequency: float) -> Array:
        """Return the level of the noise in each channel, in which all that is under the
        bar counts."""
        return np.maximum(self.view.levels(frequency), self.bar / self.costs.start)

    def lower_the_bar(self) -> None:
        """Lower the bar by one step, or to 0 once the noise is over it."""
        self.bar = BAR * min(self.bar, self.view.top)
        if self.bar < self.view.lowest_level * self.costs.start:
            self.bar = 0.0

    def _refitted(self, train: Train) -> tuple[Train, Array]:
        self.fits += 1 + len(train.starts) // SEGMENTS_PER_FIT
        starts = [each.starts for each in self.trains if each is not train]
        shared = np.unique(np.concatenate([np.empty(0, int), *starts]))
        levels = self.levels(train.frequency)
        new, own_nats = refitted(self.residual, train, levels, self.costs, shared)
        new = self.residual.exchange(train, new)
        if len(new.starts):
            new = sharpened(self.residual, new, self.view.levels(train.frequency), shared)
        return new, own_nats

    def _parted(self, train: Train, own_nats: Array) -> list[Train]:
        """Return a train, or two if one of its soundings has another frequency or decay than the
        rest.
        """
        sizes = np.linalg.norm(train.amplitudes, axis=0)
        tails = sizes[:-1] * np.exp(-train.decay * np.diff(self.residual.times[train.starts]))
        is_new = (train.starts[1:] > train.stops[:-1]) | (sizes[1:] ** 2 > VISIBLE * tails**2)
        runs = np.cumsum(np.r_[False, is_new])
        nats = self.residual.peak_of(train).height / self.levels(train.frequency).mean()
        least = max(self.costs.start, 0.0 if self.is_last_stage else NEGLIGIBLE * nats)
        if runs[-1] == 0 or own_nats.max() < least:
            return [train]
        is_other = runs == runs[own_nats.argmax()]
        return [self._refitted(train.only(each))[0] for each in (~is_other, is_other)]

    def _by_height(self) -> list[Train]:
        return sorted(self.trains, key=lambda each: -self.residual.heights(each).sum())

    def _sweep(self) -> None:
        """Fit each train again, the loudest first."""
        for train in self._by_height():
            new, own_nats = self._refitted(train)
            self.trains = [each for each in self.trains if each is not train]
            parts = self._parted(new, own_nats) if len(new.starts) else []
            self.trains += [each for each in parts if len(each.starts)]
            if self.are_too_many():
                return
        self.trains = gathered(self.residual, self.trains, self.view.usual_levels)
        self.residual.center()

    def settle(self) -> None:
        """Sweep for as long as that gains anything that counts."""
        least = max(self.bar / 2, WEAK_EVIDENCE * self.view.usual_levels.mean())
        for _ in range(MOST_SWEEPS):
            before = self.residual.energies
            self._sweep()
            gain = (before - self.residual.energies).sum() / self.residual.gain
            if self.are_too_many():
                return
            if gain < least:
                break
        for weak in self._by_height()[::-1]:
            if any(each is weak for each in self.trains):
                self._drop_if_needless(weak)
        self.mapped()

    def _score(self, levels: Array) -> float:
        count = self.residual.record.count
        nats = float(self.residual.energies @ (1 / levels)) / self.residual.gain
        return nats + sum(self.costs.of(train, count) for train in self.trains)

    def _is_under_a_skirt(self, peak: Peak, own: Train | None = None) -> bool:
        """Whether it is brief, and no higher than the skirt of another train's edge at its time."""
        residual = self.residual
        for train in (each for each in self.trains if each is not own):
            if peak.size < 2 * (edge := EDGE_SHARE * residual.peak_of(train).size):
                edges = residual.bounds[np.array([train.starts, train.stops])]
                is_near = (
                    np.abs(edges - peak.start - peak.size / 2) < max(peak.size, edge / 2)
                ).any(axis=0)
                size = np.linalg.norm(train.amplitudes[:, is_near], axis=0).max(initial=0)
                reach = 1 / max(1 / peak.size, np.pi * apart(train.frequency, peak.frequency))
                if peak.height < (size * reach / residual.gain) ** 2 / peak.size:
                    return True
        return False

    def _is_tone(self, train: Train) -> bool:
        """Return whether a train is more than noise, a click, the trend or what edges have left."""
        peak = self.residual.peak_of(train)
        is_in_band = 1 / (2 * peak.size) < train.frequency < 0.5 or self.residual.record.is_complex
        peaks = self.residual.peaks_of(train)
        own = (each for each in peaks if not self._is_under_a_skirt(each, train))
        is_own = sum(each.height for each in own) > sum(each.height for each in peaks) / 4
        nats = sum(each.height for each in peaks) / self.view.levels(train.frequency).mean()
        is_clear = nats > self.costs.start + 2 * FEATURE
        return is_clear and is_in_band and peak.size > FEWEST_SAMPLES / 2 and is_own

    def _drop_if_needless(self, weak: Train) -> None:
        """Drop a train if it is no tone, or if another within its peak can do its work for less."""
        residual, peak = self.residual, self.residual.peak_of(weak)
        others = [each for each in self.trains if each is not weak]
        if not self._is_tone(weak):
            residual.add(weak, 1.0)
            self.trains = others
            return
        near = min(others, key=lambda each: apart(each.frequency, weak.frequency), default=weak)
        shortest = min(peak.size, residual.peak_of(near).size)
        reach = max(1 / shortest, SLOW_MODULATION / residual.record.length)
        if near is weak or apart(near.frequency, weak.frequency) > reach:
            return
        levels = self.levels(weak.frequency)
        score, trains, rows = self._score(levels), self.trains, residual.rows.copy()
        residual.add(weak, 1.0)
        self.trains = [each for each in others if each is not near]
        near = near._replace(cell=min(near.cell, weak.cell))
        for _ in range(3):
            near = self._refitted(near)[0] if len(near.starts) else near
        self.trains += [near] * bool(len(near.starts))
        if self._score(levels) >= score:
            self.trains, residual.rows = trains, rows

    def _is_due(self, peak: Peak) -> bool:
        """Whether it is over the bar. The sidebands of a train wait until its silences can pay."""
        middle = np.searchsorted(self.residual.times, [peak.start + peak.size / 2])
        periods = [
            abs(train.frequency - peak.frequency) * peak.size
            for train in self.trains
            if self.residual.segments_at(train, middle)[0] >= 0
            and self.view.mirrors(peak, train.frequency)
        ]
        return peak.height > self.bar * (1 + min(periods, default=0.0) / BAR)

    def _start_at(self, peak: Peak) -> None:
        """Start a new train at a peak, and keep it if it is worth its penalty."""
        residual, record = self.residual, self.residual.record
        start, stop = np.searchsorted(residual.times, [[peak.start], [peak.start + peak.size]])
        if stop[0] - start[0] < 2:
            return
        silent = np.zeros((len(residual.rows), 1), complex)
        cell = cell_for(residual, peak.size)
        train, _ = self._refitted(Train(self.view.root_of(peak), 0.0, start, stop, silent, cell))
        if not len(train.starts):
            return
        nats = residual.heights(train).sum() / self.levels(train.frequency).mean()
        if nats > self.costs.of(train, record.count) + FEATURE and self._is_tone(train):
            self.trains.append(train)
        else:
            residual.add(train, 1.0)

    def grow(self) -> bool:
        """Start a train at each peak that is due and overlaps no higher one. Return whether any
        stays.
        """
        tried: list[Peak] = []
        count = len(self.trains)
        for peak in self.view.peaks(self.costs.start + FEATURE / 2):
            is_free = len(tried) < MOST_TRAINS and not any(map(peak.overlaps, tried))
            if is_free and peak.height > self.bar and self._is_due(peak):
                tried.append(peak)
                is_own = self.is_last_stage or not self._is_under_a_skirt(peak)
                if is_own and self.view.is_narrow(peak, self.costs.start):
                    self._start_at(peak)
        if len(self.trains) > count:
            self.settle()
        return len(self.trains) > count

    def _are_close(self) -> Array:
        """For each two, whether one lies in the other's peak."""
        peaks = [self.residual.peak_of(each) for each in self.trains]
        places, sizes = np.array([(p.frequency, p.size) for p in peaks]).reshape(-1, 2).T
        are_close = np.abs(places[:, None] - places) * np.minimum(sizes[:, None], sizes) < 1
        return are_close & ~np.eye(len(peaks), dtype=bool)

    def are_a_crowd(self) -> bool:
        """Whether more than a few lie in one peak, as the terms of a real sound's misfit do."""
        return bool((self._are_close().sum(axis=1) > MOST_NEIGHBOURS).any())

    def runs(self, train: Train) -> list[Run]:
        return runs_of(self.residual, train, self.levels(train.frequency))

    def are_smooth(self) -> bool:
        """Return whether any strong train is smooth. The shape of a faint one suffers from the
        others.
        """
        heights = [self.residual.heights(each).sum() for each in self.trains]
        pairs = zip(self.trains, heights, strict=True)
        return any(self.is_smooth(each) for each, own in pairs if own > NEGLIGIBLE * max(heights))

    def is_smooth(self, train: Train) -> bool:
        """Whether most of it swells, beats or wanders."""
        heights = self.residual.heights(train)
        smooth = [heights[run.first : run.last + 1] for run in self.runs(train) if run.is_smooth]
        return bool(sum(map(np.sum, smooth)) > heights.sum() / 2)


def find_trains(
    records: Sequence[Record], seeds: Sequence[Sequence[Sounding]], most_segments: float
) -> Trains | None:
    """Return the trains of a record, or None if they leave more than noise or take too many
    segments.

    The records are channels with independent noise. Each seed is the soundings of a tone that is
    known roughly.
    """
    found = Trains(records, seeds, most_segments)
    doubts, energy = 0, sum(np.nansum((e.rows / e.scale) ** 2 * e.weights) for e in records)
    for _ in range(MOST_LOOKS):
        has_diverged = found.residual.energies.sum() > ROUGHNESS * energy
        if has_diverged or found.are_too_many() or found.are_a_crowd():
            return None
        if found.grow():
            continue
        doubts = doubts + 1 if found.are_smooth() else 0
        if doubts > MOST_DOUBTS:
            return None
        if found.bar:
            found.lower_the_bar()
        elif not found.is_last_stage:
            found.costs = found.costs._replace(brevity=0.0)
        else:
            return None if doubts else found
        found.settle()
    return None
