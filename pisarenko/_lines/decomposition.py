"""Pisarenko's decomposition of an autocovariance into lines and white noise."""

import math
from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

import toeplitz

from .._checks import MAX_ORDER, Array, positive
from .._errors import InputError
from .._kernels import BLOCK_SAMPLES, DIAGONAL_LOADING, ROUNDING, superfast
from .roots import roots_and_powers
from .spectrum import LONGEST_AT_ONCE

# Relative to r₀, the misfit of lines that need no other attempt, and that may be returned at all.
GOOD_MISFIT = 1e-6
WORST_MISFIT = 1e-5
# The points of the first grid on which roots are bracketed, for each root.
OVERSAMPLING = 8


class Decomposition(NamedTuple):
    """An autocovariance, written as spectral lines plus white noise.

    The frequencies ascend. The powers and the noise variance sum to the autocovariance at lag 0.
    """

    frequencies: Array
    powers: Array
    noise_variance: float


class Attempt(NamedTuple):
    misfit: float
    lines: Decomposition


def lines_of(
    column: Array, vector: Array, noise: float, oversampling: int = OVERSAMPLING
) -> Decomposition:
    """The lines, in cycles a sample, of a vector that T − noise·I sends to zero."""
    column = (column if vector.dtype.kind == "c" else column.real)[: len(vector)].copy()
    column[0] -= noise
    if not column[0].real > 0:
        return Decomposition(np.empty(0), np.empty(0), noise)
    return Decomposition(*roots_and_powers(column, vector, oversampling), noise)


@lru_cache(maxsize=16)
def _checked_lags(count: int) -> Array:
    """Evenly spread, and more of the short ones, at which a faulty cluster of lines shows."""
    spread = np.r_[np.linspace(1, count, 12), np.geomspace(1, count, 16)]
    return np.unique(np.rint(spread).astype(int)) - 1


def _misfit(column: Array, lines: Decomposition) -> float:
    """How badly the lines rebuild some lags."""
    lags = _checked_lags(len(column))
    rebuilt = np.zeros(len(lags), column.dtype)
    for first in range(0, len(lines.powers), BLOCK_SAMPLES):
        part = slice(first, first + BLOCK_SAMPLES)
        angles = np.outer(2 * np.pi * lags, lines.frequencies[part])
        waves = np.exp(1j * angles) if column.dtype.kind == "c" else np.cos(angles)
        rebuilt += waves @ lines.powers[part]
    rebuilt[0] += lines.noise_variance
    misfit = float(np.abs(rebuilt - column[lags]).max())
    return math.inf if math.isnan(misfit) else misfit


def _attempt(column: Array, vector: Array, noise: float, scale: float, points: int) -> Attempt:
    """The lines of one null vector, from a grid of about so many points."""
    frequencies, powers, _ = lines_of(column, vector, noise, round(points / len(vector)))
    rounding = DIAGONAL_LOADING * scale / max(len(powers), 100)
    kept = powers > rounding
    lines = Decomposition(frequencies[kept], powers[kept], noise)
    return Attempt(_misfit(column, lines) / scale, lines)


def _seems_repeated(column: Array, lines: Decomposition) -> bool:
    """A repeated λ₁ shows as a lack of lines, or as some with next to no power."""
    roots = len(lines.powers) * (1 if np.iscomplexobj(column) else 2)
    powers = np.sort(lines.powers)
    return roots < len(column) - 1 or bool((GOOD_MISFIT * powers[1:] > powers[:-1]).any())


def _smallest_order(column: Array, value: float, scale: float) -> int:
    """Of a matrix that has this eigenvalue. A pass just above it ends there."""
    level = value / scale + ROUNDING * len(column)
    return max(len(superfast(column / scale, level, len(column) - 1).coefficients), 2)


def _with_one_more_lag(column: Array, value: float, scale: float, points: int) -> Iterator[Attempt]:
    """For eigenvalues that crowd within rounding of λ₁, where no eigenvector can be had alone.

    Just below λ₁ the matrix is definite. The next lag that makes it singular has a null vector
    that one pass gives exactly, at the cost of one more root.
    """
    for noise in value - scale * np.logspace(-15, -8, 8):
        predictor, pivot, mismatch, _ = superfast(column / scale, noise / scale, len(column) - 1)
        if len(predictor) == len(column) and pivot > 0:
            for reflection in (-1, 1):
                vector = np.append(predictor, 0)
                vector += reflection * vector[::-1].conj()
                longer = np.append(column, -(reflection * pivot + mismatch) * scale)
                yield _attempt(longer, vector / np.linalg.norm(vector), float(noise), scale, points)
            return


def _attempts(column: Array, pair: toeplitz.Eigenpair, scale: float) -> Iterator[Attempt]:
    """Those with the fewest lines come first. A finer grid may then part a cluster of roots."""
    points = OVERSAMPLING * len(column)
    while True:
        plain = _attempt(column, pair.vector, pair.value, scale, points)
        if plain.misfit > GOOD_MISFIT or _seems_repeated(column, plain.lines):
            order = _smallest_order(column, pair.value, scale)
            # The smallest matrix that has a repeated λ₁ has it once. If that is a large one and
            # the plain lines are bad, the eigenvalues only crowd.
            if order < (len(column) if plain.misfit <= WORST_MISFIT else len(column) / 2):
                smaller = toeplitz.smallest_eigenpair(column[:order], rtol=ROUNDING)
                yield _attempt(column, smaller.vector, smaller.value, scale, points)
        yield plain
        yield from _with_one_more_lag(column, pair.value, scale, points)
        points *= OVERSAMPLING
        if points > 2 * LONGEST_AT_ONCE:
            return


def _first_good(attempts: Iterable[Attempt]) -> Attempt:
    """Or else the best."""
    tried = []
    for attempt in attempts:
        if attempt.misfit <= GOOD_MISFIT:
            return attempt
        tried.append(attempt)
    return min(tried, key=lambda attempt: attempt.misfit)


def decompose_with_eigenpair(column: Array) -> tuple[Decomposition, toeplitz.Eigenpair]:
    try:
        pair = toeplitz.smallest_eigenpair(column, rtol=ROUNDING)
    except ValueError as error:
        raise InputError(f"not an autocovariance: {error}") from None
    column = column.astype(pair.vector.dtype) if np.iscomplexobj(pair.vector) else column.real * 1.0
    scale = max(column[0].real, column[0].real - pair.value)
    if not column[1:].any():
        return Decomposition(np.empty(0), np.empty(0), pair.value), pair
    misfit, lines = _first_good(_attempts(column, pair, scale))
    if not misfit <= WORST_MISFIT:
        raise InputError(
            f"the matrix of these {len(column)} lags is too near to singular to decompose "
            f"(the lines miss a lag by {misfit:.0e} of r₀); use fewer lags"
        )
    return lines, pair


def decompose(autocovariance: ArrayLike, rate: float = 1.0) -> Decomposition:
    """Write an autocovariance exactly as lines plus white noise (Pisarenko 1973).

    The noise variance is the smallest eigenvalue of the Toeplitz matrix (negative if that is
    indefinite), and the frequencies are the roots of its eigenvector. A real autocovariance
    gives frequencies from 0 to rate/2, each with the power of both its signs; a complex one
    gives signed frequencies. Where other eigenvalues lie within rounding of the smallest, the
    lines are one of the many sets that fit.

    >>> lines = decompose([3, 1, 0])
    >>> lines.frequencies.round(9).tolist(), lines.powers.round(6).tolist()
    ([0.125], [1.414214])
    """
    rate = positive("rate", rate)
    column = np.asarray(autocovariance)
    if column.size > MAX_ORDER:
        raise InputError(f"{column.size:,} lags are more than the limit of {MAX_ORDER:,}")
    (frequencies, powers, noise), _ = decompose_with_eigenpair(column)
    if np.iscomplexobj(column) and not column[1:].imag.any():  # each line has its mirror image
        paired = (frequencies > 0) & (frequencies < 0.5)
        powers = np.where(paired, powers / 2, powers)
        frequencies = np.r_[-frequencies[paired][::-1], frequencies]
        powers = np.r_[powers[paired][::-1], powers]
    return Decomposition(frequencies * rate, powers, noise)
