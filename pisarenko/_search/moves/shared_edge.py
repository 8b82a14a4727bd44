"""Take away an edge that several tones share, where each has it only because the others do."""

from collections import Counter

from ..._model.penalties import EDGE
from ..._model.thresholds import BRIEF
from ..description import Description


def _without(description: Description, edge: int) -> Description:
    length = description.subband.record.length
    tones = [t for t in description.tones if t.is_rigid and edge in (t.onset, t.end)]
    longer = [t.gated(0, t.end) if t.onset == edge else t.gated(t.onset, length) for t in tones]
    start = description.without(tones).left
    offer = description.with_tones(tones, start.refitted(longer, steps=1))
    # In a whole record the other tones have made up for the edge.
    return offer.jointly() if description.subband.is_whole else offer


def without_false_edges(description: Description) -> Description:
    """Return the description without the edges that explain too little once all tones lose them.

    Tones that cancel for a moment, as the harmonics of a pulse do, seem to start after it.
    """
    subband, length = description.subband, description.subband.record.length
    rigid = (tone for tone in description.tones if tone.is_rigid)
    counts = Counter(edge for tone in rigid for edge in tone.edges(length))
    for edge, count in counts.items():
        is_at_an_end = subband.is_whole and min(edge, length - edge) < BRIEF * length
        if not (count > 1 or is_at_an_end) or count > subband.most_at_once:
            continue
        offer = _without(description, edge)
        if offer.left.energy < description.left.energy * (1 + 2 * EDGE / subband.reals):
            description = offer
    return description
