"""Fit one train to what the others leave: its segments, its frequency and its decay."""

import math
from typing import NamedTuple

import numpy as np

from ..._checks import Array
from ..._model.penalties import EDGE, FEATURE
from .segmentation import Prices, best_segments
from .train import EDGE_SHARE, Residual, Train

# The segments and the rates are fitted in turn so often. The next sweep goes on from there.
TURNS = 2
# Gauss–Newton steps for the rates of given segments.
STEPS = 4
# A segment has about so many cells, which lose under 1 % of what it tells of the frequency.
CELLS_PER_SEGMENT = 16
# Each cell of a record may start a segment, so their number bounds the time of a fit.
FEWEST_CELLS, MOST_CELLS = 256, 2**12
# Samples. A shorter segment is a click.
FEWEST_SAMPLES = 12
# Sums over cells follow a segment to within this share of its energy, so a smaller gain is none.
ROUGHEST = 1e-6


class Costs(NamedTuple):
    """In nats. A start pays for an amplitude and for an edge that may lie anywhere."""

    start: float
    shared_start: float  # where another train starts too, or the record does
    end: float = FEATURE
    brevity: float = 0.0  # the share of its main segment's nats that a brief one pays too

    def of(self, train: Train, count: int) -> float:
        """For all its segments, in a record of so many samples."""
        ends = np.count_nonzero(train.stops < np.r_[train.starts[1:], count])
        return len(train.starts) * self.start + ends * self.end + FEATURE * (1 + bool(train.decay))


def costs_for(residual: Residual) -> Costs:
    penalties = residual.record.penalties
    more = penalties.of_channels(len(residual.rows))
    return Costs(max(EDGE, penalties.hopeful) + more, FEATURE + more)


def cell_for(residual: Residual, duration: float) -> int:
    """For segments that last so many ticks."""
    count = residual.record.count
    wanted = duration * count / residual.record.length / CELLS_PER_SEGMENT
    return max(round(min(max(wanted, count / MOST_CELLS), count / FEWEST_CELLS)), 1)


class Cells(NamedTuple):
    """A train's baseband, summed between borders, and scaled so that its noise has variance 1."""

    borders: Array
    times: Array  # the middle of each
    weights: Array
    sums: Array  # by channel and cell
    level: float  # of the noise that they were scaled by


def cells_of(residual: Residual, train: Train, levels: Array, shared: Array) -> Cells:
    """Their borders include the train's own edges, so that those can stay where they are."""
    count = residual.record.count
    borders = np.unique(np.r_[np.arange(0, count, train.cell), train.edges, shared, count])
    firsts = borders[:-1]
    weights = np.add.reduceat(residual.weights, firsts)
    times = (residual.times[firsts] + residual.times[borders[1:] - 1]) / 2
    sums = np.add.reduceat(residual.lowered(train.frequency), firsts, axis=1)
    sums += residual.envelope(train, residual.segments_at(train, firsts), times) * weights
    sums /= residual.gain * np.sqrt(levels)[:, None]
    return Cells(borders, times, weights, sums, float(levels.mean()))


class Match(NamedTuple):
    """Some segments of cells, fitted for one rate, which is −decay + 2πi·offset."""

    rate: complex
    segments: Array  # as `best_segments` gives them
    amplitudes: Array  # by channel and segment, at the middle of each one's first cell
    nats: float
    gradients: Array  # by segment, of half the nats with respect to the rate
    curvatures: Array


def matched(cells: Cells, segments: Array, rate: complex) -> Match:
    firsts, counts = segments[0], segments[1] - segments[0]
    places = counts.cumsum() - counts
    own = np.arange(counts.sum()) + np.repeat(firsts - places, counts)
    since = cells.times[own] - np.repeat(cells.times[firsts], counts)
    waves = np.exp(rate * since)
    powers = cells.weights[own] * np.abs(waves) ** 2
    norms, first, second = (np.add.reduceat(powers * since**k, places) for k in range(3))
    norms += 1e-300
    products = cells.sums[:, own] * waves.conj()
    totals, moments = (np.add.reduceat(products * since**k, places, axis=1) for k in range(2))
    amplitudes = totals / norms
    sizes = (np.abs(amplitudes) ** 2).sum(axis=0)
    gradients = (amplitudes.conj() * (moments - amplitudes * first)).sum(axis=0)
    curvatures = sizes * np.maximum(second - first**2 / norms, 0)
    return Match(rate, segments, amplitudes, float(sizes @ norms), gradients, curvatures)


def _with_best_rate(cells: Cells, match: Match, *, may_decay: bool) -> Match:
    """The decay is never negative, since a tone that grows is no train."""
    for _ in range(STEPS):
        gradient, curvature = complex(match.gradients.sum()), float(match.curvatures.sum()) + 1e-300
        step = gradient / curvature
        # The longest step turns the phase by about a radian, within a segment or within a cell.
        longest = min(math.sqrt(match.nats / curvature), len(cells.times) / (2 * cells.times[-1]))
        step *= min(1.0, longest / (abs(step) + 1e-300))
        rate = complex(min((match.rate + step).real, 0.0) * may_decay, (match.rate + step).imag)
        is_last = abs(rate - match.rate) < 1e-3 * longest
        moved = matched(cells, match.segments, rate)
        if is_last or moved.nats < match.nats:
            return moved if is_last else match
        match = moved
    return match


def _with_decay_if_shown(cells: Cells, match: Match) -> Match:
    match = _with_best_rate(cells, match, may_decay=True)
    if not match.rate.real or match.rate.real**2 * match.curvatures.sum() > FEATURE:
        return match
    steady = matched(cells, match.segments, 1j * match.rate.imag)
    return _with_best_rate(cells, steady, may_decay=False)


def _prices(residual: Residual, train: Train, cells: Cells, costs: Costs, shared: Array) -> Prices:
    """A segment of under one cycle would take up a real tone's mirror image."""
    record, borders = residual.record, cells.borders
    starts = np.full(len(borders), costs.start)
    of_shared = min(costs.shared_start + math.log(1 + len(shared)), costs.start)
    starts[np.searchsorted(borders, np.r_[0, shared])] = of_shared
    starts += ROUGHEST * residual.peak_of(train).height / cells.level
    ends = np.r_[np.full(len(cells.times), costs.end), 0.0]
    per_tick, peak = record.count / record.length, residual.peak_of(train)
    to_image = 1.0 if record.is_complex else 2 * min(train.frequency, abs(0.5 - train.frequency))
    fewest = max(2 * train.cell, FEWEST_SAMPLES, per_tick / (to_image + 1e-9))
    lengths = fewest, EDGE_SHARE * peak.size * per_tick
    earliest, brief_until = (np.searchsorted(borders, borders + each) for each in lengths)
    return Prices(starts, ends, earliest, brief_until, costs.brevity * peak.height / cells.level)


def _segmented(cells: Cells, rate: complex, prices: Prices) -> Array:
    sums = np.ascontiguousarray(cells.sums * np.exp(-1j * rate.imag * cells.times))
    falls = np.exp(rate.real * np.diff(cells.times, append=cells.times[-1]))
    return best_segments(sums, cells.weights, falls, prices)


def _in_turns(cells: Cells, match: Match, prices: Prices) -> Match | None:
    """Fit the segments and the rates in turn. Return None if no segment is worth its price."""
    for _ in range(TURNS):
        segments = _segmented(cells, match.rate, prices)
        if not segments.size:
            return None
        if np.array_equal(segments, match.segments):
            break
        match = _with_decay_if_shown(cells, matched(cells, segments, match.rate))
    return match


def _other_start(cells: Cells, match: Match) -> Match:
    """Return a mode as a steady tone, or a steady tone's abutting segments as single modes.

    A mode can imitate a tone that ends, and steps can imitate a mode. Neither turns into the other
    while segments and rates are fitted in turn.
    """
    if match.rate.real:
        return matched(cells, match.segments, 1j * match.rate.imag)
    starts, stops = match.segments
    is_apart = starts[1:] > stops[:-1]
    joined = np.array([starts[np.r_[True, is_apart]], stops[np.r_[is_apart, True]]])
    return _with_best_rate(cells, matched(cells, joined, match.rate), may_decay=True)


def _net_nats(match: Match, prices: Prices) -> float:
    """Return what a match explains, less the prices of its edges and of its decay."""
    starts, stops = match.segments
    edges = prices.starts[starts].sum() + prices.ends[np.setdiff1d(stops, starts)].sum()
    return match.nats - edges - FEATURE * bool(match.rate.real)


def refitted(
    residual: Residual, train: Train, levels: Array, costs: Costs, shared: Array
) -> tuple[Train, Array]:
    """The train that suits the residual plus this one, in noise of those levels by channel.

    Also returns the nats that each segment would gain by a frequency and a decay of its own.
    `shared` are the samples at which other trains start.
    """
    cells = cells_of(residual, train, levels, shared)
    segments = np.searchsorted(cells.borders, [train.starts, train.stops])
    match = _with_decay_if_shown(cells, matched(cells, segments, complex(-train.decay)))
    prices = _prices(residual, train, cells, costs, shared)
    offers = [match] if costs.brevity else [match, _other_start(cells, match)]
    if not (fits := list(filter(None, (_in_turns(cells, each, prices) for each in offers)))):
        return train.only(np.zeros(len(train.starts), bool)), np.empty(0)
    match = max(fits, key=lambda each: _net_nats(each, prices))
    starts, stops = cells.borders[match.segments]
    firsts = residual.times[starts]
    turns = np.exp(match.rate * (firsts - cells.times[match.segments[0]]))
    turns *= np.exp(2j * np.pi * (train.frequency * firsts % 1))
    amplitudes = match.amplitudes * turns * residual.gain * np.sqrt(levels)[:, None]
    frequency = train.frequency + match.rate.imag / (2 * np.pi)
    new = Train(frequency, abs(match.rate.real), starts, stops, amplitudes, train.cell)
    own = np.abs(match.gradients) ** 2 / (match.curvatures + 1e-300)
    return new._replace(cell=cell_for(residual, residual.peak_of(new).size)), own
