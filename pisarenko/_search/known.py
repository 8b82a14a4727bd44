"""Tones at known frequencies, which are never sought and never taken out of the model.

Every fit in their subband fits their amplitudes too, as it does the trend. So the search sees only
what they cannot explain.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from .._checks import Array
from .._fit.fit import fit_of
from .._model.envelopes.known import known_tone
from .._model.penalties import FEATURE
from .._model.record import Record
from .._model.tone import Tone
from .description import Description
from .errors import with_errors
from .region import Region, regions_for

# In bins. A tone that is so near to a known frequency is that one.
SAME_BINS = 0.25


def known_regions(record: Record) -> tuple[Region, ...]:
    return regions_for([known_tone(each, record.length) for each in record.known], chosen_at=0.0)


def without_known_lines(regions: Sequence[Region], record: Record) -> Iterator[Region]:
    """Yield the regions that are exact and rigid, without their steady tones at known
    frequencies."""
    known = np.array(record.known)

    def is_known(tone: Tone) -> bool:
        is_near = np.abs(known - tone.frequency).min() * record.length < SAME_BINS
        return is_near and tone.is_plain and tone.span >= record.length

    for region in regions:
        tones = tuple(tone for tone in region.tones if not is_known(tone))
        if tones and region.is_exact and not any(tone.row for tone in tones):
            yield replace(region, tones=tones, left=None)


def judged(tone: Tone) -> Tone:
    """Return a known tone marked as significant or not.

    Its frequency has been tried once, so it pays the penalty of a feature and not that of a search.
    """
    variance = float(tone.covariance[:2, :2].trace())
    return tone._replace(significant=bool(abs(tone.coefficients[0]) ** 2 > FEATURE * variance))


def _with_known_fitted(description: Description, known: list[Tone], filters: Array) -> Description:
    start = fit_of(description.subband, known, description.trend, description.residual)
    description = description.with_tones(known, start.refitted(known, filters=filters, steps=0))
    description = with_errors(description)
    regions = (
        replace(region, tones=tuple(map(judged, region.tones))) if region.is_known else region
        for region in description.regions
    )
    return replace(description, regions=tuple(regions))


def beside_known(
    change: Callable[[Description], Description], description: Description
) -> Description:
    """Apply a change to a description's other regions, and then fit its known tones again."""
    fixed = [region for region in description.regions if region.is_known]
    if not fixed:
        return change(description)
    known = [tone for region in fixed for tone in region.tones]
    before = replace(
        description,
        subband=replace(description.subband, known=tuple(known)),
        regions=tuple(region for region in description.regions if not region.is_known),
    )
    after = change(before)
    # Its fits have kept no amplitudes of the known tones, so their changes are put back.
    residual = before.as_fit.target - (after.as_fit.target - after.residual)
    whole = replace(
        after,
        subband=replace(after.subband, known=()),
        regions=tuple(sorted([*fixed, *after.regions], key=lambda region: region.middle)),
        residual=residual,
    )
    return _with_known_fitted(whole, known, after.noise.filters)
