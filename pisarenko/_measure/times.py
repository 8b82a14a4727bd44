"""The times that a caller gives, as an array or as the index of a pandas Series."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._checks import Array
from .._errors import InputError
from .._kernels import LARGEST_EXPONENT
from .._model.clock import time_array
from .._read.time.grid import grid_of

# Times are even if none is further off its place than this share of a step, beyond their rounding.
LARGEST_JITTER = 1e-6


def matching(name: str, values: ArrayLike, count: int) -> Array:
    try:
        array = np.asarray(values)
    except ValueError:
        array = np.empty((0, 0))
    if array.shape != (count,):
        raise InputError(
            f"{name} must have one value for each of the {count:,} samples; got shape {array.shape}"
        )
    return np.where(values.mask, np.nan, array) if np.ma.is_masked(values) else array  # type: ignore[union-attr]


def elapsed(times: Any, count: int) -> tuple[Array, float]:
    """The times since the earliest, in seconds if they are dates, and their rounding."""
    matching("times", times, count)
    array = time_array(np.ma.filled(times, np.nan) if np.ma.is_masked(times) else times)
    if not (is_finite := np.isfinite(array)).all():
        raise InputError(f"time {is_finite.argmin() + 1} is not finite; leave that sample out")
    if array.dtype.kind in "mM":
        since = (array - array.min()) / np.timedelta64(1, "s")
        slack = 0.0
    else:
        wide = array.astype(np.int64 if array.dtype.kind != "f" else np.result_type(array, float))
        since = (wide - wide.min()).astype(float)
        slack = 2 * float(np.spacing(np.abs(array).max())) if array.dtype.kind == "f" else 0.0
    if not since.any():
        raise InputError("all the times are equal; give each sample its own time")
    if not 0 < since.max() < math.inf or abs(math.log(since.max())) > LARGEST_EXPONENT / 2:
        raise InputError(f"the times span {since.max():g}; give them in a unit that suits them")
    return since, slack


def on_grid(since: Array, tolerance: float | None) -> tuple[float, Array] | None:
    """The step and each sample's place, if the times are even but for absent rows."""
    order = since.argsort()
    is_distinct = (np.diff(ascending := since[order]) > 0).all()
    if not (is_distinct and (grid := grid_of(ascending, may_be_rounded=False))):
        return None
    worst = np.abs(ascending - grid.step * grid.places).max()
    if tolerance is not None and worst > LARGEST_JITTER * grid.step + tolerance:
        return None
    return grid.step, grid.places[order.argsort()]


def time_index(samples: Any) -> Any:
    """That of a pandas Series, if it holds dates or durations."""
    index = getattr(samples, "index", None)
    index = index.to_timestamp() if hasattr(index, "to_timestamp") else index  # type: ignore[union-attr]
    is_timed = getattr(getattr(index, "dtype", None), "kind", "") in ("m", "M")
    return index if is_timed and len(samples) > 2 else None


def index_grid(samples: Any) -> tuple[float, Array | None] | None:
    """The step of a Series' time index in seconds, and its rows' places unless it is uneven."""
    if (dates := time_index(samples)) is None:
        return None
    since, _ = elapsed(dates, len(samples))
    return on_grid(since, None) or (float(since.max()) / (len(since) - 1), None)
