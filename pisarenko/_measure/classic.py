"""The textbook method: the lines of the smallest autocovariance that can hold the tones."""

import math

import numpy as np

from .._checks import Array
from .._errors import InputError
from .._fit.projection import projected
from .._lines.autocovariance import autocovariance
from .._lines.decomposition import decompose_with_eigenpair
from .._lines.lines import Lines, in_band
from .._model.record import Record
from .._model.tone import Model, Partial, Tone, apart
from .._model.waves import joined
from .._results.found import Found
from .partials import partial_of


def _as_partial(
    record: Record, tone: Tone, power: float, level: float, refined: list[Partial]
) -> Partial:
    """The method has no errors of its own, so they are measured from the nearest refined tone."""
    amplitude = math.sqrt(power * 2 / len(record.rows))
    own = partial_of([tone._replace(covariance=np.zeros((6, 6)))], record)
    own = own._replace(amplitude=amplitude, onset_amplitude=amplitude)
    if not refined:
        own = own._replace(frequency_error=0.25, amplitude_error=amplitude, phase_error=math.pi)
        return own._replace(
            decay_error=1.0, drift_error=1.0, level=level, floor=level, significant=False
        )
    best = min(refined, key=lambda other: apart(other.frequency, own.frequency))
    if best.shape != own.shape or (best.onset, best.end) != (own.onset, own.end):
        own = best._replace(
            frequency=own.frequency, amplitude=amplitude, phase=own.phase, members=own.members
        )
    return own._replace(
        frequency_error=math.hypot(best.frequency_error, apart(best.frequency, own.frequency)),
        amplitude_error=math.hypot(best.amplitude_error, best.amplitude - amplitude),
        phase_error=math.hypot(
            best.phase_error, math.remainder(best.phase - own.phase, 2 * math.pi)
        ),
        decay_error=best.decay_error,
        drift_error=best.drift_error,
        level=best.level,
        floor=best.floor,
        significant=best.significant,
    )


def classic(
    record: Record, found: Found, refined: list[Partial], tones: int | None, order: int | None
) -> tuple[Array, Lines, list[Partial]]:
    """Decompose at order 2K + 1 (K + 1 if complex). Returns the trend and the K strongest lines."""
    per_tone = 1 if record.is_complex else 2
    count = len(refined) if tones is None else tones
    needed = per_tone * count + 1
    if order is not None and tones is not None and order < needed:
        raise InputError(
            f"the classic method needs an order of {needed} for {tones} tones; got {order}"
        )
    residual = record.residual_of(mean := Model((), record.plain_trend()))
    samples = np.where(np.isnan(record.rows[0]), np.nan, joined(residual))
    lines, pair = decompose_with_eigenpair(autocovariance(samples, order or needed))
    usable = np.flatnonzero(
        in_band(lines.frequencies, found.band) & (record.is_complex | (lines.frequencies > 0))
    )
    kept = usable[(-lines.powers[usable]).argsort()[:count]]
    fitted = projected(record, residual, lines.frequencies[kept].tolist())
    partials = [
        _as_partial(record, tone, power, found.variance, refined)
        for tone, power in zip(fitted, lines.powers[kept].tolist(), strict=True)
    ]
    return mean.trend, Lines(pair, lines), partials
