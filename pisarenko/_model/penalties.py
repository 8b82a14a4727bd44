"""What each part of a model adds to the score, in nats. A part stays only if it explains more."""

import math
from collections.abc import Collection, Sequence
from typing import NamedTuple

from .tone import Tone

# The share of records of pure noise in which a tone, or a click, is to be found.
FALSE_ALARM = 0.002
# Noise gives a likelihood ratio of x nats about once in eˣ tries. So this is the penalty of what is
# tried once: a decay, a drift or wandering.
FEATURE = -math.log(FALSE_ALARM)
# Noise gives so much once in twenty tries. It does where a mistake costs little: for an edge that
# another tone has too, or to tell that two floors differ.
WEAK_EVIDENCE = FEATURE / 2
# An onset or an end may lie at any sample, which gives noise some fifty independent tries.
EDGE = 10.0


class Penalties(NamedTuple):
    """The penalties that depend on the record."""

    tone: float  # also that of a click
    coefficient: float  # a real one, of a spline, the trend or the noise
    length: int  # of the record, at whose ends a gate is free
    strikes: frozenset[int] = frozenset()

    @property
    def hopeful(self) -> float:
        """What is worth a fit, by a rough measure. Noise gives it at most once a record."""
        return self.tone - FEATURE

    def of_shared_tone(self, channels: int) -> float:
        """That of a tone in so many independent channels, whose noise sums to a gamma variable."""
        from scipy.special import gammainccinv

        return float(gammainccinv(channels, math.exp(-self.tone)))

    def of_channels(self, channels: int) -> float:
        """What a tone pays more for having an amplitude in each of so many channels."""
        return self.of_shared_tone(channels) - self.tone if channels > 1 else 0.0

    def of_onsets(self, tone: Tone) -> dict[int, float]:
        """Those that cost otherwise than an edge. After a strike, a mode starts with it."""
        if self.strikes and tone.decay > 0:
            return {0: EDGE} | dict.fromkeys(self.strikes, 0.0)
        return {0: 0.0}

    def of_tone(self, tone: Tone) -> float:
        """Without its edges, which it may share."""
        if tone.profile:
            return self.tone + tone.profile.penalty(self.tone)
        knots = 2 * (len(tone.coefficients) - 1) * self.coefficient
        features = tone.envelope.features * FEATURE
        return self.tone + features + knots

    def of_edges(self, tones: Sequence[Tone], known_edges: Collection[int]) -> float:
        total = EDGE * sum(0 < e < self.length for t in tones if t.profile for e in t.loud_edges)
        tones = [tone for tone in tones if not tone.profile]
        edges = [tone.end for tone in tones if tone.end < self.length]
        for tone in tones:
            if tone.onset in (onsets := self.of_onsets(tone)):
                total += onsets[tone.onset]
            else:
                edges.append(tone.onset)
        fresh = sum(edge not in known_edges for edge in set(edges))
        return total + fresh * EDGE + (len(edges) - fresh) * WEAK_EVIDENCE

    def of_model(
        self, tones: Sequence[Tone], trend_terms: int, known_edges: Collection[int], reals: float
    ) -> float:
        """That of the tones and the trend, when they are fitted to so many real numbers.

        Each number fitted leaves fewer with which to tell signal from noise, so the next explains
        more by chance. The penalties rise to match, and forbid a number for every sample.
        """
        used = (sum(tone.parameters for tone in tones) + trend_terms) / reals
        if used >= 1:
            return math.inf
        total = sum(map(self.of_tone, tones)) + trend_terms * self.coefficient
        total += self.of_edges(tones, known_edges)
        return total * (-math.log1p(-used) / used if used else 1.0)


def penalties_for(independent_frequencies: float, samples: int, length: int) -> Penalties:
    """The count of frequencies is bandwidth · span. A peak may also lie between two of them,
    which gives noise about four times as many chances. A coefficient has Schwarz's penalty."""
    tone = math.log(4 * independent_frequencies / FALSE_ALARM)
    return Penalties(tone, math.log(samples) / 2, length)
