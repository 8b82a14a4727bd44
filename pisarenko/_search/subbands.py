"""Describe a record one subband after the other, the strongest first."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from .._fit.subband import FLAT, Subband
from .._model.thresholds import NEGLIGIBLE
from .description import Description
from .findings import Findings
from .groups import Group, groups_of
from .hidden import hidden_lines
from .known import beside_known
from .region import Region, trusted_edges
from .residual import MappedResidual
from .sharpening import sharpened
from .weighting import filled, open_peaks, prominent_peaks, weighted

log = logging.getLogger("pisarenko")

# In nats. A change of the residual that is smaller moves no figure by a fifth of its error.
AT_REST = 0.02
# An inexact fit rests unless this share of its misfit has changed, which is far under its figures.
ROUGH_REST = 0.2

Change = Callable[[Description], Description]


def _is_at_rest(region: Region, mapped: MappedResidual) -> bool:
    """Return whether a region's residual has changed too little since its last fit to need another.

    Inexact tones also rest while a negligible share of the whole residual is at stake.
    """
    if not region.tones:
        return not region.is_open
    if region.is_open or region.left is None:
        return False
    now = mapped.transform.between(region.low, region.high)
    left = float(np.vdot(now, now).real)
    stake = 0.0 if region.is_exact else NEGLIGIBLE * mapped.energy * len(mapped.residual) / 2
    if region.needs_wider_subband or len(now) != len(region.left):
        return left < stake
    allowed = AT_REST * max(region.tones[0].level, mapped.transform.least_level)
    if region.is_prominent and not region.leaves_steady_noise:
        allowed = max(allowed, ROUGH_REST * left, stake)
    return float(np.sum(np.abs(now - region.left) ** 2)) < allowed


def _is_due(group: Group, mapped: MappedResidual) -> bool:
    """Return whether another fit may change a group. The second pass is the first with a
    true map."""
    is_second = mapped.number == 1
    if group.has_trend and (mapped.is_clearer or is_second):
        return True
    has_tones = any(region.tones for region in group.regions)
    if is_second and has_tones and mapped.noise.is_even_at(group.frequency):
        return True
    # While the residual falls, it is mostly truncation error, which lies outside the regions.
    if mapped.number > 1 and mapped.is_falling and has_tones:
        return True
    return not all(_is_at_rest(region, mapped) for region in group.regions)


class Sweep:
    """One pass over the subbands of a long record. It owns what each of them tells the next."""

    def __init__(self, findings: Findings, mapped: MappedResidual, change: Change) -> None:
        self._findings = findings
        self._look = mapped
        self._change = change
        self.trend = findings.trend
        self._edges = findings.edges
        self._holes = {each: each.holes for each in findings.regions if not each.is_rigid}
        self._prominent_peaks = prominent_peaks(findings.regions)
        self._open_peaks = open_peaks(findings.regions, findings.record)
        self._rigid = np.sort([tone.frequency for tone in findings.tones if not tone.is_spline])

    def _spent(self, subband: Subband, own: Sequence[Region]) -> float:
        """Return the share of a subband's noise that the tones of other groups have taken out."""
        carrier = subband.grid.carrier
        half = FLAT / subband.grid.step
        first, last = np.searchsorted(self._rigid, [carrier - half, carrier + half])
        others = max(last - first - sum(len(region.tones) for region in own), 0)
        return min(3 * others / (2 * FLAT * subband.reals), 0.5)

    def described(self, group: Group) -> tuple[list[Region], list[Region]]:
        """Return a group's regions after the change, and new ones for the lines that they hid."""
        mapped = self._look
        transform = self._look.transform
        own = group.regions
        plain = transform.subband(group.frequency, group.bins, is_real=group.is_real)
        plain = replace(plain, spent=self._spent(plain, own))
        residual = transform.cut(plain)
        subband = weighted(plain, residual, mapped, self._open_peaks, own)
        holes = [hole for each in self._holes.values() for hole in each]
        subband = filled(subband, residual, holes, self._prominent_peaks)
        trend = self.trend if group.has_trend else np.empty(0)
        most_order = self._findings.most_order
        before = Description(subband, tuple(own), trend, residual, self._edges, most_order)
        hidden, uncovered = hidden_lines(before, self._rigid)
        after = self._change(replace(before, residual=uncovered))

        transform.put_back(plain, after.residual - residual)
        if group.has_trend:
            self.trend = after.trend
        self._edges |= trusted_edges(after.regions, mapped.record.length)
        for region in own:
            self._holes.pop(region, None)
        regions = [replace(r, left=transform.between(r.low, r.high)) for r in after.regions]
        self._holes.update({each: each.holes for each in regions if not each.is_rigid})
        return regions, hidden


def _described_in_subbands(findings: Findings, mapped: MappedResidual, change: Change) -> Findings:
    """Apply the change to each group of a long record. Regions that are at rest stay as
    they are."""
    record = findings.record
    sweep = Sweep(findings, mapped, change)
    groups = groups_of(
        record, [region for region in findings.regions if not region.is_under_wide_sound]
    )
    # The trend lies in every subband near 0, so once it is known roughly it goes first.
    groups.sort(key=lambda group: (mapped.is_first or not group.has_trend, -group.power))
    # Each region, with the step between the samples of its subband.
    steps = {region: 1.0 for region in findings.regions if region.is_under_wide_sound}
    for number, group in enumerate(groups, 1):
        regions = group.regions
        if _is_due(group, mapped):
            log.info("subband %d of %d", number, len(groups))
            regions, hidden = sweep.described(group)
            steps.update(dict.fromkeys(hidden, 1.0))
        steps.update(dict.fromkeys(regions, record.length / group.bins))
    regions, record = sharpened(record, sweep.trend, steps)
    is_settled = all(region in steps or not region.is_precise for region in regions)
    return replace(
        findings, record=record, regions=tuple(regions), trend=sweep.trend, is_settled=is_settled
    )


def _outline(description: Description) -> list[object]:
    tones = [(t.envelope, t.onset, t.end, len(t.coefficients)) for t in description.tones]
    return [len(description.trend), *tones]


def _described_whole(findings: Findings, mapped: MappedResidual, change: Change) -> Findings:
    """Apply the change to a record that is one subband."""
    whole = findings.as_whole(mapped.residual)
    subband = weighted(whole.subband, mapped.residual, mapped, np.empty(0), whole.regions)
    subband = filled(subband, mapped.residual, findings.holes, prominent_peaks(whole.regions))
    done = change(replace(whole, subband=subband))
    is_calm = not any(region.is_open for region in whole.regions)
    is_settled = is_calm and _outline(done) == _outline(whole)
    return replace(findings, regions=done.regions, trend=done.trend, is_settled=is_settled)


def described(findings: Findings, mapped: MappedResidual, change: Change) -> Findings:
    """Return the findings after that change has been made to the description of each subband."""
    change = partial(beside_known, change)
    if findings.is_one_subband:
        return _described_whole(findings, mapped, change)
    return _described_in_subbands(findings, mapped, change)
