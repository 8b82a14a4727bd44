"""Search again for what is in doubt, with the certain tones out and the noise taken as steady.

A first search has to guess. It draws its regions while strong tones still hide their neighbours,
and it takes its own misfit for noise that changes in time. A review starts without those guesses,
and the score says which of the two is better.
"""

import logging
from collections.abc import Sequence
from dataclasses import replace
from itertools import filterfalse, pairwise

from .._model.penalties import WEAK_EVIDENCE
from .._model.record import Record
from .._model.thresholds import ROUGHNESS
from .._model.tone import Tone
from .description import lead_of
from .findings import Findings
from .groups import NARROWEST_SUBBAND, SUBBAND_ROOM
from .passes import settled
from .region import Region
from .residual import Residual, mapped_for_pass

log = logging.getLogger("pisarenko")

# Only a review that wins is followed by another, and a third seldom does.
MOST_REVIEWS = 3
# A sound with more regions in doubt is a real one, whose partials no review makes exact.
MOST_DOUBTFUL = 12
# Coefficients. A spline that stands for a few close tones has fewer, so a longer one does wander.
LONGEST_IMITATION = 200
# The misfit of tones hardly ever raises the noise by more than this, on average over time and
# frequency. The attack and the timbre of a real note raise it by 500 or more.
LOUDEST_MISFIT = 100.0


def _in_shared_peaks(tones: Sequence[Tone]) -> set[int]:
    """Return the ids of the tones whose bands overlap that of a neighbour."""
    pairs = pairwise(sorted(tones, key=lambda tone: tone.frequency))
    return {id(tone) for a, b in pairs if b.band[0] < a.band[1] for tone in (a, b)}


def _certain_and_doubtful(findings: Findings) -> tuple[list[Region], list[Region]]:
    """Return the regions that are beyond doubt, and the others that have tones.

    A region is beyond doubt if its tones are exact and simple, if it wanders far, or if no other is
    near enough to have misled it. Where the noise seemed to change, only steady lines are proved by
    an exact fit.
    """
    length = findings.record.length
    sounding = [region for region in findings.regions if region.tones]
    shared = _in_shared_peaks(findings.tones)

    def is_simple(region: Region) -> bool:
        """Return whether it is one tone, or some lasting rigid ones, with a peak for each."""
        tones = region.tones
        are_lasting = all(t.is_rigid and t.span == length and not t.row for t in tones)
        is_one = len(tones) == 1 and region.is_rigid
        return (is_one or are_lasting) and shared.isdisjoint(map(id, tones))

    def is_far(region: Region) -> bool:
        """Return whether it has one tone, and no other region would lie in its subband."""
        reach = max(SUBBAND_ROOM * region.width, NARROWEST_SUBBAND / length) / 2
        others = (each for each in sounding if each is not region)
        return len(region.tones) == 1 and all(e.distance(region.middle) > reach for e in others)

    def is_certain(region: Region) -> bool:
        is_proven = region.was_steady or all(t.is_plain and t.span == length for t in region.tones)
        is_plain = region.is_exact and is_proven and is_simple(region)
        wanders = any(len(tone.coefficients) > LONGEST_IMITATION for tone in region.tones)
        return region.is_known or is_plain or wanders or is_far(region)

    return list(filter(is_certain, sounding)), list(filterfalse(is_certain, sounding))


def _may_be_misfit(findings: Findings, left: Residual) -> bool:
    """Return whether a residual is near enough to steady, white noise to be that and a misfit."""
    whole = findings.as_whole(left.rows)
    colour = left.energy / whole.subband.present / (whole.noise.variance + 1e-300)
    # The frames of a short record have too few bins to show the noise between its tones.
    return colour * (1.0 if findings.is_one_subband else findings.loudness) < LOUDEST_MISFIT


def _start_of_review(findings: Findings, left: Residual) -> Findings | None:
    """Return the findings without what is in doubt, or None if a review could not do better."""
    if findings.record.is_long:  # it has no room for two searches
        return None
    certain, doubtful = _certain_and_doubtful(findings)
    starts_otherwise = certain or not all(region.was_steady for region in doubtful)
    is_due = 0 < len(doubtful) <= MOST_DOUBTFUL and starts_otherwise
    if not (is_due and _may_be_misfit(findings, left)):
        return None
    return replace(findings, regions=tuple(certain), has_steady_noise=True)


def _is_better(new: Findings, rest: Residual, old: Findings, left: Residual) -> bool:
    """Return whether a review and what it leaves are better than the old findings and theirs.

    It must have the lower score, and must not get there in one of two cheap ways. More tones that
    share a peak can imitate any misfit, and a dropped wide tone can pass for coloured noise.
    """
    seen = left.record  # so that both are scored on the same samples
    lead = lead_of(
        replace(new, record=seen).as_whole(rest.rows), replace(old, record=seen).as_whole(left.rows)
    )
    log.debug("a review leads by %.1f, and leaves a mean loudness of %.3g", lead, new.loudness)
    is_steadier = new.loudness < max(ROUGHNESS, old.loudness / ROUGHNESS)
    splits_peaks = len(_in_shared_peaks(new.tones)) > len(_in_shared_peaks(old.tones)) + 1
    drops_tones = rest.energy > ROUGHNESS * left.energy
    return lead > WEAK_EVIDENCE and is_steadier and not (splits_peaks or drops_tones)


def reviewed(record: Record, findings: Findings, left: Residual) -> tuple[Findings, Residual]:
    """Return the findings and their residual after the reviews that are better."""
    for _ in range(MOST_REVIEWS):
        if not (start := _start_of_review(findings, left)):
            break
        again, rest = settled(record, start)
        again = replace(again, loudness=mapped_for_pass(rest, 1).noise.mean_loudness)
        if not _is_better(again, rest, findings, left):
            break
        findings, left = again, rest
    return findings, left
