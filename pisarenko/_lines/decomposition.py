"""Pisarenko's decomposition of an autocovariance into lines and white noise."""

import bisect
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

import toeplitz

from .._checks import MAX_ORDER, Array, positive
from .._errors import InputError
from .._kernels import DIAGONAL_LOADING, ROUNDING, superfast
from .roots import roots_and_powers
from .spectrum import LONGEST_AT_ONCE

# Relative to r₀, the misfit of lines that need no finer grid, that need no other method, and that
# may be returned at all.
EXACT_MISFIT = 1e-8
GOOD_MISFIT = 1e-6
WORST_MISFIT = 1e-5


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


def lines_of(column: Array, vector: Array, noise: float, oversampling: int = 8) -> Decomposition:
    """The lines, in cycles a sample, of a vector that T − noise·I sends to zero."""
    column = (column if vector.dtype.kind == "c" else column.real)[: len(vector)].copy()
    column[0] -= noise
    if not column[0].real > 0:
        return Decomposition(np.empty(0), np.empty(0), noise)
    return Decomposition(*roots_and_powers(column, vector, oversampling), noise)


def _misfit(column: Array, lines: Decomposition) -> float:
    """How badly the lines rebuild some lags. A faulty cluster of lines shows at the short ones."""
    spread = np.r_[np.linspace(1, len(column), 12), np.geomspace(1, len(column), 16)]
    lags = np.unique(np.rint(spread).astype(int)) - 1
    rebuilt = np.array(
        [np.exp(2j * np.pi * lag * lines.frequencies) @ lines.powers for lag in lags]
    )
    rebuilt[0] += lines.noise_variance
    misses = (rebuilt if column.dtype.kind == "c" else rebuilt.real) - column[lags]
    return float(np.nan_to_num(np.abs(misses), nan=np.inf).max())


def _best_lines(column: Array, vector: Array, noise: float, scale: float) -> Attempt:
    """From ever finer grids while a cluster of roots may be hiding."""
    attempts = []
    oversampling = 8
    while True:
        frequencies, powers, _ = lines_of(column, vector, noise, oversampling)
        least = DIAGONAL_LOADING * scale / max(len(powers), 100)  # weaker lines are rounding
        kept = powers > least
        lines = Decomposition(frequencies[kept], powers[kept], noise)
        attempts.append(Attempt(_misfit(column, lines) / scale, lines))
        oversampling *= 8
        if attempts[-1].misfit <= EXACT_MISFIT or oversampling * len(vector) > 2 * LONGEST_AT_ONCE:
            return min(attempts, key=lambda attempt: attempt.misfit)


def _seems_repeated(column: Array, lines: Decomposition) -> bool:
    """A repeated λ₁ shows as a lack of lines, or as some with next to no power."""
    roots = len(lines.powers) * (1 if np.iscomplexobj(column) else 2)
    powers = np.sort(lines.powers)
    return roots < len(column) - 1 or bool((GOOD_MISFIT * powers[1:] > powers[:-1]).any())


def _at_smallest_order(column: Array, value: float, scale: float) -> Attempt:
    """The smallest matrix that has a repeated λ₁ has it once."""
    level = value + ROUNDING * len(column) * scale
    order = bisect.bisect(
        range(len(column)),
        False,
        lo=2,
        key=lambda m: toeplitz.smallest_eigenpair(column[:m], rtol=ROUNDING).value <= level,
    )
    smaller = toeplitz.smallest_eigenpair(column[:order], rtol=ROUNDING)
    return _best_lines(column, smaller.vector, smaller.value, scale)


def _with_one_more_lag(column: Array, value: float, scale: float) -> Iterator[Attempt]:
    """For eigenvalues that crowd within rounding of λ₁, where no eigenvector can be had alone.

    Just below λ₁ the matrix is definite. The next lag that makes it singular has a null vector
    that one pass gives exactly, at the price of one more root.
    """
    for noise in value - scale * np.logspace(-15, -8, 8):
        predictor, pivot, mismatch, _ = superfast(column / scale, noise / scale, len(column) - 1)
        if len(predictor) == len(column) and pivot > 0:
            for reflection in (-1, 1):
                vector = np.r_[predictor, 0] + reflection * np.r_[0, predictor[::-1].conj()]
                longer = np.r_[column, -(reflection * pivot + mismatch) * scale]
                yield _best_lines(longer, vector / np.linalg.norm(vector), float(noise), scale)
            return


def decompose_with_eigenpair(column: Array) -> tuple[Decomposition, toeplitz.Eigenpair]:
    try:
        pair = toeplitz.smallest_eigenpair(column, rtol=ROUNDING)
    except ValueError as error:
        raise InputError(f"not an autocovariance: {error}") from None
    column = column.astype(pair.vector.dtype) if np.iscomplexobj(pair.vector) else column.real * 1.0
    scale = max(column[0].real, column[0].real - pair.value)
    if not column[1:].any():
        return Decomposition(np.empty(0), np.empty(0), pair.value), pair
    attempts = [_best_lines(column, pair.vector, pair.value, scale)]
    if attempts[0].misfit > EXACT_MISFIT or _seems_repeated(column, attempts[0].lines):
        attempts.insert(0, _at_smallest_order(column, pair.value, scale))
    if not any(attempt.misfit <= GOOD_MISFIT for attempt in attempts):
        attempts += _with_one_more_lag(column, pair.value, scale)
    misfit, lines = min(
        attempts, key=lambda attempt: max(attempt.misfit, GOOD_MISFIT)
    )  # fewest lines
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
