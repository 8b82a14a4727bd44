"""Give the regions of a long record their subbands, and describe them one after the other.

Tones far apart hardly interact, and in a narrow subband the record is short and its noise white.
"""

import logging
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .._checks import Array, Band
from .._fit.record import Record
from .._fit.subband import FLAT, Subband
from .._fit.transform import Transform
from .._lines.lines import wrapped
from .._model.waves import joined
from .._survey.floor import filling_for
from .._survey.noise_map import NoiseMap, loudness_of, map_noise, without_bands
from .description import Description
from .hidden import hidden_lines
from .region import OTHER_SCALE, Region, sure_edges

log = logging.getLogger("pisarenko")

# Bins in the narrowest subband. It then has a sample for each frame of the noise map, and two more.
NARROWEST_SUBBAND = 512
# A subband is this many times as wide as its widest region, and as all its regions together.
ROOM, SHARED_ROOM = 6.5, 3.0
# Bins in the widest region, which bounds the time and the memory of one fit.
WIDEST_REGION = 2**15
# In bins: a real tone nearer than this to 0 or to half the rate feels its mirror image.
MIRRORED_BINS = 32
# A region is at rest if its residual has changed by less than so many nats since its last fit, or,
# where that is more than noise, by less than this share of it.
AT_REST, ROUGH_REST = 0.02, 0.2
# An inexact one is also at rest while less than this share of the whole residual is at stake.
NOTICEABLE = 0.01
# In nats. A tone that a pass has moved by less has a truncation error well under its own error.
SETTLED = 2000.0
# Noise counts as loud only where it is over this share of the weakest peak, since a real tone
# leaves about as much of itself wherever it is fitted.
MISFIT = 0.1


class Group(NamedTuple):
    """Regions that are fitted in one subband."""

    regions: list[Region]
    frequency: float
    bins: float
    is_real: bool = False

    @property
    def has_trend(self) -> bool:
        return self.is_real and not self.frequency


@dataclass(frozen=True, eq=False)
class Look:
    """What one pass sees of the residual."""

    record: Record
    residual: Array
    noise: NoiseMap
    number: int = 0  # of the pass, from 0
    is_falling: bool = False  # whether its energy has halved since the last pass
    is_clearer: bool = False  # whether that has, or its typical power

    @cached_property
    def transform(self) -> Transform:
        """For samples at even times only."""
        return Transform(self.record, joined(self.residual))

    def weighted(
        self, subband: Subband, residual: Array, peaks: Array, regions: Sequence[Region]
    ) -> Subband:
        """The first map has the tones in it too, so only a narrow subband can use it."""
        if self.number or subband.is_narrow:
            heights = [each.power / each.width for each in regions if each.tones or each.is_open]
            return weighted(subband, residual, self.noise, peaks, MISFIT * min(heights, default=0))
        return subband


def look_at(record: Record, residual: Array) -> Look:
    return Look(record, residual, map_noise(joined(residual), record.absent, record.least_level))


def _packed(regions: list[Region], length: int) -> Iterator[list[Region]]:
    """Narrow regions in runs that fit one narrowest subband, parted at the widest gaps."""
    if (
        len(regions) < 2
        or (regions[-1].high - regions[0].low) * length * SHARED_ROOM <= NARROWEST_SUBBAND
    ):
        yield regions
        return
    gaps = np.diff([region.middle for region in regions])
    inner = len(gaps) // 4
    cut = 1 + inner + int(gaps[inner : len(gaps) - inner].argmax())
    yield from _packed(regions[:cut], length)
    yield from _packed(regions[cut:], length)


def _with_neighbours(wide: Region, regions: Sequence[Region]) -> list[Region]:
    """With those of its own scale that it leaks into, as far as its subband has room for them."""
    run = [wide]
    for other in regions:
        is_near = other is not wide and wide.leaks_into(other)
        if is_near and OTHER_SCALE * other.width > wide.width:
            span = max(other.high, run[-1].high) - min(other.low, run[0].low)
            if SHARED_ROOM * span <= ROOM * wide.width:
                run = sorted([*run, other], key=lambda region: region.middle)
    return run


def _is_at_end(region: Region, end: float, length: int) -> bool:
    """Whether it is for the real subband at 0 or at half the rate."""
    middle, half = abs(region.middle - end) * length, region.width * length / 2
    return middle - half < MIRRORED_BINS and middle + half < NARROWEST_SUBBAND / 4


def groups_of(record: Record, regions: Sequence[Region]) -> list[Group]:
    """Real samples always have one at 0, for their trend."""
    length, groups = record.length, []
    rest = sorted(regions, key=lambda region: region.middle)
    for end in () if record.is_complex else (0.0, 0.5):
        near = [each for each in rest if _is_at_end(each, end, length)]
        rest = [each for each in rest if each not in near]
        if near or not end:
            groups.append(Group(near, end, NARROWEST_SUBBAND, True))
    for wide in sorted(rest, key=lambda region: -region.width):
        if ROOM * wide.width * length > NARROWEST_SUBBAND and wide in rest:
            run = _with_neighbours(wide, rest)
            rest = [each for each in rest if each not in run]
            groups.append(Group(run, (run[0].low + run[-1].high) / 2, ROOM * wide.width * length))
    for run in _packed(rest, length) if rest else ():
        groups.append(Group(run, (run[0].low + run[-1].high) / 2, NARROWEST_SUBBAND))
    return groups


def weighted(
    subband: Subband, residual: Array, noise: NoiseMap, peaks: Array, misfit: float
) -> Subband:
    """With weights that follow the noise, if they make the residual likelier by enough to pay.

    The map says whether the noise changes near the subband. A narrow subband then shows by itself
    how it does, beside the `peaks` that have yet to be described.
    """
    places = subband.times if subband.record.is_even else np.arange(subband.count)
    weights = noise.weights(None if subband.is_whole else subband.grid.carrier, places)
    if weights is None:
        return subband
    values, is_present = joined(residual * subband.roots), subband.weights > 0
    if subband.is_narrow:
        values = without_bands(values, _inside(subband, peaks))
        weights = 1 / loudness_of(values, is_present, subband.least_level)
    power = np.abs(values[is_present]) ** 2 + subband.least_level
    ratio = power.mean() / np.mean(power * weights[is_present])
    nats = subband.present * math.log(ratio) + np.log(weights[is_present]).sum()
    if nats * subband.parts / 2 < subband.record.penalties.tone:
        return subband
    usual = np.mean(power * weights[is_present])
    evener = (usual + misfit / subband.to_level) / (usual / weights + misfit / subband.to_level)
    return replace(
        subband,
        weights=subband.weights * evener,
        noise_weights=subband.weights * weights,
        is_steady=False,
    )


def _inside(subband: Subband, intervals: Array) -> list[Band]:
    middles = (intervals[:, 0] + intervals[:, 1]) / 2
    distances = np.abs(wrapped(middles - subband.grid.carrier)) * subband.grid.step
    return [subband.interval(*each) for each in intervals[distances <= 0.5].tolist()]


def filled(subband: Subband, residual: Array, holes: Sequence[Band], peaks: Array) -> Subband:
    """With the filling for those holes, and the mask for those peaks, that lie in it."""
    holes, masked = _inside(subband, np.reshape(holes, (-1, 2))), _inside(subband, peaks)
    if not holes and len(masked) < 2:
        return subband
    spectrum = subband.spectrum_of(joined(residual * subband.roots))
    return replace(subband, filling=filling_for(spectrum, holes, masked))


def new_peaks(regions: Sequence[Region]) -> Array:
    """The intervals of the regions that are sure to get tones, and have none yet."""
    new = [each for each in regions if each.is_open and each.is_sure and not each.tones]
    return np.reshape([(each.low, each.high) for each in new], (-1, 2))


def _is_at_rest(region: Region, transform: Transform, total: float) -> bool:
    """`total` is the sum over all the bins of the residual's periodogram."""
    if not region.tones:
        return not region.is_open
    now = transform.between(region.low, region.high)
    if region.is_open or region.left is None:
        return False
    left = float(np.sum(np.abs(now) ** 2))
    if region.is_cramped or len(now) != len(region.left):
        return not region.is_exact and left < NOTICEABLE * total
    change = float(np.sum(np.abs(now - region.left) ** 2))
    allowed = AT_REST * max(region.tones[0].level, transform.least_level)
    if not region.is_proven and region.is_sure:
        allowed = max(allowed, ROUGH_REST * left, NOTICEABLE * total * (not region.is_exact))
    return change < allowed


def _has_moved(before: Description, after: Description) -> bool:
    """Whether its exact tones have moved so far that the truncation error may still be in them."""
    if not (after.tones and all(region.is_precise for region in after.regions)):
        return False
    change = (after.residual - before.residual) * after.subband.roots
    return float(np.vdot(change, change)) > SETTLED * after.left.energy / after.subband.present


class Pass(NamedTuple):
    """What one pass over the subbands has made of the regions and the trend."""

    regions: list[Region]
    trend: Array
    steps: list[float]  # between the samples of each region's subband
    has_moved: bool


def open_peaks(regions: Sequence[Region], record: Record) -> Array:
    """The intervals that hold more than noise. In real samples their mirror images do, and 0."""
    peaks = np.reshape([(each.low, each.high) for each in regions if each.is_open], (-1, 2))
    offset = np.array([[-2, 2]]) / record.length
    return peaks if record.is_complex else np.r_[peaks, -peaks[:, ::-1], offset]


def _spent(subband: Subband, rigid: Array, own: Sequence[Region]) -> float:
    """A tone takes three numbers of the noise with it. `rigid` has all their frequencies."""
    half = FLAT / subband.grid.step
    first, last = np.searchsorted(rigid, [subband.grid.carrier - half, subband.grid.carrier + half])
    others = max(last - first - sum(len(region.tones) for region in own), 0)
    return min(3 * others / (2 * FLAT * subband.reals), 0.5)


def _is_due(group: Group, look: Look, total: float) -> bool:
    """Whether another fit may change it. `total` is as for `_is_at_rest`."""
    regions = group.regions
    if group.has_trend and (look.is_clearer or look.number == 1):
        return True
    may_gain = look.number == 1 and any(region.may_gain for region in regions)
    if may_gain and look.noise.is_even_at(group.frequency):
        return True
    # While the residual falls, it is mostly truncation error, which lies outside the regions.
    if look.number > 1 and look.is_falling and any(region.tones for region in regions):
        return True
    return not all(_is_at_rest(region, look.transform, total) for region in regions)


def describe_in_subbands(
    start: Description, look: Look, describe: Callable[[Description], Description]
) -> Pass:
    """`start` describes the whole record. Regions that are at rest stay as they are."""
    record, trend, edges, transform = start.subband.record, start.trend, start.edges, look.transform
    holes = {region: region.holes for region in start.regions if not region.is_rigid}
    sure, peaks = new_peaks(start.regions), open_peaks(start.regions, record)
    rigid = np.sort([tone.frequency for tone in start.tones if not tone.is_spline])
    groups = groups_of(record, [region for region in start.regions if not region.is_held])
    groups.sort(key=lambda group: -max((region.power for region in group.regions), default=0.0))
    if look.number:  # the trend lies in every subband near 0
        groups.sort(key=lambda group: not group.has_trend)
    regions = [region for region in start.regions if region.is_held]
    steps, has_moved = [1.0] * len(regions), False
    total = float(np.vdot(start.residual, start.residual)) * len(record.rows) / 2
    for number, group in enumerate(groups, 1):
        own = group.regions
        if _is_due(group, look, total):
            log.info("subband %d of %d", number, len(groups))
            subband = transform.subband(group.frequency, group.bins, is_real=group.is_real)
            subband = replace(subband, spent=_spent(subband, rigid, own))
            residual = transform.cut(subband)
            seen = look.weighted(subband, residual, peaks, own)
            seen = filled(seen, residual, [hole for each in holes.values() for hole in each], sure)
            own_trend = trend if group.has_trend else trend[:0]
            before = Description(seen, tuple(own), own_trend, residual, edges, start.most_order)
            hidden, uncovered = hidden_lines(before, rigid)
            regions += hidden
            steps += [1.0] * len(hidden)
            after = describe(replace(before, residual=uncovered))
            transform.put_back(subband, after.residual - residual)
            has_moved = has_moved or _has_moved(before, after)
            trend = after.trend if group.has_trend else trend
            edges = edges | sure_edges(after.regions, record.length)
            for each in own:
                holes.pop(each, None)
            own = [replace(r, left=transform.between(r.low, r.high)) for r in after.regions]
            holes.update({each: each.holes for each in own if not each.is_rigid})
        regions += own
        steps += [record.length / group.bins] * len(own)
    return Pass(regions, trend, steps, has_moved)
