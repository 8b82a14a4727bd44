"""The measures by which the descriptions of one region are compared."""

import logging
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from .._checks import Band
from .._fit.fit import STEPS, Fit
from .._fit.subband import Subband
from .._model.baseband import Baseband
from .._model.levels import quantile
from .._model.thresholds import PROMINENT, ROUGHNESS
from .._model.tone import Tone
from .._survey.floor import FEWEST_BESIDE, Floor, floor_beside, has_excess
from .admission import admits

log = logging.getLogger("pisarenko")

# The most energy that steady tones may have, over that of their sum: a pair 1/20 of a bin apart.
MOST_CANCELLING = 300.0
# Tones that decay or drift can imitate anything by cancelling, so they may have only this much.
MOST_CANCELLING_WITH_RATES = 10.0


def tones_cancel(fit: Fit, energy: float = math.inf) -> bool:
    """Return whether a fit's tones have far more energy than their sum has, or than `energy`."""
    if len(fit.tones) > 1:
        model = fit.target - fit.residual
        if len(fit.trend):
            model[0] -= fit.trend @ fit.subband.trend[: len(fit.trend)]
        energy = min(energy, float(np.vdot(model, model)))
    most = (
        MOST_CANCELLING if all(tone.is_plain for tone in fit.tones) else MOST_CANCELLING_WITH_RATES
    )
    return bool(fit.energies.sum() > most * energy)


def has_wild_trend(fit: Fit) -> bool:
    """Return whether a fit's trend swings more than the samples do.

    A filter that whitens the noise hides slow swings, so a fit may use them to smooth over a blow.
    """
    if len(fit.trend) < 2:
        return False
    weights = fit.subband.weights
    swing = fit.trend[1:] @ fit.subband.trend[1 : len(fit.trend)]
    samples = fit.target[0] - np.average(fit.target[0], weights=weights)
    return bool(swing**2 @ weights > ROUGHNESS * (samples**2 @ weights))


def typical_level(fit: Fit) -> float:
    """Return the level of the noise in all of a fit's subband, going by the median of its
    spectrum."""
    power = fit.filled.between(*fit.subband.limits or (0.0, 0.5))[::4]
    power = power[power >= 0]
    return quantile(power, 0.5) / math.log(2) if len(power) else math.inf


def named(fit: Fit) -> str:
    """Return a fit's tones as the log shows them, in cycles a sample and in samples."""
    names = (
        f"{type(t.profile or t.envelope).__name__.lower()} at {t.frequency:.6g} "
        f"({t.onset} to {t.end}, {t.parameters} numbers)"
        for t in fit.tones
    )
    return " + ".join(names) or "no tone"


@dataclass(frozen=True, eq=False)
class RegionScorer:
    """It fits and compares the descriptions of one region in a subband.

    Every measure is local to the region, so the other regions need not be finished.
    """

    current: Fit  # its tones so far
    low: float
    high: float
    room: Band  # into which it may spread
    edges: frozenset[int]  # the onsets and ends that are known from elsewhere
    most_order: int  # of an autocovariance
    is_masked: bool = False  # as its region is
    _floors: dict[Fit, Floor] = field(default_factory=dict, init=False)
    _exact: dict[Fit, bool] = field(default_factory=dict, init=False)
    _means: dict[Fit, float] = field(default_factory=dict, init=False)

    @property
    def subband(self) -> Subband:
        return self.current.subband

    @property
    def middle(self) -> float:
        return (self.low + self.high) / 2

    @property
    def width(self) -> float:
        return self.high - self.low

    @cached_property
    def with_skirts(self) -> Band:
        """The region's band and half as much again on each side, as far as there is room."""
        lowest, highest = self.room
        return max(self.low - self.width / 2, lowest), min(self.high + self.width / 2, highest)

    @property
    def tone_penalty(self) -> float:
        return self.subband.record.penalties.tone

    @cached_property
    def blank(self) -> Fit:
        """The fit with no tones in the region."""
        if not self.current.tones:
            return self.current
        if not (len(self.current.trend) or self.subband.known):
            return replace(self.current, tones=(), residual=self.current.target)
        return self.current.refitted((), steps=0)

    @cached_property
    def _energy_without_tones(self) -> float:
        return float(np.vdot(self.blank.residual, self.blank.residual))

    @cached_property
    def _baseband(self) -> Baseband:
        return self.current.baseband(self.middle)

    def baseband(self, fit: Fit) -> Baseband:
        """Return the subband with the region's middle shifted to 0. A real one depends on
        the fit."""
        return self._baseband if self.subband.parts == 2 else fit.baseband(self.middle)

    @cached_property
    def sound(self) -> Baseband:
        """What sounds in the region, around its middle."""
        return self._baseband.narrowed(self.width / 2)

    @cached_property
    def quartiles(self) -> tuple[float, float]:
        """The median frequency of the region's power, and the width of its middle half."""
        subband = self.subband
        low, high = subband.interval(self.low, self.high)
        totals = self.blank.spectrum.between(low, high).cumsum()
        points = np.interp([0.25, 0.5, 0.75], totals / totals[-1], np.arange(len(totals)))
        lower, middle, upper = (low + (high - low) * points / max(len(totals) - 1, 1)).tolist()
        return subband.frequency(middle), max(
            upper - lower - 1 / subband.bins, 0
        ) / subband.grid.step

    def interval(self, fit: Fit) -> Band:
        """Return the region's part of the spectrum, with its skirts and all that the fit covers."""
        low, high = self.with_skirts
        for lowest, highest in (tone.band for tone in fit.tones):
            low, high = min(low, lowest), max(high, highest)
        return self.subband.interval(low, high)

    def floor(self, fit: Fit) -> Floor:
        """Return the floor that a fit leaves beside the region, or that of the present fit if
        lower.
        """
        if fit not in self._floors:
            floor = self._floor_of(fit)
            is_rival = fit is not self.current and self.current.tones
            self._floors[fit] = min(floor, self.floor(self.current)) if is_rival else floor
        return self._floors[fit]

    def _floor_of(self, fit: Fit) -> Floor:
        subband = self.subband
        floor = floor_beside(fit.filled, *self.interval(fit), subband.limits)
        if floor.bins >= FEWEST_BESIDE:
            return floor
        spare = max(subband.reals - fit.parameters, 1)
        # With too few bins beside the region, it is the variance of all that the fit leaves.
        return Floor(fit.energy * subband.parts / spare + subband.least_level, spare / 2)

    def is_exact(self, fit: Fit) -> bool:
        """Return whether the fit leaves nothing in the region that would stand out as a tone."""
        if fit not in self._exact:
            self._exact[fit] = self._leaves_only_noise(fit)
        return self._exact[fit]

    def _leaves_only_noise(self, fit: Fit) -> bool:
        spectrum = fit.spectrum
        power = spectrum.between(*self.interval(fit))
        density = spectrum.length / spectrum.size
        if has_excess(power, density * self.subband.duty, self.floor(fit), self.tone_penalty):
            return False
        # A misfit that is wider than the region is its own floor, but noise is white in a subband.
        if not self.subband.is_narrow:
            return True
        return bool(power.mean() < PROMINENT * min(typical_level(fit), self._typical_level))

    @cached_property
    def _typical_level(self) -> float:
        return typical_level(self.blank)

    def left_by(self, fit: Fit) -> float:
        """Return the share of the region's power over the floor that the fit has not explained."""
        level = self.floor(fit).level
        return max(self._mean_of(fit) - level, 0) / max(self._mean_of(self.blank) - level, level)

    def _mean_of(self, fit: Fit) -> float:
        """Return the mean of the periodogram of what the fit leaves in the region."""
        if fit not in self._means:
            power = fit.spectrum.between(*self.subband.interval(self.low, self.high))
            self._means[fit] = float(power.sum()) / len(power)
        return self._means[fit]

    def envelope(self, fit: Fit, frequency: float) -> Baseband:
        """Return what sounds in the region, with that frequency shifted to 0."""
        half = max(self.high - frequency, frequency - self.low)
        return fit.baseband(frequency).narrowed(half)

    def variance_in(self, baseband: Baseband, fit: Fit) -> float:
        """Return the variance of the noise in a baseband's samples."""
        record = self.subband.record
        level = self.floor(fit).level * (2 / self.subband.parts) ** 2 * self.subband.grid.step
        return level / baseband.step * record.length / record.count

    def level_in_record(self, fit: Fit) -> float:
        """Return the floor as the variance of white noise in the whole record."""
        return self.floor(fit).level * self.subband.to_level

    def in_nats(self, energy: float, fit: Fit) -> float:
        """Return the likelihood ratio of explaining so much energy, at the floor that the fit
        leaves.
        """
        return energy * self.subband.parts / 2 / self.floor(fit).level

    def holds(self, tone: Tone) -> bool:
        """Return whether a tone is one at all, and lies in the region or in its skirts."""
        low, high = self.with_skirts
        return low <= tone.frequency <= high and admits(self.subband, tone)

    def trial(self, tones: Sequence[Tone], steps: int = STEPS) -> Fit | None:
        """Fit those tones in the place of the present ones. Return None if they stray or cancel."""
        if not all(tone.span >= 1 for tone in tones):
            return None
        fit = self.current.refitted(tones, steps=steps)
        if not (math.isfinite(fit.energy) and all(map(self.holds, fit.tones))):
            return None
        return None if tones_cancel(fit, self._energy_without_tones) else fit

    def best(self, offers: Iterable[Fit | None], share: float = 1.0) -> Fit | None:
        """Return the offer with the lowest score. Of two that tie, the first wins.

        The score is the negative log-likelihood in nats, plus that share of the penalties. All
        offers are scored at the floor that the closest of them leaves, which is only known from so
        many bins.
        """
        fits = [fit for fit in offers if fit]
        if len(fits) < 2:
            return fits[0] if fits else None
        subband = self.subband
        closest = min(fits, key=lambda fit: fit.energy)
        level, bins = self.floor(closest)
        penalties = subband.record.penalties

        # An edge is as broad as the subband, so all that is left in it counts as an edge's noise.
        excess = max(closest.energy / subband.present / level - 1, 0)
        # Noise that is loud for a moment can imitate any gain but that of lines which last.
        are_lines = all(t.is_plain and t.span == subband.record.length for t in closest.tones)
        duty = 1.0 if are_lines else subband.duty

        def score(fit: Fit) -> float:
            nats = self.in_nats(fit.energy - closest.energy, closest) * duty
            nats += excess * penalties.of_edges(fit.tones, self.edges)
            penalty = penalties.of_model(fit.tones, len(fit.trend), self.edges, subband.reals)
            return bins * math.log1p(nats / bins) + share * penalty

        scores = list(map(score, fits))
        if log.isEnabledFor(logging.DEBUG):
            offered = (f"{named(fit)}: {nats:.1f}" for fit, nats in zip(fits, scores, strict=True))
            log.debug("from %.6g to %.6g: %s", self.low, self.high, "; ".join(offered))
        return fits[scores.index(min(scores))]
