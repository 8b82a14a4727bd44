"""What no floor can show: tones in coloured noise, in a crowd, or as slow as the trend.

These are judged by the score of a whole subband, each description in its own noise.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from .._checks import Band
from .._fit.fit import Fit, fit_of
from .._lines.lines import default_order, roots_between
from .._model.envelopes import STEADY
from .._model.thresholds import FEWEST_FOR_FLOOR, LOBE_BINS
from .._survey.floor import floor_near
from .choice import all_modes
from .description import Description, scores_of
from .improvement import improved, one_tone
from .moves.lines import line_at
from .moves.modes import modes, pencil_of
from .region import regions_for
from .verdict import SLOW_BINS, evidences

# The tones and the noise are fitted in turn at most so often. Each turn gains some 20 dB.
MOST_TURNS = 6
# In so few samples a crowd of tones looks like noise, and a pencil of all of them is cheap.
SHORT_RECORD = 400
# Only so many of the strongest regions are tried with a tone more, since each try fits them all.
REGIONS_SPLIT = 3
# Each tone is tried without its rates if there are up to so many, for the same reason.
MOST_SIMPLIFIED = 3
# One pass adds at most so many tones, which bounds its time.
MOST_ADDED = 12
# No change of the noise undoes a lead of so many times the penalty of a tone.
CERTAIN_PENALTIES = 4

Descriptions = Iterator[Description | None]


def in_its_noise(description: Description, turns: int = MOST_TURNS) -> Description:
    """Fit the tones and the noise in turn, since each shows the other more clearly.

    Half a nat is what one free number explains by chance, so a smaller fall of the score ends that.
    """
    for _ in range(turns):
        if description.noise.is_white:
            break
        again = description.jointly(description.noise.filters)
        fall = description.score - again.score
        description = again if fall > 0 else description
        if not fall > 0.5:
            break
    return description


def better(
    description: Description, offers: Iterable[Description | None], margin: float = 0.0
) -> Description:
    """Return the offer with the lowest score if it wins by over the margin, and else the
    description.
    """
    rivals = [description, *(in_its_noise(offer, turns=1) for offer in offers if offer)]
    scores = scores_of(rivals)
    best = int(np.argmin(scores))
    return in_its_noise(rivals[best]) if scores[0] - scores[best] > margin + 0.5 else description


def with_line(description: Description, cycles: float) -> Description | None:
    """Return the description with one more steady tone, which the next pass may give
    another shape."""
    regions = regions_for([line_at(description.subband, cycles)], chosen_at=math.inf)
    offer = replace(description, regions=(*description.regions, *regions)).jointly()
    return offer if offer.tones[-1].coefficients.any() else None


def _with_any_shape(description: Description, cycles: float) -> Description | None:
    """Return the description with one more tone, which may have any rigid shape."""
    frequency = description.subband.frequency(cycles)
    half = SLOW_BINS / 2 / description.subband.record.length
    fit, _ = one_tone(description.scorer_between(frequency - half, frequency + half))
    return description.with_new(fit, chosen_at=0.0).jointly() if fit.tones else None


def _searched(description: Description) -> tuple[float, float]:
    """Return the part of the subband's spectrum in which it may add tones."""
    subband = description.subband
    record = description.subband.record
    if not subband.is_whole:
        return 0.0, 4 * SLOW_BINS / subband.bins
    return record.band


def likeliest_roots(description: Description, band: Band, count: int) -> list[tuple[float, float]]:
    """Return the strongest roots, and those that are highest over the floor or over the noise's
    colour.

    There are `count` of each kind. Each comes with the most that it stands out by, and the
    strongest is the first.
    """
    subband = description.subband
    spectrum = description.left.spectrum
    noise = description.noise
    order = min(2 * default_order(subband.bins), description.most_order)
    roots, _ = roots_between(spectrum, *band, order)
    if subband.has_trend:
        roots = roots[roots * subband.bins > len(description.trend) / 2]
    heights = spectrum.near(roots)
    ratios = [heights / floor_near(spectrum, roots, subband.limits)]
    if subband.record.is_even:
        ratios.append(heights / noise.colour(roots) / (noise.variance + subband.least_level))
        # The noise's filter may have taken a line for a resonance.
        sides = noise.colour(roots[:, None] + np.array([-LOBE_BINS, LOBE_BINS]) / subband.bins)
        ratios.append(noise.colour(roots) / sides.max(axis=1))
    chosen = {
        *range(len(roots))[:count],
        *(i for each in ratios for i in (-each).argsort()[:count]),
    }
    return [(roots[index], max(each[index] for each in ratios)) for index in sorted(chosen)]


def _additions(description: Description) -> Descriptions:
    """Offer one more tone at each of the likeliest roots. In very few samples a tone hides its
    floor.
    """
    subband = description.subband
    least = subband.record.penalties.hopeful if subband.count > FEWEST_FOR_FLOOR else 0.0
    for rank, (root, ratio) in enumerate(likeliest_roots(description, _searched(description), 1)):
        if ratio > least:
            yield with_line(description, root)
            if rank == 0 and subband.is_whole and subband.count <= SHORT_RECORD:
                yield _with_any_shape(description, root)


def splits(description: Description) -> Iterator[tuple[int, Fit]]:
    """Yield, for each of the strongest regions, its index and a fit of one tone more than
    it has."""
    regions = description.regions
    plain = [
        i for i, each in enumerate(regions) if each.tones and not any(t.row for t in each.tones)
    ]
    for index in sorted(plain, key=lambda index: -regions[index].power)[:REGIONS_SPLIT]:
        scorer = description.scorer(index)
        tones = regions[index].tones
        pencil = pencil_of(scorer, scorer.current, (tones[0].onset, tones[0].end))
        for fit in modes(scorer, pencil, len(tones) + 1) if pencil else ():
            if fit and len(fit.tones) == len(tones) + 1:
                yield index, fit


def hides_its_floor(description: Description) -> bool:
    """Return whether a subband is short and its noise coloured, so that only the score can judge
    it.
    """
    return description.subband.count <= SHORT_RECORD and not description.noise.is_white


def _as_more(description: Description) -> Descriptions:
    """Offer each region with one tone more, where no floor could have shown that it needs one."""
    if hides_its_floor(description):
        for index, fit in splits(description):
            region = replace(description.regions[index], chosen_at=0.0)
            yield description.with_region(index, region, fit)


def _all_at_once(description: Description) -> Descriptions:
    """Offer the modes of one pencil of the whole record in the place of all its tones."""
    subband = description.subband
    tried = tuple(region for region in description.regions if not region.tones)
    bare = replace(description.without(description.tones), regions=tried)
    scorer = bare.scorer_between(*subband.record.band)
    fit = all_modes(scorer)
    hopeless = description.score + CERTAIN_PENALTIES * subband.record.penalties.tone
    if fit and bare.with_new(fit, chosen_at=math.inf).score < hopeless:
        yield bare.with_new(improved(scorer, fit, may_add=True), chosen_at=math.inf)


def _is_beyond_doubt(description: Description) -> bool:
    """Return whether the tones are exact and leave white noise, and cannot be imitating other
    modes.

    Shaped tones, tones in gates, and several kinds side by side may be such an imitation.
    """
    length = description.subband.record.length
    is_little = description.left.energy < description.as_fit.energies.sum()
    return (
        description.noise.is_white
        and is_little
        and all(region.is_exact for region in description.regions)
        and all(len({tone.envelope for tone in r.tones}) < 2 for r in description.regions)
        and all(tone.span == length and not tone.profile for tone in description.tones)
    )


def as_crowd(description: Description) -> Description:
    """Return a short record with all its tones found at once, if that scores better.

    In a crowd each tone is the others' noise, so they cannot be found one by one.
    """
    subband = description.subband
    is_short = subband.is_whole and subband.record.is_even and subband.count <= SHORT_RECORD
    if not is_short or _is_beyond_doubt(description):
        return description
    return better(description, _all_at_once(description))


def _removals(description: Description) -> Descriptions:
    """Offer the description without each tone that is in doubt, and without the rates of each."""
    certain = CERTAIN_PENALTIES * description.subband.record.penalties.tone
    for tone, nats in zip(description.tones, evidences(description), strict=True):
        if nats < certain and tone.significant:
            yield description.without([tone]).jointly()
    # A rate that was chosen against a floor may only imitate coloured noise.
    for tone in description.tones if len(description.tones) <= MOST_SIMPLIFIED else ():
        if not (tone.is_plain or tone.row or description.noise.is_white):
            start = fit_of(description.subband, [tone], description.trend, description.residual)
            fit = start.refitted([tone.as_kind(STEADY)], steps=0)
            yield description.with_tones([tone], fit).jointly(description.noise.filters)


def by_score(description: Description) -> Description:
    """Add and take out tones while that lowers the score, and fit them for the colour of
    the noise."""
    subband = description.subband
    description = as_crowd(in_its_noise(description))
    description = better(description, _as_more(description))
    for _ in range(MOST_ADDED):
        if description.noise.is_white and subband.count > FEWEST_FOR_FLOOR:
            break  # the survey has seen all that there is
        more = better(description, _additions(description), description.chance_nats)
        if more is description:
            break
        description = more
    while (fewer := better(description, _removals(description))) is not description:
        description = fewer
    return description
