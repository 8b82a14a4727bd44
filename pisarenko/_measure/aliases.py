"""The aliases that uneven times leave almost as good as a tone."""

from .._model.tone import apart
from .._results.tones import Alias
from .._search.moves.alias import at_aliases
from .._search.search import Findings

# An alias is almost as good if it scores within so many nats, or explains this share as much.
CLOSE_SCORE, CLOSE_SHARE = 10.0, 0.9
# The strongest so many tones are checked.
MOST_CHECKED = 5


def aliases_in(findings: Findings) -> list[Alias]:
    whole, length = (
        findings.as_whole(findings.record.residual_of(findings.model)),
        findings.record.length,
    )
    aliases = []
    for index in (-whole.as_fit.energies).argsort()[:MOST_CHECKED].tolist():
        tone = whole.tones[index]
        offers = [
            offer
            for offer in at_aliases(whole, tone)
            if apart(offer.tones[-1].frequency, tone.frequency) * length > 0.5
        ]
        if not (offers and tone.significant):
            continue
        best = min(offers, key=lambda offer: offer.score)
        lost = (best.left.energy - whole.left.energy) / whole.as_fit.energies[index]
        if best.score < whole.score + CLOSE_SCORE or lost < 1 - CLOSE_SHARE:
            aliases.append(Alias(tone.frequency, best.tones[-1].frequency, 1 / length / 3))
    return aliases
