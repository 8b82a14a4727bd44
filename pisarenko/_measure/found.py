"""What a search has found, with the doubts that its residual raises."""

import numpy as np

from .._checks import Band
from .._lines.lines import in_band
from .._lines.spectrum import Spectrum
from .._model.record import Record
from .._model.tone import Model
from .._model.waves import joined
from .._results.found import Doubt, Found
from .._search.search import HIGHEST_ROOT_ORDER
from .events.pieces import Task
from .events.search import Heard, heard_in
from .glitches import faults_in
from .humps import NOTABLE_SHARE, humps_in, rumble_in
from .known import unresolved_in
from .partials import in_order
from .passing import has_passing_tones


def _unlisted_power(
    spectrum: Spectrum, share: float, band: Band | None, *, has_tones: bool
) -> list[Doubt]:
    """The broad peaks of a residual, or else the rumble that may be why the list is empty."""
    humps: list[Doubt] = [h for h in humps_in(spectrum, share) if in_band(h.frequency, band)]
    if humps or has_tones:
        return humps
    rumble = rumble_in(spectrum, share)
    return [rumble] if rumble and in_band(rumble.top / 2, band) else []


def _found(record: Record, heard: Heard) -> Found:
    (tones, trend), residual, band = heard.model, heard.residual, heard.findings.band
    partials = in_order(heard.rows, band)
    if len(trend):  # in coloured noise the fit says little about the offset
        mean = record.mean_in(residual)
        residual -= mean
        residual[:, record.absent] = 0.0
        trend = np.r_[trend[0] + mean, trend[1:]]
    energy = float(np.vdot(residual, residual))
    variance = energy / record.spare_after(heard.model)
    tonal = sum(tone.amplitude**2 for tone in partials) * len(residual) / 2
    share = variance / (variance + tonal + record.resolution**2)
    doubts: list[Doubt] = []
    if share > NOTABLE_SHARE and record.length < 2 * record.count:
        spectrum = record.periodogram(joined(residual))
        doubts = _unlisted_power(spectrum, share, band, has_tones=bool(partials))
    is_whole = not any(row.soundings for row in heard.rows)
    is_passing = (
        is_whole
        and record.is_even
        and not band
        and has_passing_tones(record, residual, share, is_exact=heard.findings.is_exact)
    )
    return Found(Model(tones, trend), partials, band, variance, is_passing, doubts, heard.cuts)


def found_in(record: Record, band: Band | None) -> Found:
    (heard,) = heard_in(Task([record], band, HIGHEST_ROOT_ORDER))
    return _found(record, heard)


def found_of(record: Record, heard: Heard) -> Found:
    """With the doubts about known frequencies, glitches and clicks too."""
    found = _found(record, heard)
    faults = faults_in(found, record, heard.residual, heard.clicks)
    return found._replace(doubts=[*found.doubts, *unresolved_in(record), *faults])
