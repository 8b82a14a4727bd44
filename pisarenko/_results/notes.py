"""The notes of a tracked recording: the runs of windows that keep one pitch."""

import math
from typing import NamedTuple

import numpy as np

from .._checks import Array
from .numbers import note, rounded
from .tables import Columns, on_the_point

# In semitones from a note's median pitch. A vibrato stays within this, and the next note does not.
SAME_NOTE = 0.75
# A note lasts for so many windows. Fewer are the way from one note to the next.
FEWEST_WINDOWS = 3
# It goes on over so many windows that have another pitch or none.
LONGEST_GAP = 2
# Its median is that of its last so many windows, which keeps the time linear.
REMEMBERED = 64


class Note(NamedTuple):
    start: float  # the centre of its first window
    end: float  # that of its last
    pitch: float


def notes_in(pitches: Array) -> list[Note]:
    """`pitches` has a row of time and pitch for each window, in order."""
    runs: list[list[int]] = []
    going: list[list[int]] = []
    for index in np.flatnonzero(pitches[:, 1] > 0).tolist():
        going = [run for run in going if index - run[-1] <= LONGEST_GAP + 1]
        for run in going:
            usual = np.median(pitches[run[-REMEMBERED:], 1])
            if abs(12 * math.log2(pitches[index, 1] / usual)) < SAME_NOTE:
                run.append(index)
                break
        else:
            runs.append([index])
            going.append(runs[-1])
    lasting = (pitches[run] for run in runs if len(run) >= FEWEST_WINDOWS)
    return [Note(own[0, 0], own[-1, 0], float(np.median(own[:, 1]))) for own in lasting]


def note_columns(notes: list[Note], step: float) -> Columns:
    """For audio, whose windows are `step` seconds apart."""
    return {
        "from (s)": on_the_point([rounded(each.start, step / 2, 12) for each in notes]),
        "to (s)": on_the_point([rounded(each.end, step / 2, 12) for each in notes]),
        "pitch (Hz)": on_the_point([rounded(each.pitch, each.pitch / 3e3) for each in notes]),
        "note, cents": [note(each.pitch) for each in notes],
    }
