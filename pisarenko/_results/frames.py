"""What `track` returns."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from .._checks import Array
from .fields import ALL_TONE_FIELDS
from .notebook import data_frame, html_lines, html_table
from .numbers import counted, note, plain, rounded
from .provenance import Provenance, Units
from .tables import Columns, table
from .tones import Tones, with_tone_attributes

if TYPE_CHECKING:
    from pandas import DataFrame

# A summary lists so many tracks.
LISTED_TRACKS = 12
# A track of one window has no spread to set its digits, and gets those of this relative error.
LONE_ERROR = 1e-4


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Frame(Tones):
    """The tones of one window, as arrays with an entry for each tone, by ascending frequency.

    Their phases, onsets and ends count from the window's first sample.

    Attributes:
        time: The time of the window's centre.
        track_ids: For each tone, a number from 1 that it keeps from window to window.
        pitch: The fundamental of its tones, or NaN if they have none."""

    __doc__ = with_tone_attributes(__doc__)

    time: float
    track_ids: Array
    pitch: float

    def _arrays(self) -> dict[str, Array]:
        first = {"time": np.full(len(self), self.time), "track": self.track_ids}
        return first | super()._arrays() | {"pitch": np.full(len(self), self.pitch)}

    def _summary(self) -> list[str]:
        tracks = np.asarray(self.track_ids).tolist()
        return [f"{counted(len(self), 'tone')} at time {self.time:g}, of tracks {tracks}"]

    def _points(self) -> Array:
        """A row of time, frequency, amplitude and track for each tone."""
        time = np.full(len(self), self.time)
        return np.column_stack([time, self.frequencies, self.amplitudes, self.track_ids])


def strongest_tracks(points: Array, count: int) -> list[Array]:
    """The points of each of so many tracks, of which that with the most energy comes first."""
    points = points[points[:, 3].argsort(kind="stable")]
    tracks = np.split(points, np.flatnonzero(np.diff(points[:, 3])) + 1) if len(points) else []
    return sorted(tracks, key=lambda own: -np.linalg.norm(own[:, 2]))[:count]


def track_columns(tracks: list[Array], units: Units) -> Columns:
    """A row for each track. The ticks of `units` are the points' own unit of time."""
    unit = f"\n({units.name})" if units.name else ""
    columns: Columns = {}
    moments = np.unique(np.concatenate([[0.0], *(own[:, 0] for own in tracks)]))
    step = np.diff(moments).min(initial=np.inf) / 10
    clock = units._replace(tick_rate=units.tick_rate / step)
    for own in tracks:
        times, frequencies, amplitudes, ids = own.T
        least = abs(frequencies[0]) * (1e-7 if len(own) > 1 else LONE_ERROR)
        error = max(float(frequencies.std()) / 3, least)
        cells = {
            "track": f"{ids[0]:.0f}",
            f"median\nfrequency{unit}": units.frequency(float(np.median(frequencies)), error),
            "lowest": units.frequency(frequencies.min(), error),
            "highest": units.frequency(frequencies.max(), error),
            "peak\namplitude": rounded(amplitudes.max(), 0, 4),
            "from": clock.moment(times[0] / step),
            "to": clock.moment(times[-1] / step),
            "windows": str(len(own)),
        }
        if units.origin.is_audio:
            cells["note,\ncents"] = note(float(np.median(frequencies)))
        for name, cell in cells.items():
            columns.setdefault(name, []).append(cell)
    return columns


class Tracks(list[Frame]):
    """The list of frames that `track` returns. It prints as a table of the strongest tracks."""

    _units = Units(Provenance(), 1.0, "", 1.0)
    _places: Array | None = None  # of the caller's samples, if they had a time index

    def to_frame(self) -> "DataFrame":
        """A pandas table with a row for each tone of each window, as in the CSV output."""
        names = ("time", "track", *ALL_TONE_FIELDS, "pitch")
        frames = [frame._arrays() for frame in self] or [dict.fromkeys(names, np.empty(0))]
        columns = {name: np.concatenate([frame[name] for frame in frames]) for name in names}
        return data_frame(columns, self._units.origin.frequency_unit)

    def _parts(self) -> tuple[str, Columns]:
        points = np.concatenate([np.empty((0, 4)), *(frame._points() for frame in self)])
        count = len(np.unique(points[:, 3]))
        column = f" of {plain(name)}" if (name := self._units.origin.column_name) else ""
        heading = f"Tracks{column}: {counted(count, 'track')} in {counted(len(self), 'window')}"
        heading += f"; these are the {LISTED_TRACKS} strongest" * (count > LISTED_TRACKS)
        return heading, track_columns(strongest_tracks(points, LISTED_TRACKS), self._units)

    def __repr__(self) -> str:
        heading, columns = self._parts()
        rows = list(zip(*columns.values(), strict=True))
        return f"{heading}\n{table(list(columns), rows) if rows else ''}".rstrip()

    def _repr_html_(self) -> str:
        heading, columns = self._parts()
        return html_lines([heading]) + html_table(columns)
