"""Least squares for many tones that all last one short record, at a cost linear in their number.

The residual and the gradient are exact. Only the normal matrix leaves out what distant tones have
in common, which slows Gauss–Newton a little and does not move where it ends.

Time runs from about −½ to ½ over the record, so frequencies are in bins.
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from .._checks import Array
from .._kernels import DIAGONAL_LOADING, compiled
from .._model.grid import Grid
from .._model.table import ROW, fill_carrier
from .._model.thresholds import SLOW_MODULATION
from .functions import subtract
from .least_squares import CONVERGED, LONGEST_STEP

# A tone's numbers are the two parts of its amplitude, its frequency, its decay and its drift. The
# derivative by each is the tone times a factor times this power of time.
TIME_POWERS = np.array([0, 0, 1, 1, 2])
# A tone's step takes in so many tones on each side, if they beat as slowly as a modulation.
NEIGHBOURS = 2


class Bank(NamedTuple):
    """An entry for each tone. A fit puts them in ascending order."""

    amplitudes: Array
    frequencies: Array
    decays: Array
    drifts: Array
    frees_decay: Array
    frees_drift: Array

    @property
    def size(self) -> int:
        return len(self.frequencies)

    @property
    def features(self) -> Array:
        """How many of its decay and its drift each tone has."""
        return self.frees_decay.astype(int) + self.frees_drift

    @property
    def is_free(self) -> Array:
        """A row for each tone: whether each of its numbers is fitted."""
        always = np.ones(self.size, bool)
        return np.array([always, always, always, self.frees_decay, self.frees_drift]).T

    def only(self, chosen: Array) -> "Bank":
        return Bank(*(column[chosen] for column in self))

    def plus(self, other: "Bank") -> "Bank":
        return Bank(*map(np.concatenate, zip(self, other, strict=True)))

    def envelopes(self, times: Array) -> Array:
        """Each tone at those times, with an amplitude of 1 and its frequency shifted to 0."""
        return np.exp((1j * np.pi * self.drifts[:, None] * times - self.decays[:, None]) * times)


def steady_bank(amplitudes: Array, frequencies: Array) -> Bank:
    zeros = np.zeros(len(frequencies))
    held = np.zeros(len(frequencies), bool)
    return Bank(amplitudes.astype(complex), frequencies, zeros, zeros, held, held)


class BankFit(NamedTuple):
    bank: Bank
    residual: Array
    # The normal matrix. For each tone, its blocks with its lower neighbours, itself and the upper.
    blocks: Array

    def covariances(self) -> Array:
        """Of each tone's numbers, for noise of variance 1 in each part, among its neighbours."""
        size = len(TIME_POWERS)
        width = 2 * NEIGHBOURS + 1
        own = np.arange(len(self.blocks))
        alone = np.zeros((NEIGHBOURS, width, size, size))
        alone[:, NEIGHBOURS] = np.eye(size)
        padded = np.concatenate([alone, self.blocks, alone])
        places = np.arange(width)
        ones, others = np.nonzero(np.abs(places[:, None] - places) <= NEIGHBOURS)
        nearby = np.zeros((len(own), width, width, size, size))
        nearby[:, ones, others] = padded[own[:, None] + ones, others - ones + NEIGHBOURS]
        local = nearby.swapaxes(2, 3).reshape(len(own), width * size, width * size)
        middle = slice(NEIGHBOURS * size, (NEIGHBOURS + 1) * size)
        inverses = np.linalg.solve(local, np.eye(width * size)[None, :, middle])[:, middle]
        is_free = self.bank.is_free
        return np.where(is_free[:, :, None] & is_free[:, None], inverses, 0.0)


@compiled
def _take_out(table: Array, amplitudes: Array, grid: Grid, rows: Array, moments: Array) -> None:
    """Subtract the tones and a real offset, and project the rest on each tone times 1, t, t²."""
    is_complex = len(rows) == 2
    count = rows.shape[1]
    x, y = rows[0], rows[-1] if is_complex else np.zeros(count)
    # Each wave is computed twice, which is quicker than to keep them all out of the cache.
    u, v = np.empty(count), np.empty(count)
    for tone in range(len(table)):
        fill_carrier(table[tone], grid, 0, u, v)
        subtract(amplitudes[tone], u, v, rows, 0)
    if not is_complex:
        x -= x.mean()
    times = (np.arange(count) - count // 2) / count
    for tone in range(len(table)):
        fill_carrier(table[tone], grid, 0, u, v)
        r0 = r1 = r2 = i0 = i1 = i2 = 0.0
        for i in range(count):
            p = x[i] * u[i] + y[i] * v[i]
            q = y[i] * u[i] - x[i] * v[i]
            t = times[i]
            r0, r1, r2 = r0 + p, r1 + p * t, r2 + p * t * t
            i0, i1, i2 = i0 + q, i1 + q * t, i2 + q * t * t
        moments[tone, 0] = complex(r0, i0)
        moments[tone, 1] = complex(r1, i1)
        moments[tone, 2] = complex(r2, i2)


def _residual_and_moments(bank: Bank, rows: Array) -> tuple[Array, Array]:
    count = rows.shape[1]
    table = np.zeros(bank.size, ROW)
    table["frequency"] = bank.frequencies / count
    table["decay"] = bank.decays / count
    table["drift"] = bank.drifts / count**2
    table["origin"] = count // 2
    residual = rows.copy()
    moments = np.empty((bank.size, 3), complex)
    _take_out(table, bank.amplitudes, Grid(0.0, 1.0, 0.0, float(count)), residual, moments)
    return residual, moments


def _factors(bank: Bank) -> Array:
    """Of the derivatives; see TIME_POWERS. Those of the numbers that are held are 0."""
    ones = np.ones(bank.size)
    amplitudes = bank.amplitudes
    factors = ones, 1j * ones, 2j * np.pi * amplitudes, -amplitudes, 1j * np.pi * amplitudes
    return np.where(bank.is_free, np.transpose(factors), 0.0)


@cache
def _quadrature() -> tuple[Array, Array]:
    """Gauss–Legendre nodes and weights over the record, enough for the beat of two neighbours."""
    nodes, weights = np.polynomial.legendre.leggauss(math.ceil(math.pi * SLOW_MODULATION))
    return nodes / 2, weights / 2


def _normal_blocks(bank: Bank, factors: Array, shape: tuple[int, ...]) -> Array:
    """A real tone is half a complex one plus half its mirror image, which has neighbours too."""
    parts, count = shape
    nodes, weights = _quadrature()
    times = nodes + (count % 2 - 1) / (2 * count)
    monomials = np.vander(times, 5, increasing=True) * (weights * count * parts / 2)[:, None]
    envelopes = bank.envelopes(times)
    images = [(bank.frequencies, envelopes, factors)]
    if parts == 1:
        images.append((-bank.frequencies, envelopes.conj(), factors.conj()))
    beside = np.arange(bank.size)[:, None] + np.arange(-NEIGHBOURS, NEIGHBOURS + 1)
    exists = (beside >= 0) & (beside < bank.size)
    blocks = np.zeros((*beside.shape, len(TIME_POWERS), len(TIME_POWERS)))
    for places, waves, their_factors in images:
        gaps = places[beside % max(bank.size, 1)] - bank.frequencies[:, None]
        gaps -= count * np.rint(gaps / count)
        ones, sides = np.nonzero(exists & (np.abs(gaps) < SLOW_MODULATION))
        if not len(ones):
            continue
        others = beside[ones, sides]
        beats = np.exp(2j * np.pi * gaps[ones, sides, None] * times)
        integrals = (envelopes[ones].conj() * waves[others] * beats) @ monomials
        products = factors[ones, :, None].conj() * their_factors[others, None]
        blocks[ones, sides] += (products * integrals[:, TIME_POWERS[:, None] + TIME_POWERS]).real
    diagonals = np.einsum("tii->ti", blocks[:, NEIGHBOURS])
    diagonals[:] = np.where(diagonals == 0, 1.0, (1 + DIAGONAL_LOADING) * diagonals)
    return blocks


def _solved(blocks: Array, right: Array) -> Array:
    """The blocks are laid out as LAPACK stores a banded matrix."""
    from scipy.linalg.lapack import dgbsv

    size = len(TIME_POWERS)
    diagonals = (NEIGHBOURS + 1) * size - 1  # on each side of the main one
    tones, sides, rows, columns = np.ogrid[: len(blocks), : 2 * NEIGHBOURS + 1, :size, :size]
    bands = np.zeros((3 * diagonals + 1, (len(blocks) + 2 * NEIGHBOURS) * size), order="F")
    columns = sides * size + columns
    bands[2 * diagonals + NEIGHBOURS * size + rows - columns, tones * size + columns] = blocks
    inner = bands[:, NEIGHBOURS * size : -NEIGHBOURS * size]
    _, _, solution, _ = dgbsv(diagonals, diagonals, inner, right.ravel())
    return solution.reshape(right.shape)


def _stepped(bank: Bank, change: Array) -> Bank:
    """Each tone's change is cut to the longest step. The RMS of t is 1/√12, and of t² 1/√80."""
    real, imaginary, frequencies, decays, drifts = change.T
    of_first_power = np.maximum(2 * np.pi * np.abs(frequencies), np.abs(decays)) / math.sqrt(12)
    lengths = np.maximum(of_first_power, np.pi * np.abs(drifts) / math.sqrt(80))
    shares = LONGEST_STEP / np.maximum(lengths, LONGEST_STEP)
    return bank._replace(
        amplitudes=bank.amplitudes + shares * (real + 1j * imaginary),
        frequencies=bank.frequencies + shares * frequencies,
        decays=bank.decays + shares * decays,
        drifts=bank.drifts + shares * drifts,
    )


def with_tones(bank: Bank, residual: Array) -> Array:
    """A residual with those tones put back."""
    rows, _ = _residual_and_moments(bank._replace(amplitudes=-bank.amplitudes), residual)
    return rows


def fit_bank(bank: Bank, rows: Array, steps: int, rounding: float) -> BankFit:
    """At most so many Gauss–Newton steps. `rounding` is the least variance that noise has.

    The last is one that explains a very small share of the residual. The one after it would
    explain about the square of that share.
    """
    bank = bank.only(bank.frequencies.argsort())
    is_done = not bank.size
    for step in range(steps + 1):
        residual, moments = _residual_and_moments(bank, rows)
        factors = _factors(bank)
        if step == 0 or not is_done:
            blocks = _normal_blocks(bank, factors, rows.shape)
        if step == steps or is_done:
            break
        gradient = (factors.conj() * moments[:, TIME_POWERS]).real
        change = _solved(blocks, gradient)
        least = CONVERGED * np.vdot(residual, residual) + rounding * residual.size
        is_done = abs(np.vdot(change, gradient)) < least
        bank = _stepped(bank, change)
    return BankFit(bank, residual, blocks)
