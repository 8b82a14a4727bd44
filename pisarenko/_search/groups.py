"""Which regions of a long record share a subband.

Tones far apart hardly interact, and in a narrow subband the record is short and its noise white.
"""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from .._model.record import Record
from .region import OTHER_SCALE, Region

# Bins. The narrowest subband has four samples for each frame of the noise map.
NARROWEST_SUBBAND = 512
# A subband is this many times as wide as its widest region, which leaves room for its skirts and
# its floor. Several regions together may take twice as much of it.
SUBBAND_ROOM = 6.5
# A real tone within so many bins of 0, or of half the rate, feels its mirror image.
MIRRORED_BINS = 32


class Group(NamedTuple):
    """Regions that are fitted in one subband."""

    regions: list[Region]
    frequency: float
    bins: float
    is_real: bool = False

    @property
    def has_trend(self) -> bool:
        return self.is_real and not self.frequency

    @property
    def power(self) -> float:
        return max((region.power for region in self.regions), default=0.0)


def _fit_together(regions: Sequence[Region], width: float) -> bool:
    """Whether a subband of that width has room for them."""
    span = max(each.high for each in regions) - min(each.low for each in regions)
    return SUBBAND_ROOM * span <= 2 * width


def _packed(regions: list[Region], length: int) -> Iterator[list[Region]]:
    """Yield narrow regions in runs that fit the narrowest subband, parted at the widest
    inner gaps."""
    if len(regions) == 1 or _fit_together(regions, NARROWEST_SUBBAND / length):
        yield regions
        return
    gaps = np.diff([region.middle for region in regions])
    inner = len(gaps) // 4
    cut = 1 + inner + int(gaps[inner : len(gaps) - inner].argmax())
    yield from _packed(regions[:cut], length)
    yield from _packed(regions[cut:], length)


def _with_neighbours(wide: Region, regions: Sequence[Region]) -> list[Region]:
    """Return a wide region with those of its own scale that it leaks into, as far as
    there is room."""
    run = [wide]
    for other in regions:
        is_near = other is not wide and wide.leaks_into(other)
        is_alike = is_near and OTHER_SCALE * other.width > wide.width
        if is_alike and _fit_together([*run, other], SUBBAND_ROOM * wide.width):
            run.append(other)
    return sorted(run, key=lambda region: region.middle)


def _feels_its_mirror_image(region: Region, end: float, length: int) -> bool:
    """Whether it is so near to 0, or to half the rate, that it needs the real subband there."""
    distance = abs(region.middle - end) * length
    half = region.width * length / 2
    extent = 2 * (distance + half)
    return distance - half < MIRRORED_BINS and extent < NARROWEST_SUBBAND / 2


def _group_of(run: list[Region], bins: float) -> Group:
    return Group(run, (run[0].low + run[-1].high) / 2, bins)


def groups_of(record: Record, regions: Sequence[Region]) -> list[Group]:
    """Share the regions out among subbands. Real samples always have one at 0, for their trend."""
    length = record.length
    groups = []
    rest = sorted(regions, key=lambda region: region.middle)
    for end in () if record.is_complex else (0.0, 0.5):
        near = [each for each in rest if _feels_its_mirror_image(each, end, length)]
        rest = [each for each in rest if each not in near]
        if near or not end:
            groups.append(Group(near, end, NARROWEST_SUBBAND, is_real=True))
    for wide in sorted(rest, key=lambda region: -region.width):
        bins = SUBBAND_ROOM * wide.width * length
        if bins > NARROWEST_SUBBAND and wide in rest:
            run = _with_neighbours(wide, rest)
            rest = [each for each in rest if each not in run]
            groups.append(_group_of(run, bins))
    if rest:
        groups += map(partial(_group_of, bins=NARROWEST_SUBBAND), _packed(rest, length))
    return groups
