"""What every reader returns: one channel or column, a block at a time."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np

from .._checks import Array
from .._units import seconds_in


@dataclass(frozen=True, eq=False, kw_only=True)
class Origin:
    """Where samples come from and what they mean. `Recording` describes the fields."""

    rate: float
    frequency_unit: str
    start: float
    channel: int | None = None
    column: str | None = None
    center_frequency: float = 0.0
    is_audio: bool = False
    warnings: list[str] = field(default_factory=list)
    times: Array | None = None
    sigma: Array | None = None
    _epoch: float | None = None  # the Unix time of the file's first sample, if it has dates
    _utc_offset: float | None = None  # in seconds, if those say which zone they are in
    _first_time: float = 0.0  # what the file's own column of times says at its first sample

    def _stamps_at(self, since: Array) -> Array:
        """The file's own dates or times, at those times from the first sample read."""
        first = self._first_date if self.times is None else self.times.min()
        if first is None:
            return self._first_time + self.start + since
        if first.dtype.kind != "M":
            return first + since
        seconds = since * (seconds_in(self.frequency_unit) or 1.0)
        return first + np.rint(seconds * 1e6).astype("m8[us]")

    @property
    def _shown_epoch(self) -> float | None:
        """The first sample's date as the file's own clock has it, in seconds since 1970."""
        return None if self._epoch is None else self._epoch + (self._utc_offset or 0.0)

    @property
    def _first_date(self) -> np.datetime64 | None:
        """That of the first sample read."""
        if self._epoch is None:
            return None
        since = self.start * (seconds_in(self.frequency_unit) or 1.0)
        return np.datetime64(round(self._epoch * 1e6) + round(since * 1e6), "us")


@dataclass(frozen=True, eq=False)
class Stream:
    origin: Origin  # its warnings are complete once the blocks have been read
    length: int | None  # the most samples that can come, if that is known
    is_complex: bool
    blocks: Callable[[], Iterator[Array]]
    is_length_sure: bool = True
    may_pause: Callable[[], bool] = bool  # whether a live source has nothing more at hand
