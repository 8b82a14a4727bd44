"""Start several decaying tones at once, where a small matrix pencil finds them.

Roots lie on the unit circle, so they cannot part modes whose spectra overlap.
"""

import math
from statistics import median
from typing import NamedTuple

import numpy as np

from ..._checks import Array
from ..._fit.fit import STEPS, TRIAL_STEPS, Fit
from ..._kernels import ROUNDING
from ..._lines.pencil import directions_in, exponents_of
from ..._model.envelopes import DECAYING, STEADY
from ..._model.envelopes.steady import steady_tone
from ..._model.thresholds import CLEARLY, LOBE_BINS, PROMINENT, VISIBLE
from ..._model.tone import Tone
from ..scorer import RegionScorer
from . import Offers
from .edge import with_edges

# Beams on each side, at most. The pencil's time grows with their cube.
MOST_BEAMS = 24
# Its samples are the means of blocks, at this many times the rate that the region needs.
PENCIL_OVERSAMPLING = 5
# The lower quartile of the energies that white noise gives is about this share of its level.
LOWER_QUARTILE = 0.3
# In nepers: what noise can make a steady tone seem to grow or decay.
CHANCE_NEPERS = 1.5
# Modes that imitate a decay that is not exponential lie within this share of their mean width.
MULTIPLET = 0.75
# The last so many directions over the noise may be noise, or modes that are nearly lost in it.
UNSURE_DIRECTIONS = 3


def has_died(tone: Tone) -> bool:
    """Whether it decays by more than noise could make it seem to."""
    return tone.decay * tone.span > CHANCE_NEPERS


def mean_width(one: Tone, other: Tone) -> float:
    """The mean of the widths of their peaks at half power, as far as their decays make those."""
    return (abs(one.decay) + abs(other.decay)) / (2 * math.pi)


def are_parted_modes(one: Tone, other: Tone) -> bool:
    """Whether both die away, and lie too far apart to be the terms of one decay."""
    gap = abs(one.frequency - other.frequency)
    return has_died(one) and has_died(other) and gap > MULTIPLET * mean_width(one, other)


class Pencil(NamedTuple):
    """The directions that the samples of a region take, the strongest first."""

    directions: Array
    energies: Array
    noise: float  # the energy that noise gives a direction
    step: float  # between its samples
    gate: tuple[int, int]

    @property
    def rank(self) -> int:
        """The number of directions that are over the noise."""
        return int(np.count_nonzero(self.energies > VISIBLE * self.noise))

    def count_of_modes(self, *, is_steady: bool) -> int:
        """Return the count of the directions over the noise, if the energies drop after them.

        It is 0 if they fade away instead, as those of a wandering tone do.
        """
        count = self.rank
        if not 0 < count < len(self.energies):
            return 0
        drops = self.energies[:count] / np.maximum(self.energies[1 : count + 1], self.noise)
        if not is_steady:  # noise that changes in time hides a misfit
            return count if drops[-1] > PROMINENT else 0
        return (
            count if count <= UNSURE_DIRECTIONS or drops[-UNSURE_DIRECTIONS:].max() > CLEARLY else 0
        )

    def count_for(self, share: float) -> int:
        """The number of modes that leave this share of the energy."""
        excess = np.maximum(self.energies - self.noise, 0)
        return 1 + int(np.count_nonzero(excess.cumsum() < (1 - share) * excess.sum()))


def pencil_of(
    scorer: RegionScorer, fit: Fit, gate: tuple[int, int], most_beams: int = MOST_BEAMS
) -> Pencil | None:
    """Return the pencil of as much of the gate as the beams allow, or None if the gate is too
    short.
    """
    onset, end = gate
    around = scorer.baseband(fit).between(onset, end)
    spare = LOBE_BINS + 1  # beams beyond the region
    if not scorer.subband.is_steady:  # there no sum is exact, so fewer modes are worth their time
        most_beams = 2 * most_beams // 3
    width = scorer.width + 4 * spare / (end - onset)
    around = around.in_blocks(max(int(1 / (PENCIL_OVERSAMPLING * width * around.step)), 1))
    half = min(scorer.width / 2 * around.step, 0.5)
    values = around.values[: math.ceil(2 * (most_beams - spare) / half)]
    beams = min(math.ceil(half * len(values) / 2) + spare, (len(values) - 2) // 4)
    if beams < 1:
        return None
    directions, energies = directions_in(values, beams)
    noise = min(scorer.variance_in(around, fit), energies[len(energies) * 3 // 4] / LOWER_QUARTILE)
    return Pencil(directions, energies, max(noise, ROUNDING * energies[0]), around.step, gate)


def starts_of(scorer: RegionScorer, pencil: Pencil, count: int) -> list[Tone]:
    """Return the modes that span so many of a pencil's directions."""
    line = steady_tone(scorer.middle, scorer.subband.record.length).gated(*pencil.gate)
    starts = []
    for exponent in (exponents_of(pencil.directions[:, :count]) / pencil.step).tolist():
        frequency = line.frequency + exponent.imag / (2 * math.pi)
        starts.append(line.as_kind(DECAYING, frequency=frequency, decay=-exponent.real))
    # Modes decay. Tones that grow together are an imitation of one that wanders.
    starts = [t for t in starts if scorer.holds(t) and t.decay * t.span > -CHANCE_NEPERS]
    if starts and median([tone.decay * tone.span for tone in starts]) > CHANCE_NEPERS:
        return [tone._replace(end=scorer.subband.record.length) for tone in starts]
    return starts


def modes(scorer: RegionScorer, pencil: Pencil, count: int) -> Offers:
    """Offer so many decaying tones, and so many steady ones if none seems to decay."""
    if not (starts := starts_of(scorer, pencil, count)):
        return
    # Where noise changes no sum is exact, so more steps would only crawl.
    steps = STEPS if scorer.subband.is_steady else TRIAL_STEPS
    if median([abs(tone.decay) * tone.span for tone in starts]) < CHANCE_NEPERS:
        yield with_edges(scorer, [tone.as_kind(STEADY) for tone in starts], steps)
    yield with_edges(scorer, starts, steps)
