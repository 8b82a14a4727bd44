"""A train is a tone that comes again. The residual is what all trains leave of the channels."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._checks import Array
from ..._fit.uneven_subband import whole_of
from ..._model.envelopes import DECAYING, STEADY
from ..._model.envelopes.steady import steady_tone
from ..._model.record import Record
from ..._model.thresholds import LOBE_BINS
from ..._model.tone import Model, Tone, apart
from ..._model.waves import add_tones, joined, wave_of

# A segment that lasts under this share of another is brief, and may be a part of that one's edge.
EDGE_SHARE = 0.25


class Train(NamedTuple):
    """Its segments are in order of time. Times are the indices of samples."""

    frequency: float
    decay: float
    starts: Array
    stops: Array
    amplitudes: Array  # by channel and segment, at each one's first sample
    cell: int  # so many samples are summed into one when its segments are sought

    @property
    def edges(self) -> Array:
        return np.union1d(self.starts, self.stops)

    def only(self, is_kept: Array) -> "Train":
        kept = self.starts[is_kept], self.stops[is_kept], self.amplitudes[:, is_kept]
        return Train(self.frequency, self.decay, *kept, self.cell)


class Peak(NamedTuple):
    height: float  # in the periodogram of its own time, summed over the channels
    frequency: float
    start: int  # in ticks
    size: int

    def overlaps(self, other: "Peak") -> bool:
        """Whether their lobes do, at whatever times."""
        return apart(self.frequency, other.frequency) * min(self.size, other.size) < LOBE_BINS


class Residual:
    """It owns its rows, by channel, part and sample, and changes them as trains come and go."""

    def __init__(self, records: Sequence[Record]) -> None:
        self.record = record = records[0]
        whole = whole_of(record)
        self.times, self.weights, self.bounds = whole.times, whole.weights, whole.bounds
        self.rows = np.array([each.residual_of(Model((), np.empty(0))) for each in records])
        self.offsets = np.zeros(len(records))
        # A real tone shows in its baseband at half its amplitude.
        self.gain = 2 / len(record.rows)
        self.center()

    def center(self) -> None:
        """Take out the offset of real samples."""
        if not self.record.is_complex:
            means = self.rows[:, 0] @ self.weights / self.weights.sum()
            self.rows[:, 0] -= means[:, None]
            self.offsets += means

    @property
    def values(self) -> Array:
        """Real or complex, by channel, and weighted."""
        return np.array([joined(rows) for rows in self.rows]) * self.weights

    @property
    def energies(self) -> Array:
        return np.einsum("cpn,cpn,n->c", self.rows, self.rows, self.weights)

    def tones_of(self, train: Train, channel: int) -> list[Tone]:
        """One for each segment."""
        kind = DECAYING if train.decay else STEADY
        onsets, ends = self.bounds[train.starts].tolist(), self.bounds[train.stops].tolist()
        columns = (
            onsets,
            ends,
            self.times[train.starts].tolist(),
            train.amplitudes[channel, :, None],
        )
        return [
            Tone(kind, onset, end, train.frequency, train.decay, origin=origin, coefficients=size)
            for onset, end, origin, size in zip(*columns, strict=True)
        ]

    def add(self, train: Train, sign: float) -> None:
        for channel, rows in enumerate(self.rows):
            add_tones(self.tones_of(train, channel), self.record.grid, rows, sign)

    def exchange(self, old: Train, new: Train) -> Train:
        self.add(old, 1.0)
        self.add(new, -1.0)
        return new

    def lowered(self, frequency: float, start: int = 0, stop: int | None = None) -> Array:
        """The weighted values of some samples, with that frequency shifted to 0 from time 0 on."""
        stop = self.record.count if stop is None else stop
        unit = steady_tone(-frequency, self.record.length)
        unit = unit._replace(origin=0, coefficients=np.full(1, self.gain, complex))
        turns = wave_of([unit], self.record.grid.part(start, stop), stop - start, is_gated=False)
        turns *= self.weights[start:stop]
        return np.array([joined(rows[:, start:stop]) * turns for rows in self.rows])

    def segments_at(self, train: Train, indices: Array) -> Array:
        """The segment in which each of those samples lies, or −1 in a silence."""
        places = np.searchsorted(train.starts, indices, side="right") - 1
        return np.where(indices < train.stops[places], places, -1)

    def envelope(self, train: Train, segments: Array, times: Array) -> Array:
        """Of those segments at those times, which may lie outside them, as `lowered` would be."""
        firsts = self.times[train.starts]
        sizes = train.amplitudes * np.exp(-2j * np.pi * (train.frequency * firsts % 1))
        nepers = np.minimum(train.decay * (firsts[segments] - times), 30.0)
        return sizes[:, segments] * (np.exp(nepers) * (segments >= 0))

    def durations(self, train: Train) -> Array:
        """Of each segment, in ticks. That of a mode ends when it has died away."""
        spans = self.bounds[train.stops] - self.bounds[train.starts]
        half = np.maximum(train.decay * spans / 2, 1e-9)
        return spans * np.tanh(half) / half

    def heights(self, train: Train) -> Array:
        """Of each segment, in a periodogram of its own time, summed over the channels."""
        spans = self.bounds[train.stops] - self.bounds[train.starts]
        nepers = np.maximum(2 * train.decay * spans, 1e-9)
        counts = (train.stops - train.starts) * -np.expm1(-nepers) / nepers
        return (np.abs(train.amplitudes) ** 2).sum(axis=0) * counts / self.gain**2

    def peaks_of(self, train: Train) -> list[Peak]:
        """One for each segment."""
        sizes = np.maximum(self.durations(train).round(), 1).astype(int)
        columns = self.heights(train).tolist(), self.bounds[train.starts].tolist(), sizes.tolist()
        return [Peak(each[0], train.frequency, *each[1:]) for each in zip(*columns, strict=True)]

    def peak_of(self, train: Train) -> Peak:
        """That of its strongest segment."""
        return max(self.peaks_of(train))
