"""Move a tone to one of its aliases, which uneven times may make nearly as good."""

from collections.abc import Iterator
from dataclasses import replace

from ..._model.tone import Tone
from ..description import Description
from ..region import regions_for

# Up to so many samples times tones, all the tones are fitted again for each alias.
ENTANGLED = 20_000


def at_aliases(description: Description, tone: Tone) -> Iterator[Description]:
    """In each offer, the tone that has moved is the last."""
    subband = description.subband
    for frequency in subband.aliases_of(tone.frequency) if not tone.is_spline else ():
        bare = description.without([tone])
        fit = bare.left.refitted([tone._replace(frequency=frequency)])
        if subband.admits(fit.tones[0]):
            regions = (*bare.regions, *regions_for(fit.tones, chosen_at=0.0))
            offer = replace(bare, regions=regions, trend=fit.trend, residual=fit.residual)
            yield offer.jointly() if 1 < len(offer.tones) < ENTANGLED / subband.count else offer


def at_best_aliases(description: Description) -> Description:
    for frequency in [tone.frequency for tone in description.tones]:
        tone = min(description.tones, key=lambda tone: abs(tone.frequency - frequency))
        best = min(at_aliases(description, tone), key=lambda offer: offer.score, default=None)
        if best and best.score < description.score - 1:
            description = best
    return description
