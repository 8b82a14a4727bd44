"""A first, rough description of new regions, so that none is judged by what the others leak."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import compress

from .._model.thresholds import BRIEF_MISFIT, MOST_BRIEF, NEAR_BINS, NEGLIGIBLE, SLOW_MODULATION
from .description import Description
from .gates import sure_gate
from .moves.lines import sharp_lines, strongest_line
from .moves.modes import modes, pencil_of
from .region import Region
from .series import with_series


def _is_line(region: Region, length: int) -> bool:
    """Whether it is too narrow for any but a slow modulation, and so likely holds one tone."""
    return region.width * length <= SLOW_MODULATION


def _clusters(description: Description) -> list[list[Region]]:
    """Runs of new regions whose skirts run into one another."""
    runs: list[list[Region]] = []
    for region in filter(lambda each: each.is_new, description.regions):
        last = runs[-1][-1] if runs else None
        if last and last.leaks_into(region):
            runs[-1].append(region)
        else:
            runs.append([region])
    length = description.subband.record.length
    return [run for run in runs if len(run) > 1 and not all(_is_line(r, length) for r in run)]


def _with_modes(description: Description, cluster: list[Region]) -> Description:
    """With those of the cluster's pencil shared out among the new regions, if a few explain it."""
    scope = description.scope_between(cluster[0].low, cluster[-1].high)
    pencil = pencil_of(scope, scope.blank, sure_gate(scope, scope.blank))
    count = pencil.count_for(NEGLIGIBLE / 2) if pencil else 0
    if not (pencil and 1 < count <= MOST_BRIEF):
        return description
    fit = scope.best(modes(scope, pencil, count))
    if not fit or scope.left_by(fit) > BRIEF_MISFIT:
        return description
    new = [region for region in description.regions if region.is_new]
    homes = [min(new, key=lambda each: each.distance(tone.frequency)) for tone in fit.tones]
    regions = tuple(
        replace(region, tones=tuple(compress(fit.tones, (home is region for home in homes))))
        if region in homes
        else region
        for region in description.regions
    )
    return replace(description, regions=regions, trend=fit.trend, residual=fit.residual)


def _with_lines(description: Description, most_bins: float = SLOW_MODULATION) -> Description:
    """With steady tones in each new region of at most so many bins."""
    length = description.subband.record.length
    regions = list(description.regions)
    for index, region in enumerate(regions):
        if region.is_new and region.width * length <= most_bins:
            scope = description.scope(index)
            left = description.left
            is_line = _is_line(region, length)
            lines = [strongest_line(scope, left)] if is_line else sharp_lines(scope, left)
            own = (line for line in lines if not region.distance(line.frequency))
            regions[index] = replace(region, tones=tuple(lines if is_line else own))
    described = replace(description, regions=tuple(regions)).jointly()
    return described.without([tone for tone in described.tones if not tone.coefficients.any()])


def is_comb(regions: Sequence[Region], length: int, power: float) -> bool:
    """Whether many new lines hold most of that power, so that each is the others' leakage."""
    lines = [region for region in regions if region.is_new and _is_line(region, length)]
    return len(lines) > MOST_BRIEF and sum(line.power for line in lines) > power / 2


def sketched_comb(description: Description) -> Description:
    """The survey has chained its closest lines, so those get their sketch too."""
    return _with_lines(description, 2 * NEAR_BINS)


def sketched(description: Description) -> Description:
    description = with_series(description)
    for cluster in _clusters(description):
        if all(region in description.regions for region in cluster):  # none has a mode by now
            description = _with_modes(description, cluster)
    return _with_lines(description)
