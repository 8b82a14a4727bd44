"""From the model's tones to the figures that are reported for each."""

import cmath
import math
from collections.abc import Iterator, Sequence

import numpy as np

from .._checks import Band
from .._fit.record import Record
from .._lines.lines import in_band
from .._model.tone import Tone
from .._results.tones import Partial
from .._search.region import Region
from .._search.search import Findings
from .wandering import FADED_OUT, wandering_partial

# The width at half power of a steady burst's spectrum, times its length.
BURST_WIDTH = 0.886
# A partial belongs to a strike if it starts within this share of its decay time from it.
ATTACK = 0.5


def _moments(decay: float, span: int) -> tuple[float, float]:
    """The logarithm of Σ exp(−2·decay·t) over a gate, and the mean t by that weight."""
    nepers = 2 * abs(decay) * span
    if nepers < 1e-5:
        return math.log(span) - decay * (span - 1), (span - 1) / 2
    total = math.expm1(-nepers) / math.expm1(-nepers / span)
    mean = 1 / math.expm1(nepers / span) - span * math.exp(-nepers) / -math.expm1(-nepers)
    if decay < 0:
        return math.log(total) - 2 * decay * (span - 1), span - 1 - mean
    return math.log(total), mean


def _width(tone: Tone, length: int) -> float:
    """Of its own spectrum. The record's ends do not count, so a steady tone has none."""
    is_cut_off = tone.end < length or (tone.onset > 0 and not tone.decay)
    of_gate = BURST_WIDTH / tone.span * is_cut_off
    return max(abs(tone.decay) / math.pi, abs(tone.drift) * tone.duration, of_gate)


def _rigid(tone: Tone, record: Record) -> Partial:
    """A tone with a few rates has the figures, and the errors, of its fit."""
    value, origin, free = complex(tone.coefficients[0]) or 1e-150, tone.origin, tone.envelope.free
    log_total, since = _moments(tone.decay, tone.span)
    mean, inverse = tone.onset + since - origin, 1 / value
    at_onset = abs(value) * math.exp(-tone.decay * (tone.onset - origin))
    amplitude = at_onset * math.exp(log_total / 2) / math.sqrt(record.length)
    # A decay moves the mean time, at which a sweep's frequency is given.
    nudge = 0.01 / tone.duration
    of_mean = (_moments(tone.decay + nudge, tone.span)[1] - since) / nudge
    gradients = np.array(  # of the frequency, ln(amplitude), the phase, the decay and the drift
        [
            [0, 0, 1, tone.drift * of_mean, mean, 0],
            [inverse.real, -inverse.imag, 0, -mean, 0, 0],
            [inverse.imag, inverse.real, -2 * math.pi * origin, 0, math.pi * origin**2, 0],
            [0, 0, 0, 1, 0, 0],
            [0, 0, 0, 0, 1, 0],
        ]
    )
    variances = (gradients @ tone.covariance * gradients).sum(axis=1)
    of_frequency, relative, of_phase, of_decay, of_drift = np.sqrt(np.abs(variances)).tolist()
    if "frequency" not in free:  # only the second order shows a tone's distance from ½
        of_frequency = min(math.sqrt(6.7 * relative) / math.pi, 1) / tone.span
    cycles = -tone.frequency * origin + tone.drift * origin**2 / 2
    swept_bins = max(abs(tone.drift) * tone.duration**2, 1)
    return Partial(
        frequency=tone.frequency + tone.drift * mean,
        frequency_error=of_frequency,
        amplitude=amplitude,
        amplitude_error=relative * amplitude,
        phase=cmath.phase(value * cmath.exp(2j * math.pi * (cycles % 1))),
        phase_error=min(of_phase, math.pi),
        shape=tone.envelope.name,
        decay=tone.decay,
        # A rate that was not fitted has the error that it would have had.
        decay_error=of_decay if "decay" in free else 2 * math.pi * of_frequency,
        drift=tone.drift,
        drift_error=of_drift if "drift" in free else of_frequency * math.sqrt(60) / tone.duration,
        onset=tone.onset,
        end=tone.end,
        onset_amplitude=at_onset,
        width=_width(tone, record.length),
        peak=amplitude**2 * record.gain * tone.duration / record.length / swept_bins,
        level=tone.level,
        floor=tone.floor,
        significant=tone.significant,
        members=(tone,),
    )


def partial_of(tones: Sequence[Tone], record: Record) -> Partial:
    is_rigid = len(tones) == 1 == len(tones[0].coefficients)
    partial = _rigid(tones[0], record) if is_rigid else wandering_partial(tones, record)
    turns = round(partial.frequency) if record.is_complex else 0
    return partial._replace(frequency=partial.frequency - turns)


def _as_struck(partial: Partial, record: Record) -> Partial:
    """A partial that dies away starts with its strike and has no end, whatever edges its misfit has
    drawn in the attack and in the tail."""
    if not partial.decay > 0:
        return partial
    attack = ATTACK * min(1 / partial.decay, partial.end - partial.onset)
    strikes = [each for each in record.strikes if abs(each - partial.onset) < attack]
    onset = min(strikes, key=lambda each: abs(each - partial.onset), default=partial.onset)
    has_faded = math.exp(-partial.decay * (partial.end - onset)) < FADED_OUT
    return partial._replace(
        onset=onset,
        end=record.length if has_faded else partial.end,
        onset_amplitude=partial.onset_amplitude * math.exp(partial.decay * (partial.onset - onset)),
    )


def _rows_of(region: Region, record: Record) -> Iterator[Partial]:
    rows = [[tone] for tone in region.tones if not tone.row]
    for row in sorted({tone.row for tone in region.tones} - {0}):
        rows.append([tone for tone in region.tones if tone.row == row])
    for members in rows:
        partial = partial_of(members, record)
        yield partial if region.is_proven else _as_struck(partial, record)


def ranked(partials: list[Partial], band: Band | None) -> list[Partial]:
    """Those in the band: the significant ones first, by amplitude."""
    partials = [tone for tone in partials if in_band(tone.frequency, band)]
    return sorted(partials, key=lambda tone: (not tone.significant, -tone.amplitude))


def listed(findings: Findings) -> list[Partial]:
    partials = [row for region in findings.regions for row in _rows_of(region, findings.record)]
    return ranked(partials, findings.band)
