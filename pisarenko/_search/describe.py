"""Describe one subband: give each of its regions its tones, the strongest first."""

from collections.abc import Sequence
from dataclasses import replace

from .._fit.fit import TRIAL_STEPS, Fit
from .._model.penalties import FEATURE
from .._model.thresholds import BRIEF, CLEARLY, MOST_BRIEF, NEGLIGIBLE, ROUGHNESS
from .choice import choose, is_needless
from .colour import as_crowd, by_score, hides_its_floor, in_its_noise
from .description import Description, lead_of
from .moves.alias import at_best_aliases
from .moves.edge import move_edges
from .moves.shape import simplify
from .moves.shared_edge import without_false_edges
from .moves.trend import with_best_trend
from .moves.wander import covering, widened
from .region import Region
from .scope import Scope
from .singles import MOST_SWEEPS, as_singles
from .sketch import sketched
from .valleys import parted_at, wide_valleys
from .verdict import confirmed

# The score of a whole subband tries each of its tones, in a time that grows with their cube.
MOST_JUDGED = 32


def _was_misled(scope: Scope) -> bool:
    """Whether leakage, which has gone by now, has given its tones wrong edges or needless rates."""
    fit = scope.current
    if all(tone.is_plain and tone.span == scope.subband.record.length for tone in fit.tones):
        return False
    return scope.best([fit, *move_edges(scope, fit), *simplify(scope, fit)]) is not fit


def _is_worth_another_choice(region: Region, scope: Scope) -> bool:
    """Whether it is new, or its floor has fallen so far that another description may now show."""
    if region.is_open:
        return True
    if region.is_rigid and not region.is_exact and scope.is_exact(scope.current):
        return True  # its misfit was the leakage of tones that are out by now
    # A spline may only have taken up the leakage of tones that are out by now.
    rigid = scope.trial(region.rigid, TRIAL_STEPS) if region.rigid else None
    if rigid and not region.is_rigid and is_needless(scope, scope.current, rigid):
        return True
    is_steadier = scope.subband.is_steady and not region.was_steady
    if not is_steadier and CLEARLY * scope.level_in_record(scope.current) > region.chosen_at:
        return region.is_proven and _was_misled(scope)
    if not (region.is_exact or region.rigid):
        return scope.left_by(scope.current) < NEGLIGIBLE
    # A lower floor alone makes no misfit exact. Weights may, and so may the end of some leakage.
    return not rigid or scope.left_by(rigid) < NEGLIGIBLE


def _chosen_anew(region: Region, scope: Scope) -> tuple[Region, Fit]:
    choice = choose(scope)
    is_steady = scope.subband.is_steady
    tones = choice.fit.tones
    chosen = replace(
        region.covering(tone.band for tone in tones),
        unexplained=region.unexplained if len(tones) <= len(region.tones) else 0.0,
        rigid=choice.rigid,
        is_exact=choice.is_exact,
        was_steady=is_steady,
        chosen_at=scope.level_in_record(choice.fit),
        is_cramped=False,
        valleys=choice.valleys,
    )
    return chosen, choice.fit


def _looked_at_again(region: Region, scope: Scope) -> tuple[Region, Fit]:
    """With its tones chosen anew if that may help, and with its spline as wide as it must be."""
    fit = scope.current
    if _is_worth_another_choice(region, scope):
        region, fit = _chosen_anew(region, scope)
    elif not region.is_rigid:
        fit = covering(scope, fit)
    if fit.tones and fit.tones[-1].is_spline:
        fit, (low, high) = widened(scope, fit)
        is_cramped = high - low > 2 * fit.tones[-1].half_bandwidth
        region = replace(region.covering([(low, high)]), is_cramped=is_cramped)
    return region, fit


def _with_region_described(description: Description, index: int) -> Description:
    """Where the noise is coloured the floors mislead, so a new choice must also suit the score."""
    before = description.regions[index]
    scope = description.scope(index)
    region, fit = _looked_at_again(before, scope)
    described = description.with_region(index, region, fit)
    if not description.has_colour or len(described.tones) > 2 * MOST_BRIEF:
        return described
    if before.tones and not description.noise.is_white and described.regions[index].is_rigid:
        settled = in_its_noise(described, turns=1)
        if lead_of(description, settled) > scope.tone_penalty:
            return description.with_region(index, replace(before, chosen_at=0.0), scope.current)
    return described


def _by_the_noise_alone(description: Description) -> Description:
    """Exact tones have no misfit to allow for, so their weights may follow a brief noise in full.

    That holds only if they are exact with those weights too, and stay within their errors.
    """
    subband, regions = description.subband, description.regions
    sounding = [index for index, region in enumerate(regions) if region.tones]
    are_exact = all(regions[index].is_exact and regions[index].is_rigid for index in sounding)
    if subband.noise_weights is None or subband.duty > BRIEF or not (sounding and are_exact):
        return description
    full = replace(subband, weights=subband.noise_weights, noise_weights=None, filling=None)
    refitted = replace(description, subband=full).jointly()
    before = description.scope(sounding[0])
    rise = replace(refitted, subband=subband).left.energy - description.left.energy
    nats = before.in_nats(rise, before.current) * subband.duty
    scopes = map(refitted.scope, sounding)
    is_sound = nats < FEATURE * len(sounding) and all(s.is_exact(s.current) for s in scopes)
    return refitted if is_sound else description


def _without_needless_profiles(description: Description) -> Description:
    """A profile may only make up for the other tones' rates, which have in turn made up for it."""
    offer = description
    for index, region in enumerate(description.regions):
        if region.rigid and any(tone.profile for tone in region.tones):
            fit = offer.scope(index).current.refitted(region.rigid, steps=0)
            offer = offer.with_region(index, replace(region, rigid=()), fit)
    if offer is description or len(description.tones) < 2:
        return description
    return min(without_false_edges(offer.jointly()), description, key=lambda each: each.score)


def _as_a_whole(description: Description, *, is_calm: bool) -> Description:
    """After the moves that concern all its regions. Where it can, the score waits for calm."""
    if not description.subband.record.is_even:
        description = at_best_aliases(description)
    description = without_false_edges(_without_needless_profiles(description))
    if description.subband.has_trend:
        description = with_best_trend(description)
    is_ready = is_calm or not description.subband.is_whole or hides_its_floor(description)
    if description.has_colour and is_ready and len(description.tones) <= MOST_JUDGED:
        return by_score(description)
    if not all(tone.is_plain for tone in description.tones):
        return as_crowd(description)
    return description


def _parted(description: Description, before: Sequence[Region]) -> Description:
    """With each region that has come to hold several peaks as a new region for each."""
    parts: dict[int, list[Region]] = {}
    for index, region in enumerate(description.regions):
        is_grown = before[index].is_rigid or region.width > before[index].width
        is_spline = is_grown and not (region.is_rigid or region.is_overlaid)
        if not (is_spline or region.valleys):
            continue
        scope = description.scope(index)
        if valleys := wide_valleys(scope) if is_spline else region.valleys:
            parts[index] = parted_at(valleys, region, scope)
            description = description.with_region(index, region, scope.blank)
    regions = (new for i, old in enumerate(description.regions) for new in parts.get(i, [old]))
    return replace(description, regions=tuple(regions)) if parts else description


def _each_described(description: Description) -> Description:
    """Again and again, while regions are parted or profiles halve the residual."""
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


def describe(description: Description) -> Description:
    """The description after one more look at each region that holds a tone, or is new."""
    before = sketched(description)
    description = _each_described(before)
    is_changed = description.outline != before.outline
    if is_changed and len(before.regions) > 1:
        description = description.jointly()
    is_calm = not (is_changed or any(region.is_open for region in before.regions))
    description = _as_a_whole(description, is_calm=is_calm)
    return confirmed(_by_the_noise_alone(description))
