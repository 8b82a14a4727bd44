"""More tones than the search has found, for a caller who asks for a number of them."""

from dataclasses import replace
from functools import partial

from .._checks import Band
from .._fit.fit import Fit
from .._lines.lines import in_band
from .._model.waves import joined
from .._survey.peaks import highest_peaks
from .colour import in_its_noise, likeliest_roots, splits
from .description import Description
from .errors import with_errors
from .findings import Findings
from .moves.lines import line_at, strongest_line
from .region import CLOSE, Region, regions_for
from .residual import with_noise_map
from .subbands import described

# So many roots of each kind are fitted. The best fit is nearly always among them.
ROOTS_TRIED = 3


def _marked(fit: Fit) -> Fit:
    """Return the fit with its weakest tone marked as the one that the search did not find."""
    tones = list(fit.tones)
    weakest = int(fit.energies.argmin())
    tones[weakest] = tones[weakest]._replace(significant=False)
    return replace(fit, tones=tuple(tones))


def _with_one_more(description: Description, band: Band) -> Description:
    subband = description.subband
    offers = []
    for root, _ in likeliest_roots(description, band, ROOTS_TRIED):
        line = line_at(subband, root)._replace(significant=False)
        regions = (*description.regions, *regions_for([line], chosen_at=0.0))
        offer = replace(description, regions=regions).jointly()
        if offer.tones[-1].coefficients.any() and in_band(offer.tones[-1].frequency, band):
            offers.append(offer)
    for index, fit in splits(description):
        region = description.regions[index]
        if in_band(region.middle, band) and all(tone.significant for tone in region.tones):
            offers.append(description.with_region(index, region, _marked(fit)))
    offers = [in_its_noise(offer) for offer in offers]
    return with_errors(min(offers, key=lambda offer: offer.score)) if offers else description


def _with_lines(description: Description) -> Description:
    """Give a steady tone to each region that is new."""
    for index, region in enumerate(description.regions):
        scorer = description.scorer(index)
        if region.is_open:
            line = strongest_line(scorer, scorer.current)._replace(significant=False)
            fit = scorer.trial([line]) or scorer.trial([line], steps=0) or scorer.current
            description = description.with_region(index, replace(region, chosen_at=0.0), fit)
    return with_errors(description)


def filled_up(findings: Findings, wanted: int) -> Findings:
    """Return the findings with up to `wanted` more tones, which are marked as not significant."""
    record = findings.record
    band = findings.band or findings.record.band
    residual = record.residual_of(findings.model)
    if findings.is_one_subband:
        return described(
            findings, with_noise_map(record, residual), partial(_with_one_more, band=band)
        )
    spectrum = record.periodogram(joined(residual), record.least_level)
    half = CLOSE / record.length
    new: list[Region] = []
    for place in highest_peaks(spectrum, band):
        is_taken = any(each.tones and each.low < place < each.high for each in findings.regions)
        if not is_taken and all(abs(place - each.middle) > 2 * half for each in new):
            new.append(Region(place - half, place + half))
        if len(new) == wanted:
            break
    regions = tuple(sorted([*findings.regions, *new], key=lambda region: region.middle))
    findings = replace(findings, regions=regions)
    return described(findings, with_noise_map(record, residual), _with_lines)
