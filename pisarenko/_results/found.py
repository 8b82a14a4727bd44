"""All that a search has found, and the doubts about it that become warnings."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple, Protocol

from .._checks import Array, Band
from .._model.tone import Model, Partial
from .._units import seconds_in
from .numbers import counted
from .provenance import Units

# A warning gives the times of so many glitches or clicks.
NAMED_TIMES = 5

# For each tick at which a record is cut, the onset that follows. A soft attack lies between them.
Cuts = Mapping[float, int]
NO_CUTS: Cuts = {}


class Doubt(Protocol):
    def warning(self, units: Units) -> str: ...


class Hump(NamedTuple):
    """A peak that is too broad for a tone, in cycles a sample."""

    frequency: float
    width: float
    share: float  # of the samples' power

    def warning(self, units: Units) -> str:
        frequency = self.frequency * units.tick_rate + units.origin.center_frequency
        digits = 3 + int(math.log10(1 + abs(frequency) / (10 * self.width * units.tick_rate)))
        place = units.named(f"{frequency:.{digits}g}")
        if units.tick_rate / (seconds_in(units.name) or 1.0) <= 1 and self.frequency:
            period = 1 / abs(self.frequency)
            place += f" (a period of {units.span(period, period / 300)})"
        return (
            f"{self.share:.0%} of the power lies in a peak near {place} that is too broad for a "
            "tone; if it is one that moves, follow it with `track`"
        )


class Rumble(NamedTuple):
    """Power that is too slow to be judged, in a record that has no tone."""

    top: float  # in cycles a tick
    share: float  # of the samples' power

    def warning(self, units: Units) -> str:
        top = units.named(f"{self.top * units.tick_rate:.3g}")
        return (
            f"{self.share:.0%} of the power lies under {top}, where so few cycles cannot tell a "
            "tone from noise that drifts; a longer record could"
        )


class Alias(NamedTuple):
    """A frequency that uneven times make almost as good as a tone's, in cycles a tick."""

    tone: float
    frequency: float
    resolution: float

    def warning(self, units: Units) -> str:
        own, other = (units.named(units.frequency(place, self.resolution)) for place in self[:2])
        return (
            f"the sampling leaves the tone at {own} an alias at {other}, which fits almost as "
            "well; if you know where the tone lies, say so with --band"
        )


class Unresolved(NamedTuple):
    """Two known frequencies that beat less than once in the record, in cycles a tick."""

    lower: float
    upper: float

    def warning(self, units: Units) -> str:
        gap = self.upper - self.lower
        lower, upper = (units.frequency(place, gap / 10) for place in self)
        return (
            f"the record is too short to tell the known frequencies {lower} and "
            f"{units.named(upper)} apart, so their amplitudes are unsure; that takes a "
            f"duration of {units.span(1 / gap, 0.01 / gap)}"
        )


def _at_times(ticks: Array, units: Units) -> str:
    *others, last = map(units.moment, ticks[:NAMED_TIMES].tolist())
    times = f"{', '.join(others)} and {last}" if others else last
    return f"{'the first ' * (len(ticks) > NAMED_TIMES)}at {times}"


class Glitches(NamedTuple):
    """Where a steady tone drops out, jumps or is disturbed."""

    frequency: float
    ticks: Array

    def warning(self, units: Units) -> str:
        tone = units.named(units.frequency(self.frequency, abs(self.frequency) / 1000))
        count = "1 glitch" if len(self.ticks) == 1 else f"{len(self.ticks):,} glitches"
        return (
            f"the tone at {tone} has {count} (a dropout, a jump or a burst), "
            f"{_at_times(self.ticks, units)}"
        )


class Clicks(NamedTuple):
    """The samples that the fit has left out."""

    samples: int
    ticks: Array  # of the first sample of each click

    def warning(self, units: Units) -> str:
        return (
            f"{counted(self.samples, 'sample')} far outside the noise "
            f"{'was' if self.samples == 1 else 'were'} left out of the fit, and kept in the "
            f"residual: {counted(len(self.ticks), 'click')}, {_at_times(self.ticks, units)}"
        )


class Found(NamedTuple):
    """All that the search found, however few tones were asked for."""

    model: Model
    partials: list[Partial]
    band: Band | None
    variance: float  # of what the model leaves
    has_passing_tones: bool
    doubts: Sequence[Doubt]
    cuts: Cuts = NO_CUTS

    def warnings(self, units: Units) -> list[str]:
        advice = (
            "the tones change with time, as those of a speech or a long glide do; follow them with "
            "`track`, or look at a short part with --start and --duration"
        )
        return [advice] * self.has_passing_tones + [doubt.warning(units) for doubt in self.doubts]
