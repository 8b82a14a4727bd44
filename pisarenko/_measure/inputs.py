"""What a caller may give in place of an array: a path, a recording or a table of pandas."""

import os
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._checks import Array, Band, checked_samples, positive
from .._errors import InputError, ParameterError
from .._read.recording import Recording, read
from .._results.provenance import Provenance, provenance_of
from .._units import converted
from .known import checked_known

Samples = ArrayLike | Recording | os.PathLike[str]


def checked_rate(rate: Any, function: str) -> float:
    if np.ndim(rate) and np.size(rate) > 1:
        instead = "(y, times=t)" if function == "analyze" else "(y, rate)"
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


def evenly_spaced(samples: Any, rate: float) -> tuple[Array, float]:
    """The values and the rate of what `opened` gave."""
    if not isinstance(samples, Recording):
        return checked_samples(samples), rate
    if rate not in (1, samples.rate):
        raise ParameterError("the recording already gives the rate; leave out `rate`")
    if samples.times is not None:
        raise InputError(
            "`track` needs even times; use `analyze`, or give `read` a rate to take them as even"
        )
    return checked_samples(samples.samples), samples.rate


def provenance_in(samples: Any, times: Any = None) -> Provenance:
    """Times that the caller gives bring their own unit, which is known only for dates."""
    if isinstance(samples, Recording):
        if times is None:
            return provenance_of(samples)
        name = samples.column
    else:
        name = getattr(samples, "name", None)
    is_dated = getattr(getattr(times, "dtype", None), "kind", "") in ("m", "M")
    return Provenance("Hz" if is_dated else "", name if isinstance(name, str) else None)


def band_for(band: Any, unit: str) -> Band | None:
    """In a recording's unit of frequency. An edge may be text with its own unit, as in 1.5/day."""
    if np.shape(band) != (2,):
        return band
    low, high = (converted(edge, unit) if isinstance(edge, str) else edge for edge in band)
    return low, high


def known_for(known: Any, unit: str) -> Array:
    """As `band_for`, for the known frequencies."""
    if isinstance(known, list | tuple):
        known = [converted(each, unit) if isinstance(each, str) else each for each in known]
    return checked_known(known)
