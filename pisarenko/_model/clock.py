"""How the caller's times and dates map onto a record's own."""

from typing import Any, NamedTuple

import numpy as np

from .._checks import Array
from .._errors import InputError


def time_array(times: Any) -> Array:
    """Numbers, or NumPy's dates or durations. Dates with a zone are taken in UTC."""
    is_zoned = getattr(getattr(times, "dtype", None), "tz", None) is not None
    array = np.asarray(times, "M8[ns]") if is_zoned else np.asarray(times)
    if array.dtype.kind == "O" and array.size and hasattr(array.flat[0], "toordinal"):
        array = array.astype("M8[us]")
    if array.dtype.kind not in "fiumM":
        raise InputError(f"times must be numbers or datetime64; got {array.dtype}")
    if array.dtype.kind in "mM" and np.datetime_data(array.dtype)[0] in ("Y", "M"):
        return array.astype(f"{array.dtype.kind}8[s]")
    return array


def placed(values: Array, places: Array) -> Array:
    """With NaN at the places that have none."""
    full = np.full(places.max() + 1, np.nan, values.dtype)
    full[places] = values
    return full


class Clock(NamedTuple):
    first: Any = 0.0  # the time of the first sample: a number, a date or a duration
    second: float = 1.0  # in the unit of the rate, if that is a date or a duration

    def ticks_at(self, times: Any, tick_rate: float) -> Array:
        """Where dates were analysed, a plain number is a time since the first of them."""
        array, kind = time_array(times), np.asarray(self.first).dtype.kind
        if not np.isfinite(array).all():
            raise InputError("every time must be finite; leave out those that are not")
        if array.dtype.kind not in "mM":
            return np.asarray(array - (0.0 if kind in "mM" else self.first), float) * tick_rate
        if array.dtype.kind != kind:
            raise InputError("the samples had no times of that kind; give the times as numbers")
        return np.asarray((array - self.first) / np.timedelta64(1, "s") * self.second * tick_rate)
