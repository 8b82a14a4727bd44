"""A region is an interval of frequencies that stands out, with the tones that describe it."""

import bisect
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from .._checks import Array, Band
from .._model.envelopes.known import KNOWN
from .._model.record import Record
from .._model.thresholds import ROUGHNESS, SLOW_MODULATION, VISIBLE
from .._model.tone import Tone, energy_of
from .._survey.peaks import Peak

# A peak this many times as wide as a region, or as narrow, is on another scale.
OTHER_SCALE = 4.0
# Tones are close within this many times the sum of their half-bandwidths.
CLOSE = 3.0


@dataclass(frozen=True, eq=False)
class Region:
    low: float
    high: float
    power: float = 0.0  # of the peak that the survey found
    ratio: float = 0.0  # of that peak to its floor
    is_prominent: bool = False  # as that peak is
    is_masked: bool = False  # as that peak is
    room: Band = (-math.inf, math.inf)  # into which it may spread
    tones: tuple[Tone, ...] = ()
    rigid: tuple[Tone, ...] = ()  # the best description without a spline, if theirs has one
    is_exact: bool = True  # whether they leave only noise
    was_steady: bool = False  # whether the noise was steady when they were chosen
    # The noise floor when they were chosen. It is infinite while they have yet to be.
    chosen_at: float = math.inf
    unexplained: float = 0.0  # the ratio of the last peak that reopened it
    is_under_wide_sound: bool = (
        False  # whether its tones stay as they are, since a wide sound covers them
    )
    is_harmonic: bool = False  # whether it has stood out as a member of a harmonic series
    needs_wider_subband: bool = False  # whether its spline needs a wider subband than it has had
    valleys: tuple[float, ...] = ()  # between its peaks, if it is to be parted
    left: Array | None = None  # the residual's transform in it, after its last fit

    @property
    def middle(self) -> float:
        return (self.low + self.high) / 2

    @property
    def width(self) -> float:
        return self.high - self.low

    @property
    def leaves_steady_noise(self) -> bool:
        """Whether its tones are exact in noise that is steady, which can hide no misfit."""
        return self.is_exact and self.was_steady

    @property
    def is_open(self) -> bool:
        """Whether its tones have yet to be chosen, or must be chosen anew."""
        return self.chosen_at == math.inf

    @property
    def is_new(self) -> bool:
        return self.is_open and not self.tones

    def distance(self, frequency: float) -> float:
        return max(self.low - frequency, frequency - self.high, 0.0)

    def leaks_into(self, other: "Region") -> bool:
        """Whether the gap between them lies within the skirt of the narrower one."""
        gap = max(self.low - other.high, other.low - self.high)
        return gap <= min(self.width, other.width) / 2

    @property
    def is_precise(self) -> bool:
        """Whether its tones can be trusted to their last digits, which more passes may yet mend."""
        return self.leaves_steady_noise or (
            self.is_exact and all(t.is_plain or t.profile for t in self.tones)
        )

    @property
    def is_rigid(self) -> bool:
        return not any(tone.is_spline for tone in self.tones)

    @property
    def is_known(self) -> bool:
        return bool(self.tones) and self.tones[0].envelope is KNOWN

    @property
    def is_overlaid(self) -> bool:
        """Whether other regions may lie over it."""
        return self.is_under_wide_sound or self.is_known

    @property
    def rows(self) -> list[list[Tone]]:
        """Its tones, grouped as they are listed."""
        numbers = sorted({tone.row for tone in self.tones} - {0})
        sums = [[tone for tone in self.tones if tone.row == row] for row in numbers]
        return [[tone] for tone in self.tones if not tone.row] + sums

    @property
    def holes(self) -> list[Band]:
        """The bands in which its splines have taken out the noise too."""
        return [tone.band for tone in self.tones if tone.is_spline]

    def touches(self, peak: Peak, margin: float) -> bool:
        """Return whether a peak overlaps it, or may be one more sideband of its inexact tones."""
        is_sum = len(self.tones) > 2 and not self.is_exact
        gap = max(self.low - peak.high, peak.low - self.high)
        return gap < margin * is_sum and not self.is_overlaid

    def covering(self, bands: Iterable[Band]) -> "Region":
        """Return it grown to hold those bands."""
        lows, highs = zip((self.low, self.high), *bands, strict=True)
        return replace(self, low=min(lows), high=max(highs))

    def parted(self, valleys: Sequence[float], energies: Sequence[float]) -> list["Region"]:
        """Return a new region from each valley to the next. They share its power by those
        energies."""
        bands = pairwise([self.low, *valleys, self.high])
        rooms = pairwise([self.room[0], *valleys, self.room[1]])
        unit = self.power / (sum(energies) + 1e-300)
        return [
            Region(*band, unit * energy, self.ratio, self.is_prominent, room=room)
            for band, energy, room in zip(bands, energies, rooms, strict=True)
        ]

    def widened(self, peak: Peak) -> "Region":
        """Return it grown to hold a peak that is the skirt of its tones."""
        lowest, highest = self.room
        low, high = max(peak.low, lowest), min(peak.high, highest)
        if not self.is_rigid:  # by steps, since its skirts may hide other tones
            low, high = max(low, self.low - self.width / 2), min(high, self.high + self.width / 2)
        return replace(self.covering([(low, high)]), needs_wider_subband=True)

    def reopened(self, peak: Peak) -> "Region":
        """Return it grown to hold a peak of its residual, and with its tones to be chosen anew."""
        grown = self.widened(peak)
        return replace(grown, chosen_at=math.inf, unexplained=max(peak.ratio, self.unexplained))


def regions_for(tones: Sequence[Tone], chosen_at: float) -> tuple[Region, ...]:
    """Return regions for tones that no survey has found. Close tones share one."""
    regions: list[Region] = []
    for tone in sorted(tones, key=lambda tone: tone.frequency):
        half = CLOSE * tone.half_bandwidth
        region = Region(
            tone.frequency - half, tone.frequency + half, tones=(tone,), chosen_at=chosen_at
        )
        if regions and region.low < regions[-1].high:
            last = regions.pop()
            low, high = min(last.low, region.low), max(last.high, region.high)
            region = replace(region, low=low, high=high, tones=(*last.tones, tone))
        regions.append(region)
    return tuple(regions)


def trusted_edges(regions: Sequence[Region], length: int) -> frozenset[int]:
    """Return the onsets and ends that other tones may share, which are those of prominent, exact
    tones.
    """
    tones = (
        tone
        for each in regions
        if each.leaves_steady_noise and each.is_prominent
        for tone in each.tones
    )
    return frozenset(edge for tone in tones if tone.is_rigid for edge in tone.edges(length))


def _region_of(peak: Peak) -> Region:
    return Region(
        low=peak.low,
        high=peak.high,
        power=peak.power,
        ratio=peak.ratio,
        is_prominent=peak.is_prominent,
        is_masked=peak.is_masked,
    )


def _is_line_beside_spline(peak: Peak, region: Region, length: int) -> bool:
    """Return whether a peak is far narrower than a spline that it outlasts, or that does not reach
    it.
    """
    if region.is_rigid or region.width < OTHER_SCALE**2 * peak.width:
        return False
    spline = region.tones[-1]
    low, high = spline.band
    return spline.span < length / 2 or (peak.is_prominent and not low < peak.frequency < high)


def _owner(peak: Peak, touched: Sequence[Region], record: Record) -> Region | None:
    """Return the region whose tones have left that peak behind, or None if it is a thing of its
    own.
    """
    for region in sorted(touched, key=lambda region: abs(region.middle - peak.frequency)):
        if _is_line_beside_spline(peak, region, record.length):
            continue
        if peak.width < OTHER_SCALE * region.width:
            return region
        # A broad peak around a tone is its skirt if it is weaker. One that reaches 0 is the band of
        # the noise, under the edge of a filter.
        is_weaker = peak.power < sum(map(energy_of, region.tones)) * record.to_power
        is_central = abs(region.middle - peak.frequency) < peak.width / OTHER_SCALE
        is_noise = peak.is_masked or (region.is_exact and peak.width > abs(peak.frequency))
        if is_central and is_weaker and not is_noise:
            return region
    return None


def _was_tried(peak: Peak, regions: Sequence[Region]) -> bool:
    """Return whether a region of the peak's own size has yielded nothing, and it has not risen
    since.
    """
    return any(
        region.low <= peak.frequency <= region.high and peak.ratio < ROUGHNESS * region.ratio
        for region in regions
        if not region.tones
        and peak.width < OTHER_SCALE * region.width < OTHER_SCALE**2 * peak.width
    )


def _after_its_peak(owner: Region, now: Region, peak: Peak) -> Region:
    """Return the owner of a peak as that peak changes it. `now` is the owner after the earlier
    peaks.

    An exact region is reopened. What an inexact one leaves is only its misfit, unless the peak is
    prominent.
    """
    if not owner.is_rigid:
        is_skirt = peak.width > owner.width and peak.ratio > VISIBLE
        return now.widened(peak) if is_skirt else now
    is_news = (owner.is_exact or peak.is_prominent) and peak.ratio > ROUGHNESS * owner.unexplained
    return now.reopened(peak) if is_news else now


def with_peaks(
    regions: Sequence[Region], peaks: Sequence[Peak], record: Record
) -> tuple[Region, ...]:
    """Return the regions, in ascending order, after a survey of their residual has found those
    peaks.

    A peak gets a region of its own, or changes the one whose tones have left it behind.
    """
    regions = sorted(regions, key=lambda region: region.low)
    lows = [region.low for region in regions]
    widest = max((region.width for region in regions), default=0.0)
    margin = SLOW_MODULATION / record.length
    changed = {region: region for region in regions}
    new = []
    for peak in peaks:
        first = bisect.bisect(lows, peak.low - margin - widest)
        last = bisect.bisect(lows, peak.high + margin)
        touched = [region for region in regions[first:last] if region.touches(peak, margin)]
        if _was_tried(peak, touched):
            continue
        if owner := _owner(peak, [region for region in touched if region.tones], record):
            changed[owner] = _after_its_peak(owner, changed[owner], peak)
        else:
            new.append(_region_of(peak))
    return _with_rooms(sorted([*changed.values(), *new], key=lambda region: region.middle))


def _with_rooms(regions: Sequence[Region]) -> tuple[Region, ...]:
    """Return the regions, each with room to spread halfway to the nearest others that may hold a
    tone.
    """
    held = [each for each in regions if (each.tones or each.is_open) and not each.is_overlaid]
    lows, highs = sorted(each.low for each in held), sorted(each.high for each in held)
    rooms = []
    for region in regions:
        below = bisect.bisect(highs, region.middle)
        above = bisect.bisect(lows, region.middle)
        low = (highs[below - 1] + region.low) / 2 if below else -math.inf
        high = (lows[above] + region.high) / 2 if above < len(lows) else math.inf
        rooms.append(replace(region, room=(min(low, region.low), max(high, region.high))))
    return tuple(rooms)
