"""The figures of a tone that has no one frequency: a spline, or a sum of several terms."""

import cmath
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._checks import Array
from .._fit.record import Record
from .._kernels import fast_length
from .._model.envelopes import WANDERING
from .._model.tone import Tone
from .._model.waves import energy_of, envelope_of
from .._results.tones import Partial
from .._survey.levels import smoothed

# The error of the frequency is its spread over so many parts of equal energy.
PARTS = 8
# The phase counts while the tone has this many times the power of the noise in its band, and this
# share of its mean power. After a silence it may start afresh.
CLEAR_OF_NOISE, SILENT = 3.0, 1e-3
# It has not if it comes back within so many radians, after each of so many silences or more.
COHERENT, FEWEST_SILENCES = 1.0, 4
# Under this share of the power around it, a step counts ever less: a phase that passes near 0 may
# turn either way, and a whole cycle would hang on that.
FADE = 0.3
# A frequency that varies by more than so many bins has no phase to follow, so it is a plain mean.
INCOHERENT = 8.0
# A sum starts and stops with those of its terms that have this share of the strongest one's power.
LOUD_TERM = 0.1
# A tone has no end if it has faded to this share of its greatest amplitude by then.
FADED_OUT = 0.1
# An attack holds at most this share of a tone's energy.
LONGEST_ATTACK = 0.5
# An exponential is sought on at most so many means of the magnitude.
MOST_SIZES = 256


class Course(NamedTuple):
    """The steps of the phase, in cycles a sample, at the times when the tone sounds."""

    times: Array
    steps: Array  # each from the time before
    trust: Array  # of each step, from 0 to 1
    powers: Array
    stretches: Array  # the number of the stretch between silences that each time lies in

    def slopes(self, parts: Array) -> tuple[Array, Array]:
        """The frequency in each part, by least squares weighted by power, and the weight of each.

        The slope of a line through the phase is a weighted mean of its steps (Kay 1989).
        """
        is_first = np.diff(parts + self.stretches, prepend=-1) > 0
        pieces = is_first.cumsum() - 1
        means = np.bincount(pieces, self.powers * self.times) / np.bincount(pieces, self.powers)
        moments = self.powers * (self.times - means[pieces])
        weights = np.abs(moments.cumsum() - moments) * self.trust * ~is_first
        totals = np.bincount(parts, weights) + 1e-300
        return np.bincount(parts, weights * self.steps) / totals, totals


def _power(tone: Tone) -> float:
    return energy_of(tone) / tone.duration


def _end_of_attack(terms: Sequence[Tone]) -> float:
    """Until then its phase is that of the blow: for one knot of a spline, or until all sound."""
    last = max(terms, key=lambda term: term.onset)
    if last.onset >= min(term.end for term in terms):  # bursts
        return 0.0
    return last.onset + last.is_spline * last.span / len(last.coefficients)


def _across_silences(wave: Array, mean: float, is_sounding: Array) -> Array | None:
    """The steps of the phase, less their mean, if it goes on through its silences as if keyed."""
    sizes, places = np.abs(wave), np.arange(len(wave))
    (loud,) = np.nonzero(is_sounding & (sizes > sizes.max() / 2))
    phases = np.unwrap(np.angle(wave[loud] * np.exp(-1j * mean * loud)))
    jumps = np.diff(phases)[np.diff(loud) > 1]
    if len(jumps) < FEWEST_SILENCES or np.abs(jumps).max() > COHERENT:
        return None
    return np.diff(np.interp(places, loud, phases), prepend=phases[0])


def _course(times: Array, wave: Array, noise: float, attack: float) -> Course:
    powers = np.abs(wave) ** 2 + 1e-300
    is_attack = (times < attack) & (powers.cumsum() < LONGEST_ATTACK * powers.sum())
    times, wave, powers = times[~is_attack], wave[~is_attack], powers[~is_attack]
    usual = float(powers @ powers / powers.sum())
    is_sounding = powers > min(max(CLEAR_OF_NOISE * noise, SILENT * usual), usual / 4)
    turns = np.r_[0, wave[1:] * wave[:-1].conj()]
    mean, step = cmath.phase(turns.sum()), times[1] - times[0]
    angles = np.angle(turns * cmath.exp(-1j * mean))
    around = smoothed(powers, round(powers.sum() / usual / 2) + 1)
    trust = np.minimum(np.abs(turns) / (FADE * around), 1.0)
    stretches = np.cumsum(np.diff(is_sounding, prepend=False) & is_sounding)
    if stretches[-1] > 1 and (bridged := _across_silences(wave, mean, is_sounding)) is not None:
        is_sounding[:], stretches[:], trust[:], angles = True, 1, 1.0, bridged
    steps = (mean + angles) / (2 * np.pi * step)
    return Course(*(each[is_sounding] for each in (times, steps, trust, powers, stretches)))


def _exponential(shares: Array, sizes: Array, pieces: float) -> tuple[float, float, float]:
    """The height at 0, the nepers and their error, of the exponential that fits the sizes best."""
    block = 1 + len(sizes) // MOST_SIZES
    times, means = (
        each[: len(each) // block * block].reshape(-1, block).mean(axis=1)
        for each in (shares, sizes)
    )
    ladder = np.sinh(np.linspace(-4, 6, 21))
    for _ in range(6):
        curves = np.exp(-np.outer(ladder, times))
        best = int(((curves @ means) ** 2 / (curves * curves).sum(axis=1)).argmax())
        nepers = float(ladder[best])
        ladder = np.linspace(ladder[max(best - 1, 0)], ladder[min(best + 1, len(ladder) - 1)], 9)
    curve = np.exp(-nepers * shares)
    height = float(curve @ sizes / (curve @ curve))
    slope = height * curve * (shares - shares @ curve**2 / (curve @ curve))
    misfit = np.linalg.norm(sizes - height * curve) / (np.linalg.norm(slope) + 1e-300)
    return height, nepers, float(misfit) / math.sqrt(pieces)


def _width_and_peak(wave: Array, step: float) -> tuple[float, float]:
    """The full width at half power of its spectrum, and the peak of its squared transform.

    The width is that of the resonance whose autocovariance falls to 1/e at the same lag.
    """
    power = np.abs(np.fft.fft(wave, 2 * fast_length(len(wave)))) ** 2
    shares = np.abs(np.fft.ifft(power)[: len(wave) + 1]) / (power.mean() + 1e-300)
    after = max(int((shares < 1 / math.e).argmax()), 1)
    lag = np.interp(1 / math.e, shares[[after, after - 1]], [after, after - 1])
    return 1 / (math.pi * float(lag) * step), float(power.max()) * step**2


def wandering_partial(tones: Sequence[Tone], record: Record) -> Partial:
    """Its figures are means, weighted by power, and its errors say how far they vary."""
    tones = sorted(tones, key=energy_of, reverse=True) if len(tones) > 1 else tones
    head, (times, step, wave, *_) = tones[0], envelope_of(tones)
    loud = [tone for tone in tones if tone is head or _power(tone) >= LOUD_TERM * _power(head)]
    onset, end, sizes = min(t.onset for t in loud), max(t.end for t in loud), np.abs(wave)
    to_baseband = 4 / len(record.rows) ** 2 * record.length / record.present

    noise = head.level * to_baseband * 2 * head.half_bandwidth
    course = _course(times, wave, noise, _end_of_attack(loud))
    (offset,), (weight,) = course.slopes(np.zeros(len(course.times), np.intp))
    energy = course.powers.cumsum()
    parts = np.minimum(PARTS * (energy - course.powers / 2) / energy[-1], PARTS - 1).astype(np.intp)
    slopes, weights = course.slopes(parts)
    is_seen = weights > 1e-200
    middles = (np.bincount(parts, course.times) / np.maximum(np.bincount(parts), 1))[is_seen]
    slopes = slopes[is_seen] if is_seen.any() else np.zeros(1)
    # A short part tells its slope less well.
    lengths = np.sqrt(weights[is_seen]) if is_seen.any() else np.ones(1)
    scatter = math.sqrt(np.average((slopes - offset) ** 2, weights=lengths))
    of_noise = math.sqrt(head.level * to_baseband / (2 * weight * step**2)) / (2 * math.pi)
    spread = min(math.hypot(scatter, of_noise), head.half_bandwidth + abs(offset) + 1 / head.span)
    if scatter * (end - onset) > INCOHERENT:
        offset = float(np.average(course.steps, weights=course.powers * course.trust + 1e-300))
    since = middles - middles.mean() if is_seen.any() else np.zeros(1)
    drift = float(since @ slopes / (since @ since + 1e-300))
    of_drift = float(np.std(slopes - drift * since)) / math.sqrt(since @ since + step**2)

    width, peak = _width_and_peak(wave, step)
    span, power = len(wave) * step, float(sizes @ sizes) * step / record.length
    is_after = times >= min(onset, times[-2])
    height, nepers, of_nepers = _exponential(
        (times[is_after] - onset) / span, sizes[is_after], max(width * span, PARTS)
    )
    # The phase is that of a steady tone that matches it where it first reaches half its height.
    first = int((sizes >= sizes.max() / 2).argmax())
    is_faded = nepers > 0 and sizes[-len(sizes) // PARTS :].max() < FADED_OUT * sizes.max()
    return Partial(
        frequency=head.frequency + offset,
        frequency_error=spread,
        amplitude=math.sqrt(power),
        amplitude_error=math.sqrt(max(power - (sizes.mean() * span / record.length) ** 2, 0)),
        phase=cmath.phase(wave[first] * cmath.exp(-2j * math.pi * offset * times[first])),
        phase_error=min(math.pi * spread * record.length, math.pi),
        shape=WANDERING.name,
        decay=nepers / span,
        decay_error=of_nepers / span,
        drift=drift,
        drift_error=of_drift,
        onset=onset,
        end=record.length if is_faded else end,
        onset_amplitude=height,
        width=width,
        peak=peak / record.length / to_baseband,
        level=head.level,
        floor=head.floor,
        significant=head.significant,
        members=tuple(tones),
    )
