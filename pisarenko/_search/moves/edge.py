"""Set, move or take away onsets and ends."""

import math
from collections.abc import Collection, Sequence

import numpy as np

from ..._checks import Array
from ..._fit.fit import STEPS, Fit
from ..._fit.subband import Subband
from ..._model.penalties import EDGE, WEAK_EVIDENCE
from ..._model.tone import Tone
from ..._model.waves import add_tones
from ..scorer import RegionScorer
from . import Offers

# Samples at each end of a subband in which no edge is sought: leakage and clicks gather there.
END_SAMPLES = 2


def _places(scorer: RegionScorer, known: Collection[int], tone: Tone) -> tuple[Array, Array]:
    """Return the places at which a tone's edge may lie in the subband, and the penalty of each."""
    subband = scorer.subband
    edges = subband.bounds.copy()
    penalties = np.full(subband.count + 1, EDGE)
    penalties[1 : 1 + END_SAMPLES] = penalties[-1 - END_SAMPLES : -1] = np.inf
    if tone.decay > 0 and not subband.is_steady:  # there an edge would only trim its misfit
        penalties[subband.index_of(tone.onset + 1 / tone.decay) :] = np.inf
    special = dict.fromkeys(known, WEAK_EVIDENCE) | {subband.record.length: 0.0}
    special |= subband.record.penalties.of_onsets(tone)
    for edge, penalty in sorted(special.items(), key=lambda item: -item[1]):
        index = subband.index_of(edge)
        edges[index] = edge
        penalties[index] = penalty
    return edges, penalties


def _best_cut(sums: Array, penalties: Array, now: int, to_nats: float, *, is_free: bool) -> int:
    """The place at which a wave, at any height, matches best. `sums` are its running products.

    Where it has no edge, one that nearly lowers the score is worth a fit, which moves the rates.
    """
    with_samples, with_itself = sums
    with np.errstate(over="ignore", invalid="ignore"):
        matches = np.maximum(with_samples, 0) / np.sqrt(with_itself + 1e-300)
        nats = np.where(matches**2 < np.inf, matches**2, 0.0) * to_nats - penalties
    nats[now] = max(nats[now], matches[now] ** 2 * to_nats - EDGE)
    if is_free:
        nats[now] -= WEAK_EVIDENCE
    return int(nats.argmax())


def _products(subband: Subband, fit: Fit, group: Sequence[Tone]) -> Array:
    """Return two rows: the tones' ungated wave times the samples that they stand for, and times
    itself.
    """
    samples = add_tones(group, subband.grid, fit.residual.copy())
    wave = add_tones(group, subband.grid, np.zeros(samples.shape), is_gated=False)
    with np.errstate(over="ignore", invalid="ignore"):
        return np.array([(samples * wave).sum(axis=0), (wave * wave).sum(axis=0)]) * subband.weights


def best_gate(scorer: RegionScorer, fit: Fit, group: Sequence[Tone]) -> tuple[int, int]:
    """Return the best onset and end for tones that share a gate, with their rates as they are."""
    subband = scorer.subband
    length = scorer.subband.record.length
    onset, end = group[0].onset, group[0].end
    first, last = subband.index_of(onset), subband.index_of(end)
    others = (tone for tone in fit.tones if not any(tone is each for each in group))
    known = scorer.edges.union(edge for tone in others for edge in tone.edges(length))
    edges, penalties = _places(scorer, known, group[0])
    products = _products(subband, fit, group)
    # An edge is as broad as the subband, so all that is left in it counts as its noise.
    to_nats = subband.parts / 2 / max(scorer.floor(fit).level, fit.energy / subband.present)

    sums = np.zeros((2, last + 1))
    sums[:, :-1] = products[:, :last][:, ::-1].cumsum(axis=1)[:, ::-1]
    start = _best_cut(sums, penalties[: last + 1], first, to_nats, is_free=onset == 0)
    sums = np.zeros((2, subband.count - start + 1))
    sums[:, 1:] = products[:, start:].cumsum(axis=1)
    stop = start + _best_cut(sums, penalties[start:], last - start, to_nats, is_free=end == length)

    # An edge that has been placed within a sample of the subband stays, unless one there is known.
    is_onset_known = edges[start] in known and onset not in scorer.edges
    if start != first or is_onset_known or edges[start] in subband.record.strikes:
        onset = edges[start].item()
    if stop != last or (edges[stop] in known and end not in scorer.edges):
        end = edges[stop].item()
    return onset, end


def move_edges(scorer: RegionScorer, fit: Fit) -> Offers:
    """Offer the fit with each gate at its best place, for all the tones that share it."""
    sharing: dict[tuple[int, int], list[Tone]] = {}
    for tone in filter(lambda each: not each.profile, fit.tones):
        sharing.setdefault((tone.onset, tone.end), []).append(tone)
    gates = {gate: best_gate(scorer, fit, group) for gate, group in sharing.items()}
    if any(new != old for old, new in gates.items()):
        yield scorer.trial([t if t.profile else t.gated(*gates[t.onset, t.end]) for t in fit.tones])


def with_edges(scorer: RegionScorer, tones: Sequence[Tone], steps: int = STEPS) -> Fit | None:
    """Fit tones that start in a rough gate, which is put right before their rates are."""
    if tones and tones[0].span < scorer.subband.record.length:
        rough = scorer.current.refitted(tones, steps=0)
        if not math.isfinite(rough.energy):
            return None
        gate = best_gate(scorer, rough, rough.tones)
        tones = [tone.gated(*gate) for tone in tones]
    return scorer.trial(tones, steps)
