"""One window of a track: survey, fit and look again. Each tone may have a decay and a drift."""

from itertools import pairwise

import numpy as np

from ..._checks import Band
from ..._fit.bank.bank import Bank
from ..._fit.bank.fit import bare_fit
from ..._lines.lines import in_band
from ..._lines.spectrum import Spectrum
from ..._model.record import Record
from ..._model.thresholds import (
    BRIEF_MISFIT,
    FEWEST_FOR_FLOOR,
    MISFIT,
    NEAR_BINS,
    PROMINENT,
    ROUGHNESS,
    SLOW_MODULATION,
    VISIBLE,
)
from ..._survey.floor import floor_near
from .pairs import with_pairs
from .scored import ScoredBank, plainer
from .starts import Survey, new_tones, survey_of
from .summits import floors_between_lines

# Looks at the residual. More find next to nothing.
WINDOW_PASSES = 3
# A window with more tones is taken as it is, since a search for their shapes would take long.
MOST_SEARCHED = 6
# A fit that only has to show what else is there ends after so many steps, or at so small a gain.
ROUGH_STEPS, ROUGH_GAIN = 3, 0.02


def _without_rumble(spectrum: Spectrum, tones: Bank, least_ratio: float) -> Spectrum:
    """Return a spectrum without its slowest bins, unless they hold a peak far over the floor above.

    Far below the strongest tone, and with no room for a floor under it, a peak is taken for noise
    that rises towards 0.
    """
    if spectrum.is_complex or not tones.size:
        return spectrum
    bins = min(NEAR_BINS, tones.frequencies[np.abs(tones.amplitudes).argmax()] / 2)
    slow = spectrum.power[: 1 + int(bins * spectrum.size / spectrum.length)]
    (floor,) = floor_near(spectrum, np.array([slow.argmax() / spectrum.size]))
    if slow.max() > least_ratio * floor:
        return spectrum
    return spectrum._replace(power=np.r_[np.zeros(len(slow)), spectrum.power[len(slow) :]])


def _leaves_a_slope(scored: ScoredBank) -> bool:
    """Return whether most of the residual is a straight line, which a bank cannot follow."""
    record, fit = scored.record, scored.fit
    ramp = np.linspace(-1, 1, record.count)
    energy = (fit.residual[0] @ ramp) ** 2 / (ramp @ ramp)
    return not record.is_complex and energy > fit.energy / 2


def _leaves_a_peak(scored: ScoredBank, left: Spectrum, band: Band | None) -> bool:
    """Return whether the band still has a peak that is no noise and is near the strongest tone's
    height.
    """
    record, bank = scored.record, scored.fit.bank
    inside = bank.only(in_band(bank.frequencies / record.count, band))
    sure = PROMINENT * record.penalties.tone
    spectrum = _without_rumble(left, inside, sure)
    low, high = band or record.band
    power = spectrum.between(low, high)
    if power.max() < MISFIT * np.abs(inside.amplitudes).max(initial=0) ** 2 * record.unit_height:
        return False
    if inside.size:  # their misfit has skirts, which hide the floor near it
        return bool(power.max() > sure * np.median(power))
    top = round(low * spectrum.size) + power.argmax()
    (floor,) = floors_between_lines(spectrum, np.array([top]))
    return bool(power.max() > VISIBLE * record.penalties.tone * floor)


def _has_lost_a_tone(scored: ScoredBank, survey: Survey, band: Band | None) -> bool:
    """Return whether the taper shows a strong tone that a rumble's leakage has hidden
    from the fit."""
    record, bank = scored.record, scored.fit.bank
    if not (new := new_tones(record, survey, bank, band, may_have_rates=False)):
        return False
    points = survey.indices_of(new.frequencies)
    is_sure = survey.spectrum.at(points) > PROMINENT * floors_between_lines(survey.spectrum, points)
    is_strong = np.abs(new.amplitudes) ** 2 > MISFIT * np.abs(bank.amplitudes).max(initial=0) ** 2
    return bool((is_sure & is_strong & (np.abs(new.frequencies) > NEAR_BINS / 2)).any())


def _has_a_vibrato(bank: Bank) -> bool:
    """Whether a run of its tones are the sidebands of one slow vibrato, which is one row."""
    gaps = np.diff(bank.frequencies, prepend=-np.inf, append=np.inf)
    times = np.linspace(-0.5, 0.5, 2 * SLOW_MODULATION)  # two to a beat of any neighbours
    for first, after in pairwise(np.flatnonzero(gaps > SLOW_MODULATION).tolist()):
        run = bank.only(np.arange(first, after))
        powers = np.abs(run.amplitudes) ** 2
        if run.size > 2 and powers.max() < (1 - MISFIT) * powers.sum():
            turns = np.exp(2j * np.pi * np.outer(run.frequencies - run.frequencies.mean(), times))
            sizes = np.abs(run.amplitudes @ (run.envelopes(times) * turns))
            if sizes.var() < BRIEF_MISFIT * np.mean(sizes**2):
                return True
    return False


def _is_undescribed(scored: ScoredBank, band: Band | None) -> bool:
    """Return whether the bank misses so much of a window that this needs the search of a record."""
    record, bank = scored.record, scored.fit.bank
    if _has_a_vibrato(bank):
        return True
    if bank.size > MOST_SEARCHED:
        return False
    survey = survey_of(record, scored.fit.residual)
    # A bank has no trend, so a slope leaks over the floor of tones that the taper still shows.
    if _leaves_a_slope(scored) and new_tones(record, survey, bank, band, may_have_rates=False):
        return True
    if _has_lost_a_tone(scored, survey, band):
        return True
    plain, tapered = scored.spectrum, survey.spectrum
    is_hidden = plain.power.max() > PROMINENT * tapered.power.max()  # as a mode that dies early is
    return _leaves_a_peak(scored, plain if is_hidden else tapered, band)


def search_window(record: Record, band: Band | None) -> ScoredBank | None:
    """The tones of a window, or None if it needs the search of a record."""
    if record.count < FEWEST_FOR_FLOOR or len(record.absent):
        return None
    rows = record.rows / record.scale
    scored = ScoredBank(record, bare_fit(rows))
    for _ in range(WINDOW_PASSES):
        before = scored.fit
        survey = survey_of(record, before.residual)
        if (new := new_tones(record, survey, before.bank, band, may_have_rates=True)) is None:
            break
        # A rough fit is enough to show what else is there.
        scored = scored.refitted(before.bank.plus(new), rows, ROUGH_STEPS, ROUGH_GAIN)
        if before.bank.size and ROUGHNESS * scored.fit.energy > before.energy:
            break  # the residual is no clearer, so another look would see what this one saw
    scored = with_pairs(scored, rows)
    scored = scored.refitted(plainer(scored) or scored.fit.bank, rows)
    if fewer := plainer(scored):  # what has passed that test twice is seldom far from passing it
        scored = scored.refitted(fewer, rows)
    return None if _is_undescribed(scored, band) else scored
