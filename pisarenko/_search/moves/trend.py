"""Change the degree of the trend, or give its bends to a slow tone."""

import numpy as np

from ..._lines.lines import roots_between
from ..._model.trend import MOST_TERMS
from ..colour import Descriptions, better, in_its_noise, with_line
from ..description import SAMPLES_PER_COEFFICIENT, Description


def _best_term_count(description: Description) -> int:
    """Return how many terms the trend would have in white noise."""
    subband = description.subband
    terms = len(description.trend)
    left = description.left
    most = max(min(MOST_TERMS, subband.present // SAMPLES_PER_COEFFICIENT), 2)
    rows = subband.trend[terms:most] * subband.roots
    level = float(np.median(left.spectrum.power))
    nats = (rows @ left.whitened[0]) ** 2 / ((rows**2).sum(axis=1) + 1e-300) / (2 * level)
    totals = np.r_[0, (nats - subband.record.penalties.coefficient).cumsum()]
    return terms + int(totals.argmax())


def _trends(description: Description) -> Descriptions:
    """Offer the trend with more or fewer terms, and with a slow tone in the place of its bends."""
    terms = len(description.trend)
    most = _best_term_count(description)
    # A slow tone that is still in the residual makes that count too high, so one more is tried too.
    for count in sorted({most, min(terms + 1, most), terms - 1, 1} - {0, terms}):
        yield description.jointly(terms=count)
    for count in range(1, min(terms, 3)):  # the tone lies on an offset, or on a slope
        plain = description.jointly(terms=count)
        top = MOST_TERMS / description.subband.bins  # each term follows half a cycle more
        roots, _ = roots_between(plain.left.spectrum, 0.0, top, description.most_order)
        if len(roots):
            yield with_line(plain, roots[0])


def with_best_trend(description: Description) -> Description:
    offers = list(_trends(description))
    if not any(offers):
        return description
    settled = in_its_noise(description, turns=1)
    best = better(settled, offers)
    return description if best is settled else best
