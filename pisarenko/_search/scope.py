"""The measures by which the descriptions of one region are compared."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from .._checks import Band
from .._fit.fit import STEPS, Fit
from .._fit.subband import Subband
from .._model.baseband import Baseband
from .._model.tone import Tone
from .._survey.floor import Floor, floor_beside, has_excess
from .._survey.levels import quantile
from .._survey.peaks import SURE

# With fewer bins beside a region than this, its floor is the variance of the whole residual.
FEWEST_BESIDE = 8
# The most energy that steady tones may have, over that of their sum: a pair 1/20 of a bin apart.
# Tones that decay or drift can imitate anything by cancelling one another, so they get far less.
CANCELLING, CANCELLING_MODES = 300.0, 8.0
# A quarter of the time, narrow noise has less than this share of the variance of its samples.
QUIET_SHARE = 0.1
# A sound starts with a strike if it has less than this share of its energy before it.
BEFORE_STRIKE = 0.003
# Edges are sought in up to this many times a region's width, so that they are steep, as long as
# the sound has this many times the power of the noise in that width.
WIDER, CLEAR_EDGE = 4.0, 30.0


def cancel(fit: Fit, energy: float = math.inf) -> bool:
    """Whether its tones have far more energy than their sum has, or than that."""
    if len(fit.tones) > 1:
        model = fit.target - fit.residual
        if len(fit.trend):
            model[0] -= fit.trend @ fit.subband.trend[: len(fit.trend)]
        energy = min(energy, float(np.vdot(model, model)))
    most = CANCELLING if all(tone.is_plain for tone in fit.tones) else CANCELLING_MODES
    return bool(fit.energies.sum() > most * energy)


def _typical_level(fit: Fit) -> float:
    """The median of what it leaves in all of its subband, without the peaks that are masked."""
    power = fit.filled.between(*fit.subband.limits or (0.0, 0.5))[::4]
    power = power[power >= 0]
    return quantile(power, 0.5) if len(power) else math.inf


@dataclass(frozen=True, eq=False)
class Scope:
    """One region in a subband. Every measure is local, so other regions need not be done."""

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
    def tone_penalty(self) -> float:
        return self.subband.record.penalties.tone

    @cached_property
    def blank(self) -> Fit:
        """With no tones."""
        if not self.current.tones:
            return self.current
        if not len(self.current.trend):
            return replace(self.current, tones=(), residual=self.current.target)
        return self.current.refitted((), steps=0)

    @cached_property
    def _energy_without_tones(self) -> float:
        return float(np.vdot(self.blank.residual, self.blank.residual))

    @cached_property
    def is_hemmed_in(self) -> bool:
        """Whether it leaves too few bins beside it to show a floor."""
        floor = floor_beside(self.current.filled, *self.interval(self.current), self.subband.limits)
        return floor.bins < 2 * FEWEST_BESIDE

    @cached_property
    def _baseband(self) -> Baseband:
        return self.current.baseband(self.middle)

    def baseband(self, fit: Fit) -> Baseband:
        """The subband around the region's middle. Only in a real one does it depend on the fit."""
        return self._baseband if self.subband.parts == 2 else fit.baseband(self.middle)

    @cached_property
    def sound(self) -> Baseband:
        """What sounds in the region, around its middle."""
        return self._baseband.narrowed((self.high - self.low) / 2)

    @cached_property
    def _wide_sound(self) -> Baseband:
        """With edges as steep as the room and the noise allow."""
        sound = self.sound
        ratio = np.mean(np.abs(sound.values) ** 2) / self.variance_in(sound, self.current)
        half = (self.high - self.low) / 2
        free = min(self.middle - self.room[0], self.room[1] - self.middle)
        wider = min(WIDER * half, free, ratio / CLEAR_EDGE * half)
        return self._baseband.narrowed(wider) if wider > 2 * half else sound

    def interval(self, fit: Fit) -> Band:
        """Its part of the subband's spectrum, with its skirts and all that the fit covers."""
        skirt = (self.high - self.low) / 2
        low, high = max(self.low - skirt, self.room[0]), min(self.high + skirt, self.room[1])
        for tone in fit.tones:
            low = min(low, tone.frequency - tone.half_bandwidth)
            high = max(high, tone.frequency + tone.half_bandwidth)
        return self.subband.interval(low, high)

    def floor(self, fit: Fit) -> Floor:
        """Of what the fit leaves beside the region, but no higher than that of the present fit."""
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
        return Floor(fit.energy * subband.parts / spare + subband.least_level, spare / 2)

    def is_exact(self, fit: Fit) -> bool:
        """Whether the fit leaves nothing in the region that would stand out as a tone."""
        if fit not in self._exact:
            self._exact[fit] = self._leaves_only_noise(fit)
        return self._exact[fit]

    def _leaves_only_noise(self, fit: Fit) -> bool:
        spectrum = fit.spectrum
        power, density = spectrum.between(*self.interval(fit)), spectrum.length / spectrum.size
        if has_excess(power, density * self.subband.duty, self.floor(fit), self.tone_penalty):
            return False
        # A misfit that is wider than the region is its own floor, but noise is white in a subband.
        if not self.subband.is_narrow:
            return True
        return bool(power.mean() < SURE * min(_typical_level(fit), self._typical_level))

    @cached_property
    def _typical_level(self) -> float:
        return _typical_level(self.blank)

    def left_by(self, fit: Fit) -> float:
        """The share of what stood over the floor in the region that the fit has not explained."""
        level = self.floor(fit).level
        return max(self._mean_of(fit) - level, 0) / max(self._mean_of(self.blank) - level, level)

    def _mean_of(self, fit: Fit) -> float:
        """Of the periodogram of what it leaves in the region."""
        if fit not in self._means:
            power = fit.spectrum.between(*self.subband.interval(self.low, self.high))
            self._means[fit] = float(power.sum()) / len(power)
        return self._means[fit]

    def envelope(self, fit: Fit, frequency: float) -> Baseband:
        """What sounds in the region, around that frequency."""
        half = max(self.high - frequency, frequency - self.low)
        return fit.baseband(frequency).narrowed(half)

    def variance_in(self, baseband: Baseband, fit: Fit) -> float:
        """That of the noise in a baseband's samples."""
        record = self.subband.record
        level = self.floor(fit).level * (2 / self.subband.parts) ** 2 * self.subband.grid.step
        return level / baseband.step * record.length / record.count

    @cached_property
    def _strikes(self) -> list[int]:
        """Those before which the region is silent."""
        return sorted(filter(self._starts_at, self.subband.record.strikes))

    @cached_property
    def _variance_in_silences(self) -> float:
        """Beside a strong tone its own misfit raises the floor, but its silences show the noise."""
        around = self._wide_sound
        power = (np.abs(around.values) ** 2 * around.weights)[around.weights > 0]
        return quantile(power, 0.25) / QUIET_SHARE + 1e-300

    def sounding(self, fit: Fit) -> tuple[int, int, float]:
        """The first and the last sample at which the region sounds, and how blurred they are."""
        around = self._wide_sound
        variance = min(self.variance_in(around, fit), self._variance_in_silences)
        (onset, end), blur = around.sounding(variance), 3 * around.step
        onset = max((strike for strike in self._strikes if onset < strike < end), default=onset)
        return onset, end, blur

    def _starts_at(self, strike: int) -> bool:
        """The past is cut off before it is filtered, or the strike would ring on into it."""
        whole, values = self._baseband, self.sound.values
        past = whole._replace(values=whole.values * (whole.times < strike - 2 * whole.step))
        energy = float(np.vdot(values, values).real) * self.sound.step
        return past.energy_within((self.high - self.low) / 2) < BEFORE_STRIKE * energy

    def sure_gate(self, fit: Fit) -> tuple[int, int]:
        """That in which the region surely sounds, without what its filter has smeared."""
        onset, end, blur = self.sounding(fit)
        blur = min(round(blur), (end - onset) // 4)
        known = [edge for edge in self.edges if onset - blur < edge < onset + 2 * blur]
        is_open = end >= self.subband.record.length
        return max(known, default=onset + blur * (onset > 0)), end - blur * (not is_open)

    def holds(self, tone: Tone) -> bool:
        margin = (self.high - self.low) / 2
        low, high = max(self.low - margin, self.room[0]), min(self.high + margin, self.room[1])
        return self.subband.admits(tone) and low <= tone.frequency <= high

    def trial(self, tones: Sequence[Tone], steps: int = STEPS) -> Fit | None:
        """Those tones fitted in the place of the present ones, if they stay in this region."""
        if not all(tone.span >= 1 for tone in tones):
            return None
        fit = self.current.refitted(tones, steps=steps)
        if not (math.isfinite(fit.energy) and all(map(self.holds, fit.tones))):
            return None
        return None if cancel(fit, self._energy_without_tones) else fit

    def best(self, offers: Iterable[Fit | None]) -> Fit | None:
        """The one with the lowest score, at the floor that the closest leaves. A tie goes first.

        The score is the negative log-likelihood in nats, for a floor that is only known from so
        many bins, plus the penalties.
        """
        fits = [fit for fit in offers if fit]
        if len(fits) < 2:
            return fits[0] if fits else None
        subband, closest = self.subband, min(fits, key=lambda fit: fit.energy)
        (level, bins), penalties = self.floor(closest), subband.record.penalties

        # An edge is as broad as the subband, so all that is left in it counts as an edge's noise.
        excess = max(closest.energy / subband.present / level - 1, 0)

        def score(fit: Fit) -> float:
            nats = (fit.energy - closest.energy) * subband.parts / 2 / level
            nats = nats * subband.duty + excess * penalties.of_edges(fit.tones, self.edges)
            penalty = penalties.of_model(fit.tones, len(fit.trend), self.edges, subband.reals)
            return bins * math.log1p(nats / bins) + penalty

        return min(fits, key=score)
