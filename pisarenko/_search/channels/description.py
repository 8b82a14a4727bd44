"""The regions of one subband with their tones, and what they leave of every channel."""

from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np

from ..._checks import Array, Band
from ..._fit.fit import TRIAL_STEPS
from ..._fit.joint import JointFit, as_unit, in_channel, with_tones
from ..._fit.subband import Subband
from ..._kernels import LARGEST_FIT
from ..._model.tone import Envelope, Tone
from ..admission import admits
from ..description import Description
from ..errors import with_errors
from ..known import judged
from ..moves.wander import solved
from ..region import Region
from ..weighting import filled
from .measures import floor_along
from .mixing import whitening_of


@cache
def _held(envelope: Envelope) -> Envelope:
    """The same kind, with no rate free."""
    held = copy(envelope)
    held.free = ()
    return held


def _with_rates_held(tone: Tone) -> Tone:
    return tone._replace(envelope=_held(tone.envelope))


@dataclass(frozen=True, eq=False)
class JointDescription:
    subband: Subband
    regions: tuple[Region, ...]
    trend: Array  # by term and channel
    residual: Array  # by channel, part and sample
    holes: Sequence[Band]  # where splines have taken out the noise too
    rank: int  # how many of the channels are independent

    @cached_property
    def whitening(self) -> Array:
        return whitening_of(self.residual, self.subband.weights, self.subband.least_level)

    def fit_of(self, tones: Sequence[Tone]) -> JointFit:
        """That of no tone, to the residual with those put back."""
        target = with_tones(self.subband, tones, self.residual)
        return JointFit(self.subband, self.whitening, target, ())

    def with_region(self, index: int, region: Region, residual: Array) -> "JointDescription":
        regions = (*self.regions[:index], region, *self.regions[index + 1 :])
        return replace(self, regions=regions, residual=residual)

    def _with_tones(self, old: Sequence[Tone], new: Sequence[Tone]) -> "JointDescription":
        successors = dict(zip(map(id, old), new, strict=True))
        regions = tuple(
            replace(region, tones=tuple(successors.get(id(tone), tone) for tone in region.tones))
            for region in self.regions
        )
        return replace(self, regions=regions)

    def _channel(self, channel: int, regions: Sequence[Region]) -> Description:
        """One channel, with regions whose tones are its own."""
        rows = self.residual[channel]
        subband = filled(self.subband, rows, self.holes, np.empty(0))
        trend = self.trend[:, channel].copy()
        return Description(subband, tuple(regions), trend, rows, frozenset(), most_order=2)

    def with_spline_solved(self, index: int) -> "JointDescription":
        """Each channel has its own envelope, and its own ridge."""
        region = self.regions[index]
        fits = []
        for channel in range(len(self.residual)):
            own = replace(region, tones=tuple(in_channel(tone, channel) for tone in region.tones))
            scorer = replace(self._channel(channel, [own]), trend=np.empty(0)).scorer(0)
            fits.append(solved(scorer, own.tones, scorer.floor(scorer.current).level))
        tones = tuple(
            versions[0]._replace(coefficients=np.column_stack([t.coefficients for t in versions]))
            for versions in zip(*(fit.tones for fit in fits), strict=True)
        )
        residual = np.array([fit.residual for fit in fits])
        return self.with_region(index, replace(region, tones=tones), residual)

    def _batches(self) -> list[list[Tone]]:
        """The tones of the regions without splines, in as few fits as there is memory for."""
        tones = [tone for region in self.regions if region.is_rigid for tone in region.tones]
        most = max(LARGEST_FIT // self.subband.count // 4, 2)
        count = max(len(tones), len(self.trend) > 0)
        return [tones[at : at + most] for at in range(0, count, most)]

    def _fitted(self, tones: Sequence[Tone], steps: int) -> JointFit:
        """With the trend. The terms of a sum keep their rates, and so does a tone that strays."""
        start = self.fit_of(tones)
        if terms := len(self.trend):
            start.target[:, 0] += self.trend.T @ self.subband.trend[:terms]
        start = replace(start, terms=terms)
        starts = [_with_rates_held(tone) if tone.row else tone for tone in tones]
        fit = start.refitted(starts, steps)
        strays = [
            not admits(self.subband, new) or abs(new.frequency - old.frequency) > new.half_bandwidth
            for old, new in zip(starts, fit.starts, strict=True)
        ]
        if steps and any(strays):
            pairs = zip(starts, strays, strict=True)
            fit = start.refitted([_with_rates_held(t) if held else t for t, held in pairs], steps)
        return fit

    def jointly(self, steps: int = TRIAL_STEPS) -> "JointDescription":
        """With the trend and all the tones without splines fitted together."""
        described = self
        for tones in self._batches():
            fit = described._fitted(tones, steps)
            pairs = zip(tones, fit.tones, strict=True)
            new = [tone._replace(envelope=old.envelope) for old, tone in pairs]
            described = replace(
                described._with_tones(tones, new), trend=fit.trend, residual=fit.residual
            )
        return described

    def _covariances_from_rates(self) -> dict[int, Array]:
        """By the id of each tone."""
        found: dict[int, Array] = {}
        for tones in filter(None, self._batches()):
            fit = self._fitted(tones, steps=0)
            levels = np.array([floor_along(fit, index).level for index in range(len(tones))])
            levels *= self.subband.reals / max(self.subband.reals - 2 * len(tones) - self.rank, 1)
            found.update(zip(map(id, tones), fit.covariances_from_rates(levels), strict=True))
        return found

    def by_channel(self) -> list[list[Region]]:
        """Each channel's regions, whose tones have the errors and the noise of that channel."""
        of_rates = self._covariances_from_rates()
        # The noise while a tone sounds depends on its envelope, which a node would not show.
        patterns = [
            replace(region, tones=tuple(map(_pattern_of, region.tones))) for region in self.regions
        ]
        channels = []
        for channel in range(len(self.residual)):
            measured = iter(with_errors(self._channel(channel, patterns)).tones)
            regions = []
            for region in self.regions:
                tones = (
                    in_channel(tone, channel)._replace(
                        covariance=own.covariance + _entry(of_rates.get(id(tone)), channel),
                        level=own.level,
                        floor=own.floor,
                    )
                    for tone, own in zip(region.tones, measured, strict=False)
                )
                regions.append(
                    replace(region, tones=tuple(map(judged, tones) if region.is_known else tones))
                )
            channels.append(regions)
        return channels


def _entry(covariances: Array | None, channel: int) -> Array | float:
    return 0.0 if covariances is None else covariances[channel]


def _pattern_of(tone: Tone) -> Tone:
    """With its rates held, and with the envelope of the channel in which it is strongest."""
    if tone.is_spline:
        return in_channel(tone, int(np.linalg.norm(tone.coefficients, axis=0).argmax()))
    return _with_rates_held(as_unit(tone))
