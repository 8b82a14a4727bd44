"""The regions of one subband with their tones, and what they leave of it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import filterfalse

import numpy as np

from .._checks import Array, Band
from .._fit.fit import TRIAL_STEPS, Fit, fit_of
from .._fit.subband import Subband
from .._model.noise import NO_FILTER, Noise, noise_of
from .._model.thresholds import NEGLIGIBLE, ROUGHNESS
from .._model.tone import Tone
from .admission import admits
from .region import Region, regions_for, trusted_edges
from .scorer import RegionScorer, has_wild_trend, tones_cancel

# The noise's highest order, which follows a filter of order 8 and the floor under it.
HIGHEST_NOISE_ORDER = 16
# A coefficient of the noise or of the trend needs so many samples.
SAMPLES_PER_COEFFICIENT = 8
# A joint fit that multiplies an amplitude by more than this has made two tones cancel.
MOST_GROWTH = 4.0


@dataclass(frozen=True, eq=False)
class Description:
    subband: Subband
    regions: tuple[Region, ...]
    trend: Array
    residual: Array
    edges: frozenset[int]  # the onsets and ends that are known from outside it
    most_order: int  # of an autocovariance

    @cached_property
    def tones(self) -> list[Tone]:
        return [tone for region in self.regions for tone in region.tones]

    @property
    def outline(self) -> list[list[int]]:
        """The count of the free numbers of each tone of each region."""
        return [[tone.parameters for tone in each.tones] for each in self.regions if each.tones]

    @cached_property
    def rigid_parameters(self) -> int:
        """The count of the numbers in its trend and in the tones that have no spline."""
        rigid = (tone for tone in (*self.tones, *self.subband.known) if not tone.is_spline)
        return len(self.trend) + sum(tone.parameters for tone in rigid)

    @cached_property
    def as_fit(self) -> Fit:
        """The fit of all its tones together."""
        return fit_of(self.subband, self.tones, self.trend, self.residual)

    @property
    def has_colour(self) -> bool:
        """Whether its noise may be far from white, as it may in a whole record and next to 0."""
        return self.subband.is_whole or self.subband.has_trend

    @cached_property
    def left(self) -> Fit:
        """The fit of no further tone, whose residual is what all the tones leave."""
        return fit_of(self.subband, (), self.trend, self.residual)

    @cached_property
    def _highest_noise_order(self) -> int:
        """The order that the noise may have, which falls as the tones use up the samples.

        A fit leaves holes in the spectrum, and a noise that could follow those would reward any
        fit.
        """
        fitted = sum(tone.parameters for tone in self.tones)
        return min(
            HIGHEST_NOISE_ORDER if self.has_colour else 0,
            self.subband.present // SAMPLES_PER_COEFFICIENT,
            self.subband.reals // max(2 * fitted, 1),
        )

    def _noise_up_to(self, order: int) -> Noise:
        subband = self.subband
        penalty = subband.record.penalties.coefficient
        return noise_of(self.residual, subband.roots, order, subband.least_level, penalty)

    @cached_property
    def noise(self) -> Noise:
        """The autoregressive noise that suits the residual best."""
        return self._noise_up_to(self._highest_noise_order)

    @cached_property
    def score(self) -> float:
        """The negative log-likelihood of the residual in its own noise, plus the penalties."""
        penalties = self.subband.record.penalties
        reals = self.subband.reals
        return self.noise.cost + penalties.of_model(self.tones, len(self.trend), self.edges, reals)

    def score_with_order(self, order: int) -> float:
        """The score if the noise may have that order, at the price of a tone where it is too high.

        The hole that a spline leaves is so wide that a higher order would only follow that.
        """
        if order <= self._highest_noise_order or any(tone.is_spline for tone in self.tones):
            return self.score
        gain = self.noise.cost - self._noise_up_to(order).cost
        return self.score - max(gain - self.subband.record.penalties.tone, 0)

    @property
    def chance_nats(self) -> float:
        """By how much the score may overstate a tone, whose noise is fitted to the same samples."""
        return self.subband.record.penalties.tone * 2 * self.noise.order / self.subband.present

    def scorer(self, index: int) -> RegionScorer:
        region = self.regions[index]
        length = self.subband.record.length
        edges = self.edges | trusted_edges([r for r in self.regions if r is not region], length)
        current = fit_of(self.subband, region.tones, self.trend, self.residual)
        return RegionScorer(
            current, region.low, region.high, region.room, edges, self.most_order, region.is_masked
        )

    def with_region(self, index: int, region: Region, fit: Fit) -> "Description":
        """Return it with that region in the place of one, described by the tones of that fit."""
        regions = list(self.regions)
        regions[index] = replace(region, tones=fit.tones)
        return replace(self, regions=tuple(regions), trend=fit.trend, residual=fit.residual)

    def with_new(self, fit: Fit, chosen_at: float) -> "Description":
        """Return it with new regions for the tones of a fit to its residual."""
        regions = (*self.regions, *regions_for(fit.tones, chosen_at))
        return replace(self, regions=regions, trend=fit.trend, residual=fit.residual)

    def scorer_between(self, low: float, high: float) -> RegionScorer:
        """Return the scorer of a new region between those frequencies."""
        return replace(self, regions=(*self.regions, Region(low, high))).scorer(-1)

    def with_tones(self, old: Sequence[Tone], fit: Fit) -> "Description":
        """Return it with the fit's tones in the place of the old ones, one for one."""
        new = dict(zip(map(id, old), fit.tones, strict=True))
        regions = tuple(
            replace(region, tones=tuple(new.get(id(tone), tone) for tone in region.tones))
            for region in self.regions
        )
        return replace(self, regions=regions, trend=fit.trend, residual=fit.residual)

    def without(self, dropped: Sequence[Tone]) -> "Description":
        gone = set(map(id, dropped))
        regions = tuple(
            replace(region, tones=tuple(tone for tone in region.tones if id(tone) not in gone))
            for region in self.regions
        )
        residual = fit_of(self.subband, dropped, self.trend[:0], self.residual).target
        return replace(self, regions=regions, residual=residual)

    def batches(self) -> list[list[Tone]]:
        """Return the tones that have no spline, in as few groups as one fit has the memory for."""
        tones = [t for t in self.tones if not t.is_spline]
        most = self.subband.most_at_once
        count = max(len(tones), self.subband.has_trend)  # a trend alone needs its fit too
        return [tones[at : at + most] for at in range(0, count, most)]

    def jointly(self, filters: Array = NO_FILTER, terms: int | None = None) -> "Description":
        """Return it with the trend and the tones fitted together. A tone that would stray is held
        still.
        """
        homes = {id(t): (each.low, each.high) for each in self.regions for t in each.tones}
        described = self
        for tones in self.batches():
            if len(filters) > 1:
                tones = list(filterfalse(self._has_exposed_edges, tones))
            for _ in range(2):
                start = fit_of(self.subband, tones, described.trend, described.residual)
                fit = start.refitted(tones, terms=terms, filters=filters, steps=TRIAL_STEPS)
                pairs = zip(tones, fit.tones, strict=True)
                staying = [old for old, new in pairs if self._stays(old, new, homes[id(old)])]
                is_cancelling = tones_cancel(fit) and fit.energies.sum() > start.energies.sum()
                # A filter that whitens a misfit lets the tones run wild where it is deaf.
                is_wild = terms is None and fit.energy > ROUGHNESS * start.energy
                if is_cancelling or is_wild or has_wild_trend(fit):
                    break
                if len(staying) == len(tones) and math.isfinite(fit.energy):
                    described = described.with_tones(tones, fit)
                    break
                tones = staying
        return described

    def _has_exposed_edges(self, tone: Tone) -> bool:
        """Return whether a tone's edges or kinks would rule a fit that whitens the noise.

        They spread over all frequencies, and no model of them holds where the noise is far fainter.
        """
        if tone.is_rigid and tone.span == self.subband.record.length:
            return False
        cycles = np.r_[self.subband.cycles(tone.frequency), np.linspace(-0.5, 0.5, 65)]
        own, *others = self.noise.colour(cycles)
        return bool(min(others) < NEGLIGIBLE * own)

    def _stays(self, old: Tone, new: Tone, home: Band) -> bool:
        """Return whether a tone is still in its region, and has not grown by cancelling another."""
        low, high = home
        is_home = abs(new.frequency - (low + high) / 2) <= high - low
        has_grown = 0 < MOST_GROWTH * abs(old.coefficients[0]) < abs(new.coefficients[0])
        return is_home and admits(self.subband, new) and not has_grown


def scores_of(rivals: Sequence[Description]) -> list[float]:
    """Return their scores under one model of the noise, with the highest order that any of them
    uses.

    Otherwise a true tone would lose, just because the noise may have a higher order without it.
    """
    order = max(rival.noise.order for rival in rivals)
    return [rival.score_with_order(order) for rival in rivals]


def lead_of(description: Description, rival: Description) -> float:
    """Return by how many nats the description's score is lower than the rival's."""
    own, other = scores_of([description, rival])
    return other - own
