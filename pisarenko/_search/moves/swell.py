"""Offer a tone that swells out of silence and fades into it, in one smooth arch.

Noise hides the ends of a faint fade, so a free profile cannot show that they are silent, and two
steady tones that beat once would explain it as well. An arch is silent there by its very form.
"""

from itertools import combinations

import numpy as np
from numpy.polynomial import polynomial

from ..._fit.fit import TRIAL_STEPS, Fit
from ..._kernels import fast_length
from ..._model.envelopes.shaped import shaped_tone
from ..._model.profile import COEFFICIENT, MOST_TERMS, Pieces
from ..scorer import RegionScorer

# An arch may start and end at so many even steps through the record. A finer place is hard to tell.
STEPS = 16
# The level of the plainest arch, as a polynomial of a time that runs from −1 to 1.
ARCH = (1.0, 0.0, -1.0)

_SPANS = np.array([pair for pair in combinations(range(STEPS + 1), 2) if pair[1] > pair[0] + 1])


def swell(scorer: RegionScorer, rigid: Fit) -> Fit | None:
    """The arch that matches the region best, times as long a polynomial as pays.

    The noise is what the rigid tones leave.
    """
    sound = scorer.sound
    if len(sound.values) > 16 * STEPS:  # a region so wide is a tone that is brief, or is strong
        return None
    breaks = _SPANS * sound.length / STEPS - 0.5
    places = ((2 * sound.times - breaks.sum(axis=1)[:, None]) / np.diff(breaks)).clip(-1, 1)
    arches = polynomial.polyval(places, ARCH)
    size = 8 * fast_length(len(sound.values))
    matches = np.fft.fft(arches * sound.weights * sound.values, size)
    energies = np.abs(matches) ** 2 / (arches**2 @ sound.weights + 1e-300)[:, None]
    offset = np.fft.fftfreq(size, sound.step)[energies.max(axis=0).argmax()]

    roots = np.sqrt(sound.weights)
    terms = polynomial.polyvander(places, MOST_TERMS - len(ARCH))
    bases, triangles = np.linalg.qr(terms * (arches * roots)[:, :, None])
    shares = (sound.lowered(offset).values * roots) @ bases
    shares = (shares * np.exp(-1j * np.angle(shares[:, :1] * triangles[:, :1, 0]))).real
    gains = (shares**2 / scorer.variance_in(sound, rigid) - COEFFICIENT).cumsum(axis=1)
    span, last = np.unravel_index(gains.argmax(), gains.shape)
    factor = np.linalg.lstsq(triangles[span, : last + 1, : last + 1], shares[span, : last + 1])[0]
    level = polynomial.polymul(ARCH, factor)
    top = polynomial.polyval(np.linspace(-1, 1, 4 * STEPS), level).max()
    if not top > 0:
        return None
    profile = Pieces(breaks[span], level[None] / top, of_level=len(factor) + 1, is_fade=True)
    return scorer.trial([shaped_tone(scorer.middle + offset, profile, sound.length)], TRIAL_STEPS)
