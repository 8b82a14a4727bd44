"""Leave out single samples that lie far outside the noise around them."""

from dataclasses import replace

import numpy as np

from ..._checks import Array
from ..._model.record import Record
from ..._model.thresholds import NEAR_BINS, ROUGHNESS

# Samples. Anything longer is a burst of noise, which the noise map takes.
LONGEST_CLICK = 3
# Spikes in more than this share of the samples are the signal.
RAREST = 0.01


def _clicks_in(record: Record, residual: Array) -> Array:
    """Return the indices of the samples that stand out of the noise and of the samples around them.

    Spikes that are not rare are the signal, so then there are none.
    """
    parts, length = residual.shape
    residual = residual if record.is_even else residual * np.sqrt(record.weights)
    ratio = 2 * record.penalties.tone / parts
    variance = float(np.vdot(residual, residual)) / record.present + record.resolution**2 * length
    limit = (ratio * variance / parts) ** 0.5
    found = np.flatnonzero(((residual > limit) | (residual < -limit)).any(axis=0))
    found = found[(residual[:, found] ** 2).sum(axis=0) > ratio * variance]
    if not 0 < len(found) <= max(RAREST * record.present, 1):
        return found[:0]
    around = np.abs(found[:, None] + np.arange(-NEAR_BINS, NEAR_BINS + 1))
    around = np.minimum(around, 2 * (length - 1) - around).clip(0)
    others = np.sort((residual[:, around] ** 2).sum(axis=0), axis=1)[:, :-LONGEST_CLICK]
    level = np.minimum(others[:, -1], ROUGHNESS * others.mean(axis=1))
    return found[(residual[:, found] ** 2).sum(axis=0) > ratio * level]


def without_clicks(record: Record, residual: Array) -> Record:
    """Return the record with its clicks as missing samples."""
    clicks = _clicks_in(record, residual)
    absent = np.union1d(record.absent, clicks) if len(clicks) else record.absent
    return replace(record, absent=absent)
