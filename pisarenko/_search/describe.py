"""Describe one subband: give each of its regions its tones, the strongest first."""

from dataclasses import replace

from .._model.penalties import FEATURE
from .choice import choose
from .colour import as_crowd, by_score, in_its_noise, with_best_trend
from .description import Description
from .moves.alias import at_best_aliases
from .moves.edge import move_edges
from .moves.shape import TRIAL_STEPS, simplify
from .moves.wander import covering, is_too_broad, widened
from .region import Region
from .rows import with_exact_rows
from .scope import Scope
from .sketch import sketched
from .verdict import confirmed

# A region's tones are chosen anew once its floor has fallen by this factor.
CLEARER = 4.0
# That is not worth it for a wandering tone if the best other description leaves more than this.
PROMISING = 0.01
# Weights that spread the noise over more than this share of the time have little left to gain.
EVEN_DUTY = 0.1
# A check by the score refits all tones, so with more than so many each stands by its floor alone.
MOST_SCORED = 24


def _was_misled(scope: Scope) -> bool:
    """Whether leakage, which has gone by now, has given its tones wrong edges or needless rates."""
    fit = scope.current
    if all(tone.is_plain and tone.span == scope.subband.record.length for tone in fit.tones):
        return False
    return scope.best([fit, *move_edges(scope, fit), *simplify(scope, fit)]) is not fit


def _is_worth_another_choice(region: Region, scope: Scope) -> bool:
    """Whether it is new, or its floor has fallen so far that another description may now show."""
    if region.is_open:  # the survey's weights are coarser than its own, so its peak may be noise
        is_reopened = region.tones and region.unexplained and not scope.subband.is_steady
        return not (is_reopened and scope.is_exact(scope.current))
    if scope.subband.is_steady and region.is_promising and not region.is_proven:
        return True
    if scope.subband.is_steady and not region.is_exact:  # its misfit may only have been leakage
        fit = (
            scope.trial(region.rigid or region.tones, TRIAL_STEPS)
            if region.rigid or region.is_rigid
            else None
        )
        if fit and scope.is_exact(fit):
            return True
    level = scope.floor(scope.current).level * scope.subband.to_level
    if CLEARER * level > region.chosen_at:
        return region.is_proven and _was_misled(scope)
    if not (region.is_exact or region.rigid):
        return scope.left_by(scope.current) < PROMISING
    # A lower floor alone makes no misfit exact. Weights may, and so may the end of some leakage.
    fit = scope.trial(region.rigid, TRIAL_STEPS) if region.rigid else None
    return not fit or scope.left_by(fit) < PROMISING


def _with_region_described(description: Description, index: int) -> Description:
    region, scope = description.regions[index], description.scope(index)
    fit, to_level = scope.current, description.subband.to_level
    if _is_worth_another_choice(region, scope):
        choice, is_steady = choose(scope), scope.subband.is_steady
        fit = choice.fit
        region = replace(
            region,
            low=min([region.low, *(tone.frequency - tone.half_bandwidth for tone in fit.tones)]),
            high=max([region.high, *(tone.frequency + tone.half_bandwidth for tone in fit.tones)]),
            unexplained=region.unexplained * (len(fit.tones) <= len(region.tones)),
            rigid=choice.rigid,
            is_exact=choice.is_exact,
            is_proven=choice.is_exact and is_steady,
            is_promising=choice.is_promising and not is_steady,
            chosen_at=scope.floor(fit).level * to_level,
            is_cramped=False,
        )
    elif region.is_open:
        region = replace(region, chosen_at=scope.floor(fit).level * to_level)
    elif not region.is_rigid:
        fit = covering(scope, fit)
    elif region.is_proven and any(tone.row for tone in fit.tones):  # they may have moved apart
        fit = with_exact_rows(scope, fit)
    if fit.tones and fit.tones[-1].is_spline:
        fit, (low, high) = widened(scope, fit)
        is_cramped = high - low > 2 * fit.tones[-1].half_bandwidth
        low, high = min(region.low, low), max(region.high, high)
        region = replace(region, low=low, high=high, is_cramped=is_cramped)
    described = description.with_region(index, region, fit)
    if not description.has_colour or len(described.tones) > MOST_SCORED:
        return described
    # Where the noise is coloured the floors mislead, so a new choice must not raise the score.
    if scope.current.tones and not description.noise.is_white:
        settled = in_its_noise(described, turns=1)
        if settled.score > description.score + scope.tone_penalty:
            kept = replace(description.regions[index], chosen_at=0.0)
            return description.with_region(index, kept, scope.current)
    # Enough tones can imitate any rumble, and leave no floor by which to tell.
    if len(fit.tones) > len(scope.current.tones) and is_too_broad(scope):
        bare = description.with_region(index, replace(region, is_exact=False), scope.blank)
        return min(bare, in_its_noise(described), key=lambda each: each.score)
    return described


def _by_the_noise_alone(description: Description) -> Description:
    """Exact tones have no misfit to allow for, so their weights may follow the noise in full.

    That holds only if they are exact with those weights too, and stay within their errors.
    """
    subband, regions = description.subband, description.regions
    sounding = [index for index, region in enumerate(regions) if region.tones]
    are_exact = all(regions[index].is_exact and regions[index].is_rigid for index in sounding)
    if subband.noise_weights is None or subband.duty > EVEN_DUTY or not (sounding and are_exact):
        return description
    full = replace(subband, weights=subband.noise_weights, noise_weights=None, filling=None)
    refitted = replace(description, subband=full).jointly()
    before = description.scope(sounding[0])
    rise = replace(refitted, subband=subband).left.energy - description.left.energy
    nats = rise * subband.parts / 2 * subband.duty / before.floor(before.current).level
    scopes = map(refitted.scope, sounding)
    is_sound = nats < FEATURE * len(sounding) and all(s.is_exact(s.current) for s in scopes)
    return refitted if is_sound else description


def describe(description: Description) -> Description:
    """The description after one more look at each region that holds a tone, or is new."""
    description = sketched(description)
    before = description.outline
    regions, was_open = description.regions, any(each.is_open for each in description.regions)
    for index in sorted(range(len(regions)), key=lambda index: -regions[index].power):
        if regions[index].tones or regions[index].is_open:
            description = _with_region_described(description, index)
    is_changed = before != description.outline
    if is_changed and len(regions) > 1:
        description = description.jointly()
    if not description.subband.record.is_even:
        description = at_best_aliases(description)
    if description.subband.has_trend:
        description = with_best_trend(description)
    is_calm = not (was_open or is_changed) or not description.subband.is_whole
    if description.has_colour and is_calm and len(description.tones) <= 2 * MOST_SCORED:
        description = by_score(description)
    elif not all(tone.is_plain for tone in description.tones):
        description = as_crowd(description)
    return confirmed(_by_the_noise_alone(description))
