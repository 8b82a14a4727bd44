"""Uneven times can tell tones apart far above their usual rate, so the search looks there too.

A search of all that band would be slow, and would give noise far more chances. So one periodogram
of the residual says whether the band must be widened.
"""

import math

import numpy as np

from .._checks import Array, Band, band_up_to
from .._lines.fitted_covariance import POINTS_PER_BIN
from .._lines.lines import wrapped
from .._model.thresholds import NEGLIGIBLE
from .._model.uneven_record import UnevenRecord, at_times
from .._model.waves import joined
from .._search.moves.lines import MOST_LINES
from .sampling import DEFAULT_TICKS, SPARE_TICKS, Sampling

# Times whose window reaches this share of its peak again lie on a grid, and show nothing higher.
SAME_WINDOW = 0.99


def _first_alias(record: UnevenRecord, beyond: float) -> float:
    """The least shift of a frequency after which the times show all but the same wave."""
    window = record.window
    step = 1 / (len(window) - 1)
    # A peak of the window may lie between its points, so each high one is looked at closely.
    (high,) = np.nonzero((window > 0.5) & (np.arange(len(window)) * step > beyond))
    for point in high[:MOST_LINES].tolist():
        shifts = (point + np.linspace(-0.5, 0.5, POINTS_PER_BIN)) * step
        sums = np.exp(2j * np.pi * np.outer(shifts, record.times)) @ record.weights
        if np.abs(sums).max() ** 2 > SAME_WINDOW * record.present**2:
            return float(shifts[np.abs(sums).argmax()])
    return 1.0


def higher_band(sampling: Sampling, residual: Array) -> Band | None:
    """In the caller's unit, if a tone stands out above the band and over all that is left in it."""
    record = sampling.record
    if not isinstance(record, UnevenRecord) or record.has_one_a_tick or not sampling.is_uneven:
        return None
    finer = DEFAULT_TICKS / record.length
    top = record.band[1] / finer
    whole = band_up_to(0.5 / SPARE_TICKS, is_complex=record.is_complex)
    if top * SPARE_TICKS >= whole[1]:
        return None
    wide = at_times(record, record.times * finer, DEFAULT_TICKS, whole, record.trust)
    values = joined(residual)
    spectrum = wide.periodogram(values * record.weights)
    frequencies = np.abs(wrapped(np.arange(len(spectrum.power)) / spectrum.size))
    energy = float(np.abs(values) ** 2 @ record.weights) + record.least_level * record.present
    reals = record.present * len(residual)

    def highest_under(limit: float) -> float | None:
        power = np.where(frequencies < limit, spectrum.power, 0.0)
        share = min(float(power.max()) * 2 / len(residual) / energy, 1 - NEGLIGIBLE)
        is_tone = -reals / 2 * math.log1p(-share) > wide.penalties.tone
        frequency = float(frequencies[power.argmax()])
        return frequency if is_tone and frequency > top else None

    # The window is worked out only if it may matter.
    limit = min(_first_alias(wide, top) / 2, whole[1]) if highest_under(whole[1]) else 0.0
    if not (limit and (frequency := highest_under(limit))):
        return None
    highest = min(2 * frequency, limit) * finer * sampling.tick_rate
    return band_up_to(highest, is_complex=record.is_complex)
