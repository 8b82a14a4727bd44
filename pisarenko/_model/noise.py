"""The colour of the noise: an autoregressive filter, of the order with the lowest score."""

import math
from typing import NamedTuple

import numpy as np

from .._checks import Array
from .._kernels import DIAGONAL_LOADING, compiled

# Orders in a row that may raise the score before a higher one lowers it.
# A symmetric spectrum skips one.
FAILED_ORDERS = 3


class Noise(NamedTuple):
    """Filtering by `filters` leaves white noise of `variance`."""

    # Row k is the filter for a sample with only k before it: it restarts after a gap.
    filters: Array
    variance: float  # of one sample, real or complex
    cost: float  # its negative log-likelihood, plus the penalty of its order

    @property
    def order(self) -> int:
        return len(self.filters) - 1

    @property
    def is_white(self) -> bool:
        return self.order == 0

    def colour(self, cycles: Array) -> Array:
        """The spectrum over `variance`, at frequencies in cycles a sample."""
        turns = np.exp(-2j * np.pi * np.multiply.outer(cycles, np.arange(len(self.filters))))
        return 1 / (np.abs(turns @ self.filters[-1]) ** 2 + 1e-300)


NO_FILTER = np.ones((1, 1), complex)


@compiled
def _burg(
    values: Array, scales: Array, floor: float, penalty: float, filters: Array
) -> tuple[int, float, float]:
    """Burg's method (1967), for samples with gaps.

    Returns the order with the lowest score, that score per real part of a sample, and its variance.
    """
    parts, count = values.shape
    # The errors of prediction forwards (x + iy) and backwards (u + iv). The backward ones are seen
    # one place later at each order, so that no loop depends on its last turn and all use SIMD.
    most = len(filters)
    x, y = np.zeros(count), np.zeros(count)
    backwards = np.zeros((2, count + most))
    depths = np.zeros(count)  # how many samples have been present since the last gap
    present = 0
    energy = 0.0
    for i in range(count):
        x[i] = backwards[0, most + i] = values[0, i] * scales[i]
        y[i] = backwards[1, most + i] = values[1, i] * scales[i] if parts == 2 else 0.0
        if scales[i]:
            depths[i] = depths[i - 1] + 1 if i else 1
            present += 1
            energy += x[i] * x[i] + y[i] * y[i]
    best = 0
    variance = energy / present
    lowest = present * math.log(variance + floor) / 2
    # What the samples just after a gap add, which a filter of lower order must predict.
    early_energy = early_logs = early = 0.0
    left = 1.0  # the share of the variance that the filter so far leaves
    filters[0, 0] = 1.0
    for order in range(1, len(filters)):
        u, v = backwards[0, most - order :], backwards[1, most - order :]
        real = imaginary = total = fresh = fresh_energy = 0.0
        for i in range(count):
            is_deep = 1.0 * (depths[i] > order)
            is_fresh = 1.0 * (depths[i] == order)
            square = x[i] * x[i] + y[i] * y[i]
            real += is_deep * (x[i] * u[i] + y[i] * v[i])
            imaginary += is_deep * (y[i] * u[i] - x[i] * v[i])
            total += is_deep * (square + u[i] * u[i] + v[i] * v[i])
            fresh += is_fresh
            fresh_energy += is_fresh * square
        early_energy += fresh_energy / left
        early += fresh
        early_logs += fresh * math.log(left)
        reflection = complex(real, imaginary) * (-2 / (total + 2 * floor * present))
        reflection *= min(1.0, (1 - DIAGONAL_LOADING) / (abs(reflection) + 1e-300))
        left *= 1 - abs(reflection) ** 2
        energy = early_energy * left
        a, b = reflection.real, reflection.imag
        for i in range(count):
            p, q = x[i] + a * u[i] - b * v[i], y[i] + a * v[i] + b * u[i]
            u[i], v[i] = u[i] + a * x[i] + b * y[i], v[i] + a * y[i] - b * x[i]
            x[i], y[i] = p, q
            energy += (p * p + q * q) * (depths[i] > order)
        for k in range(order + 1):
            mirrored = filters[order - 1, order - k].conjugate()
            filters[order, k] = filters[order - 1, k] + reflection * mirrored
        cost = present * math.log(energy / present + floor) + early_logs - early * math.log(left)
        cost = cost / 2 + order * penalty
        if cost < lowest:
            best = order
            lowest = cost
            variance = energy / present
        elif order >= best + FAILED_ORDERS:
            break
    for order in range(best - 1, -1, -1):  # so that every row leaves the same variance
        gain = abs(filters[order + 1, 0])
        gain *= math.sqrt(1 - (abs(filters[order + 1, order + 1]) / gain) ** 2)
        for k in range(order + 1):
            filters[order, k] *= gain
    return best, lowest, variance


def noise_of(residual: Array, roots: Array, most: int, floor: float, penalty: float) -> Noise:
    """The noise that explains a residual most cheaply.

    Args:
        residual: A row for its real part, and one for an imaginary part.
        roots: The square root of each sample's weight.
        most: The highest order to try.
        floor: The variance under which all is rounding.
        penalty: Of a coefficient.
    """
    filters = np.zeros((most + 1, most + 1), complex)
    order, cost, variance = _burg(residual, roots, floor, penalty, filters)
    filters = filters[: order + 1, : order + 1].copy() if order else NO_FILTER
    return Noise(filters, variance, cost * len(residual))
