"""The frequencies that a caller knows: their checks, their rows and their warnings."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from .._checks import LEEWAY, MAX_TONES, Array
from .._errors import InputError, ParameterError
from .._model.record import Record
from .._results.found import Unresolved
from .sampling import Sampling


def checked_known(known: ArrayLike | None) -> Array:
    """In ascending order, and each once."""
    try:
        values = np.asarray([] if known is None else known)
    except ValueError:
        values = np.array([None])
    if values.dtype.kind not in "fiu" or values.ndim > 1 or not np.isfinite(values).all():
        raise ParameterError(f"known must be a list of finite frequencies; got {known!r}")
    if values.size > MAX_TONES:
        raise ParameterError(f"{values.size:,} known frequencies are more than {MAX_TONES:,}")
    return np.unique(values.astype(float))


def require_in_band(
    known: Sequence[float] | Array, low: float, high: float, *, is_real: bool
) -> None:
    """At 0 a real tone is the offset."""
    slack = LEEWAY * (high - low)
    for frequency in known:
        if not low - slack <= frequency <= high + slack or (is_real and frequency <= 0):
            raise InputError(
                f"the known frequency {frequency:.10g} is not inside the band that is searched, "
                f"{low:.10g} to {high:.10g}; leave it out, or give a band that holds it"
            )


def with_known(sampling: Sampling, known: Array) -> Sampling:
    record, rate = sampling.record, sampling.tick_rate
    if not len(known):
        return sampling
    low, high = sampling.band or record.band
    require_in_band(known, low * rate, high * rate, is_real=not record.is_complex)
    if len(known) > record.capacity:
        raise InputError(
            f"{record.present} samples can hold at most {record.capacity} tones; "
            f"give fewer than these {len(known)} known frequencies"
        )
    cycles = np.clip(known / rate, low, high)
    return sampling._replace(record=replace(record, known=tuple(cycles.tolist())))


def unresolved_in(record: Record) -> list[Unresolved]:
    """Neighbours that beat less than once in the record, by Rayleigh's criterion."""
    pairs = pairwise(record.known)
    return [Unresolved(a, b) for a, b in pairs if (b - a) * record.length < 1 - LEEWAY]
