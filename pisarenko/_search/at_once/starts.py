"""Survey a window's residual, and start a tone at the strongest root of each new peak."""

from typing import NamedTuple

import numpy as np

from ..._checks import Array, Band
from ..._fit.bank.bank import Bank, steady_bank
from ..._kernels import fast_length, transforms
from ..._lines.lines import roots_between, wrapped
from ..._lines.spectrum import Spectrum
from ..._model.levels import hann
from ..._model.penalties import FEATURE
from ..._model.record import Record
from ..._model.thresholds import LOBE_BINS, PROMINENT
from ..._model.waves import joined
from ..._survey.floor import floor_near
from .summits import floors_between_lines, summits_of

# In bins over a window. A fit that starts from a steady tone finds any slower sweep by itself.
FAST_SWEEP = 4
# The curvatures of one sweep under Hann's taper agree to this share.
SAME_CURVATURE = 0.15
# The Gaussian exp(−b·t²) has the area of Hann's taper for this b, with the time in windows.
HANN_CURVATURE = 4 * np.pi
# One survey goes down to this share of the mean power, which keeps it out of a codec's empty band.
DEEPEST = 1e-6


class Survey(NamedTuple):
    """A residual under Hann's taper, with two points or more to a bin."""

    points: Array  # each is the amplitude of a tone at its frequency, at the window's middle
    spectrum: Spectrum

    def indices_of(self, frequencies: Array) -> Array:
        """Of frequencies in bins."""
        return np.rint(frequencies * self.spectrum.size / self.spectrum.length).astype(np.intp)


def survey_of(record: Record, residual: Array) -> Survey:
    count = record.count
    size = 2 * fast_length(record.count)
    taper = hann(count)
    values = joined(residual) * taper
    middle = count // 2
    shifted = np.zeros(size, values.dtype)
    shifted[: count - middle] = values[middle:]
    shifted[-middle:] = values[:middle]
    forward, _ = transforms(values)
    points = forward(shifted, size)
    power = (points.real**2 + points.imag**2) / (taper @ taper)
    power += record.least_level + DEEPEST * power.mean()
    return Survey(points * (2 / len(residual) / taper.sum()), Spectrum(power, size, count))


def _new_summits(survey: Survey, bank: Bank, least_ratio: float) -> Array:
    """The points that stand out and lie clear of every tone."""
    spectrum = survey.spectrum
    clearance = round((LOBE_BINS + 1) * spectrum.size / spectrum.length)
    summits = summits_of(spectrum, clearance // 2, least_ratio)
    is_taken = np.zeros(spectrum.size, bool)
    lobes = survey.indices_of(bank.frequencies)[:, None] + np.arange(-clearance, clearance + 1)
    is_taken[lobes % spectrum.size] = True
    is_new = ~is_taken[summits]
    if not spectrum.is_complex:  # it must be clear of its mirror image too
        lobe = clearance * LOBE_BINS / (LOBE_BINS + 1)
        is_new &= np.minimum(summits, len(spectrum.power) - summits) > lobe
    return summits[is_new]


def _roots_at(spectrum: Spectrum, summits: Array) -> Array:
    """The strongest root of each peak, in bins.

    The peaks are laid side by side at one height, so that one small decomposition serves for all.
    """
    half = 2 * LOBE_BINS
    pieces = spectrum.at(summits[:, None] + np.arange(-half, half + 1))
    pieces = np.concatenate([[0], (pieces / pieces.max(axis=1, keepdims=True)).ravel(), [0]])
    size = 2 * len(pieces) - 2
    roots, _ = roots_between(Spectrum(pieces, size, size), 0.0, 0.5, size // 3)
    owners, offsets = np.divmod(roots * size - 0.5, 2 * half + 1)
    owners, strongest = np.unique(owners.clip(0, len(summits) - 1).astype(int), return_index=True)
    places = summits.astype(float)
    places[owners] += (offsets[strongest] - half - 0.5).clip(-1, 1)
    return wrapped(places / spectrum.size) * spectrum.length


def _curvatures(survey: Survey, frequencies: Array, distance: int) -> Array:
    """The b for which each peak is that of exp(−b·t²), going by the points so far from its top.

    A taper times a sweep is nearly that for a complex b, and its spectrum's logarithm a parabola.
    """
    places = survey.indices_of(frequencies)[:, None] + [-distance, 0, distance]
    below, top, above = survey.points.take(places, mode="wrap").T + 1e-150
    bins = distance * survey.spectrum.length / survey.spectrum.size
    return -2 * (np.pi * bins) ** 2 / (np.log(below * above / top**2) + 1e-150)


def _with_fast_sweeps(lines: Bank, survey: Survey) -> Bank:
    """Start each tone that sweeps through many bins with the drift that its peak shows.

    Close tones also make a broad peak, but not one with the same curvature at two distances.
    """
    near, far = (_curvatures(survey, lines.frequencies, points) for points in (2, 4))
    drifts = -near.imag / np.pi
    is_fast = lines.frees_drift & (np.abs(drifts) > FAST_SWEEP)
    is_fast &= np.abs(near - far) < SAME_CURVATURE * np.abs(near)
    spread = np.sqrt(1 + 1j * near.imag / HANN_CURVATURE)
    return lines._replace(
        amplitudes=lines.amplitudes * np.where(is_fast, spread, 1),
        drifts=np.where(is_fast, drifts, 0.0),
    )


def _matter(spectrum: Spectrum, summits: Array, band: Band | None) -> Array:
    """Whether each is in the band or leaks into it."""
    if band is None:
        return np.ones(len(summits), bool)
    low, high = band
    places = wrapped(summits / spectrum.size)
    distances = np.maximum(low - places, places - high).clip(0) * spectrum.length
    level = np.median(spectrum.between(low, high))
    return spectrum.power[summits] > level * (np.pi * distances) ** 2


def new_tones(
    record: Record, survey: Survey, bank: Bank, band: Band | None, *, may_have_rates: bool
) -> Bank | None:
    """Starts for the peaks of what a bank leaves. Rates are for those with evidence to spare."""
    spectrum = survey.spectrum
    summits = _new_summits(survey, bank, record.penalties.hopeful)
    summits = summits[_matter(spectrum, summits, band)]
    if not len(summits):
        return None
    heights = spectrum.power[summits]
    ratios = heights / floors_between_lines(spectrum, summits)
    # The floor between lines is too low on a slope, and that beside them is too high in a crowd.
    is_clear = ratios > PROMINENT
    floors = floor_near(spectrum, summits[~is_clear] / spectrum.size)
    is_clear[~is_clear] = heights[~is_clear] > record.penalties.hopeful * floors
    if not len(summits := summits[is_clear]):
        return None
    lines = steady_bank(survey.points[summits], _roots_at(spectrum, summits))
    has_rates = (ratios[is_clear] > record.penalties.tone + 2 * FEATURE) & may_have_rates
    lines = lines._replace(frees_decay=has_rates, frees_drift=has_rates)
    return _with_fast_sweeps(lines, survey) if may_have_rates else lines
