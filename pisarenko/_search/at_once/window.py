"""One window of a track: survey, fit and look again. Each tone may have a decay and a drift."""

import numpy as np

from ..._checks import Band
from ..._fit.bank.bank import Bank
from ..._fit.bank.fit import bare_fit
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
from .starts import Survey, new_tones, survey_of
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


def _leaves_a_slope(standing: Standing) -> bool:
    """Whether most of the residual is one."""
    record, fit = standing.record, standing.fit
    ramp = np.linspace(-1, 1, record.count)
    energy = (fit.residual[0] @ ramp) ** 2 / (ramp @ ramp)
    return not record.is_complex and energy > fit.energy / 2


def _leaves_a_peak(standing: Standing, left: Spectrum, band: Band | None) -> bool:
    """Whether the band still has one that is much of the strongest tone, and is no noise."""
    record, bank = standing.record, standing.fit.bank
    inside = bank.only(in_band(bank.frequencies / record.count, band))
    sure = SURE * record.penalties.tone
    spectrum = _without_rumble(left, inside, sure)
    low, high = band or record.band
    power = spectrum.between(low, high)
    if power.max() < MISFIT * np.abs(inside.amplitudes).max(initial=0) ** 2 * record.unit_height:
        return False
    if inside.size:  # their misfit has skirts, which hide the floor near it
        return bool(power.max() > sure * np.median(power))
    top = round(low * spectrum.size) + power.argmax()
    (floor,) = floors_between_lines(spectrum, np.array([top]))
    return bool(power.max() > AUDIBLE * record.penalties.tone * floor)


def _has_lost_a_tone(standing: Standing, survey: Survey, band: Band | None) -> bool:
    """Whether the taper shows a strong one, which a rumble's leakage has hidden from its fit."""
    record, bank = standing.record, standing.fit.bank
    if not (new := new_tones(record, survey, bank, band, may_have_rates=False)):
        return False
    points = survey.indices_of(new.frequencies)
    is_sure = survey.spectrum.at(points) > SURE * floors_between_lines(survey.spectrum, points)
    is_strong = np.abs(new.amplitudes) ** 2 > MISFIT * np.abs(bank.amplitudes).max(initial=0) ** 2
    return bool((is_sure & is_strong & (np.abs(new.frequencies) > NEAR_BINS / 2)).any())


def _is_undescribed(standing: Standing, band: Band | None) -> bool:
    """With many tones a window is taken as it is, since a search for their shapes would be long."""
    record, bank = standing.record, standing.fit.bank
    if bank.size > 2 * FEW:
        return False
    survey = survey_of(record, standing.fit.residual)
    # A bank has no trend, so a slope leaks over the floor of tones that the taper still shows.
    if _leaves_a_slope(standing) and new_tones(record, survey, bank, band, may_have_rates=False):
        return True
    if _has_lost_a_tone(standing, survey, band):
        return True
    plain, tapered = standing.spectrum, survey.spectrum
    is_hidden = plain.power.max() > SURE * tapered.power.max()  # as a mode that dies early is
    return _leaves_a_peak(standing, plain if is_hidden else tapered, band)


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
    return None if _is_undescribed(standing, band) else standing
