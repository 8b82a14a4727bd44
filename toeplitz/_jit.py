"""The ways that this distribution hands code to Numba."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

# Full fastmath would discard the NaN and sign tests that the bounds rest on.
_OPTIONS = {"fastmath": {"reassoc", "contract"}, "error_model": "numpy"}
_ENTRY_OPTIONS = {**_OPTIONS, "nogil": True, "no_cfunc_wrapper": True}


def compiled(function: Function) -> Function:
    """Compile on first use, release the GIL, and keep the machine code on disk."""
    try:
        return cast(Function, numba.njit(cache=True, **_ENTRY_OPTIONS)(function))
    except RuntimeError:  # neither the install nor the user's cache folder is writable
        return cast(Function, numba.njit(**_ENTRY_OPTIONS)(function))


def compilable(function: Function) -> Function:
    """Stay plain Python when called from Python, and compile into any compiled caller."""
    return cast(Function, register_jitable(**_OPTIONS)(function))


def compilable_exactly(function: Function) -> Function:
    """As `compilable`, for scalar code that must round in the same way in both."""
    return cast(Function, register_jitable(**_OPTIONS | {"fastmath": False})(function))


def inlined(function: Function) -> Function:
    """Compile as a part of the caller. Numba would otherwise optimise all that it calls twice."""
    return cast(Function, numba.njit(inline="always", **_OPTIONS)(function))
