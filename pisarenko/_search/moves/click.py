"""Leave out single samples that lie far outside the noise around them."""

from dataclasses import replace

import numpy as np

from ..._checks import Array
from ..._fit.record import Record

# The noise around a click is that of so many samples on each side.
AROUND = 32
# Samples. Anything longer is a burst of noise, which the noise's level takes.
LONGEST = 3
# Where more than this share of the samples are spikes, they are the signal.
RAREST = 0.01


def _clicks_in(record: Record, residual: Array) -> Array:
    """The indices of those that pay their penalty, against the record's noise and their own."""
    parts, length = residual.shape
    residual = residual if record.is_even else residual * np.sqrt(record.weights)
    ratio = 2 * record.penalties.tone / parts
    variance = float(np.vdot(residual, residual)) / record.present + record.resolution**2 * length
    limit = (ratio * variance / parts) ** 0.5
    found = np.flatnonzero(((residual > limit) | (residual < -limit)).any(axis=0))
    found = found[(residual[:, found] ** 2).sum(axis=0) > ratio * variance]
    if not 0 < len(found) <= max(RAREST * record.present, 1):
        return found[:0]
    beside = np.abs(found[:, None] + np.arange(-AROUND, AROUND + 1))
    beside = np.minimum(beside, 2 * (length - 1) - beside).clip(0)
    power = np.sort((residual[:, beside] ** 2).sum(axis=0), axis=1)
    is_click = (residual[:, found] ** 2).sum(axis=0) > ratio * power[:, -LONGEST - 1]
    return found[
        is_click
        | ((residual[:, found] ** 2).sum(axis=0) > 2 * ratio * power[:, :-LONGEST].mean(axis=1))
    ]


def without_clicks(record: Record, residual: Array) -> Record:
    """With its clicks as missing samples."""
    clicks = _clicks_in(record, residual)
    absent = np.union1d(record.absent, clicks) if len(clicks) else record.absent
    return replace(record, absent=absent)
