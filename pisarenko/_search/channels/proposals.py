"""Of the descriptions that the components give, take the clearest of each tone."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..._model.penalties import FEATURE
from ..._model.thresholds import FEWEST_FOR_FLOOR
from ..._model.tone import Tone, energy_of
from ..._survey.floor import Floor
from ..findings import Findings
from ..region import Region

# Some mix of several modes looks like one tone that swells. So exact and rigid tones go first, even
# from a component in which they have so many times less power over the noise.
PLAINER = 10.0


class Proposal(NamedTuple):
    """One row of a component's list."""

    nats: float
    clarity: float  # by which it is ranked
    component: int
    region: Region
    tones: Sequence[Tone]
    low: float
    high: float

    def rivals(self, other: "Proposal") -> bool:
        """Whether the two may be one tone. A line under a wide sound is not that sound."""
        is_alike = self.region.is_under_wide_sound == other.region.is_under_wide_sound
        is_overlapping = self.low < other.high and other.low < self.high
        return self.component != other.component and is_alike and is_overlapping


def _proposals(findings: Findings, component: int) -> Iterator[Proposal]:
    record = findings.record
    for region in findings.regions:
        for tones in () if region.is_known else region.rows:
            height = sum(map(energy_of, tones)) * record.unit_height / record.length
            head = max(tones, key=energy_of)
            floor, price = (
                Floor(head.level + 1e-300, FEWEST_FOR_FLOOR),
                head.envelope.features * FEATURE,
            )
            nats = floor.evidence_for(height) - price
            is_plain = region.is_exact and head.is_rigid and not head.row
            clarity = floor.evidence_for(height if is_plain else height / PLAINER) - price
            lows, highs = zip(*(tone.band for tone in tones), strict=True)
            yield Proposal(nats, clarity, component, region, tones, min(lows), max(highs))


def _joined(regions: Sequence[Region]) -> list[Region]:
    """Regions without splines that hold one another's tones are described as one."""
    apart = [region for region in regions if region.is_under_wide_sound or not region.is_rigid]
    runs: list[Region] = []
    for region in sorted((each for each in regions if each not in apart), key=lambda r: r.middle):
        last = runs[-1] if runs else None
        if last and not (last.distance(region.middle) and region.distance(last.middle)):
            rows = max(tone.row for tone in last.tones)
            tones = (tone._replace(row=tone.row and tone.row + rows) for tone in region.tones)
            region = replace(
                runs.pop().covering([(region.low, region.high)]),
                tones=(*last.tones, *tones),
                is_exact=last.is_exact and region.is_exact,
                was_steady=last.was_steady and region.was_steady,
            )
        runs.append(region)
    return apart + runs


def clearest(components: Sequence[Findings]) -> list[Region]:
    """Regions for the rows that no clearer one rivals. Each component gives noise another chance,
    so a row needs so much more evidence."""
    least = components[0].record.penalties.tone + math.log(len(components))
    offered = [each for index, one in enumerate(components) for each in _proposals(one, index)]
    taken: list[Proposal] = []
    bands = np.empty((len(offered), 2))
    for offer in sorted(offered, key=lambda each: -each.clarity):
        lows, highs = bands[: len(taken)].T
        near = np.flatnonzero((lows < offer.high) & (highs > offer.low))
        if offer.nats > least and not any(offer.rivals(taken[index]) for index in near):
            bands[len(taken)] = offer.low, offer.high
            taken.append(offer)
    kept = {id(tone) for each in taken for tone in each.tones}
    regions = [
        replace(region, tones=tuple(tone for tone in region.tones if id(tone) in kept))
        for region in dict.fromkeys(each.region for each in taken)
    ]
    return _joined(regions)
