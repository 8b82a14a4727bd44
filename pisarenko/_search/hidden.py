"""Steady tones that show only in the pauses of a wide sound, as hum does under a voice.

A wandering tone would take them out with itself, so they are measured before it is.
"""

from dataclasses import replace

import numpy as np

from .._checks import Array
from .._survey.levels import quantile, smoothed
from .._survey.noise_map import FRAME_SHARE, LOUD
from .description import Description
from .moves.lines import sharp_lines
from .region import Region, regions_for
from .verdict import confirmed

# A region of more than so many bins may be a voice, with steady tones under it.
WIDE_BINS = 100
# A sound pauses for at least this share of the time, or it hides what lies under it for good.
PAUSING = 0.2


def _weights_of_pauses(description: Description) -> Array | None:
    """The inverse of the subband's own power over time. None if it has no pauses."""
    subband = description.subband
    power = smoothed((description.residual**2).sum(axis=0), round(FRAME_SHARE * subband.count))
    quiet, usual = (quantile(power[subband.weights > 0], share) for share in (PAUSING, 0.5))
    if not usual > LOUD * quiet > 0:
        return None
    return (subband.weights > 0) * quiet / np.maximum(power, quiet)


def hidden_lines(description: Description) -> tuple[list[Region], Array]:
    """Regions for those under a subband's one new region, and the residual without them."""
    subband, regions = description.subband, description.regions
    is_wide = len(regions) == 1 and regions[0].width * subband.record.length > WIDE_BINS
    weights = _weights_of_pauses(description) if is_wide and regions[0].is_new else None
    if weights is None:
        return [], description.residual
    weighted = replace(subband, weights=weights, is_steady=False, filling=None)
    paused = replace(description, subband=weighted)
    lines = sharp_lines(paused.scope(0), paused.left)
    paused = replace(paused, regions=regions_for(lines, chosen_at=0.0)).jointly()
    scopes = map(paused.scope, range(len(paused.regions)))
    unsteady = [t for s in scopes if not s.is_exact(s.current) for t in s.current.tones]
    paused = confirmed(paused.without(unsteady))
    return [replace(each, is_held=True) for each in paused.regions if each.tones], paused.residual
