"""The roots of an eigenvector on the unit circle, and the power at each, in O(n log n).

The vector is conjugate-symmetric, so about its middle its transform G(ω) is real: an
oversampled FFT brackets the roots, and Newton's method polishes them on a local interpolant.
The powers are the residues H(ω)/G′(ω), where H is the transform of the vector times the upper
triangle of T − λI. H is antisymmetric, so one FFT gives G + iH.
"""

from functools import lru_cache

import numpy as np

from .._checks import Array
from .._kernels import ROUNDING, compilable, compiled, fast_length, transforms

# Of each interpolant, on each side of the root. They are exact to rounding on a grid this fine.
HALF_STENCIL = 8


@compilable
def _tabulate(values: Array, interval: int, table: Array) -> None:
    """Newton's divided differences about an interval, the nodes in the order 0, 1, −1, 2, …"""
    for i in range(2 * HALF_STENCIL):
        table[0, i] = values[interval + i + 1]
    scale = 1.0
    for order in range(2 * HALF_STENCIL):
        table[1, order] = table[0, HALF_STENCIL - 1 - order // 2] * scale
        scale /= order + 1
        for i in range(2 * HALF_STENCIL - 1 - order):
            table[0, i] = table[0, i + 1] - table[0, i]


@compilable
def _evaluate(table: Array, x: float) -> tuple[float, float]:
    value = slope = 0.0
    for order in range(2 * HALF_STENCIL - 1, -1, -1):
        distance = x - ((order + 1) // 2 if order % 2 else -(order // 2))
        slope = slope * distance + value
        value = value * distance + table[1, order]
    return value, slope


@compilable
def _polish(table: Array, low: float, high: float) -> float:
    at_low, _ = _evaluate(table, low)
    at_high, _ = _evaluate(table, high)
    x = min(max(low + (high - low) * at_low / (at_low - at_high), low), high)
    for _ in range(60):
        value, slope = _evaluate(table, x)
        if (value / (high - low)) ** 2 <= ROUNDING * slope**2:  # the next step squares the error
            return x - value / slope
        if (value > 0) == (at_low > 0):
            low = x
        else:
            high = x
        x -= value / slope
        if not low < x < high:
            x = 0.5 * (low + high)
    return x


@compiled
def _scan(g: Array, h: Array, intervals: int, found: Array) -> int:
    """Fill `found` with the roots' positions and residues, in grid steps; return how many."""
    table = np.empty((2, 2 * HALF_STENCIL))
    other = np.empty((2, 2 * HALF_STENCIL))
    count = 0
    for interval in range(intervals + 1):
        before, here, after = (
            g[interval + HALF_STENCIL - 1],
            g[interval + HALF_STENCIL],
            g[interval + HALF_STENCIL + 1],
        )
        sign = 1.0 if here > 0 else -1.0
        crossing = sign * after < 0
        # All roots are real, so |G| has a minimum only where two hide between grid points.
        dip = sign * before > sign * here <= sign * after
        if not (here == 0 or crossing or dip):
            continue
        _tabulate(g, interval, table)
        _tabulate(h, interval, other)
        first = second = np.nan
        if here == 0:
            first = 0.0
        elif crossing:
            first = _polish(table, 0.0, 1.0)
        else:
            low, high = -1.0, 1.0
            for _ in range(50):
                middle = 0.5 * (low + high)
                value, slope = _evaluate(table, middle)
                if sign * value < 0:
                    first, second = _polish(table, low, middle), _polish(table, middle, high)
                    break
                low, high = (low, middle) if sign * slope > 0 else (middle, high)
        for x in (first, second):
            if x == x and count < found.shape[1]:
                found[0, count] = interval + x
                numerator, _ = _evaluate(other, x)
                _, slope = _evaluate(table, x)
                found[1, count] = numerator / slope
                count += 1
    return count


@lru_cache(maxsize=2)
def _centring(n: int, size: int, count: int) -> Array:
    return np.exp(1j * np.pi / size * (np.arange(count) * (n - 1) % (2 * size)))


def roots_and_powers(column: Array, vector: Array, oversampling: int) -> tuple[Array, Array]:
    """Frequencies in cycles a sample, and powers, for an eigenvector of T with eigenvalue 0.

    A real vector gives 0 … ½ with each conjugate pair as one line; a complex one −½ … ½.
    """
    n = len(vector)
    is_real = vector.dtype.kind == "f"
    forward, inverse = transforms(vector)
    size = fast_length(2 * n)
    upper = forward(column, size).conj() - column[0].real / 2
    weighted = inverse(upper * forward(vector, size), size)[:n] / column[0].real
    symmetry = np.sum(vector * vector[::-1])
    symmetry /= abs(symmetry)
    weighted = (weighted - symmetry * weighted[::-1].conj()) / 2

    size = 2 * fast_length(max(oversampling * n // 2, 4 * HALF_STENCIL))
    grid = forward(vector + weighted, size)
    grid *= _centring(n, size, len(grid))
    wrap = -1 if n % 2 == 0 else 1
    if is_real:
        intervals = size // 2
        # Symmetry makes the ends real or imaginary, and so puts roots exactly on them.
        grid[0] = grid[0].real
        grid[-1] = grid[-1].real if wrap > 0 else 1j * grid[-1].imag
        ends = grid[HALF_STENCIL:0:-1].conj(), wrap * grid[-2 : -2 * HALF_STENCIL - 2 : -1].conj()
    else:
        intervals = size - 1
        ends = wrap * grid[-HALF_STENCIL:], wrap * grid[: 2 * HALF_STENCIL]
    grid = np.concatenate([ends[0], grid, ends[1]])
    grid *= 1 / np.sqrt(complex(symmetry))

    found = np.empty((2, n + 2))
    count = _scan(grid.real.copy(), grid.imag.copy(), intervals, found)
    frequencies = found[0, :count] / size
    powers = found[1, :count] * (2 * np.pi / size * column[0].real)
    if is_real:
        inside = (frequencies >= 0) & (frequencies <= 0.5)
        frequencies = frequencies[inside]
        powers = powers[inside]
        return frequencies, np.where((frequencies > 0) & (frequencies < 0.5), 2 * powers, powers)
    frequencies -= frequencies > 0.5
    ascending = frequencies.argsort()
    return frequencies[ascending], powers[ascending]
