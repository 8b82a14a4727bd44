"""What every reader returns: one channel or column, a block at a time."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from .._checks import Array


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


@dataclass(frozen=True, eq=False)
class Stream:
    origin: Origin  # its warnings are complete once the blocks have been read
    length: int | None  # the most samples that can come, if that is known
    is_complex: bool
    blocks: Callable[[], Iterator[Array]]
    is_length_sure: bool = True
    may_pause: Callable[[], bool] = bool  # whether a live source has nothing more at hand
