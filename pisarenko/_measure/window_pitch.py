"""The pitch of a window, from its list of tones alone, since thousands of windows need one."""

import math

import numpy as np

from .._checks import Array
from .distortion.octave import (
    CHANCE,
    CLEAR_DB,
    EXPLAINED,
    EXPLAINED_WITHOUT_FIRST,
    FAINT_DB,
    FILLED,
    HIGHEST_STRONGEST,
)
from .events.events import FEWEST_PARTIALS

# A partial lies within this share of its multiple, which allows for the stretch of a
# piano's string,
# and within this share of the fundamental, or any tone would be some partial.
OUT_OF_TUNE, FARTHEST = 0.012, 0.12
# So many partials are enough to tell which of them the strongest is.
COUNTED = 2 * HIGHEST_STRONGEST
# Tones under half the fundamental are rumble, and do not count, up to this share of the power.
RUMBLE = 0.1


def pitch_of(frequencies: Array, amplitudes: Array) -> float:
    """Return the fundamental of the likeliest series that holds the strongest tone, or NaN.

    Each partial that is there speaks for a series, and each that is missing speaks against it.
    """
    if not len(frequencies) or not (top := frequencies[amplitudes.argmax()]):
        return math.nan
    powers = (amplitudes / amplitudes.max()) ** 2
    candidates = np.arange(1, HIGHEST_STRONGEST + 1)  # the number of the strongest tone
    ratios = np.outer(candidates, frequencies / top)
    numbers = np.rint(ratios)
    is_partial = np.abs(ratios - numbers) < np.minimum(OUT_OF_TUNE * numbers, FARTHEST)
    shares = is_partial @ powers / (((ratios > 0.5) | (powers > RUMBLE)) @ powers)

    strengths = np.interp(10 * np.log10(powers + 1e-300), (FAINT_DB, CLEAR_DB), (0, 1))
    filled = np.zeros((len(candidates), COUNTED + 2))
    rows, tones = np.nonzero(is_partial)
    places = np.minimum(numbers[rows, tones], COUNTED + 1).astype(int)
    np.maximum.at(filled, (rows, places), strengths[tones])
    of_empty = math.log((1 - FILLED) / (1 - CHANCE))
    nats = filled * math.log(FILLED / CHANCE) + (1 - filled) * of_empty
    nats[:, 0] = (1 - filled[:, 1]) * of_empty  # a note seldom lacks its first partial
    totals = np.where(
        np.arange(COUNTED + 1) >= candidates[:, None], nats[:, :-1].cumsum(1), -np.inf
    )
    is_explained = shares >= np.where(filled[:, 1] > 0, EXPLAINED, EXPLAINED_WITHOUT_FIRST)
    is_explained &= (filled[:, 1] > 0) | (is_partial.sum(axis=1) >= FEWEST_PARTIALS)
    if not is_explained.any():
        return math.nan
    evidence = totals.max(axis=1) - np.log(1 + CHANCE - shares)
    best = np.where(is_explained, evidence, -np.inf).argmax()
    own, multiples = is_partial[best], numbers[best, is_partial[best]]
    # The lower partials count most, since a string stretches the higher ones.
    return float(np.average(frequencies[own] / multiples, weights=powers[own] / multiples**2))
