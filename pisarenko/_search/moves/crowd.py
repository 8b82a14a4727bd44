"""Start steady tones that are too close for a periodogram, at the roots of a fitted covariance."""

import numpy as np

from ..._fit.fit import Fit
from ..._kernels import DIAGONAL_LOADING
from ..._lines.fitted_covariance import fitted_spectrum
from ..._lines.lines import roots_between
from ..._model.envelopes.steady import steady_tone
from ..._model.thresholds import LOBE_BINS
from ..scorer import RegionScorer
from . import Offers
from .edge import with_edges
from .lines import spaced

# In bins. The covariance is fitted to all pairs of samples, so a wider region would take long.
WIDEST_CROWD = 32
# It takes so many samples for each bin, so that the means of blocks hardly weaken its outer tones.
SAMPLES_PER_BIN = 2.5
# In bins: its roots that are nearer are one tone.
CLOSEST_ROOTS = 0.3


def crowd(scorer: RegionScorer, fit: Fit, gate: tuple[int, int]) -> Offers:
    """Offer a steady tone in that gate at each root whose power is worth the penalty of a tone."""
    onset, end = gate
    bins = scorer.width * (end - onset)
    if bins > WIDEST_CROWD:
        return
    around = scorer.baseband(fit).between(*gate)
    block = len(around.values) / (SAMPLES_PER_BIN * (bins + 2 * LOBE_BINS))
    around = around.in_blocks(max(int(block), 1))
    values = around.values
    count = len(around.values)
    if count < 2 * LOBE_BINS:
        return
    variance = max(scorer.variance_in(around, fit), DIAGONAL_LOADING * np.abs(values).max() ** 2)
    spectrum = fitted_spectrum(values, variance)
    roots, shares = roots_between(spectrum, -0.5, 0.5, min(2 * count, scorer.most_order))
    is_clear = shares * spectrum.power.sum() * count > scorer.tone_penalty * variance
    length = scorer.subband.record.length
    lines = [
        steady_tone(scorer.middle + root / around.step, length).gated(*gate)
        for root in spaced(roots[is_clear], CLOSEST_ROOTS / count)
    ]
    if len(lines := list(filter(scorer.holds, lines))) > 1:
        yield with_edges(scorer, lines)
