"""Short records made ready for one stage of the search, and plain versions of what it computes."""

import numpy as np

from pisarenko._model.envelopes import DECAYING
from pisarenko._model.record import record_from
from pisarenko._model.tone import Tone
from pisarenko._search.findings import Findings


def description_of(samples):
    """A whole record, of which nothing has been explained but the mean."""
    record = record_from(np.asarray(samples))
    findings = Findings(record, None, 1024, (), record.plain_trend())
    return findings.as_whole(record.residual_of(findings.model))


def scope_of(samples, frequency, bins=6):
    """That of a new region, with so many bins on each side of a frequency."""
    half = bins / len(samples)
    return description_of(samples).scorer_between(frequency - half, frequency + half)


def mode_at(frequency, decay, length, onset=0):
    return Tone(DECAYING, onset, length, frequency, decay)


def dense_wave(tone, times):
    """The formula in the docstring of `Tone`, for a tone without a spline."""
    tau = times - tone.origin
    cycles = tone.frequency * tau + tone.drift * tau**2 / 2
    wave = np.exp(2j * np.pi * cycles - tone.decay * tau - tone.bell * tau**2)
    return tone.coefficients[0] * wave * (times >= tone.onset) * (times < tone.end)
