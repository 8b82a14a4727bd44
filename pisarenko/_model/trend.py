"""The trend of real samples: Legendre's polynomials over the record."""

import numpy as np
from numpy.polynomial import legendre

from .._checks import Array
from .._kernels import BLOCK_SAMPLES
from .grid import Grid

# Terms. A polynomial of higher degree would follow tones of three cycles and more.
MOST_TERMS = 8


def trend_rows(times: Array, length: int) -> Array:
    """Each polynomial at the times."""
    return np.ascontiguousarray(legendre.legvander((2 * times + 1) / length - 1, MOST_TERMS - 1).T)


def add_trend(terms: Array, grid: Grid, out: Array, sign: float = 1.0) -> None:
    """Add the trend at every sample."""
    if len(terms) == 1:
        out += sign * terms[0]
    for start in range(0, len(out) if len(terms) > 1 else 0, BLOCK_SAMPLES):
        block = out[start : start + BLOCK_SAMPLES]
        times = grid.part(start, start + BLOCK_SAMPLES).centres(len(block))
        block += legendre.legval((2 * times + 1) / grid.length - 1, sign * terms)
