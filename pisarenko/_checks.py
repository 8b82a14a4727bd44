"""The limits, and the checks of samples and options that every entry point shares."""

import math
import numbers
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._errors import InputError, ParameterError

Array = NDArray[Any]
Numbers = Any  # a float, or an array of them
Band = tuple[float, float]

MAX_SAMPLES = 2**28  # 93 minutes at 48 kHz
MAX_ORDER = 2**20
MAX_TONES = 100_000
MAX_JOINT_CHANNELS = 256
# A number from the caller may miss a limit by this share, through its rounding alone.
LEEWAY = 1e-9


def require_size(count: int, rate: float | None = None) -> None:
    if count > MAX_SAMPLES:
        span = f" of up to {math.floor(MAX_SAMPLES / rate)}" if rate else ""
        raise InputError(
            f"{count:,} samples are more than the limit of {MAX_SAMPLES:,}; "
            f"take a --duration{span}, or use `track`"
        )


def require_few_channels(count: int, length: int) -> None:
    if count > MAX_JOINT_CHANNELS:
        raise InputError(
            f"{count:,} channels are more than the limit of {MAX_JOINT_CHANNELS} for one "
            "measurement; choose some of them"
        )
    if count * length > MAX_SAMPLES // 2:
        raise InputError(
            f"{count} channels of {length:,} samples are more than the limit of "
            f"{MAX_SAMPLES // 2:,} samples in all; take a shorter span, or fewer channels"
        )


def checked_samples(samples: ArrayLike) -> Array:
    """The samples as float64 or complex128, copied only if they must be. NaN is allowed."""
    values = np.asarray(samples)
    if values.dtype.kind not in "fiubc":
        raise InputError(f"samples must be numbers, with NaN for a missing one; got {values.dtype}")
    if values.ndim != 1:
        raise InputError(
            f"samples must be 1-D; got shape {values.shape}: pick a channel, as in samples[:, 0]"
        )
    if not values.size:
        raise InputError("there are no samples")
    require_size(len(values))
    values = np.ascontiguousarray(values, complex if values.dtype.kind == "c" else float)
    if np.ma.isMaskedArray(samples):
        values = np.where(np.ma.getmaskarray(samples), np.nan, values)
    if (infinite := np.isinf(values)).any():
        raise InputError(
            f"sample {infinite.argmax() + 1} is infinite; use NaN to mark a missing sample"
        )
    return values


def positive(name: str, value: float) -> float:
    if not (isinstance(value, numbers.Real) and 0 < value < math.inf):
        raise ParameterError(f"{name} must be a positive number; got {value!r}")
    return float(value)


def magnitude_of(value: float) -> float:
    """Anything but a number is passed on as it is, for `positive` to refuse."""
    return abs(value) if isinstance(value, numbers.Real) else value


def whole(name: str, value: int, least: int, most: int) -> int:
    if not (isinstance(value, numbers.Integral) and least <= value <= most):
        raise ParameterError(f"{name} must be a whole number from {least} to {most}; got {value!r}")
    return int(value)


def ordered_band(band: Band) -> Band:
    if np.shape(band) != (2,) or not -math.inf < band[0] < band[1] < math.inf:
        raise ParameterError(f"band must be two finite frequencies, the lower first; got {band!r}")
    return float(band[0]), float(band[1])


def band_up_to(top: float, *, is_complex: bool) -> Band:
    """Complex samples have negative frequencies too."""
    return -top if is_complex else 0.0, top


def band_in_cycles(
    band: Band | None, rate: float, is_complex: bool, centre: float = 0.0
) -> Band | None:
    """The band in cycles a sample, once it is known to lie within what the rate can show."""
    if band is None:
        return None
    low, high = ((edge - centre) / rate for edge in ordered_band(band))
    bottom = -0.5 if is_complex else 0.0
    if low < bottom - LEEWAY or high > 0.5 + LEEWAY:
        raise InputError(
            f"the band {band[0]:.10g} to {band[1]:.10g} goes beyond what a rate of {rate:.10g} "
            f"can show (Nyquist); keep it within {centre + bottom * rate:.10g} to "
            f"{centre + rate / 2:.10g}"
        )
    return max(low, bottom), min(high, 0.5)
