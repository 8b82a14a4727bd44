"""Start steady tones at the roots of the smallest eigenvector."""

from collections.abc import Sequence

import numpy as np

from ..._checks import Array
from ..._fit.fit import Fit
from ..._fit.subband import Subband
from ..._lines.fitted_covariance import fitted_spectrum
from ..._lines.lines import roots_between
from ..._model.envelopes import DECAYING, STEADY
from ..._model.envelopes.steady import steady_tone
from ..._model.tone import Tone
from ..._survey.floor import floor_near
from ..scope import Scope
from . import Offers
from .edge import with_edges

# Bins on each side of a region that its autocovariance takes in, so that no tone lies at its end.
MARGIN_BINS = 2
# A region is some twenty times as wide as its peak, so this order places its strongest line well.
STRONGEST_ORDER = 96
# In bins: roots of a plain autocovariance, and of a fitted one, that are nearer are one tone.
SAME_LINE, SAME_FITTED_LINE = 2.5, 0.3
# A decomposition is worth its time if one of so many of the highest points stands out.
HIGHEST_POINTS = 4
# A root may lie so far from the top of its peak that the periodogram there has this share of it.
OFF_PEAK = 0.5
# Lines under this share of the highest may be its sidelobes, and wait until it is out.
FAINTEST_LINE = 0.01
# More lines than this in one region are the sidebands of one tone, and would take long to fit.
MOST_LINES = 64
# A covariance is fitted to a region of at most so many bins, in this many samples for each.
WIDEST_CROWD, SAMPLES_PER_BIN = 32, 2.5
# It takes so many samples, and sees down to this share of their power, where rounding takes over.
FEWEST_SAMPLES, DEPTH = 4, 1e-8


def _apart(frequencies: Array, distance: float) -> list[float]:
    """Each of them that is so far from all earlier ones that are kept."""
    kept: list[float] = []
    for frequency in frequencies.tolist():
        if all(abs(frequency - other) > distance for other in kept):
            kept.append(frequency)
    return kept


def roots_in(scope: Scope, fit: Fit, low: float, high: float, most_order: int) -> Array:
    """Of what the fit leaves in a part of the subband's spectrum, the most powerful first."""
    margin = MARGIN_BINS / scope.subband.bins
    roots, _ = roots_between(fit.spectrum, low - margin, high + margin, most_order)
    return roots[(low - margin / 2 <= roots) & (roots <= high + margin / 2)]


def line_at(subband: Subband, cycles: float) -> Tone:
    record, frequency = subband.record, subband.frequency(cycles)
    if not record.is_complex:  # on 0 or ½ itself a real tone could not move
        frequency = np.clip(frequency, 0.25 / record.length, 0.5 - 0.25 / record.length)
    return steady_tone(float(frequency), record.length)


def strongest_line(scope: Scope, fit: Fit) -> Tone:
    """At the strongest root of what the fit leaves."""
    low, high = scope.subband.interval(scope.low, scope.high)
    roots = roots_in(scope, fit, low, high, min(scope.most_order, STRONGEST_ORDER))
    is_inside = (low <= roots) & (roots <= high)  # one in the margin may be a neighbour's
    roots = roots[is_inside] if is_inside.any() else roots
    return line_at(scope.subband, roots[0] if len(roots) else scope.subband.cycles(scope.middle))


def sharp_lines(scope: Scope, fit: Fit) -> list[Tone]:
    """Steady tones at the roots of what the fit leaves, if they stand out of the rest of it."""
    spectrum, subband = fit.spectrum, scope.subband
    low, high = scope.interval(fit)
    power = spectrum.between(low, high)
    tops = low + np.argsort(power)[-HIGHEST_POINTS:] / spectrum.size
    ratios = spectrum.around(tops, np.zeros(1))[:, 0] / floor_near(spectrum, tops, subband.limits)
    if ratios.max() < scope.tone_penalty:
        return []
    roots = roots_in(scope, fit, low, high, scope.most_order)
    heights = spectrum.around(roots, np.zeros(1))[:, 0]
    roots = roots[heights > OFF_PEAK * FAINTEST_LINE * power.max()]
    heights = spectrum.around(roots, np.zeros(1))[:, 0]
    floors = floor_near(spectrum, roots, subband.limits)
    sharp = roots[heights > OFF_PEAK * scope.tone_penalty * floors]
    lines = (line_at(subband, root) for root in _apart(sharp, SAME_LINE / subband.bins))
    return list(filter(subband.admits, lines))


def add_lines(scope: Scope, fit: Fit) -> Offers:
    """Those lines, which may last the record, or start and decay as their nearest tones do."""
    subband, lines = scope.subband, sharp_lines(scope, fit)
    if len(fit.tones) + len(lines) > MOST_LINES:
        return
    if lines:
        yield scope.trial([*fit.tones, *lines])
    if not (lines and fit.tones):
        return
    alike = [_like_its_neighbour(line, fit.tones) for line in lines]
    if any(tone.duration < subband.record.length for tone in alike):
        # One mode too few leaves several peaks, so modes are added one at a time.
        alike = alike[:1] if alike[0].decay else alike
        yield scope.trial([*fit.tones, *filter(subband.admits, alike)])


def _like_its_neighbour(line: Tone, tones: Sequence[Tone]) -> Tone:
    near = min(tones, key=lambda tone: abs(tone.frequency - line.frequency))
    kind = DECAYING if near.decay else STEADY
    return near.as_kind(kind, frequency=line.frequency, decay=near.decay)


def crowd(scope: Scope, fit: Fit, gate: tuple[int, int]) -> Offers:
    """Steady tones that are too close for a periodogram, from the roots of a fitted covariance."""
    bins = (scope.high - scope.low) * (gate[1] - gate[0])
    if bins > WIDEST_CROWD:
        return
    around = scope.baseband(fit).between(*gate)
    block = len(around.values) / (SAMPLES_PER_BIN * (bins + 2 * MARGIN_BINS))
    around = around.in_blocks(max(int(block), 1))
    values, step, count = around.values, around.step, len(around.values)
    if count < FEWEST_SAMPLES:
        return
    variance = max(scope.variance_in(around, fit), DEPTH * np.abs(values).max() ** 2)
    spectrum = fitted_spectrum(values, variance)
    roots, shares = roots_between(spectrum, -0.5, 0.5, min(2 * count, scope.most_order))
    is_clear = shares * spectrum.power.sum() * count > scope.tone_penalty * variance
    length = scope.subband.record.length
    lines = [
        steady_tone(scope.middle + root / step, length).gated(*gate)
        for root in _apart(roots[is_clear], SAME_FITTED_LINE / count)
    ]
    if len(lines := list(filter(scope.holds, lines))) > 1:
        yield with_edges(scope, lines)
