"""Give the tones of successive windows the same id where they continue one another."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .._checks import Array
from .._model.thresholds import SLOW_MODULATION

# Between windows a tone may move by this share, half a semitone, or as far as a slow modulation.
LARGEST_MOVE = 0.03


class _Track(NamedTuple):
    frequency: float
    error: float
    slope: float  # per window, from its last two
    drift: float  # per window, within its last one
    seen: int  # the last window


class Linker:
    def __init__(self, resolution: float, stride: float) -> None:
        """`resolution` is a window's bin, and `stride` the hop over the window."""
        self._resolution = resolution
        self._stride = stride
        self._tracks: dict[int, _Track] = {}
        self._window = self._issued = 0

    def _matches(
        self, frequencies: Array, errors: Array, drifts: Array
    ) -> Iterator[tuple[float, int, int]]:
        """The distance, the track and the tone of each pair that may be linked."""
        numbers = list(self._tracks)
        table = np.array([*self._tracks.values()]).reshape(-1, 5)
        last, error, slope, drift, seen = table.T[:, :, None]
        elapsed = self._window - seen
        moves = frequencies - last
        expected = (0.0, slope * elapsed, (drift + drifts) / 2 * elapsed)
        distances = np.min([np.abs(moves - move) for move in expected], axis=0)
        wander = LARGEST_MOVE * np.abs(frequencies) * min(1, 2 * self._stride)
        # A wandering tone has an error of about a third of its sweep in a window.
        sweep = 3 * (errors + error) * np.maximum(1, self._stride * elapsed)
        sweep += (np.abs(drifts) + np.abs(drift)) * elapsed / 2  # it may turn in between
        allowed = np.clip(wander, self._resolution, SLOW_MODULATION * self._resolution) + sweep
        for row, index in np.argwhere(distances <= allowed).tolist():
            yield float(distances[row, index]), numbers[row], index

    def link(self, frequencies: Array, errors: Array, drifts: Array) -> Array:
        """The ids of the next window's tones, from 1. The closest matches are made first.

        The drifts are in frequency per window.
        """
        self._window += 1
        tones = list(zip(frequencies.tolist(), errors.tolist(), drifts.tolist(), strict=True))
        ids = np.zeros(len(tones), int)
        continued = set()
        for _, number, index in sorted(self._matches(frequencies, errors, drifts)):
            if not ids[index] and number not in continued:
                ids[index] = number
                continued.add(number)
        for index, (frequency, error, drift) in enumerate(tones):
            slope = 0.0
            if earlier := self._tracks.get(ids[index]):
                slope = (frequency - earlier.frequency) / (self._window - earlier.seen)
            else:
                ids[index] = self._issued = self._issued + 1
            self._tracks[int(ids[index])] = _Track(frequency, error, slope, drift, self._window)
        # A track outlasts one window without its tone, but no silent one.
        self._tracks = {
            number: track
            for number, track in self._tracks.items()
            if tones and self._window - track.seen <= 1
        }
        return ids
