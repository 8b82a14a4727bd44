"""The times at which tones are evaluated: a record's samples, or those of one of its subbands."""

import math
from typing import NamedTuple

import numpy as np

from .._checks import Array
from .._kernels import compilable


class Grid(NamedTuple):
    """Samples that lie `step` of the record's apart, with every frequency lowered by `carrier`.

    Uneven samples each have their own time. `first` is then 0 and `step` is 1.
    """

    first: float  # the time of the first sample
    step: float
    carrier: float
    length: float  # of the record
    times: Array | None = None

    def centres(self, count: int) -> Array:
        """The times of its first so many samples."""
        return self.first + self.step * np.arange(count) if self.times is None else self.times

    def samples_in(self, start: float, end: float) -> tuple[int, int]:
        """The first sample that a stretch of time may touch, and the one after the last."""
        places = ((edge - 0.5 - self.first) / self.step for edge in (start, end))
        first, last = (int(samples_before(self.times, place)) for place in places)
        return max(first - 1, 0), max(last + 1, 0)

    def part(self, start: int, stop: int) -> "Grid":
        if self.times is None:
            return self._replace(first=self.first + start * self.step)
        return self._replace(times=self.times[start:stop])


# These take a grid's `times`, and not the grid. Numba then drops the branch that does not apply.


@compilable
def is_even(times: Array | None) -> bool:
    return times is None


@compilable
def position(times: Array | None, index: int) -> float:
    """Of a sample, in steps from the grid's `first`."""
    return float(index) if times is None else times[index]


@compilable
def samples_before(times: Array | None, place: float) -> int:
    """The inverse of `position`, rounded up."""
    if times is None:
        return math.ceil(place)
    return np.searchsorted(times, place)  # type: ignore[return-value]


@compilable
def share_before(times: Array | None, place: float) -> float:
    """As `samples_before`, but an even sample spans one step, and so may count in part."""
    if times is None:
        return place + 0.5
    return float(np.searchsorted(times, place))
