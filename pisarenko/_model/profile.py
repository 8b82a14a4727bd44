"""The course of a shaped tone: a run of polynomials for its level, and one for its phase."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .._checks import Array
from .._kernels import compiled
from .penalties import EDGE, FEATURE

# The most coefficients of one piece. So many follow half a cycle of a cosine to one part in 10⁴.
MOST_TERMS = 7
# A polynomial may run wild between samples that lie far apart, so it is held under this level.
CEILING = 1.5
# The first and the last piece go on this far, so that an edge can move, and are level from there.
REACH = 1.05
# In nats. Noise gives a coefficient more once in twenty times. Schwarz's penalty, which grows with
# the samples, would make two steady tones of a faint fade.
COEFFICIENT = 2.0
# It pays more than a decay or a drift does, which would say more about the tone.
LEAST_PENALTY = FEATURE + 1
# An end is soft under this share of the highest level. Two tones under ⅔ of a bin apart never beat
# so that both ends are.
SOFT = 0.5
# An end is silent within so many errors of the whole level. Its own error is three times as large.
SILENT_ERRORS = 9.0

_NODES, _NODE_WEIGHTS = np.polynomial.legendre.leggauss(MOST_TERMS)


def silent_share(nats: float) -> float:
    """That of its highest level under which the end of a tone with so much evidence is silent."""
    return min(SOFT, SILENT_ERRORS / math.sqrt(nats + 1e-300))


@compiled
def piecewise(breaks: Array, polynomials: Array, times: Array) -> Array:
    """The values of a run of polynomials at ascending times, by Horner's rule."""
    values = np.zeros(len(times))
    piece = 0
    for i, time in enumerate(times):
        while piece + 1 < len(polynomials) and time > breaks[piece + 1]:
            piece += 1
        start, end = breaks[piece], breaks[piece + 1]
        place = min(max((2 * time - start - end) / (end - start), -REACH), REACH)
        for power in range(polynomials.shape[1] - 1, -1, -1):
            values[i] = values[i] * place + polynomials[piece, power]
    return values


@dataclass(frozen=True, eq=False)
class Pieces:
    """It is 1 at its highest sample, is never negative, and holds its level past its ends."""

    breaks: Array  # the times at which its pieces start, and that at which the last ends
    polynomials: Array  # by piece and power, of a time that runs from −1 to 1 over the piece
    of_level: int  # the count of their coefficients, and of its breaks inside the record
    is_fade: bool  # whether it comes from silence and goes to it, as far as the noise can tell
    bends: tuple[float, ...] = ()  # of Legendre's polynomials from the second on, in radians

    @property
    def parameters(self) -> int:
        return self.of_level + len(self.bends)

    def legendre_rows(self, times: Array, terms: int) -> Array:
        """So many polynomials over its whole time."""
        first, last = self.breaks[[0, -1]]
        places = ((2 * times - first - last) / (last - first)).clip(-REACH, REACH)
        return np.polynomial.legendre.legvander(places, terms - 1).T

    def phases(self, times: Array) -> Array:
        return piecewise(self.breaks[[0, -1]], self._phase_polynomial, times)

    @cached_property
    def _phase_polynomial(self) -> Array:
        return np.array([np.polynomial.legendre.leg2poly([0.0, 0.0, *self.bends])])

    def at(self, times: Array) -> Array:
        levels = self.levels(times)
        return levels * np.exp(1j * self.phases(times)) if self.bends else levels

    @cached_property
    def sweep(self) -> float:
        """How far its frequency moves from the carrier while it is loud."""
        times = np.linspace(self.breaks[0], self.breaks[-1], 8 * MOST_TERMS)
        pitches = np.gradient(self.phases(times), times) / (2 * np.pi)
        return float(np.abs(pitches * np.sqrt(self.levels(times))).max()) if self.bends else 0.0

    @property
    def drift(self) -> float:
        """That of the straight sweep which is nearest to its own."""
        return 6 * sum(self.bends[:1]) / (np.pi * float(self.breaks[-1] - self.breaks[0]) ** 2)

    def levels(self, times: Array) -> Array:
        return piecewise(self.breaks, self.polynomials, times).clip(0, CEILING)

    @cached_property
    def loud_ends(self) -> tuple[bool, bool]:
        first, last = (self.levels(self.breaks[[0, -1]]) > SOFT).tolist()
        return first, last

    @cached_property
    def jumps(self) -> int:
        """How often its level leaps by half at a break, which is as much an edge as an onset is."""
        starts, ends = np.polynomial.polynomial.polyval([-1, 1], self.polynomials.T).T.clip(0)
        return int(np.count_nonzero(np.abs(starts[1:] - ends[:-1]) > SOFT))

    def penalty(self, of_tone: float) -> float:
        """A fade comes from silence and goes to it. Any other course is as likely a beat."""
        of_level = (not self.is_fade) * of_tone + max(COEFFICIENT * self.of_level, LEAST_PENALTY)
        of_phase = FEATURE + COEFFICIENT * len(self.bends)
        return of_level * bool(self.of_level) + of_phase * bool(self.bends) + EDGE * self.jumps

    def delayed(self, ticks: int) -> "Pieces":
        return replace(self, breaks=self.breaks + ticks)

    @cached_property
    def means(self) -> tuple[float, float]:
        """By Gauss's rule."""
        halves = np.diff(self.breaks)[:, None] / 2
        levels = self.levels((self.breaks[:-1, None] + halves * (1 + _NODES)).ravel())
        weights = (halves * _NODE_WEIGHTS).ravel() / (self.breaks[-1] - self.breaks[0])
        return float(weights @ levels), float(weights @ levels**2) + 1e-300
