"""Start steady tones at the roots of the smallest eigenvector."""

from collections.abc import Sequence

import numpy as np

from ..._checks import Array
from ..._fit.fit import Fit
from ..._fit.subband import Subband
from ..._lines.lines import roots_between
from ..._model.envelopes import DECAYING, STEADY
from ..._model.envelopes.steady import steady_tone
from ..._model.thresholds import LOBE_BINS, NEGLIGIBLE
from ..._model.tone import Tone
from ..._survey.floor import floor_near
from ..admission import admitted
from ..scorer import RegionScorer
from . import Offers

# A region is some twenty times as wide as its peak, so this order places its strongest line well.
STRONGEST_ORDER = 96
# More lines than this in one region are the sidebands of one tone, and would take long to fit.
MOST_LINES = 64


def spaced(frequencies: Array, distance: float) -> list[float]:
    """Return each frequency that lies so far from all earlier ones that are kept."""
    kept: list[float] = []
    for frequency in frequencies.tolist():
        if all(abs(frequency - other) > distance for other in kept):
            kept.append(frequency)
    return kept


def roots_in(scorer: RegionScorer, fit: Fit, low: float, high: float, most_order: int) -> Array:
    """Return the roots of what a fit leaves in a part of the spectrum, the most powerful first."""
    margin = LOBE_BINS / scorer.subband.bins  # so that no tone lies at an end of the band
    roots, _ = roots_between(fit.spectrum, low - margin, high + margin, most_order)
    return roots[(low - margin / 2 <= roots) & (roots <= high + margin / 2)]


def line_at(subband: Subband, cycles: float) -> Tone:
    record = subband.record
    frequency = subband.frequency(cycles)
    if not record.is_complex:  # on 0 or ½ itself a real tone could not move
        frequency = np.clip(frequency, 0.25 / record.length, 0.5 - 0.25 / record.length)
    return steady_tone(float(frequency), record.length)


def strongest_line(scorer: RegionScorer, fit: Fit) -> Tone:
    """Return a steady tone at the strongest root of what the fit leaves in the region."""
    low, high = scorer.subband.interval(scorer.low, scorer.high)
    roots = roots_in(scorer, fit, low, high, min(scorer.most_order, STRONGEST_ORDER))
    is_inside = (low <= roots) & (roots <= high)  # one in the margin may be a neighbour's
    roots = roots[is_inside] if is_inside.any() else roots
    return line_at(scorer.subband, roots[0] if len(roots) else scorer.subband.cycles(scorer.middle))


def sharp_lines(scorer: RegionScorer, fit: Fit) -> list[Tone]:
    """Steady tones at the roots of what the fit leaves, if they stand out of the rest of it.

    Negligible ones may be sidelobes, and wait. A root may lie where its peak has fallen by half.
    """
    spectrum = fit.spectrum
    subband = scorer.subband
    low, high = scorer.interval(fit)
    power = spectrum.between(low, high)
    tops = low + np.argsort(power)[-2 * LOBE_BINS :] / spectrum.size
    if (
        spectrum.near(tops) < scorer.tone_penalty * floor_near(spectrum, tops, subband.limits)
    ).all():
        return []  # no decomposition is worth its time
    roots = roots_in(scorer, fit, low, high, scorer.most_order)
    roots = roots[2 * spectrum.near(roots) > NEGLIGIBLE * power.max()]
    floors = floor_near(spectrum, roots, subband.limits)
    sharp = roots[2 * spectrum.near(roots) > scorer.tone_penalty * floors]
    apart = spaced(sharp, (LOBE_BINS + 0.5) / subband.bins)
    return admitted(subband, (line_at(subband, root) for root in apart))


def add_lines(scorer: RegionScorer, fit: Fit) -> Offers:
    """Offer the fit with its sharp lines added, as lasting tones or shaped like their
    neighbours."""
    subband = scorer.subband
    lines = sharp_lines(scorer, fit)
    if len(fit.tones) + len(lines) > MOST_LINES:
        return
    if lines:
        yield scorer.trial([*fit.tones, *lines])
    if not (lines and fit.tones):
        return
    alike = [_like_its_neighbour(line, fit.tones) for line in lines]
    if any(tone.duration < subband.record.length for tone in alike):
        # One mode too few leaves several peaks, so modes are added one at a time.
        alike = alike[:1] if alike[0].decay else alike
        yield scorer.trial([*fit.tones, *admitted(subband, alike)])


def _like_its_neighbour(line: Tone, tones: Sequence[Tone]) -> Tone:
    near = min(tones, key=lambda tone: abs(tone.frequency - line.frequency))
    kind = DECAYING if near.decay else STEADY
    return near.as_kind(kind, frequency=line.frequency, decay=near.decay)
