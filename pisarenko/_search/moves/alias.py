"""Move a tone to one of its aliases, which uneven times may make nearly as good."""

from collections.abc import Iterator

import numpy as np

from ..._checks import Array
from ..._kernels import BLOCK_SAMPLES
from ..._lines.lines import in_band
from ..._model.envelopes.known import KNOWN
from ..._model.record import Record
from ..._model.tone import Tone
from ..admission import admits
from ..description import Description

# The times have an alias where their window holds this share of a peak.
ALIAS_SHARE = 0.2
# So many of the strongest are tried in a tone's place.
MOST_ALIASES = 6


def alias_distances(record: Record) -> Array:
    """Return the distances from a tone to its aliases, which are the window's peaks, the highest
    first.
    """
    window = record.window
    inner = window[1:-1]
    is_peak = (inner > ALIAS_SHARE) & (inner >= window[:-2]) & (inner > window[2:])
    peaks = 1 + np.flatnonzero(is_peak)
    return peaks[(-window[peaks]).argsort()] / (len(window) - 1)


def _aliases_of(record: Record, frequency: float, distances: Array) -> list[float]:
    places = frequency + np.outer(distances, [1, -1]).ravel()
    places = places if record.is_complex else np.abs(places)
    is_other = np.abs(places - frequency) * record.length > 0.5
    return places[is_other & in_band(places, record.band)][:MOST_ALIASES].tolist()


def at_aliases(description: Description, tone: Tone, distances: Array) -> Iterator[Description]:
    """Offer a tone at each of its aliases. In each offer it is the last tone."""
    if tone.is_spline or tone.envelope is KNOWN:
        return
    subband = description.subband
    for frequency in _aliases_of(subband.record, tone.frequency, distances):
        bare = description.without([tone])
        fit = bare.left.refitted([tone._replace(frequency=frequency)])
        if admits(subband, fit.tones[0]):
            offer = bare.with_new(fit, chosen_at=0.0)
            is_cheap = 2 * len(offer.tones) * subband.count < BLOCK_SAMPLES
            yield offer.jointly() if len(offer.tones) > 1 and is_cheap else offer


def at_best_aliases(description: Description) -> Description:
    """Move each tone to the alias that lowers the score most, if any does so by a nat."""
    distances = alias_distances(description.subband.record)
    for frequency in [tone.frequency for tone in description.tones]:
        tone = min(description.tones, key=lambda tone: abs(tone.frequency - frequency))
        offers = at_aliases(description, tone, distances)
        best = min(offers, key=lambda offer: offer.score, default=None)
        if best and best.score < description.score - 1:
            description = best
    return description
