"""Steady tones that show only in the pauses of a wide sound, as hum does under a voice.

A wandering tone would take them out with itself, so they are measured before it is.
"""

from dataclasses import replace

import numpy as np

from .._checks import Array
from .._model.levels import quantile, smoothed
from .._model.thresholds import FEWEST_FOR_FLOOR, LOBE_BINS
from .._model.tone import Tone
from .._survey.noise_map import FRAMES, LOUD
from .admission import admitted
from .description import Description
from .moves.lines import strongest_line
from .region import Region, regions_for
from .verdict import confirmed

# The level of the pauses is that under which a sound stays for this share of its time.
PAUSE_SHARE = 0.1
# Each round finds a line in each region, and hum has up to so many under one.
MOST_ROUNDS = 12


def _in_its_pauses(description: Description, *, is_masked: bool) -> Description | None:
    """Return the description weighted so that its pauses count most, or None if it has no pauses.

    If a peak `is_masked`, something is known to show in them, however brief the sound is.
    """
    subband = description.subband
    is_present = description.subband.weights > 0
    power = smoothed((description.residual**2).sum(axis=0), round(subband.count / FRAMES))
    present = power[is_present]
    if is_masked:
        pause = quantile(present, PAUSE_SHARE)
        usual = present.mean()
    else:  # the silence before and after it is no pause
        first, last = np.flatnonzero(present >= min(present.mean(), present.max()))[[0, -1]]
        pause = quantile(present[first : last + 1], PAUSE_SHARE)
        usual = present[first : last + 1].mean()
    if not usual > LOUD * pause > 0:
        return None
    weights = is_present * pause / np.maximum(power, pause)
    weighted = replace(subband, weights=weights, noise_weights=None, is_steady=False, filling=None)
    return replace(description, subband=weighted)


def _may_hide_lines(region: Region, length: int) -> bool:
    """Return whether a new region is so wide that a line and its floor would fit under it."""
    return region.is_new and (region.is_masked or region.width * length > FEWEST_FOR_FLOOR)


def _highest_lines(paused: Description, wide: list[Region], known: Array) -> list[Tone]:
    """Return a line at the root of the highest peak of each wide region.

    The pauses give a line sidebands that hide its floor, so it is judged only once it is out.
    """
    subband = paused.subband
    spectrum = paused.left.spectrum
    lines = []
    half = (LOBE_BINS + 1) / subband.record.length
    known = np.r_[known, [tone.frequency for tone in paused.tones]]
    for region in wide:
        low, high = subband.interval(region.low, region.high)
        power = spectrum.between(low, high)
        top = subband.frequency(low + int(power.argmax()) / spectrum.size)
        is_new = (np.abs(top - known) > half).all()
        if is_new and power.max() > subband.record.penalties.tone * quantile(power, 0.5):
            scorer = replace(paused, regions=(Region(top - half, top + half),)).scorer(0)
            lines.append(strongest_line(scorer, paused.left))
    return admitted(subband, lines)


def hidden_lines(description: Description, known: Array) -> tuple[list[Region], Array]:
    """Return regions for the lines under a subband's wide sounds, and the residual without them.

    `known` are the frequencies of the tones that have been found already.
    """
    length = description.subband.record.length
    wide = [region for region in description.regions if _may_hide_lines(region, length)]
    is_masked = any(region.is_masked for region in wide)
    found = replace(description, regions=())
    for _ in range(MOST_ROUNDS if wide else 0):
        paused = _in_its_pauses(found, is_masked=is_masked)
        if not (paused and (lines := _highest_lines(paused, wide, known))):
            break
        more = replace(paused, regions=(*paused.regions, *regions_for(lines, 0.0))).jointly()
        scorers = map(more.scorer, range(len(more.regions)))
        unsteady = [t for s in scorers if not s.is_exact(s.current) for t in s.current.tones]
        more = confirmed(more.without(unsteady))
        if len(more.tones) <= len(found.tones):
            break
        found = more
    return [
        replace(each, is_under_wide_sound=True) for each in found.regions if each.tones
    ], found.residual
