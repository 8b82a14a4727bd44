"""The numerical tools that this package shares with the solver, which has no other way in."""

import ctypes
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np

from toeplitz import _auto
from toeplitz._fft import fast_length, transforms
from toeplitz._jit import compilable, compiled, inlined
from toeplitz._superfast import superfast

__all__ = ["compilable", "compiled", "fast_length", "inlined", "superfast", "transforms"]

# A long record is taken so many samples at a time, so that it needs little more memory.
BLOCK_SAMPLES = 2**16
# In nepers. The square of a larger exponential could overflow.
LARGEST_EXPONENT = 300.0
# What is under this share of the largest term in a long sum may be its rounding.
ROUNDING = 1e-13
# This share of its largest entry, added to a matrix's diagonal, keeps it clear of that rounding.
DIAGONAL_LOADING = 1e-9
# The most samples times tones in one fit, which bounds its memory.
LARGEST_FIT = 2**22


@contextmanager
def sparing_the_solver(solves: int) -> Iterator[None]:
    """Run the solver's loop as Python for so many solves, unless Numba has it on disk.

    Its passes are compiled all the same, and its results are the same to the last bit.
    """
    kernel: Any = _auto.iterate_compiled
    folder = kernel.stats.cache_path
    calls = count()

    def iterate(*arguments: Any) -> Any:
        return (kernel.py_func if next(calls) < solves else kernel)(*arguments)

    if not (folder and any(Path(folder).glob(f"*.{kernel.__name__}-*.nbi"))):
        _auto.iterate_compiled = iterate  # type: ignore[assignment]
    try:
        yield
    finally:
        _auto.iterate_compiled = kernel


@compilable
def unfixed(number: int) -> int:
    """Numba compiles a function anew for each constant that it is given, unless that is hidden."""
    return np.int64(number)  # type: ignore[return-value]


def return_freed_memory() -> None:
    """The GNU C library keeps what many small arrays have freed, where no large one can use it."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)


def round_length(least: int) -> int:
    """The next of 4, 5 or 6 times a power of 2.

    They are so few that a grid of this size seldom moves when a record is a little shorter, and so
    neither does what is found on it.
    """
    unit = 1 << max(least.bit_length() - 3, 0)
    return next(factor * unit for factor in (4, 5, 6, 8) if factor * unit >= least)
