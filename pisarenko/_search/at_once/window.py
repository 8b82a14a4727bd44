"""One window of a track: survey, fit and look again. Each tone may have a decay and a drift."""

import numpy as np

from ..._checks import Band
from ..._fit.bank.bank import Bank
from ..._fit.bank.fit import BankFit, bare_fit
from ..._lines.lines import in_band
from ..._lines.spectrum import Spectrum
from ..._model.record import Record
from ..._model.thresholds import (
    AUDIBLE,
    BRIEF_MISFIT,
    FEW,
    FEWEST_FOR_FLOOR,
    MISFIT,
    NEAR_BINS,
    ROUGHNESS,
    SURE,
)
from ..._survey.floor import floor_near
from .pairs import with_pairs
from .standing import Standing, plainer
from .starts import new_tones, survey_of
from .summits import floors_between_lines

# Looks at the residual. More find next to nothing.
WINDOW_PASSES = 3


def _without_rumble(spectrum: Spectrum, tones: Bank, least_ratio: float) -> Spectrum:
    """Far below the strongest tone, and with no room for a floor on its lower side, a peak is
    taken for noise that rises towards 0, unless it is so far over the floor on its other side."""
    if spectrum.is_complex or not tones.size:
        return spectrum
    bins = min(NEAR_BINS, tones.frequencies[np.abs(tones.amplitudes).argmax()] / 2)
    slow = spectrum.power[: 1 + int(bins * spectrum.size / spectrum.length)]
    (floor,) = floor_near(spectrum, np.array([slow.argmax() / spectrum.size]))
    if slow.max() > least_ratio * floor:
        return spectrum
    return spectrum._replace(power=np.r_[np.zeros(len(slow)), spectrum.power[len(slow) :]])


def _is_undescribed(record: Record, fit: BankFit, band: Band | None) -> bool:
    """Whether a few tones leave a peak in the band that is much of the strongest, and is no noise.

    With more tones a window is taken as it is, since a search for their shapes would take long.
    """
    if fit.bank.size > 2 * FEW:
        return False
    inside = fit.bank.only(in_band(fit.bank.frequencies / record.count, band))
    sure = SURE * record.penalties.tone
    spectrum = _without_rumble(survey_of(record, fit.residual).spectrum, inside, sure)
    low, high = band or record.band
    power = spectrum.between(low, high)
    if power.max() < MISFIT * np.abs(inside.amplitudes).max(initial=0) ** 2 * record.unit_height:
        return False
    if inside.size:  # their misfit has skirts, which hide the floor near it
        return bool(power.max() > sure * np.median(power))
    top = round(low * spectrum.size) + power.argmax()
    (floor,) = floors_between_lines(spectrum, np.array([top]))
    return bool(power.max() > AUDIBLE * record.penalties.tone * floor)


def search_window(record: Record, band: Band | None) -> Standing | None:
    """The tones of a window, or None if it needs the search of a record."""
    if record.count < FEWEST_FOR_FLOOR or len(record.absent):
        return None
    rows = record.rows / record.scale
    standing = Standing(record, bare_fit(rows))
    for _ in range(WINDOW_PASSES):
        before = standing.fit
        survey = survey_of(record, before.residual)
        if (new := new_tones(record, survey, before.bank, band, may_have_rates=True)) is None:
            break
        # A rough fit is enough to show what else is there.
        standing = standing.refitted(before.bank.plus(new), rows, FEW, BRIEF_MISFIT)
        if before.bank.size and ROUGHNESS * standing.fit.energy > before.energy:
            break  # the residual is no clearer, so another look would see what this one saw
    standing = with_pairs(standing, rows)
    standing = standing.refitted(plainer(standing) or standing.fit.bank, rows)
    if fewer := plainer(standing):  # what has passed that test twice is seldom far from passing it
        standing = standing.refitted(fewer, rows)
    return None if _is_undescribed(record, standing.fit, band) else standing
