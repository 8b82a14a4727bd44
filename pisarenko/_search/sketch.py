"""A first, rough description of new regions, so that none is judged by what the others leak."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import compress

from .._model.thresholds import BRIEF_MISFIT, MOST_BRIEF, NEAR_BINS, NEGLIGIBLE, SLOW_MODULATION
from .description import Description
from .gates import inner_gate
from .moves.lines import sharp_lines, strongest_line
from .moves.modes import modes, pencil_of
from .region import Region
from .series import with_series


def _is_line(region: Region, length: int) -> bool:
    """Return whether a region is too narrow for a fast modulation, and so likely holds one tone."""
    return region.width * length <= SLOW_MODULATION


def _clusters(description: Description) -> list[list[Region]]:
    """Return the runs of new regions whose skirts run into one another."""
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
    """Share the modes of a cluster's pencil out among its regions, if a few of them explain it."""
    scorer = description.scorer_between(cluster[0].low, cluster[-1].high)
    pencil = pencil_of(scorer, scorer.blank, inner_gate(scorer, scorer.blank))
    count = pencil.count_for(NEGLIGIBLE / 2) if pencil else 0
    if not (pencil and 1 < count <= MOST_BRIEF):
        return description
    fit = scorer.best(modes(scorer, pencil, count))
    if not fit or scorer.left_by(fit) > BRIEF_MISFIT:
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
    """Give steady tones to each new region of at most so many bins."""
    length = description.subband.record.length
    regions = list(description.regions)
    for index, region in enumerate(regions):
        if region.is_new and region.width * length <= most_bins:
            scorer = description.scorer(index)
            left = description.left
            is_line = _is_line(region, length)
            lines = [strongest_line(scorer, left)] if is_line else sharp_lines(scorer, left)
            own = (line for line in lines if not region.distance(line.frequency))
            regions[index] = replace(region, tones=tuple(lines if is_line else own))
    described = replace(description, regions=tuple(regions)).jointly()
    return described.without([tone for tone in described.tones if not tone.coefficients.any()])


def is_comb(regions: Sequence[Region], length: int, power: float) -> bool:
    """Return whether many new lines hold most of that power, so that each is the others'
    leakage."""
    lines = [region for region in regions if region.is_new and _is_line(region, length)]
    return len(lines) > MOST_BRIEF and sum(line.power for line in lines) > power / 2


def sketched_comb(description: Description) -> Description:
    """Sketch the lines of a comb, also where the survey has chained several into one region."""
    return _with_lines(description, 2 * NEAR_BINS)


def sketched(description: Description) -> Description:
    """Return the description with a first, rough guess in each new region that allows one."""
    description = with_series(description)
    for cluster in _clusters(description):
        if all(region in description.regions for region in cluster):  # none has a mode by now
            description = _with_modes(description, cluster)
    return _with_lines(description)
