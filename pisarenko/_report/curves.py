"""The spectrum and the noise floor of an analysis, at the points that a page can show."""

from functools import cached_property

import numpy as np

from .._checks import Array
from .._model.tone import Model
from .._results.analysis import Analysis
from .frequency_axis import Axis, with_stems
from .spectra import decibels, spectrum_of

# The floor has so many points across the page, each the median of at least so many bins.
FLOOR_POINTS, FLOOR_BINS = 60, 16
# In dB: the room that a frame leaves under the floor.
UNDER_FLOOR = 20
# The tones leak over the noise if the spectrum's median is so many dB above that of their residual.
LEAKAGE_DB = 6
# A tone is struck if it decays by more than so many nepers over the record.
STRUCK = 3.0

Curve = tuple[Array, Array]  # frequencies, and levels in dB


def _is_tapered(analysis: Analysis) -> bool:
    """A window would hide a tone that is struck near the start and soon dies away."""
    record = analysis._record
    nepers = analysis.decays[with_stems(analysis)[:1]] * record.length / analysis._tick_rate
    return record.is_even and not (nepers > STRUCK).any()


class Spectra:
    """Those of the samples and of what all the tones leave of them."""

    def __init__(self, analysis: Analysis) -> None:
        record, model = analysis._record, analysis._found.model
        self._analysis = analysis
        self._is_tapered = _is_tapered(analysis)
        cycles, self._whole, self._density = spectrum_of(
            record, Model((), model.trend), self._is_tapered
        )
        self._frequencies = cycles * analysis._tick_rate

    @cached_property
    def _left(self) -> Array:
        analysis = self._analysis
        return spectrum_of(analysis._record, analysis._found.model, self._is_tapered)[1]

    def _levels(self, power: Array) -> Array:
        return decibels(power) + 20 * np.log10(self._analysis._record.scale)

    def _peaks(self, power: Array, places: Array) -> Curve:
        """The highest point from each of those places to the next."""
        starts = np.unique(np.searchsorted(self._frequencies, places))
        starts = starts[starts < len(power)] if starts[0] < len(power) else starts - 1
        peaks = np.maximum.reduceat(power[: starts[-1] + 1], starts)
        return self._frequencies[starts], self._levels(peaks)

    def of_samples(self, places: Array) -> Curve:
        return self._peaks(self._whole, places)

    def curves(self, places: Array) -> dict[str, Curve]:
        """By their names. Gaps and uneven times spread the tones over all frequencies, and then it
        is the residual's spectrum that shows the noise."""
        whole = self.of_samples(places)
        curves = {"spectrum (Hann)" if self._is_tapered else "spectrum": whole}
        if not self._analysis._record.is_even or self._analysis.missing:
            left = self._peaks(self._left, places)
            if np.median(whole[1] - left[1]) > LEAKAGE_DB:
                curves["without the tones"] = left
        return curves

    def _beside_splines(self) -> Array:
        """A wandering tone takes the noise of its band with it, so no floor can be read there."""
        is_beside = np.ones(len(self._frequencies), bool)
        for tone in self._analysis._found.model.tones:
            if tone.is_spline:
                band = np.array(tone.band) * self._analysis._tick_rate
                is_beside[slice(*np.searchsorted(self._frequencies, band))] = False
        return is_beside

    def floor(self, axis: Axis) -> Curve:
        """That of the residual. The misfit of an attack may lift it over that of the samples
        themselves, which is then the nearer to the noise."""
        edges = axis.points(FLOOR_POINTS + 1)
        bounds = np.searchsorted(self._frequencies, edges)
        half = int(FLOOR_BINS * self._density / 2)
        is_noise = self._beside_splines()
        if not is_noise[bounds[0] : bounds[-1]].any():  # the plot shows only what a spline has left
            is_noise[:] = True
        pieces = list(map(slice, np.maximum(bounds[:-1] - half, 0), bounds[1:] + half))
        is_seen = np.array([is_noise[piece].any() for piece in pieces])
        medians = [
            min(np.median(power[piece][is_noise[piece]]) for power in (self._left, self._whole))
            for piece, seen in zip(pieces, is_seen, strict=True)
            if seen
        ]
        centres = (edges[:-1] + edges[1:]) / 2
        return centres[is_seen], self._levels(np.array(medians) / np.log(2))


def lowest_level(floor: Array) -> float:
    return float(min(floor.mean() - UNDER_FLOOR, np.quantile(floor, 0.05) - UNDER_FLOOR / 2))
