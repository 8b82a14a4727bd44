"""The closed forms of an envelope whose magnitude is exp(−decay·τ), or is steady."""

import math

from ..._kernels import LARGEST_EXPONENT
from ..tone import Tone
from .rigid import Moments, Rigid

# In nepers over the gate. Under this the closed forms lose more to rounding than their limits do.
SLIGHTEST_DECAY = 1e-4


class Exponential(Rigid):
    def duration(self, tone: Tone) -> float:
        span = tone.end - tone.onset
        half = abs(tone.decay) * span / 2
        return span * math.tanh(half) / half if half > SLIGHTEST_DECAY else span

    def moments(self, tone: Tone) -> Moments:
        """Those of a geometric distribution that is cut off, counted from its loud end."""
        span = tone.end - tone.onset
        rate = abs(tone.decay)
        if rate * span < SLIGHTEST_DECAY:
            mean = tone.onset + (span - 1) / 2 - tone.origin
            return Moments(math.log(span) - 2 * tone.decay * mean, mean, (span * span - 1) / 12)
        per_sample = 1 / math.expm1(min(2 * rate, LARGEST_EXPONENT))
        per_gate = 1 / math.expm1(min(2 * rate * span, LARGEST_EXPONENT))
        total = (1 + per_sample) / (1 + per_gate)
        since = per_sample - span * per_gate
        variance = per_sample * (1 + per_sample) - span * span * per_gate * (1 + per_gate)
        loudest = (tone.onset if tone.decay > 0 else tone.end - 1) - tone.origin
        mean = loudest + since if tone.decay > 0 else loudest - since
        return Moments(math.log(total) - 2 * tone.decay * loudest, mean, variance)

    def width(self, tone: Tone, length: int) -> float:
        """The widest of what its decay, its sweep and its gate would each give it."""
        is_cut_off = tone.end < length or (tone.onset > 0 and not tone.decay)
        of_gate = 0.886 / tone.span if is_cut_off else 0.0  # that of sinc²
        return max(abs(tone.decay) / math.pi, abs(tone.drift) * self.duration(tone), of_gate)
