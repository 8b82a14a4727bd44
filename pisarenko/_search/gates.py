"""When a region sounds: the gates in which the fits of its tones start."""

import math
from typing import NamedTuple

import numpy as np

from .._fit.fit import Fit
from .._model.baseband import Baseband
from .._model.levels import quantile
from .._model.penalties import EDGE
from .._model.thresholds import DEPTH, PROMINENT, VISIBLE
from .._survey.noise_map import USUAL
from .region import OTHER_SCALE
from .scorer import RegionScorer

# The filter of a baseband smears an edge over so many of its samples.
SMEAR_SAMPLES = 3
# A sound starts with a strike if it has under this share of its energy before it. A steady tone has
# as much before one that comes within the first third of a frame of the noise map.
BEFORE_STRIKE = 0.003


class Sounding(NamedTuple):
    """The time in which a region sounds, in samples of the record."""

    onset: int
    end: int
    smear: float  # of those edges


def gate_of_sound(sound: Baseband, variance: float) -> tuple[int, int]:
    """The stretch in which it is likeliest to hold a tone, in noise of that variance.

    Each sample has a likelihood ratio for an audible tone against noise alone, and the best run
    has the largest sum of them (Page 1954). The filter leaves half the variance of white noise,
    and so half as many independent samples, which doubles the penalty of an edge.
    """
    power = np.abs(sound.values) ** 2 + 1e-300
    # Where it is at its loudest it counts in full, however loud the noise is then.
    ratios = 2 * power * np.maximum(sound.weights, power / power.max()) / variance
    ratios = np.where(power > DEPTH * power.max(), np.minimum(ratios, 1 / DEPTH), 0.0)
    expected = min(max(float(ratios.mean()) - 1, 1.0), VISIBLE)
    nats = ratios * expected / (1 + expected) - np.where(sound.weights > 0, math.log1p(expected), 0)
    totals = np.concatenate([[-2 * EDGE], nats.cumsum()])
    totals[-1] += 2 * EDGE
    stop = int((totals - np.minimum.accumulate(totals)).argmax())
    start = int(totals[: stop + 1].argmin())
    if stop == start:
        return 0, sound.length
    onset = round(start * sound.step) if start > 1 else 0
    return onset, round(stop * sound.step) if stop < len(power) - 1 else sound.length


def _starts_with(scorer: RegionScorer, strike: int) -> bool:
    """Return whether the region is silent before a strike.

    The past is cut off before it is filtered, or the strike would ring on into it.
    """
    whole = scorer.baseband(scorer.current)
    sound = scorer.sound
    past = whole._replace(values=np.where(whole.times < strike - 2 * whole.step, whole.values, 0))
    energy = float(np.vdot(sound.values, sound.values).real) * sound.step
    return past.energy_within(scorer.width / 2) < BEFORE_STRIKE * energy


def _variance_in_silences(sound: Baseband) -> float:
    """Return the variance of the noise at the times when the region is silent.

    Beside a strong tone its own misfit raises the floor, but not then. The filter leaves half the
    variance, and the power of noise is exponential.
    """
    power = (np.abs(sound.values) ** 2 * sound.weights)[sound.weights > 0]
    return 2 * quantile(power, USUAL) / -math.log1p(-USUAL) + 1e-300


def _with_steep_edges(scorer: RegionScorer, fit: Fit) -> Baseband:
    """Return the region's sound in a wider band, as far as its neighbours and the noise allow.

    A narrow filter smears an edge so far that a short silence after it does not show. Where noise
    changes, a wider band would let in more of a blow, whose edges are not the tone's.
    """
    sound = scorer.sound
    if not scorer.subband.is_steady:
        return sound
    ratio = float(np.mean(np.abs(sound.values) ** 2)) / scorer.variance_in(sound, fit)
    lowest, highest = scorer.room
    room = min(scorer.middle - lowest, highest - scorer.middle)
    half = min(scorer.width / 2 * min(ratio / PROMINENT, OTHER_SCALE), room)
    return scorer.baseband(scorer.current).narrowed(half) if half > scorer.width else sound


def sounding(scorer: RegionScorer, fit: Fit) -> Sounding:
    """Return when the region is over its floor, from the last strike before which it is silent."""
    sound = _with_steep_edges(scorer, fit)
    variance = min(scorer.variance_in(sound, fit), _variance_in_silences(sound))
    onset, end = gate_of_sound(sound, variance)
    strikes = sorted((s for s in scorer.subband.record.strikes if onset < s < end), reverse=True)
    onset = next((strike for strike in strikes if _starts_with(scorer, strike)), onset)
    return Sounding(onset, end, SMEAR_SAMPLES * sound.step)


def known_onsets(scorer: RegionScorer, onset: int, smear: float) -> list[int]:
    """Return the known edges that an onset may be, once a filter has smeared it into the past."""
    return [edge for edge in scorer.edges if onset - smear < edge < onset + 2 * smear]


def inner_gate(scorer: RegionScorer, fit: Fit) -> tuple[int, int]:
    """Return the gate in which the region certainly sounds, without what its filter has smeared."""
    onset, end, smear = sounding(scorer, fit)
    smear = min(round(smear), (end - onset) // 4)
    onset = max(known_onsets(scorer, onset, smear), default=onset + smear if onset else 0)
    return onset, end if end >= scorer.subband.record.length else end - smear
