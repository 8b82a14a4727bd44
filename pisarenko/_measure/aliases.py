"""The aliases that uneven times leave almost as good as a tone."""

from .._model.thresholds import MISFIT
from .._model.tone import apart
from .._results.found import Alias
from .._search.findings import Findings
from .._search.moves.alias import MOST_ALIASES, alias_distances, at_aliases


def aliases_in(findings: Findings) -> list[Alias]:
    """Those of the strongest tones that score within a penalty, or explain nearly as much."""
    record = findings.record
    whole = findings.as_whole(record.residual_of(findings.model))
    distances = alias_distances(record)
    energies = whole.as_fit.energies
    aliases = []
    for index in (-energies).argsort()[:MOST_ALIASES].tolist():
        tone = whole.tones[index]
        offers = [
            offer
            for offer in at_aliases(whole, tone, distances)
            if apart(offer.tones[-1].frequency, tone.frequency) * record.length > 0.5
        ]
        if not (offers and tone.significant):
            continue
        best = min(offers, key=lambda offer: offer.score)
        lost = (best.left.energy - whole.left.energy) / energies[index]
        if best.score < whole.score + record.penalties.tone or lost < MISFIT:
            aliases.append(Alias(tone.frequency, best.tones[-1].frequency, 1 / record.length / 3))
    return aliases
