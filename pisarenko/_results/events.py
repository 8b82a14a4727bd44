"""The events of an analysis: the tones that start together."""

from dataclasses import dataclass
from typing import Any

from .._checks import Array
from .numbers import counted
from .tones import Tones, with_tone_attributes


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Event(Tones):
    """The tones of one note, strike, key or step, as arrays by ascending frequency.

    Here an amplitude is the level of a tone while it sounds, and phases, onsets and ends count from
    the event's start. `harmonics` takes an event as it takes an analysis.

    Attributes:
        start, end: Its times, from the first sample. It ends when the tones that hold half of its
            energy have stopped, or have fallen by 40 dB.
        pitch: The fundamental of its tones, or NaN if they have none.
        rows: For each of its tones, the place of that tone in the arrays of the analysis."""

    __doc__ = with_tone_attributes(__doc__)

    start: float
    end: float
    pitch: float
    rows: Array
    _analysis: Any = None  # which it belongs to

    @property
    def _duration(self) -> float:
        return self.end - self.start

    def _summary(self) -> list[str]:
        span = f"from {self.start:g} to {self.end:g}"
        return [f"{counted(len(self), 'tone')} {span}, with the pitch {self.pitch:.6g}"]
