"""The normal matrix of a bank, in which each tone meets only its nearest neighbours.

It is banded. Entry [i, d] of its array lies in row i + d and column i, and spare rows of zeros at
the end save the loops their checks.
"""

import math

import numpy as np

from ..._checks import Array
from ..._kernels import DIAGONAL_LOADING, compilable, compiled
from ..._model.table import exp_of
from ..._model.thresholds import SLOW_MODULATION
from ..._model.waves import POINTS_PER_TURN
from .bank import TIME_POWERS, Bank

# A tone's step takes in so many tones on each side, if they beat as slowly as a modulation.
NEIGHBOURS = 2
NUMBERS = len(TIME_POWERS)
WIDTH = NUMBERS * (NEIGHBOURS + 1)
# Sums over the samples are taken at so many times, which is enough for the fastest beat.
POINTS = POINTS_PER_TURN * SLOW_MODULATION


@compilable
def factors_of(bank: Bank) -> Array:
    """Of the derivatives; see TIME_POWERS. Those of the numbers that are held are 0."""
    factors = np.zeros((len(bank.amplitudes), NUMBERS), np.complex128)
    for tone, amplitude in enumerate(bank.amplitudes):
        decay = -amplitude if bank.frees_decay[tone] else 0j
        drift = 1j * math.pi * amplitude if bank.frees_drift[tone] else 0j
        for number, factor in enumerate((1 + 0j, 1j, 2j * math.pi * amplitude, decay, drift)):
            factors[tone, number] = factor
    return factors


@compilable
def _fill_means(gap: float, decay: float, drift: float, first: float, means: Array) -> None:
    """Those of exp(2πi(gap·t + drift·t²/2) − decay·t) times each power of t, over the record."""
    step = 1 / POINTS
    time = first + step / 2
    value = exp_of(-decay * time, (gap + drift * time / 2) * time) * step
    turn = exp_of(-decay * step, (gap + drift * (time + step / 2)) * step)
    bend = exp_of(0.0, drift * step**2)
    for power in range(NUMBERS):
        means[power] = 0
    for _ in range(POINTS):
        term = value
        for power in range(NUMBERS):
            means[power] += term
            term = complex(term.real * time, term.imag * time)
        value *= turn
        turn *= bend
        time += step


@compilable
def _add_block(
    matrix: Array, factors: Array, one: int, other: int, sign: int, means: Array
) -> None:
    """That of a tone with a later one, or with its mirror image for a sign of −1."""
    for p in range(NUMBERS):
        for q in range(p if one == other else 0, NUMBERS):
            theirs = complex(factors[other, q].real, sign * factors[other, q].imag)
            product = factors[one, p].conjugate() * theirs * means[TIME_POWERS[p] + TIME_POWERS[q]]
            matrix[NUMBERS * one + p, NUMBERS * (other - one) + q - p] += product.real


@compilable
def normal_matrix(bank: Bank, factors: Array, parts: int, count: int) -> Array:
    """As a mean over the samples of complex tones.

    A real tone is half a complex one plus half its mirror image, which has neighbours too.
    """
    size = len(factors)
    matrix = np.zeros((NUMBERS * size + WIDTH, WIDTH))
    means = np.empty(NUMBERS, np.complex128)
    first = -(count // 2 + 0.5) / count
    for one in range(size):
        for other in range(one, min(one + NEIGHBOURS + 1, size)):
            for sign in (1, -1):
                gap = sign * bank.frequencies[other] - bank.frequencies[one]
                gap -= count * np.rint(gap / count)
                if abs(gap) < SLOW_MODULATION and (sign == 1 or parts == 1):
                    drift = sign * bank.drifts[other] - bank.drifts[one]
                    _fill_means(gap, bank.decays[one] + bank.decays[other], drift, first, means)
                    _add_block(matrix, factors, one, other, sign, means)
    return matrix


@compilable
def factorise(matrix: Array) -> None:
    """Into L·D·Lᵀ, with D on the diagonal. A number that is held has an infinite pivot.

    Without its distant entries the matrix need not be definite, so the pivots are made positive.
    """
    least = DIAGONAL_LOADING * matrix[:, 0]
    for i in range(len(matrix) - WIDTH):
        pivot = abs(matrix[i, 0]) + least[i] if least[i] else math.inf
        matrix[i, 0] = pivot
        for d in range(1, WIDTH):
            if matrix[i, d]:
                share = matrix[i, d] / pivot
                for e in range(d, WIDTH):
                    matrix[i + d, e - d] -= share * matrix[i, e]
                matrix[i, d] = share


@compilable
def solve(factor: Array, values: Array) -> float:
    """In place, for values with the same spare rows. Returns their product with the solution."""
    product = 0.0
    for i in range(len(factor) - WIDTH):
        for d in range(1, WIDTH):
            values[i + d] -= factor[i, d] * values[i]
        product += values[i] ** 2 / factor[i, 0]
        values[i] /= factor[i, 0]
    for i in range(len(factor) - WIDTH - 1, -1, -1):
        for d in range(1, WIDTH):
            values[i] -= factor[i, d] * values[i + d]
    return product


@compiled
def inverse_blocks(factor: Array) -> Array:
    """Each tone's own block of the inverse, by the recurrence of Takahashi and others (1973)."""
    inverse = np.zeros(factor.shape)
    blocks = np.empty(((len(factor) - WIDTH) // NUMBERS, NUMBERS, NUMBERS))
    for i in range(len(factor) - WIDTH - 1, -1, -1):
        for d in range(1, WIDTH):
            if factor[i, d]:
                for e in range(1, WIDTH):
                    inverse[i, e] -= factor[i, d] * inverse[i + min(d, e), abs(d - e)]
        inverse[i, 0] = 1 / factor[i, 0]
        for d in range(1, WIDTH):
            inverse[i, 0] -= factor[i, d] * inverse[i, d]
        tone, p = divmod(i, NUMBERS)
        for q in range(p, NUMBERS):
            blocks[tone, p, q] = blocks[tone, q, p] = inverse[i, q - p]
    return blocks
