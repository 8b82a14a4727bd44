"""The events of a list of rows: the soundings that start together."""

import math
from bisect import bisect, insort
from typing import NamedTuple

from ..._model.penalties import FEATURE
from ..._model.record import Record
from ..._model.thresholds import BRIEF, NEGLIGIBLE
from ..._model.tone import Partial, Sounding
from ..._results.found import Cuts
from .soundings import sounding_of

# Ticks: the most by which the soft edges of one event lie apart, which is 40 ms of audio.
LONGEST_ATTACK = 2048
# Two edges agree to within the time in which a tone explains so many nats.
EDGE_NATS = 4 * FEATURE
# The misfit of a real tone moves its onset by up to this share of its duration.
ONSET_LEEWAY = 0.01


class Member(NamedTuple):
    row: int
    number: int  # among that row's soundings


def soundings_of(row: Partial, record: Record) -> tuple[Sounding, ...]:
    """A row of one event is its own."""
    if row.soundings:
        return row.soundings
    if row.onset and len(row.members) == 1 and row.leaves_steady_noise:
        return (sounding_of(row.members, record),)
    return (Sounding(0, record.length, row),)


def _leeway(sounding: Sounding, record: Record) -> float:
    """By which its onset may miss the start of its event."""
    tone = sounding.figures
    nats = sounding.energy * record.unit_height / record.length / (tone.level + 1e-300)
    of_noise = sounding.duration * min(EDGE_NATS / nats, 0.5) if nats else 0.0
    return min(ONSET_LEEWAY * sounding.duration, LONGEST_ATTACK) + of_noise + 2


def grouped(
    soundings: dict[Member, Sounding], cuts: Cuts, record: Record
) -> list[tuple[float, list[Member]]]:
    """With their starts, and in that order.

    A sounding whose onset is sure starts an event, unless one starts near it. The onset of any
    other is often late, so that joins the last event before it. A faint one starts none, unless it
    sounds from the first sample or is over before the first event.
    """
    starts: list[float] = sorted(cuts)
    events: dict[float, list[Member]] = {}
    loud = NEGLIGIBLE * max((each.energy for each in soundings.values()), default=0.0)

    def turn(member: Member) -> tuple[int, float]:
        own = soundings[member]
        if own.figures.leaves_steady_noise:
            return 0, -(own.level**2) / (own.figures.level + 1e-300)
        return 1 if own.energy > loud else 2, own.onset

    for member in sorted(soundings, key=turn):
        own = soundings[member]
        leeway = _leeway(own, record)
        if own.figures.leaves_steady_noise:
            place = bisect(starts, own.onset)
            near = starts[max(place - 1, 0) : place + 1]
            start = min(near, key=lambda each: abs(each - own.onset), default=math.inf)
            attack = min(BRIEF * own.duration, LONGEST_ATTACK) if start in cuts else 0.0
            is_new = not start - leeway <= own.onset <= cuts.get(start, start) + leeway + attack
        else:
            place = bisect(starts, own.onset + (0 if cuts else BRIEF * own.duration))
            start = starts[max(place - 1, 0)] if starts else math.inf
            is_earlier = not place and (own.energy > loud or not own.onset)
            is_new = is_earlier or own.end <= start
        if is_new:
            insort(starts, start := own.onset if own.onset > leeway else 0)
        events.setdefault(start, []).append(member)

    def start_of(start: float) -> float:
        """The onset of a piece is rough, so the surest tone tells it if all are exact."""
        own = [soundings[member] for member in events[start]]
        if start in cuts and all(each.figures.leaves_steady_noise for each in own):
            return own[0].onset
        return cuts.get(start, start)

    return sorted((start_of(start), sorted(members)) for start, members in events.items())
