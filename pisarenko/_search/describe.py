"""Describe one subband: give each of its regions its tones, the strongest first."""

import logging
from collections.abc import Sequence
from dataclasses import replace

from .._fit.fit import TRIAL_STEPS, Fit
from .._model.penalties import FEATURE
from .._model.thresholds import BRIEF, CLEARLY, NEGLIGIBLE, ROUGHNESS
from .choice import Choice, choose
from .colour import as_crowd, by_score, hides_its_floor, in_its_noise
from .description import Description, lead_of
from .moves.alias import at_best_aliases
from .moves.rigid import without_needless_profiles
from .moves.shared_edge import without_false_edges
from .moves.trend import with_best_trend
from .moves.wander import covering, is_too_broad, widened
from .region import Region
from .scorer import RegionScorer, named
from .singles import MOST_SWEEPS, as_singles
from .sketch import sketched
from .valleys import parted_at, wide_valleys
from .verdict import confirmed

log = logging.getLogger("pisarenko")

# The score of a whole subband tries each of its tones, in a time that grows with their cube.
MOST_JUDGED = 32


def _is_worth_another_choice(region: Region, scorer: RegionScorer) -> bool:
    """Return whether a region is new, or its floor has fallen so that another choice may win."""
    if region.is_open:  # the survey's weights are coarser than its own, so its peak may be noise
        is_reopened = region.tones and region.unexplained and not scorer.subband.is_steady
        return not (is_reopened and scorer.is_exact(scorer.current))
    if region.is_rigid and not region.is_exact and scorer.is_exact(scorer.current):
        return True  # its misfit was the leakage of tones that are out by now
    has_shapes = not all(tone.is_plain for tone in region.tones)
    if has_shapes and scorer.subband.is_steady and not region.was_steady:
        return True  # it had taken leakage for noise that changes
    if CLEARLY * scorer.level_in_record(scorer.current) > region.chosen_at:
        return False
    # A lower floor alone makes no misfit exact. Weights may, and so may the end of some leakage.
    rigid = scorer.trial(region.rigid, TRIAL_STEPS) if region.rigid else scorer.current
    return region.is_exact or not rigid or scorer.left_by(rigid) < NEGLIGIBLE


def _verdict_on(choice: Choice) -> str:
    """Return a choice in the words of the log."""
    if choice.valleys:
        return "to part it at " + ", ".join(f"{valley:.6g}" for valley in choice.valleys)
    return f"{named(choice.fit)}, which leaves {'only noise' if choice.is_exact else 'a misfit'}"


def _chosen_anew(region: Region, scorer: RegionScorer) -> tuple[Region, Fit]:
    """Return the region with the facts of a new choice, and the fit of that choice."""
    choice = choose(scorer)
    if log.isEnabledFor(logging.DEBUG):
        log.debug("from %.6g to %.6g: chose %s", scorer.low, scorer.high, _verdict_on(choice))
    tones = choice.fit.tones
    chosen = replace(
        region.covering(tone.band for tone in tones),
        unexplained=region.unexplained if len(tones) <= len(region.tones) else 0.0,
        rigid=choice.rigid,
        is_exact=choice.is_exact,
        was_steady=scorer.subband.is_steady,
        chosen_at=scorer.level_in_record(choice.fit),
        needs_wider_subband=False,
        valleys=choice.valleys,
    )
    return chosen, choice.fit


def _updated(region: Region, scorer: RegionScorer) -> tuple[Region, Fit]:
    """Return a region and its fit, chosen anew if that may help, and with its spline wide
    enough."""
    fit = scorer.current
    if _is_worth_another_choice(region, scorer):
        region, fit = _chosen_anew(region, scorer)
    elif region.is_open:
        region = replace(region, chosen_at=scorer.level_in_record(fit))
    elif not region.is_rigid:
        fit = covering(scorer, fit)
    if fit.tones and fit.tones[-1].is_spline:
        fit, (low, high) = widened(scorer, fit)
        needs_wider_subband = high - low > 2 * fit.tones[-1].half_bandwidth
        region = replace(region.covering([(low, high)]), needs_wider_subband=needs_wider_subband)
    return region, fit


def _with_region_described(description: Description, index: int) -> Description:
    """Return the description with one region brought up to date.

    In coloured noise the floor beside a region misleads, so there the score of the whole subband
    can veto a new choice.
    """
    before = description.regions[index]
    scorer = description.scorer(index)
    region, fit = _updated(before, scorer)
    described = description.with_region(index, region, fit)
    if fit is scorer.current or not description.has_colour or len(described.tones) > MOST_JUDGED:
        return described
    if before.tones and not description.noise.is_white and described.regions[index].is_rigid:
        settled = in_its_noise(described, turns=1)
        if lead_of(description, settled) > scorer.tone_penalty:
            return description.with_region(index, replace(before, chosen_at=0.0), scorer.current)
    # Enough tones can imitate any rumble, and leave no floor by which to tell.
    if len(fit.tones) > len(before.tones) and is_too_broad(scorer):
        bare = description.with_region(index, replace(region, is_exact=False), scorer.blank)
        return min(bare, in_its_noise(described), key=lambda each: each.score)
    return described


def _by_the_noise_alone(description: Description) -> Description:
    """Return the description refitted with weights that follow a brief blow in full.

    The usual weights allow for a misfit, which exact tones do not have. The new fit is kept only if
    the tones are still exact and have stayed within their errors.
    """
    subband, regions = description.subband, description.regions
    sounding = [index for index, region in enumerate(regions) if region.tones]
    are_exact = all(regions[index].is_exact and regions[index].is_rigid for index in sounding)
    if subband.noise_weights is None or subband.duty > BRIEF or not (sounding and are_exact):
        return description
    full = replace(subband, weights=subband.noise_weights, noise_weights=None, filling=None)
    refitted = replace(description, subband=full).jointly()
    before = description.scorer(sounding[0])
    rise = replace(refitted, subband=subband).left.energy - description.left.energy
    nats = before.in_nats(rise, before.current) * subband.duty
    scorers = map(refitted.scorer, sounding)
    is_sound = nats < FEATURE * len(sounding) and all(s.is_exact(s.current) for s in scorers)
    return refitted if is_sound else description


def _as_a_whole(description: Description, *, is_calm: bool) -> Description:
    """Return the description after the moves that concern all its regions together.

    The score of the whole waits until no region has changed, unless the floors cannot be trusted
    meanwhile.
    """
    if not description.subband.record.is_even:
        description = at_best_aliases(description)
    description = without_false_edges(without_needless_profiles(description))
    if description.subband.has_trend:
        description = with_best_trend(description)
    is_ready = is_calm or not description.subband.is_whole or hides_its_floor(description)
    if description.has_colour and is_ready and len(description.tones) <= MOST_JUDGED:
        return by_score(description)
    if not all(tone.is_plain for tone in description.tones):
        return as_crowd(description)
    return description


def _parted(description: Description, before: Sequence[Region]) -> Description:
    """Return the description with each region that holds several peaks parted into one for each."""
    parts: dict[int, list[Region]] = {}
    for index, region in enumerate(description.regions):
        is_grown = before[index].is_rigid or region.width > before[index].width
        is_spline = is_grown and not (region.is_rigid or region.is_overlaid)
        if not (is_spline or region.valleys):
            continue
        scorer = description.scorer(index)
        if valleys := wide_valleys(scorer) if is_spline else region.valleys:
            parts[index] = parted_at(valleys, region, scorer)
            description = description.with_region(index, region, scorer.blank)
    regions = (new for i, old in enumerate(description.regions) for new in parts.get(i, [old]))
    return replace(description, regions=tuple(regions)) if parts else description


def _each_described(description: Description) -> Description:
    """Describe each region, the strongest first, and repeat while that still gains much."""
    for _ in range(MOST_SWEEPS):
        description = as_singles(description)
        energy, before = description.left.energy, description.regions
        for index in sorted(range(len(before)), key=lambda index: -before[index].power):
            if before[index].tones or before[index].is_open:
                description = _with_region_described(description, index)
        has_profiles = len(before) > 1 and any(tone.profile for tone in description.tones)
        is_falling = has_profiles and ROUGHNESS * description.left.energy < energy
        if (parted := _parted(description, before)) is description and not is_falling:
            break
        description = parted
    return description


def _unless_the_noise_does_better(before: Description, after: Description) -> Description:
    """Return `after`, unless it has only parted a hump of coloured noise into wandering tones."""
    is_parted = len(after.regions) > len(before.regions)
    if not (is_parted and before.tones and hides_its_floor(before)):
        return after
    if lead_of(before, in_its_noise(after, turns=1)) < before.subband.record.penalties.tone:
        return after
    closed = (replace(each, chosen_at=0.0) if each.is_open else each for each in before.regions)
    return replace(before, regions=tuple(closed))


def describe(description: Description) -> Description:
    """Return a subband's description after one more turn for each region that is new or holds a
    tone.
    """
    before = sketched(description)
    description = _unless_the_noise_does_better(before, _each_described(before))
    is_changed = description.outline != before.outline
    if is_changed and len(before.regions) > 1:
        description = description.jointly()
    is_calm = not (is_changed or any(region.is_open for region in before.regions))
    description = _as_a_whole(description, is_calm=is_calm)
    return confirmed(_by_the_noise_alone(description))
