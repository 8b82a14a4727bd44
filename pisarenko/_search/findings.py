"""What the search has found so far."""

from dataclasses import dataclass
from typing import NamedTuple

from .._checks import Array, Band
from .._fit.uneven_subband import whole_of
from .._model.record import Record
from .._model.tone import Model, Tone
from .description import Description
from .region import Region, trusted_edges

# Samples. A record up to this long is one subband.
LONGEST_WHOLE = 2048
# Each pass gains 20 dB or more, so these are enough for all the digits that a sample has.
MOST_PASSES = 12


class Focus(NamedTuple):
    """What a search leaves out, where a record needs many searches."""

    depth: float = 0.0  # beside inexact tones, all under this share of the strongest's power
    frequencies: tuple[float, ...] = ()  # all peaks but those at these, if there are any
    passes: int = MOST_PASSES  # all that only further passes would find

    @property
    def is_everything(self) -> bool:
        return self == Focus()


EVERYTHING = Focus()


@dataclass(frozen=True, eq=False)
class Findings:
    record: Record  # without its clicks
    band: Band | None  # in which tones are sought
    most_order: int  # of an autocovariance
    regions: tuple[Region, ...]
    trend: Array
    is_settled: bool = False  # whether the last pass has left nothing for another
    focus: Focus = EVERYTHING
    loudness: float = 1.0  # the mean of the last map of the noise
    has_steady_noise: bool = False  # whether that is taken for granted, so that it needs no map

    @property
    def tones(self) -> tuple[Tone, ...]:
        return tuple(tone for region in self.regions for tone in region.tones)

    @property
    def model(self) -> Model:
        return Model(self.tones, self.trend)

    @property
    def is_exact(self) -> bool:
        return all(region.is_exact for region in self.regions)

    @property
    def holes(self) -> list[Band]:
        """Where splines have taken out the noise too."""
        return [hole for region in self.regions for hole in region.holes]

    @property
    def is_one_subband(self) -> bool:
        return self.record.length <= LONGEST_WHOLE or not self.record.is_even

    @property
    def edges(self) -> frozenset[int]:
        """The onsets and ends that the tones of one subband may share with the others."""
        if self.is_one_subband:
            return self.record.strikes
        return self.record.strikes | trusted_edges(self.regions, self.record.length)

    def as_whole(self, residual: Array) -> Description:
        subband = whole_of(self.record)
        return Description(subband, self.regions, self.trend, residual, self.edges, self.most_order)
