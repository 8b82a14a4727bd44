"""Peaks that lie as the sidebands of one carrier do, and so are described together."""

import numpy as np

from .._model.thresholds import NEAR_BINS, ROUGHNESS
from .peaks import Peak

# Peaks that cover under this share of their span are lines, however their sum may move.
COMB_COVER = 0.2
# Sidebands are evenly spaced to this share of their gap.
IN_STEP = 0.1
# They span under this share of their carrier's frequency. Harmonics are evenly spaced too.
WIDEST_FAMILY = 0.06
# A family has up to so many sidebands on each side. Those of a deeper vibrato merge into one peak.
MOST_ORDERS = 12


def are_lines(peaks: list[Peak]) -> bool:
    span = peaks[-1].high - peaks[0].low
    return sum(peak.width for peak in peaks) < COMB_COVER * span


def _sideband_count(peaks: list[Peak], gap: float) -> int:
    """How many weaker peaks follow the first at multiples of that gap, with few missing."""
    last = 0
    for count, peak in enumerate(peaks[1:]):
        gaps = abs(peak.frequency - peaks[0].frequency) / gap
        order = round(gaps)
        is_in_step = last < order <= last + 2 and abs(gaps - order) < IN_STEP * min(order, 2)
        if not is_in_step or ROUGHNESS * peak.power > peaks[0].power:
            return count
        last = order
    return len(peaks) - 1


def _family(peaks: list[Peak], index: int) -> slice:
    """The most peaks around that one, itself included, that lie as a carrier's sidebands do."""
    downwards = peaks[max(index - MOST_ORDERS, 0) : index + 1][::-1]
    upwards = peaks[index : index + MOST_ORDERS + 1]
    gaps = [abs(side[1].frequency - side[0].frequency) for side in (downwards, upwards) if side[1:]]
    counts = [(_sideband_count(downwards, gap), _sideband_count(upwards, gap)) for gap in gaps]
    below, above = max(counts, key=sum, default=(0, 0))
    return slice(index - below, index + above + 1)


def _are_sidebands(family: list[Peak], carrier: Peak, length: int) -> bool:
    """Any neighbour sets a spacing. It takes its mirror image, or two more, to bear that out."""
    if len(family) <= 2 or family[-1].high - family[0].low > WIDEST_FAMILY * abs(carrier.frequency):
        return False
    gaps = np.diff([peak.frequency for peak in family])
    # Sharp ones that each have a floor of their own are tones, as those of a bearing are.
    if are_lines(family) and gaps.min() * length > 2 * NEAR_BINS:
        return False
    is_mirrored = family[1] is carrier and np.ptp(gaps) < IN_STEP * gaps.max()
    return len(gaps) > 2 or bool(is_mirrored)


def with_sidebands(peaks: list[Peak], length: int) -> list[Peak]:
    """A carrier and its sidebands as one peak. A fit must tell whether they are exact lines."""
    merged = []
    is_taken = np.zeros(len(peaks), bool)
    for index in sorted(range(len(peaks)), key=lambda index: -peaks[index].power):
        if is_taken[index]:
            continue
        carrier = peaks[index]
        members = _family(peaks, index)
        family = peaks[members]
        if _are_sidebands(family, carrier, length) and not is_taken[members].any():
            power = sum(peak.power for peak in family)
            carrier = carrier._replace(low=family[0].low, high=family[-1].high, power=power)
            is_taken[members] = True
        is_taken[index] = True
        merged.append(carrier)
    return sorted(merged)
