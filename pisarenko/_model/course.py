"""The figures of a tone that has no one frequency: a spline, or a sum of several terms.

They are means, weighted by power, and their errors say how far they vary.
"""

import cmath
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._checks import Array
from .._kernels import fast_length
from .baseband import Baseband
from .levels import smoothed
from .periodic import periodic_in
from .resonance import is_driven, resonance_width
from .thresholds import CLEARLY, MISFIT, NEGLIGIBLE
from .tone import Partial, Tone, energy_of
from .waves import FEWEST_POINTS, envelope_of

WANDERING_SHAPE = "wandering"
# The error of the frequency is its spread over so many parts of equal energy. One that spreads
# over more bins than there are parts has no phase to follow.
PARTS = 8
# Under this share of its usual power a tone is silent, and may come back with another phase.
SILENT = 1e-3
# A step inside a gap keeps this weight, so that a tone with no samples at all still has a slope.
LEAST_TRUST = 0.01
# A spline follows this share of its band closely, and the outermost part only roughly.
FOLLOWED_SHARE = 0.8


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
        weights = np.where(is_first, 0.0, np.abs(moments.cumsum() - moments) * self.trust)
        totals = np.bincount(parts, weights)
        return np.bincount(parts, weights * self.steps) / (totals + 1e-300), totals


class Estimate(NamedTuple):
    value: float
    error: float


def _end_of_attack(terms: Sequence[Tone]) -> float:
    """Until then its phase is that of the blow: for one knot of a spline, or until all sound."""
    last = max(terms, key=lambda term: term.onset)
    if last.onset >= min(term.end for term in terms):  # they follow one another, as in pieces
        return 0.0
    return last.onset + last.span / len(last.coefficients) if last.is_spline else last.onset


def _course(sound: Baseband, noise: float, attack: float) -> Course:
    """After the attack, and while it is clear of noise of that power. A silence may reset it."""
    powers = np.abs(sound.values) ** 2 + 1e-300
    is_kept = (sound.times >= attack) | (powers.cumsum() >= powers.sum() / 2)
    times = sound.times[is_kept]
    wave = sound.values[is_kept]
    powers = powers[is_kept]
    usual = float(powers @ powers / powers.sum())
    is_sounding = powers > min(max(CLEARLY * noise, SILENT * usual), usual / CLEARLY)
    turns = np.concatenate([[0], wave[1:] * wave[:-1].conj()])
    mean = cmath.phase(turns.sum())
    angles = np.angle(turns * cmath.exp(-1j * mean))
    # A phase that passes near 0 may turn either way, and a whole cycle would hang on that.
    around = smoothed(powers, round(powers.sum() / usual / 2) + 1)
    trust = np.minimum(CLEARLY * np.abs(turns) / around, 1.0)
    trust *= np.maximum(sound.weights[is_kept], LEAST_TRUST)
    stretches = np.cumsum(np.diff(is_sounding, prepend=False) & is_sounding)
    to_cycles = 1 / (2 * np.pi * sound.step)
    columns = times, (mean + angles) * to_cycles, trust, powers, stretches
    return Course(*(column[is_sounding] for column in columns))


def _frequency_and_drift(
    course: Course, level: float, step: float, span: int
) -> tuple[Estimate, Estimate]:
    """In the baseband, where noise of that level adds its own error to the frequency's spread."""
    (frequency,), (weight,) = course.slopes(np.zeros(len(course.times), np.intp))
    of_noise = math.sqrt(level) / math.sqrt(2 * weight * step**2 + 1e-300) / (2 * math.pi)
    energy = course.powers.cumsum()
    parts = np.minimum(PARTS * (energy - course.powers / 2) / energy[-1], PARTS - 1).astype(np.intp)
    slopes, weights = course.slopes(parts)
    is_seen = weights > 0
    if not is_seen.any():
        return Estimate(frequency, of_noise), Estimate(0.0, 0.0)
    middles = np.bincount(parts, course.times)[is_seen] / np.bincount(parts)[is_seen]
    slopes = slopes[is_seen]
    since = middles - middles.mean()
    lengths = np.sqrt(weights[is_seen])  # a short part tells its slope less well
    scatter = math.sqrt(lengths @ (slopes - frequency) ** 2 / lengths.sum())
    if scatter * span > PARTS:
        frequency = np.average(course.steps, weights=course.powers * course.trust + 1e-300)
    drift = float(since @ slopes / (since @ since + 1e-300))
    drift_error = float(np.std(slopes - drift * since)) / math.sqrt(since @ since + step**2)
    drift_error = math.hypot(drift_error, of_noise / math.sqrt(np.mean(since**2) + step**2))
    return Estimate(float(frequency), math.hypot(scatter, of_noise)), Estimate(drift, drift_error)


def _exponential(sound: Baseband, onset: int, pieces: float) -> tuple[float, Estimate]:
    """The height at the onset, and the decay, of the exponential that fits its magnitude best.

    The misfit counts as so many independent pieces. The decay comes from ever finer ladders.
    """
    span = len(sound.values) * sound.step
    after = sound.between(min(onset, sound.times[-2]) + 0.5, math.inf)
    after = after._replace(times=(after.times - onset) / span, values=np.abs(after.values))
    coarse = after.in_blocks(1 + len(after.values) // FEWEST_POINTS)
    ladder = np.sinh(np.arange(-4, 6.5, 0.5))
    for _ in range(6):
        curves = np.exp(-ladder[:, None] * coarse.times)
        best = int(((curves @ coarse.values) ** 2 / (curves * curves).sum(axis=1)).argmax())
        nepers = float(ladder[best])
        lower, upper = ladder[max(best - 1, 0)], ladder[min(best + 1, len(ladder) - 1)]
        ladder = lower + (upper - lower) / 8 * np.arange(9)
    curve = np.exp(-nepers * after.times)
    height = float(curve @ after.values / (curve @ curve))
    slope = height * curve * (after.times - after.times @ curve**2 / (curve @ curve))
    misfit = np.linalg.norm(after.values - height * curve) / (np.linalg.norm(slope) + 1e-300)
    return height, Estimate(nepers / span, float(misfit) / math.sqrt(pieces) / span)


def _summit(sound: Baseband) -> float:
    """The frequency at which its spectrum is highest."""
    size = 8 * fast_length(len(sound.values))
    sizes = np.abs(np.fft.fft(sound.values, size))
    top = int(sizes.argmax())
    lower, middle, upper = sizes.take([top - 1, top, top + 1], mode="wrap").tolist()
    place = top + (lower - upper) / (2 * (lower + upper - 2 * middle) - 1e-300)
    return math.remainder(place / size, 1) / sound.step


def _width_and_peak(sound: Baseband) -> tuple[float, float]:
    """The full width at half power of its spectrum, and the peak of its squared transform.

    The width is that of the resonance whose autocovariance falls to 1/e at the same lag.
    """
    count = len(sound.values)
    power = np.abs(np.fft.fft(sound.values, 2 * fast_length(count))) ** 2
    shares = np.abs(np.fft.ihfft(power)[: count + 1]) / (power.mean() + 1e-300)
    after = max(int((shares < 1 / math.e).argmax()), 1)
    lag = np.interp(1 / math.e, shares[[after, after - 1]], [after, after - 1])
    return 1 / (math.pi * float(lag) * sound.step), float(power.max()) * sound.step**2


def _loud_terms(tones: Sequence[Tone]) -> Sequence[Tone]:
    """Those with which a sum starts and stops. The first has the most energy."""
    if len(tones) == 1:
        return tones
    powers = [energy_of(tone) / tone.duration for tone in tones]
    return [tone for tone, power in zip(tones, powers, strict=True) if power >= MISFIT * powers[0]]


def _where_seen(sound: Baseband, times: Array | None) -> Baseband:
    """With a weight of 0 away from those times. There it has the level that it has around them."""
    if times is None:
        return sound
    edges = np.r_[sound.times, sound.times[-1] + sound.step] - sound.step / 2
    counts = np.diff(np.searchsorted(times, edges))
    is_seen = counts > counts.mean() / 2
    if not is_seen.any():
        return sound
    sizes = np.abs(sound.values) + 1e-300
    gains = np.interp(sound.times, sound.times[is_seen], sizes[is_seen]) / sizes
    return sound._replace(values=sound.values * gains, weights=1.0 * is_seen)


def figures_of_sum(
    tones: Sequence[Tone], length: int, unit_height: float, times: Array | None = None
) -> Partial:
    """As `Rigid.figures`, for tones that are listed as one. `times` are of sparse samples."""
    tones = sorted(tones, key=energy_of, reverse=True) if len(tones) > 1 else tones
    head = tones[0]
    loud = _loud_terms(tones)
    sound = _where_seen(envelope_of(tones), times)
    onset, end = min(tone.onset for tone in loud), max(tone.end for tone in loud)
    sizes = np.abs(sound.values)
    span = len(sound.values) * sound.step
    level = head.level * length / unit_height
    course = _course(sound, level * 2 * head.half_bandwidth, _end_of_attack(loud))
    offset, drift = _frequency_and_drift(course, level, sound.step, end - onset)
    spread = min(offset.error, head.half_bandwidth + abs(offset.value) + 1 / head.span)
    width, peak = _width_and_peak(sound)
    height, decay = _exponential(sound, onset, pieces=max(width * span, PARTS))
    damping = clear_decay = decay.value if abs(decay.value) > 2 * decay.error else 0.0
    if is_driven(sound, width, decay.value):
        if head.is_spline:
            half_band = FOLLOWED_SHARE * head.half_bandwidth
            width = resonance_width(sound, half_band, level, (offset.value, width))
        damping = math.pi * width
    tail = sizes[-len(sizes) // PARTS :].max()
    has_faded = decay.value > 0 and tail**2 < NEGLIGIBLE * sizes.max() ** 2
    # What rings out is a mode, and its attack may be off pitch. It lies where a spectrum shows it.
    if has_faded and decay.value > 2 * decay.error and abs(drift.value) < 4 * drift.error:
        offset = offset._replace(value=_summit(sound))
    power = float(sizes @ sizes) * sound.step / length
    spread_of_size = max(power - (sizes.mean() * span / length) ** 2, 0)
    # The phase is that of a steady tone that matches it where it first reaches half its height.
    first = int((sizes >= sizes.max() / 2).argmax())
    turn = cmath.exp(-2j * math.pi * offset.value * sound.times[first])
    periodic = periodic_in(sound.between(onset, end).values, sound.step, clear_decay, level / span)
    return Partial(
        frequency=head.frequency + offset.value,
        frequency_error=spread,
        amplitude=math.sqrt(power),
        amplitude_error=math.sqrt(spread_of_size + level / length / 2),
        phase=cmath.phase(sound.values[first] * turn),
        phase_error=min(math.pi * spread * length, math.pi),
        decay=decay.value,
        decay_error=decay.error,
        drift=drift.value,
        drift_error=drift.error,
        onset=onset,
        end=length if has_faded else end,
        onset_amplitude=height,
        width=width,
        damping=damping,
        peak=peak * unit_height / length**2,
        level=head.level,
        floor=head.floor,
        shape=WANDERING_SHAPE,
        significant=head.significant,
        members=tuple(tones),
        modulation_rate=periodic.rate,
        modulation_depth=periodic.depth,
        frequency_deviation=periodic.deviation,
    )
