"""What a subband must know of its noise beforehand: its level in time, and its holes."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .._checks import Array, Band
from .._fit.subband import FLAT, Subband
from .._lines.lines import wrapped
from .._model.record import Record
from .._model.thresholds import LOBE_BINS, MISFIT
from .._model.waves import joined
from .._survey.floor import filling_for
from .._survey.noise_map import loudness_of, without_bands
from .region import Region
from .residual import MappedResidual


def _inside(subband: Subband, intervals: Array) -> list[Band]:
    """Return those of the record's intervals that a subband shows, in its own frequencies."""
    lows, highs = np.reshape(intervals, (-1, 2)).T
    is_shown = np.abs(wrapped((lows + highs) / 2 - subband.grid.carrier)) * subband.grid.step <= 0.5
    return list(map(subband.interval, lows[is_shown].tolist(), highs[is_shown].tolist()))


def weighted(
    subband: Subband,
    residual: Array,
    mapped: MappedResidual,
    peaks: Array,
    regions: Sequence[Region],
) -> Subband:
    """With weights that follow the noise, if they make the residual likelier by a tone's penalty.

    The map says whether the noise changes near the subband. A narrow subband then shows by itself
    how it does, beside the `peaks` that have yet to be described, and so needs no true map.

    A real tone leaves some misfit wherever it is fitted. So noise counts as loud only where it is
    over the misfit of the weakest of the `regions`.
    """
    if (mapped.is_first or (mapped.is_falling and subband.is_whole)) and not subband.is_narrow:
        return subband
    places = subband.times if subband.record.is_even else np.arange(subband.count)
    weights = mapped.noise.weights(None if subband.is_whole else subband.grid.carrier, places)
    if weights is None:
        return subband
    values = joined(residual * subband.roots)
    is_present = subband.weights > 0
    if subband.is_narrow:
        values = without_bands(values, _inside(subband, peaks), widest=FLAT)
        weights = 1 / loudness_of(values, is_present, subband.least_level)
    power = np.abs(values[is_present]) ** 2 + subband.least_level
    own = weights[is_present]
    usual = float(power @ own) / len(own)
    nats = len(own) * math.log(power.sum() / len(own) / usual) + np.log(own).sum()
    if nats * subband.parts / 2 < subband.record.penalties.tone:
        return subband
    heights = [each.power / each.width for each in regions if each.tones or each.is_open]
    misfit = MISFIT * min(heights, default=0) / subband.to_level
    return replace(
        subband,
        weights=subband.weights * (usual + misfit) / (usual / weights + misfit),
        noise_weights=subband.weights * weights,
        is_steady=False,
    )


def filled(subband: Subband, residual: Array, holes: Sequence[Band], peaks: Array) -> Subband:
    """Return the subband with its holes filled and those peaks masked, for the reading of
    floors."""
    holes = _inside(subband, np.array(holes))
    masked = _inside(subband, peaks)
    if not holes and len(masked) < 2:
        return subband
    spectrum = subband.spectrum_of(joined(residual * subband.roots))
    return replace(subband, filling=filling_for(spectrum, holes, masked))


def prominent_peaks(regions: Sequence[Region]) -> Array:
    """Return the intervals of the regions that are certain to get tones, and have none yet."""
    new = [each for each in regions if each.is_new and each.is_prominent]
    return np.reshape([(each.low, each.high) for each in new], (-1, 2))


def open_peaks(regions: Sequence[Region], record: Record) -> Array:
    """Return the intervals that hold more than noise. In real samples, so do their
    mirrors and 0."""
    peaks = np.reshape([(each.low, each.high) for each in regions if each.is_open], (-1, 2))
    offset = np.array([[-LOBE_BINS, LOBE_BINS]]) / record.length
    return peaks if record.is_complex else np.r_[peaks, -peaks[:, ::-1], offset]
