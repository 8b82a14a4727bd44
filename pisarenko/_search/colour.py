"""What no floor can show: tones in coloured noise, in a crowd, or as slow as the trend.

These are judged by the score of a whole subband, each description in its own noise.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from .._checks import Band
from .._fit.fit import Fit, fit_of
from .._lines.lines import default_order, roots_between
from .._model.envelopes import STEADY
from .._model.trend import MOST_TERMS
from .._survey.floor import floor_near
from .choice import all_modes, choose, improved, one_tone
from .description import Description
from .moves.lines import line_at
from .moves.modes import modes, pencil_of
from .region import Region, regions_for
from .verdict import SLOW_BINS, evidences

# The tones and the noise are fitted in turn at most so often. Each turn gains some 20 dB.
TURNS = 6
# In nats. Smaller gains are not worth another round.
LEAST_GAIN = 0.5
# In so few samples a crowd of tones looks like noise, and a pencil of all of them is cheap.
SHORT = 400
# A root is worth a fit if it stands out by this share of a tone's penalty.
HOPEFUL = 0.5
# So many of the strongest regions are tried with a tone more.
MOST_SPLIT = 3
# At most so many tones are added in one pass.
MOST_ADDED = 8
# A tone with this many times its penalty against the floor beside it is not put to the score.
CERTAIN = 3.0
# Samples that each term of the trend needs.
SAMPLES_PER_TERM = 6
# A tone with fewer cycles than this in the record may be a bend of the trend.
SLOW_CYCLES = 2.0

Offers = Iterator[Description | None]


def in_its_noise(description: Description, turns: int = TURNS) -> Description:
    """The tones and the noise fitted in turn, since each shows the other more clearly."""
    for _ in range(turns):
        if description.noise.is_white:
            break
        again = description.jointly(description.noise.filters)
        gain = description.score - again.score
        description = again if gain > 0 else description
        if not gain > LEAST_GAIN:
            break
    return description


def _better(
    description: Description, offers: Offers, least_gain: float = LEAST_GAIN
) -> Description:
    fitted = (in_its_noise(offer, turns=1) for offer in offers if offer)
    best = min(fitted, key=lambda offer: offer.score, default=description)
    return in_its_noise(best) if best.score < description.score - least_gain else description


def _with_new(description: Description, low: float, high: float) -> Description:
    return replace(description, regions=(*description.regions, Region(low, high)))


def _with_line(description: Description, cycles: float) -> Description | None:
    """With a steady tone more, which may get another shape in the next pass."""
    regions = regions_for([line_at(description.subband, cycles)], chosen_at=math.inf)
    offer = replace(description, regions=(*description.regions, *regions)).jointly()
    return offer if offer.tones[-1].coefficients.any() else None


def _with_any_shape(description: Description, cycles: float) -> Offers:
    """With a region more, whose tones may have any shape that has a few rates."""
    frequency = description.subband.frequency(cycles)
    half = SLOW_BINS / 2 / description.subband.record.length
    scope = _with_new(description, frequency - half, frequency + half).scope(-1)
    one, chosen = one_tone(scope)[0], choose(scope).fit
    for fit in (one, chosen) if len(chosen.tones) > 1 else (one,):
        if fit.tones and not any(tone.is_spline for tone in fit.tones):
            regions = (*description.regions, *regions_for(fit.tones, chosen_at=0.0))
            offer = replace(description, regions=regions, trend=fit.trend, residual=fit.residual)
            yield offer.jointly()


def _term_counts(description: Description) -> set[int]:
    """Those that may pay, going by what each further polynomial would take out of white noise."""
    subband, terms, left = description.subband, len(description.trend), description.left
    most = max(min(MOST_TERMS, subband.present // SAMPLES_PER_TERM), 2)
    rows = subband.trend[terms:most] * subband.roots
    level = float(np.median(left.spectrum.power))
    gains = (rows @ left.whitened[0]) ** 2 / ((rows**2).sum(axis=1) + 1e-300) / (2 * level)
    gains = (gains - subband.record.penalties.coefficient).cumsum()
    if not gains.max(initial=0) > 0:
        return set()
    return {terms + 1 + int(gains.argmax()), terms + 1 + int((gains > 0.9 * gains.max()).argmax())}


def _trends(description: Description) -> Offers:
    terms, length = len(description.trend), description.subband.record.length
    for count in sorted(_term_counts(description) | ({terms - 1, 1} - {0, terms})):
        yield description.jointly(terms=count)
    if slow := [tone for tone in description.tones if tone.frequency * length < SLOW_CYCLES]:
        bare = description.without(slow).jointly(terms=1)
        yield from (bare.jointly(terms=count) for count in sorted(_term_counts(bare)))
    for count in (1, 2) if terms > 2 else ():
        plain, top = description.jointly(terms=count), MOST_TERMS / 2 / description.subband.bins
        roots, _ = roots_between(plain.left.spectrum, 0.0, 2 * top, description.most_order)
        yield _with_line(plain, roots[0]) if len(roots) else None
        if len(roots) and description.subband.is_whole and description.subband.count <= SHORT:
            yield next(_with_any_shape(plain, roots[0]), None)


def with_best_trend(description: Description) -> Description:
    """With the trend's degree changed, its bends given to a slow tone, or taken from one."""
    offers = list(_trends(description))
    if not any(offers):
        return description
    settled = in_its_noise(description, turns=1)
    better = _better(settled, iter(offers))
    return description if better is settled else better


def _searched(description: Description) -> tuple[float, float]:
    """The part of the subband's spectrum that is its own to add tones in."""
    subband, record = description.subband, description.subband.record
    if not subband.is_whole:
        return 0.0, 4 * SLOW_BINS / subband.bins
    return record.band


def likeliest_roots(description: Description, band: Band, count: int) -> list[tuple[float, float]]:
    """So many of the strongest, and of those that are highest over either kind of noise.

    Each comes with the most that it stands out by. The strongest of all is the first.
    """
    subband, spectrum, noise = description.subband, description.left.spectrum, description.noise
    order = min(2 * default_order(subband.bins), description.most_order)
    roots, _ = roots_between(spectrum, *band, order)
    roots = roots[roots * subband.bins > len(description.trend) / 2] if subband.has_trend else roots
    heights = spectrum.around(roots, np.zeros(1))[:, 0]
    ratios = [heights / floor_near(spectrum, roots, subband.limits)]
    if subband.record.is_even:
        ratios.append(heights / noise.colour(roots) / (noise.variance + subband.least_level))
        # The noise's filter may have taken a line for a resonance.
        sides = noise.colour(roots[:, None] + np.array([-2, 2]) / subband.bins)
        ratios.append(noise.colour(roots) / sides.max(axis=1))
    chosen = {
        *range(len(roots))[:count],
        *(i for each in ratios for i in (-each).argsort()[:count]),
    }
    return [(roots[index], max(each[index] for each in ratios)) for index in sorted(chosen)]


def _additions(description: Description) -> Offers:
    subband = description.subband
    # In very few samples a tone raises its own floor, so all are worth a fit.
    is_tiny = subband.count <= SHORT / 4
    least = 0.0 if is_tiny else HOPEFUL * subband.record.penalties.tone
    for rank, (root, ratio) in enumerate(
        likeliest_roots(description, _searched(description), 1 + is_tiny)
    ):
        if ratio > least:
            yield _with_line(description, root)
        if ratio > least and not rank and subband.is_whole and subband.count <= SHORT:
            yield from _with_any_shape(description, root)


def splits(description: Description) -> Iterator[tuple[int, Fit]]:
    """For the strongest few regions, fits of one tone more than they have."""
    regions = description.regions
    plain = [
        i for i, each in enumerate(regions) if each.tones and not any(t.row for t in each.tones)
    ]
    for index in sorted(plain, key=lambda index: -regions[index].power)[:MOST_SPLIT]:
        scope, tones = description.scope(index), regions[index].tones
        pencil = pencil_of(scope, scope.current, (tones[0].onset, tones[0].end))
        for fit in modes(scope, pencil, len(tones) + 1) if pencil else ():
            if fit and len(fit.tones) == len(tones) + 1:
                yield index, fit


def _as_more(description: Description) -> Offers:
    """Coloured noise in a short record shows no floor by which a region could have been split."""
    if description.subband.count <= SHORT and not description.noise.is_white:
        for index, fit in splits(description):
            yield description.with_region(
                index, replace(description.regions[index], chosen_at=0.0), fit
            )


def _band_of_crowd(description: Description) -> Band | None:
    """All of a short record's band, or else that of its tones, if one pencil can take it in."""
    subband, regions = description.subband, [each for each in description.regions if each.tones]
    if not (subband.is_whole and subband.record.is_even):
        return None
    if subband.count <= SHORT:
        return subband.record.band
    low, high = min((r.low for r in regions), default=0), max((r.high for r in regions), default=0)
    return (low, high) if len(regions) > 1 and (high - low) * subband.count < SHORT / 4 else None


def _as_crowd(description: Description, band: Band) -> Offers:
    subband = description.subband
    tried = tuple(region for region in description.regions if not region.tones)
    bare = replace(description.without(description.tones), regions=tried)
    scope = _with_new(bare, *band).scope(-1)

    def described_by(fit: Fit) -> Description:
        regions = (*tried, *regions_for(fit.tones, chosen_at=math.inf))
        return replace(bare, regions=regions, trend=fit.trend, residual=fit.residual)

    fit = all_modes(scope)
    hopeless = description.score + CERTAIN * subband.record.penalties.tone
    if fit and described_by(fit).score < hopeless:
        yield described_by(improved(scope, fit, may_add=True))


def as_crowd(description: Description) -> Description:
    """With all tones found at once, if that is better. In a crowd each is the others' noise."""
    if not (band := _band_of_crowd(description)):
        return description
    tonal = description.as_fit.energies.sum()
    is_explained = description.noise.is_white and description.left.energy < tonal
    # Tones in gates, or of several kinds side by side, may only imitate modes that overlap.
    is_plain = all(
        region.is_exact and len({tone.envelope for tone in region.tones}) < 2
        for region in description.regions
    ) and all(tone.span == description.subband.record.length for tone in description.tones)
    return (
        description
        if is_explained and is_plain
        else _better(description, _as_crowd(description, band))
    )


def _removals(description: Description) -> Offers:
    certain = CERTAIN * description.subband.record.penalties.tone
    for tone, nats in zip(description.tones, evidences(description), strict=True):
        if nats < certain and tone.significant:
            yield description.without([tone]).jointly()
    # A rate that was chosen against a floor may only imitate coloured noise.
    for tone in description.tones if len(description.tones) <= MOST_SPLIT else ():
        if not (tone.is_plain or tone.row or description.noise.is_white):
            start = fit_of(description.subband, [tone], description.trend, description.residual)
            fit = start.refitted([tone.as_kind(STEADY)], steps=0)
            yield description.with_tones([tone], fit).jointly(description.noise.filters)


def _has_slow_peak(description: Description) -> bool:
    """Whether the residual stands out too near to 0 for the survey to have seen it."""
    subband, spectrum = description.subband, description.left.spectrum
    highest = spectrum.between(0.0, SLOW_BINS / subband.bins).max()
    return (
        subband.has_trend and highest > subband.record.penalties.tone * description.noise.variance
    )


def by_score(description: Description) -> Description:
    """With the tones added and taken out that lower the score, and fitted for its noise."""
    description = as_crowd(in_its_noise(description))
    description = _better(description, _as_more(description))
    if len(description.trend) == 2 and description.subband.count <= SHORT:
        description = _better(description, _additions(description.jointly(terms=1)))
    for _ in range(MOST_ADDED):
        if (
            description.noise.is_white
            and description.subband.count > SHORT / 4
            and not _has_slow_peak(description)
        ):
            break
        better = _better(description, _additions(description), LEAST_GAIN + description.chance_gain)
        if better is description:
            break
        description = better
    while (better := _better(description, _removals(description))) is not description:
        description = better
    return description
