"""Make the shaped tones of a subband rigid all at once, where each has its profile for the others.

The skirts of modes that start together add up to a click. Their profiles can share that click out
in many ways, and then no one of them can do without its own.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

from ..._fit.fit import TRIAL_STEPS
from ..._model.envelopes import DRIFTING
from ..._model.profile import Pieces
from ..._model.thresholds import MISFIT
from ..._model.tone import Tone
from ..description import Description, lead_of
from ..improvement import improved, one_tone
from ..scorer import RegionScorer
from .shared_edge import without_false_edges


def _rigid_for(scorer: RegionScorer) -> Tone | None:
    """Return the rigid tone that explains nearly all of the scorer's one tone, if there is one."""
    (tone,), (one, _) = scorer.current.tones, one_tone(scorer)
    if isinstance(tone.profile, Pieces):  # whose edges may have been moved to their very samples
        starts = [each.gated(tone.onset, tone.end) for each in one.tones]
        if tone.profile.bends:
            starts.append(tone.as_kind(DRIFTING, drift=tone.profile.drift))
        one = scorer.best([one, *(scorer.trial([each], TRIAL_STEPS) for each in starts)]) or one
    is_near = one.tones and scorer.holds(one.tones[0]) and scorer.left_by(one) < MISFIT
    return improved(scorer, one, may_add=False).tones[0] if is_near else None


def _rigid_tones(scorer: RegionScorer) -> Iterator[Tone]:
    """Yield the tones of a region, each as a rigid one if it can be."""
    fit = scorer.current
    for index, tone in enumerate(fit.tones):
        is_free = not tone.is_rigid and (len(fit.tones) == 1 or not tone.row)
        yield (is_free and _rigid_for(replace(scorer, current=fit.of_only(index)))) or tone


def without_needless_profiles(description: Description) -> Description:
    """Return the description with rigid tones for the others, if that lowers its score."""
    offer, subband = description, description.subband
    for index, region in enumerate(description.regions):
        may_be_exact = region.is_exact or subband.is_whole or subband.is_steady
        if not may_be_exact or all(tone.is_rigid for tone in region.tones):
            continue
        tones = list(_rigid_tones(description.scorer(index)))
        if any(new is not old for new, old in zip(tones, region.tones, strict=True)):
            fit = offer.scorer(index).current.refitted(tones, steps=0)
            offer = offer.with_region(index, replace(region, chosen_at=math.inf), fit)
    if offer is description:
        return description
    offer = without_false_edges(offer.jointly())
    # What a rigid tone leaves of a wandering one could pass for coloured noise, and then hide it.
    before, after = (sum(tone.is_spline for tone in each.tones) for each in (description, offer))
    if after < before and not offer.noise.is_white:
        return description
    return offer if lead_of(offer, description) > 0 else description
