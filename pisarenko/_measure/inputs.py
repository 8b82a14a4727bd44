"""What a caller may give in place of an array: a path, a recording or a table of pandas."""

import math
import os
import warnings
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._checks import Array, checked_samples, positive
from .._errors import InputError, ParameterError
from .._model.clock import placed
from .._read.options import ReadOptions
from .._read.recording import Recording, read, recordings_in
from .._results.provenance import Provenance, provenance_of
from .times import index_grid

Samples = ArrayLike | Recording | os.PathLike[str]


def checked_rate(rate: Any, function: str, samples: Any, times: Any = None) -> float:
    """Without a rate, a time index gives it in Hz. Anything else has one sample a unit."""
    if rate is None:
        grid = index_grid(samples) if times is None else None
        return float(f"{1 / grid[0]:.15g}") if grid else 1.0
    if np.ndim(rate) and np.size(rate) > 1:
        instead = "(y, rate)" if function == "track" else "(y, times=t)"
        raise ParameterError(
            f"the second argument is the sample rate, a number; for values y at times t, write "
            f"{function}{instead}"
        )
    return positive("rate", rate)


def opened(samples: Any, rate: float) -> tuple[Any, float]:
    """A path is read, at that rate if one is given. A DataFrame gives its one column."""
    if isinstance(samples, str | os.PathLike):
        return read(samples, rate=None if rate == 1 else rate), 1.0
    if hasattr(samples, "columns") and hasattr(samples, "iloc"):
        if len(samples.columns) != 1:
            names = ", ".join(map(repr, samples.columns[:8]))
            raise InputError(
                f"the DataFrame has {len(samples.columns)} columns ({names}); pick one, as in "
                "frame[name], or give them all to `analyze_channels`"
            )
        return samples.iloc[:, 0], rate
    return samples, rate


def opened_channels(samples: Any, rate: float) -> tuple[Any, float]:
    """All the channels of a path are read, as `opened` reads one."""
    if isinstance(samples, str | os.PathLike):
        options = ReadOptions(channel="all", rate=None if rate == 1 else rate)
        return recordings_in(samples, options, stacklevel=4), 1.0
    return samples, rate


def places_in(samples: Any) -> Array | None:
    """Those of the rows of a Series with a time index, which leave room for any that are absent."""
    if (grid := index_grid(samples)) is None:
        return None
    _, places = grid
    if places is None:
        warnings.warn("the index is uneven, but `track` takes the rows as even", stacklevel=3)
    return places


def evenly_spaced(samples: Any, rate: float, places: Array | None) -> tuple[Array, float]:
    """The values and the rate of what `opened` gave."""
    if not isinstance(samples, Recording):
        values = checked_samples(samples)
        return values if places is None else placed(values, places), rate
    if rate not in (1, samples.rate):
        raise ParameterError("the recording already gives the rate; leave out `rate`")
    if samples.times is not None:
        raise InputError(
            "`track` needs even times; use `analyze`, or give `read` a rate to take them as even"
        )
    return checked_samples(samples.samples), samples.rate


def provenance_in(samples: Any, rate: float, times: Any = None) -> Provenance:
    """The unit is known for a recording, for dates as times, and for a time index read in Hz."""
    if isinstance(samples, Recording):
        if times is None:
            return provenance_of(samples)
        name = samples.column
    else:
        name = getattr(samples, "name", None)
    if times is None:
        is_in_hertz = bool((grid := index_grid(samples)) and math.isclose(grid[0] * rate, 1))
    else:
        is_in_hertz = getattr(getattr(times, "dtype", None), "kind", "") in ("m", "M")
    return Provenance("Hz" if is_in_hertz else "", name if isinstance(name, str) else None)
