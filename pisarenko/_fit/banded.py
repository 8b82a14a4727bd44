"""Least squares for many tones that all last one short record, at a cost linear in their number.

The residual and the gradient are exact. Only the normal matrix leaves out what distant tones have
in common, which slows Gauss–Newton a little and does not move where it ends.

Time runs from about −½ to ½ over the record, so frequencies are in bins.
"""

from typing import NamedTuple

import numpy as np

from .._checks import Array
from .._kernels import compiled
from .._model.grid import Grid
from .._model.table import ROW, fill_carrier

# A tone's numbers: the two parts of its amplitude, its frequency, its decay and its drift. The
# derivative by each is the tone times a factor times this power of time.
POWERS = np.array([0, 0, 1, 1, 2])
# A tone's step takes in so many tones on each side of it, if they are within so many bins.
NEIGHBOURS, NEAR_BINS = 2, 9.0
# Gauss–Legendre nodes and weights, enough for the product of two neighbours.
NODES, WEIGHTS = np.polynomial.legendre.leggauss(32)
# The longest step in the frequency, the decay and the drift, each of which turns a tone by about
# half a radian.
LONGEST_STEPS = np.array([0.3, 1.8, 2.0])
# The fit ends with a step that promises less than this share of the residual's energy.
CONVERGED = 0.003
# The share of itself that is added to the diagonal, so that two tones at one place stay finite.
RIDGE = 1e-9


class Bank(NamedTuple):
    """A row for each tone. A fit puts them in ascending order."""

    numbers: Array
    is_free: Array  # for each of its numbers

    @property
    def amplitudes(self) -> Array:
        return self.numbers[:, 0] + 1j * self.numbers[:, 1]

    @property
    def frequencies(self) -> Array:
        return self.numbers[:, 2]

    @property
    def size(self) -> int:
        """The count of its free numbers."""
        return int(self.is_free.sum())

    def only(self, chosen: Array) -> "Bank":
        return Bank(self.numbers[chosen], self.is_free[chosen])

    def plus(self, other: "Bank") -> "Bank":
        return Bank(np.r_[self.numbers, other.numbers], np.r_[self.is_free, other.is_free])

    def envelopes(self, times: Array) -> Array:
        """Each tone at those times, with an amplitude of 1 and its frequency shifted to 0."""
        decays, drifts = self.numbers[:, 3:4], self.numbers[:, 4:]
        return np.exp((1j * np.pi * drifts * times - decays) * times)


class BankFit(NamedTuple):
    bank: Bank
    residual: Array
    # The normal matrix. For each tone, its blocks with its lower neighbours, itself and the upper.
    blocks: Array

    def covariances(self) -> Array:
        """Of each tone's numbers, for noise of variance 1 in each part, among its neighbours."""
        size, width, own = len(POWERS), 2 * NEIGHBOURS + 1, np.arange(len(self.blocks))
        alone = np.zeros((NEIGHBOURS, width, size, size))
        alone[:, NEIGHBOURS] = np.eye(size)
        padded = np.concatenate([alone, self.blocks, alone])
        ones, others = np.nonzero(np.abs(np.subtract.outer(*2 * [range(width)])) <= NEIGHBOURS)
        tiles = np.zeros((len(own), width, width, size, size))
        tiles[:, ones, others] = padded[own[:, None] + ones, others - ones + NEIGHBOURS]
        local = tiles.swapaxes(2, 3).reshape(len(own), width * size, width * size)
        middle = slice(NEIGHBOURS * size, (NEIGHBOURS + 1) * size)
        inverses = np.linalg.solve(local, np.eye(width * size)[None, :, middle])[:, middle]
        return inverses * self.bank.is_free[:, :, None] * self.bank.is_free[:, None]


@compiled
def _take_out(table: Array, amplitudes: Array, grid: Grid, rows: Array, moments: Array) -> None:
    """Subtract the tones and a real offset, and project the rest on each tone times 1, t, t²."""
    parts, count = rows.shape
    # Each wave is computed twice, which is quicker than to keep them all out of the cache.
    u, v, x, y = np.empty(count), np.empty(count), rows[0], rows[parts - 1]
    for tone in range(len(table)):
        fill_carrier(table[tone], grid, 0, u, v)
        a, b = amplitudes[tone].real, amplitudes[tone].imag
        for i in range(count):
            x[i] -= a * u[i] - b * v[i]
        for i in range(count * (parts - 1)):
            y[i] -= a * v[i] + b * u[i]
    total, times = 0.0, np.empty(count)
    for i in range(count):
        total += x[i]
        times[i] = (i - count // 2) / count
    for i in range(count * (2 - parts)):
        x[i] -= total / count
    for tone in range(len(table)):
        fill_carrier(table[tone], grid, 0, u, v)
        r0 = r1 = r2 = i0 = i1 = i2 = 0.0
        for i in range(count):
            t, imaginary = times[i], y[i] * (parts - 1)
            p, q = x[i] * u[i] + imaginary * v[i], imaginary * u[i] - x[i] * v[i]
            r0, r1, r2 = r0 + p, r1 + p * t, r2 + p * t * t
            i0, i1, i2 = i0 + q, i1 + q * t, i2 + q * t * t
        moments[tone, 0] = complex(r0, i0)
        moments[tone, 1] = complex(r1, i1)
        moments[tone, 2] = complex(r2, i2)


def _residual_and_moments(bank: Bank, rows: Array) -> tuple[Array, Array]:
    count, table = rows.shape[1], np.zeros(len(bank.numbers), ROW)
    table["frequency"] = bank.frequencies / count
    table["decay"] = bank.numbers[:, 3] / count
    table["drift"] = bank.numbers[:, 4] / count**2
    table["origin"] = count // 2
    residual, moments = rows.copy(), np.empty((len(table), 3), complex)
    _take_out(table, bank.amplitudes, Grid(0.0, 1.0, 0.0, float(count)), residual, moments)
    return residual, moments


def _factors(bank: Bank) -> Array:
    """Of the derivatives; see POWERS. Those of the numbers that are held are 0."""
    factors = np.ones(bank.numbers.shape, complex)
    factors[:, 2:] = bank.amplitudes[:, None]
    return factors * [1, 1j, 2j * np.pi, -1, 1j * np.pi] * bank.is_free


def _normal_blocks(bank: Bank, factors: Array, shape: tuple[int, ...]) -> Array:
    """A real tone is half a complex one plus half its mirror image, which has neighbours too."""
    (parts, count), frequencies, tones = shape, bank.frequencies, len(factors)
    times = NODES / 2 + (count % 2 - 1) / (2 * count)
    envelopes, monomials = bank.envelopes(times), np.vander(times, 5, increasing=True)
    monomials *= WEIGHTS[:, None] * count * parts / 4
    beside = np.arange(tones)[:, None] + np.arange(-NEIGHBOURS, NEIGHBOURS + 1)
    images = [(frequencies, envelopes, factors)]
    images += [(-frequencies, envelopes.conj(), factors.conj())] * (parts == 1)
    blocks = np.zeros((*beside.shape, len(POWERS), len(POWERS)))
    for places, waves, their_factors in images:
        gaps = places[beside % max(tones, 1)] - frequencies[:, None]
        gaps -= count * np.rint(gaps / count)
        ones, sides = np.nonzero((np.abs(gaps) < NEAR_BINS) & (beside >= 0) & (beside < tones))
        if not len(ones):
            continue
        others, beats = beside[ones, sides], np.exp(2j * np.pi * gaps[ones, sides, None] * times)
        integrals = (envelopes[ones].conj() * waves[others] * beats) @ monomials
        products = factors[ones, :, None].conj() * their_factors[others, None]
        blocks[ones, sides] += (products * integrals[:, POWERS[:, None] + POWERS]).real
    diagonals = np.einsum("tii->ti", blocks[:, NEIGHBOURS])
    diagonals += RIDGE * diagonals + (diagonals == 0)
    return blocks


def _solved(blocks: Array, right: Array) -> Array:
    """The blocks are laid out as LAPACK stores a banded matrix."""
    from scipy.linalg.lapack import dgbsv

    size = len(POWERS)
    reach = (NEIGHBOURS + 1) * size - 1
    tones, sides, rows, columns = np.ogrid[: len(blocks), : 2 * NEIGHBOURS + 1, :size, :size]
    bands = np.zeros((3 * reach + 1, (len(blocks) + 2 * NEIGHBOURS) * size), order="F")
    columns = sides * size + columns
    bands[2 * reach + NEIGHBOURS * size + rows - columns, tones * size + columns] = blocks
    inner = bands[:, NEIGHBOURS * size : -NEIGHBOURS * size]
    return dgbsv(reach, reach, inner, right.ravel())[2].reshape(right.shape)


def with_tones(bank: Bank, residual: Array) -> Array:
    """A residual with those tones put back."""
    return _residual_and_moments(Bank(bank.numbers * [-1, -1, 1, 1, 1], bank.is_free), residual)[0]


def fit_bank(bank: Bank, rows: Array, steps: int, rounding: float) -> BankFit:
    """At most so many Gauss–Newton steps. `rounding` is the least variance that noise has."""
    bank, is_done = bank.only(bank.frequencies.argsort()), not len(bank.numbers)
    for step in range(steps + 1):
        residual, moments = _residual_and_moments(bank, rows)
        factors = _factors(bank)
        if step == 0 or not is_done:
            blocks = _normal_blocks(bank, factors, rows.shape)
        if step == steps or is_done:
            break
        gradient = (factors.conj() * moments[:, POWERS]).real
        change = _solved(blocks, gradient)
        energy = np.vdot(residual, residual) + rounding * residual.size / CONVERGED
        is_done = abs(np.vdot(change, gradient)) < CONVERGED * energy
        excess = (np.abs(change[:, 2:]) / LONGEST_STEPS).max(axis=1, keepdims=True)
        bank = bank._replace(numbers=bank.numbers + change / np.maximum(excess, 1))
    return BankFit(bank, residual, blocks)
